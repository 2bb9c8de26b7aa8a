"""The series that are not physics, as a chapter gets them when their files are out of reach."""

import numpy as np
import pytest

from rratio.book import notebook
from rratio.errors import InputError
from rratio.readers import registry


@pytest.fixture
def banners(tmp_path, monkeypatch):
    """The texts of the banners that are set, while the only folder of data is an empty one."""
    texts = []
    monkeypatch.setattr(registry, "_local_folders", lambda: [tmp_path])
    monkeypatch.setattr(notebook, "banner", texts.append)
    return texts


@pytest.mark.parametrize(
    ("name", "file"), [("motorcycle", "motorcycle.txt"), ("nile", "nile.json")]
)
def test_a_stand_in_says_what_it_is_and_is_always_the_same(banners, name, file):
    series = notebook.example_series(name)
    assert series.simulated
    assert series.label.endswith("(simulated)")
    (text,) = banners
    assert file in text
    assert np.array_equal(series.y, notebook.example_series(name).y)


def test_the_stand_ins_change_where_the_chapter_says(banners):
    crash = notebook.example_series("motorcycle")
    assert np.ptp(crash.y[crash.x < 12]) < 0.1 * np.ptp(crash.y[crash.x > 16])

    river = notebook.example_series("nile")
    is_early = river.x <= 1898
    fall = river.y[is_early].mean() - river.y[~is_early].mean()
    assert fall > 2 * river.y[~is_early].std()


def test_a_changed_copy_is_refused_and_not_replaced(banners, tmp_path):
    (tmp_path / "motorcycle.txt").write_text("1 2\n3 4\n")
    with pytest.raises(InputError, match="not the registered file"):
        notebook.example_series("motorcycle")
    assert banners == []


def test_an_unknown_series_is_named_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'nile'"):
        notebook.example_series("Nile")
