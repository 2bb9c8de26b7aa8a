"""The points that are fitted, and the sources that are added to them, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio import Measurements, Source
from rratio.tgp.envelope import FLAT, Envelope
from rratio.tgp.nuisances.disagreement import Disagreement, precisions
from rratio.tgp.nuisances.reduction import reduce

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
X = np.linspace(1, 2, 41)


def test_an_error_on_x_has_the_slope_and_the_bend_of_the_log_curve():
    def h(x):
        return np.exp(-((x - 1.5) ** 2) / (2 * 0.2**2))

    sd = 0.02
    data = Measurements(X, h(X) * np.exp(3 * X), 1e-6, energy_error=sd)
    reduction = reduce(data, Envelope.of(h, X), None, lambda rough: rough.points.y)

    log_slope = 3 - (X - 1.5) / 0.2**2
    assert_allclose(reduction.points.sources[0].size[1:-1], sd * log_slope[1:-1], atol=3e-4)
    assert_allclose(reduction.bend[:, 0], -((sd / 0.2) ** 2), rtol=0.03)


def test_residuals_come_in_the_order_of_the_data_when_a_bins_centre_passes_a_point():
    x = np.array([1.0, 1.2, 1.5, 1.52, 1.8, 2.0])
    bins = np.column_stack([x, x])
    bins[2] = 1.3, 1.7
    y = np.exp(5 * x)
    y[2] = (np.exp(5 * 1.7) - np.exp(5 * 1.3)) / (5 * 0.4)
    error = y * [0.001, 0.001, 0.001, 0.1, 0.001, 0.001]
    y[3] += 3 * error[3]

    data = Measurements(x, y, error, bins=bins, averaged=np.arange(6) == 2)
    constant = rratio.Prior(alpha=0, scale=(1e-9, 1e-9))
    run = {"chains": 1, "draws": 4, "burn_in": 4}
    posterior = rratio.fit(data, envelope=lambda x: np.exp(5 * x), prior=constant, **run)
    assert posterior.reduction.order.tolist() == [0, 1, 3, 2, 4, 5]
    assert_allclose(posterior.residuals(), [0, 0, 0, 3, 0, 0], atol=0.05)


def test_a_precision_counts_a_normalisation_within_a_covariance():
    covariance = 0.1**2 * np.eye(X.size) + (0.03 * 5) ** 2
    stated = precisions(Measurements(X, 5.0, covariance=covariance))
    assert stated["data"] == pytest.approx(np.hypot(0.03, 0.1 / 5 / np.sqrt(X.size)))


def test_no_term_of_a_deviation_is_ever_wider_than_30_per_cent():
    data = Measurements(X, 5.0, 0.1, sources=[Source("gain", 0.05)])
    sources, hierarchy, _ = Disagreement().deviations(data)
    widest = [source.size.max() for source in sources] * hierarchy.ceiling
    assert_allclose(widest, 0.3)


def test_envelopes_that_differ_anywhere_print_differently():
    """Fits are cached under the reprs of their arguments."""
    plain = Envelope.of(np.exp, X)
    logs = plain.logs + 1e-9 * (np.arange(plain.logs.size) == 400)
    assert repr(plain) != repr(Envelope(plain.nodes, logs, plain.name))
    assert repr(plain) == repr(Envelope.of(np.exp, X))
    assert len(repr(plain)) < 100
    assert repr(FLAT) == "<Envelope: flat at 1>"
