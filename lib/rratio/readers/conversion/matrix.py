"""A covariance or correlation matrix is read, and matched to a table's points and errors."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...measurements import MAX_COVARIANCE_POINTS
from ...support.arrays import Floats
from ..formats import containers, hepdata, notation, tables_in, text
from ..formats.headings import kinds
from ..formats.table import Column, Heading, Role, TextTable, choose, columns_of
from ..options import Options, spelled
from .uncertainties import find, in_quadrature, mismatch

_BYTES_AN_ENTRY = 28  # np.savetxt writes up to 27.


def read_matrix(options: Options, abscissa: Floats) -> Floats:
    """The matrix has a row for each row of the data table, whose abscissa is as in its file."""
    given, size = options.covariance, abscissa.size
    with text.naming(f"the matrix {given}" if isinstance(given, str) else "the matrix"):
        matrix = given[0] if isinstance(given, tuple) else _bare_square(Path(str(given)), size)
        if matrix is None:
            tables = tables_in(containers.members(Path(str(given))), _tables)
            table = choose(tables, options.covariance_table, "covariance_table")
            matrix = (_plain if table.format == "lines" else _from_entries)(table, abscissa)
        if matrix.shape != (size, size) or not np.isfinite(matrix).all():
            raise InputError(f"Give {size} rows of {size} finite numbers, not {matrix.shape}.")
        is_triangle = not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any())
        return matrix + matrix.T - np.diag(np.diag(matrix)) if is_triangle else matrix


def _bare_square(path: Path, size: int) -> Floats | None:
    """A square of bare numbers is read fast, and so may be larger than any other file."""
    most = _BYTES_AN_ENTRY * min(size, MAX_COVARIANCE_POINTS)
    with suppress(OSError, ValueError), path.expanduser().open("rb") as file:
        lines = (file.readline(most + 1000) for _ in range(min(size, MAX_COVARIANCE_POINTS) + 100))
        rows = [line for line in lines if line.strip() and not line.startswith(b"#")]
        if len(rows) == size and not file.read(1):
            matrix = np.loadtxt(rows, delimiter="," if b"," in rows[0] else None, ndmin=2)
            return matrix if matrix.shape[1] == size and np.isfinite(matrix).all() else None
    return None


def _tables(member: containers.Member) -> list[TextTable]:
    content = text.decode(member.content)
    if hepdata.is_yaml(content):
        return hepdata.yaml_tables(content)
    if hepdata.is_csv(lines := text.lines_of(content)):
        return hepdata.csv_tables(lines, least_axes=2)
    kept = [line for line in lines if not line.is_comment]
    whole = Column(Heading("", "unknown"), [x.text for x in kept], [x.number for x in kept])
    return [TextTable("lines", [whole])]


def _plain(table: TextTable, abscissa: Floats) -> Floats:
    """A plain file holds a square or a triangle, perhaps with labels, or rows of (i, j, entry)."""
    (_, texts, numbers), size = table.columns[0], abscissa.size
    lines = [text.Line(*line, False) for line in zip(numbers, texts, strict=True)]
    separator, _ = text.find_separator(lines)
    rows = [text.Row(x.number, list(filter(None, text.split(x, separator)))) for x in lines]
    while not any(map(text.is_numeric, rows[0].cells)):
        del rows[0]
    full, widths = np.ones((size, size), bool), np.array([len(row.cells) for row in rows[-size:]])
    # Above a column of labels stands no number, unless it is a zero.
    corner = "".join(rows[0].cells[:-size])
    has_top = len(rows) == size + 1 and not (text.is_numeric(corner) and corner.strip("0.e+"))
    for shape in (full, np.tril(full), np.triu(full)) if has_top or len(rows) == size else ():
        if set(widths - shape.sum(axis=1)) in ({0}, {1}):
            return _from_rows(rows, shape, abscissa)
    if len(rows[0].cells) != 3 or len(rows) == 3:
        raise InputError(
            f"It has {len(rows)} rows of {widths.max()} numbers, and the data file has {size} "
            "points. Give a square or triangle with a row for each, or rows of (i, j, entry)."
        )
    roles: list[Role] = ["energy", "energy", "value"]
    headings = [Heading(f"column {i}", role) for i, role in enumerate(roles, start=1)]
    return _from_entries(TextTable("matrix", columns_of(headings, rows)), abscissa)


def _from_rows(rows: list[text.Row], shape: np.ndarray, abscissa: Floats) -> Floats:
    """Rows fill the entries that `shape` marks. Labels that are numbers say where each belongs."""

    def numbers(cells: list[text.Row]) -> Floats:
        return columns_of([Heading("entry", "value")], cells)[0].numbers()

    size = abscissa.size
    body, first = rows[-size:], len(rows[-1].cells) - shape[-1].sum()
    left, top = [row.cells[0] for row in body if first], rows[0].cells[-size:] * (len(rows) - size)
    places = []
    for labels in left or top, top or left:
        if labels and all(map(text.is_numeric, labels)):
            ends = [(parts[0], parts[-1]) for parts in map(notation.parts, labels)]
            centres = numbers([text.Row(rows[0].number, [x]) for both in ends for x in both])
            places.append(_positions(centres.reshape(-1, 2).mean(axis=1), abscissa))
        else:
            places.append(np.arange(size))
    matrix, (i, j) = np.full((size, size), np.nan), np.nonzero(shape)
    entries = [text.Row(row.number, [cell]) for row in body for cell in row.cells[first:]]
    matrix[places[0][i], places[1][j]] = numbers(entries)
    return np.where(np.isnan(matrix), matrix.T, matrix)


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
) -> tuple[Floats, Floats]:
    """The values' covariance is the matrix, and a variance for what that does not describe."""
    diagonal = np.diag(matrix)
    is_correlation = np.allclose(diagonal, 1, atol=1e-3) or np.allclose(diagonal, 100, atol=0.1)
    choices = {name: [name] for name in errors} if len(errors) > 1 else {}
    choices["total"] = list(errors)
    # A table that has only a total error may come with a matrix for one part of it.
    found = [kinds(name) for name in errors]
    is_total = {"stat"} not in found and any(k in ({"tot"}, {"stat", "sys"}) for k in found)
    may_hold = (is_total or found == [set()]) and not is_correlation
    is_declared = may_hold and kinds(options.covariance_of or "") == {"stat"}
    if options.covariance_of and not is_declared:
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
        # Far below the total, a wrong unit is likelier than a small part.
        least = 0.01 if is_declared else 0.2 if is_total and not options.covariance_of else np.inf
        if least < np.max(sd / sizes.get("total", sd).clip(1e-30)) < 1.1:
            name = name if mismatch(sd, sizes[name]) < 1 and not is_declared else "total"
        elif errors and mismatch(sd, sizes[name]) >= 1:
            raise InputError(
                "The square roots of the covariance's diagonal match none of the independent "
                f"errors ({', '.join(choices)}). Give it in the square of the values' unit, and "
                f"without any error named in {spelled('correlated')}. To use the matrix alone, "
                f"skip the error columns with {spelled('columns')}. If it is the statistical part "
                f"of a total error, give {spelled('covariance_of', 'stat')}."
            )
    kind = "correlation" if is_correlation else "covariance"
    rest = in_quadrature([errors[n] for n in errors if n not in choices[name]], len(matrix)) ** 2
    # Rounding scatters the diagonal to both sides of the error. A part of it stays below.
    lacking = sizes[name] ** 2 - np.diag(matrix)
    shortfall = lacking / np.maximum(sizes[name] ** 2, 1e-60)
    if errors and (is_declared or shortfall.max() > max(-3 * shortfall.min(), 2e-3)):
        rest += lacking.clip(0)
        notes.append(f"The matrix holds only a part of the {name} error. The rest is kept.")
    notes.append(f"The {kind} matrix describes the {name} error; any other is independent.")
    return matrix, rest
