"""Errors as HEPData, YODA and siunitx state them. All numbers here are invented."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rratio import InputError, read

AS_R = {"energy_unit": "GeV", "value_unit": "R"}


@pytest.fixture
def reading(tmp_path):
    def save_and_read(content, **options):
        (tmp_path / "data").write_text(content)
        return read(tmp_path / "data", **options)

    return save_and_read


# Each of these writers takes points as (value, {label: error}), and puts them at 1, 2, ... GeV.


def labels_of(points):
    return list(dict.fromkeys(label for _, errors in points for label in errors))


def as_yaml(points):
    energies = [{"value": i} for i in range(1, len(points) + 1)]
    values = [
        {"value": value, "errors": [{"label": k, "symerror": v} for k, v in errors.items()]}
        for value, errors in points
    ]
    return (
        f"independent_variables:\n- header: {{name: SQRT(S)}}\n  values: {energies}\n"
        f"dependent_variables:\n- header: {{name: R}}\n  values: {values}\n"
    )


def as_csv(points):
    labels = labels_of(points)
    lines = ["#: name: Table 1", "SQRT(S),R" + "".join(f",{k} +,{k} -" for k in labels)]
    for energy, (value, errors) in enumerate(points, start=1):
        sides = [f",{errors[k]},{-errors[k]}" if k in errors else ",," for k in labels]
        lines.append(f"{energy},{value}{''.join(sides)}")
    return "\n".join(lines)


def as_estimate(points):
    labels = labels_of(points)
    overflow = "nan" + " --- ---" * len(labels)
    lines = [
        "BEGIN YODA_ESTIMATE1D_V3 /a\n---",
        f"Edges(A1): {[i + 0.5 for i in range(len(points) + 1)]}",
        f"ErrorLabels: {labels}".replace("'", '"'),
        overflow,
    ]
    for value, errors in points:
        sides = [f" {-errors[k]} {errors[k]}" if k in errors else " --- ---" for k in labels]
        lines.append(f"{value:e}{''.join(sides)}")
    return "\n".join([*lines, overflow, "END YODA_ESTIMATE1D_V3"])


def as_scatter(points):
    breakdown = {
        i: {label: {"dn": -size, "up": size} for label, size in errors.items()}
        for i, (_, errors) in enumerate(points)
    }
    lines = [f"BEGIN YODA_SCATTER2D_V2 /a\nErrorBreakdown: {breakdown}\n---"]
    for energy, (value, errors) in enumerate(points, start=1):
        total = errors.get("", np.linalg.norm(list(errors.values())))
        lines.append(f"{energy} 0 0 {value:e} {total:e} {total:e}")
    return "\n".join([*lines, "END YODA_SCATTER2D_V2"])


@pytest.mark.parametrize("write", [as_estimate, as_scatter])
@pytest.mark.parametrize("parts", [{}, {"stat": 4}, {"stat": 4, "syst": 3}], ids=str)
def test_yodas_empty_label_is_the_total(reading, write, parts):
    data = reading(write([(100, {**parts, "": 5})] * 2), **AS_R)
    assert_allclose(data.error, 5)
    assert_allclose(reading(as_yaml([(100, {**parts, "total": 5})] * 2)).error, 5)


@pytest.mark.parametrize("write", [as_estimate, as_scatter])
@pytest.mark.parametrize("parts", [{"stat": 4}, {"stat": 4, "syst": 3}], ids=str)
def test_a_correlated_part_comes_out_of_yodas_total(reading, write, parts):
    data = reading(write([(100, {"": 5, **parts})] * 2), correlated="stat", **AS_R)
    assert_allclose(data.error, 3)
    assert_allclose(data.sources[0].size, 0.04)


@pytest.mark.parametrize("write", [as_estimate, as_scatter])
def test_yodas_total_must_agree_with_its_parts(reading, write):
    with pytest.raises(InputError, match="may already include"):
        reading(write([(100, {"stat": 4, "syst": 3, "": 9})] * 2), correlated="syst", **AS_R)


@pytest.mark.parametrize("write", [as_estimate, as_scatter])
def test_a_yoda_point_may_have_only_a_total_where_others_have_parts(reading, write):
    content = write([(100, {"": 7}), (100, {"stat": 4, "syst": 3})])
    assert_allclose(reading(content, **AS_R).error, [7, 5])
    assert_allclose(reading(content, correlated="syst", **AS_R).error, [7, 4])


@pytest.mark.parametrize(("stat", "total"), [("0.04", "0.05"), ("0.0480", "0.0500")])
def test_a_total_just_above_the_statistical_error_is_not_lost(reading, stat, total):
    data = reading(f"E,R,stat,total\n2.0,2,{stat},{total}\n2.1,2,{stat},{total}\n")
    assert_allclose(data.error, 0.05)


def test_the_refusal_of_a_signed_systematic_names_the_option_that_reads_it(reading):
    content = as_yaml([(2, {"stat": 0.1, "sys,scale": shift}) for shift in (0.06, -0.04)])
    with pytest.raises(InputError, match=r"negative, -0\.04.*--correlated 'sys,scale'"):
        reading(content)
    assert_allclose(reading(content, correlated="sys,scale").sources[0].size, [0.03, -0.02])


@pytest.mark.parametrize("label", ["stat", "MC stat", "total"])
def test_a_negative_standard_deviation_is_only_a_mistake(reading, label):
    with pytest.raises(InputError, match=r"negative, -0\.1\. Correct it"):
        reading(as_yaml([(2, {label: 0.1}), (2, {label: -0.1})]))


@pytest.mark.parametrize("write", [as_yaml, as_csv, as_estimate, as_scatter])
@pytest.mark.parametrize("no_error", [{}, {"stat": 0}], ids=["absent", "zero"])
def test_an_empty_bin_is_left_out_and_a_measured_zero_is_kept(reading, write, no_error):
    data = reading(write([(2, {"stat": 0.1}), (0, no_error), (0, {"stat": 0.2})]), **AS_R)
    assert_allclose([data.x, data.y, data.error], [[1, 3], [2, 0], [0.1, 0.2]])
    notes = " ".join(data.notes)
    assert "no error, are left out: 1," in notes
    assert "absent" not in notes


@pytest.mark.parametrize("write", [as_yaml, as_csv, as_estimate, as_scatter])
def test_a_value_with_no_error_is_no_empty_bin(reading, write):
    with pytest.raises(InputError, match="the error is zero"):
        reading(write([(2, {"stat": 0.1}), (0.01, {}), (3, {"stat": 0.2})]), **AS_R)


@pytest.mark.parametrize("write", [as_yaml, as_csv, as_estimate])
def test_a_table_without_errors_keeps_its_zeros(reading, write):
    content = write([(2, {}), (0, {}), (3, {})])
    for errors in {"relative_error": "2%"}, {"covariance": np.diag([0.01, 0.02, 0.03])}:
        assert_allclose(reading(content, **errors, **AS_R).y, [2, 0, 3])


def test_a_scatter_without_errors_keeps_its_zeros(reading):
    content = as_scatter([(2, {}), (0, {}), (3, {})])
    columns = "energy,low,high,R,skip,skip"
    assert_allclose(reading(content, columns=columns, relative_error="2%").y, [2, 0, 3])


@pytest.mark.parametrize(
    ("cell", "error"),
    [
        (r"\num{2.17(5:3)}", 0.04),
        ("2.17(5:3)", 0.04),
        (r"\num{2.17(+5:-3)}", 0.04),
        (r"\num{2.17 (0.05:0.03)}", 0.04),
        (r"\num{2.170(80:0)}", 0.04),
        (r"\num{2.17(5:3)(3)}", 0.05),
        (r"\num{2.17(3)(5:3)}", 0.05),
        (r"\num{2.17(5:3)(2:4)}", 0.05),
        (r"\num{21.7(5:3)e-1}", 0.04),
        (r"$21.7(5:3) \times 10^{-1}$", 0.04),
        (r"\num{2.17 + 0.05 - 0.03}", 0.04),
        ("$2.17(^{+5}_{-3})$", 0.04),
        ("$2.17(_{-3}^{+5})$", 0.04),
        ("2.17(+5/-3)", 0.04),
    ],
)
def test_the_two_sides_of_an_error_in_brackets(reading, cell, error):
    rows = "".join(f"{energy} & {cell} \\\\\n" for energy in (2.0, 2.1))
    data = reading(f"\\begin{{tabular}}{{cS}}\nE [GeV] & R \\\\\n{rows}\\end{{tabular}}")
    assert_allclose([data.y, data.error], [[2.17, 2.17], [error, error]])


def test_sides_in_brackets_may_follow_a_space_or_mix_with_symmetric_errors(reading):
    data = reading("E R\n2.0 2.17 (5:3)\n2.1 2.2(1)\n")
    assert_allclose(data.error, [0.04, 0.1])


@pytest.mark.parametrize("cell", ["2.17e1(5:3)", "2.17(5:)", "2.17(-3:+5)", "2.17(5:3:1)"])
def test_doubtful_sides_in_brackets_are_refused(reading, cell):
    with pytest.raises(InputError):
        reading(f"E,R\n2.0,{cell}\n2.1,{cell}\n")
