"""The file of a saved fit or sum: netCDF, with named arrays, details in JSON and a checksum."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .files import check_writable, has_content, writing
from .interrupts import defer_interrupt

#: The arrays by name, and the details.
Contents = tuple[dict[str, Any], dict[str, Any]]
#: For each name, the names of its dimensions and its values.
Variables = dict[str, tuple[tuple[str, ...], Any]]

_OPENERS = {"fit": "rratio.load", "regression": "rratio.load", "sum": "rratio.load_sum"}


class Format(NamedTuple):
    """A kind of file.

    Attributes:
        noun: What it holds: "fit", "regression" or "sum".
        version: The version that is written, and the latest that can be read.
        dimensions: The names of the dimensions of each array that it may hold.
        command: The command that makes one.
    """

    noun: str
    version: int
    dimensions: Mapping[str, tuple[str, ...]]
    command: str


def check_replaceable(path: Path, form: Format) -> None:
    """Fail now if the file cannot be written, or is of another kind, such as the user's data."""
    check_writable(path)
    if has_content(path) and noun_of(path) != form.noun:
        raise InputError(
            f"{path} exists and is not a saved {form.noun}. Choose another name, or delete it."
        )


@defer_interrupt()
def noun_of(path: Path) -> str:
    """What a file says that it holds, such as "fit"; nothing if it cannot be opened."""
    import h5netcdf

    if not os.path.isfile(path):  # Opening a pipe would wait for its writer.
        return ""
    try:
        with h5netcdf.File(path, "r") as file:
            kind = str(file.attrs.get("format", ""))
    except Exception:  # HDF5 and the layers above it raise errors of many kinds for a bad file.
        return ""
    return kind.partition("rratio ")[2]


def write(
    path: Path,
    contents: Contents,
    data_sha256: str,
    form: Format,
    groups: Mapping[str, Variables] | None = None,
) -> None:
    """Save a fit or a sum.

    Args:
        path: Where to save it. A file of another kind is not replaced.
        contents: Its arrays, of which empty ones are left out, and details that JSON can hold.
        data_sha256: A hash of the measurements, to be kept as an attribute.
        form: The kind of file.
        groups: What ArviZ is to find, by the name of its group. `read` does not need them.
    """
    check_replaceable(path, form)
    with writing(path) as scratch:
        scratch.write_bytes(_encoded(contents, data_sha256, form, groups or {}))


def _encoded(
    contents: Contents, data_sha256: str, form: Format, groups: Mapping[str, Variables]
) -> bytes:
    """Build the file in memory, since HDF5 does not survive a full disk cleanly."""
    import h5netcdf  # Not through xarray, whose locks fail while a Dask client is open.

    arrays, details = contents
    # netCDF reads a dimension of length zero as unlimited, so empty arrays are left out.
    arrays = {name: array for name, array in arrays.items() if array is not None and array.size}
    description = json.dumps(details)

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        _put(file, {name: (form.dimensions[name], array) for name, array in arrays.items()})
        for name, variables in groups.items():
            if variables:
                _put(file.create_group(name), variables)
        file.attrs.update(
            format=f"rratio {form.noun}",
            format_version=form.version,
            rratio_version=version("rratio"),
            data_sha256=data_sha256,
            description=description,
            checksum=_checksum(arrays, description),
        )
    return buffer.getvalue()


def _put(group: Any, variables: Variables) -> None:
    """Add variables to a netCDF group, with any dimensions that it still lacks."""
    from h5py import string_dtype

    for name, (dimensions, array) in variables.items():
        for dimension, size in zip(dimensions, array.shape, strict=True):
            if dimension not in group.dimensions:
                group.dimensions[dimension] = size

        dtype = string_dtype() if array.dtype == object else array.dtype
        group.create_variable(name, dimensions, dtype, array, compression="gzip", shuffle=True)


def _checksum(arrays: dict[str, np.ndarray], description: str) -> str:
    """A hash that is the same on any machine: of little-endian floats, with NaN as zero."""
    digest = hashlib.sha256(description.encode())
    for name in sorted(arrays):
        numbers = np.nan_to_num(arrays[name], nan=0.0).astype("<f8")
        digest.update(numbers.tobytes())
    return digest.hexdigest()


@defer_interrupt()
def read(path: Path, form: Format) -> Contents:
    """Read the arrays and the details that `write` saved.

    Raises:
        InputError: If the file is missing, damaged, of another kind or from a newer release.
    """
    import xarray

    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path of a saved {form.noun}.")
    try:
        dataset = xarray.load_dataset(path, engine="h5netcdf", phony_dims="access")
    except Exception:  # As in `noun_of`.
        raise _damaged(path, form) from None
    _check_kind_and_version(path, form, dataset.attrs)

    arrays = {str(name): variable.values for name, variable in dataset.data_vars.items()}
    description = str(dataset.attrs.get("description"))
    has_unknown_arrays = any(name not in form.dimensions for name in arrays)
    if has_unknown_arrays or _checksum(arrays, description) != dataset.attrs.get("checksum"):
        raise _damaged(path, form)

    return arrays, json.loads(description)


def _check_kind_and_version(path: Path, form: Format, attributes: Mapping[Any, Any]) -> None:
    noun = str(attributes.get("format")).removeprefix("rratio ")
    if noun in _OPENERS and noun != form.noun:
        raise InputError(
            f"{path} is a saved {noun}. Open it with rratio show, or {_OPENERS[noun]}."
        )

    file_version = attributes.get("format_version")
    if noun != form.noun or not isinstance(file_version, int | np.integer):
        raise _damaged(path, form)
    if file_version > form.version:
        raise InputError(
            f"{path} is in format version {file_version}, and this rratio reads up to "
            f"{form.version}. Upgrade rratio to open it."
        )


def _damaged(path: Path, form: Format) -> InputError:
    return InputError(
        f"{path} is damaged or is not a saved {form.noun}. "
        f"Restore it, or make it with {form.command}."
    )
