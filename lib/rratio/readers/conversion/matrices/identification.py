"""Which error each matrix describes: by the option, its text, its diagonal or its file."""

from typing import NamedTuple

import numpy as np

from ....errors import InputError, unknown_name
from ....support.arrays import Floats
from ...formats.headings import key, kinds
from ...formats.text import listed, naming, shown
from ...options import spelled
from .error_columns import UNSTATED, TableErrors, falls_short, sd_of
from .stated import StatedMatrix, Values
from .wording import STATISTICAL, SYSTEMATIC, TOTAL, kind_in

OPTION_WORDS = {STATISTICAL: "stat", SYSTEMATIC: "syst", TOTAL: "total"}


class NamedMatrix(NamedTuple):
    """A covariance in the square of the values' unit, and what is known of its kind."""

    name: str
    covariance: Floats
    kind: str = ""  # Empty while it is unknown.
    replaces: tuple[str, ...] = ()  # The table's errors, if it is known to stand for just these.
    reason: str = ""  # How the kind is known.
    is_by_energy: bool = False
    states_its_scale: bool = False


def name_matrices(
    stated: list[StatedMatrix], errors: TableErrors, values: Values, notes: list[str]
) -> list[NamedMatrix]:
    """Each matrix as a covariance, with its kind wherever anything tells it."""
    matrices = []
    for matrix in stated:
        with naming(matrix.name):
            matrices.append(_as_covariance(matrix, errors, values, notes))

    matched = [matrix if matrix.kind else by_diagonal(matrix, errors) for matrix in matrices]
    if _are_distinct(matched):
        return matched

    by_file = [
        matrix if matrix.kind else _by_file_name(matrix, source)
        for matrix, source in zip(matrices, stated, strict=True)
    ]
    if all(matrix.kind for matrix in by_file):
        return by_file
    return matrices  # Those still unknown add up, and their sum is compared with the table.


def _as_covariance(
    matrix: StatedMatrix, errors: TableErrors, values: Values, notes: list[str]
) -> NamedMatrix:
    named = _declared(matrix, errors, notes)
    correlations = matrix.correlations(bool(errors.independent))
    if correlations is not None:
        return _scaled_correlations(named._replace(covariance=correlations), matrix, errors)

    covariance = _likeliest_scale(matrix.covariances(values), errors, values)
    if matrix.understood_as():
        point = values.energy[0]
        notes.append(
            f"As its text says, {matrix.name} is {matrix.understood_as()}. Its error at "
            f"{point:g} GeV is then {sd_of(covariance)[0]:.3g}, on a value of {values.value[0]:g}."
        )
    return named._replace(covariance=covariance, states_its_scale=matrix.states_its_scale())


def _declared(matrix: StatedMatrix, errors: TableErrors, notes: list[str]) -> NamedMatrix:
    """The matrix with the kind that the option gives it, or else its text."""
    named = NamedMatrix(matrix.name, matrix.entries, is_by_energy=matrix.is_by_energy)
    text_kind = matrix.wording.kind
    if matrix.of is None:
        column = _column_called(matrix.title, errors)
        if column and kinds(column) - {"stat", "sys", "tot"}:
            return _of_column(named, column, errors, "its name")
        return named._replace(kind=text_kind, reason="its text")

    column = _column_called(matrix.of, errors)
    is_kind_alone = kinds(matrix.of) <= {"stat", "sys", "tot"} and kind_in(matrix.of)
    if column and key(column) != "total":
        named = _of_column(named, column, errors, "the option")
    elif is_kind_alone:
        named = named._replace(kind=kind_in(matrix.of), reason="the option")
    else:
        choices = dict.fromkeys([*errors.independent, *OPTION_WORDS.values()])
        raise unknown_name(f"error for {spelled('covariance_of')}:", matrix.of, choices)
    if text_kind not in ("", named.kind):
        notes.append(
            f"The text of {matrix.name} calls it {text_kind}, and the option overrules it."
        )
    return named


def _column_called(name: str, errors: TableErrors) -> str:
    every = [*errors.independent, *errors.correlated]
    if name in every:
        return name
    return next((column for column in every if key(column) == key(name) != ""), "")


def _of_column(named: NamedMatrix, column: str, errors: TableErrors, reason: str) -> NamedMatrix:
    if column in errors.correlated:
        raise counted_twice(column)
    return named._replace(kind=errors.kind_of_group((column,)), replaces=(column,), reason=reason)


def counted_twice(column: str) -> InputError:
    return InputError(
        f"It holds the error {shown(column)}, which {spelled('correlated')} would count twice. "
        "Leave that option out, or give a matrix without that error."
    )


def _scaled_correlations(
    named: NamedMatrix, stated: StatedMatrix, errors: TableErrors
) -> NamedMatrix:
    """A correlation matrix, times the table's errors that it describes."""
    if not errors.independent:
        raise InputError("A correlation matrix needs errors. Add them, or give a covariance.")
    if not named.kind and (len(errors.independent) > 1 or errors.correlated):
        named = _by_file_name(named, stated)
    if not named.kind and len(errors.independent) > 1:
        choices = ", ".join(dict.fromkeys([*errors.independent, "total"]))
        raise InputError(
            "The correlation matrix does not say which error it describes. "
            f"Choose with {spelled('covariance_of')} from: {choices}."
        )

    columns = named.replaces or _columns_of_correlations(named, errors)
    size = errors.together(columns)
    kind = errors.kind_of_group(columns)
    if errors.of_kind(UNSTATED) and named.kind:
        kind = named.kind
    return named._replace(
        covariance=named.covariance * np.outer(size, size),
        kind=kind,
        replaces=columns,
        reason=named.reason if named.kind else "the table's only error",
        states_its_scale=True,
    )


def _columns_of_correlations(named: NamedMatrix, errors: TableErrors) -> tuple[str, ...]:
    every = tuple(errors.independent)
    if not named.kind or (named.kind, named.reason) == (TOTAL, "the option"):
        return every
    if named.kind == TOTAL and errors.correlated:
        raise counted_twice(next(iter(errors.correlated)))
    if named.kind == TOTAL and errors.kind_of_group(every) == TOTAL:
        return every
    columns = errors.of_kind(named.kind, UNSTATED)
    if columns:
        return columns
    if named.kind == SYSTEMATIC and errors.correlated:
        raise counted_twice(next(iter(errors.correlated)))
    raise InputError(
        f"It holds {named.kind} correlations, and the table has no such error to scale them: it "
        f"has {listed(map(shown, every))}. Add that column, or give a covariance."
    )


def _likeliest_scale(candidates: list[Floats], errors: TableErrors, values: Values) -> Floats:
    """The one candidate that matches the table's errors, or else the only one that could be."""
    if len(candidates) == 1:
        return candidates[0]
    matching = [each for each in candidates if errors.matching(sd_of(each), errors.groups())]
    if not matching:
        matching = [each for each in candidates if (sd_of(each) < np.abs(values.value)).any()]
    if len(matching) == 1:
        return matching[0]
    sizes = " or ".join(f"{sd_of(each)[0]:.3g}" for each in candidates)
    raise InputError(
        f"Its text leaves its scale in doubt: the error at {values.energy[0]:g} GeV may be "
        f"{sizes}. Say in its text 'in units of 1e-4', or for a relative one 'in %^2'."
    )


def by_diagonal(matrix: NamedMatrix, errors: TableErrors) -> NamedMatrix:
    """The matrix with the kind of the table's errors that it matches, if it matches any."""
    sd = sd_of(matrix.covariance)
    columns = errors.matching(sd, errors.groups())
    if not columns:
        return matrix
    if errors.of_kind(TOTAL) and falls_short(sd, errors.together(columns)):
        return matrix._replace(kind=STATISTICAL, reason="its size")
    kind = errors.kind_of_group(columns)
    return matrix._replace(kind=kind, replaces=columns, reason="its diagonal")


def _are_distinct(matrices: list[NamedMatrix]) -> bool:
    """Whether every matrix has its own errors of the table."""
    columns = [column for matrix in matrices for column in matrix.replaces]
    return all(matrix.kind for matrix in matrices) and len(set(columns)) == len(columns)


def _by_file_name(matrix: NamedMatrix, stated: StatedMatrix) -> NamedMatrix:
    kind = kind_in(stated.file_name)
    return matrix._replace(kind=kind, reason="its file's name")
