"""The first stage of reading recognises a file's format, and turns it into tables of text.

`containers` unpacks a file, and `text` cuts it into lines and cells. Each format then has a module
that makes the `TextTable`s of `table`. In a plain table, `headings` says what each column holds.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

from ...errors import InputError
from ..options import Options
from . import delimited, hepdata, latex, pdg, root, safe_yaml, yoda
from .containers import Member
from .table import TextTable, or_refused
from .text import NO_ROWS, any_of, decode, lines_of, listed, shown

#: The format of a file that --curve wrote, and that file's first line.
CURVE = "fitted curve"
CURVE_HEADER = r"\Aenergy,mean( \(\w+\))*,error(,group_.*)?(?=\r?\n)"

_SIMULATED_MARK = re.compile(
    any_of(
        r"^#[ \t]*simulated[ \t]*(:|$)",
        r"^energy.mean \(simulated\)",  # In a curve's header.
        r'\A.*,"?mean \(simulated\) ',  # In that of a regression's curve.
    ),
    re.IGNORECASE | re.MULTILINE,
)
_ROOT_MARK = b"root\0"
_SUBMISSION_INDEX = "submission.yaml"
_LONGEST_CAPTION = 100_000  # In characters.
_COLUMNS_OF_A_SCATTER = 6

# How texts that are no table begin, what they are, and what to do with them.
_NOT_TABLES = {
    r'\s*(\{\s*"|\[\s*[\[{"])': (
        "JSON, which is not read. From HEPData, download YAML or CSV; "
        "otherwise load it with pandas, and give the DataFrame to read"
    ),
    r"(?i)\s*<(!doctype|html|\?xml|table)": (
        "a web page or XML, not a table. Download the file itself, "
        "or paste the table into a text file"
    ),
}


def tables_in(members: list[Member], read: Callable[[Member], list[TextTable]]) -> list[TextTable]:
    """List all the tables of a file, which may be an archive or a workbook.

    Args:
        members: What `containers` unpacked from the file.
        read: Gives the tables of one member.

    Returns:
        The tables, named after their members. A member that cannot be read gives one with a
        `refusal`. One that holds only prose is a caption of all the others.
    """
    if len(members) == 1 and not members[0].name.endswith(_SUBMISSION_INDEX):
        return read(members[0])

    yaml_files = [member for member in members if member.name.endswith(".yaml")]
    safe_yaml.require_few_values([member.content.decode("latin-1") for member in yaml_files])

    tables = []
    for member in _submitted(members) or members:
        for table in or_refused(member.name, read, member):
            names = dict.fromkeys(name for name in (member.name, table.name) if name)
            tables.append(replace(table, name=" | ".join(names)))
    return _with_prose_as_captions(tables, members)


def _with_prose_as_captions(tables: list[TextTable], members: list[Member]) -> list[TextTable]:
    """Put the text of the members that have no rows, such as a README, around the other tables."""
    prose = [table.name for table in tables if table.refusal == NO_ROWS]
    others = [table for table in tables if table.refusal != NO_ROWS]
    if not prose or not others:
        return tables

    texts = [decode(member.content) for member in members if member.name in prose]
    captions = [text[:_LONGEST_CAPTION] for text in texts]
    note = f"With no rows of numbers, and taken as captions: {listed(map(shown, prose))}."
    for table in others:
        table.around += captions
        table.notes.append(note)
    return others


def _submitted(members: list[Member]) -> list[Member]:
    """List the tables of any HEPData submission, in the order and with the names of its index."""
    contents = {member.name: member.content for member in members}
    submitted = []
    for member in members:
        if PurePosixPath(member.name).name == _SUBMISSION_INDEX:
            submitted += _indexed(member, contents)
    return submitted


def _indexed(index: Member, contents: dict[str, bytes]) -> list[Member]:
    """Find each file that an index lists among the archive's `contents`, which are by path."""
    indexed = []
    for entry in safe_yaml.load(decode(index.content)):
        file = str(entry.get("data_file", ""))
        if not file:
            continue

        path = str(PurePosixPath(index.name).parent / file)
        if path not in contents:
            raise InputError(f"The submission lacks {shown(file)}. Download it again.")
        name = str(entry.get("name") or file)
        indexed.append(Member(name, contents[path], description=str(entry.get("description", ""))))
    return indexed


def measured_tables(
    member: Member, options: Options, recognisers: delimited.Recognisers | None = None
) -> list[TextTable]:
    """Read one member's tables of measurements, in whichever format its content shows.

    Args:
        member: What `containers` unpacked.
        options: The user's reading options.
        recognisers: For a plain table that need not be of R against energy.

    Raises:
        InputError: If it is in no known format, or is damaged.
    """
    if member.content.startswith(_ROOT_MARK):
        return root.tables(member.content)

    text = decode(member.content)
    is_simulated = _SIMULATED_MARK.search(text) is not None
    outer_text = [member.name, member.description]
    return [
        replace(table, simulated=is_simulated, around=outer_text + table.around)
        for table in _text_tables(text, options, recognisers)
    ]


def _text_tables(
    text: str, options: Options, recognisers: delimited.Recognisers | None
) -> list[TextTable]:
    """Try each format of text in turn, from the most distinctive to a plain table."""
    if hepdata.is_yaml(text):
        return hepdata.yaml_tables(text)
    for start, kind in _NOT_TABLES.items():
        if re.match(start, text):
            raise InputError(f"This is {kind}.")

    lines = lines_of(text)
    if any(yoda.opens(line, "BEGIN") for line in lines):
        return yoda.tables(lines, in_parts=_needs_parts_of_scatter(options))
    if hepdata.is_csv(lines):
        return hepdata.csv_tables(lines)

    # A user who names the columns, or a curve's unit, has a plain table that only looks like these.
    if not options.columns:
        if pdg.recognises(lines):
            return pdg.tables(lines)
        curve_header = re.match(CURVE_HEADER, text)
        if curve_header and not options.value_unit and not recognisers:
            return _curve_tables(curve_header[0], rows=text[curve_header.end() :])

    if latex.recognises(text):
        lines = latex.rows_of(text)
    return delimited.tables(lines, recognisers)


def _needs_parts_of_scatter(options: Options) -> bool:
    """Tell whether the options name an error that only a YODA scatter's breakdown could hold."""
    if len(options.columns) == _COLUMNS_OF_A_SCATTER:  # Then the names are of those columns.
        return False
    return bool(options.named_errors - {"yerr", "total"})


def _curve_tables(header: str, rows: str) -> list[TextTable]:
    """Read a fitted curve back as R, and skip any columns of its channels."""
    notes = ["A fitted curve's errors are strongly correlated, which its file does not say."]
    if "conditioned" in header:
        notes.append("This curve is CONDITIONED on outside results.")

    names = ["energy", "R", "error"]
    names += ["skip"] * (len(header.split(",")) - len(names))
    tables = delimited.tables(lines_of(",".join(names) + rows))
    return [replace(table, format=CURVE, notes=notes) for table in tables]
