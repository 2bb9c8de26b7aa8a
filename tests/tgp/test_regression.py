"""`rratio.tgp.fit`, as a statistician meets it."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio import InputError, ResultWarning, tgp

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
METHODS = ("exact", "rjmcmc")


def sinusoid():
    """Gramacy and Lee's simulated curve."""
    x = np.linspace(0, 20, 100)
    waves = np.sin(np.pi * x / 5) + 0.2 * np.cos(4 * np.pi * x / 5)
    return x, np.where(x <= 9.6, waves, x / 10 - 1) + np.random.default_rng(1).normal(0, 0.1, 100)


@pytest.fixture
def nile(shared_file):
    series = json.loads(shared_file("data/nile.json").read_text())["series"][0]["raw"]
    return np.arange(1871.0, 1971), np.array(series, dtype=float)


def held_out(x, y):
    fold = np.arange(x.size) % 5
    fits = [tgp.fit(x[fold != k], y[fold != k]) for k in range(5)]
    return np.concatenate(
        [fits[k].log_density(x[fold == k], y[fold == k]) for k in range(5)]
    ).mean()


def test_the_sinusoids_held_out_density():
    assert held_out(*sinusoid()) >= 0.85


def test_the_held_out_density_of_real_series(nile, shared_file):
    assert held_out(*nile) >= -6.38
    assert held_out(*np.loadtxt(shared_file("data/motorcycle.txt")).T) >= -4.29


def test_the_nile_changes_near_1898_in_any_unit(nile):
    x, y = nile
    for years, volumes, zero in (x, y, 0), (x, y / 1000, 0), (x, y + 1e6, 0), (x - 2000, y, 2000):
        assert tgp.fit(years, volumes).edge_probability(1896 - zero, 1900 - zero) > 0.5


@settings(max_examples=12)
@given(
    st.sampled_from([(None, None), (0.1, None), (0.05, True)]),
    st.floats(-8, 8),
    st.floats(-8, 8),
    st.floats(-1e4, 1e4),
)
def test_the_answer_follows_any_change_of_unit_and_zero(errors, x_power, y_power, zero):
    (x, y), (error, noise) = (values[::3] for values in sinusoid()), errors
    x_unit, y_unit = 10**x_power, 10**y_power
    options = {"noise": noise, "draws": 30, "burn_in": 10, "chains": 2}
    plain = tgp.fit(x, y, error, **options)
    moved = tgp.fit((x + zero) * x_unit, (y - zero) * y_unit, error and error * y_unit, **options)

    places = np.array([-1, 3.3, 12.1])
    there = (places + zero) * x_unit
    assert moved.leaf_counts() == plain.leaf_counts()
    assert_allclose(moved.mean(there) / y_unit + zero, plain.mean(places), atol=1e-4)
    assert_allclose(moved.sd(there) / y_unit, plain.sd(places), rtol=1e-3)
    assert_allclose(moved.noise(there) / y_unit, plain.noise(places), rtol=1e-3)
    densities = moved.log_density(there, np.full(3, (0.2 - zero) * y_unit)) + np.log(y_unit)
    assert_allclose(densities, plain.log_density(places, np.full(3, 0.2)), rtol=1e-3)
    if plain.log_evidence is not None:
        expected = plain.log_evidence - x.size * np.log(y_unit)
        assert moved.log_evidence == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("size", [30, 200, 1000])
def test_plain_noise_keeps_one_leaf(size):
    for seed in range(3):
        y = np.random.default_rng(seed).normal(5, 2, size)
        posterior = tgp.fit(np.arange(size), y, draws=100, burn_in=30)
        assert posterior.leaf_counts()[1] > 0.5
        assert np.median(posterior.noise()) == pytest.approx(y.std(), rel=0.15)


def test_noise_adds_to_stated_errors_only_if_asked():
    rng = np.random.default_rng(0)
    x, error = np.repeat(np.linspace(-1, 1, 150), 2), rng.uniform(0.05, 0.15, 300)
    y = rng.normal(x, np.hypot(error, np.where(x > 0, 0.4, 0)))
    quiet, loud = tgp.fit(x, y, error, noise=True, draws=150).noise([-0.5, 0.5])
    assert quiet < 0.05 and loud == pytest.approx(0.4, rel=0.15)

    posterior = tgp.fit(x, y, error, draws=20)
    assert not posterior.noise().any()
    with pytest.raises(InputError, match="new points need theirs"):
        posterior.log_density([0.1], [0.1])


def test_the_order_of_the_points_is_kept_and_does_not_matter():
    x, y = sinusoid()
    shuffle = np.random.default_rng(0).permutation(x.size)
    plain, shuffled = tgp.fit(x, y, draws=20), tgp.fit(x[shuffle], y[shuffle], draws=20)
    assert_array_equal(shuffled.mean(), plain.mean())
    pointwise = [fit.to_arviz().log_likelihood["y"].values for fit in (plain, shuffled)]
    assert_allclose(pointwise[1], pointwise[0][:, :, shuffle])


def test_arviz_compares_a_tree_with_an_ordinary_gp():
    import arviz

    x = np.linspace(0, 1, 80)
    y = np.random.default_rng(0).normal(0, np.where(x < 0.5, 0.1, 1))
    fits = {model: tgp.fit(x, y, model=model, draws=250) for model in ("tgp", "gp")}
    assert fits["gp"].leaf_counts() == {1: 1.0}
    assert fits["tgp"].log_evidence > fits["gp"].log_evidence + 10
    assert arviz.compare({name: fit.to_arviz() for name, fit in fits.items()}).index[0] == "tgp"


def test_the_probability_of_an_edge():
    x = np.arange(40.0)
    posterior = tgp.fit(x, np.random.default_rng(0).normal(10.0 * (x > 19), 1))
    assert posterior.edge_probability(19, 20) > 0.99
    assert posterior.edge_probability(19, 19.25) == pytest.approx(0.25, abs=0.03)
    assert posterior.edge_probability(0, 3) == 0  # A leaf needs four points.
    assert posterior.edge_probability(-np.inf, np.inf) == 1 - posterior.leaf_counts().get(1, 0)
    chances, ends = posterior.edge_histogram([0, 19, 20, 39])
    assert_allclose(chances, [posterior.edge_probability(*ends[n : n + 2]) for n in range(3)])
    with pytest.raises(InputError, match="low end first"):
        posterior.edge_probability(20, 19)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_few_points_and_odd_curves_get_a_sound_answer(method):
    three = tgp.fit([-1, 0, 2], [1.0, 2.0, 1.5], method=method)
    assert three.leaf_counts() == {1: 1.0}
    assert 1 < three.mean(0)[0] < 2 and "leans on the prior" in three.notes[0]

    x = np.linspace(0, 1, 60)
    short = {"method": method, "draws": 100}
    constant = tgp.fit(x, np.full(60, 7.0), 0.5, **short)
    assert_allclose(constant.mean(), 7)
    assert 0.5 / np.sqrt(60) < constant.sd(0.5)[0] < 0.2
    assert_allclose(tgp.fit(x, x > 0.5, **short).mean([0.2, 0.8]), [0, 1], atol=1e-3)
    assert_allclose(tgp.fit(x, np.sin(5 * x), **short).mean(0.51), np.sin(2.55), atol=5e-3)
    two_places = tgp.fit(np.repeat([0, 1], 30), np.sin(1e3 * x) + np.repeat([0, 9], 30), **short)
    assert_allclose(two_places.mean([0, 1]), [0, 9], atol=0.3)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([1, 2, 3], [1, np.nan, 2]), {}, "y is nan at index 1"),
        (([1, np.inf, 3], [1, 2, 2]), {}, "x is inf at index 1"),
        (([1, 2, 3], [4, 4, 4]), {}, "no noise to learn"),
        (([2, 2, 2], [1, 2, 3]), {}, "two places or more"),
        (([1, 2, 3], [1, 2]), {}, "one y for each x"),
        ((np.ones((3, 2)), [1, 2, 3]), {}, "one row"),
        ((np.arange(3).astype("datetime64[Y]"), [1, 2, 3]), {}, "Convert any dates"),
        (([1, 2, 3], [1, 2, 4], [1, 0, 1]), {}, "must be positive"),
        (([1, 2, 3], [1, 2, 4]), {"noise": 0.1}, "as error"),
        (([1, 2, 3], [1, 2, 4]), {"noise": False}, "must be learned"),
        (([1, 2, 3], [1, 2, 4], 1), {"noise": True, "method": "exact"}, "Use method rjmcmc"),
        (([1, 2, 3], [1, 2, 4]), {"model": "naive"}, "Unknown model"),
        (([1, 2, 3], [1, 2, 4]), {"method": "nuts"}, "Unknown method"),
        (([1, 2, 3], [1, 2, 4]), {"alpha": 1}, "alpha is 1"),
    ],
)
def test_bad_input_gets_one_clear_error(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        tgp.fit(*arguments, **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_is_saved_whole_and_extends_as_if_unbroken(method, tmp_path):
    import arviz

    options = {"method": method, "chains": 2, "burn_in": 5, "seed": 3}
    with pytest.warns(ResultWarning, match="not converged") as warned:
        short = tgp.fit(*sinusoid(), draws=10, **options)
    assert warned[0].filename == __file__
    short.save(tmp_path / "fit.nc")
    unbroken = tgp.fit(*sinusoid(), draws=25, jobs=1, **options)

    for opened in rratio.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(short)):
        assert_array_equal(opened.curve(), short.curve())
        assert (opened.log_evidence, opened.notes) == (short.log_evidence, short.notes)
        longer = rratio.extend(opened, 25)
        assert_array_equal(longer.curve(), unbroken.curve())
        assert longer.acceptance() == unbroken.acceptance()
    assert arviz.from_netcdf(tmp_path / "fit.nc").log_likelihood["y"].shape == (2, 10, 100)
    assert tgp.extend(short, ess=450).diagnostics.converged


def test_format_version_1_still_opens():
    """The fixture and what it gave were written once. Never remake them."""
    posterior = rratio.load(FIXTURES / "regression_v1.nc")
    then = json.loads((FIXTURES / "regression_v1.json").read_text())
    now = [method(then["x"]) for method in (posterior.mean, posterior.sd, posterior.noise)]
    assert_allclose(now, then["curve"], rtol=1e-7)
    assert tgp.extend(posterior, 12).data.y_label == "height [m]"


def test_the_papers_prior_warns_where_it_is_far_wider_than_the_data():
    x = np.linspace(2, 3, 40)
    y = np.random.default_rng(0).normal(np.where(x < 2.5, 2.2, 2.6), 0.1)
    short = {"draws": 5, "burn_in": 2}
    with pytest.warns(ResultWarning, match="step may be missed.*--prior robust"):
        posterior = rratio.fit(rratio.Measurements(x, y, 0.1), **short)
    assert any("step may be missed" in note for note in posterior.notes)

    for data, options in [
        (rratio.Measurements(x, 100 * y, 10), {}),
        (rratio.Measurements(x, y, 0.1), {"prior": "robust"}),
        (rratio.Measurements(x, y, 0.1), {"prior": rratio.Prior(scale=(0, 400))}),
    ]:
        notes = rratio.fit(data, **short, **options).notes
        assert not any("step may be missed" in note for note in notes)
    assert tgp.fit(x, y, 0.1).edge_probability(2.45, 2.55) > 0.5


def test_the_treed_gp_loads_no_physics_and_no_reader():
    code = (
        "import sys; from rratio import tgp; tgp.fit;"
        "print([m for m in sys.modules if m.startswith(('rratio.physics', 'rratio.readers'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
