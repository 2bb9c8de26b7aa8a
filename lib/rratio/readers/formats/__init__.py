"""The first stage of reading recognises a file's format, and turns it into tables of text."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from ...errors import InputError
from ..options import Options
from . import delimited, hepdata, notation, pdg, root, safe_yaml, yoda
from .containers import Member
from .table import TextTable, or_refused
from .text import NO_ROWS, decode, lines_of, listed, shown

_SIMULATED_MARK = re.compile(r"(?im)^#[ \t]*simulated[ \t]*(:|$)")
_NOT_TABLES = {
    r'\s*(\{\s*"|\[\s*[\[{"])': "JSON, which is not read. From HEPData, download YAML or CSV; "
    "otherwise load it with pandas, and give the DataFrame to read",
    r"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML, not a table. Download the file "
    "itself, or paste the table into a text file",
}


def tables_in(members: list[Member], options: Options) -> list[TextTable]:
    if len(members) == 1 and not members[0].name.endswith("submission.yaml"):
        return _tables(members[0].content, options)
    yamls = [content.decode("latin-1") for name, content in members if name.endswith(".yaml")]
    safe_yaml.require_few_values(yamls)
    found = [
        replace(table, name=f"{name} | {table.name}" if table.name not in ("", name) else name)
        for name, content in _submitted(members) or members
        for table in or_refused(name, _tables, content, options)
    ]
    prose = [shown(table.name) for table in found if table.refusal == NO_ROWS]
    for table in found if prose else ():
        table.notes.append(f"With no rows of numbers, and not read: {listed(prose)}.")
    return [table for table in found if table.refusal != NO_ROWS] or found


def _submitted(members: list[Member]) -> list[Member]:
    """A HEPData submission's index gives the order and the names of its tables."""
    files, found = dict(members), []
    for index in (m for m in members if PurePosixPath(m.name).name == "submission.yaml"):
        for file, name in hepdata.submission_names(decode(index.content)).items():
            path = str(PurePosixPath(index.name).parent / file)
            if path not in files:
                raise InputError(f"The submission lacks {shown(file)}. Download it again.")
            found.append(Member(name or file, files[path]))
    return found


def _tables(content: bytes, options: Options) -> list[TextTable]:
    if content.startswith(b"root\0"):
        return root.tables(content)
    text = decode(content)
    is_simulated = _SIMULATED_MARK.search(text) is not None
    return [replace(table, simulated=is_simulated) for table in _text_tables(text, options)]


def _text_tables(text: str, options: Options) -> list[TextTable]:
    if hepdata.is_yaml(text):
        return hepdata.yaml_tables(text)
    for pattern, kind in _NOT_TABLES.items():
        if re.match(pattern, text):
            raise InputError(f"This is {kind}.")
    lines = lines_of(text)
    if any(yoda.opens(line, "BEGIN") for line in lines):
        named = {*options.correlated, options.covariance_of or "total"} - {"yerr", "total"}
        return yoda.tables(lines, in_parts=bool(named) and len(options.columns) != 6)
    if hepdata.is_csv(lines):
        return hepdata.csv_tables(lines)
    if not options.columns and pdg.recognises(lines):
        return pdg.tables(lines)
    rows = notation.without_latex(text)
    return delimited.tables(lines if rows is text else lines_of(rows))
