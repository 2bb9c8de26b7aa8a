"""What a caller of `fit` sees: its signature, its guards and warnings, and its result's reports."""

import ast
import inspect
import pydoc
import re
from dataclasses import replace

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

import rratio
from rratio import Measurements, Source
from rratio.measurements import BookedMatrix
from rratio.support.paths import PACKAGE
from rratio.tgp import inference
from rratio.tgp.posterior.goodness import chi_squared

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
SHORT = {"chains": 1, "draws": 4, "burn_in": 2, "thin": 1}
STEP = dense.step_data(points=12)


def test_both_fits_take_the_same_arguments_but_for_peaks():
    public = inspect.signature(rratio.fit)
    shared = [parameter for name, parameter in public.parameters.items() if name != "peaks"]
    assert "peaks" in public.parameters
    assert public.replace(parameters=shared) == inspect.signature(inference.fit)


def test_every_argument_is_passed_on(monkeypatch):
    arguments = {name: object() for name in inspect.signature(inference.fit).parameters}
    monkeypatch.setattr(inference, "fit", lambda data, **options: {"data": data, **options})
    assert rratio.fit(**arguments) == arguments


def test_mypy_and_help_see_the_signature_that_runs():
    """mypy follows the stub to a definition, whose signature a decorator or ** could hide."""
    assert "from .fitting import fit as fit" in (PACKAGE / "__init__.pyi").read_text("utf-8")
    module = ast.parse((PACKAGE / "fitting.py").read_text("utf-8"))
    definition = next(node for node in module.body if getattr(node, "name", "") == "fit")
    assert not definition.decorator_list
    assert definition.args.vararg is None and definition.args.kwarg is None

    written = definition.args.args + definition.args.kwonlyargs
    assert [argument.arg for argument in written] == list(inspect.signature(rratio.fit).parameters)
    assert definition.returns and all(argument.annotation for argument in written)

    shown = pydoc.plain(pydoc.render_doc(rratio.fit))
    assert "draws: int = 2000" in shown
    assert [a.arg for a in written if not re.search(rf"(?m)^ +{a.arg}: [A-Z\"]", shown)] == []


@pytest.mark.parametrize("fit", [rratio.fit, inference.fit])
def test_a_warning_points_at_the_users_call(fit):
    with pytest.warns(rratio.ResultWarning, match="not converged") as caught:
        rratio.extend(fit(STEP, **SHORT), 6)
    unconverged = [warning for warning in caught if "not converged" in str(warning.message)]
    assert len(unconverged) == 2
    assert {warning.filename for warning in caught} == {__file__}


def test_the_exact_solver_refuses_a_small_source_that_the_data_can_measure():
    zigzag = Source("zigzag", np.tile([0, 0.004], 6))
    with pytest.raises(rratio.InputError, match="independent errors"):
        rratio.fit(replace(STEP, error=1e-3, sources=[zigzag]), method="exact", **SHORT)


def test_a_checkpoint_with_another_envelope_is_refused(tmp_path):
    run = SHORT | {"prior": rratio.Prior()}
    rratio.fit(STEP, envelope=np.exp, **run).save(tmp_path / "fit.nc", for_arviz=False)
    with pytest.raises(rratio.InputError, match="other data or settings"):
        rratio.fit(STEP, envelope=np.cosh, checkpoint=tmp_path / "fit.nc", **run)


def test_clearly_negative_points_get_a_prior_that_reaches_them():
    assert rratio.Prior.for_data(Measurements([1, 2], [1, -0.6], 0.1)).mean == (-150, 150)
    assert rratio.Prior.for_data(Measurements([1, 2], [1, -0.4], 0.1)).mean == (0, 150)


@pytest.mark.parametrize(("name", "most"), [("quadrature", 0.1), ("depth", 0.01)])
def test_an_exact_solution_outside_its_tolerance_is_doubted(name, most):
    posterior = rratio.fit(STEP, **SHORT)
    assert replace(posterior, accuracy={name: most}).doubts_given([]) == []
    assert "tolerance" in replace(posterior, accuracy={name: 1.1 * most}).doubts_given([])[0]


def test_chi_squared_counts_the_correlations():
    data = Measurements([1, 2, 3], 0.0, covariance=[[4, 3, 0], [3, 9, 0], [0, 0, 1]])
    chi2 = chi_squared(data, np.array([1.0, -1, 7]), np.array([True, True, False]))
    assert chi2 == pytest.approx(2 / (1 - 0.5))


def test_the_naive_models_curves_carry_its_sources():
    data = Measurements([1, 2], [5, 10], 0.3, sources=[Source("gain", 0.1)])
    curves = rratio.fit(data, model="naive").sample_curves(20_000)
    assert_allclose(np.cov(curves.T), [[0.34, 0.5], [0.5, 1.09]], rtol=0.04)


@pytest.mark.parametrize(
    "change",
    [
        {"y": STEP.y + 1e-12},
        {"error": 0.2},
        {"energy_error": 0.01},
        {"sources": [Source("gain", 0.01)]},
        {"bins": STEP.x[:, None] + [-0.01, 0.01], "averaged": True},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_digest_changes_with_whatever_changes_a_fit(change):
    assert replace(STEP, **change).digest() != STEP.digest()


def test_a_shared_source_must_have_one_error_on_its_error():
    first = replace(STEP, sources=[Source("gain", 0.01, 0.3)])
    second = replace(STEP, sources=[Source("gain", 0.01, 0.1)])
    with pytest.raises(rratio.InputError, match="different errors on the error"):
        rratio.combine(first, second)


def test_a_booked_matrix_must_match_the_points():
    too_large = BookedMatrix("mine", True, np.eye(3))
    with pytest.raises(rratio.InputError, match=r"'mine' has shape \(3, 3\)"):
        Measurements([1, 2], [1, 1], covariance=2 * np.eye(2), matrices=[too_large])


def test_large_objects_print_on_a_line_or_two():
    x = np.linspace(1, 2, 300)
    projection = rratio.fit(Measurements(x, x, 0.1), model="naive").project(np.eye(300))
    for thing in (Source("tilt", 0.01 * x), BookedMatrix("mine", True, np.eye(300)), projection):
        assert len(repr(thing)) < 200 and "\n" not in repr(thing)


def test_points_keep_their_covariance_when_the_user_s_array_changes():
    given = np.eye(3) + 0.5
    view = given.view()
    view.flags.writeable = False
    sets = [rratio.Measurements([1, 2, 3], 1, covariance=matrix) for matrix in (given, view)]
    given[0, 0] = 9
    assert [data.covariance[0, 0] for data in sets] == [1.5, 1.5]
    assert given.flags.writeable
