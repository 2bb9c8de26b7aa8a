"""R-hat and effective sample sizes, against ArviZ."""

import subprocess
import sys
from dataclasses import replace

import arviz
import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import rratio
from rratio.tgp.diagnostics import Diagnostics, ess, r_hat


@given(st.integers(0, 999), st.floats(-0.5, 0.98), st.sampled_from([0, 0.5]), st.booleans())
def test_the_diagnostics_are_arviz_s(seed, memory, offset, is_count):
    noise = np.random.default_rng(seed).standard_normal((4, 501))
    trace = lfilter([1], [1, -memory], noise) + offset * np.arange(4)[:, None]
    trace = trace.round() if is_count else np.exp(trace / trace.std())
    for method in ("bulk", "mean"):
        assert ess(trace, method) == pytest.approx(arviz.ess(trace, method=method), rel=0.01)
    assert r_hat(trace) == pytest.approx(arviz.rhat(trace), rel=1e-3)


AT_THE_LIMITS = Diagnostics(
    ess_bulk=400, r_hat=1.01, ess_leaves=100, r_hat_leaves=1.05, ess_pulls=400, r_hat_pulls=1.01
)


@pytest.mark.parametrize("name", vars(AT_THE_LIMITS))
def test_each_diagnostic_past_its_limit_is_a_failure(name):
    worse = getattr(AT_THE_LIMITS, name) * (0.999 if name.startswith("ess") else 1.001)
    assert AT_THE_LIMITS.converged
    assert len(replace(AT_THE_LIMITS, **{name: worse}).failures()) == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
def test_arviz_reads_a_fit_and_its_file_without_rratio(tmp_path):
    step = dense.step_data(points=16)
    sources, labels = [rratio.Source("α: gain", 0.02)], ["A", "B"] * 8
    data = rratio.Measurements(step.x, step.y, step.error, sources=sources, experiment=labels)
    posterior = rratio.fit(data, disagreement=True, draws=50, burn_in=10)
    draws, path = posterior.to_arviz().posterior, tmp_path / "fit.nc"
    assert float(arviz.ess(draws["average"].values)) == pytest.approx(
        posterior.diagnostics.ess_bulk, rel=0.01
    )
    assert_allclose(draws["tau"].mean(), posterior.disagreement().mean)
    assert_allclose(
        draws["pulls"].sel(systematic="α: gain").mean(), posterior.pulls()["α: gain"][0]
    )
    assert_allclose(draws["curve"].mean(("chain", "draw")), posterior.mean(draws["x"].values))
    posterior.save(path)
    code = "import sys; sys.modules['rratio'] = None; import arviz; "
    code += "print(ascii(list(arviz.summary(arviz.from_netcdf(sys.argv[1])).index)))"
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert all(ascii(name) in printed for name in ("leaves", "tau", "pulls[α: gain]"))
    with pytest.raises(rratio.InputError, match="no draws"):
        rratio.fit(data, model="naive").to_arviz()


def test_a_fit_does_not_import_arviz():
    code = "import sys, rratio.cli.fit, rratio.book.notebook; sys.exit('arviz' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
