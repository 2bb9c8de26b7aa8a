"""The registry says what each named data set is, and where to find its file.

The measurements belong to others, so the project holds only their addresses and hashes.
"""

import hashlib
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, unknown_name
from ...physics.published import published
from ...support import paths
from ...support.files import atomically
from .downloading import DownloadFailed, download

#: How a fact can be known, best first. The last two are unchecked.
BASES = ("opened", "second hand", "inferred", "recalled", "unknown")
#: In per cent, for an unknown systematic error. It goes on top of the file's error.
DEFAULT_SYSTEMATIC = 15.0
NAMES_ARE = "Names include paper, pdg2020 and babar; `rratio data --list` shows them all."
_FILES = {"file", "vacuum_polarisation", "lepton_polarisation", "published_curve"}


class Unavailable(InputError):
    """A named data set is out of reach. The message says how to get it."""


@dataclass(frozen=True)
class File:
    """A public file is known by its hash. `numbers_sha256` also admits a copy of its numbers."""

    name: str
    address: str
    sha256: str
    numbers_sha256: str | None = None

    def holds(self, content: bytes) -> bool:
        if hashlib.sha256(content).hexdigest() == self.sha256:
            return True
        with suppress(ValueError):
            numbers = np.array(re.sub(rb"#[^\r\n]*", b"", content).split(), dtype="<f8")
            return hashlib.sha256(numbers.tobytes()).hexdigest() == self.numbers_sha256
        return False


@dataclass(frozen=True)
class Integral:
    """A paper gives this error for a table's 1e10 a_mu, over a range in GeV."""

    range: tuple[float, float]
    error: float
    source: str


@dataclass(frozen=True)
class DataSet:
    """The registry holds these facts about a data set. Every energy and width is in GeV."""

    name: str  # What `read` and the command line call it.
    label: str  # What to call it in a figure or a table.
    description: str  # What it holds.
    citation: str  # Whom to credit.
    file: File | None = None  # The file of measurements; None for pseudo-data.
    options: dict[str, Any] = field(default_factory=dict)  # With these, `read` understands it.
    range: tuple[float, float] | None = None  # The energies selected unless others are asked for.
    known: str = ""  # What the file or its publication says of the errors.
    assumed: str = ""  # What this project assumes about them.
    # Sizes in per cent by source: one number, or one for each band of `bands`.
    systematics: dict[str, float | list[float]] = field(default_factory=dict)
    bands: tuple[float, ...] = ()  # The energies at which the systematics change.
    error_is_total: bool = False  # Whether the file's error already includes the systematics.
    bin_width: float = 0.0  # The width of the bins, where the file gives only their centres.
    vacuum_polarisation: File | None = None  # The table that undresses a dressed form factor.
    lepton_polarisation: File | None = None  # That table's twin for the leptons alone.
    published_curve: File | None = None  # Other people's curves through these data, to compare.
    tau_spectrum: bool = False  # Whether the file holds a tau's decays, which `read` turns into R.
    dressed: bool = False  # Whether the values include vacuum polarisation, which `read` takes out.
    experiment: str = ""  # The detector, whose tables share part of their errors in a sum.
    # How its "systematic", "dressing" and kind of "error" are known: one of `BASES`.
    basis: dict[str, str] = field(default_factory=dict)
    bare_below: float = 0.0  # The energy below which a dressed table is already bare.
    averaged: bool = True  # False for a scan whose widths look like bins.
    share: float = 1.0  # The branching fraction that the table is still multiplied by.
    least_independent: float = 0.0  # The share of a total error that stays independent in any case.
    integral: Integral | None = None  # Its published error, for want of a covariance matrix.
    # The energies of points that are left out, each with its reason.
    dropped: dict[float, str] = field(default_factory=dict)

    @property
    def files(self) -> list[File]:
        return [value for value in vars(self).values() if isinstance(value, File)]

    @property
    def unchecked(self) -> tuple[str, ...]:
        """These facts were neither read anywhere nor inferred from the file."""
        return tuple(fact for fact, basis in self.basis.items() if basis in BASES[-2:])

    @property
    def published_a_mu(self) -> tuple[float, float] | None:
        """The authors give this mean and error of a_mu from 0.6 to 0.88 GeV."""
        found = published("a_mu@0.6:0.88").get(self.name)
        return (found.value * 1e-10, found.error * 1e-10) if found else None

    @property
    def published_source(self) -> str:
        """The published a_mu was read here."""
        return published("a_mu@0.6:0.88")[self.name].where if self.published_a_mu else ""


@cache
def _entries() -> dict[str, DataSet]:
    entries, listed = {}, paths.data_table("registry") | paths.data_table("registry_channels")
    for name, fields in listed.items():
        if fields.get("basis", {}).get("systematic") == "unknown":
            fields["systematics"] = {"normalisation": DEFAULT_SYSTEMATIC}
        for key in fields.keys() & _FILES:
            fields[key] = File(**fields[key])
        for key in fields.keys() & {"range", "bands"}:
            fields[key] = tuple(fields[key])
        if "integral" in fields:
            fields["integral"] = Integral(**fields["integral"])
        entries[name] = DataSet(name, **fields)
    return entries


def names() -> tuple[str, ...]:
    return tuple(_entries())


def entry(name: str) -> DataSet:
    """A data set's entry needs neither its file nor a network."""
    if name not in _entries():
        raise unknown_name("data set", name, names(), NAMES_ARE)
    return _entries()[name]


def vacuum_polarisation() -> File:
    """This table undresses a cross section."""
    return next(filter(None, (found.vacuum_polarisation for found in _entries().values())))


def files() -> list[File]:
    return list(dict.fromkeys(file for found in _entries().values() for file in found.files))


def _local_folders() -> list[Path]:
    chosen = os.environ.get("RRATIO_DATA_DIR")
    folders = [Path(chosen).expanduser()] if chosen else []
    in_checkout = not paths.PROJECT.is_relative_to(paths.PACKAGE)
    return folders + ([paths.PROJECT.parent / "shared" / "data"] if in_checkout else [])


def fetch(file: File) -> Path:
    """A checked copy is found in `RRATIO_DATA_DIR`, the mirror or the cache, or is downloaded.

    Raises:
        Unavailable: If there is no copy and none can be downloaded.
    """
    for path in (folder / file.name for folder in _local_folders()):
        if not os.path.isfile(path):
            continue
        if not _is_sound(file, path):
            raise InputError(
                f"{path} is unreadable or is not the registered file, whose SHA-256 is "
                f"{file.sha256}. Replace it with {file.address}, or remove it. "
                "To use a changed file, give its path instead of the data set's name."
            )
        return path
    cached = paths.cache_dir() / "data" / file.name
    if not _is_sound(file, cached):
        _download(file, cached)
    return cached


def _is_sound(file: File, path: Path) -> bool:
    try:
        return file.holds(path.read_bytes())
    except OSError:
        return False


def _download(file: File, path: Path) -> None:
    try:
        content = download(file.address, file.holds)
    except DownloadFailed as failure:
        raise _unavailable(file, str(failure)) from None

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomically(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise _unavailable(file, f"it cannot be kept in {path.parent} ({error.strerror})") from None


def _unavailable(file: File, cause: str) -> Unavailable:
    return Unavailable(
        f"There is no sound copy of {file.name} here, and {cause}. Save {file.address} as "
        f"{file.name} in any folder and set RRATIO_DATA_DIR to that folder. "
        "The data set 'simulated' needs no file."
    )
