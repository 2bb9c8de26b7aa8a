"""The shared folder's small inputs of which a part used to be lost. Their numbers are invented."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec

import rratio
from rratio.cli import main


@pytest.fixture
def printed(shared_file, monkeypatch, capsys):
    monkeypatch.chdir(shared_file("inputs/dropped"))

    def run(words):
        assert main([*words.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_two_matrices_add(printed):
    matrices = "--covariance two_matrices_syst.txt --covariance two_matrices_stat.txt"
    a_mu = printed(f"fit two_matrices_values.csv --model naive {matrices}")["integrals"]["a_mu"]
    assert_allclose([a_mu["mean"], a_mu["sd"]], [1.6330e-10, 0.0763e-10], atol=0.5e-14)
    assert a_mu["budget"]["statistical"] == pytest.approx(0.0436e-10, abs=0.5e-14)


def test_two_tables_count(printed):
    assert printed("data two_tables.zip --table low --table high")["n_points"] == 6


def test_a_value_near_zero_keeps_its_correlated_error(printed):
    a_mu = printed("fit near_zero.csv --correlated syst --model naive")["integrals"]["a_mu"]
    assert_allclose(list(a_mu["budget"].values()), [0.0431e-10, 0.0066e-10], atol=0.5e-14)

    energy, nanobarns = np.loadtxt("near_zero.csv", delimiter=",", skiprows=1).T[:2]
    ratio = (energy / 0.1056583755) ** 2
    kernel = quad_vec(lambda x: x**2 * (1 - x) / (x**2 + (1 - x) * ratio), 0, 1)[0]
    integrand = 2 * energy * kernel * nanobarns / 389379.37 / (4 * np.pi**3)
    assert a_mu["mean"] == pytest.approx(np.trapezoid(integrand, energy), rel=1e-5)


def test_bins_may_be_labelled_by_number(printed):
    data = rratio.read("binned.yaml", covariance="matrix_bin_labels.yaml")
    sd = np.arange(2, 8) / 100
    apart = np.abs(np.subtract.outer(range(6), range(6)))
    assert_allclose(data.covariance, 0.5**apart * np.outer(sd, sd))


def test_the_note_says_that_a_bins_centre_is_used(printed):
    description = printed("data bin_ends.csv")
    assert_allclose(description["points"]["energy"], [2.05, 2.15, 2.25])
    assert "centre, halfway between 'E min' and 'E max'" in description["notes"][1]
