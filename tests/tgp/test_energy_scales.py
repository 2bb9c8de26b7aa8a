"""Errors on the energy scale move experiments against each other, and never the peak."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio.physics.constants import RESONANCES

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
RUN = {"chains": 2, "draws": 200, "burn_in": 40, "thin": 1, "peaks": "phi"}
MASS, WIDTH = RESONANCES["phi"][0] - 5e-4, RESONANCES["phi"][1]
FLANKS, SCALE_ERROR = MASS + WIDTH * np.array([-0.6, 0.6]), 2e-4
LOG_SLOPE = 8 * 0.6 / (1 + 4 * 0.6**2) / WIDTH


def peak(energy):
    """Half an MeV below the envelope's."""
    return 1 / (1 + (2 * (energy - MASS) / WIDTH) ** 2)


def scan(name, shift=0.0, ends=(-3, 3), error=SCALE_ERROR):
    x = MASS + WIDTH * np.linspace(*ends, 31)
    y = peak(x + shift) * np.random.default_rng(ord(name)).normal(1, 0.004, x.size)
    return rratio.Measurements(x, y, 0.004 * y, energy_error=error, name=name, simulated=True)


def shift_of(values):
    """By how much some values on the two flanks have moved the peak up."""
    return np.diff(values / peak(FLANKS))[0] / (2 * LOG_SLOPE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scans", "expected", "error"),
    [
        ([scan("A")], 0, SCALE_ERROR),
        ([scan("A", 3e-4), scan("B", -1e-4)], -1e-4, SCALE_ERROR / np.sqrt(2)),
        ([scan("A"), scan("B", ends=(40, 60))], 0, SCALE_ERROR),
        ([scan("A", 3e-4), scan("B", error=0)], 0, 0),
    ],
    ids=["alone", "two", "one far from the peak", "one exact"],
)
def test_the_peak_sits_on_the_points_with_the_error_of_their_mean(scans, expected, error):
    posterior = rratio.fit(rratio.combine(*scans), **RUN)
    assert shift_of(posterior.mean(FLANKS)) == pytest.approx(expected, abs=3e-5)
    drawn = [shift_of(curve) for curve in posterior.sample_curves(1500, FLANKS)]
    assert np.std(drawn) == pytest.approx(error, abs=2e-5)


def test_every_summary_carries_the_common_shift():
    posterior = rratio.fit(scan("A"), **RUN)
    exact = rratio.fit(replace(posterior.data, energy_error=0), **RUN)
    sd = posterior.sd(FLANKS)
    assert_allclose(sd, SCALE_ERROR * LOG_SLOPE * peak(FLANKS), rtol=0.12)
    assert_allclose(np.sqrt(np.diag(posterior.covariance(FLANKS))), sd, rtol=1e-6)
    assert_allclose(np.sqrt(np.diag(posterior.project(np.eye(2), FLANKS).covariance)), sd, 1e-6)
    names = ["a_mu", f"a_mu@{MASS - 3 * WIDTH}:{MASS}"]
    loose, tight = (rratio.integrate(p, names) for p in (posterior, exact))
    assert loose.mean[0] == pytest.approx(tight.mean[0], abs=0.3 * tight.sd[0])
    assert loose.sd[1] > 20 * tight.sd[1]
    assert loose.budget(loose.names[1])["All experiments: energy scale"] > 0.99 * loose.sd[1]
