"""Which of a table's columns are x, y and the errors: by --columns, by name, or by position."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ..conversion.roles import without_padding
from ..formats import notation
from ..formats.table import Column, TextTable
from ..formats.text import is_numeric, listed, shown
from ..formats.vocabulary import key
from .column_names import is_bare_error, is_error_of_y, names_error_of, stem_and_unit

_SKIP = "skip"
_NAMELESS = re.compile(r"column \d+|Unnamed: \d+")  # Our name for such a column, and pandas's.
_NAME_OF_AN_INDEX = re.compile(r"index|idx|id|row(s|names?)?|level0|obs|no?|i|")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,9}")
_GIVEN_UNIT = re.compile(r"(?P<name>.+?)\s*(?:(?P<per_cent>%)|\[(?P<unit>[^\[\]]+)\])")


@dataclass
class Choice:
    """Places among a table's columns, counted from 0.

    Attributes:
        x, y, errors: The columns that are used.
        names: What each of the table's columns is called.
        units: For an error's place, the unit that --columns gives it.
    """

    x: int
    y: int
    errors: list[int]
    names: list[str]
    units: dict[int, str] = field(default_factory=dict)


def choose_columns(table: TextTable, words: Sequence[str], is_plain: bool) -> Choice:
    """Decide which columns to use, and append to the table's notes whatever is assumed.

    Args:
        table: As its format's reader made it.
        words: Those of --columns, or none.
        is_plain: Whether the table is of plain text, and so does not say which column is which.

    Raises:
        InputError: If the words fit no columns, or there are none and the table is ambiguous.
    """
    names = [str(column.heading) for column in table.columns]
    has_header = not all(map(_NAMELESS.fullmatch, names))
    if words:
        _require_x_and_y(words)
    if words and not has_header and not any(map(_is_a_number, words)):
        return _named_in_order(words, names, table.notes)
    if words:
        return _picked(words, names)
    if not is_plain:
        return _by_roles(table, names)
    if has_header:
        return _by_names(table.columns, names)
    return _by_position(table, names)


def _numbered(names: list[str]) -> str:
    return listed(f"{number} {shown(name)}" for number, name in enumerate(names, start=1))


def _ask(doubt: str, names: list[str]) -> InputError:
    return InputError(
        f"{doubt}. Choose with --columns X,Y or X,Y,ERROR, by name or number: {_numbered(names)}."
    )


# With --columns


def _require_x_and_y(words: Sequence[str]) -> None:
    if not all(words) or sum(word != _SKIP for word in words) < 2:
        raise InputError(
            f"--columns is {shown(','.join(words))}. Give X,Y or X,Y,ERROR, by name or number."
        )


def _is_a_number(word: str) -> bool:
    name, _unit = _without_unit(word)
    return is_numeric(name)


def _without_unit(word: str) -> tuple[str, str]:
    """Split an error's word such as "3%" or "err [abs]" in two."""
    match = _GIVEN_UNIT.fullmatch(word)
    if not match:
        return word, ""
    return match["name"], match["per_cent"] or match["unit"]


def _named_in_order(words: Sequence[str], names: list[str], notes: list[str]) -> Choice:
    """Name the columns of a table that has no header. The words x and y may come in any order."""
    if len(words) > len(names):
        raise InputError(
            f"--columns has {len(words)} names for {len(names)} columns. Give at most one for each."
        )
    names = [*words, *names[len(words) :]]
    places = [place for place, word in enumerate(words) if word != _SKIP]
    for place in set(range(len(words))) - set(places):
        names[place] = f"column {place + 1}"

    x, y = _called_x_and_y(names) or places[:2]
    choice = Choice(x, y, [place for place in places if place not in (x, y)], names)
    for place in choice.errors:
        names[place], choice.units[place] = _without_unit(names[place])
    notes.append("With no header, --columns names the columns in order.")
    return choice


def _picked(words: Sequence[str], names: list[str]) -> Choice:
    """Find the column that each word picks. An error's word may end in a unit."""
    choice = Choice(_place(words[0], names), _place(words[1], names), [], names)
    for word in words[2:]:
        name, unit = _without_unit(word)
        if _matches(word, names, loosely=False):
            name, unit = word, ""

        # The two sides of an error share its name.
        sides = [place for place, other in enumerate(names) if other in (f"{name} +", f"{name} -")]
        for place in sides or [_place(name, names)]:
            choice.errors.append(place)
            choice.units[place] = unit

    places = [choice.x, choice.y, *choice.errors]
    if len(set(places)) < len(places):
        raise _ask("--columns picks one column twice", names)
    return choice


def _place(word: str, names: list[str]) -> int:
    matches = _matches(word, names, loosely=True)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise _ask(f"Several columns are called {shown(word)}", names)
    if _WHOLE_NUMBER.fullmatch(word) and 1 <= int(word) <= len(names):
        return int(word) - 1
    raise _ask(f"There is no column {shown(word)}", names)


def _matches(word: str, names: list[str], loosely: bool) -> list[int]:
    """Find the columns that a word names, by the strictest rule that any of them meets."""
    rules: list[Callable[[str], bool]] = [
        lambda name: name == word,
        lambda name: name.lower().replace(" ", "") == word.lower().replace(" ", ""),
    ]
    if loosely:
        rules.append(lambda name: stem_and_unit(name)[0] == word)
        rules.append(lambda name: key(stem_and_unit(name)[0]) == key(word) != "")
    for fits in rules:
        matches = [place for place, name in enumerate(names) if fits(name)]
        if matches:
            return matches
    return []


# Without it


def _by_roles(table: TextTable, names: list[str]) -> Choice:
    """Follow a format, such as HEPData's, that says what each column holds."""
    roles = [column.heading.role for column in table.columns]
    if roles.count("energy") != 1:
        raise _ask(f"The table has {roles.count('energy')} independent variables", names)
    errors = [place for place, role in enumerate(roles) if role == "error"]
    return Choice(roles.index("energy"), roles.index("value"), errors, names)


def _by_position(table: TextTable, names: list[str]) -> Choice:
    """With no header, the columns are x, y and any error."""
    columns = without_padding(table, width=3).columns
    has_errors_in_cells = notation.with_errors(columns[1].cells[0]) is not None
    if len(columns) > (2 if has_errors_in_cells else 3):
        first_row = " ".join(column.cells[0] for column in columns)
        raise InputError(
            f"No header names the {len(columns)} columns, which begin {shown(first_row)}. "
            "Choose x, y and any error by number, as in --columns 1,2 or --columns 1,2,3."
        )

    if [column.cells[0] for column in columns] == ["0", "1", "2"][: len(columns)]:
        table.notes.append("The first row is taken as a point, but may be pandas's header.")
    if len(columns) == 2:
        table.notes.append("With no header, the columns are taken as x and y.")
        return Choice(0, 1, [], ["x", "y"])
    note = "With no header, the columns are taken as x, y and the error of y."
    if _counts_rows(columns[0]):
        note += " If the first only counts the rows, give --columns 2,3."
    table.notes.append(note)
    return Choice(0, 1, [2], ["x", "y", "error", *names[3:]])


def _counts_rows(column: Column) -> bool:
    counts = [str(number) for number in range(len(column.cells) + 1)]
    return column.cells in (counts[:-1], counts[1:])


def _by_names(columns: list[Column], names: list[str]) -> Choice:
    """Take the first two quantities as x and y. Any other numbers must be named as errors."""
    places = _without_indices(columns, names)
    if len(places) < 2:
        raise _ask("The first column has no name, so it may only count the rows", names)
    x, y = _called_x_and_y(names) or _first_two_quantities(places, columns, names)

    errors = []
    for place in places:
        if place in (x, y):
            continue
        name = names[place]
        is_of_x = names_error_of(name, names[x])
        is_of_y = is_error_of_y(name, names[y]) and place > y and not _may_be_of_x(name, x, y)
        if is_of_y and not is_of_x:
            errors.append(place)
        elif is_of_y or (_holds_numbers(columns[place]) and not is_of_x):
            doubt = f"The column {shown(name)} is not plainly an error of {shown(names[y])}"
            raise _ask(doubt, names)

    if [key(names[place]) for place in errors] in (["total"], ["tot"]):
        raise _ask(f"The column {shown(names[errors[0]])} may be an error or a sum", names)
    return Choice(x, y, errors, names)


def _may_be_of_x(name: str, x: int, y: int) -> bool:
    """In the order y, x, err, the error may be either's."""
    return x > y and is_bare_error(name)


def _without_indices(columns: list[Column], names: list[str]) -> list[int]:
    """List the places of the columns, less the row numbers that pandas or R put first."""
    places = list(range(len(columns)))
    while places:
        first, *rest = places
        is_whole = all(map(_WHOLE_NUMBER.fullmatch, columns[first].cells))
        is_nameless = _NAMELESS.fullmatch(names[first]) is not None
        if is_nameless and not is_whole:
            raise _ask("The first column has no name", names)

        # A named count of rows is x, unless two quantities follow it.
        quantities = [names[place] for place in rest if _holds_numbers(columns[place])]
        has_x_and_y = any(not is_error_of_y(name, quantities[0]) for name in quantities[1:])
        is_named_index = is_whole and _NAME_OF_AN_INDEX.fullmatch(key(names[first]))
        if is_nameless and not has_x_and_y:
            return []
        if not (is_nameless or (is_named_index and has_x_and_y and _counts_rows(columns[first]))):
            break
        places = rest
    return places


def _called_x_and_y(names: list[str]) -> tuple[int, int] | None:
    stems = [stem_and_unit(name)[0].lower() for name in names]
    if stems.count("x") == stems.count("y") == 1:
        return stems.index("x"), stems.index("y")
    return None


def _first_two_quantities(
    places: list[int], columns: list[Column], names: list[str]
) -> tuple[int, int]:
    x, *rest = places
    if len(rest) == 1:
        return x, rest[0]

    y = next((place for place in rest if not names_error_of(names[place], names[x])), rest[0])
    for place in (x, y):
        if not _holds_numbers(columns[place]):
            raise _ask(f"The column {shown(names[place])} holds no numbers", names)
        # "sigma" is also a cross section.
        if is_bare_error(names[place]) and not key(names[place]).startswith("sigma"):
            raise _ask(f"The column {shown(names[place])} stands where x or y would", names)
    return x, y


def _holds_numbers(column: Column) -> bool:
    return any(map(is_numeric, column.cells))
