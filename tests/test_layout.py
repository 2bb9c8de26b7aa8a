"""The package's shape. `lint-imports` checks its layers."""

import re
import subprocess
import sys
from collections import Counter

import pytest
import yaml
from released import surface

from rratio.physics.published import published
from rratio.support.paths import PACKAGE, PROJECT

OUTSIDE_CLI = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "cli"]


def test_few_modules_stand_at_the_top_and_no_name_is_used_twice():
    assert len(list(PACKAGE.glob("*.py"))) <= 6
    names = Counter(path.stem for path in OUTSIDE_CLI)
    assert [name for name, count in names.items() if count > 1] == ["__init__"]


def test_no_folder_is_crowded_and_no_two_classes_share_a_name():
    assert max(Counter(path.parent for path in PACKAGE.rglob("*.py")).values()) <= 16
    texts = (path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(name for text in texts for name in re.findall(r"(?m)^class ([A-Z]\w*)", text))
    assert [name for name, count in names.items() if count > 1] == []


def test_chapters_use_only_documented_names():
    """Whatever a chapter imports is promised for ever."""
    book = PROJECT / "book"
    pages = "".join((book / f"{page}.md").read_text("utf-8") for page in ("api", "formats"))
    documented = set(re.findall(r"\brratio(?:\.\w+)*", pages))
    for module, names in re.findall(r"(?m)^\| `(rratio[\w.]*)` \|(.*)", pages):
        documented |= {f"{module}.{name}" for name in re.findall(r"`(\w+)", names)}
    for chapter in book.glob("*.py"):
        assert surface.used_by(chapter.read_text("utf-8")) - documented == set(), chapter.name


def test_approx_has_no_hidden_absolute_tolerance():
    assert pytest.approx(2e-13) != 1e-13 != pytest.approx(2e-13, rel=0.1)
    assert pytest.approx(2e-13, abs=2e-13) == 1e-13


def test_only_the_command_line_parses_arguments():
    assert [path.name for path in OUTSIDE_CLI if "argparse" in path.read_text("utf-8")] == []


@pytest.mark.parametrize("words", ["--help", "--version", "data simulated"])
def test_light_commands_do_not_load_numba(words):
    code = "import sys; sys.modules['numba'] = None; import rratio.cli; sys.exit(rratio.cli.main())"
    run = subprocess.run([sys.executable, "-c", code, *words.split()], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


def test_every_published_value_has_a_source_in_the_bibliography():
    keys = re.findall(r"@\w+\{(\w+),", (PROJECT / "book" / "references.bib").read_text("utf-8"))
    for quantity in yaml.safe_load((PROJECT / "data" / "published.yaml").read_text("utf-8")):
        assert {found.source for found in published(quantity).values()} <= set(keys)
