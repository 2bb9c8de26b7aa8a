"""The header of a plain table is found by its shape, since its names may be any words."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

from ...errors import InputError
from ..formats import delimited
from ..formats.header_lines import (
    WORD_OF_PROSE,
    HeaderAndRest,
    begins_with_a_number,
    names_fitting,
    refuse_damaged_rows,
    unmerged,
    with_plus_minus_columns,
)
from ..formats.headings import spanned
from ..formats.notation import MERGED
from ..formats.table import Heading
from ..formats.text import Line, Row, any_of, is_numeric, shown, split
from ..formats.vocabulary import is_unit
from .column_names import is_bare_error, stem_and_unit

_MISSING = re.compile(r"(?i)[-+]?(nan|inf(inity)?)|<?n/?a>?|null|none|missing|[-?.*]*")
_DAMAGED_NUMBER = re.compile(r"[-+]?\.?\d\S*")  # 1.O or 3..2

_LEAD_IN = re.compile(r"(?i)^\s*(col(umn)?s?|fields|format|header)\s*[:=]\s*")  # Columns: t y
_MORE_PROSE = re.compile(r"(?i)by|from|for|with|vs\.?|versus|against|simulated|.*:|=")
_MOST_WORDS_IN_A_NAME = 3  # Of a comment, with any unit left out.

_COMMON_UNIT = re.compile(
    any_of(
        r"[\[(].*[\])]",  # Anything in brackets.
        r"[numµμckMG]?(s|m|g|l|L|V|A|W|J|N|K|Hz|Pa|mol)(\^?-?\d)?(/\w+(\^\d)?)?",  # km/h
        r"°[CF]?|deg\w*|sec|min|h|yr|ppm|a\.u\.",
    )
)


class _Candidate(NamedTuple):
    """A line that has a name for each column."""

    line: Line
    names: list[str]
    unit_line: Line | None = None


def recognisers(columns: Sequence[str]) -> delimited.Recognisers:
    """How to read a plain table of any quantities, given the words of --columns."""
    return delimited.Recognisers(header=partial(_find_header, columns), is_row=_is_row)


def _is_row(cells: list[str], width: int) -> bool:
    """A point with a missing or damaged number is still a row, and never a title or a header."""
    if delimited.is_row(cells, width):
        return True
    if len(cells) != width:
        return False
    if all(_MISSING.fullmatch(cell) for cell in cells):
        return any(cell.strip("-") for cell in cells)  # Dashes alone rule a line.
    has_number = any(map(is_numeric, cells))
    return has_number and all(map(_stands_for_a_number, cells))


def _stands_for_a_number(cell: str) -> bool:
    return bool(is_numeric(cell) or _MISSING.fullmatch(cell) or _DAMAGED_NUMBER.fullmatch(cell))


def _find_header(
    columns: Sequence[str],
    above: list[Line],
    separator: str,
    row: Row,
    earlier: list[list[Heading] | None],
) -> HeaderAndRest:
    """Find the header above a row. Its headings have the names as they are written."""
    candidates = [
        candidate
        for candidate in _candidates(above, separator, row)
        if not _is_prose(candidate, separator) and _may_head(candidate, columns, earlier)
    ]
    if not candidates:
        like_rows = [line for line in above if begins_with_a_number(line, separator)]
        refuse_damaged_rows(like_rows, separator)
        if not (columns or earlier):
            _refuse_unfitting_header(above, separator, row)
        return HeaderAndRest(None, above)

    best = max(candidates, key=_precedence)
    others = [line for line in above if line not in (best.line, best.unit_line)]
    refuse_damaged_rows([line for line in others if line.number > best.line.number], separator)

    names = with_plus_minus_columns(unmerged(best.names), row)
    header = [Heading(name, "error" if is_bare_error(name) else "value") for name in names]
    return HeaderAndRest(header, others)


def _candidates(above: list[Line], separator: str, row: Row) -> list[_Candidate]:
    """List the lines that fit a row, each with any spanning headings above it and units below."""
    candidates: list[_Candidate] = []
    for line_above, line in zip([None, *above], above, strict=False):
        names = _names(line, separator, row)
        if not names:
            continue

        is_second_line = bool(candidates) and candidates[-1].line is line_above
        if is_second_line and _are_units(names) and not _is_prose(candidates[-1], separator):
            upper = candidates.pop()
            names = [_with_unit(*pair) for pair in zip(upper.names, names, strict=False)]
            candidates.append(_Candidate(upper.line, names, unit_line=line))
            continue

        if line_above and MERGED in line_above.text:
            names = spanned(split(line_above, separator), names)
            candidates = [other for other in candidates if other.line is not line_above]
        candidates.append(_Candidate(line, names))
    return candidates


def _names(line: Line, separator: str, row: Row) -> list[str]:
    """Cut a line into a name for each column, or give none."""
    line = line._replace(text=_LEAD_IN.sub("", line.text))
    names = names_fitting(row, line, separator)
    if names:
        return [_spaced_as_in(line.text, name) for name in names]

    # R's write.table has no name above its row numbers, and puts every name in quotes.
    names = split(line, separator)
    lacks_first_name = len(names) == len(row.cells) - 1 > 1 and row.cells[0] == "1"
    if lacks_first_name and line.text.count('"') == 2 * len(names):
        return ["", *names]
    return []


def _spaced_as_in(text: str, name: str) -> str:
    """Put back the space of "time (ms)", which was taken out to cut the line."""
    spaced = re.sub(r"(?<=\S)(?=[\[(])", " ", name)
    return spaced if spaced in text else name


def _are_units(cells: list[str]) -> bool:
    """Tell whether a line below a header holds units. One short name, such as "h", shows little."""
    if any(is_bare_error(cell) and not is_unit(cell) for cell in cells):
        return False
    units = [cell for cell in cells if is_unit(cell) or _COMMON_UNIT.fullmatch(cell)]
    return 2 * len(units) > len(cells) or any(not unit.isalpha() for unit in units)


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("[]()")
    if unit in ("", "-", MERGED):
        return name
    return f"{name} [{unit}]"


def _is_prose(candidate: _Candidate, separator: str) -> bool:
    """Tell whether a line is a title or a remark that happens to have the right count of words."""
    line = candidate.line
    is_cut_like_rows = separator != " " and separator in line.text
    # Over three columns even a comment counts, since otherwise the third would be an error.
    if is_cut_like_rows and (not line.is_comment or len(candidate.names) > 2):
        return sum(map(bool, unmerged(candidate.names))) < 2 and bool(candidate.names[0])

    stems = [stem_and_unit(name)[0] for name in candidate.names]
    if line.is_comment and any(len(stem.split()) > _MOST_WORDS_IN_A_NAME for stem in stems):
        return True
    return _has_prose(candidate.names)


def _has_prose(words: list[str]) -> bool:
    if words[-1].lower() == "data":
        return True
    return any(WORD_OF_PROSE.fullmatch(word) or _MORE_PROSE.fullmatch(word) for word in words)


def _may_head(
    candidate: _Candidate, columns: Sequence[str], earlier: list[list[Heading] | None]
) -> bool:
    """A comment is no header if the user names the columns otherwise, or it only parts the rows."""
    if _is_plainly_a_header(candidate):
        return True
    names = [stem_and_unit(name)[0].lower() for name in candidate.names]
    if earlier:
        first_names = [header[0].name for header in earlier if header]
        return not candidate.line.is_comment or candidate.names[0] in first_names

    words = [word.lower() for word in columns if word[:1].isalpha()]
    if words and candidate.line.is_comment:
        return any(get_close_matches(word, names) for word in words)
    return True


def _is_plainly_a_header(candidate: _Candidate) -> bool:
    """Tell whether a line names x and y, an error, or units."""
    names = candidate.names
    has_units = sum(bool(stem_and_unit(name)[1]) for name in names) > 1
    has_error = any(map(is_bare_error, names[2:]))
    return has_units or has_error or {"x", "y"} <= set(names)


def _precedence(candidate: _Candidate) -> tuple[bool, bool, int]:
    """Prefer a line that is plainly a header, then one that is no comment, then the nearest."""
    line = candidate.line
    return _is_plainly_a_header(candidate), not line.is_comment, line.number


def _refuse_unfitting_header(above: list[Line], separator: str, row: Row) -> None:
    """Ask about words above three columns or more, since the third would be taken for an error."""
    titles = [line for line in above if not line.is_comment]
    width = sum(map(bool, row.cells))
    if not titles or width < 3:
        return

    line = titles[-1]
    names = [name for name in unmerged(split(line, separator)) if name]
    if len(names) > 1 and (len(names) == width or not _has_prose(names)):
        raise InputError(
            f"line {line.number}: {shown(line.text.strip())} may be a header, but does not plainly "
            f"name the {width} columns below it. Give each column one name, or choose x, y and any "
            "error by number, as in --columns 1,2,3."
        )
