"""Rules of reading that only an unusual table meets. All numbers here are invented."""

import pytest
from numpy.testing import assert_allclose
from readers.test_stated_errors import AS_R, as_estimate, as_yaml

from rratio import InputError, Measurements, Source, read
from rratio.readers import describe, render


@pytest.fixture
def reading(tmp_path):
    def save_and_read(content, **options):
        (tmp_path / "data").write_text(content)
        return read(tmp_path / "data", **options)

    return save_and_read


def test_a_shift_with_no_upper_side_takes_its_sign_from_the_lower(reading):
    content = "E,R,stat,syst+,syst-\n2.0,2,0.1,0,-0.08\n2.1,2,0.1,0,0.08\n"
    assert_allclose(reading(content, correlated="syst").sources[0].size, [0.02, -0.02])


def test_a_named_error_of_one_digit_is_not_taken_for_a_sum_by_chance(reading):
    content = "E,R,stat,trigger error,syst\n2.0,2,0.03,0.03,0.05\n2.1,2,0.03,0.03,0.05\n"
    assert_allclose(reading(content).error, (0.03**2 + 0.03**2 + 0.05**2) ** 0.5)


@pytest.mark.parametrize(("unit", "in_nb"), [("fb", 1e-6), ("pb", 1e-3), ("µb", 1e3), ("mb", 1e6)])
def test_each_unit_of_cross_section(reading, unit, in_nb):
    data = reading(f"E [GeV],sigma [{unit}],error\n1,5,1\n2,5,1\n")
    point_cross_section_at_1_gev = 86.8545  # nb
    assert_allclose(data.y, 5 * in_nb * data.x**2 / point_cross_section_at_1_gev, rtol=1e-5)


def test_a_masked_yoda_bin_is_left_out(reading):
    content = as_estimate([(value, {"stat": 0.1}) for value in (2, 3, 4)])
    content = content.replace("ErrorLabels", "MaskedBins: [2]\nErrorLabels")
    assert_allclose(reading(content, **AS_R).y, [2, 4])


def test_two_errors_of_one_label_both_count(reading):
    content = as_yaml([(2, {"stat": 0.12, "sys": 0.03, "again": 0.04})] * 2)
    assert_allclose(reading(content.replace("again", "sys")).error, 0.13)


def test_a_caption_in_another_unit_is_a_question(reading):
    table = "E [GeV],sigma [nb],error\n1,5,1\n2,5,1\n"
    with pytest.raises(InputError, match="errors are in pb"):
        reading("# Errors are in pb\n" + table)
    assert len(reading("# Errors are in nb\n" + table)) == 2


def test_a_latex_cell_is_refused_at_its_own_line(reading):
    content = (
        "\\begin{tabular}\n{cc}\nE & R \\\\ 2.0 &\n2.1(1) \\\\\n2.1 & 2.2 \\\\\n\\end{tabular}"
    )
    with pytest.raises(InputError, match=r"line 5: '2\.2' does not have"):
        reading(content)


def test_a_description_counts_and_sizes_what_it_shows():
    source = Source("scan: scale", [0, 0, 0, 0, 0.01, 0.02, -0.03])
    data = Measurements([1, 1, 2, 3, 4, 5, 6], range(11, 18), [0.5] * 7, sources=[source])
    text = render(describe(data))
    assert "Repeated energies: 1" in text
    assert "scan: scale: up to 3 %, on 3 points" in text

    rows = [line.split() for line in text.splitlines()[3:10]]
    assert rows[2:5] == [["2", "13", "0.5"], ["..."], ["4", "15", "0.5"]]
