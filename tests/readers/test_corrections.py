"""Undressing, form factors, total errors, given bins, and systematics whose size varies."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rratio import InputError, Source, read
from rratio.physics.constants import M_PI
from rratio.physics.radiative import undressing_from
from rratio.readers import registry
from rratio.readers.conversion.corrections import decorrelated

TABLE = "E [MeV],R,err\n600,2,0.05\n605,4,0.1\n610,4,0.1\n620,4,0.1\n"


@pytest.fixture
def reading(tmp_path):
    def save_and_read(content=TABLE, **options):
        (tmp_path / "a.csv").write_text(content)
        return read(tmp_path / "a.csv", **options)

    return save_and_read


def test_a_total_error_gives_up_its_normalisation(reading):
    data = reading(normalisation="2%", error_is_total=True)
    assert_allclose(data.error, [0.03, 0.06, 0.06, 0.06])
    assert_allclose(data.uncorrelated().error, reading().error)


@pytest.mark.parametrize("width", [5, "5MeV", "0.005 GeV"])
def test_given_bins_are_averages_even_across_a_gap(reading, width):
    data = reading(bin_width=width, energy_error=0.2)
    assert_allclose(data.bins[-1], [0.6175, 0.6225])
    assert data.averaged.all()
    assert_allclose(data.energy_error, 2e-4)


def test_a_form_factor_must_be_declared_and_its_error_is_no_value(reading):
    content = "# 2E, GeV ; |F_pi|^2 ; sigma(|F_pi|^2)\n0.6 8 0.4\n0.7 20 0.4\n"
    for options in {}, {"value_unit": "nb"}:
        with pytest.raises(InputError, match=r"'\|F_pi\|\^2' is a squared form factor"):
            reading(content, **options)
    data = reading(content, value_unit="form-factor")
    lowest_order = (1 - (2 * M_PI / data.x) ** 2) ** 1.5 / 4 * [8, 20]
    assert_allclose(data.y / lowest_order, 1.009, atol=0.001)  # Final-state radiation.
    assert_allclose(data.error / data.y, [0.05, 0.02])


def test_undressing_and_its_error_against_random_draws():
    row = [0.02, 0.04, -0.1, 0, 3e-4, 2e-3, -0.6]
    factor, error = undressing_from(np.array([[0, *row], [4, *row]]), np.array([1.0]))
    covariance = np.outer(row[4:6], row[4:6]) * [[1, -0.6], [-0.6, 1]]
    drawn = np.random.default_rng(0).multivariate_normal(row[1:3], covariance, 40_000) @ [1, 1j]
    assert_allclose(
        [factor, factor * error], [[abs(1 - 0.04 + 0.1j) ** 2], [np.std(abs(1 - drawn) ** 2)]], 0.01
    )


def test_cmd3s_file_read_by_options_is_the_named_set(real):
    named, path = real("cmd3"), registry.fetch(registry.entry("cmd3").file)
    columns, options = (
        "energy,value,stat,syst [fraction]",
        {"value_unit": "form-factor", "dressed": True},
    )
    data = read(path, columns=columns, correlated="syst", correlation_length=0.2, **options)
    assert_allclose([data.y, data.error], [named.y, named.error])
    own = [s.size for s in named.sources if "smooth part" not in s.name]  # No option adds those.
    assert_allclose([s.size for s in data.sources], own)


@given(
    st.lists(st.tuples(st.floats(0.3, 3), st.floats(0.001, 0.1), st.floats(-0.1, 0.1)), min_size=2)
)
def test_the_rule_for_varying_sizes_keeps_each_variance_and_a_flat_floor(rows):
    energy, *sizes = np.transpose(rows)
    sources = decorrelated([Source("a", sizes[0]), Source("b", sizes[1])], energy, "X", 0.2)
    shapes = np.array([np.broadcast_to(source.size, energy.shape) for source in sources])
    assert_allclose((shapes**2).sum(axis=0), np.square(sizes).sum(axis=0), atol=1e-15)
    assert (sources[0].name, sources[0].size) == ("a", sizes[0].min())
    for source, shape in zip(sources, shapes, strict=True):
        assert source.size.ndim == 0 or np.ptp(energy[shape != 0]) <= 0.4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"error_is_total": True}, "acts on --normalisation"),
        ({"error_is_total": True, "normalisation": "3%"}, "cannot include it"),
        ({"bin_width": 0.005}, "0.005 MeV wide do not suit"),
        ({"bin_width": "wide"}, "such as 5MeV"),
        ({"energy_error": -1}, "number of MeV"),
        ({"dressed": "yes"}, "True or False"),
        ({"correlation_length": 0.2}, "acts on --correlated"),
    ],
)
def test_a_mistake_is_explained(reading, options, cause):
    with pytest.raises(InputError, match=cause):
        reading(**options)
