"""The PDG's, HEPData's and YODA's formats, and matrices. All numbers here are invented."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from readers.test_containers import zipped

from rratio.errors import InputError
from rratio.readers import read
from rratio.readers.formats import containers

PDG = """\
* An invented edition
*  E(cm)  E(cm)_bin  R  +stat  -stat  norm.(%) 'ShortCode' 'Reference'  sys(ptp,%)+- 'ptp_comment'
  0.50000  0.50000  0.50000  1.00000  +0.06000 -0.04000  0.00000  'SUM 1 ' 'NONE'  +0.00  +0.00 ' '
  2.00000  1.90000  2.10000  2.00000  +0.04000 -0.04000  3.00000  'AB 2 ' 'J 1, 2'  +1.50  -0.50 'a'
                                                                   +2.00  -2.00 'the beam's 5 %'
  3.00000  3.00000  3.00000  4.00000  +0.03000 -0.03000  5.00000  'CD 3  ' 'J 3'  +1.00  -1.00 'b' '
"""
YAML = """\
independent_variables:
- header: {name: SQRT(S), units: MEV}
  values:
  - {low: 600, high: 620}
  - {low: 620, high: 660, value: 635}
  - {value: 700}
  - {value: 800}
dependent_variables:
- header: {name: R}
  values:
  - value: 2
    errors:
    - {label: stat, symerror: 0.03}
    - &luminosity {label: 'sys,lumi', symerror: 2%}
  - value: '4'
    errors:
    - {label: stat, asymerror: {plus: 0.07, minus: -0.05}}
    - *luminosity
  - value: 6
    errors:
    - {label: stat, symerror: 9e-2}
    - {label: 'sys,lumi', asymerror: {plus: -0.12, minus: 0.12}}
  - value: '-'
"""
CSV = """\
#: name: Table 1
#: keyword reactions: E+ E- --> HADRONS
#: RE,,,E+ E- --> HADRONS
SQRT(S) [MEV],SQRT(S) [MEV] LOW,SQRT(S) [MEV] HIGH,R,stat +,stat -,"sys,lumi +","sys,lumi -"
610,600,620,2,0.03,-0.03,2%,-2%
635,620,660,4,0.07,-0.05,2%,-2%
700,700,700,6,0.09,-0.09,-0.12,0.12
800,800,800,-,,,,
"""
YODA = """\
BEGIN YODA_SCATTER2D_V2 /REF/X/d01-x01-y01IsRef: 1
Title: 1 2 3
---
# xval xerr- xerr+ yval yerr- yerr+
0.25 0.09 0.11 1.0 0.1 0.3
1.00 0.19 0.21 2.0 0.1 0.1
END YODA_SCATTER2D_V2

BEGIN YODA_SCATTER2D /REF/X/d02-x01-y01
Path=/REF/X/d02-x01-y01
0.25 0 0 5.0 0.1 0.1
1.00 0 0 6.0 0.1 0.1
END YODA_SCATTER2D
"""
POINTS = "E [GeV],R,stat,syst\n0.7,2,0.2,0.1\n0.6,1,0.1,0.1\n0.8,3,0.3,0.1\n0.9,3,0.4,0.1\n"
ENERGY, STAT = np.array([0.7, 0.6, 0.8, 0.9]), np.array([0.2, 0.1, 0.3, 0.4])
CORRELATION = 0.5 ** np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
COVARIANCE = CORRELATION * np.outer(STAT, STAT)


@pytest.fixture
def reading(tmp_path):
    def save_and_read(content, matrix=None, **options):
        (tmp_path / "data").write_text(content)
        if matrix is not None:
            options["covariance"] = tmp_path / "matrix"
            options["covariance"].write_text(matrix)
        return read(tmp_path / "data", **options)

    return save_and_read


def numbers_of(pdg):
    return re.sub(r"'[^']*' '[^']*'|'.*", "", "\n".join(pdg.splitlines()[2:]))


@pytest.mark.parametrize(
    "content",
    [
        PDG,
        PDG.replace("* ", "# "),
        PDG.replace("* ", ""),
        numbers_of(PDG),
        "E low high R stat+ stat- norm sys+ sys-\n" + numbers_of(PDG),
        re.sub(r"(?<=\d) +(?=[-+\d])", ",", numbers_of(PDG)),
        re.sub(r" [-+](?=\d)", "  ", PDG),
    ],
    ids=["whole", "hashes", "no marks", "numbers", "own header", "commas", "no signs"],
)
def test_pdg_errors_are_symmetrised_and_per_cent_systematics_added(reading, content):
    data = reading(content)
    assert_allclose([data.x, data.y], [[0.5, 2, 3], [1, 2, 4]])
    assert_allclose(data.error, [0.05, 0.06, 0.05])
    assert_allclose(data.bins[1], [1.9, 2.1])
    assert not data.sources


@pytest.mark.parametrize("header", ["", "E low high R stat+ stat- norm sys+ sys-\n"])
def test_pdg_numbers_without_their_signs_keep_per_cent_systematics(reading, header):
    rows = "2 2 2 2.0 0.03 0.03 3 2 2\n3 3 3 4.0 0.06 0.06 5 2 2\n"
    assert_allclose(reading(header + rows).error, [0.05, 0.1])


def test_pdg_normalisations_are_one_source_an_experiment(reading):
    data = reading(PDG, pdg_normalisation=True)
    assert data.experiment.tolist() == ["SUM 1", "AB 2", "CD 3"]
    assert {source.name: source.size.tolist() for source in data.sources} == {
        "AB 2: normalisation": [0, 0.03, 0],
        "CD 3: normalisation": [0, 0, 0.05],
    }


@pytest.mark.parametrize("damage", ["*******", "", "4.0 4.0"])
def test_a_damaged_pdg_point_matters_only_in_the_range(reading, damage):
    content = PDG.replace("4.00000", damage)
    assert len(reading(content, range=(0, 2.5))) == 2
    with pytest.raises(InputError, match="line 6"):
        reading(content)


def test_the_pdgs_layout_alone_does_not_make_a_value_r(reading):
    seven = "1 1 1 40 +3 -3 4\n2 2 2 40 +3 -3 4\n"
    for content in (PDG.replace(" R ", " sig(mb) "), seven):
        with pytest.raises(InputError, match="--value-unit"):
            reading(content)
    assert_allclose(reading("E low high R stat+ stat- syst\n" + seven).error, 5)


@pytest.mark.parametrize("content", [YAML, CSV, "A title\n" + CSV], ids=["YAML", "CSV", "title"])
def test_hepdata_has_bins_and_asymmetric_and_per_cent_errors(reading, content):
    data = reading(content)
    assert_allclose([data.x, data.y], [[0.61, 0.635, 0.7], [2, 4, 6]])
    assert_allclose(data.error, [0.05, 0.1, 0.15])
    assert_allclose(data.bins, [[0.6, 0.62], [0.62, 0.66], [0.7, 0.7]])
    (source,) = reading(content, correlated="sys,lumi").sources
    assert_allclose(source.size, [0.02, 0.02, -0.02])


def test_hepdata_has_one_sided_errors_long_descriptions_and_any_label(reading):
    one_sided = re.sub(r"(?m),(-2%|0\.12)$", ",", CSV)
    assert_allclose(reading(one_sided).error, np.hypot([0.03, 0.06, 0.09], [0.02, 0.04, 0.06]))
    described = CSV.replace("#: keyword", "#: description: Runs\n1,2,3\n\nand E,R\n#: keyword")
    assert reading(described).digest() == reading(CSV).digest()
    for label in ("sys,branching fraction", "relative acceptance", "total lumi", "MC statistics"):
        for content in (YAML, CSV):
            assert reading(content.replace("sys,lumi", label)).digest() == reading(CSV).digest()


ESTIMATE = """\
BEGIN YODA_ESTIMATE1D_V3 /REF/X/d03-x01-y01
Title: a title
---
Edges(A1): [6.0e-01, 7.0e-01, 8.0e-01, 1.0e+00]
ErrorLabels: ["stat", "sys,lumi"]
# value errDn(1) errUp(1) errDn(2) errUp(2)
nan --- --- --- ---
2.0 -0.02 0.04 -0.04 0.04
nan --- --- --- ---
4.0 -0.1 0.1 --- ---
nan --- --- --- ---
END YODA_ESTIMATE1D_V3
"""
AS_R = {"energy_unit": "GeV", "value_unit": "R"}


def test_a_yoda_estimate_has_bins_gaps_and_labelled_errors(reading):
    data = reading(ESTIMATE, **AS_R)
    assert_allclose([data.x, data.y, data.error], [[0.65, 0.9], [2, 4], [0.05, 0.1]])
    assert_allclose(data.bins, [[0.6, 0.7], [0.8, 1]])
    assert_allclose(reading(ESTIMATE, correlated="sys,lumi", **AS_R).sources[0].size, [0.02, 0])


def test_a_yoda_estimate_on_labels_has_points_and_ranges(reading):
    content = ESTIMATE.replace("ESTIMATE1D", "BINNEDESTIMATE<S>")
    content = re.sub(r"\[6.0e.*", '["0.6", "0.7", "0.8 - 0.9", "1"]', content)
    assert_allclose(reading(content, **AS_R).bins, [[0.6, 0.6], [0.8, 0.9]])


def test_no_yoda_object_is_skipped(reading):
    content = "BEGIN YODA_HISTO1D_V2 /h\nEND YODA_HISTO1D_V2\n" + ESTIMATE
    with pytest.raises(InputError, match=r"several tables.*1 'h', 2 'd03"):
        reading(content, **AS_R)
    assert len(reading(content, table=2, **AS_R)) == 2
    with pytest.raises(InputError, match="4 edges and 4 rows"):
        reading(ESTIMATE.replace("nan --- --- --- ---\n", "", 1), **AS_R)


def test_damaged_edges_and_lost_begin_lines_are_refused(reading):
    with pytest.raises(InputError, match="line 8: the energy is not between the low and high"):
        reading(ESTIMATE.replace("6.0e-01", "7.5e-01"), **AS_R)
    for content in YODA.partition("\n")[2], YODA.replace("BEGIN YODA_SCATTER2D ", ""):
        with pytest.raises(InputError, match="a BEGIN line near here"):
            reading(content, **AS_R)


def test_hepdatas_own_yoda(shared_file):
    path = shared_file("formats/hepdata_full.yoda")
    data = read(path, table="d03-x01-y01", **AS_R)
    assert (len(data), data.bins[-1, 1]) == (4, 600)
    assert len(read(path, table=1, energy_unit="MeV", value_unit="fb")) == 3
    with pytest.raises(InputError, match="one axis"):
        read(path, table=2, **AS_R)


def test_one_of_several_tables_must_be_chosen(reading):
    second = "\n#: RE,E+ E- --> K+ K-\nW [GEV],SIG [PB],err +,err -\n1,868.545,1,-1\n2,0,1,-1\n"
    with pytest.raises(InputError, match=r"--table.*1 'R .*2 'SIG"):
        reading(CSV + second)
    assert reading(CSV + second, table="K+ K-").y[0] == pytest.approx(0.01, rel=1e-5)


def test_yoda_scatters_in_s(reading):
    with pytest.raises(InputError, match="1 'd01-x01-y01', 2 'd02-x01-y01'"):
        reading(YODA)
    first, second = (
        reading(YODA, table=table, energy_unit="GeV^2", value_unit="R") for table in ("d01", 2)
    )
    assert_allclose([first.x, first.y, first.error], [[0.5, 1], [1, 2], [0.2, 0.1]])
    assert_allclose(first.bins, [[0.4, 0.6], [0.9, 1.1]])
    assert_allclose(second.y, [5, 6])


def test_a_scatters_breakdown_serves_correlated(reading):
    parts = "{stat: {dn: -0.3, up: 0.3}, sys: {dn: -0.4, up: 0.4}}"
    content = (
        f"BEGIN YODA_SCATTER2D_V2 /a\nErrorBreakdown: {{0: {parts},\n  1: {parts}}}\n---\n"
        "1 0 0 2 0.5 0.5\n2 0 0 4 0.5 0.5\nEND YODA_SCATTER2D_V2\n"
    )
    data = reading(content, correlated="sys", **AS_R)
    assert_allclose([data.error, data.sources[0].size], [[0.3, 0.3], [0.2, 0.1]])
    assert_allclose(reading(content, **AS_R).error, 0.5)
    for old, new, cause in ("0.5", "0.9", "may already include"), (parts, "7", "is damaged"):
        with pytest.raises(InputError, match=cause):
            reading(content.replace(old, new), correlated="sys", **AS_R)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 8)}]\n" for i in range(12)
)
REFUSED = {
    "alias bomb": (BOMB + YAML, "aliases expand"),
    "alias loop": ("a: &a [*a]\n" + YAML, "line 1: this alias"),
    "deep nesting": (YAML + "a: " + "[" * 100 + "]" * 100, "30 levels"),
    "Python tag": (YAML.replace("'4'", "!!python/name:math.pi ''"), "line 15: 'R' is empty"),
    "tab": (YAML.replace("  - value: 2", "\t- value: 2"), "line 11: this is not valid YAML"),
    "repeated key": (YAML.replace("- value: 6", "  value: 6"), "line 19: a key is repeated"),
    "misspelt key": (YAML.replace("symerror: 0.03", "symerr: 0.03"), "line 13: unknown key"),
    "NaN": (YAML.replace("'4'", ".nan"), "line 15: 'R' is '.nan'"),
    "negative error": (YAML.replace("0.03", "-0.03"), "line 13: the error 'stat \\+' is negative"),
    "missing point": (YAML.replace("  - {value: 800}\n", ""), "has 4 values and .* has 3"),
    "not an energy": (YAML.replace("SQRT(S)", "PT"), "whether 'PT"),
    "an asymmetry": (YAML.replace("name: R", "name: ASYM(FB)"), "whether 'ASYM\\(FB\\)' is R"),
    "index": ("data_file: t1.yaml\n---\ndata_file: t2.yaml\n", "'t1.yaml', 't2.yaml'"),
    "a total below its part": (
        "#: name: T\nW [GEV],R,stat +,stat -,total +,total -\n1,2,.4,-.4,.5,\n2,2,.4,-.4,.5,\n",
        "may already include",
    ),
    "YODA cut short": (YODA[: YODA.index("END")], "line 1: this object has no END"),
    "YODA histogram": ("BEGIN YODA_HISTO1D_V2 /h\nEND YODA_HISTO1D_V2\n", "only YODA_SCATTER2D"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_named(reading, content, message):
    with pytest.raises(InputError, match=message):
        reading(content)


def square(matrix):
    return "\n".join(" ".join(map(str, row)) for row in matrix)


def entries(matrix, labels, triangle=False):
    pairs = [(i, j) for i in range(4) for j in range(i + 1 if triangle else 4)]
    return "\n".join(f"{labels[i]},{labels[j]},{matrix[i, j]}" for i, j in pairs)


def as_yaml(matrix):
    def variable(name, values):
        return f"- header: {{name: {name}}}\n  values: {[{'value': float(v)} for v in values]}\n"

    axes = variable("E", np.repeat(ENERGY, 4)) + variable("E", np.tile(ENERGY, 4))
    return f"independent_variables:\n{axes}dependent_variables:\n{variable('C', matrix.ravel())}"


def labelled(rows, left, top):
    rows = [["", *top], *([label, *row] for label, row in zip(left, rows, strict=True))]
    return "\n".join(",".join(map(str, row)) for row in rows)


LOWER = [row[: i + 1] for i, row in enumerate(COVARIANCE)]
BINS = [f"{energy - 0.05:.2f}-{energy + 0.05:.2f}" for energy in ENERGY]
MATRICES = {
    "square": (square(COVARIANCE), None),
    "triangle by row number": ("i,j,cov\n" + entries(COVARIANCE, [1, 2, 3, 4], True), None),
    "HEPData CSV": ("#: name: C\nE,E,Covariance\n" + entries(COVARIANCE, ENERGY), None),
    "HEPData YAML": (as_yaml(CORRELATION), "stat"),
    "labelled": (labelled(COVARIANCE[::-1], ENERGY[::-1], ENERGY), None),
    "numbered": (labelled(COVARIANCE, range(1, 5), range(1, 5)), None),
    "named": (labelled(COVARIANCE, "abcd", "abcd"), None),
    "bins": (labelled(COVARIANCE, BINS, BINS), None),
    "lower triangle": (square(LOWER), None),
    "labelled triangle": (labelled(LOWER, ENERGY, ENERGY), None),
    "upper triangle": (square(row[i:] for i, row in enumerate(COVARIANCE)), None),
    "zeros above": (square(np.tril(COVARIANCE)), None),
    "correlation in per cent": (square(100 * CORRELATION), "stat"),
}


@pytest.mark.parametrize(("matrix", "of"), MATRICES.values(), ids=MATRICES)
def test_a_matrix_follows_its_points_through_sorting_and_selection(reading, matrix, of):
    data = reading(POINTS, matrix, covariance_of=of, range=(0.6, 0.8))
    kept = np.ix_([1, 0, 2], [1, 0, 2])
    assert_allclose(data.covariance, COVARIANCE[kept] + 0.01 * np.eye(3))


def test_a_matrix_may_be_an_array_or_a_table_of_the_same_submission(reading, tmp_path):
    expected = reading(POINTS, square(COVARIANCE)).digest()
    assert reading(POINTS, covariance=COVARIANCE).digest() == expected
    with pytest.raises(InputError, match=r"the matrix: Give 4 rows of 4 finite .* \(3, 3\)"):
        reading(POINTS, covariance=np.eye(3))
    index = "name: A\ndata_file: a.csv\n---\nname: B\ndata_file: b.yaml"
    path = tmp_path / "submission.zip"
    files = {"submission.yaml": index, "a.csv": POINTS, "b.yaml": as_yaml(COVARIANCE)}
    path.write_bytes(zipped(files))
    assert read(path, table="A", covariance=path, covariance_table="B").digest() == expected


@pytest.mark.parametrize("syst", [0.02, 0.4])
@pytest.mark.parametrize("of", [None, "stat"])
def test_a_statistical_matrix_keeps_the_rest_of_a_total_error(reading, syst, of):
    rows = np.c_[ENERGY, [2] * 4, np.hypot(STAT, syst)]
    content, stat = "E R total\n" + square(rows), COVARIANCE[np.ix_([1, 0, 2, 3], [1, 0, 2, 3])]
    data = reading(content, covariance=COVARIANCE, covariance_of=of)
    assert_allclose(data.covariance, stat + syst**2 * np.eye(4))
    held = {"normalisation": syst / 2, "error_is_total": True}
    assert_allclose(reading(content, covariance=COVARIANCE, **held).covariance, stat)
    unnamed = content.replace("total", "error")
    assert reading(unnamed, covariance=COVARIANCE, covariance_of="stat").digest() == data.digest()
    for factor in 1e-6, 1e6:
        with pytest.raises(InputError, match="square of the values' unit"):
            reading(content, covariance=factor * COVARIANCE, covariance_of=of)


def test_a_square_of_bare_numbers_may_pass_the_limit_of_other_files(reading, tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_BYTES", 10**6)
    covariance = 1e-100 * (np.eye(250) - 0.001)  # Its entries are as long as they can be.
    np.savetxt(tmp_path / "big", covariance, header="A title")
    assert (tmp_path / "big").stat().st_size > containers.MAX_BYTES
    data = reading(
        "E R\n" + square((1 + i / 250, 2) for i in range(250)), covariance=tmp_path / "big"
    )
    assert_allclose(data.covariance, covariance)


def test_a_covariance_alone_is_converted_like_the_values(reading):
    data = reading("E,sigma [nb]\n1,50\n2,50\n", "4 1\n1 4\n")
    assert_allclose(data.covariance, np.array([[4, 4], [4, 64]]) / 86.8545**2, rtol=1e-5)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (square(CORRELATION), {}, "--covariance-of.*stat, syst, total"),
        (square(COVARIANCE * 1e6), {}, "match none"),
        (square(COVARIANCE + 0.01), {"correlated": "syst"}, "'syst', which .* would count twice"),
        (square(np.eye(5)), {}, "5 rows of 5 numbers"),
        (square(np.outer(STAT, STAT)), {"correlated": "syst"}, "not positive definite"),
        (entries(COVARIANCE, 3 * ENERGY), {}, "with the same energies"),
        (entries(COVARIANCE, ENERGY, True).partition("\n")[2], {}, "no entry for 0.7 and 0.7"),
    ],
    ids=["of what", "unit", "counted twice", "size", "singular", "labels", "gap"],
)
def test_a_doubtful_matrix_is_refused(reading, matrix, options, message):
    with pytest.raises(InputError, match=message):
        reading(POINTS, matrix, **options)


@settings(max_examples=300)
@given(
    content=st.sampled_from([PDG, numbers_of(PDG), YAML, CSV, YODA, ESTIMATE, POINTS]),
    where=st.floats(0, 1),
    removed=st.sampled_from([0, 1, 3, 20, 1000]),
    inserted=st.text("\n\t ,;:'\"-+.#*&%[]{}0e", max_size=3),
)
def test_damage_gives_points_or_a_message_never_a_traceback(
    tmp_path_factory, content, where, removed, inserted
):
    path = tmp_path_factory.getbasetemp() / "damaged"
    at = int(where * len(content))
    path.write_text(content[:at] + inserted + content[at + removed :])
    units = {"table": 1, "energy_unit": "GeV", "value_unit": "R"} if "YODA" in content else {}
    try:
        assert (read(path, **units).error > 0).all()
    except InputError as error:
        assert str(error).startswith(str(path))


KAONS = {"energy_unit": "GeV", "value_unit": "nb"}
NO_ERRORS = "rpp2020-hadronicrpp_page1001_removed-duplicates.dat"


@pytest.mark.parametrize(
    ("name", "message", "cure", "points"),
    [
        ("BESIII_2021_I1996394.yoda", "GeV or MeV", KAONS | {"value_unit": "R"}, 14),
        ("BABAR_2013_I1238807.yoda", "GeV or MeV", KAONS, 159),
        ("cmd_3_charged_kaons.csv", "--columns", {"columns": "E,sigma [nb],stat,syst"}, 24),
        (NO_ERRORS, "does not say", {"columns": "E,R", "relative_error": "2%"}, None),
        ("Table1.csv", "several tables", None, None),
        ("table_9.csv", "4 'GGM 900 600 1.5", None, None),
        ("ins1283183/Table1.yaml", "several tables", None, None),
        ("ins1283183/submission.yaml", "'Table1.yaml'", None, None),
        ("ins1396331_data19.yaml", "4 independent variables", None, None),
    ],
)
def test_public_files_ask_for_what_they_lack(shared_file, name, message, cure, points):
    path = shared_file(f"formats/{name}")
    with pytest.raises(InputError, match=message):
        read(path)
    if cure:
        assert len(read(path, **cure)) == (points or len(np.loadtxt(path, comments="*")))


def test_a_public_covariance_table_matches_its_nine_errors(shared_file):
    stem = "formats/ins2079374_{}phistar_mass_50-76_over_mass_76-106_t{}.csv"
    path, matrix = shared_file(stem.format("", 43)), shared_file(stem.format("Covariance_", 44))
    units = {"energy_unit": "GeV", "value_unit": "R"}
    data = read(path, covariance=matrix, covariance_table="Total", **units)
    assert_allclose(data.error, read(path, **units).error, rtol=1e-3)
    expected = np.loadtxt(matrix, delimiter=",", skiprows=9, max_rows=18**2)[:, -1]
    assert_allclose(data.covariance.ravel(), expected)
