"""Saved fits open whole, or say why not."""

import json
from dataclasses import replace
from pathlib import Path

import dense
import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio.cli import report
from rratio.physics.observables import resolve

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHORT = {"draws": 12, "burn_in": 6, "thin": 1}
pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")


def with_everything():
    """Simulated points with every kind of error and label that a fit can hold."""
    step = dense.step_data(points=16, error=0.2)
    return rratio.Measurements(
        step.x,
        step.y,
        covariance=0.04 * 0.3 ** np.abs(np.subtract.outer(range(16), range(16))),
        sources=[rratio.Source("gain", 0.02, 0.3), rratio.Source("tilt", 0.01 * step.x)],
        experiment=["α", "<b>"] * 8,
        bins=step.x[:, None] + [-0.01, 0.01],
        name="simulated step",
        simulated=True,
        notes=["Simulated."],
    )


def as_a_scan():
    """The same with bins that are averages, and an energy scale."""
    return replace(with_everything(), averaged=np.arange(16) % 2, energy_error=0.002)


SCAN_MODEL = {"peaks": "1.3:0.05,1.8:0.05", "disagreement": True}


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (as_a_scan(), SCAN_MODEL),
        (dense.step_data(points=16), {"envelope": np.exp, "method": "exact"}),
        (with_everything(), {}),
        (with_everything(), {"model": "naive"}),
        (dense.step_data(points=16), {"method": "exact"}),
        (dense.step_data(points=16), {"model": "gp"}),
    ],
)
def test_a_fit_comes_back_whole(data, options, tmp_path):
    posterior = rratio.fit(data, seed=7, **SHORT, **options)
    posterior.save(tmp_path / "fit.nc")
    loaded = rratio.load(tmp_path / "fit.nc")
    # First, as in the fit: sums taken in the same pass over the draws would round differently.
    assert loaded.diagnostics == posterior.diagnostics
    assert report.summary(loaded) == report.summary(posterior)
    assert_array_equal(loaded.data.experiment, data.experiment)
    assert_array_equal(loaded.data.bins, data.bins)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]


def test_format_version_1_still_opens():
    """The fixture and what it printed were written once. Never remake them."""
    posterior = rratio.load(FIXTURES / "fit_v1.nc")
    then, now = (
        json.loads((FIXTURES / "fit_v1.json").read_text()),
        json.loads(json.dumps(report.summary(posterior))),
    )
    assert now.keys() >= then.keys()
    for name, integral in then["integrals"].items():
        # That release always integrated by the trapezoid rule on the posterior's grid.
        mean, variance, *_ = posterior.project(resolve(name).weights(posterior.grid))
        assert_allclose([mean[0], variance[0, 0] ** 0.5], [integral["mean"], integral["sd"]], 1e-8)
    for key in ("data_sha256", "simulated", "leaves", "acceptance"):
        assert now[key] == then[key]
    for key in ("settings", "prior"):
        assert now[key].items() >= then[key].items()
    assert (
        rratio.extend(posterior, then["settings"]["draws"] + 2).pulls().keys()
        == then["pulls"].keys()
    )


def test_format_version_2_still_opens():
    """As for version 1, never remake the fixture."""
    posterior = rratio.load(FIXTURES / "fit_v2.nc")
    then, now = json.loads((FIXTURES / "fit_v2.json").read_text()), report.summary(posterior)
    for key in ("data_sha256", "leaves", "envelope"):
        assert now[key] == then[key]
    assert now["disagreement"] == pytest.approx(then["disagreement"])
    assert now["pulls"].keys() == then["pulls"].keys()
    assert_allclose([posterior.mean(then["x"]), posterior.sd(then["x"])], then["curve"], 1e-8)
    # It goes on under its own model: one spread for all deviations, and free energy scales.
    longer = rratio.extend(posterior, posterior.settings.draws + 5)
    assert_array_equal(longer.traces()["pulls"][:, :-5], posterior.traces()["pulls"])
    assert np.ptp(longer.draws.spread[:, :, -longer.reduction.deviations :], axis=2).max() == 0
    assert longer.reduction.common_shifts == () and longer.reduction.ties is None


def test_format_version_3_still_opens():
    """As for version 1, never remake the fixture."""
    posterior = rratio.load(FIXTURES / "fit_v3.nc")
    then = json.loads((FIXTURES / "fit_v3.json").read_text())
    assert posterior.disagreement()._asdict() == pytest.approx(then["disagreement"])
    assert_allclose([posterior.mean(then["x"]), posterior.sd(then["x"])], then["curve"], 1e-8)
    assert rratio.extend(posterior, 14).pulls().keys() == posterior.pulls().keys()


def test_format_version_4_still_opens():
    """As for version 1, never remake the fixture."""
    posterior = rratio.load(FIXTURES / "fit_v4.nc")
    then = json.loads((FIXTURES / "fit_v4.json").read_text())
    assert rratio.integrate(posterior).budget("a_mu") == pytest.approx(then["budget"], rel=1e-3)
    assert_allclose([posterior.mean(then["x"]), posterior.sd(then["x"])], then["curve"], 1e-8)
    assert rratio.extend(posterior, 14).data.matrices[0].is_systematic


def test_a_scans_fit_extends_and_resumes_as_if_never_stopped(tmp_path):
    path, longer = tmp_path / "fit.nc", SHORT | {"draws": 20}
    rratio.fit(as_a_scan(), **SCAN_MODEL, **SHORT).save(path)
    whole = report.summary(rratio.fit(as_a_scan(), **SCAN_MODEL, **longer))
    assert report.summary(rratio.extend(rratio.load(path), 20)) == whole
    with pytest.raises(rratio.InputError, match="other data or settings"):
        rratio.fit(as_a_scan(), checkpoint=path, **SCAN_MODEL | {"disagreement": 0.1}, **longer)
    assert report.summary(rratio.fit(as_a_scan(), checkpoint=path, **SCAN_MODEL, **longer)) == whole


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "fit.nc"
    path.write_bytes((FIXTURES / "fit_v1.nc").read_bytes())
    return path


@pytest.mark.parametrize("kept", [0, 7, 3000, -200])
def test_a_cut_file_is_called_damaged(saved, kept):
    saved.write_bytes(saved.read_bytes()[:kept])
    with pytest.raises(rratio.InputError, match="damaged"):
        rratio.load(saved)


def test_a_changed_number_is_called_damaged(saved):
    with h5py.File(saved, "r+") as file:
        file["scale"][0, 0, 0] *= 2
    with pytest.raises(rratio.InputError, match="damaged"):
        rratio.load(saved)


def test_a_newer_file_asks_for_an_upgrade(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(rratio.InputError, match=r"version 99.*Upgrade"):
        rratio.load(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before = saved.read_bytes()

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(rratio.InputError, match="No space"):
        rratio.fit(dense.step_data(), model="naive").save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_another_fits_checkpoint_is_left_alone(saved):
    with pytest.raises(rratio.InputError, match="other data or settings"):
        rratio.fit(dense.step_data(), checkpoint=saved)
