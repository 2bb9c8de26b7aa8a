"""A new table is judged against the stored curves. Its points are simulated from them."""

from dataclasses import replace

import numpy as np
import pytest

import rratio
from rratio.readers.registry.undressing import undressed
from rratio.readers.units import point_cross_section
from rratio.totals.channels.comparison import compare
from rratio.totals.channels.gathering import channel
from rratio.totals.contributions.measured import fitted_part

RHO, BROAD = np.linspace(0.6, 0.9, 60), np.linspace(1.5, 1.9, 20)


@pytest.fixture(scope="module")
def before():
    return rratio.stored_sum().channels


def scan(part, x, factor=1.0, seed=0, size=0.005, error=0.01):
    """The curve is drawn from its own errors, and the scan from its stated ones."""
    rng, (mean, shifts) = np.random.default_rng(seed), part.seen_by(rratio.Measurements(x, 1, 1))
    truth = mean + rng.normal(size=len(shifts)) @ shifts
    y = rng.normal(truth * (1 + size * rng.normal()), error * mean) * factor
    sources = [rratio.Source("gain", size)]
    return rratio.Measurements(x, y, error * mean * factor, sources=sources, simulated=True)


def test_an_honest_table_has_the_right_chi_squared_and_is_not_accused(before):
    found = [compare(scan(before["pipi"], RHO, seed=seed), "pipi", before) for seed in range(40)]
    chi2, ratio, sd = np.transpose(
        [[own[k] for k in ("chi2", "ratio", "ratio_sd")] for own in found]
    )
    assert chi2.mean() == pytest.approx(RHO.size, abs=3 * np.sqrt(2 * RHO.size / 40))
    assert np.std((ratio - 1) / sd) == pytest.approx(1, abs=0.3)
    assert not any(own["mistake"] for own in found)


@pytest.mark.parametrize(
    ("name", "x", "factor", "words"),
    [
        ("pipi", RHO, 1.04, ""),
        ("pipi", RHO, 1000, "1000 times too large"),
        ("4pi", BROAD, 1e-3, "1000 times too small"),
        ("pipi", RHO, point_cross_section(RHO), "nb, and were read as R"),
        ("4pipi0", BROAD[3:6], 600, "Check the unit"),
        ("4pi", BROAD, 2, "no multiple of it"),
    ],
)
def test_a_conflict_is_told_from_a_wrong_unit(before, name, x, factor, words):
    found = compare(scan(before[name], x, factor), name, before)
    assert words in found["mistake"] and bool(words) == bool(found["mistake"])


def test_a_wrong_sign_is_named(before):
    data = scan(before["4pi"], BROAD)
    assert "sign" in compare(replace(data, y=-data.y), "4pi", before)["mistake"]


def test_another_channel_is_named(before):
    assert "channel pipi2pi0" in compare(scan(before["pipi2pi0"], BROAD), "4pi", before)["mistake"]


@pytest.mark.slow
def test_a_fit_to_a_mistaken_table_is_cut_short_and_says_so(before, real):
    real("snd2001_4pi")
    wrong = channel("4pi", added=scan(before["4pi"], BROAD, 1e-3, error=0.04))
    details = fitted_part(replace(wrong, is_suspect=True), progress=False).details
    assert not details["converged"] and "cut short" in details["doubts"][0]


def test_a_wrong_dressing_is_named(before, real):
    real("cmd3")
    bare = scan(before["pipi"], RHO, error=0.005)
    dressed = replace(bare, y=bare.y**2 / undressed(bare).y)
    assert "give --dressed" in compare(dressed, "pipi", before)["mistake"]
    assert "leave out --dressed" in compare(undressed(bare), "pipi", before)["mistake"]
    assert compare(undressed(dressed), "pipi", before)["mistake"] == ""


def test_points_past_the_curve_are_not_compared(before):
    assert compare(rratio.Measurements([2.1, 2.15], 1, 0.1), "4pi", before)["n_compared"] == 0


def test_the_shared_cases_of_added_tables(before, real, shared_file):
    def added(name, file, **options):
        real("babar")
        data = rratio.read(shared_file(f"inputs/more/add_{file}.csv"), **options)
        return channel(name, added=data)

    useless = added("4pi", "no_information")
    assert useless.points()[0].digest() == channel("4pi").points()[0].digest()
    narrow = added("4pipi0", "narrow_wrong_unit", normalisation="5%").tables[-1].data
    assert "Check the unit" in compare(narrow, "4pipi0", before)["mistake"]
    below = added("nnbar", "below_threshold", normalisation="5%")
    assert len(below.tables[-1].data) == 2 and "at 1.7, 1.8, 1.86 GeV" in " ".join(below.notes)
