"""The paper's data against reference values, found by separate programs, and the stored result."""

import numpy as np
import pytest

import rratio
from rratio import stored as paper_result
from rratio.physics.observables import resolve


def on_the_papers_grid(posterior, names):
    """The reference values, and the stored result, are for the trapezoid rule on that grid."""
    found = posterior.project([resolve(name).weights(posterior.grid) for name in names])
    return found.mean, np.sqrt(np.diag(found.covariance))


def check_treed_result(posterior):
    integrals = rratio.integrate(posterior)
    assert integrals["a_mu"].mean * 1e10 == pytest.approx(636.20, abs=0.05)
    assert integrals["a_mu"].sd * 1e10 == pytest.approx(0.815, rel=0.03)
    assert integrals["delta_alpha"].mean * 1e4 == pytest.approx(57.272, abs=0.005)
    assert integrals.correlation[0, 1] == pytest.approx(0.796, abs=0.02)
    assert posterior.leaf_counts()[8] == pytest.approx(0.84, abs=0.08)


@pytest.fixture(scope="module")
def treed(real):
    return rratio.fit(real("paper"))


def test_naive(real):
    integrals = rratio.integrate(rratio.fit(real("paper"), model="naive"))
    assert np.array(integrals["a_mu"]) * 1e10 == pytest.approx([637.7253, 0.8392, 0], abs=5e-5)
    assert np.array(integrals["delta_alpha"]) * 1e4 == pytest.approx(
        [57.40767, 0.04981, 0], abs=5e-6
    )


def test_default_fit(treed):
    check_treed_result(treed)
    assert treed.diagnostics.r_hat <= 1.01
    assert treed.diagnostics.ess_bulk >= 1000
    assert treed.diagnostics.ess_leaves >= 400


def test_the_authors_curve(treed, shared_file):
    theirs = np.loadtxt(shared_file("data/paper_mean_TGP.txt"))
    misses = (treed.mean() - theirs)[::3] / treed.data.error
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(0.07, abs=0.01)


@pytest.mark.slow
def test_exact(real):
    posterior = rratio.fit(real("paper"), method="exact", draws=500)
    assert rratio.integrate(posterior)["a_mu"].mean * 1e10 == pytest.approx(636.20, abs=0.03)
    assert posterior.leaf_counts()[8] == pytest.approx(0.84, abs=0.04)
    assert posterior.log_evidence == pytest.approx(934.5, abs=0.5)


def test_ordinary_gp(real):
    posterior = rratio.fit(real("paper"), model="gp", draws=250)
    assert 1e10 * np.ravel(on_the_papers_grid(posterior, ["a_mu"])) == pytest.approx(
        (732, 105), abs=3
    )
    assert posterior.log_evidence == pytest.approx(-1067.35, abs=0.02)


def test_the_stored_result_needs_no_data_and_says_that_it_is_stored():
    result = rratio.stored_result()
    check_treed_result(result)
    assert rratio.alm(result).peak == pytest.approx(0.788, abs=0.002)
    assert "stored" in result.notes[0]
    assert paper_result.PATH.stat().st_size < 3e6
    with pytest.raises(rratio.InputError, match="no measurements"):
        _ = result.data


def test_the_stored_result_matches_a_new_fit_for_any_weight(treed):
    observables = ["a_tau", "a_mu_w", "a_mu@0.77:0.79", "delta_alpha@1.0:1.04"]
    mean, sd = on_the_papers_grid(treed, observables)
    old = rratio.integrate(rratio.stored_result(), observables)
    assert old.sd == pytest.approx(sd, rel=0.02)
    assert (np.abs(old.mean - mean) < 0.05 * sd).all()
