"""Import paths of earlier releases, each leading to the module that now holds its names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

_INTO_FOLDER = {
    "support": "arrays",
    "model": "diagnostics fitting mixture posterior prior sampling settings",
    "physics": "constants design integrals observables quadrature simulated theory",
    "readers": "registry",
    "studies": "calibration sweep book.cache book.inputs book.parameters",
    "cli": "report",
}
MOVED = {
    **{n: f"{to}.{n.split('.')[-1]}" for to, names in _INTO_FOLDER.items() for n in names.split()},
    "atomic": "support.files",
    "book.__main__": "cli.book",
    "engine.quadrature": "engine.leaf.evidence",
    "engine.sweep": "engine.sampler.metropolis",
    "gaussian": "model.gridded",
    "kernels": "physics.qed_kernels",
    "parallel": "support.workers",
    "readers.form_factor": "physics.radiative",
    "readers.units": "readers.conversion.units",
    "pieces": "totals.compilation",
    "resources": "support.paths",
    "rounding": "support.printing",
    "storage": "model.loading",
    "stored": "model.paper_result",
    "total": "totals.compilation",
    "totals.pieces": "totals.compilation",
}
_PATHS = {f"rratio.{old}": f"rratio.{new}" for old, new in MOVED.items()}


class _Redirect:
    """A finder and loader that makes an old path the very same module as the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_PATHS[module.__name__])

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        source = f"import runpy; runpy.run_module({_PATHS[name]!r}, run_name='__main__')"
        return compile(source, name, "exec")


sys.meta_path.append(_Redirect())


def submodule(name: str, package: str = "rratio") -> ModuleType:
    """A module of a package as its attribute, which needs no import of its own."""
    if not name.isidentifier() or name.startswith("_") or not find_spec(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")
