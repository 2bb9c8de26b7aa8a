"""Each rule of a recipe, by itself, on an invented channel whose R is 1."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio.physics.peaks import envelope_of
from rratio.tgp.diagnostics import Diagnostics
from rratio.tgp.scatter import learn_scatter
from rratio.totals.channels import gathering, scatter_cache
from rratio.totals.channels.channel_tables import Channel, Table
from rratio.totals.channels.recipes import ENERGY_ERROR, Recipe, Rules
from rratio.totals.contributions import fitted_part, measured
from rratio.totals.part_cache import ChannelJob

X = np.linspace(1.2, 2.0, 17)
RUN = {"ess": None, "draws": 20, "chains": 2, "burn_in": 10, "jobs": 1}


def table(name="A", x=X, unchecked=(), **more):
    y = np.random.default_rng(0).normal(1, 1e-3, x.size)
    sources = [rratio.Source(f"{name}: gain", 0.02)]
    data = rratio.Measurements(x, y, 1e-3, sources=sources, name=name, simulated=True, **more)
    return Table(name, data, unchecked)


def toy_channel(*tables, **fields):
    recipe = Recipe("toy", "toy", "toy", **{"threshold": 1.2, "radiation": 0} | fields)
    return Channel(recipe, tables or (table(),), rules=Rules(None))


def test_a_recipes_doubt_is_an_error_and_unchecked_dressing_carries_the_whole_mean():
    channel = toy_channel(table(unchecked=("dressing",)), doubt=0.3)
    total = rratio.Sum((fitted_part(channel, **RUN),))
    a_mu = total["a_mu"].mean
    assert total.budget("a_mu")["undressing and radiation"] == pytest.approx(0.3 * a_mu, rel=1e-3)
    assert total.unchecked("a_mu")["dressing"] == pytest.approx(a_mu, rel=0.05)


def test_r_vanishes_at_a_threshold_that_the_points_reach():
    part = fitted_part(toy_channel(power=2), **RUN)
    assert (part.energy[0], part.mean[0], part.sd[0]) == (1.2, 0, 0)
    assert part.mean[1] == pytest.approx(1, abs=0.02)


def test_chains_are_lengthened_until_the_monte_carlo_error_is_small(monkeypatch):
    """Here no error is small enough, so they double, with a margin, up to their limit."""
    lengths = []

    def extend(posterior, draws, **running):
        lengths.append(draws)
        return rratio.extend(posterior, draws, **running)

    monkeypatch.setattr(measured, "extend", extend)
    monkeypatch.setattr(measured, "_MCSE", 1e-30)
    monkeypatch.setattr(measured, "_MCSE_OVER_SD", 0)
    monkeypatch.setattr(measured, "MOST_DRAWS", 30)
    monkeypatch.setattr(measured, "has_mixed_leaves", lambda leaves: True)
    fitted_part(toy_channel(), ess=24, chains=2, burn_in=10, jobs=1)
    assert lengths == [21, 30]


def test_only_a_channel_with_peaks_has_energy_scales_and_a_stated_one_is_kept():
    tables = table("A"), table("B", X + 0.01, energy_error=0.001)
    peaked, _ = toy_channel(*tables, peaks="phi").points()
    smooth, _ = toy_channel(*tables).points()
    assert_allclose(peaked.energy_error[:2], [ENERGY_ERROR, 0.001])
    assert_allclose(smooth.energy_error[:2], [0, 0.001])


def test_an_experiment_alone_has_no_deviation_and_no_distant_table():
    spans = {"main": X[:9], "near": X[7:11] + 0.01, "far": X[12:]}
    tables = [table(name, x, experiment="A") for name, x in spans.items()]
    channel = replace(toy_channel(*tables, table("B")), rules=Rules())
    alone = channel.alone("A", ess=100)
    assert [kept.name for kept in alone.tables] == ["main", "near"]
    assert alone.fit_options(alone.points()[0])["disagreement"] is False


@pytest.mark.parametrize(("last_kept", "remnant"), [(1.95, []), (1.7, [1.8, 2.1])])
def test_a_removed_table_stays_past_the_handover_only_if_the_others_stop_short(
    monkeypatch, last_kept, remnant
):
    tables = {
        "kept": table("kept", np.linspace(1.2, last_kept, 5)),
        "removed": table("removed", np.array([1.5, 1.8, 2.1])),
    }
    monkeypatch.setattr(gathering, "recipe", lambda _: toy_channel(data=list(tables)).recipe)
    monkeypatch.setattr(gathering, "_registered", lambda _, name, __: tables[name])
    points, _ = gathering.channel("toy", ["removed"]).points()
    assert points.x[points.experiment == "removed"].tolist() == remnant


def test_whatever_changes_a_fit_changes_its_file_in_the_cache():
    job = ChannelJob(toy_channel(), seed=0)
    channels = [
        toy_channel(multiple=2),
        toy_channel(table(x=X + 0.01)),
        toy_channel(table(unchecked=("dressing",))),
        replace(job.channel, rules=Rules()),
        replace(job.channel, is_suspect=True),
    ]
    others = [job._replace(seed=1), job._replace(experiment="A")]
    others += [job._replace(channel=channel) for channel in channels]
    assert job.file not in {other.file for other in others}
    assert job.file == ChannelJob(toy_channel(), seed=0).file


def test_a_tables_scatter_is_learned_unless_the_rule_is_off_or_the_table_is_suspect():
    noisy = table("B")
    y = np.random.default_rng(1).normal(1, 0.01, X.size)
    channel = toy_channel(table(), noisy._replace(data=replace(noisy.data, y=y)))
    details = fitted_part(channel, **RUN).details
    assert details["scatter"] == {"B": pytest.approx(y.std(), rel=0.2)}
    assert details["chi2"] < 2 * 2 * X.size
    assert any("added to each" in note for note in details["notes"])

    data, _ = channel.points()
    assert not replace(channel, rules=Rules(None, scatter=False)).widened(data).scatter
    assert not replace(channel, added=("B",), is_suspect=True).widened(data).scatter


@pytest.mark.parametrize("whole", [True, False])
def test_a_slow_leaf_count_is_reported_and_does_not_hold_a_fit_for_long(whole, monkeypatch):
    slow = Diagnostics(1000, 1.0, ess_leaves=7, r_hat_leaves=1.8, ess_pulls=1000, r_hat_pulls=1.0)
    monkeypatch.setattr(Diagnostics, "of", lambda *traces: slow)
    monkeypatch.setattr(measured, "r_hat", lambda leaves: 1.1)
    monkeypatch.setattr(measured, "_shortfall", lambda curve: 0.5)
    monkeypatch.setattr(measured, "_WORK_FOR_LEAVES", 60 * X.size)
    monkeypatch.setattr(measured, "_DRAWS_FOR_LEAVES", 20)
    lengths = [15]

    def extend(posterior, draws, **running):
        lengths.append(draws)
        return rratio.extend(posterior, draws, **running)

    monkeypatch.setattr(measured, "extend", extend)
    details = fitted_part(toy_channel(), whole=whole, **RUN | {"ess": 40}).details
    if whole:
        assert lengths[-2] < 60 <= lengths[-1]
        assert not details["converged"] and "leaf count" in details["doubts"][0]
    else:
        assert lengths == [15] and details["converged"]
        assert "the leaf count's ESS is 7" in details["notes"][-1]


def test_a_late_chain_s_first_draws_are_left_out_of_the_part(monkeypatch):
    judged = []
    judge = measured._judged

    def watched(whole, *arguments):
        judged.append((whole, judge(whole, *arguments)))
        return judged[-1][1]

    verdicts = iter([False, True])
    monkeypatch.setattr(measured, "r_hat", lambda leaves: 1.5)
    monkeypatch.setattr(measured, "has_mixed_leaves", lambda leaves: next(verdicts))
    monkeypatch.setattr(measured, "_will_do", lambda fitted, patience: True)
    monkeypatch.setattr(measured, "_judged", watched)
    fitted_part(toy_channel(), **RUN | {"ess": 40})

    ((whole, fitted),) = judged
    assert fitted.draws == 21
    assert_array_equal(fitted.posterior.draws.pulls, whole.draws.pulls[:, 15:])


def test_scatter_is_learned_under_the_fit_s_own_peaks():
    x = np.linspace(1.2, 2.0, 41)
    peak = envelope_of("1.6:0.02")
    noise = np.random.default_rng(0).normal(1, 0.01, (2, x.size))
    tables = []
    for name, shift, factor in zip("AB", (0, 0.01), noise, strict=True):
        r = peak(x + shift)
        tables.append(Table(name, rratio.Measurements(x + shift, r * factor, r / 100, name=name)))
    channel = replace(toy_channel(*tables), rules=Rules())
    models = []

    def learn(stated, names, model):
        models.append(model)
        return learn_scatter(stated, names, model)

    data, _ = channel.points()
    widened = channel.widened(data, learn, envelope=peak, prior="robust", disagreement=False)
    assert not widened.scatter
    assert models == [("robust", peak, Rules().disagreement)]


def test_scatter_comes_from_the_cache_if_only_a_matrix_table_is_added(monkeypatch, tmp_path):
    monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path))
    learned = []

    def counted(*arguments):
        learned.append(learn_scatter(*arguments))
        return learned[-1]

    def widened(*tables, **options):
        channel = toy_channel(*tables)
        return channel.widened(channel.points()[0], scatter_cache.cached_scatter, **options)

    monkeypatch.setattr(scatter_cache, "learn_scatter", counted)
    noisy = table("B")
    y = np.random.default_rng(1).normal(1, 0.01, X.size)
    noisy = noisy._replace(data=replace(noisy.data, y=y))
    covariance = 1e-4 * 0.5 ** np.abs(np.subtract.outer(range(X.size), range(X.size)))
    matrix = Table("C", rratio.Measurements(X, y[::-1], covariance=covariance, name="C"))

    first = widened(table(), noisy)
    second = widened(table(), noisy, matrix)
    assert len(learned) == 1
    assert second.scatter == first.scatter == learned[0].scatter != {}
    assert_allclose(second.data.error[second.data.experiment != "C"], first.data.error, 1e-14)

    widened(table(), noisy, envelope=np.sqrt)
    widened(table(), noisy, prior="paper")
    widened(table(), noisy._replace(data=noisy.data.scaled(1.001)))
    assert len(learned) == 4
