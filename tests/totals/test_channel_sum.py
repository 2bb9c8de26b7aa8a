"""The machinery of the sum, on simulated channels. None of it needs a data file."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import rratio
from rratio import InputError
from rratio.cli import main
from rratio.physics.observables import resolve
from rratio.readers import registry
from rratio.studies import toy_channels
from rratio.support.printing import rounded
from rratio.totals import part_cache, summing
from rratio.totals.channels import additions, gathering, recipes
from rratio.totals.channels.channel_tables import Channel, Table
from rratio.totals.channels.recipes import Recipe
from rratio.totals.contributions import assembly
from rratio.totals.contributions.measured import fitted_part
from rratio.totals.contributions.unmeasured import predicted_parts

pytestmark = pytest.mark.filterwarnings("ignore::rratio.ResultWarning")
RUN = {"ess": None, "draws": 300, "chains": 2, "burn_in": 60, "jobs": 1}
X = np.linspace(1.2, 2.0, 17)


@pytest.fixture(scope="module")
def toys():
    return toy_channels.simulate(0)


@pytest.fixture(scope="module")
def toy_sum(toys):
    return rratio.Sum((*(fitted_part(channel, **RUN) for channel in toys[:4]), *predicted_parts()))


def flat(name, experiment, size=0.04, x=X, level=1.0, **recipe):
    """A constant R, known far better from point to point than overall."""
    sources = [rratio.Source(f"{experiment}: gain", size)]
    y = level * np.random.default_rng(x.size).normal(1, 1e-3, x.size)
    data = rratio.Measurements(x, y, 1e-3, sources=sources, name=experiment, simulated=True)
    own = {"threshold": 1.2, "radiation": 0} | recipe
    tables = (Table(name, data, ("systematic",)),)
    return Channel(Recipe(name, name, name, **own), tables, rules=recipes.Rules(None))


@pytest.mark.parametrize("number", [0, 1, 2])
def test_a_part_gives_the_integrals_of_its_fit(toys, number):
    run = RUN | {"draws": 1500}  # The error at one node settles more slowly than an integral's.
    part = fitted_part(toys[number], **run)
    data, names = toys[number].points()[0], ["a_mu", "delta_alpha:-1", "a_mu_sd"]
    posterior = rratio.fit(data, **toys[number].fit_options(data) | run)
    direct = rratio.integrate(posterior, names, toys[number].recipe.counted)
    found = rratio.Sum((part,)).integrate(names).share([part])
    # The part has its pulls integrated out, and the fit has them as they were drawn.
    assert (np.abs(found.mean - direct.mean) < 3 * direct.mcse).all()
    own = part.details["sd_mcse_over_sd"]
    assert (np.abs(found.sd - direct.sd) < 3 * np.hypot(direct.sd_mcse, own * found.sd)).all()
    ratios = part.sd / posterior.sd(part.energy)
    assert np.quantile(np.abs(ratios - 1), 0.9) < 0.1  # A rare edge can be missed at one node.


@pytest.mark.parametrize(("other", "correlation"), [("A", recipes.COMMON**2), ("B", 0)])
def test_one_experiment_s_channels_share_an_error(other, correlation):
    total = rratio.Sum(tuple(fitted_part(c, **RUN) for c in (flat("one", "A"), flat("two", other))))
    one, two = total.budget("a_mu", "channel").values()
    assert one == pytest.approx(0.04 * total.mean[0] / 2, rel=0.1, abs=0)
    shared = (total.sd[0] ** 2 - one**2 - two**2) / (2 * one * two)
    assert shared == pytest.approx(correlation, abs=0.01)
    assert set(total.budget("a_mu", "experiment")) == {"A", other}
    assert total.unchecked("a_mu")["sd_if_doubled"] == pytest.approx(2 * total.sd[0], 0.01, 0)


def test_stretches_multiples_and_radiation():
    x = np.linspace(1.5, 1.8, 13)
    channel = flat("one", "A", 1e-3, x, power=2, multiple=2, radiation=1)
    total = rratio.Sum((fitted_part(channel, **RUN),))
    area = total.integrate(rratio.Observable("area", np.ones_like).between(1.2, 1.937))
    below, beyond = 2 * 0.3 / 3, 2 * 0.137
    assert area.mean[0] == pytest.approx(below + 0.6 + beyond, rel=2e-3)
    budget = area.budget(area.names[0])
    assert budget["estimated channels"] == pytest.approx(np.hypot(below, beyond), rel=3e-3)
    assert budget["undressing and radiation"] == pytest.approx(0.0075 * area.mean[0], rel=0.01)


def test_a_channel_with_no_correlated_error_has_only_statistics():
    channel = flat("one", "A")
    data = replace(channel.tables[0].data, sources=())
    total = rratio.Sum((fitted_part(replace(channel, tables=(Table("one", data),)), **RUN),))
    assert total.budget("a_mu")["statistics"] / total.sd[0] == pytest.approx(1, rel=1e-12)
    assert total.sd[0] / total.mean[0] == pytest.approx(1e-3 / np.sqrt(X.size), rel=0.3)


def test_the_budget_adds_up(toy_sum):
    for name, sd in zip(toy_sum.names, toy_sum.sd, strict=True):
        kinds, experiments = toy_sum.budget(name), toy_sum.budget(name, "experiment")
        assert_allclose(np.linalg.norm(list(kinds.values())), sd)
        own = np.hypot(kinds["experimental systematics"], kinds["disagreement"])
        assert_allclose(np.linalg.norm(list(experiments.values())), own)


@given(st.floats(0.62, 2.5))
def test_sub_ranges_add_up(toy_sum, cut):
    parts = [resolve("a_mu"), resolve("a_mu").between(0, cut), resolve("a_mu").between(cut, np.inf)]
    found = toy_sum.integrate(parts)
    assert_allclose(found.mean[1:].sum(), found.mean[0], rtol=1e-9)
    assert_allclose(found.covariance[1:, 1:].sum(), found.covariance[0, 0], rtol=1e-9)


def test_the_curve_s_covariance_gives_the_integral_s_error(toy_sum):
    energy = np.linspace(1.2, 1.9, 400)
    weights, found = resolve("a_mu").weights(energy), toy_sum.integrate("a_mu@1.2:1.9")
    assert_allclose(weights @ toy_sum.curve(energy)[1], found.mean[0], rtol=1e-4)
    covariance = toy_sum.curve_covariance(energy)
    assert_allclose(np.sqrt(weights @ covariance @ weights), found.sd[0], rtol=1e-3)
    assert_allclose(np.sqrt(np.diag(covariance)), toy_sum.curve(energy)[2])


def test_a_saved_sum_comes_back_whole_and_is_no_fit(toy_sum, tmp_path, capsys):
    toy_sum.save(path := tmp_path / "sum.nc")
    assert rratio.load_sum(path).summary() == toy_sum.summary()
    files = {"--curve": "r.csv", "--curve-covariance": "c.csv", "--plot": "r.png"}
    words = [word for flag, name in files.items() for word in (flag, str(tmp_path / name))]
    assert main(["show", str(path), "--observable", "a_mu_nlo", *words]) == 0
    assert "SIMULATED" in capsys.readouterr().out
    curve = np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1)
    assert_allclose(np.diag(np.loadtxt(tmp_path / "c.csv", delimiter=",")), curve[:, 2] ** 2, 1e-6)
    with pytest.raises(InputError, match=r"is a saved sum.*load_sum"):
        rratio.load(path)
    assert main(["fit", "simulated", "--out", str(path)]) == 2
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="damaged"):
        rratio.load_sum(path)


def test_a_sum_in_format_version_1_opens():
    fixtures = Path(__file__).parents[1] / "fixtures"
    expected = json.loads((fixtures / "sum_v1.json").read_text())
    found = rratio.load_sum(fixtures / "sum_v1.nc")
    assert_allclose(found.mean, expected["mean"], rtol=1e-9)
    budget = expected["budget"] | {"handovers": 0}
    assert found.budget("a_mu") == pytest.approx(budget, rel=1e-9, abs=0)


@pytest.fixture
def toy_registry(monkeypatch, tmp_path):
    """A sum of small simulated channels in place of the real ones, and the names of its fits."""
    two = [flat("a", "A", 0.01).tables[0], flat("b", "B", 0.01, X[:9] + 0.01, 1.02).tables[0]]
    tables = {table.name: table for table in (*two, flat("c", "A").tables[0])}
    own = {"threshold": 1.2, "ess": 100}
    book = {n: Recipe(n, n, n, data, **own) for n, data in {"pipi": "ab", "kk": "c"}.items()}
    for module in (recipes, additions, summing):
        monkeypatch.setattr(module, "recipes", lambda: book)
    monkeypatch.setattr(gathering, "_registered", lambda _, name, __: tables[name])
    monkeypatch.setattr(assembly, "estimated_parts", lambda _: [])
    monkeypatch.setattr(summing, "_ALONE_ESS", 100)
    monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path / "cache"))
    fitted = []

    def counting(channel, **options):
        fitted.append((channel.recipe.name, options["whole"]))
        return fitted_part(channel, **options)

    monkeypatch.setattr(part_cache, "fitted_part", counting)
    return fitted


@pytest.fixture
def quick_registry(toy_registry, monkeypatch):
    """The same simulated channels, with chains too short to converge."""
    quick = {"ess": None, "draws": 20, "burn_in": 10, "chains": 2}
    monkeypatch.setattr(part_cache, "fitted_part", partial(fitted_part, **quick))


@pytest.mark.slow
def test_only_what_changes_is_fitted_again(toy_registry, tmp_path, capsys):
    first = rratio.sum_channels(jobs=1)
    assert len(toy_registry) == 4
    lost = next((tmp_path / "cache" / "parts").glob("*.npz"))
    lost.write_bytes(b"cut short")
    assert rratio.sum_channels(jobs=1).summary() == first.summary()
    assert len(toy_registry) == 5
    each = first.with_each_two_pion_experiment()
    assert each["A"].mean[0] < first.mean[0] < each["B"].mean[0]

    rows = np.column_stack([X, 1.1 + 0 * X, 0.01 + 0 * X])
    np.savetxt(new := tmp_path / "new.csv", rows, header="energy R stat", comments="")
    words = ["--add", "kk", str(new), "--normalisation", "1%", "--energy-unit", "GeV", "--json"]
    assert main(["total", "experiments", *words]) == 0
    found = json.loads(capsys.readouterr().out)
    assert toy_registry[5:] == [("kk", True)]
    assert found["before"]["a_mu"]["mean"] == first.mean[0] < found["integrals"]["a_mu"]["mean"]
    assert found["channels"]["kk"]["data"] == ["c", "new.csv"]
    assert found["channels"]["pipi"] == first.summary()["channels"]["pipi"]


def test_replacing_a_channel_s_only_table_is_compared_with_that_table(
    toy_registry, tmp_path, capsys
):
    rows = np.column_stack([X, 1.1 + 0 * X, 0.01 + 0 * X])
    np.savetxt(new := tmp_path / "new.csv", rows, header="energy R stat", comments="")
    words = "total experiments --without b --without c --energy-unit GeV --jobs 1 --json --add kk"
    assert main([*words.split(), str(new)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["without"]["a_mu"]["mean"] == rratio.sum_channels(without="b", jobs=1).mean[0]
    assert any("Nothing else measures kk" in note for note in found["notes"])


@pytest.mark.slow
def test_the_notes_say_how_an_addition_was_taken(toy_registry):
    def notes(name, level, **errors):
        data = rratio.Measurements(X + 0.01, level + 0 * X, name=name, **errors)
        return " ".join(rratio.sum_channels(add={"kk": data}, jobs=1).notes)

    with pytest.warns(rratio.ResultWarning, match="new does not match kk.*Check the unit"):
        found = notes("new", 3.0, error=0.03)
    assert "counts as a new experiment" in found and "no correlated error" in found
    found = notes("B", 1.02, error=0.01, covariance=5e-5 * (1 + np.eye(X.size)))
    assert not any(
        words in found for words in ("does not match", "new experiment", "no correlated error")
    )


@pytest.mark.slow
def test_several_files_are_added_and_the_change_comes_first(toy_registry, tmp_path, capsys):
    words = ["total", "experiments", "--normalisation", "1%", "--energy-unit", "GeV", "--jobs", "1"]
    for name, channel, x in ("one", "kk", X - 0.12), ("two", "kk", X + 0.02), ("three", "pipi", X):
        rows = np.column_stack([x, 1.01 + 0 * x, 0.01 + 0 * x, 0 * x])
        np.savetxt(tmp_path / name, rows, header="energy R stat luminosity", comments="")
        words += ["--add", channel, str(tmp_path / name)]
    assert main([*words, "--plot", str(tmp_path / "added.svg")]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert text.index("Before After Change") < text.index("Added to kk") < text.index("Tension")
    assert all(f"points of {name}. They are" in text for name in ("one", "two", "three"))
    assert text.count("Added to") == 3 and "does not match" not in text
    assert "left out: at 1.08, 1.13, 1.18 GeV" in text and "luminosity" in text
    assert (tmp_path / "added.svg").read_text().count("Over the curve before") == 3
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    moved = [
        own["integrals"]["a_mu"]["mean"] - own["before"]["a_mu"]["mean"]
        for own in found["channels"].values()
    ]
    change = found["integrals"]["a_mu"]["mean"] - found["before"]["a_mu"]["mean"]
    assert sum(moved) == pytest.approx(change)


def test_the_command_line_shares_a_source_among_channels(quick_registry, tmp_path, capsys):
    words = ["total", "experiments", "--energy-unit", "GeV", "--jobs", "1", "--json"]
    for channel, heading in ("kk", "syst"), ("pipi", "Syst"):
        rows = np.column_stack([X + 0.01, 1 + 0 * X, 0.001 + 0 * X, 0.001 + 0 * X])
        np.savetxt(tmp_path / channel, rows, header=f"energy R stat {heading}", comments="")
        words += ["--add", channel, str(tmp_path / channel)]
    assert main([*words, "--correlated", "syst", "--shared", "syst"]) == 0
    result = json.loads(capsys.readouterr().out)

    # The new tables are far the best, so both channels move by all of their 0.1 %.
    both = sum(entry["integrals"]["a_mu"]["mean"] for entry in result["channels"].values())
    budget = result["integrals"]["a_mu"]["budget_by_experiment"]
    assert budget["shared by added tables"] == pytest.approx(0.001 * both, rel=0.1)
    assert sum("shares the source 'syst'" in note for note in result["notes"]) == 2


@pytest.mark.parametrize(
    ("x", "level", "cause", "is_suspect"),
    [
        (X + 0.01, 0.0, "new: 17 of the 17 values are zero", True),
        (np.repeat(X + 0.01, 2), 1.0, "new: 17 of the 34 rows repeat another row", False),
        (X + 0.01, 1000.0, "1000 times too large", True),
    ],
    ids=["zeros", "pasted twice", "wrong unit"],
)
def test_a_faulty_addition_gives_a_warning_and_a_note(quick_registry, x, level, cause, is_suspect):
    data = rratio.Measurements(x, level + 0 * x, 0.01 * max(level, 1), name="new")
    with pytest.warns(rratio.ResultWarning, match=cause):
        total = rratio.sum_channels("a_mu", add={"kk": data}, jobs=1)
    assert sum(cause in note for note in total.notes) == 1
    cut_short = [note.partition(":")[0] for note in total.notes if "cut short" in note]
    assert cut_short == (["kk"] if is_suspect else [])


def test_a_fit_of_one_channel_warns_of_a_faulty_addition(toy_registry):
    zeros = rratio.Measurements(X + 0.01, 0 * X, 0.1, name="new")
    with pytest.warns(rratio.ResultWarning, match="values are zero"):
        posterior = rratio.fit_channel("kk", add=zeros, draws=10, burn_in=6, jobs=1)
    assert any("values are zero" in note for note in posterior.data.notes)


def test_a_change_beyond_an_added_table_is_noted(quick_registry):
    """The new table fixes the old one's normalisation, and so the curve at every energy."""
    x = np.linspace(1.7, 2.0, 9)
    data = rratio.Measurements(x, 1.05 + 0 * x, 0.002, name="new")
    total = rratio.sum_channels(add={"kk": data}, jobs=1)
    (note,) = (note for note in total.notes if "also changes" in note)

    below = total.integrate("a_mu@1.2:1.7").share([total.channels["kk"]])
    assert "kk also changes from 1.2 to 1.7 GeV" in note
    assert f"to {rounded(below.mean[0], below.sd[0], 1e-10)}." in note
    assert note in total.channels["kk"].details["added"][0]["notes"]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_sum_and_fills_the_cache_here(
    toy_registry, monkeypatch, tmp_path
):
    from distributed import LocalCluster

    sums = [rratio.sum_channels(jobs=1)]
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path / "other"))
        for path in (tmp_path / "cache" / "parts").iterdir():
            path.unlink()
        sums.append(rratio.sum_channels(scheduler=cluster.scheduler_address))
    assert len(toy_registry) == 4  # The worker made all of the second four.
    assert_array_equal(sums[0].covariance, sums[1].covariance)
    assert len(list((tmp_path / "other" / "parts").glob("*.npz"))) == 4


def test_a_table_left_out_stays_only_where_nothing_else_reaches(toy_registry):
    assert [table.name for table in gathering.channel("pipi", ["b"]).tables] == ["a"]
    found = gathering.channel("pipi", ["a"])
    assert_allclose(found.tables[1].data.x, X[X > 1.66])
    assert "a is left out but for 7 of its 17 points" in found.notes[0]
    with pytest.raises(InputError, match="nothing measures the channel kk"):
        rratio.sum_channels(without="c")


def test_a_repeated_or_misplaced_addition_is_refused(toy_registry):
    own = gathering.channel("kk").tables[0].data
    with pytest.raises(InputError, match=r"repeats the points of c.*--without c"):
        rratio.sum_channels(add={"kk": replace(own, error=2 * own.error)})
    with pytest.raises(InputError, match="Check the channel and the unit"):
        rratio.sum_channels(add={"kk": rratio.Measurements(X * 1000, own.y, 0.1)})
    assert gathering.channel("kk", ["c"], own).tables[0].name == "A"
    assert toy_registry == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("total experiments --without cmd33", "Did you mean 'cmd3'"),
        ("total experiments --add pions x.csv", "Unknown channel 'pions'"),
        ("total experiments --add kskl3pi x.csv", "estimated from other channels"),
        ("total experiments --dressed", "describes the file of --add"),
        ("total experiments --seed -1", "seed is -1"),
        ("total --without cmd3", "needs rratio total experiments"),
        ("total stored --without cmd3", "needs rratio total experiments"),
        ("fit kk --without cmd3", "Unknown data set of kk"),
        ("fit kk --dressed", "describes a file"),
        ("fit simulated --without cmd3", "needs a channel"),
        ("data", "--list"),
    ],
)
def test_mistakes_are_named(words, cause, capsys):
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err


def test_a_missing_or_damaged_table_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(registry, "_local_folders", lambda: [tmp_path])
    name = registry.entry("babar").file.name
    with pytest.raises(registry.Unavailable, match=f"{name}.*rratio total stored"):
        rratio.sum_channels()
    (tmp_path / name).write_text("damaged")
    with pytest.raises(InputError, match=f"{name} is unreadable or is not the registered file"):
        rratio.sum_channels()
