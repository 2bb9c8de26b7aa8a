"""The first stage of reading recognises a file's format, and turns it into tables of text."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

from ...errors import InputError
from ..options import Options
from . import delimited, hepdata, latex, pdg, root, safe_yaml, yoda
from .containers import Member
from .table import TextTable, or_refused
from .text import NO_ROWS, decode, lines_of, listed, shown

CURVE = "fitted curve"
CURVE_HEADER = r"\Aenergy,mean( \(\w+\))*,error(,group_.*)?(?=\r?\n)"  # As --curve writes it.
_SIMULATED_MARK = re.compile(r"(?im)^#[ \t]*simulated[ \t]*(:|$)|^energy.mean \(simulated\)")
_NOT_TABLES = {
    r'\s*(\{\s*"|\[\s*[\[{"])': "JSON, which is not read. From HEPData, download YAML or CSV; "
    "otherwise load it with pandas, and give the DataFrame to read",
    r"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML, not a table. Download the file "
    "itself, or paste the table into a text file",
}


def tables_in(members: list[Member], read: Callable[[Member], list[TextTable]]) -> list[TextTable]:
    if len(members) == 1 and not members[0].name.endswith("submission.yaml"):
        return read(members[0])
    yamls = [m.content.decode("latin-1") for m in members if m.name.endswith(".yaml")]
    safe_yaml.require_few_values(yamls)
    found = [
        replace(table, name=" | ".join(filter(None, dict.fromkeys([member.name, table.name]))))
        for member in _submitted(members) or members
        for table in or_refused(member.name, read, member)
    ]
    prose = [table.name for table in found if table.refusal == NO_ROWS]
    said = [decode(member.content)[:100_000] for member in members if member.name in prose]
    names = listed(map(shown, prose))
    for table in found if prose else ():
        table.around += said
        table.notes.append(f"With no rows of numbers, and taken as captions: {names}.")
    return [table for table in found if table.refusal != NO_ROWS] or found


def _submitted(members: list[Member]) -> list[Member]:
    """A HEPData submission's index gives the order and the names of its tables."""
    files, found = {member.name: member.content for member in members}, []
    for index in (m for m in members if PurePosixPath(m.name).name == "submission.yaml"):
        for entry in safe_yaml.load(decode(index.content)):
            if not (file := str(entry.get("data_file", ""))):
                continue
            name, description = str(entry.get("name") or file), str(entry.get("description", ""))
            path = str(PurePosixPath(index.name).parent / file)
            if path not in files:
                raise InputError(f"The submission lacks {shown(file)}. Download it again.")
            found.append(Member(name, files[path], description))
    return found


def measured_tables(member: Member, options: Options) -> list[TextTable]:
    if member.content.startswith(b"root\0"):
        return root.tables(member.content)
    text = decode(member.content)
    is_simulated, outer = bool(_SIMULATED_MARK.search(text)), [member.name, member.description]
    tables = _text_tables(text, options)
    return [replace(t, simulated=is_simulated, around=[*outer, *t.around]) for t in tables]


def _text_tables(text: str, options: Options) -> list[TextTable]:
    if hepdata.is_yaml(text):
        return hepdata.yaml_tables(text)
    for pattern, kind in _NOT_TABLES.items():
        if re.match(pattern, text):
            raise InputError(f"This is {kind}.")
    lines = lines_of(text)
    if any(yoda.opens(line, "BEGIN") for line in lines):
        named = options.named_errors - {"yerr", "total"}
        return yoda.tables(lines, in_parts=bool(named) and len(options.columns) != 6)
    if hepdata.is_csv(lines):
        return hepdata.csv_tables(lines)
    if not options.columns and pdg.recognises(lines):
        return pdg.tables(lines)
    if (curve := re.match(CURVE_HEADER, text)) and not (options.columns or options.value_unit):
        notes = ["A fitted curve's errors are strongly correlated, which its file does not say."]
        notes += ["This curve is CONDITIONED on outside results."] * ("conditioned" in curve[0])
        header = "energy,R,error" + ",skip" * (curve[0].count(",") - 2)
        tables = delimited.tables(lines_of(header + text[curve.end() :]))
        return [replace(table, format=CURVE, notes=notes) for table in tables]
    return delimited.tables(latex.rows_of(text) if latex.recognises(text) else lines)
