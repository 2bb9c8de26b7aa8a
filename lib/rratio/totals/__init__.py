"""Integrals over all energies."""

from functools import partial

from ..support.released import submodule

__getattr__ = partial(submodule, package=__name__)
