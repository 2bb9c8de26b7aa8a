"""One known table, written in random ways: the reader gives its numbers or refuses."""

import csv
import gzip
import json
import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from readers.test_captions import HARMLESS, latex, sheet, text
from readers.test_containers import tarred, workbook, zipped

from rratio import InputError, read
from rratio.cli import main

E = np.array([0.61, 0.65, 0.72, 0.76, 0.83])
R = np.array([1.312, 2.457, 4.813, 8.496, 3.104])
STAT = np.array([0.041, 0.043, 0.052, 0.067, 0.038])
SYST = np.array([0.023, 0.031, 0.058, 0.094, 0.027])
TOTAL = np.hypot(STAT, SYST)

ENERGIES = {"E [GeV]": 1, "E (GeV)": 1, "sqrt(s)/MeV": 1e3, "Ecm": 1, "energy_MeV": 1e3, "W GeV": 1}
VALUES = ["R", "R ratio", "$R$", "R_had"]
STATS = ["stat", "Stat. error", "R_stat", "errStat", "dR stat", "statistical uncertainty"]
SYSTS = ["syst", "sys err", "R_syst", "systematic", "total syst", "trigger error", "δR (syst.)"]
TOTALS = ["total", "R_err", "error", "dR", "tot. unc.", "overall err", "sigma(R)", "quad err", "Q"]
# Ways to mark an error as rescaled, with the factor on error / R or on the error.
RELATIVE = {"{} [%]": 100, "percent {}": 100, "{}_pct": 100, "rel {}": 1, "{} [fraction]": 1}
RELATIVE |= {"{}/R": 1, "{}_permille": 1e3, "{}_ppm": 1e6, "{} (per cent)": 100, "frac. {}": 1}
SCALED = {"{} x 1000": 1e3, "{} (x10^-3)": 1e3, "1e3*{}": 1e3, "{} [1e-3]": 1e3, "milli_{}": 1e3}
OTHERS = ["lumi", "luminosity", "L (nb^-1)", "eff", "N", "delta_rad", "bkg", "Nev", "chi2", "1+δ"]
OF_OTHER = [
    "{}_err",
    "{} error",
    "d{}",
    "err_{}",
    "sigma({})",
    "{} stat",
    "{}Err",
    "err",
    "unc({})",
]


def column(name, values, digits=6):
    return [name, *(f"{value:.{digits}g}" for value in values)]


def error_column(rng, name, size):
    if rng.random() < 0.2:
        form, factor = rng.choice(list(RELATIVE.items()))
        return column(form.format(name), size / R * factor)
    if rng.random() < 0.1:
        form, factor = rng.choice(list(SCALED.items()))
        return column(form.format(name), size * factor)
    return column(name, size)


def value_columns(rng):
    name, stat, syst = rng.choice(VALUES), rng.choice(STATS), rng.choice(SYSTS)
    sign, rows = rng.choice([" ± ", "±", " +/- ", " +- "]), list(zip(R, STAT, SYST, strict=True))
    match rng.randrange(7):
        case 0:
            title = rng.choice([name, sign.join([name, stat, syst])])
            return [[title, *(f"{r}{sign}{a}{sign}{b}" for r, a, b in rows)]]
        case 1:
            return [[name, *(f"{r}({1e3 * a:.0f})({1e3 * b:.0f})" for r, a, b in rows)]]
        case 2:
            return [[name, *(f"{r}{sign}{a}" for r, a, _ in rows)], error_column(rng, syst, SYST)]
        case 3:
            return [column(name, R), error_column(rng, rng.choice(TOTALS), TOTAL)]
    found = [error_column(rng, stat, STAT), error_column(rng, syst, SYST)]
    if rng.random() < 0.5:
        found.append(column(rng.choice(TOTALS), TOTAL, rng.choice([1, 2, 3, 6])))
    return [column(name, R), *rng.sample(found, len(found))]


def random_rows(rng):
    name, factor = rng.choice(list(ENERGIES.items()))
    energy = column(name, E * factor)
    if rng.random() < 0.2:
        dash = rng.choice(["-", "–", " - ", "--"])
        energy[1:] = [f"{(e - 0.01) * factor:.6g}{dash}{(e + 0.01) * factor:.6g}" for e in E]
    groups = [[energy], value_columns(rng)]
    for other in rng.sample(OTHERS, rng.randrange(3)):
        group = [column(other, [rng.uniform(1, 99) for _ in E])]
        if rng.random() < 0.7:
            size = [rng.uniform(0.01, 2) for _ in E]
            group.append(column(rng.choice(OF_OTHER).format(other.split()[0]), size))
        groups.insert(rng.randrange(len(groups) + 1), group)
    return [list(row) for row in zip(*(c for group in groups for c in group), strict=True)]


def written(rng, rows, path):
    kind = rng.choice(["text"] * 5 + ["latex", "xlsx", "frame"])
    if kind == "frame":
        return pd.DataFrame(rows[1:], columns=rows[0])
    title = rng.choice([[], [], [["Scan 12 of 2024"], []]])
    if kind == "xlsx":
        content = workbook(Scan=title + rows)
    elif kind == "latex":
        cells = [[c.replace("%", r"\%").replace("±", r"$\pm$") for c in row] for row in rows]
        body = "\\hline\n".join(" & ".join(row) + " \\\\\n" for row in cells)
        content = f"\\begin{{tabular}}{{cc}}\n{body}\\end{{tabular}}\n".encode()
    else:
        lines = [rng.choice([",", ";", "\t", " ", "   "])] * len(rows)
        lines = [mark.join(row) for mark, row in zip(lines, rows, strict=True)]
        lines[0] = rng.choice(["", "# "]) + lines[0]
        page = rng.choice(["\n", "\r\n", "\n\n"]).join([*map("".join, title), *lines])
        content = page.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    pack = rng.choice([bytes, bytes, gzip.compress, zipped, tarred])
    path.write_bytes(pack({"a": content} if pack in (zipped, tarred) else content))
    return path


def is_read(seed, path):
    rng = random.Random(seed)
    rows = random_rows(rng)
    try:
        data = read(written(rng, rows, path))
    except InputError:
        return False
    assert_allclose([data.x, data.y, data.error], [E, R, TOTAL], 1e-4, err_msg=f"{seed}: {rows}")
    return True


@pytest.mark.slow
def test_the_reader_gives_the_known_numbers_or_refuses(tmp_path):
    outcomes = [is_read(seed, tmp_path / "table") for seed in range(1500)]
    assert np.mean(outcomes) > 0.45  # Refusing everything must not pass.


OF_ERRORS = ["Errors", "Uncertainty", "All uncertainties are", "stat. and syst. errors", "δR"]
SCALES = {"(%)": 100 / R, "in per cent": 100 / R, "[%]": 100 / R, "in permille": 1e3 / R}
SCALES |= {"relative to R": 1 / R, "x 1000": 1e3, "in units of 10^-3": 1e3, "(ppm)": 1e6 / R}
FORMATS = {"0.0%": 1 / R, '"±"0.00%': 1 / R, "0%;-0%;0": 1 / R, r"0.0\%": 100 / R, "0.00_%": 1}
FORMATS |= {'0.0" %"': 100 / R, '0.0"‰"': 1e3 / R, "[Blue]0.000": 1, "0.0,": 1e3, "0.0E+00": 1}
# Words that make the table's energies or values other than ours, and the factors on them.
CHANGES = {"Dressed R": (1, 1.03), "R includes vacuum polarisation": (1, 1.03)}
CHANGES |= {"Observed cross section": (1, 0.8), "E is the beam energy": (0.5, 1)}
SCANS = [("2018", "2019"), ("First scan", "Second scan"), ("pi+pi-", "pi+pi-"), ("low", "high")]
STATES = [("pi+pi-", "pi+pi-pi0"), ("K+K-", "K_S K_L"), ("2pi", "3pi"), ("pions", "kaons")]


def page_with_text(rng):
    """A table among captions, headings, panels and formats, and whether they leave it as it is."""
    columns, texts, top, formats = np.array([E, R, STAT, SYST]), [], None, {}
    kind, change = rng.choice(["text", "latex", "xlsx"]), rng.randrange(7)
    if change in (0, 1):
        scale, factor = rng.choice(list(SCALES.items()))
        columns[2:] *= factor
        words = f"{rng.choice(OF_ERRORS)} {scale}"
        texts, top = ([words], None) if change else ([], [("", 1), ("", 1), (words, 2)])
    elif change == 2:
        words, (energy, value) = rng.choice(list(CHANGES.items()))
        columns, texts = columns * [[energy], [value], [value], [value]], [words]
    elif change == 3 and kind == "xlsx":
        code, factor = rng.choice(list(FORMATS.items()))
        columns[3], formats = SYST * factor, {"D": code}
    is_plain = change > 3 or (change == 3 and not formats)
    header, rows = ["E [GeV]", "R", "stat", "syst"], columns.T.round(9).tolist()
    if change in (4, 5):
        labels = rng.choice(SCANS + STATES)
        is_plain = labels in SCANS
        rest = (np.array(rows[3:]) * [1, *[1 if is_plain else 0.1] * 3]).tolist()
        if change == 4:
            top, header = [(label, 4) for label in labels], header * 2
            rows = [a + b for a, b in zip(rows[:3], [*rest, [""] * 4], strict=True)]
        else:
            rows = [[f"Run: {labels[0]}"], *rows[:3], [f"Run: {labels[1]}"], *rest]
    texts += rng.sample(HARMLESS, rng.randrange(3))
    cut = rng.randrange(len(texts) + 1)
    above, below = ([[words] for words in part] for part in (texts[:cut], texts[cut:]))
    if kind == "latex":
        first = [[rf"\multicolumn{{{n}}}{{c}}{{{words}}}" for words, n in top]] if top else []
        captions = ("".join(rf"\caption{{{x}. }}" for (x,) in part) for part in (above, below))
        return latex([*first, header, *rows], *captions).encode(), is_plain
    first = [[cell for words, n in top for cell in [words, *[""] * (n - 1)]]] if top else []
    rows = [*above, *first, header, *rows, *below]
    if kind == "text":
        return text(rows, rng.choice("\t;")).encode(), is_plain
    spans = ["C{0}:D{0}"] if change == 0 else ["A{0}:D{0}", "E{0}:H{0}"] if top else []
    return sheet(rows, [span.format(len(above) + 1) for span in spans], formats), is_plain


@pytest.mark.slow
def test_text_around_the_columns_gives_the_known_numbers_or_a_refusal(tmp_path):
    for seed in range(400):
        content, is_plain = page_with_text(random.Random(seed))
        (tmp_path / "table").write_bytes(content)
        try:
            data = read(tmp_path / "table")
        except InputError as error:
            assert not is_plain, f"{seed}: {error}"
        else:
            assert_allclose([data.x, data.y, data.error], [E, R, TOTAL], 1e-5, err_msg=str(seed))


@pytest.mark.parametrize("folder", ["inputs", "inputs/more"])
def test_the_small_files_that_once_went_wrong(shared_file, capsys, monkeypatch, folder):
    listing = shared_file(f"{folder}/EXPECTED.tsv")
    monkeypatch.chdir(listing.parent)
    rows = list(csv.DictReader(listing.read_text().splitlines(), delimiter="\t"))
    assert rows
    for row in rows:
        path = row["file"]
        status = main(["fit", path, "--model", "naive", "--json", *row["options"].split()])
        out = capsys.readouterr().out
        assert {0: "read", 2: "ask"}[status] in row["must"], path
        if status == 0:
            a_mu = json.loads(out)["integrals"]["a_mu"]
            assert 1e10 * a_mu["mean"] == pytest.approx(float(row["a_mu"]), rel=1e-4), path
            assert 1e10 * a_mu["sd"] == pytest.approx(float(row["sd"]), rel=0.04), path
