"""The engine's use of numba leaves other people's code alone, and never runs stale code."""

import ast
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import numba
import pytest
from numba.experimental import jitclass

from rratio.support import interrupts
from rratio.tgp import compiler
from rratio.tgp.compiler import COMPILING


def test_other_numba_code_compiles_even_while_our_interrupt_is_pending(monkeypatch, capsys):
    def stop():
        raise AssertionError("Our check ran in someone else's compilation.")

    monkeypatch.setattr(interrupts, "check", stop)

    @jitclass([("count", numba.int64)])
    class Counter:
        def __init__(self, count):
            self.count = count

    made = {}
    exec("def double(x): return 2 * x", made)
    assert made["double"].__module__ is None
    assert numba.njit(made["double"])(Counter(21).count) == 42
    assert capsys.readouterr().err == ""


PROBE = """
import sys, numba
{damage}
from rratio.tgp.compiler import compiled, inner
sys.modules['numba.core'] = numba.core

@inner
def half(x): return x / 2

@compiled
def {name}(x): return half(x)

print({name}(3))
"""


def run_probe(folder, monkeypatch, name, damage=""):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder / "cache"))
    (path := folder / f"{name}.py").write_text(PROBE.format(name=name, damage=damage))
    run = subprocess.run([sys.executable, path], capture_output=True, text=True)
    return run.stdout, run.stderr


@pytest.mark.slow
def test_compiling_is_announced_once_for_a_cache(tmp_path, monkeypatch):
    assert run_probe(tmp_path, monkeypatch, "first") == ("1.5\n", COMPILING + "\n")
    assert run_probe(tmp_path, monkeypatch, "second") == ("1.5\n", "")


def test_the_engine_compiles_without_numba_s_private_names(tmp_path, monkeypatch):
    damage = "numba.njit(lambda: 1)(); del numba.core.typing.templates.infer_global\n"
    damage += "sys.modules['numba.core'] = type(sys)('moved')"
    assert run_probe(tmp_path, monkeypatch, "first", damage) == ("1.5\n", "")


def module_name(path):
    return ".".join(["rratio.tgp", *path.relative_to(compiler._HERE).with_suffix("").parts])


def names_from_unhashed_modules(path, tree):
    hashed = {module_name(source) for source in compiler._compiled_sources(compiler._HERE)}
    package = module_name(path).rpartition(".")[0]
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            if module.startswith("rratio.tgp") and module not in hashed:
                names |= {alias.name for alias in node.names}
    return names


def names_in_compiled_functions(tree):
    decorators = {"compiled", "reordered", "inner", "inlined"}
    names = set()
    for node in tree.body:
        if decorators & {ast.unparse(each) for each in getattr(node, "decorator_list", [])}:
            names |= {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
    return names


def test_the_cache_is_keyed_on_all_that_compiled_functions_use_from_the_engine():
    for path in compiler._compiled_sources(compiler._HERE):
        tree = ast.parse(path.read_text("utf-8"))
        unhashed = names_from_unhashed_modules(path, tree)
        assert unhashed & names_in_compiled_functions(tree) == set(), path.name


def test_a_change_to_a_callee_gives_a_new_cache(tmp_path):
    engine = tmp_path / "tgp"
    shutil.copytree(compiler._HERE, engine, ignore=shutil.ignore_patterns("__pycache__"))

    def changes_hash(name):
        before = compiler._source_hash(engine)
        with (engine / name).open("a") as file:
            file.write("# Changed.\n")
        return compiler._source_hash(engine) != before

    assert changes_hash("leaf/transitions.py")
    assert changes_hash("compiler.py")
    assert not changes_hash("prior.py")
