"""A build loses no earlier book, and hides neither simulated data nor a warning."""

import warnings

import matplotlib
import nbformat
import pytest

import rratio
from rratio.book import downloads, folders, notebook, pages


def test_a_book_that_a_killed_build_moved_aside_comes_back(tmp_path):
    previous = tmp_path / ".rratio-building" / "previous"
    previous.mkdir(parents=True)
    (previous / folders.MARKER).touch()
    (previous / "index.html").write_text("old")

    with pytest.raises(ZeroDivisionError), folders.staging(tmp_path):
        raise ZeroDivisionError
    assert (tmp_path / "html" / "index.html").read_text() == "old"


def test_a_chapter_has_banners_for_simulated_data_and_for_warnings(monkeypatch):
    banners = []
    monkeypatch.setattr(notebook, "banner", lambda text, title="": banners.append(text))
    with matplotlib.rc_context(), warnings.catch_warnings():
        notebook.start({"data": "simulated", "read_options": "", "energy_range": ""})
        warnings.showwarning("Not converged.", rratio.ResultWarning, "chapter.py", 1)

    assert "come from simulated data" in banners[0]
    assert banners[1:] == ["Not converged."]


def test_standard_error_reaches_the_terminal_and_not_the_download():
    outputs = [
        nbformat.v4.new_output("stream", name=name, text=f"On {name}\n")
        for name in ("stdout", "stderr")
    ]
    executed = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("f()", outputs=outputs)])

    assert list(pages.messages(executed)) == ["On stderr"]
    assert [output.text for output in pages.download(executed, {}).cells[0].outputs] == [
        "On stdout\n"
    ]


def test_the_page_of_downloads_says_which_sum_they_hold():
    assert downloads._which_sum(rratio.stored_sum(), {}).startswith("**stored** sum")
    fitted = rratio.Sum(rratio.stored_sum().parts)
    assert downloads._which_sum(fitted, {"without": "cmd3"}) == "sum, without cmd3"
