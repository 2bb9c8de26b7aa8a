"""Archives, workbooks, DataFrames and ROOT files, and the limits. All numbers are invented."""

import gzip
import io
import subprocess
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import uproot
from numpy.testing import assert_allclose

from rratio import InputError, combine, read
from rratio.readers.formats import containers, root, text

FRAME = pd.DataFrame({"E [GeV]": [0.6, 0.7, 0.8], "R": [1.25, 4.5, 2], "err": [0.05, 0.1, 0.2]})
CSV = FRAME.to_csv(index=False).encode()
TABLE = """\
independent_variables:
- {header: {name: SQRT(S), units: GEV}, values: [{value: 1}, {value: 2}]}
dependent_variables:
- header: {name: R}
  values: [{value: %d, errors: [{symerror: 1}]}, {value: 3, errors: [{symerror: 1}]}]
"""


def assert_known(data):
    assert_allclose(np.c_[data.x, data.y, data.error], FRAME, rtol=1e-6)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_a_submission_gives_its_tables_by_their_names(path, pack):
    index = (
        "comment: a\n---\nname: Table 1\ndata_file: b.yaml\n---\nname: Table 10\ndata_file: a.yaml"
    )
    files = {
        "s/a.yaml": TABLE % 7,
        "s/b.yaml": TABLE % 5,
        "s/submission.yaml": index,
        "s/x.png": "\0",
    }
    path.write_bytes(pack({name: content.encode() for name, content in files.items()}))
    with pytest.raises(InputError, match=r"1 'Table 1 \| R', 2 'Table 10 \| R'\."):
        read(path)
    assert [read(path, table=table).y[0] for table in ("Table 1", 2)] == [5, 7]
    assert list(path.parent.iterdir()) == [path]
    path.write_bytes(pack({"submission.yaml": index.encode()}))
    with pytest.raises(InputError, match=r"lacks 'b\.yaml'"):
        read(path)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_member_is_skipped_but_hidden_ones(path, pack):
    path.write_bytes(pack({"a.csv.gz": gzip.compress(CSV), "__MACOSX/._a": b"\0"}))
    assert_known(read(path))
    path.write_bytes(pack({"a.csv": CSV, "b.csv": CSV.replace(b"0.7,", b"oops,")}))
    with pytest.raises(InputError, match="several tables"):
        read(path)
    with pytest.raises(InputError, match="line 3"):
        read(path, table="b.csv")


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CSV), zipped({"a": CSV}), tarred({"a": CSV}), workbook(a=[[1]])],
    ids=["gzip", "zip", "tar", "xlsx"],  # The bytes hold the time, which differs between workers.
)
def test_a_container_cut_short_says_so(path, content):
    path.write_bytes(content[:-9])
    with pytest.raises(InputError, match="damaged, cut short"):
        read(path)


def test_a_workbook_has_sheets_titles_margins_and_per_cent_cells(path):
    rows = [["Scan of 2024"], [], *([None, *row] for row in [list(FRAME), *FRAME.values.tolist()])]
    path.write_bytes(workbook(Notes=[["By Monday"]], Scan=rows))
    assert any("as captions: 'Notes'" in note for note in read(path).notes)
    path.write_bytes(workbook(Scan=rows, Old=rows))
    with pytest.raises(InputError, match=r"1 'Scan.*2 'Old"):
        read(path)
    assert_known(read(path, table="Scan"))
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()))
    book["Scan"]["D4"], book["Scan"]["D4"].number_format = 0.04, "0.0%"
    book.save(path)
    assert_known(read(path, table=1))
    book["Scan"]["C5"] = "=C4*2"  # No program has computed it.
    book.save(path)
    with pytest.raises(InputError, match="line 5: 'R' is a formula with no stored result"):
        read(path, table=1)


def test_a_dataframe_is_read_like_its_table():
    assert_known(read(FRAME))
    assert_known(read(FRAME.set_index("E [GeV]").iloc[::-1]))
    assert_known(read(pd.DataFrame(FRAME.values), energy_unit="GeV", value_unit="R"))
    with pytest.raises(InputError, match=r"DataFrame \w+, line 3: 'R' is 'nan'"):
        read(FRAME.replace(4.5, np.nan))
    parts = [read(FRAME * factor, normalisation="1%") for factor in (1, 2)]
    assert len(combine(*parts).sources) == 2


def test_root_graphs_and_histograms(path):
    from uproot.writing.identify import to_TAxis, to_TH1x

    x, y, error = FRAME.values.T
    padded = [np.array([0, 0, *column, 0]) for column in (y, error**2)]
    axis = to_TAxis("xaxis", "#sqrt{s} [MeV]", 4, 450, 850)
    with uproot.recreate(path) as file:
        file["h"] = to_TH1x("h", "", padded[0], 3, 0, 0, 0, 0, padded[1], axis)
        columns = {"x": x, "y": y}
        file["runs/g"] = uproot.as_TGraph(pd.DataFrame(columns))
        file["words"] = "a string"
    assert_known(read(path, table="h", value_unit="R"))
    graph = read(path, table="runs/g", energy_unit="GeV", value_unit="R", relative_error="1%")
    assert_allclose([graph.x, graph.y], [x, y])
    for table, message in [(None, "several tables"), ("words", "is a TObjString")]:
        with pytest.raises(InputError, match=message):
            read(path, table=table)


def test_hepdatas_histograms_take_their_errors_from_their_neighbours(path):
    from uproot.writing.identify import to_TAxis, to_TH1x

    def histogram(title, values, overflow=0):
        padded, y = np.array([0, *values, overflow]), to_TAxis("yaxis", title, 1, 0, 1)
        x = to_TAxis("xaxis", "SQRT(S) [GEV]", 3, 0.55, 0.85)
        return to_TH1x("h", "", padded, 3, 0, 0, 0, 0, padded**2, x, y)

    _, y, error = FRAME.values.T
    with uproot.recreate(path) as file:
        file["T/Hist1D_y1"], file["T/Hist1D_y2"] = histogram("R", y, 7), histogram("R", y)
        file["T/Hist1D_y1_e1"] = histogram("stat", 0.6 * error)
        file["T/Hist1D_y1_e2plus"] = histogram("sys_plus", error)
        file["T/Hist1D_y1_e2minus"] = histogram("sys_minus", -0.6 * error)
    assert_known(data := read(path, table="Hist1D_y1"))
    assert any("overflow" in note for note in data.notes)
    assert_allclose(read(path, table=1, correlated="sys").error, 0.6 * error)
    for table, message in ("Hist1D_y2", "no independent errors"), ("y1_e1", "holds errors of"):
        with pytest.raises(InputError, match=message):
            read(path, table=table)


def _serialize_errors(graph, out, header, name, flags):
    """uproot builds a graph with errors but cannot write it, so this adds ROOT's layout of one."""
    start = len(out)
    graph.bases[0]._serialize(out, True, name, flags)
    for member in graph.member_names:
        out.append(b"\x01" + graph.member(member).astype(">f8").tobytes())
    out.insert(start, uproot.serialization.numbytes_version(sum(map(len, out[start:])), 3))


def test_root_graphs_with_errors(path, monkeypatch):
    for model in "Model_TGraphErrors_v3", "Model_TGraphAsymmErrors_v3":
        monkeypatch.setattr(getattr(uproot.models.TGraph, model), "_serialize", _serialize_errors)
    x, y, error = FRAME.values.T
    even = {"x_errors": 0 * x + 0.02, "y_errors": error}
    uneven = {"x_errors_low": 0 * x, "x_errors_high": 0 * x + 0.01}
    uneven |= {"y_errors_low": error / 2, "y_errors_high": 1.5 * error}
    with uproot.recreate(path) as file:
        for name, errors in ("even", even), ("uneven", uneven):
            file[name] = uproot.as_TGraph({"x": x, "y": y} | errors, "A scan", "E [GeV]", "R")
    for name, ends in ("even", [-0.02, 0.02]), ("uneven", [0, 0.01]):
        assert_known(data := read(path, table=name))
        assert_allclose(data.bins, x[:, None] + ends)
    _, table = root.tables(path.read_bytes())
    sides = {column.heading.side: column.numbers() for column in table.having("error")}
    assert_allclose([sides["-"], sides["+"]], [error / 2, 1.5 * error])


def test_root_without_uproot_names_the_extra(path, monkeypatch):
    path.write_bytes(b"root\0\0")
    monkeypatch.setitem(sys.modules, "uproot", None)
    with pytest.raises(InputError, match=r"\[root\] extra"):
        read(path)


def _far_cells():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in range(1, 400):
        book.active.cell(row, 16_384, 1)
    book.save(buffer)
    return buffer.getvalue()


PAST_A_LIMIT = {
    "bytes": (lambda: b"1" * (containers.MAX_BYTES + 1), "32 MB"),
    "lines": (lambda: b"\n" * (text.MAX_LINES + 1), "1,000,000 lines"),
    "gzip": (lambda: gzip.compress(bytes(10**7)) * 300, "32 MB once unpacked"),
    "zip": (lambda: zipped(dict.fromkeys("abcd", bytes(10**7))), "32 MB once unpacked"),
    "gzip in zip": (lambda: zipped(dict.fromkeys("abcd", gzip.compress(b"1" * 10**7))), "32 MB"),
    "members": (lambda: zipped(dict.fromkeys(map(str, range(10_001)), "")), "10,000 files"),
    "nesting": (lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))), "nested"),
    "cells": (_far_cells, "5,000,000 cells"),
    "YAML values": (lambda: b"dependent_variables: [" + b"1," * 5_000_001 + b"]", "5,000,000"),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize(("content", "message"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_limit_refuses_under_a_memory_cap(path, content, message):
    path.write_bytes(content())
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)"
    code = f"{cap}; import sys, rratio.cli; sys.exit(rratio.cli.main())"
    run = subprocess.run([sys.executable, "-c", code, "data", path], capture_output=True, text=True)
    assert run.returncode == 2
    assert message in run.stderr


def test_a_fault_with_no_message_is_named_by_its_class():
    with pytest.raises(InputError, match=r"\(EOFError\)"), containers.opening("archive"):
        raise EOFError


def test_no_control_character_comes_out_of_a_file(path):
    labelled = FRAME.assign(experiment=["A\x1b[2J", "B\x9b", "C\u202e"]).to_csv(index=False)
    errors = r'{symerror: 1}, {symerror: 0.1, label: "sys\e]0;x\a"}'
    escaped = (TABLE % 2).replace("{symerror: 1}", errors)
    path.write_bytes(zipped({"a\x1b[1m.csv": labelled, "b.yaml": escaped}))
    first, second = read(path, table=1), read(path, table=2, correlated="sys0x")
    with pytest.raises(InputError, match="Choose from: error, sys") as refusal:
        read(path, table=2, correlated="other")
    assert len(set(first.experiment)) == 3
    shown = [first.name, *first.experiment, *first.notes, second.sources[0].name, *second.notes]
    assert "".join([*shown, str(refusal.value)]).isprintable()
