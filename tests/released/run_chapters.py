"""Each release's chapters, as readers downloaded them, run on today's library with short chains."""

import json
import subprocess
from pathlib import Path

import nbformat
import pytest

from rratio.book import chapters
from rratio.support.paths import PROJECT

SHORT = {"draws": 20, "burn_in": 20, "thin": 1, "chains": 2, "pion_draws": 10}
SHORT |= {"rank_trials": 2, "closure_trials": 2, "errors_on_errors": [0.3], "shares": [0.5]}


def source_of(commit, name):
    """A chapter's text at a release, or None if this copy lacks the commit."""
    command = ["git", "show", f"{commit}:book/{name}"]
    shown = subprocess.run(command, cwd=PROJECT, capture_output=True)
    return None if shown.returncode else shown.stdout


def distinct_chapters():
    """A chapter that two releases share is run once."""
    seen = set()
    for path in sorted(Path(__file__).parent.glob("*.json")):
        for name, defaults in json.loads(path.read_text())["chapters"].items():
            source = source_of(path.stem, name)
            if source is None or source not in seen:
                yield pytest.param(source, name, defaults, id=f"{path.stem}-{name}")
            seen.add(source)


@pytest.mark.parametrize(("source", "name", "defaults"), list(distinct_chapters()))
def test_a_released_chapter_runs_to_its_end(source, name, defaults, tmp_path, monkeypatch):
    if source is None:
        pytest.skip("this copy lacks a release's commit; run git fetch --unshallow")
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(source)
    values = {key: SHORT[key] for key in SHORT.keys() & defaults.keys()}
    chapters.execute(Path(name), values, Path("run.ipynb"))
    cells = nbformat.read("run.ipynb", as_version=4).cells
    assert {cell.metadata.papermill.status for cell in cells} == {"completed"}
