"""What the plots draw, read back from their axes."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import rratio
from rratio import Measurements, Source, plots
from rratio.totals.parts.curves import CHANNEL, ESTIMATE, PERTURBATIVE, Part, compressed

ENERGY = np.linspace(1, 2, 11)


def flat_part(level, error, name="flat", group="group", method=CHANNEL):
    """A constant R, with one error common to all its energies."""
    sd, steps = compressed(np.full((1, ENERGY.size), error))
    mean = np.full(ENERGY.size, float(level))
    return Part(name, name, group, method, (1, 2), ENERGY, mean, sd, steps, causes=())


def extent(filled):
    """The lowest and the highest value of a band or a layer."""
    values = filled.get_paths()[0].vertices[:, 1]
    return values.min(), values.max()


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_ratio_divides_points_and_their_independent_errors_by_the_curve(ax):
    data = Measurements([1.2, 1.5, 2.5], [3, 5, 7], 0.4, sources=[Source("gain", 0.5)])
    plots.plot_ratio(ax, flat_part(4, 0.1), data)

    markers, _caps, (bars,) = ax.containers[0].lines
    assert_allclose(markers.get_xydata(), [[1.2, 0.75], [1.5, 1.25]])
    assert_allclose(np.array(bars.get_segments())[:, :, 1], [[0.65, 0.85], [1.15, 1.35]])


def test_a_band_lies_over_its_own_curve_or_anothers(ax):
    plots.plot_band(ax, flat_part(4, 0.2))
    plots.plot_band(ax, flat_part(4, 0.2), over=flat_part(2, 0.5))
    assert_allclose([extent(band) for band in ax.collections], [[0.95, 1.05], [1.9, 2.1]])


def test_an_addition_is_drawn_over_the_curve_before_it(ax):
    new = Measurements([1.2, 1.4, 1.6], [2.2, 2.2, 2.2], 0.02, name="mine", simulated=True)
    near = Measurements([1.3, 1.5], [2, 2], 0.1, name="near")
    far = Measurements([1.8, 1.9], [2, 2], 0.1, name="far")
    plots.plot_addition(ax, flat_part(2, 0.1), flat_part(2.1, 0.02), new, [near, near, far])

    assert_allclose([extent(band) for band in ax.collections[:2]], [[0.95, 1.05], [1.04, 1.06]])
    assert_allclose(ax.containers[-1].lines[0].get_ydata().astype(float), 1.1)
    assert ax.get_legend_handles_labels()[1] == ["Before", "After", "near", "mine (simulated)"]
    low, high = ax.get_ylim()
    assert 0.5 < low < 0.95 and 1.11 < high < 1.5


def test_a_stack_adds_channels_and_estimates_by_group(ax):
    parts = (
        flat_part(1, 0.1, "a", "pions"),
        flat_part(4, 0.1, "b", "kaons"),
        flat_part(2, 0.1, "c", "pions", ESTIMATE),
        flat_part(8, 0.1, "d", "QCD", PERTURBATIVE),
    )
    plots.plot_stack(ax, rratio.Sum(parts), (1, 2))

    assert ax.get_legend_handles_labels()[1] == ["pions", "kaons"]
    assert_allclose([extent(layer) for layer in ax.collections], [[0, 3], [3, 7]])


@pytest.mark.parametrize(("simulated", "title"), [(False, "line"), (True, "line (SIMULATED)")])
def test_an_overview_says_if_its_points_are_simulated(simulated, title):
    data = replace(Measurements(ENERGY, ENERGY, 0.1, name="line"), simulated=simulated)
    top, _residuals = plots.overview([rratio.fit(data, model="naive")]).axes
    assert top.get_title() == title
