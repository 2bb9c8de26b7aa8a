"""Text around the columns is obeyed or is a question. All numbers are invented."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from readers.test_containers import TABLE, zipped

from rratio import InputError, read
from rratio.totals.output.tables import marks, write_curve

HEADER = ["E [GeV]", "R", "stat", "syst"]
ROWS = [[0.6, 2, 0.06, 0.08], [0.7, 4, 0.12, 0.16], [0.8, 5, 0.3, 0.4], [0.9, 1, 0.03, 0.04]]
PER_CENT = [[e, r, 100 * a / r, 100 * b / r] for e, r, a, b in ROWS]

HARMLESS = [
    "Scan 12, taken in 2024",
    "Table 3: The bare cross section. The first error is statistical, the second systematic.",
    "There is a further normalisation error of 0.8 %, and errors are at 68% CL.",
    "The luminosity has a relative uncertainty of 1%.",
    "Beam energy scan, with a beam energy spread of 0.3 MeV",
    "E is twice the beam energy",
    "Undressed cross section (vacuum polarisation removed, FSR included)",
    "Data for the hadronic vacuum polarisation contribution to g-2",
    "The Born cross section, obtained from the visible cross section",
    "Vacuum polarisation is not included",
    "A per-cent level measurement from 10^6 events, in which the omega is visible",
    "Two pions: pi+pi-(gamma), with the background from pi+pi-pi0 subtracted",
    "Luminosity in pb^-1; address questions to the authors",
    "A normalisation error of 0.9 % is not included",
    r"Not included: a relative systematic error of 0.7\,% and an overall one of half a per cent",
    "Errors are absolute, not in per cent, and the efficiency is in %",
    "The detection efficiency is given in per cent",
    "Radiative corrections are known at the % level",
    "Errors are 1 sigma (68.3% C.L.); upper limits are at 90% CL",
    "Table 2 sigma(e+e-) and its errors, which show a 5 sigma excess",
    "Figure 3: sigma with errors, of which 0.9 % covers the luminosity",
    "Energies relative to the 2019 calibration give 3.7 x 10^-8",
    "Half of the errors are smaller with respect to our earlier result",
    "The cross section, corrected for efficiency and acceptance, after background subtraction",
    "Cross section within the acceptance extrapolated to the full solid angle",
    "The efficiency is for events within the acceptance",
    "Errors do not include that of the efficiency correction",
    "No background subtraction is needed",
    "Upper limits at 90 % CL are in the next table",
]
DOUBTFUL = {
    "Uncertainties are given in per cent.": "relative",
    "Stat. and syst. errors (%)": "relative",
    "The last two columns are percentages": "relative",
    "Errors and efficiencies are in %": "relative",
    "Normalisation errors are in %": "relative",
    "Efficiency-corrected R, with its precision in %": "relative",
    "All errors are fractional": "relative",
    "Errors in per mille": "relative",
    "Die Fehler sind in Prozent": "relative",
    "The errors are dR/R": "relative",
    "Errors in units of 0.1%": "relative",
    "Errors in units of 10^-3": "scaled",
    "The values have been multiplied by 1000": "scaled",
    "The dressed cross section": "--dressed",
    "Vacuum polarization effects are included.": "--dressed",
    "Not corrected for VP": "--dressed",
    "The vacuum polarisation is left in": "--dressed",
    "Cross section times branching fraction": "not be the cross section",
    "Cross section uncorrected for efficiency": "not be the cross section",
    "The values are not corrected for the detector acceptance": "not be the cross section",
    "R before background subtraction": "not be the cross section",
    "The background has not been subtracted": "not be the cross section",
    "Cross section within the acceptance": "not be the cross section",
    "Upper limits at 90 % CL": "not be the cross section",
    "The last two values are upper limits": "not be the cross section",
    "E is the electron energy": "half of sqrt",
    "The visible cross section": "radiative",
    "No radiative corrections have been applied": "radiative",
    "E is the energy of each beam": "half of sqrt",
    "Energies are those of the electron beam": "half of sqrt",
    "R against the beam energy": "half of sqrt",
}


def text(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def latex(rows, above="", below=""):
    body = text(rows, " & ").replace("\n", " \\\\\n")
    page = f"{above}\n\\begin{{tabular}}{{cc}}\n{body}\\end{{tabular}}\n{below}\n"
    return f"\\begin{{table}}[h]\n{page}\\end{{table}}\n".replace("%", r"\%")


def sheet(rows, merged=(), formats=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    for column, code in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = code
    book.save(buffer)
    return buffer.getvalue()


def placed(words):
    rows, caption = [HEADER, *ROWS], "\\caption{" + words.replace(" ", "\n", 1) + "}"
    yield from (f"# {words}\n{text(rows)}", f"{text(rows, ' ')}# {words}\n")
    yield from (text([*rows[:3], [words], *rows[3:]], "\t"), f"{text(rows, ' ')}{words}\n")
    yield from (latex(rows, above=caption), latex(rows, below=caption))
    yield latex([*rows, [rf"\multicolumn{{4}}{{l}}{{$^a$ {words}}}"]])
    yield sheet([[words], *rows], ["A1:D1"])
    yield sheet([*rows, [], [words]])


def placed_aside(words):
    rows = [HEADER, *ROWS]
    yield from (text(rows, " ").replace("\n", f" # {words}\n", count) for count in (1, 5))
    yield f"% {words}\n{latex(rows)}"
    yield zipped({"README": words, "a.csv": text(rows)})
    for place in "comment", "footer", "sheet":
        book = openpyxl.load_workbook(io.BytesIO(sheet(rows)))
        if place == "comment":
            book.active["C1"].comment = openpyxl.comments.Comment(words, "A")
        elif place == "footer":
            book.active.oddFooter.center.text = words
        else:
            book.create_sheet("Notes")["A1"] = words
        book.save(buffer := io.BytesIO())
        yield buffer.getvalue()


@pytest.fixture
def reading(tmp_path):
    def save_and_read(content, **options):
        (tmp_path / "a").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / "a", **options)

    return save_and_read


def assert_known(data):
    expected = [[e, r, np.hypot(a, b)] for e, r, a, b in ROWS]
    assert_allclose(np.c_[data.x, data.y, data.error], expected)


@pytest.mark.slow
@pytest.mark.parametrize("words", HARMLESS)
def test_harmless_text_raises_no_question_wherever_it_stands(reading, words):
    for content in placed(words):
        assert_known(reading(content))


@pytest.mark.parametrize(("words", "cause"), DOUBTFUL.items())
def test_text_that_could_change_a_number_is_a_question_until_it_is_answered(reading, words, cause):
    for content in placed(words):
        for options in {}, {"columns": "energy,R,stat,syst"}:
            with pytest.raises(InputError, match=cause):
                reading(content, **options)
    assert_known(reading(content, columns="sqrt(s),bare R,abs stat,abs syst"))


@pytest.mark.parametrize("words", ["Errors are in per cent", "Errors in ‰"])
def test_remarks_beside_the_table_count_too(reading, words):
    for content in placed_aside("Taken in the spring"):
        assert_known(reading(content))
    for content in placed_aside(words):
        with pytest.raises(InputError, match="relative"):
            reading(content)


def test_a_remark_counts_after_thousands_of_others(reading):
    rows = "E R error\n" + "".join(f"{1 + n / 1e4} 2 0.1 # run {n}\n" for n in range(3000))
    assert len(reading(rows)) == 3000
    with pytest.raises(InputError, match="relative"):
        reading(rows + "1.5 2 5 # error in per cent\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_readme_counts_in_any_encoding(reading, encoding):
    files = {"README": "Errors in ‰".encode(encoding), "a.csv": text([HEADER, *ROWS])}
    with pytest.raises(InputError, match="relative"):
        reading(zipped(files))


@pytest.mark.parametrize("name", [r"\sigma\cdot B", r"\sigma(1+\delta)", r"\sigma_{\rm bkg}"])
def test_a_product_or_another_process_is_not_taken_for_the_cross_section(reading, name):
    content = latex([["E", f"${name}$ (nb)", "error"], [1, 5, 1], [2, 5, 1]])
    with pytest.raises(InputError, match="may not be the cross section"):
        reading(content)
    assert len(reading(content, columns="E,bare value,error")) == 2


def test_a_caption_is_borne_out_only_by_the_columns_that_it_means(reading):
    rows = [
        [*HEADER[:3], "syst (%)"],
        *([*a[:3], b[3]] for a, b in zip(ROWS, PER_CENT, strict=True)),
    ]
    assert_known(reading(latex(rows, below="Systematic errors are in %.")))
    for words in "All errors are in %.", "Statistical errors are in %.", "R is scaled by 100.":
        with pytest.raises(InputError, match="relative or scaled"):
            reading(latex(rows, below=words))
    with pytest.raises(InputError, match="'errors in pb'"):
        reading("# errors in pb\nE,sigma [nb],err\n1,1,1\n2,1,1\n")
    both = "# Visible and Born cross sections\nE,visible cross section,R,err\n1,9,2,1\n2,9,2,1\n"
    assert reading(both).y.tolist() == [2, 2]


@pytest.mark.parametrize("words", [*HARMLESS, "Normalisation error of 0.9 %", "Efficiency is in %"])
def test_harmless_text_is_not_taken_for_the_header_that_a_file_lacks(reading, words):
    for width, names in (4, "E,R,stat,syst"), (5, "E,R,stat,syst,skip"):
        rows = text(([*row, 9][:width] for row in ROWS), " ")
        assert_known(reading(f"# {words}\n{rows}", columns=names))


def test_a_per_cent_may_belong_to_a_column_that_is_left_out(reading):
    rows = text([*row, 9] for row in ROWS)
    for words in "The last column is the efficiency (%)", "Luminosity error in per cent":
        assert_known(reading(f"# {words}\n{rows}", columns="E,R,stat,syst,skip"))
    with pytest.raises(InputError, match="relative"):
        reading(f"# Luminosity error in %\n{rows}", columns="E,R,stat,luminosity error,skip")


@pytest.mark.parametrize(
    "words",
    [
        "Errors at 95 % CL",
        "All are quoted at a confidence level of 90%",
        "The uncertainties correspond to two standard deviations",
        "Errors of 1.96 sigma",
        "(2σ)",
    ],
)
def test_errors_at_another_level_are_a_question_until_it_is_answered(reading, words):
    described = f"description: {words}\n{TABLE % 2}"
    for content in *placed(words), described:
        with pytest.raises(InputError, match="one standard deviation"):
            reading(content)
    for content in f"# {words}\n{text(ROWS)}", text([["E", "R", "stat", words], *ROWS], ";"):
        with pytest.raises(InputError, match="one standard deviation"):
            reading(content, columns="E,R,abs stat,abs syst")
        assert_known(reading(content, columns="E,R,standard stat,standard syst"))


def test_a_level_may_stand_in_the_values_own_name(reading):
    with pytest.raises(InputError, match="one standard deviation"):
        reading("E,sigma at 95% CL [nb]\n1,5 ± 1\n2,5 ± 1\n")


def test_every_format_hands_over_its_text(reading):
    index = "name: T\ndata_file: a.yaml\ndescription: Dressed R"
    for content in (
        zipped({"submission.yaml": index, "a.yaml": TABLE % 2}),
        zipped({"dressed.csv": text([HEADER, *ROWS])}),
        (TABLE % 2).replace(
            "  values: [{v", "  qualifiers: [{name: A, value: dressed}]\n  values: [{v"
        ),
        "#: name: T\n#: description: R is\ndressed\n#: data_file: a\nW,R\n1,1\n2,1\n",
        "BEGIN YODA_SCATTER2D_V2 /a\nTitle: Dressed\n---\n1 0 0 1 1 1\nEND YODA_SCATTER2D_V2\n",
        "E,Dressed cross section (nb),err\n1,1,1\n2,1,1\n",
    ):
        with pytest.raises(InputError, match="If so, give --dressed"):
            reading(content)
    with pytest.raises(InputError, match="bare already"):
        reading("E,bare cross section (nb),err\n1,1,1\n2,1,1\n", dressed=True)


def test_a_beam_energy_is_doubled_or_is_a_question(reading):
    rows = [[500 * e, *rest] for e, *rest in ROWS]
    assert_known(reading(text([["E_beam (MeV)", *HEADER[1:]], *rows])))
    for name in "Eb (MeV)", "E0 (MeV)", "$E_0$ (MeV)":
        unclear = text([[name, *HEADER[1:]], *rows])
        assert_known(reading(unclear, columns="beam energy,R,stat,syst"))
        with pytest.raises(InputError, match="half of sqrt"):
            reading(unclear, columns="energy,R,stat,syst")
    assert_known(reading(text([["Ebeam", *HEADER], *([row[0] / 2, *row] for row in ROWS)])))


SIGNS = [[e, r, "±", a, "±", b] for e, r, a, b in ROWS]
FRACTIONS = [HEADER, *([e, r, a, b / r] for e, r, a, b in ROWS)]
LITERAL = [HEADER, *([e, r, a, 100 * b / r] for e, r, a, b in ROWS)]
READ = {
    "spanning": latex([["", "", r"\multicolumn{2}{c}{Uncertainty (%)}"], HEADER, *PER_CENT]),
    "merged": sheet([[None, None, "Errors, per cent"], HEADER, *PER_CENT], ["C1:D1"]),
    "two rows": sheet(
        [["Energy", "R", "Error"], ["(GeV)", None, "stat", "syst"], *ROWS], ["B1:B2", "C1:D1"]
    ),
    "split names": text(
        [
            ["Energy", "R", "Statistical", "Systematic"],
            ["GeV", "", "error", "error (%)"],
            *LITERAL[1:],
        ]
    ),
    "another's errors": sheet(
        [[*[None] * 4, "Luminosity"], [*HEADER, "L", "stat"], *([*row, 9, 1] for row in ROWS)],
        ["E1:F1"],
    ),
    "notes above": text([["Date", "2024", "Shift", "Ann"], HEADER, *ROWS]),
    "named signs": sheet([["E", "R", None, "stat", "±", "syst"], *SIGNS]),
    "signs under one name": sheet([["E", "R"], *SIGNS], ["B1:F1"]),
    "quoted sign": sheet(FRACTIONS, formats={"D": '"±"0.0%'}),
    "sections": sheet(FRACTIONS, formats={"D": '0.0%;[Red]-0.0%;"-"'}),
    "padding": sheet([HEADER, *ROWS], formats={"D": "0.000_%"}),
    "literal": sheet(LITERAL, formats={"D": '0.0" %"'}),
    "one line ends it": latex([HEADER, *ROWS]).replace("\n\\end{tabular}", " \\end{tabular}"),
    "all on one line": latex([HEADER, *ROWS]).replace("\n", " "),
    "rows that share a line": latex([HEADER, *ROWS]).replace("\n0.8", r" \hline 0.8"),
    "a cell to a line": latex([HEADER, *ROWS]).replace(" & ", " &\n  "),
    "lines that begin with &": latex([HEADER, *ROWS]).replace(" & ", "\n  & "),
    "a header on the first line": latex([HEADER, *ROWS]).replace("{cc}\n", "{@{}l*{3}{c}@{}} "),
    "a width": latex([HEADER, *ROWS])
    .replace("{cc}\n", "{8cm}{c\nccc} ")
    .replace("{tabular}", "{tabularx}"),
    "broken names": latex(
        [
            [
                r"\begin{tabular}[c]{@{}c@{}}E\\ (GeV)\end{tabular}",
                "R",
                "stat",
                r"\makecell{syst\\(%)}",
            ],
            *LITERAL[1:],
        ]
    ),
    "signs in the header": latex(
        [["E", r"R$\pm$stat$\pm$syst"], *([e, rf"{r}$\pm${a}$\pm${b}"] for e, r, a, b in ROWS)]
    ),
    "scans": latex([HEADER, [r"\multicolumn{4}{c}{2019}"], *ROWS[:2], ["Scan 2 & & &"], *ROWS[2:]]),
}


@pytest.mark.parametrize("content", READ.values(), ids=READ)
def test_headings_and_formats_are_obeyed(reading, content):
    assert_known(reading(content))


def test_a_merged_cell_holds_for_each_of_its_rows(reading):
    rows = [[*row, label] for row, label in zip(ROWS, ["A", None, "B", None], strict=True)]
    rows = [[*HEADER, "experiment"], *rows]
    assert reading(sheet(rows, ["E2:E3", "E4:E5"])).experiment.tolist() == list("AABB")
    with pytest.raises(InputError, match="line 3: the experiment has no label"):
        reading(sheet(rows))


def with_stored_zeros(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    return zipped({n: re.sub("<v ?/>|<v></v>", "<v>0</v>", x) for n, x in files.items()})


def panels(left, right, above=""):
    labels = [rf"\multicolumn{{4}}{{c}}{{{label}}}" for label in (left, right)]
    return latex([labels, HEADER * 2, ROWS[0] + ROWS[2], ROWS[1] + ROWS[3]], above)


FORMULAS = sheet([HEADER, *ROWS[:3], ["=A4+0.1", "=B4", "=C4", "=D4"]])
REFUSED = {
    "half a span": (text([["", "", "Uncertainty (%)", ""], HEADER, *PER_CENT]), "relative"),
    "a power": (latex([["E", r"R $(\times 10^3)$", "err"], *(r[:3] for r in ROWS)]), "10\\^3"),
    "thousands": (sheet([HEADER, *ROWS], formats={"B": "0.0,"}), "in the format 0.0,"),
    "per mille": (sheet([HEADER, *ROWS], formats={"D": '0.0"‰"'}), "relative"),
    "formulas": (FORMULAS, "line 5: .* no stored result"),
    "stored zeros": (with_stored_zeros(FORMULAS), "line 5: .* no stored result"),
    "panels": (panels("$K^+K^-$", "$K^0_S K^0_L$"), "panels have .* final states"),
    "panels in words": (panels("Two pions", "Three pions"), "final states"),
    "panels by caption": (
        panels("", "", r"\caption{Left: $\pi^0\gamma$, right: $\eta\gamma$}"),
        "final",
    ),
    "panels of one energy": (text([HEADER * 2, *(row * 2 for row in ROWS)]), "the same energies"),
    "blocks": (text([HEADER, ["# π+π-"], *ROWS[:2], ["# 2(π+π-)"], *ROWS[2:]]), "final states"),
    "a block that is no scan": (latex([HEADER, *ROWS[:2], ["Background"], *ROWS[2:]]), "final"),
    "labels": (text([[*HEADER, "mode"], [*ROWS[0], "3pi"], [*ROWS[1], "4pi"]]), "final states"),
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_obeyed_is_refused_for_its_cause(reading, content, cause):
    with pytest.raises(InputError, match=cause):
        reading(content)


def labelled_panels(left, right):
    rows = [HEADER * 2, ROWS[0] + ROWS[2], ROWS[1] + ROWS[3]]
    top = [left, "", "", "", right, "", "", ""]
    yield from (panels(left, right), text([top, *rows]), sheet([top, *rows], ["A1:D1", "E1:H1"]))
    yield f"# {left}      {right}\n{text(rows, ' ')}"
    yield text([[left] * 4 + [right] * 4, *rows], ";")


@pytest.mark.parametrize(
    "labels",
    [("D Dbar", "D* Dbar"), ("Lambda run 1", "Sigma run 2"), ("D*(2007)", "D*(2010)"), ("A", "B")],
)
def test_panels_whose_labels_differ_are_a_question(reading, labels):
    for content in labelled_panels(*labels):
        with pytest.raises(InputError, match=r"panels have .* final states"):
            reading(content)


@pytest.mark.parametrize(
    "labels",
    [("D Dbar run I", "D Dbar run II"), ("Scan 1 (2018)", "Year 2019"), ("D Dbar", "(continued)")],
)
def test_panels_that_differ_by_a_run_or_a_continuation_are_one_table(reading, labels):
    for content in labelled_panels(*labels):
        assert_known(reading(content))


def test_panels_of_one_final_state_are_one_table(reading):
    title = r"\caption{Two pions: $e^+e^-\to\pi^+\pi^-(\gamma)$}"
    assert_known(reading(panels(r"$\omega$ region", r"$\phi$ scan", title)))


@pytest.mark.parametrize(
    "cell",
    [
        r"$310^{+4+5}_{-2-3}$",
        r"$310_{-2\,-3}^{+4\,+5}$",
        r"$310^{+4}_{-2}{}^{+5}_{-3}$",
        r"$310\pm3_{\rm stat}\pm4_{\rm syst}$",
        r"$310 \pm 4_\mathrm{sys} \pm 3\,(\text{stat.})$",
        r"$(3.10\pm0.05)\times10^{2}$",
        r"$\left(3.10 \pm 0.03 \pm 0.04\right) \cdot 10^2$",
        r"$3.10(5)\times 10^{2}$",
        r"$3.1\times10^2 \pm 5$",
        r"\num{310(5)}",
        r"\num{3.10 +- 0.05 e2}",
        r"$310\pm5$$^{a}$",
        r"$310\pm5^\dagger$",
        r"$310\pm5$\footnote{From the first scan.}",
        r"310(5)\tnote{b}",
        r"310(5)\textsuperscript{b}",
        r"$310\pm5^{\rm (a)}$",
        r"$310{\pm}5$*",
        r"\(\hphantom{0}310\pm5\quad\)",
        r"\cellcolor{gray!10} $310\substack{+6 \\ -4}$",
        r"\makecell[r]{310\textpm5}",
    ],
)
def test_latex_cells(reading, cell):
    header = [r"{$\sqrt{s}$ (\si{\giga\electronvolt})}", r"$\sigma$ (\si{\nano\barn})$^a$"]
    data = reading(latex([header, [1, cell], [2, cell]]))
    assert_allclose([data.y[0], data.error[0]], np.array([310, 5]) / 86.8545, rtol=1e-5)


@pytest.mark.parametrize("cell", [r"$3.10\pm0.05\times10^2$", r"$<310$", r"\val{310}{5}"])
def test_a_latex_cell_that_is_not_understood_is_named(reading, cell):
    with pytest.raises(InputError, match=r"line 6: '.*3\.?10.*' is not understood"):
        reading(latex([["E", "R"], [1, cell], [2, cell]]))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.randoms(), st.sampled_from([r"\\", r"\\[2pt]", r"\\ \hline", r"\tabularnewline"]))
def test_latex_reads_the_same_wherever_its_lines_break(tmp_path_factory, rng, end):
    content = latex([HEADER, *ROWS], above=r"\caption{Our scan}").replace(r"\\", end)
    path = tmp_path_factory.getbasetemp() / "broken.tex"
    path.write_text(re.sub(r"\n| (?=&)|(?<=&) ", lambda _: rng.choice(" \n"), content))
    assert_known(read(path))


def test_a_latex_row_is_kept_and_named_by_its_first_line(reading):
    assert_known(reading(latex(ROWS).replace("{cc}\n", "{cccc} "), columns="E,R,stat,syst"))
    damaged = latex([HEADER, *ROWS]).replace("0.16", "0.1.6")
    for content, line in (damaged.replace(" & ", " &\n"), 12), (damaged.replace("\n0.7", "0.7"), 5):
        with pytest.raises(InputError, match=f"line {line}: .*0.1.6"):
            reading(content)


@pytest.mark.parametrize("is_simulated", [False, True])
def test_our_own_curve_is_read_back_with_its_label(tmp_path, is_simulated):
    curve = np.array([[0.28, 0.6, 200], [0, 2, 4], [0, 0.1, 0.2]])
    write_curve(tmp_path / "curve.csv", curve, marks(is_simulated), {})
    data = read(tmp_path / "curve.csv")
    assert_allclose([data.x, data.y, data.error], [curve[0], curve[1], [0.1, 0.1, 0.2]])
    assert data.simulated == is_simulated


def test_a_conditioned_curve_with_its_channels_is_read_back_and_marked(tmp_path):
    curve = np.array([[0.3, 0.6, 200], [1, 2, 4], [0.1, 0.1, 0.2]])
    more = {"group_two_pions": curve[1:] / 2, "pipi": curve[1:] / 2}
    write_curve(tmp_path / "curve.csv", curve, marks(False, True), more)
    data = read(tmp_path / "curve.csv")
    assert_allclose([data.x, data.y, data.error], curve)
    assert "CONDITIONED" in " ".join(data.notes)


def test_a_curve_from_zero_takes_a_relative_error(reading):
    data = reading("E,R\n0.28,0\n0.6,2\n0.7,4\n", relative_error="1%")
    assert_allclose(data.error, [0.02, 0.02, 0.04])
