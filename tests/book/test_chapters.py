"""The chapters' sources, as the plain tools and a reader meet them."""

import subprocess
import sys

import jupytext
import pytest

from rratio.book import chapters, pages
from rratio.cli import main
from rratio.readers import registry
from rratio.support.paths import PROJECT

each_chapter = pytest.mark.parametrize(
    "source", sorted(PROJECT.glob("book/*.py")), ids=lambda source: source.stem
)


@each_chapter
def test_jupytext_finds_the_kernel(source):
    assert jupytext.read(source).metadata.kernelspec == chapters.KERNELSPEC


@pytest.mark.slow
def test_plain_jupytext_then_papermill(tmp_path):
    for words in (
        ["jupytext", "--to", "ipynb", PROJECT / "book" / "problem.py", "-o", "in.ipynb"],
        ["papermill", "in.ipynb", "out.ipynb", "-p", "data", "simulated"],
    ):
        subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, check=True)
    assert "For the simulated data" in (tmp_path / "out.ipynb").read_text("utf-8")


@each_chapter
def test_shown_code_fits_the_page_and_is_not_plumbing(source):
    lines = []
    for cell in chapters.read(source).cells:
        if cell.cell_type == "code":
            pages._fold(cell)
            if {"hide-input", "remove-input"}.isdisjoint(cell.metadata.tags):
                lines += cell.source.splitlines()
    plumbing = ("try:", "except ", "with ")
    assert [x for x in lines if len(x) > 75 or x.lstrip().startswith(plumbing)] == []


def test_a_build_that_requires_data_stops_without_them(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(registry, "_local_folders", list)
    assert main(["book", "--require-data", "--out", str(tmp_path / "out")]) == 2
    assert "no sound copy" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
    assert "ARGS=--require-data" in (PROJECT / ".github/workflows/book.yml").read_text()
