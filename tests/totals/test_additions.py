"""What a user's tables share, what they show by themselves, and what they move far away."""

from dataclasses import replace

import numpy as np
import pytest

import rratio
from rratio import Measurements, Source
from rratio.physics.observables import resolve
from rratio.readers import registry
from rratio.readers.repeats import repeats_note
from rratio.totals.channels import gathering, recipes
from rratio.totals.channels.channel_tables import reach
from rratio.totals.channels.gathering import channel
from rratio.totals.channels.recipes import Recipe, Rules
from rratio.totals.channels.sanity import table_doubts, values_note
from rratio.totals.channels.sharing import SHARED, shared_sources
from rratio.totals.channels.side_effects import side_effect_notes
from rratio.totals.contributions import fitted_part
from rratio.totals.parts.curves import DISAGREEMENT, SYSTEMATICS, Nuisance, Part, compressed

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
X = np.linspace(1.2, 2.0, 17)
RUN = {"ess": None, "draws": 100, "chains": 2, "burn_in": 30, "jobs": 1}


def table(name, *sources, x=X, **labels):
    """A constant R of 1, known far better from point to point than overall."""
    y = np.random.default_rng(list(name.encode())).normal(1, 1e-3, x.size)
    return Measurements(x, y, 1e-3, sources=sources, name=name, simulated=True, **labels)


@pytest.fixture
def channels_of(monkeypatch):
    """Makes channels that hold only the given tables, and have no error but theirs."""

    def recipe(name):
        return Recipe(name, name, name, threshold=1.2, radiation=0)

    def make(**added):
        shared = shared_sources(data for tables in added.values() for data in tables)
        return [channel(name, (), added[name], Rules(None), shared=shared) for name in added]

    monkeypatch.setattr(gathering, "recipe", recipe)
    return make


def summed(channels):
    return rratio.Sum(tuple(fitted_part(one, **RUN) for one in channels)).integrate("a_mu")


def test_a_shared_source_does_not_average_down_within_a_channel(channels_of):
    gain = Source("gain", 0.03)
    one = table("A", gain, Source("A: lumi", 0.02))
    two = table("B", gain, Source("B: lumi", 0.02), x=X + 0.01)
    total = summed(channels_of(kk=[one, two]))
    assert total.sd[0] / total.mean[0] == pytest.approx(np.sqrt(0.03**2 + 0.02**2 / 2), rel=0.07)


@pytest.mark.parametrize("size", [0.03, 0.03 + 1e-5 * X], ids=["flat", "not flat"])
def test_a_shared_source_adds_linearly_across_channels_and_counts_once(channels_of, size):
    """Both tables are of one experiment, whose common error holds half of `lumi` alone."""
    sources = Source("gain", size), Source("A: lumi", 0.02)
    kk, pipi = (table(name, *sources, experiment="A") for name in ("one", "two"))
    total = summed(channels_of(kk=[kk], pipi=[pipi]))

    budget = total.budget("a_mu", "experiment")
    lumi = 0.02 * np.sqrt(0.5**2 + (1 - 0.5**2) / 2)
    assert budget[SHARED] / total.mean[0] == pytest.approx(0.03, rel=0.05)
    assert budget["A"] / total.mean[0] == pytest.approx(lumi, rel=0.05)
    assert total.sd[0] / total.mean[0] == pytest.approx(np.hypot(0.03, lumi), rel=0.05)


def source_sizes(one):
    return {source.name: source.size.max() for source in one.points()[0].sources}


def test_a_source_of_one_table_alone_is_its_normalisation(channels_of):
    kk, _ = channels_of(kk=[table("A", Source("gain", 0.02))], pipi=[table("B", Source("a", 0.1))])
    expected = {"A: common error": 0.01, "A: normalisation": 0.02 * np.sqrt(0.75)}
    assert source_sizes(kk) == pytest.approx(expected)


def test_one_channel_finds_its_shared_sources_and_keeps_undressing_apart(channels_of):
    sources = Source("e+", 0.02), Source("e-", 0.03), Source("vacuum polarisation", 0.001)
    kk = channel("kk", added=[table("A", *sources), table("B", *sources)])
    expected = {f"{SHARED}: e+": 0.02, f"{SHARED}: e-": 0.03, "vacuum polarisation": 0.001}
    assert source_sizes(kk) == expected
    assert kk.points()[1]["vacuum polarisation"].kind == "undressing and radiation"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([0] * 10, "10 of the 10 values are zero,"),
        ([0], "1 of the 1 values are zero,"),
        ([0] * 9 + [50], "9 of the 10 values are zero,"),
        ([-5] * 9 + [1], "9 of the 10 values are negative"),
        ([0, -1] * 5, "zero or negative"),
        ([-0.5, -1, -0.2], ""),  # Noise about a small R.
        ([0, -1, 0, 1, 3, 9], ""),  # A threshold.
    ],
)
def test_values_that_are_nearly_all_zero_or_negative_are_named(values, words):
    note = values_note(Measurements(X[: len(values)], values, 1.0))
    assert words in note and bool(words) == bool(note)


@pytest.mark.parametrize(
    ("rows", "copies", "is_noted"), [(1, 1, True), (8, 3, True), (100, 5, True), (30, 2, False)]
)
def test_many_repeated_rows_are_named(rows, copies, is_noted):
    x = np.linspace(1, 2, rows)
    x = np.append(x, x[:copies])
    note = repeats_note(Measurements(x, x**2, np.linspace(0.1, 0.2, x.size)))
    assert note.startswith(f"{copies} of the {rows + copies} rows") == is_noted
    assert repeats_note(Measurements(x, np.arange(x.size), 0.1)) == ""


def test_a_file_pasted_twice_is_noted_once(channels_of, tmp_path):
    path = tmp_path / "twice.csv"
    path.write_text("energy [GeV],R,stat\n" + "1.3,1.0,0.1\n1.4,1.1,0.1\n1.5,1.2,0.1\n" * 2)
    (kk,) = channels_of(kk=[rratio.read(path)])
    assert sum("3 of the 6 rows repeat" in note for note in kk.notes) == 1


def test_no_registered_table_is_doubted(real):
    real("babar")
    for name in recipes.recipes():
        assert [d for t in channel(name).tables for d in table_doubts(t.name, t.data)] == []
    for name in registry.names():
        if not registry.entry(name).basis:  # Those that are in no channel.
            assert table_doubts(name, real(name)) == []


def level_part(level=1.0, systematic=0.02, disagreement=0.01):
    """A channel from 1 to 2 GeV with two errors. Each argument is a number or a curve."""
    energy = np.linspace(1, 2, 41)
    mean, *shifts = np.broadcast_arrays(level, systematic, disagreement, energy)[:3]
    causes = Nuisance(SYSTEMATICS, "gain"), Nuisance(DISAGREEMENT, "deviation")
    return Part("kk", "", "", "", (1, 2), energy, mean, *compressed(np.array(shifts)), causes)


def test_only_an_appreciable_change_outside_the_added_tables_is_noted():
    def notes(covered, **changes):
        return side_effect_notes(level_part(), level_part(**changes), covered)

    assert notes([(1.5, 2.1)], level=1.005, systematic=0.022) == []
    assert notes([(1.5, 2.1)], level=np.where(np.linspace(1, 2, 41) > 1.5, 2, 1)) == []
    assert notes([(0.9, 1.99)], level=1.05) == []  # Too small a part of the channel.

    moved = notes([(1.6, 2.1), (1.2, 1.3), (1.22, 1.25)], level=0.97)
    assert [note.split(" GeV")[0][-10:] for note in moved] == ["m 1 to 1.2", "1.3 to 1.6"]
    assert not any("disagreement" in note for note in moved)

    (widened,) = notes([(1.5, 2.1)], disagreement=0.04)
    energy = np.linspace(1, 1.5, 2001)
    a_mu = 1e10 * resolve("a_mu").weights(energy).sum()
    assert "disagreement is learned for the whole channel" in widened
    assert f"goes from {0.01 * a_mu:.3g} to {0.04 * a_mu:.3g}" in widened


def test_a_high_tail_in_conflict_is_said_to_widen_the_omega(real):
    real("babar")
    before = rratio.stored_sum().channels["pipipi0"]
    x = np.linspace(1.1, 1.9, 21)
    tail = Measurements(x, 1, 1, sources=[Source("gain", 0.012)], simulated=True)
    curve = before.seen_by(tail)[0]
    tail = replace(tail, y=1.25 * curve, error=0.06 * curve)

    after = fitted_part(channel("pipipi0", added=tail), **RUN | {"draws": 60})
    (note,) = side_effect_notes(before, after, [reach(tail)])
    assert "from 0.4141 to 1.1 GeV" in note and "disagreement is learned" in note
