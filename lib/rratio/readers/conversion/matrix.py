"""A covariance or correlation matrix is read, and matched to a table's points and errors."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...support.arrays import Floats
from ..formats import containers, hepdata, text
from ..formats.table import Heading, TextTable, choose, columns_of
from ..options import Options, spelled
from .uncertainties import find, in_quadrature, mismatch


def read_matrix(options: Options, abscissa: Floats) -> Floats:
    """The matrix has a row for each row of the data table, whose abscissa is as in its file."""
    with text.naming(f"the matrix {options.covariance}"):
        first, *others = containers.members(Path(str(options.covariance)))
        if others:
            raise InputError("It holds several files or sheets. Give the matrix by itself.")
        content = text.decode(first.content)
        lines = text.lines_of(content)
        if hepdata.is_yaml(content):
            tables = hepdata.yaml_tables(content)
        elif hepdata.is_csv(lines):
            tables = hepdata.csv_tables(lines, least_axes=2)
        else:
            return _plain(lines, abscissa)
        return _from_entries(choose(tables, options.covariance_table, "covariance_table"), abscissa)


def _plain(lines: list[text.Line], abscissa: Floats) -> Floats:
    """A plain file holds a square of numbers, or rows of (i, j, entry), below any header."""
    separator, _ = text.find_separator(lines)
    rows = [text.Row(x.number, text.split(x, separator)) for x in lines if not x.is_comment]
    while not any(map(text.is_numeric, rows[0].cells)):
        del rows[0]
    width = sum(map(bool, rows[0].cells))
    columns = columns_of([Heading(f"column {i + 1}", "value") for i in range(width)], rows)
    if len(rows) == width == abscissa.size:
        return np.column_stack([column.numbers() for column in columns])
    if width != 3 or len(rows) == 3:
        raise InputError(
            f"It has {len(rows)} rows of {width} numbers, and the data file has {abscissa.size} "
            "points. Give a square with a row for every point, or rows of (i, j, entry)."
        )
    axes = [c.changed(role="energy") for c in columns[:2]]
    return _from_entries(TextTable("matrix", [*axes, columns[2]]), abscissa)


def _from_entries(table: TextTable, abscissa: Floats) -> Floats:
    """A list of entries fills the matrix, if it covers at least one triangle."""
    starts = [i for i, column in enumerate(table.columns) if column.heading.role == "energy"]
    if len(starts) != 2:
        raise InputError(
            f"A matrix has two independent variables, and this has {len(starts)}: "
            f"{table.headings()}. Give the table of covariances or correlations."
        )
    axes = (table.columns[: starts[1]], table.columns[starts[1] :])
    labels = np.concatenate([TextTable("", axis).centres() for axis in axes])
    rows, columns = np.split(_positions(labels, abscissa), 2)
    if len(set(zip(rows, columns, strict=True))) < len(table) or abscissa.size**2 > 2 * len(table):
        raise InputError(
            f"Its {len(table)} entries do not cover {abscissa.size} points once each. "
            "Give every entry once, or one whole triangle."
        )
    matrix = np.full((abscissa.size, abscissa.size), np.nan)
    matrix[rows, columns] = table.having("value")[0].numbers()
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    for i, j in np.argwhere(np.isnan(matrix))[:1]:
        raise InputError(f"It has no entry for {abscissa[i]:g} and {abscissa[j]:g}. Add it.")
    return matrix


def _positions(labels: Floats, abscissa: Floats) -> np.ndarray:
    """A label names a row of the data by the row's energy, or by its number from 0 or 1."""
    distinct, ranks = np.unique(labels, return_inverse=True)
    if distinct.size == abscissa.size:
        order = np.argsort(abscissa, kind="stable")
        if (np.abs(distinct - abscissa[order]) < np.diff(abscissa[order]).min() / 2).all():
            return order[ranks]
        if distinct[0] in (0, 1) and (np.diff(distinct) == 1).all():
            return ranks
    raise InputError(
        f"Its {distinct.size} rows, from {labels.min(initial=np.inf):g}, are not the data file's "
        f"{abscissa.size} points, from {abscissa.min():g}. Label them with the same energies in "
        "the same unit, or number them in the data file's order."
    )


def covariance_from(
    matrix: Floats, errors: dict[str, Floats], options: Options, notes: list[str]
) -> Floats:
    """The values' covariance is the matrix for the errors it describes, plus the other errors."""
    diagonal = np.diag(matrix)
    is_correlation = np.allclose(diagonal, 1, atol=1e-3) or np.allclose(diagonal, 100, atol=0.1)
    choices = {name: [name] for name in errors} if len(errors) > 1 else {}
    choices["total"] = list(errors)
    if options.covariance_of:
        name = find(options.covariance_of, list(choices), "covariance_of")
        choices = {name: choices[name]}
    sizes = {k: in_quadrature([errors[n] for n in v], len(matrix)) for k, v in choices.items()}
    if is_correlation:
        if not errors:
            raise InputError("A correlation matrix needs errors. Add them, or give a covariance.")
        if len(choices) > 1:
            raise InputError(
                "The correlation matrix does not say which error it describes. "
                f"Choose with {spelled('covariance_of')} from: {', '.join(choices)}."
            )
        (name,) = choices
        matrix = matrix / diagonal.mean() * np.outer(sizes[name], sizes[name])
    else:
        sd = np.sqrt(np.abs(diagonal))
        name = min(choices, key=lambda name: mismatch(sd, sizes[name]))
        if errors and mismatch(sd, sizes[name]) >= 1:
            raise InputError(
                "The square roots of the covariance's diagonal match none of the independent "
                f"errors ({', '.join(choices)}). Give it in the square of the values' unit, and "
                f"without any error named in {spelled('correlated')}. To use the matrix alone, "
                f"skip the error columns with {spelled('columns')}."
            )
    kind = "correlation" if is_correlation else "covariance"
    notes.append(f"The {kind} matrix describes the {name} error; any other is independent.")
    rest = [error for other, error in errors.items() if other not in choices[name]]
    return matrix + np.diag(in_quadrature(rest, len(matrix)) ** 2)
