"""Parameters, the cache, and computed text: what chapters rely on."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_role import myst_role_plugin
from papermill.translators import PythonTranslator

import rratio
from rratio import plots
from rratio.book import chapters, notebook, outputs
from rratio.book.notebook import cited, signed
from rratio.errors import InputError, ResultWarning
from rratio.measurements import Measurements, Source
from rratio.physics.published import Published
from rratio.readers import registry
from rratio.studies import cached_fits, inputs, parameters
from rratio.support import cache
from rratio.support.paths import PROJECT
from rratio.support.printing import rounded
from rratio.tgp import inference as fitting

KNOWN = parameters.BOOK_WIDE | parameters.declare({"quick": True, "shares": [0.5], "count": 3})
LINE = Measurements(np.linspace(0.5, 1, 12), np.linspace(2, 3, 12), 0.1)


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RRATIO_CACHE_DIR", str(tmp_path / "cache"))


def chapter_with(**values):
    return notebook.Chapter(parameters.DEFAULTS | parameters.check(values, KNOWN))


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("quick", "false", False),
        ("draws", 1e5, 100_000),
        ("draws", "1e5", 100_000),
        ("seed", "9007199254740993", 2**53 + 1),
        ("beta", 3, 3.0),
        ("energy_range", "0.6,0.9", (0.6, 0.9)),
        ("energy_range", [0.6, 1], (0.6, 1.0)),
        ("energy_range", "", None),
        ("mean_bounds", "[-5, 5]", (-5.0, 5.0)),
        ("shares", "0,0.25", [0.0, 0.25]),
    ],
)
def test_values_get_their_proper_types(name, value, expected):
    assert repr(parameters.check({name: value}, KNOWN)[name]) == repr(expected)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("quick", "maybe"),
        ("draws", 2.5),
        ("draws", 0),
        ("draws", True),
        ("count", "nan"),
        ("alpha", 1),
        ("method", "exakt"),
        ("data", 2018),
        ("energy_range", "0.9,0.6"),
        ("energy_range", "0,6 0,9"),
        ("energy_range", 0.6),
    ],
)
def test_a_wrong_value_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"parameter {name} cannot be .* Give "):
        parameters.check({name: value}, KNOWN)


def test_start_refuses_an_unknown_name_that_papermill_injected():
    cells = ["", "seed = 0", "# Parameters\nsead = 1\n", "chapter = start(globals())"]
    with pytest.raises(InputError, match="Did you mean 'seed'"):
        notebook.start({"In": cells, "seed": 0, "sead": 1})


def test_a_chapter_must_declare_what_it_uses():
    with pytest.raises(NameError, match="read_options, energy_range"):
        _ = notebook.Chapter({"data": "simulated"}).data


def test_chapters_that_share_the_fit_have_the_same_defaults():
    sources = sorted(PROJECT.glob("book/*.py"))
    sharing = [source for source in sources if "chapter.posterior" in source.read_text("utf-8")]
    assert sharing
    for source in sharing:
        defaults = chapters.declared(source)
        values = parameters.check(defaults, parameters.declare(defaults))
        assert {name: values[name] for name in parameters.DEFAULTS} == parameters.DEFAULTS, source


def test_papermill_recognises_every_parameter_of_every_chapter():
    for source in sorted(PROJECT.glob("book/*.py")):
        cell = chapters.tagged(chapters.read(source), "parameters")
        seen = [parameter.name for parameter in PythonTranslator.inspect(cell)]
        assert seen == list(chapters.declared(source)), (
            f"{source.name}: is there an = in a comment?"
        )


def test_reading_options_reach_the_reader(tmp_path):
    (tmp_path / "bare.txt").write_text("600 2 0.1\n700 3 0.1\n800 4 0.1\n")
    options = "energy_unit=MeV value-unit=R experiment='My lab' normalisation=1%"
    chapter = chapter_with(data=tmp_path / "bare.txt", read_options=options, energy_range="0,0.75")
    assert chapter.data.x == pytest.approx([0.6, 0.7])
    assert chapter.data.sources[0].name.startswith("My lab")
    for wrong, hint in [("MeV", "NAME=VALUE"), ("energy_units=MeV", "'energy_unit'")]:
        with pytest.raises(InputError, match=hint):
            _ = chapter_with(data=tmp_path / "bare.txt", read_options=wrong).data


def test_reading_options_keep_a_windows_path():
    text = r"""covariance=C:\new\#1.csv table="D:\a b\t" experiment=My\ lab"""
    assert inputs.read_keywords(parameters.DEFAULTS | {"read_options": text}) == {
        "covariance": r"C:\new\#1.csv",
        "table": r"D:\a b\t",
        "experiment": "My lab",
    }


def test_only_the_default_data_are_ever_replaced(monkeypatch):
    monkeypatch.setattr(registry, "_local_folders", list)
    selection = inputs.select(parameters.DEFAULTS)
    assert selection.stand_in and selection.data.simulated
    assert not chapter_with().is_paper
    with pytest.raises(registry.Unavailable):
        inputs.select(parameters.DEFAULTS | {"data": "paper"})


def test_is_paper_needs_the_papers_data_range_and_priors(real):
    real("paper")
    assert chapter_with().is_paper
    assert chapter_with(data="paper", seed=4, mean_bounds="0,150").is_paper
    for change in ({"data": "pdg2020"}, {"energy_range": "0.6,0.9"}, {"alpha": 0.6}):
        assert not chapter_with(**change).is_paper


def test_a_fit_is_reused_only_while_data_settings_and_code_agree(monkeypatch):
    made = []
    monkeypatch.setattr(
        fitting, "fit", lambda *a, _fit=fitting.fit, **k: made.append(1) or _fit(*a, **k)
    )

    def is_refitted(data=LINE, **options):
        before = len(made)
        assert cached_fits.fit(data, model="naive", **options).data.name == data.name
        return len(made) > before

    assert is_refitted()
    assert not is_refitted(jobs=2)
    assert is_refitted(seed=1)
    assert is_refitted(prior=rratio.Prior(beta=3))
    assert is_refitted(replace(LINE, y=LINE.y + 1e-12))
    assert is_refitted(replace(LINE, name="other"))
    monkeypatch.setattr(cache, "code_digest", lambda: "edited")
    assert is_refitted()


def test_a_reused_fit_still_warns_that_it_has_not_converged():
    for _ in range(2):
        with pytest.warns(ResultWarning, match="ESS"):
            cached_fits.fit(LINE, draws=5, burn_in=2)


def test_an_entry_is_made_once_by_many_and_again_if_damaged():
    together = threading.Barrier(4)

    def fetch(_):
        together.wait()
        return cache.entry("fits/a.txt", lambda path: path.write_text("whole"))

    with ThreadPoolExecutor(4) as pool:
        paths, made = zip(*pool.map(fetch, range(4)), strict=True)
    assert sum(made) == 1
    paths[0].write_text("whale")
    assert cache.entry("fits/a.txt", lambda path: path.write_text("whole"))[1]
    assert paths[0].read_text() == "whole"


def test_pruning_removes_only_entries_long_unused():
    names = [f"fits/{cache.digest(number)}.nc" for number in range(3)]
    for name in names:
        os.utime(cache.entry(name, lambda path: path.touch())[0].with_suffix(".sum"), (0, 0))
    cache.entry(names[0], lambda path: path.touch())
    cache.prune()
    assert [(cache.cache_dir() / name).exists() for name in names] == [True, False, False]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((636.2041e-10, 0.8162e-10, 1e-10), "636.20 ± 0.82"),
        ((732.4, 105.3), "732 ± 105"),
        ((1.23456, 0.0996), "1.23 ± 0.10"),
        ((-0.001, 0.5), "0.00 ± 0.50"),
        ((-2.5, 0.31), "−2.50 ± 0.31"),
        ((2.5, 0), "2.5 ± 0"),
    ],
)
def test_rounding(numbers, text):
    assert rounded(*numbers) == text


@given(st.floats(-1e6, 1e6), st.floats(1e-6, 1e4))
def test_rounding_loses_at_most_a_twentieth_of_the_error(value, error):
    shown = rounded(value, error).replace("−", "-").split(" ± ")
    assert list(map(float, shown)) == pytest.approx([value, error], abs=0.051 * error, rel=0)


@given(st.text("ab1 <>&;#$*_`{}[]()|\\!~:-.\n'\"é", min_size=1).filter(str.strip))
def test_plain_text_survives_markdown(text):
    parser = MarkdownIt().use(dollarmath_plugin).use(myst_role_plugin)
    _, inline, _ = parser.parse(outputs.plain(text))
    assert [(t.type, t.content) for t in inline.children] == [("text", " ".join(text.split()))]


def test_plots_show_total_errors_scaled_and_labels_as_typed():
    ax = Figure().subplots()
    data = replace(LINE, sources=[Source("scale", 0.05)])
    plots.plot_points(ax, data, error_scale=5, limits=(0.5, 0.6), label=plots.plain(r"_$\bad{$"))
    bars = np.array(ax.containers[0].lines[2][0].get_segments())[:, :, 1]
    assert np.ptp(bars, axis=1) == pytest.approx(10 * np.hypot(0.1, 0.05 * LINE.y[:3]))
    assert "bad" in ax.legend().get_texts()[0].get_text()
    plots.plot_fit(ax, rratio.fit(LINE, model="naive"), error_scale=5)
    assert ax.collections[-1].get_paths()[0].vertices[:, 1].max() == pytest.approx(3.5)
    ax.figure.draw_without_rendering()  # Raises if the label is taken for maths.


def test_a_published_value_keeps_its_digits_and_says_if_it_is_second_hand():
    assert cited(Published(-9.83, 0.1, "a", opened=True)) == "−9.83 ± 0.10 {cite}`a`"
    assert cited(Published(517.2, 5.8, "b", opened=False)) == "517.2 ± 5.8 {cite}`b`†"


def test_a_change_always_has_a_sign_and_no_negative_zero():
    assert [signed(0.26), signed(-0.26, 2), signed(-0.01)] == ["+0.3", "−0.26", "+0.0"]
