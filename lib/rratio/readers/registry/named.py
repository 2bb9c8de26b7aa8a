"""A named data set becomes `Measurements`, with the systematics that the registry records."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...measurements import CORRELATION_LENGTH, Measurements, Source, windows
from ...physics.observables import resolve
from ...physics.radiative import r_per_form_factor
from ...physics.simulated import simulate
from .. import registry
from ..conversion import NORMALISATION, corrections, read_file, select
from ..formats.text import naming
from ..options import FILE_OPTIONS, NotAPdgTable, Options, checked, spelled
from .tau import as_r
from .undressing import undressed


def read_named(name: str, options: Options, length: float = CORRELATION_LENGTH) -> Measurements:
    """A named data set is read in its own range, unless the options give another.

    Errors that vary along it are correlated over `length`, in GeV.
    """
    entry = registry.entry(name)
    unwanted = [option for option in FILE_OPTIONS if getattr(options, option)]
    if options.pdg_normalisation and not is_pdg(name):
        unwanted.append("pdg_normalisation")
    if unwanted:
        fault = NotAPdgTable if unwanted[0] == "pdg_normalisation" else InputError
        raise fault(f"{spelled(unwanted[0])} does not apply to {name!r}. Leave it out.")
    data = _whole(entry, options.pdg_normalisation, length)
    if entry.integral:
        data = _with_integral_error(data, entry.integral, entry.label, length)
    notes = list(data.notes)
    for energy, reason in entry.dropped.items():
        keep = ~np.isclose(data.x, energy)
        if keep.all():
            raise InputError(f"The registry drops a point at {energy:g} GeV, and {name} has none.")
        data = data.subset(keep)
        notes.append(f"The point at {energy:g} GeV is left out: {reason}.")
    notes += filter(None, [entry.known, entry.assumed, _facts(entry)])
    limits = options.range or entry.range
    if limits:
        with naming(name):
            select(data.x, limits, notes)
        data = data.select(*limits)
    label = options.experiment or entry.label
    sources = [
        replace(s, name=s.name.replace(f"{entry.label}:", f"{label}:")) for s in data.sources
    ]
    if options.normalisation:
        sources.append(Source(f"{label}: {NORMALISATION}", options.normalisation))
    if options.pdg_normalisation:
        notes.append(f"{len(sources)} experiments in this range have a normalisation error.")
    return replace(
        data,
        name=options.experiment or name,
        experiment=data.experiment if is_pdg(name) else np.array(label),
        sources=tuple(sources),
        notes=(f"From {entry.citation}.", *notes) if entry.file else tuple(notes),
    )


def _facts(entry: registry.DataSet) -> str:
    if not entry.basis:
        return ""
    default = f", so {registry.DEFAULT_SYSTEMATIC:g} %" * (entry.basis["systematic"] == "unknown")
    return (
        f"The systematic error: {entry.basis['systematic']}{default}. Bare or dressed: "
        f"{entry.basis['dressing']}. Whether the file's error is total: {entry.basis['error']}."
    )


def is_pdg(name: str) -> bool:
    return name.startswith("pdg")


def _whole(entry: registry.DataSet, normalised: bool, length: float) -> Measurements:
    if entry.file is None:
        return simulate()
    path = registry.fetch(entry.file)
    if is_pdg(entry.name):
        data = read_file(path, checked(entry.options | {"pdg_normalisation": normalised}))
        return replace(data, notes=() if normalised else ("Normalisation errors are left out.",))
    if entry.tau_spectrum:
        data = read_file(path, checked(entry.options))
        return as_r(data, is_per_s=entry.options["energy_unit"] == "GeV^2")
    if entry.vacuum_polarisation:
        energy, squared, error, systematic = np.loadtxt(path).T
        to_r, notes = r_per_form_factor(energy), ["Final-state radiation is added to |F|^2."]
        source = Source(f"{entry.label}: normalisation", systematic)
        data = Measurements(energy, squared * to_r, error * to_r, sources=[source], notes=notes)
    else:
        label = entry.label if entry.basis else None
        data = read_file(path, checked(entry.options | {"experiment": label}))
        data = _with_systematics(data, entry)
    # One rule serves every experiment, over its whole range before any is selected.
    sources = corrections.decorrelated(list(data.sources), data.x, entry.label, length)
    data = replace(data, sources=tuple(sources))
    return undressed(data, entry.bare_below) if entry.dressed or entry.vacuum_polarisation else data


def _with_systematics(data: Measurements, entry: registry.DataSet) -> Measurements:
    band = np.searchsorted(entry.bands, data.x)
    sources = tuple(
        Source(f"{entry.label}: {name}", np.broadcast_to(sizes, len(entry.bands) + 1)[band] / 100)
        for name, sizes in entry.systematics.items()
    )
    if entry.error_is_total:
        data = corrections.without_counted(data, list(sources), entry.least_independent)
    data = replace(data, y=data.y / entry.share, error=data.error / entry.share)
    data = replace(data, averaged=data.averaged & entry.averaged)
    if entry.bin_width:
        bins = data.bins + np.array([-0.5, 0.5]) * entry.bin_width
        data = replace(data, bins=bins, averaged=np.full(len(data), True))
    return replace(data, sources=(*data.sources, *sources), notes=())


def _with_integral_error(
    data: Measurements, published: registry.Integral, owner: str, length: float
) -> Measurements:
    """Smooth, correlated error is added until the data's a_mu has the published error.

    This stands in for a covariance matrix that we lack. It moves no point and lessens no error.
    """
    low, high = np.clip(published.range, data.x[0], data.x[-1])
    weights = resolve("a_mu").weights(data.x, (low, high))
    shifts = np.append(weights * data.error, [weights @ (s.size * data.y) for s in data.sources])
    lacking = (published.error * 1e-10) ** 2 - np.sum(shifts**2)
    if lacking <= 0:
        return data
    shapes = windows(data.x, length)
    size = np.sqrt(lacking / sum((weights @ (c * data.y)) ** 2 for c in shapes.values()))
    more = [Source(f"{owner}: smooth part near {at:.6g} GeV", size * c) for at, c in shapes.items()]
    note = (
        f"A smooth error of {100 * size:.2g} % is added, so that 1e10 a_mu from {low:.2g} to "
        f"{high:.2g} GeV has the published error of {published.error:g} ({published.source})."
    )
    return replace(data, notes=(*data.notes, note), sources=(*data.sources, *more))
