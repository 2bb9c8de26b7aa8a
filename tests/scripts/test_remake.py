"""scripts/remake.py, on a small simulated fit and in a temporary folder."""

import matplotlib
import numpy as np
import pytest
import remake
from numpy.testing import assert_allclose

import rratio
from rratio import stored

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


@pytest.fixture(autouse=True)
def _away_from_the_project(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "PATH", tmp_path / "posterior.nc")
    monkeypatch.setattr(remake, "STORED", tmp_path / "sum.nc")


@pytest.fixture(scope="module")
def wave():
    x = np.linspace(0.5, 1, 12)
    return rratio.Measurements(x, 3 + np.sin(9 * x), 0.1, simulated=True)


@pytest.fixture(scope="module")
def posterior(wave):
    return rratio.fit(wave, draws=10, burn_in=5, chains=1, jobs=1)


def test_a_stored_fit_opens_with_its_curve_and_covariance(posterior):
    remake.store(posterior, stored.PATH)
    opened = rratio.stored_result()

    assert_allclose(opened.mean(), posterior.mean())
    covariance = posterior.covariance()
    assert_allclose(opened.covariance(), covariance, rtol=0, atol=1e-3 * covariance.max())
    assert opened.leaf_counts() == posterior.leaf_counts()
    assert opened.settings == posterior.settings


def test_the_modes_kept_are_the_largest_of_the_correlation(monkeypatch):
    monkeypatch.setattr(remake, "RANK", 1)
    sd = np.array([0.01, 100])
    covariance = np.array([[1, 0.62], [0.62, 1]]) * np.outer(sd, sd)

    factor = remake.leading_modes(covariance, sd) / stored.STEPS
    # The leading mode is (1, 1) / sqrt(2), with a variance of 1.62.
    assert_allclose(np.abs(factor), [[0.9], [0.9]], rtol=1e-4)


def test_main_writes_the_fit_its_figure_and_the_sum(wave, posterior, tmp_path, monkeypatch):
    small_sum = rratio.Sum((rratio.stored_sum().channels["kk"],))
    monkeypatch.setattr(rratio, "sum_channels", lambda: small_sum)
    monkeypatch.setattr(rratio, "read", {"paper": wave}.get)
    monkeypatch.setattr(rratio, "fit", lambda data, draws: posterior)
    with matplotlib.rc_context():
        remake.main()

    assert_allclose(rratio.stored_result().mean(), posterior.mean())
    assert (tmp_path / "posterior.png").read_bytes().startswith(b"\x89PNG")
    assert rratio.load_sum(tmp_path / "sum.nc")["a_mu"].mean == small_sum["a_mu"].mean
