"""HEPData's CSV has comments that begin with "#:", and then blocks of a header and rows.

For example:

    #: name: Table 1
    #: RE,E+ E- --> HADRONS
    SQRT(S) [GEV],SQRT(S) [GEV] LOW,SQRT(S) [GEV] HIGH,R,stat +,stat -
    2.0,1.9,2.1,2.18,0.02,-0.02
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ....errors import InputError
from ..table import Column, Heading, Role, TextTable, columns_of
from ..text import Line, Row, bad_line, find_separator, is_numeric, listed, shown, split
from ..vocabulary import energy_power, name_and_unit
from .labelled import NO_MEASUREMENT, labelled_table, numbered

# A comment has lost its # by now, so these begin with the colon.
_SIGNS_OF_HEPDATA = (": table_doi:", ": name:", ": data_file:", ": keyword ")
_AFTER_A_DESCRIPTION = (": data_file:", ": keyword ")
_QUALIFIER = r": (?![a-z_]+:|keyword )"  # Any other than HEPData's own fields.

_END_OF_A_BIN = re.compile(r"(?P<variable>.*) (?P<end>LOW|HIGH)", re.I)


class _Block(NamedTuple):
    """A header and its rows, with the comments that stood above them."""

    title: str
    qualifiers: list[str]
    header: Row
    rows: list[Row]


def is_csv(lines: list[Line]) -> bool:
    """Tell whether a file's comments are those of HEPData's CSV."""
    return any(line.is_comment and line.text.startswith(_SIGNS_OF_HEPDATA) for line in lines)


def csv_tables(lines: list[Line], least_axes: int = 1) -> list[TextTable]:
    """Read one table for each dependent variable in HEPData's CSV.

    The file does not say which variables are independent. The first `least_axes` are taken as
    such, and so are any after them that are binned or are named as an energy.
    """
    descriptions = {line.number: line.text for line in _descriptions(lines)}
    lines = [line for line in lines if line.number not in descriptions]

    around = list(descriptions.values())
    tables = [table for block in _blocks(lines) for table in _tables_of(block, least_axes)]
    return [replace(table, around=around) for table in tables]


def _descriptions(lines: list[Line]) -> list[Line]:
    """Gather the lines of descriptions. One of several lines is a comment only on its first."""
    fields = [i for i, line in enumerate(lines) if line.is_comment and line.text.startswith(": ")]
    described = []
    for start, next_field in pairwise(fields + fields[-1:]):
        if not lines[start].text.startswith(": description:"):
            continue
        is_closed = lines[next_field].text.startswith(_AFTER_A_DESCRIPTION)
        end = next_field if is_closed else start + 1
        described += lines[start:end]
    return described


def _blocks(lines: list[Line]) -> list[_Block]:
    """Sort lines into blocks, each of which begins at a line with no number in it."""
    separator, _ = find_separator(lines)
    blocks: list[_Block] = []
    title = ""
    qualifiers: list[str] = []
    for line in lines:
        if line.is_comment:
            if line.text.startswith(": name:"):
                title = line.text.removeprefix(": name:").strip(' ,;"\t')
            elif re.match(_QUALIFIER, line.text):
                cells = re.split(r"[,;\t]", line.text.removeprefix(": "))
                qualifiers.append(" ".join(filter(None, cells)))
            continue

        row = Row(line.number, split(line, separator))
        if any(map(is_numeric, row.cells)) or NO_MEASUREMENT in row.cells:
            if not blocks:
                raise InputError(f"line {line.number}: a row comes before any header. Restore it.")
            blocks[-1].rows.append(row)
            continue

        if len(blocks) == 1 and not blocks[0].rows:  # That was a title above the header.
            qualifiers = blocks.pop().qualifiers + qualifiers
        blocks.append(_Block(title, qualifiers, header=row, rows=[]))
        qualifiers = []
    return blocks


def _tables_of(block: _Block, least_axes: int) -> list[TextTable]:
    """Make a table for each dependent variable of a block."""
    header = block.header
    if not block.rows:
        cells = shown(" ".join(header.cells))
        raise bad_line(header.number, f"{cells} is neither a row of numbers nor its header")

    width = max(place for place, name in enumerate(header.cells, start=1) if name)
    names = header.cells[:width]
    variables = _variables(names, block.rows)

    count = least_axes
    while count < len(variables) - 1 and _is_axis(variables[count]):
        count += 1
    axes = [column for variable in variables[:count] for column in _as_axis(variable)]
    dependent = variables[count:]
    if not dependent:
        raise InputError(
            f"line {header.number}: the header names no measured quantity after "
            f"{listed(map(shown, names))}. Download the table again."
        )

    tables = []
    for variable in dependent:
        name = " | ".join(filter(None, [str(variable[0].heading), block.title, *block.qualifiers]))
        tables.append(labelled_table("HEPData CSV", name, axes, variable))
    return tables


def _variables(names: list[str], rows: list[Row]) -> list[list[Column]]:
    """Group columns by variable: its values, and then the ends of its bins or its errors."""
    variables: list[list[Column]] = []
    seen: Counter[str] = Counter()
    for column in columns_of([Heading(name, "unknown") for name in names], rows):
        name = column.heading.name
        if variables and name.endswith((" +", " -")):
            side = name[-1]
            label = numbered(name.removesuffix(side).strip(), seen, side)
            heading = Heading(label, "error", side=side)
        else:
            heading = _value_or_end(name)

        if heading.role == "value" or not variables:
            variables.append([])
            seen.clear()
        variables[-1].append(column._replace(heading=heading))
    return variables


def _value_or_end(name: str) -> Heading:
    """Read a name such as "SQRT(S) [GEV]" or "SQRT(S) [GEV] LOW"."""
    match = _END_OF_A_BIN.fullmatch(name)
    if not match:
        stem, unit = name_and_unit(name)
        return Heading(stem, "value", unit)

    stem, unit = name_and_unit(match["variable"])
    role: Role = "low" if match["end"].lower() == "low" else "high"
    return Heading(f"{stem} {match['end']}", role, unit)


def _is_axis(variable: list[Column]) -> bool:
    is_binned = any(column.heading.role == "low" for column in variable)
    return is_binned or energy_power(variable[0].heading.name) is not None


def _as_axis(variable: list[Column]) -> list[Column]:
    """Take a variable's values as energies, and drop its errors."""
    return [
        column.changed(role="energy") if column.heading.role == "value" else column
        for column in variable
        if column.heading.role != "error"
    ]
