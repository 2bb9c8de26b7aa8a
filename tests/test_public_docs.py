"""Whatever the API page shows says what it takes and what it returns."""

import inspect
import pkgutil
import re
from importlib.metadata import version

import pytest

import rratio
from rratio.support.paths import PROJECT

PAGE = (PROJECT / "book" / "api.md").read_text("utf-8")
DIRECTIVES = re.findall(r"\.\. auto(function|class):: ([\w.]+)(\(\))?((?:\n +:.*)*)", PAGE)
MAIN = "read fit integrate load extend Measurements Observable window stored_sum Sum.given tgp.fit"


def shown_members(cls, options):
    listed = re.search(r":members:(.*)", options)
    if not listed:
        return []
    hidden = re.findall(r"\w+", options.partition(":exclude-members:")[2])
    names = re.findall(r"\w+", listed[1]) or (dir(cls) if "inherited" in options else vars(cls))
    return [name for name in names if not name.startswith("_") and name not in hidden]


def shown_callables():
    for kind, name, hides_arguments, options in DIRECTIVES:
        thing = pkgutil.resolve_name(name)
        if kind == "function" or not hides_arguments:
            yield pytest.param(thing, id=name)
        for member in shown_members(thing, options):
            method = getattr(thing, member, None)
            if inspect.isfunction(method) or inspect.ismethod(method):
                yield pytest.param(method, id=f"{name}.{member}")


@pytest.mark.parametrize("thing", list(shown_callables()))
def test_a_public_callable_describes_its_arguments_and_its_result(thing):
    text = inspect.getdoc(thing) or ""
    signature = inspect.signature(thing)
    described = " ".join(re.findall(r"(?m)^ +([\w*, ]+):", text.partition("Args:")[2]))
    names = set(signature.parameters) - {"self", "options"}
    assert names - set(re.findall(r"\w+", described)) == set()
    if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
        assert "Returns:" in text


@pytest.mark.parametrize("name", MAIN.split())
def test_a_main_name_has_an_example(name):
    assert ">>>" in pkgutil.resolve_name(f"rratio.{name}").__doc__


def test_every_public_name_is_on_the_page():
    names = [*rratio.__all__, *(f"tgp.{name}" for name in rratio.tgp.__all__)]
    assert [name for name in names if not re.search(rf":: rratio\.{name}\b", PAGE)] == []


def test_the_package_knows_its_version():
    assert rratio.__version__ == version("rratio")
