"""The R-ratio as a treed Gaussian process, and its contributions to g-2 and alpha."""

import lazy_loader

from .support import released

# The public names are in __init__.pyi. Each is imported when first used, since numba is slow to.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("rratio")
    if name in __all__:
        return _public(name)
    return released.submodule(name)
