"""The header of a plain table is found among the titles, comments and units above its rows."""

import re
from typing import NamedTuple

from . import notation
from .headings import headings, spanned
from .notation import MERGED
from .table import Heading
from .text import REMARK, Line, Row, bad_line, is_numeric, shown, split
from .vocabulary import is_unit, name_and_unit

_LONGEST_HEADER = 10_000  # In characters.

# These words are no column's name, so a line that has one is a sentence.
WORD_OF_PROSE = re.compile(r"(?i)(is|are|at|of|in|on|to|the|and|\d[\d.]*)\W*")
_WORD_OR_CELL = r"[^\s,;&|\"]+"
_BEGINS_WITH_A_DECIMAL = r"\W*\d*\.\d"
_SPACE_INSIDE_A_NAME = r"\s+(?=[\[(]|[-+%](\s|$))"  # As in "E [GeV]", "stat +" or "syst %".
_BARE_UNIT = r"(?i)[kmgt]ev|[npf]b"


class HeaderAndRest(NamedTuple):
    """What the lines above a table's rows are."""

    header: list[Heading] | None
    other_lines: list[Line]


def find_header(above: list[Line], separator: str, row: Row, must_be_known: bool) -> HeaderAndRest:
    """Find the header among the lines above a row, from the nearest upwards.

    The first line that names an energy and a value is taken. Failing that, the nearest that might
    be a header is, and failing that a row of units.

    Args:
        above: The lines between this row and the one before it, or the top of the file.
        separator: What parts the cells.
        row: The first row below them.
        must_be_known: Whether only a line that names an energy and a value will do.

    Raises:
        InputError: If one of the lines looks like a damaged row.
    """
    units: list[str] = []
    between: list[Line] = []
    second_choice = None
    for position, line in reversed(list(enumerate(above))):
        names = names_fitting(row, line, separator)
        if any(names) and all(map(is_unit, names)):
            units = [name.strip("[]()") for name in names]
            continue

        if names and position > 0:
            names = _completed_from_above(names, above[position - 1], separator)
        header = _headings(names, units, row) if names else []
        if _names_energy_and_value(header):
            refuse_damaged_rows(between, separator)
            return HeaderAndRest(header, above[:position] + between)

        if second_choice is None and _might_be_header(header, names, line, separator):
            second_choice = HeaderAndRest(header, above[:position] + between)
        between.insert(0, line)

    like_rows = [line for line in above if begins_with_a_number(line, separator)]
    refuse_damaged_rows(like_rows, separator)

    if must_be_known:
        return HeaderAndRest(None, above)
    if second_choice:
        return second_choice
    if units:
        unnamed = [Heading(f"column {i}", "unknown", unit) for i, unit in enumerate(units, start=1)]
        return HeaderAndRest(unnamed, between)
    return HeaderAndRest(None, above)


def _names_energy_and_value(header: list[Heading]) -> bool:
    roles = {column.role for column in header}
    return "value" in roles and ("energy" in roles or "low" in roles)


def _might_be_header(header: list[Heading], names: list[str], line: Line, separator: str) -> bool:
    """Tell whether a line with a name for each column is more than a sentence of that length."""
    if not header:
        return False
    could_be_sentence = line.is_comment or separator == " "
    if could_be_sentence and any(map(WORD_OF_PROSE.fullmatch, names)):
        return False
    if line.is_comment:  # It counts only if it names a value, an error or a unit.
        return any(
            column.role in ("value", "error", "doubtful") or column.unit for column in header
        )
    return True


def begins_with_a_number(line: Line, separator: str) -> bool:
    cells = split(line, separator)
    return bool(cells) and is_numeric(cells[0])


def refuse_damaged_rows(lines: list[Line], separator: str, width: int = 0) -> None:
    """Refuse any of these lines that is neither a comment nor plainly words.

    Among a table's rows, words must be in one cell. Below the last, for which the table's `width`
    is given, they need only fill fewer cells than a row does.
    """
    for line in lines:
        if line.is_comment:
            continue

        filled = [cell for cell in unmerged(split(line, separator)) if cell]
        is_below_the_rows = width > 0
        # Between spaces every word is a cell, so their count tells nothing.
        is_narrow = is_below_the_rows if separator == " " else len(filled) < max(width, 2)
        if not (is_narrow and _is_mostly_words(line.text)):
            raise bad_line(line.number, f"{shown(line.text.strip())} is not a row of the table")


def _is_mostly_words(text: str) -> bool:
    words = re.findall(_WORD_OR_CELL, text)
    numbers = sum(map(is_numeric, words))
    return 2 * numbers <= len(words) and not re.match(_BEGINS_WITH_A_DECIMAL, text)


def unmerged(cells: list[str]) -> list[str]:
    """Blank the cells that only continue a merged one."""
    if MERGED not in cells:
        return cells
    return ["" if cell == MERGED else cell for cell in cells]


def in_parts(cells: list[str]) -> list[str]:
    """Split each cell such as "1.31 ± 0.04", or name such as "R ± stat", into its parts."""
    return [part for cell in cells for part in notation.parts(cell)]


def ways_to_cut(line: Line, separator: str) -> list[list[str]]:
    """List the ways to cut a line into names. A header need not have its rows' separator."""
    cuts = [split(line, mark) for mark in dict.fromkeys([separator, "\t", ";", ","])]
    if separator == " " and _parts_a_name_from_its_unit(cuts[0]):
        del cuts[0]

    text = notation.joined(REMARK.sub("", line.text[:_LONGEST_HEADER]))
    at_wide_gaps = re.split(r"\s{2,}", text.strip())
    return [*cuts, _words_with_their_units(text), at_wide_gaps]


def _parts_a_name_from_its_unit(words: list[str]) -> bool:
    """Tell whether a unit stands alone among names, as when "E [GeV]" is cut at its space."""
    if all(map(is_unit, words)):
        return False
    return any(is_unit(word) or word.startswith(("[", "(")) for word in words[1:] if word)


def _words_with_their_units(text: str) -> list[str]:
    """Cut a line at its spaces, but keep each unit or side with the word before it."""
    names: list[str] = []
    for word in re.sub(_SPACE_INSIDE_A_NAME, "", text).split():
        if names and re.fullmatch(_BARE_UNIT, word) and not is_unit(names[-1]):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def names_fitting(row: Row, line: Line, separator: str) -> list[str]:
    """Cut a line into a name for each cell of the row, or else for each number. It may fail."""
    cuts = ways_to_cut(line, separator)
    for names in cuts:
        if _fit(names, row.cells):
            return names[: len(row.cells)]

    numbers = in_parts(row.cells)
    for names in [*cuts, *map(in_parts, cuts)]:
        if _fit(names, numbers):
            return names[: len(numbers)]
    return []


def _fit(names: list[str], cells: list[str]) -> bool:
    """Tell whether the names reach the last filled cell, and none stands beyond the cells."""
    last_filled = max(place for place, cell in enumerate(cells, start=1) if cell)
    return len(names) >= last_filled and not any(names[len(cells) :])


def _completed_from_above(names: list[str], line_above: Line, separator: str) -> list[str]:
    """Complete names with any headings that span them. Between spaces, no span can be seen."""
    if separator == " " or line_above.is_comment:
        return names
    return spanned(split(line_above, separator), names)


def _headings(names: list[str], units: list[str], row: Row) -> list[Heading]:
    """Read names as a header, with the `units` from the line below them."""
    names = with_plus_minus_columns(unmerged(names), row)
    for place, unit in enumerate(units[: len(names)]):
        if unit and not names[place].endswith("]"):
            names[place] += f" [{unit}]"
    return headings(names)


def with_plus_minus_columns(names: list[str], row: Row) -> list[str]:
    """Skip each column that holds only ±, and name the column after it if that has no name."""
    names = names.copy()
    inner_cells = row.cells[: len(names) - 1]
    signs = [place for place, cell in enumerate(inner_cells) if cell == "±" and place > 0]
    for place in signs:
        name_over_sign = names[place].strip("± ")
        names[place + 1] = names[place + 1] or name_over_sign or _error_name(place, signs, names)
        names[place] = "skip"
    return names


def _error_name(place: int, signs: list[int], names: list[str]) -> str:
    """Name the error after the ± at `place`: "R error", or of two "R stat" and then "R syst"."""
    if place - 2 in signs:
        owner, _ = name_and_unit(names[place - 3])
        return f"{owner} syst"

    owner, _ = name_and_unit(names[place - 1])
    return f"{owner} stat" if place + 2 in signs else f"{owner} error"
