"""A user's own weight is integrated to its stated accuracy, or says that it is not."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad

import rratio
from rratio import Observable
from rratio.errors import InputError, ResultWarning
from rratio.physics.observables import resolve
from rratio.physics.observables.survey import _scan_steps
from rratio.physics.resolution import halved, simpson
from rratio.totals.compilation import total

ENDS = np.array([0.3, 0.7, 0.7, 0.9, 1.4, 2.0])


def gaussian(energy, centre=1.5, width=1e-3):
    return np.exp(-(((energy - centre) / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))


def box(energy, low=1.2345, high=1.2347):
    return ((energy > low) & (energy < high)) / (high - low)


def pole(energy):
    return 1 / (energy - 0.9)


def parabola(energy):
    return 1 + energy**2


def on_parabola(weight):
    """The integral of a weight times the parabola, from only six nodes, and any notes."""
    observable = Observable("mine", weight).surveyed((0.3, 2.0))
    return simpson([observable], ENDS)[0] @ parabola(halved(ENDS)), observable.cautions((0.3, 2.0))


def by_quad(weight=np.ones_like, **options):
    return quad(lambda e: weight(e) * parabola(e), 0.3, 2, epsabs=0, epsrel=1e-9, **options)[0]


@pytest.mark.parametrize(
    ("weight", "exact"),
    [
        (gaussian, 3.25 + 1e-6),
        (partial(gaussian, centre=0.9, width=1e-5), 1.81),
        (lambda e: 1 + gaussian(e, 1.111, 2e-5), by_quad() + parabola(1.111)),
        (lambda e: gaussian(e, 0.5, 0.01) + gaussian(e, 1.7, 3e-5), 1.2501 + 3.89),
        (box, parabola(1.2346)),
        (lambda e: e > 1, 1 + 7 / 3),
        (lambda e: np.sin(3000 * e), quad(parabola, 0.3, 2, weight="sin", wvar=3000)[0]),
        (lambda e: np.log(abs(e - 1)), by_quad(lambda e: np.log(abs(e - 1)), points=[1])),
        (lambda e: np.exp(-e).astype(np.float32), by_quad(lambda e: np.exp(-e))),
    ],
)
def test_a_hard_weight_has_its_closed_form(weight, exact):
    assert on_parabola(weight) == (pytest.approx(exact), [])


def test_a_peak_seen_only_by_its_far_tail_has_its_closed_form():
    centre = _scan_steps(0.3, 2.0)[30_123]  # As far as can be from the scan's points.
    value, _ = on_parabola(lambda e: gaussian(e, 0.5, 0.01) + gaussian(e, centre, 3e-6))
    assert value == pytest.approx(1.2501 + parabola(centre))


@pytest.mark.parametrize("place", [0.9, 0.7, 1.0, 1.23456789])
def test_a_simple_pole_is_a_principal_value_and_says_so(place):
    value, (note,) = on_parabola(lambda energy: 2 * energy / (energy**2 - place**2))
    exact = quad(lambda e: 2 * e * parabola(e) / (e + place), 0.3, 2, weight="cauchy", wvar=place)
    assert value == pytest.approx(exact[0])
    assert f"pole at {place:g} GeV" in note


@pytest.mark.parametrize(
    "weight",
    [
        lambda e: pole(e) ** 2,
        lambda e: pole(e) ** 3,
        lambda e: abs(pole(e)),
        lambda e: pole(e) * (1 + (e > 0.9)),
        lambda e: 1 / (e - 0.3),
    ],
)
def test_a_weight_that_diverges_is_refused(weight):
    with pytest.raises(InputError, match="diverges"):
        on_parabola(weight)


@pytest.mark.parametrize(
    ("weight", "note"),
    [
        (lambda e: np.sin(1e9 * e), "varies too fast"),
        (lambda e: abs(pole(e)) ** 0.7, "varies too fast near 0.9 GeV"),
        (partial(box, low=1.2345, high=1.2345001), "zero at every energy"),
    ],
)
def test_a_weight_that_is_not_resolved_says_so(weight, note):
    assert note in on_parabola(weight)[1][0]


def test_a_sub_range_finds_the_narrowest_peak():
    narrow = Observable("mine", partial(box, low=1.2345, high=1.2345001)).between(1.2344, 1.2346)
    assert narrow.surveyed((0.3, 2)).weights(ENDS) @ ENDS == pytest.approx(1.2345, rel=1e-4)


@pytest.fixture(scope="module")
def stored():
    return rratio.stored_sum()


@pytest.mark.parametrize("centre", [1.5, 40.0])
def test_a_narrow_peak_on_a_sum_gives_the_curve(stored, centre):
    result = stored.integrate(Observable("peak", partial(gaussian, centre=centre)))
    energy = np.linspace(centre - 0.007, centre + 0.007, 141)
    weights = gaussian(energy, centre) * 1e-4
    assert result.mean[0] == pytest.approx(weights @ stored.curve(energy)[1], rel=1e-5)
    assert result.sd[0] ** 2 == pytest.approx(
        weights @ stored.curve_covariance(energy) @ weights, rel=1e-4
    )
    assert result.notes == stored.notes


def test_a_pole_on_a_sum_is_its_principal_value_with_a_note(stored):
    with pytest.warns(ResultWarning, match="principal value"):
        result = stored.integrate(Observable("pole", pole).between(0.6, 1.2))
    offsets = (np.arange(1500) + 0.5) * 0.3 / 1500
    above, below = (stored.curve(0.9 + side * offsets)[1] for side in (1, -1))
    assert result.mean[0] == pytest.approx(np.mean((above - below) / offsets) * 0.3, rel=1e-4)

    assert "principal value" in result.summary()["notes"][-1]
    assert result.integrate("a_mu").notes == stored.notes
    assert pickle.loads(pickle.dumps(result)).mean == result.mean


def test_a_copy_of_a_built_in_weight_gives_its_number_on_a_sum(stored):
    result = stored.integrate(["a_mu", Observable("copy", resolve("a_mu").weight)])
    assert result["copy"][:2] == pytest.approx(result["a_mu"][:2], rel=1e-5)


@pytest.mark.parametrize(("centre", "width"), [(3.0969, 1e-4), (10.57, 1e-3)])
def test_a_weight_that_would_resolve_a_narrow_state_warns(stored, centre, width):
    with pytest.warns(ResultWarning, match="within the width of the"):
        stored.integrate(Observable("peak", partial(gaussian, centre=centre, width=width)))
    wide = Observable("wide", partial(gaussian, centre=3.1, width=0.03))
    assert stored.integrate(wide).notes == stored.notes


def sparse_fit(model):
    x = np.linspace(0.3, 2, 12)
    data = rratio.Measurements(x, 2 + np.sin(4 * x), 0.02)
    if model == "stored":
        return rratio.stored_result()
    with rratio.errors.quietly():
        return rratio.fit(data, model=model, draws=30, burn_in=20, thin=1, chains=2, jobs=1)


@pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
@pytest.mark.parametrize("model", ["tgp", "naive", "stored"])
def test_hard_weights_on_a_fit_match_a_dense_rule(model):
    posterior = sparse_fit(model)
    energy = 0.5 + (np.arange(12_000) + 0.5) / 10_000  # The pole and the box's ends lie midway.
    weights = {"peak": gaussian, "box": box, "pole": pole, "wave": lambda e: np.sin(150 * e)}
    dense = posterior.project([weight(energy) / 10_000 for weight in weights.values()], energy)

    observables = [Observable(name, weight) for name, weight in weights.items()]
    result = rratio.integrate(posterior, observables, (0.5, 1.7))
    assert (abs(result.mean - dense.mean) < 0.02 * result.sd).all()
    assert result.sd == pytest.approx(np.sqrt(np.diag(dense.covariance)), rel=0.02)
    assert "has a pole at 0.9" in " ".join(result.notes)
    assert "reached its limit" not in " ".join(result.notes)


def test_the_profile_of_a_narrow_peak_adds_up_to_its_variance():
    posterior, peak = rratio.stored_result(), Observable("peak", gaussian)
    variance = rratio.integrate(posterior, peak).sd[0] ** 2
    energy, value = rratio.alm(posterior, peak)
    assert np.trapezoid(value, energy) == pytest.approx(variance, rel=0.01)
    assert rratio.plan(posterior, peak, 1, x=[1.5]).sd[0] ** 2 == pytest.approx(variance)


@pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
def test_a_total_resolves_a_peak_and_notes_a_pole():
    x = np.array([0.3, 0.6, 1, 1.4, 1.9, 2, 4, 6, 9, 11.5])
    data = rratio.Measurements(x, 1 + x, 0.01, simulated=True)
    observables = [Observable("peak", gaussian), Observable("pole", pole).between(0.6, 1.4)]
    result = total(observables, data=data, fit=partial(rratio.fit, model="naive"))
    assert result.mean == pytest.approx([2.5, 0.8 + 1.9 * np.log(0.5 / 0.3)])
    assert sum("has a pole at 0.9" in note for note in result.notes) == 1
