"""Any table is read as y against x: rightly, or with a question."""

import gzip
import zipfile

import numpy as np
import pytest

from rratio.errors import InputError
from rratio.readers import read
from rratio.readers.any_table import read_observations

X = [-1.5, 0.0, 2.5]
Y = [10.0, -20.0, 40.0]
ERROR = [0.3, 0.6, 1.2]  # 3 % of y.
CELLS = {
    "x": X,
    "y": Y,
    "e": ERROR,
    "p": [3, 3, 3],
    "f": [0.4, 0.8, 1.6],
    "t": [0.5, 1.0, 2.0],  # e and f in quadrature.
    "i": [0, 1, 2],
    "n": [1, 2, 3],
    "z": [0, 0, 0],
    "w": ["ab", "cd", "ef"],
    "±": ["±"] * 3,
    "c": ["10 ± 0.3", "-20 ± 0.6", "40 ± 1.2"],
}


def table(header, layout, separator=","):
    """A header above the columns of `CELLS` that the letters of `layout` name."""
    rows = zip(*(CELLS[letter] for letter in layout), strict=True)
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]).lstrip("\n")


@pytest.fixture
def observed(tmp_path):
    def read_text(text, columns="", **options):
        (tmp_path / "t.txt").write_text(text, encoding="utf-8")
        words = columns.split(",") if columns else ()
        return read_observations(tmp_path / "t.txt", words, **options)

    return read_text


def assert_points(data, error):
    assert data.x.tolist() == X
    assert data.y.tolist() == Y
    assert data.error is None if error is None else data.error == pytest.approx(error)


@pytest.mark.parametrize(
    ("header", "separator", "labels"),
    [
        ("", " ", ("x", "y")),
        ("time,accel", ",", ("time", "accel")),
        ("# time accel", " ", ("time", "accel")),
        ("# Columns: time accel", " ", ("time", "accel")),
        ("# time (ms) accel (g)", " ", ("time (ms)", "accel (g)")),
        ("# A crash, as measured in 1985\n# time accel\n# ms g", " ", ("time [ms]", "accel [g]")),
        ("time accel\n# first run", " ", ("time", "accel")),
        ("# motorcycle data", " ", ("x", "y")),
        ("Table 1", " ", ("x", "y")),
        ("A title;\nΔt [µs];price ($)", ";", ("Δt [µs]", "price ($)")),
        ("time,speed\n(s),km/h", ",", ("time [s]", "speed [km/h]")),
        ("E [MeV],sigma [nb]", ",", ("E [MeV]", "sigma [nb]")),
        ("Author,Bob\nt,h", ",", ("t", "h")),
        ("A title,\nm,s", ",", ("m", "s")),
        ("year,flow\n,cubits", ",", ("year", "flow [cubits]")),
        ("r,mass", ",", ("r", "mass")),
        ("year,flow\n,-", ",", ("year", "flow")),
        ("index,sd", ",", ("index", "sd")),
    ],
)
def test_the_axes_are_named_as_written_and_nothing_is_converted(
    observed, header, separator, labels
):
    data = observed(table(header, "xy", separator))
    assert_points(data, None)
    assert (data.x_label, data.y_label) == labels


@pytest.mark.parametrize(
    ("header", "layout", "error"),
    [
        ("", "xye", ERROR),
        ("", "xc", ERROR),
        ("", "xy±e", ERROR),
        ("", "xyz", None),
        ("", "xyez", ERROR),
        *(
            (f"t,accel (g),{name}", "xye", ERROR)
            for name in [
                "err",
                "sd (g)",
                "SE",
                "sigma",
                "accel_err",
                "d accel",
                "sigma(accel)",
                "dy",
            ]
        ),
        ("t,h (m),err (m)", "xye", ERROR),
        ("t,h [1e-3],err [1e-3]", "xye", ERROR),
        ("t,rate (%),err (%)", "xye", ERROR),
        ("t,rate (%),rel err (%)", "xyp", ERROR),
        ("t,h,err [%]", "xyp", ERROR),
        ("t,h,err\ns,m,%", "xyp", ERROR),
        ("t,h,stat,syst", "xyef", CELLS["t"]),
        ("t,h,stat,syst,total", "xyeft", CELLS["t"]),
        ("t,h,err+,err-", "xyef", [0.35, 0.7, 1.4]),
        ("t,h,err (low),err (high)", "xyef", [0.35, 0.7, 1.4]),
        ("t,h", "xc", ERROR),
        ("t,h,syst", "xcf", CELLS["t"]),
        ("t,t_err,h,h_err", "xfye", ERROR),
        ("r,h,dr", "xyf", None),
        ("t,h,site", "xyw", None),
        ("y,x", "yx", None),
        ("energy,mean,error", "xye", ERROR),
        (",t,h", "ixy", None),
        (",Unnamed: 0,t,h,sd", "iixye", ERROR),
        ('"rownames","t","h"', "nxy", None),
        ('"t","h"', "nxy", None),
    ],
)
def test_errors_are_taken_on_the_evidence_of_their_names(observed, header, layout, error):
    assert_points(observed(table(header, layout)), error)


@pytest.mark.parametrize(
    ("header", "layout", "words"),
    [
        *(
            (f"t,h,{name}", "xye", "--columns X,Y")
            for name in ["weight", "variance", "lumi err", "total", "err95", "ferry", "dr", ""]
        ),
        ("t,err,h", "xey", "stands where x or y would"),
        ("air time,air speed,air err", "xye", "not plainly an error"),
        ("# day,count,count at the other site", "xye", "not plainly an error"),
        ("date,t,h", "wxy", "holds no numbers"),
        (",h", "iy", "count the rows"),
        (",h,err", "iye", "count the rows"),
        ("t,h", "xye", "may be a header"),
        ("", "xyef", "No header names the 4 columns"),
        ("t,h (m),err (mm)", "xye", "not plainly in the unit"),
        ("t,h,rel err", "xye", "not plainly in the unit"),
        ("t,h,stat,error", "xyef", "may already include.*Choose the errors"),
        ("# Errors are in per cent\nt,h,err", "xyp", r"per cent.*\[abs\]"),
        ("# Errors are 95% confidence intervals\nt,h,err", "xye", "one standard deviation"),
        ("t,h,err", "xyy", "line 3.*negative"),
        ("t,h,err", "xyi", "line 2: the error is zero"),
    ],
)
def test_a_doubt_is_a_question(observed, header, layout, words):
    with pytest.raises(InputError, match=words) as caught:
        observed(table(header, layout))
    assert "Python" not in str(caught.value)


@pytest.mark.parametrize(
    ("header", "layout", "columns", "error"),
    [
        ("w,h (m),Time [s]", "eyx", "time,h,w", ERROR),
        ("w,h,t", "eyx", "3,2", None),
        ("w,h,t", "pyx", "t,2,w%", ERROR),
        ("t,h,err+,err-", "xyef", "t,h,err+", ERROR),
        ("t,h,a,b", "xyef", "t,h,a,b", CELLS["t"]),
        ("# Errors are in per cent\nt,h,err", "xyp", "t,h,err [%]", ERROR),
        ("# Errors are in per cent\nt,h,err", "xye", "1,2,3[abs]", ERROR),
        ("", "fyxe", "3,2,4", ERROR),
        ("", "xye", "time,accel", None),
        ("", "ixyp", "skip,time,accel,err%", ERROR),
        ("", "yx", "y,x", None),
        ("# crash test", "xy", "time,accel", None),
        ("# accel time", "yx", "time,accel", None),
    ],
)
def test_columns_picks_by_name_or_number(observed, header, layout, columns, error):
    assert_points(observed(table(header, layout), columns), error)


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        ("t,h,h", "t,h", "Several columns"),
        ("t,h,e", "t,height", "no column 'height'.*1 't', 2 'h', 3 'e'"),
        ("t,h,e", "0,1", "no column '0'"),
        ("t,h,e", "1,4", "no column '4'"),
        ("t,h,e", "t,1", "twice"),
        ("t,h,e", "t", "Give X,Y"),
        ("t,h,e [%]", "t,h,e[abs]", "another unit"),
        ("t,h,e x1000", "1,2,3", "power of ten"),
        ("# time accel e", "tim,acel", "no column 'tim'"),
        ("", "a,b,c,d", "4 names for 3"),
    ],
)
def test_columns_that_fit_nothing_are_refused(observed, header, columns, words):
    with pytest.raises(InputError, match=words):
        observed(table(header, "xye"), columns)


def test_whatever_is_left_out_is_named(observed):
    data = observed(table(",t,dt,h,site", "ixeyw"))
    assert "Columns left out: 'column 1', 'dt', 'site'." in data.notes


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("header", ["", "t h"])
@pytest.mark.parametrize("bad", ["nan 3", "3 NaN", "NA NA", "3 ", "inf 3", "1.O 3"])
def test_a_missing_number_is_refused_with_its_line_wherever_it_is(observed, separator, header, bad):
    for place in (1, 3, 5):
        lines = [header, "1 2", "2 4", "4 1", "5 3"]
        lines.insert(place, bad)
        with pytest.raises(InputError, match=f"line {place + 1}:"):
            observed("\n".join(lines).replace(" ", separator))


def test_bins_give_their_middles_and_months_are_no_bins(observed):
    assert observed("t,h\n0-2,5\n2-6,7").x.tolist() == [1, 4]
    with pytest.raises(InputError, match=r"line 2.*date"):
        observed("month,h\n2020-01,5\n2020-02,7")
    with pytest.raises(InputError, match="Write dates"):
        observed("day,h\n2020-01-05,5\n2020-02-05,7")


def test_a_point_that_may_mark_thousands_is_a_question(observed):
    with pytest.raises(InputError, match=r"line 3.*thousands"):
        observed("year;flow\n1871;963\n1872;1.120")
    assert observed("year;flow\n1871;963.0\n1872;1.120").y.tolist() == [963, 1.12]


def test_a_second_header_starts_a_second_table_and_a_remark_does_not(observed):
    first = "# t h\n1 2\n2 3\n"
    assert len(observed(first + "# second half\n3 5\n4 1")) == 4
    with pytest.raises(InputError, match="several tables"):
        observed(first + "# t speed\n3 5\n4 1")
    assert observed(first + "# t speed\n3 5\n4 1", table="2").y_label == "speed"


def test_pseudo_data_stay_marked(observed):
    assert observed(table("# simulated\nt,h", "xy")).simulated
    assert not observed(table("t,h", "xy")).simulated


def test_latex(observed):
    rows = [rf"${x}$ & ${y} \pm {e}$ \\" for x, y, e in zip(X, Y, ERROR, strict=True)]
    lines = [r"\begin{tabular}{cc}", r"$t$ (s) & height (m) \\ \hline", *rows, r"\end{tabular}"]
    data = observed("\n".join(lines))
    assert_points(data, ERROR)
    assert (data.x_label, data.y_label) == ("t (s)", "height (m)")


def test_hepdata(observed):
    bins = ", ".join(f"{{low: {x - 0.5}, high: {x + 0.5}}}" for x in X)
    values = ", ".join(f"{{value: {y}, errors: [{{symerror: 3%, label: stat}}]}}" for y in Y)
    text = (
        f"independent_variables:\n- header: {{name: eta}}\n  values: [{bins}]\n"
        f"dependent_variables:\n- header: {{name: rate, units: Hz}}\n  values: [{values}]\n"
    )
    data = observed(text)
    assert_points(data, ERROR)
    assert (data.x_label, data.y_label) == ("eta", "rate [Hz]")
    assert_points(observed(text, "eta,rate"), None)
    assert_points(observed(text, "eta,rate,stat"), ERROR)


def test_workbooks_and_archives(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("t", "h", "sd"), *zip(X, Y, ERROR, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_points(read_observations(tmp_path / "t.xlsx"), ERROR)

    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("a.csv", table("t,h", "xe"))
        archive.writestr("b.csv.gz", gzip.compress(table("t,h", "xy").encode()))
    assert_points(read_observations(tmp_path / "t.zip", table="b.csv"), None)


def test_a_root_histogram_keeps_the_title_of_its_axis(tmp_path):
    uproot = pytest.importorskip("uproot")
    from uproot.writing.identify import to_TAxis, to_TH1x

    axis = to_TAxis("xaxis", "rapidity", 3, -2.5, 4.5, np.array([-2.5, -0.5, 0.5, 4.5]))
    squared_errors = np.square([0, *ERROR, 0])
    histogram = to_TH1x("h", "", np.array([0, *Y, 0]), 3, 0, 0, 0, 0, squared_errors, axis)
    with uproot.recreate(tmp_path / "t.root") as file:
        file["h"] = histogram
    data = read_observations(tmp_path / "t.root")
    assert_points(data, ERROR)
    assert data.x_label == "rapidity"


def test_a_name_gives_its_r_and_takes_no_columns():
    assert read_observations("simulated").y.tolist() == read("simulated").y.tolist()
    assert read_observations("simulated").simulated
    with pytest.raises(InputError, match="--columns does not apply"):
        read_observations("simulated", ["1", "2"])
