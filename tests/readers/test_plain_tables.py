"""Plain tables, however they were saved, and the options of `read`."""

import json
import re
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rratio.cli import parse
from rratio.cli.options import reading
from rratio.errors import InputError
from rratio.measurements import Measurements, Source, combine
from rratio.physics.simulated import simulate
from rratio.readers import describe, read, render
from rratio.readers.options import NotAPdgTable, Options

CLEAN = "energy [GeV],R,stat,syst\n0.6,1.25,0.03,0.04\n0.7,4.5,0.06,0.08\n0.8,-0.5,0.09,0.12\n"
ROWS = CLEAN.partition("\n")[2]
POINT_CROSS_SECTION = 86.8545  # nb at 1 GeV


@pytest.fixture
def saved(tmp_path):
    def save(content, name="points.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_clean(data):
    assert_allclose([data.x, data.y], [[0.6, 0.7, 0.8], [1.25, 4.5, -0.5]])
    assert_allclose(data.error, [0.05, 0.1, 0.15])


def with_column(name, cell):
    header, *rows = CLEAN.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)])


SAME = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("# Mesuré à Orsay\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "  "),
    "single spaces": CLEAN.replace(",", " "),
    "aligned tabs": CLEAN.replace(",", "\t\t"),
    "space after comma": CLEAN.replace(",", ", "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted": "\n".join('"' + row.replace(",", '","') + '"' for row in CLEAN.splitlines()),
    "title": "Scan 12 of 2024\nRows,3\n\n" + CLEAN,
    "Excel's separator line": "sep=,\n" + CLEAN,
    "commented header": "# A scan\n# " + CLEAN.replace(",", " "),
    "row of units": "energy,R,stat,syst\nGeV,-,-,-\n" + ROWS,
    "blank rows": CLEAN.replace("\n", "\n \n,,,\n"),
    "label and footer": CLEAN.replace("0.7,", "second run\n0.7,") + "the end\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "comment between rows": CLEAN.replace("0.7,", "# second run\n0.7,"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "Markdown table": "|E|R|stat|syst|\n|--|--|--|--|\n"
    + "".join(f"|{row.replace(',', '|')}|\n" for row in ROWS.splitlines()),
    "plus-minus signs": "E R stat syst\n" + ROWS.replace(",0.", " ± 0.").replace(",", " "),
    "Fortran exponent": CLEAN.replace("1.25", "0.125D+01"),
    "Unicode minus": CLEAN.replace("-", "\u2212"),
    "unsorted": "E,R,stat,syst\n" + "\n".join(reversed(ROWS.splitlines())),
    "columns reversed": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
    "TeX": "$\\sqrt{s}$ (GeV),$R$,$\\sigma_\\mathrm{stat}$,Syst. err.\n" + ROWS,
    "MeV": "E_MeV,R,errors\n600,1.25,0.05\n700,4.5,0.1\n800,-0.5,0.15\n",
    "s": "s [GeV²],R,dR\n0.36,1.25,0.05\n0.49,4.5,0.1\n0.64,-0.5,0.15\n",
    "sigma beside R": "E,R,sigma\n0.6,1.25,0.05\n0.7,4.5,0.1\n0.8,-0.5,0.15\n",
    "per cent": "E,R,error (%)\n0.6,1.25,4\n0.7,4.5,2.22222222\n0.8,-0.5,30\n",
    "per cent in cells": "E,R,error\n0.6,1.25,4%\n0.7,4.5,0.1\n0.8,-0.5,30 %\n",
    "bins": "E low,E high,R,err\n0.55,0.65,1.25,0.05\n0.65,0.75,4.5,0.1\n0.75,0.85,-0.5,0.15\n",
    "a total too": "E,R,stat,syst,total\n0.6,1.25,.03,.04,.05\n0.7,4.5,.06,.08,.1\n"
    "0.8,-0.5,.09,.12,.15",
    "a total named for the value": "E,R,stat,syst,R_err\n0.6,1.25,.03,.04,.05\n"
    "0.7,4.5,.06,.08,.1\n0.8,-0.5,.09,.12,.15",
    "a total and one part": "E,R,stat,total\n0.6,1.25,.03,.05\n0.7,4.5,.06,.1\n0.8,-0.5,.09,.15",
    "one error twice": "E,R,dR,percent error\n0.6,1.25,.05,4\n"
    "0.7,4.5,.1,2.2222222\n0.8,-0.5,.15,30",
    "a power of ten as unit": "E,R,err [1e-3]\n0.6,1.25,50\n0.7,4.5,100\n0.8,-0.5,150\n",
    "a named cause": CLEAN.replace("syst", "trigger error"),
    "numbered systematics": CLEAN.replace("stat,syst", "syst1,syst2"),
    "± in a code page": "E;R\n0,6;1,25 ± 0,05\n0,7;4,5 ± 0,1\n0,8;-0,5 ± 0,15".encode("cp1252"),
    "unequal sides": "E R\n0.6 1.25+0.06-0.04\n0.7 4.5(1)\n0.8 -0.5^{+0.1}_{-0.2}\n",
    "panels": "E & R & E & R \\\\\n0.6 & 1.25(5) & 0.8 & -0.50(15) \\\\\n0.7 & 4.5(1) & & \\\\\n",
    "unknown column": with_column("status", "ok"),
    "error on the energy": with_column("energy error", "0.001"),
    "error on another column": with_column("lumi,lumi_err", "20,1"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_gives_the_same_points_however_it_was_saved(saved, content):
    assert_clean(read(saved(content)))


@pytest.mark.parametrize(
    "sides",
    ["err+,err-", "err_up,err_down", "errp,errm", "+stat,-stat", "upper error,lower error"],
)
def test_the_two_sides_of_an_error_are_averaged(saved, sides):
    rows = "0.6,1.25,0.06,-0.04\n0.7,4.5,0.1,0.1\n0.8,-0.5,0.1,-0.2\n"
    assert_clean(read(saved(f"E,R,{sides}\n{rows}")))


REFUSED = {
    "NaN": (CLEAN.replace("4.5", "NaN"), "line 3: 'R' is 'NaN'"),
    "Python's own notation": (CLEAN.replace("4.5", "4_5"), "line 3: 'R' is '4_5'"),
    "overflow": (CLEAN.replace("4.5", "1e999"), "line 3: 'R' is '1e999'"),
    "empty cell": (CLEAN.replace("0.06", ""), "line 3: 'stat' is empty"),
    "failed cell like a comment": (CLEAN.replace("0.7", "#DIV/0!"), "line 3: .*#DIV/0!"),
    "Fortran's stars": (CLEAN.replace("0.7", "******"), "line 3"),
    "damaged first row": (CLEAN.replace("0.6,1.25,0.03", "n/a,n/a,n/a"), "line 2"),
    "short first row": ("0.5\n0.6 1 0.1\n0.7 2 0.1\n", "line 1"),
    "short row": (CLEAN.replace(",0.08", ""), "line 3: 3 cells where the table has 4"),
    "text among rows": (CLEAN.replace("0.7,", "no,beam\n0.7,"), "line 3: 'no,beam'"),
    "row in another form": (CLEAN + "0.9;1;0.1;0.1\n", "line 5"),
    "failed last row": (CLEAN + "n/a,n/a,n/a,n/a\n", "line 5"),
    "label between spaces": ("E R err\n1 1 1\nsecond run\n2 1 1\n", "line 3"),
    "zero error": (CLEAN.replace("0.06,0.08", "0,0"), "line 3: the error is zero"),
    "negative error": (CLEAN.replace("0.08", "-0.08"), "line 3: the error 'syst' is negative"),
    "negative energy": (CLEAN.replace("0.7", "-0.7"), "line 3: the energy is not positive"),
    "outside its bin": ("E,low,high,R,err\n1,0,2,1,1\n2,3,4,1,1\n", "line 3: .*its bin"),
    "thousands": ("E;R;err\n1.5;1,250;0.5\n1.6;3.5;0.5\n", "line 2: the comma in '1,250'"),
    "thousands or decimals": ("E;R;err\n1;1,250;5\n2;3,500;5\n", "line 2: the comma"),
    "MeV or GeV": ("E,R,err\n600,1,0.1\n700,2,0.1\n", "GeV or MeV.*--energy-unit.*energy_unit"),
    "R or nb": ("E,sigma,err\n0.6,1,0.1\n0.7,2,0.1\n", "nb or pb.*--value-unit.*value_unit"),
    "GeV called MeV": (CLEAN.replace("GeV", "MeV"), "too low to make hadrons"),
    "s in GeV": (CLEAN.replace("energy", "s"), "cannot be in GeV"),
    "R in nb": (CLEAN.replace("R", "R [nb]"), "R has no unit"),
    "unknown unit": (CLEAN.replace("R", "sigma [nb/GeV]"), "'nb/GeV'"),
    "error in another unit": ("E,sigma [nb],err [pb]\n1,1,1\n2,1,1\n", "value's unit"),
    "fraction or per cent": ("E,R,rel_err\n1,1,0.5\n2,1,0.5\n", r"\[%\] or \[fraction\]"),
    "no energy": (CLEAN.replace("energy", "point"), "no columns of energy.*--columns"),
    "unclear commented header": ("# point R err%\n1 2 3\n2 2 3\n", "no columns of energy"),
    "two values": (with_column("sigma [nb]", "7"), "2 columns of R or cross section"),
    "one side only": ("E,R,err+\n1,1,1\n2,1,1\n", r"a \+ and a - column"),
    "doubtful total": ("E,R,stat,total\n1,1,5,2\n2,1,1,2\n", "may already include 'stat'"),
    "total or systematic": ("E,R,stat,R_err\n1,1,1,2\n2,1,1,2\n", "may already include 'stat'"),
    "error of what": (with_column("lumi_err", "1"), "'lumi_err' may be an error of"),
    "error after another column": (with_column("lumi,err", "9,1"), "'err' may be an error of"),
    "unknown word": (with_column("permille error", "1"), "'permille error' may be"),
    "scaled error": ("E,R,err (x10^-3)\n1,1,5\n2,1,5\n", "may be scaled"),
    "scaled value": ("E,sigma x 1000 [nb],err\n1,1,5\n2,1,5\n", "power of ten"),
    "ratio": (with_column("dR/R", "0.01"), r"\[%\] or \[fraction\]"),
    "per cent in a title": ("# errors are in %\n" + CLEAN, "'errors are in %'.*relative"),
    "too few names": ("# E (GeV) R err\n1 1 1 1\n2 1 1 1\n", "3 names, and the row .* 4 cells"),
    "too many names": ("E R stat syst\n1 1 1\n2 1 1\n", "4 names, and the row .* 3 cells"),
    "nameless column": ("E,R,err,\n1,1,1,1\n2,1,1,1\n", "no name for column 4"),
    "names out of line": ("E R N err\n1 1 ± 1 1\n2 1 ± 1 1\n", "do not line up"),
    "an error lost": ("E,R\n1,1 ± 1 ± 1\n2,1 ± 1\n", "line 3: .*2 error"),
    "JSON": ('{"values": [\n1, 2, 3\n]}', "JSON"),
    "web page": ("<!DOCTYPE html>\n1 2 3\n2 2 3", "web page"),
    "PDF": (b"%PDF-1.5\n1 0 obj", "a PDF"),
    "no errors": ("E,R\n1,1\n2,1\n", "--columns.*--covariance.*--relative-error"),
    "no header": (ROWS, "No header names the 4 columns"),
    "two tables": (CLEAN + CLEAN.replace("GeV", "MeV"), "1 'from line 2', 2 'from line 6'"),
    "one point": ("E,R,err\n1,1,1\n", "only one point"),
    "header only": ("E,R,err\n", "No rows of numbers"),
    "empty": ("", "empty"),
    "binary": (b"\x07\x01\x03\x04\x14\x00\x06\x00", "not a text file"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_named_with_its_file_and_line(saved, content, message):
    with pytest.raises(InputError, match=rf"points\.csv.*{message}"):
        read(saved(content))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"energy_units": "GeV"}, "Did you mean 'energy_unit'"),
        ({"energy_unit": "MeV"}, "The file says GeV but --energy-unit"),
        ({"value_unit": "barn"}, "Choose from: R, nb, pb"),
        ({"range": (2, 3)}, "none of the 3 points, which run from 0.6 to 0.8"),
        ({"range": (0.8, 0.6)}, "lower one first"),
        ({"range": "12"}, "two energies"),
        ({"columns": "energy,R,error"}, "3 names for 4 columns"),
        ({"columns": "energy,R,error,skpi"}, "unknown name 'skpi'"),
        ({"correlated": "sist"}, "Did you mean 'syst'"),
        ({"correlated": ["stat", "syst"]}, "no independent errors"),
        ({"normalisation": 0.9}, "percentage with its sign"),
        ({"relative_error": "2%"}, "errors of its own"),
        ({"pdg_normalisation": True}, "needs a PDG table"),
        ({"covariance_of": "stat"}, "acts on --covariance"),
        ({"shared": "luminosity"}, "--shared"),
        ({"table": 2}, "No one table is '2'"),
    ],
)
def test_a_wrong_option_is_explained(saved, wrong, message):
    with pytest.raises(InputError, match=message):
        read(saved(CLEAN), **wrong)


def test_data_that_are_not_the_pdgs_can_be_told_from_other_faults(saved):
    for source, message in (saved(CLEAN), "points.csv: .*needs a PDG"), ("simulated", "not apply"):
        with pytest.raises(NotAPdgTable, match=message):
            read(source, pdg_normalisation=True)
    for source in saved(""), "simulated":
        with pytest.raises(InputError) as fault:
            read(source, pdg_normalisation=True, energy_unit="GeV")
        assert fault.type is InputError


def test_a_missing_file_or_a_folder_is_explained(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'pdg2020'"):
        read("pdg202")
    with pytest.raises(InputError, match="readable file"):
        read(tmp_path)


@pytest.mark.parametrize(("unit", "in_nb"), [("nb", 1), ("pb", 1e-3)])
def test_a_cross_section_is_divided_by_the_point_cross_section(saved, unit, in_nb):
    data = read(saved("1000 50 5\n2000 50 5\n"), energy_unit="MeV", value_unit=unit)
    assert_allclose(data.y, np.array([50, 200]) * in_nb / POINT_CROSS_SECTION, rtol=1e-5)
    assert_allclose(data.error, data.y / 10)


def test_bare_columns_need_no_option_only_if_they_show_the_rho(tmp_path):
    data, path = simulate(), tmp_path / "bare.txt"
    np.savetxt(path, np.column_stack([data.x, data.y, data.error, 0 * data.x]))
    assert read(path).digest() == data.digest()
    np.savetxt(path, np.column_stack([data.x, data.y, data.error]), "%.18e %.18e ± %.18e")
    assert read(path).digest() == data.digest()
    in_nb = POINT_CROSS_SECTION / data.x**2
    for columns in (
        [data.x, data.y * in_nb, data.error * in_nb],
        [data.x**2, data.y, data.error],
        [data.x * 1000, data.y, data.error],
        [data.x, data.y, 100 * data.error / data.y],
    ):
        np.savetxt(path, np.column_stack(columns))
        with pytest.raises(InputError, match="does not say"):
            read(path)


def test_masked_points_are_left_out():
    y = np.ma.masked_invalid([1, np.nan, 3, 4])
    error = np.ma.masked_less([0.1, 0.1, 0.1, -1], 0)
    data = Measurements([4, 3, 2, 1], y, error, sources=[Source("a", [0.1, 0.2, 0.3, 0.4])])
    assert_allclose([data.x, data.y, data.sources[0].size], [[2, 4], [3, 1], [0.3, 0.1]])
    assert "2 masked points" in data.notes[0]
    with pytest.raises(InputError, match="masked entries"):
        Source("a", y)


def test_options_supply_what_the_file_lacks(saved):
    assert_clean(read(saved(ROWS), columns="energy,R,stat,syst"))
    pasted = saved(ROWS.replace(",0.", " ± 0.").replace(",", " "))
    assert_clean(read(pasted, columns="energy,R,stat,syst"))
    assert_clean(read(pasted, columns="energy,R"))
    assert_clean(read(saved(CLEAN.replace("syst", "odd error")), columns="E,R,stat,odd error"))
    assert_clean(read(saved("1,2,3,4\n5,6,7,8\n" + CLEAN), table=2))
    assumed = read(saved("E,R\n1,2\n2,4\n"), relative_error="5%")
    assert_allclose(assumed.error, [0.1, 0.2])


def test_the_range_includes_its_ends_keeps_ties_in_order_and_passes_over_faults(saved):
    content = "E [MeV],R,err\n700,3,1\n500,nan,0\n700,2,1\n570,1,1\n"
    assert read(saved(content), range=(0.57, 0.7)).y.tolist() == [1, 3, 2]


def test_a_correlated_column_becomes_a_source_and_is_counted_once(saved):
    data = read(saved(CLEAN), correlated="Syst", normalisation="0.9%", experiment="A")
    assert [source.name for source in data.sources] == ["A: syst", "A: overall normalisation"]
    assert_allclose(data.error, [0.03, 0.06, 0.09])
    assert_allclose(data.sources[0].size, [0.04 / 1.25, 0.08 / 4.5, 0.12 / 0.5])
    assert_allclose(data.sources[1].size, 0.009)


def test_sources_are_shared_only_on_purpose(saved):
    paths = [saved(CLEAN, "a/scan.csv"), saved(CLEAN.replace("4.5", "4.6"), "b/scan.csv")]
    assert len(combine(*(read(path, correlated="syst") for path in paths)).sources) == 2
    (shared,) = read(paths, correlated="syst", shared="syst").sources
    assert shared.name == "syst" and np.count_nonzero(shared.size) == 6


def test_a_list_is_combined_like_its_members():
    parts = [Measurements([1, 2], [y, y], 0.1) for y in (1, 2)]
    assert combine(parts).y.tolist() == combine(*parts).y.tolist() == [1, 2, 1, 2]
    with pytest.raises(InputError, match="Give files or names to `read`"):
        combine(["a.csv", "b.csv"])


def test_a_named_data_set_passes_over_a_files_options_but_alone_refuses_them(saved):
    both = read(["simulated", saved(ROWS)], columns="energy,R,stat,syst")
    assert len(both) == 862 and both.simulated
    with pytest.raises(InputError, match="does not apply to 'simulated'"):
        read("simulated", energy_unit="MeV")


def test_a_file_can_mark_itself_as_simulated(saved):
    assert read(saved("# simulated\n" + CLEAN)).simulated
    assert not read(saved("# simulated efficiencies are applied\n" + CLEAN)).simulated


def test_the_command_line_gives_the_same_options(saved):
    assert reading(parse(["data", "x"])) == {}
    words = ["--range", "0.6", "0.7", "--correlated", "syst", "--normalisation", "1%"]
    data = read(saved(CLEAN), **reading(parse(["data", "x", *words])))
    assert (len(data), len(data.sources)) == (2, 2)


def test_the_docstring_lists_every_option():
    listing = read.__doc__.partition("Keyword Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"(?m)^    (\w+): \w", listing) == [f.name for f in fields(Options)]


def test_the_description_is_json_and_its_text_is_safe_for_a_terminal(saved):
    description = json.loads(json.dumps(describe(read(saved(CLEAN), experiment="\x1b[2JA"))))
    assert description["points"]["r"] == [1.25, 4.5, -0.5]
    assert "3 points from 0.6 to 0.8 GeV" in render(description)
    assert "\x1b" not in render(description)


@given(
    rows=st.lists(
        st.tuples(st.floats(0.3, 200), st.floats(-10, 5000), st.floats(1e-6, 100)),
        min_size=2,
        max_size=8,
    ),
    separator=st.sampled_from([",", ";", "\t", " ", ", "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_any_table_comes_back_exactly(tmp_path_factory, rows, separator, encoding, newline):
    path = tmp_path_factory.getbasetemp() / "round-trip.txt"
    lines = [separator.join(map(str, row)) for row in [("E", "R", "error"), *rows]]
    path.write_bytes(newline.join(lines).encode(encoding))
    data = read(path)
    assert_allclose(np.c_[data.x, data.y, data.error], sorted(rows, key=lambda r: r[0]), 1e-15)
