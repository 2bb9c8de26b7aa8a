"""This package reads measurements of R from files and from the registry.

`formats` turns a file into tables of text, `conversion` turns one of those into `Measurements`,
and `registry` knows the named data sets. Each stage uses only those before it.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from inspect import cleandoc
from typing import Any

import numpy as np

from ..errors import InputError
from ..measurements import Measurements, Source, combine
from . import registry
from .conversion import read_file
from .conversion import units as units
from .conversion.uncertainties import find
from .description import describe, render
from .formats.containers import is_frame
from .formats.headings import key
from .options import OPTIONS, Options, checked
from .registry.named import is_pdg, read_named
from .registry.undressing import undressed

__all__ = ["describe", "read", "render"]

Origin = Any  # A path, a name or a pandas DataFrame.


def read(
    source: Origin | Sequence[Origin], *, range: Sequence[float] | None = None, **options: Any
) -> Measurements:
    """Read measurements as R against the centre-of-mass energy in GeV.

    The format is recognised from the content: a plain, pasted or PDG table, HEPData, YODA, xlsx
    or ROOT, compressed or not. What was understood is in the result's `notes`.

    Args:
        source: A path, a name from the registry, a pandas DataFrame, or a list of them to combine.

    Keyword Args:
        {options}

    Raises:
        InputError: If a file or an option is wrong or ambiguous.
        rratio.registry.Unavailable: If a named data set is out of reach.
    """
    chosen = checked({"range": range, **options})
    origins = list(source) if isinstance(source, list | tuple) else [source]
    parts = [_read_one(origin, _for(origin, origins, chosen)) for origin in origins]
    if mev := chosen.energy_error:
        size, note = np.array(mev / 1e3), f"The energy scale is uncertain by {mev:g} MeV."
        parts = [replace(part, energy_error=size, notes=(*part.notes, note)) for part in parts]
    errors = list(dict.fromkeys(_error_name(s) for part in parts for s in part.sources))
    shared = {key(name): find(name, errors, "shared") for name in chosen.shared}
    return combine(*(_sharing(part, shared) for part in parts))


_KEYWORDS = "\n    ".join(f"{name}: {option['help']}." for name, option in OPTIONS.items())
read.__doc__ = cleandoc(read.__doc__ or "").format(options=_KEYWORDS)


def _is_name(origin: object) -> bool:
    return isinstance(origin, str) and origin in registry.names()


def _for(origin: Any, origins: list[Any], options: Options) -> Options:
    """Among several data sets, a named one passes over the options meant for the others."""
    if not _is_name(origin):
        return options
    has_files = not all(map(_is_name, origins))
    if has_files:
        options = Options(options.range, pdg_normalisation=options.pdg_normalisation)
    if not is_pdg(origin) and (has_files or any(map(is_pdg, origins))):
        options = replace(options, pdg_normalisation=False)
    return options


def _read_one(origin: Any, options: Options) -> Measurements:
    if _is_name(origin):
        return read_named(origin, options)
    if not (is_frame(origin) or isinstance(origin, str | os.PathLike)):
        raise InputError(
            f"Cannot read a {type(origin).__name__}. Give a path, a name or a DataFrame."
        )
    if not (is_frame(origin) or os.path.exists(os.path.expanduser(origin))):
        nearest = get_close_matches(str(origin).lower(), registry.names(), n=1)
        raise InputError(
            f"There is no file or data set {str(origin)!r}."
            f"{f' Did you mean {nearest[0]!r}?' if nearest else ''} "
            f"Give a path or a name. {registry.NAMES_ARE}"
        )
    data = read_file(origin, options)
    return undressed(data) if options.dressed else data


def _error_name(source: Source) -> str:
    return source.name.rpartition(": ")[2]


def _sharing(data: Measurements, shared: dict[str, str]) -> Measurements:
    """A shared source loses the name of its owner, so that data sets have it in common."""
    sizes: dict[str, Any] = {}
    for source in data.sources:
        name = shared.get(key(_error_name(source)), source.name)
        sizes[name] = sizes.get(name, 0) + source.size
    return replace(data, sources=tuple(Source(*item) for item in sizes.items())) if shared else data
