"""Import paths of earlier releases, each leading to the modules that now hold its names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

#: Below `rratio`: each old module, and the one that it has become.
MOVED = {
    "arrays": "support.arrays",
    "atomic": "support.files",
    "book.__main__": "cli.book",
    "book.inputs": "studies.inputs",
    "book.parameters": "studies.parameters",
    "calibration": "studies.calibration",
    "constants": "physics.constants",
    "design": "physics.design",
    "diagnostics": "tgp.diagnostics",
    "engine.averages": "tgp.posterior.averages",
    "engine.compiler": "tgp.compiler",
    "engine.draws": "tgp.draws",
    "engine.quadrature": "tgp.leaf.evidence",
    "engine.special": "tgp.special",
    "engine.sweep": "tgp.sampler.metropolis",
    "engine.tree": "tgp.tree",
    "gaussian": "tgp.posterior.gridded",
    "integrals": "physics.integrals",
    "kernels": "physics.qed_kernels",
    "mixture": "tgp.posterior.mixture",
    "model.diagnostics": "tgp.diagnostics",
    "model.fit_file": "tgp.fit_file",
    "model.fitting": "fitting",
    "model.goodness": "tgp.posterior.goodness",
    "model.gridded": "tgp.posterior.gridded",
    "model.loading": "tgp.posterior.loading",
    "model.mixture": "tgp.posterior.mixture",
    "model.paper_result": "stored",
    "model.posterior": "tgp.posterior.base",
    "model.prior": "tgp.prior",
    "model.response": "tgp.nuisances.response",
    "model.sampling": "tgp.parallel_chains",
    "model.scans.disagreement": "tgp.nuisances.disagreement",
    "model.scans.energy_scales": "tgp.nuisances.energy_scales",
    "model.scans.envelope": "tgp.envelope",
    "model.scans.reduction": "tgp.nuisances.reduction",
    "model.settings": "tgp.settings",
    "observables": "physics.observables",
    "parallel": "support.workers",
    "pieces": "totals.compilation",
    "posterior": "tgp.posterior.base",
    "prior": "tgp.prior",
    "quadrature": "physics.quadrature",
    "readers.form_factor": "physics.radiative",
    "readers.units": "readers.conversion.units",
    "registry": "readers.registry",
    "report": "cli.report",
    "resources": "support.paths",
    "rounding": "support.printing",
    "sampling": "tgp.parallel_chains",
    "settings": "tgp.settings",
    "simulated": "physics.simulated",
    "storage": "tgp.posterior.loading",
    "studies.summing": "totals.summing",
    "sweep": "studies.sweep",
    "theory": "physics.theory",
    "total": "totals.compilation",
    "totals.comparison": "totals.channels.comparison",
    "totals.conditioning": "totals.queries.conditioning",
    "totals.joins": "totals.contributions.joins",
    "totals.pieces": "totals.compilation",
    "totals.running": "totals.queries.running",
    "totals.spectrum": "totals.parts.spectrum",
    "totals.sum_file": "totals.output.sum_file",
    "totals.sum_report": "totals.output.sum_report",
    "totals.summation": "totals.parts.summation",
    "totals.tables": "totals.output.tables",
}
#: Each old module or folder that has no one successor, and the modules that share its names.
SPLIT = {
    "book.cache": ("support.cache", "studies.cached_fits"),
    "engine": (),
    "model": (),
    "model.scans": (),
    "studies.cache": ("support.cache", "studies.cached_fits"),
    "totals.recipes": (
        "totals.channels.recipes",
        "totals.channels.channel_tables",
        "totals.channels.additions",
        "totals.channels.gathering",
        "totals.channels.one_channel",
    ),
}


def submodule(name: str, package: str = "rratio") -> ModuleType:
    """A module of a package as its attribute, which needs no import of its own."""
    is_public = name.isidentifier() and not name.startswith("_")
    if not is_public or find_spec(f"{package}.{name}") is None:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def _gather_names(module: ModuleType, successors: tuple[str, ...]) -> None:
    """Fill an empty module with its successors' public names, and let it reach old submodules."""
    for successor in successors:
        for name, value in vars(import_module(f"rratio.{successor}")).items():
            if not name.startswith("_"):
                setattr(module, name, value)
    vars(module)["__getattr__"] = lambda name: submodule(name, module.__name__)


class _Redirect:
    """A finder and loader of old paths. That of a moved module gives the very same module."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "rratio" or (old not in MOVED and old not in SPLIT):
            return None
        return ModuleSpec(name, self, is_package=old in SPLIT)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("rratio.")
        if old in SPLIT:
            _gather_names(module, SPLIT[old])
        else:
            sys.modules[module.__name__] = import_module(f"rratio.{MOVED[old]}")

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs."""
        new = f"rratio.{MOVED[name.removeprefix('rratio.')]}"
        return compile(
            f"import runpy; runpy.run_module({new!r}, run_name='__main__')", name, "exec"
        )


sys.meta_path.append(_Redirect())
