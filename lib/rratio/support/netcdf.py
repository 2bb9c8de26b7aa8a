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

Contents = tuple[dict[str, Any], dict[str, Any]]  # The arrays, and the details.
Variables = dict[str, tuple[tuple[str, ...], Any]]  # Each one's dimensions, and its values.
_OPENERS = {"fit": "rratio.load", "sum": "rratio.load_sum"}


class Format(NamedTuple):
    """A kind of file: what it holds, its arrays' dimensions, and the command that makes it."""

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
            return str(file.attrs.get("format", "")).partition("rratio ")[2]
    except Exception:  # As in `read`.
        return ""


def _checksum(arrays: dict[str, np.ndarray], description: str) -> str:
    digest = hashlib.sha256(description.encode())
    for name in sorted(arrays):
        digest.update(np.nan_to_num(arrays[name], nan=0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def _put(group: Any, variables: Variables) -> None:
    from h5py import string_dtype

    for name, (dimensions, array) in variables.items():
        sizes = dict(zip(dimensions, array.shape, strict=True))
        group.dimensions.update({d: size for d, size in sizes.items() if d not in group.dimensions})
        kind = string_dtype() if array.dtype == object else array.dtype
        group.create_variable(name, dimensions, kind, array, compression="gzip", shuffle=True)


def write(
    path: Path,
    contents: Contents,
    data_sha256: str,
    form: Format,
    variables: Variables | None = None,
) -> None:
    """Save the contents, building the file in memory: HDF5 does not survive a full disk cleanly."""
    check_replaceable(path, form)
    with writing(path) as scratch:
        scratch.write_bytes(_encoded(contents, data_sha256, form, variables))


def _encoded(
    contents: Contents, data_sha256: str, form: Format, variables: Variables | None
) -> bytes:
    import h5netcdf  # Not through xarray, whose locks fail while a Dask client is open.

    # netCDF reads a dimension of length zero as unlimited, so empty arrays are left out.
    arrays = {name: a for name, a in contents[0].items() if a is not None and a.size}
    description, buffer = json.dumps(contents[1]), io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        _put(file, {name: (form.dimensions[name], array) for name, array in arrays.items()})
        if variables:
            _put(file.create_group("posterior"), variables)
        file.attrs.update(
            format=f"rratio {form.noun}",
            format_version=form.version,
            rratio_version=version("rratio"),
            data_sha256=data_sha256,
            description=description,
            checksum=_checksum(arrays, description),
        )
    return buffer.getvalue()


@defer_interrupt()
def read(path: Path, form: Format) -> Contents:
    import xarray

    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path of a saved {form.noun}.")
    damaged = InputError(
        f"{path} is damaged or is not a saved {form.noun}. "
        f"Restore it, or make it with {form.command}."
    )
    try:
        dataset = xarray.load_dataset(path, engine="h5netcdf", phony_dims="access")
    except Exception:  # HDF5 and the layers above it raise errors of many kinds for a bad file.
        raise damaged from None
    attributes, found = dataset.attrs, dataset.attrs.get("format_version")
    noun = str(attributes.get("format")).removeprefix("rratio ")
    if noun in _OPENERS and noun != form.noun:
        raise InputError(
            f"{path} is a saved {noun}. Open it with rratio show, or {_OPENERS[noun]}."
        )
    if noun != form.noun or not isinstance(found, int | np.integer):
        raise damaged
    if found > form.version:
        raise InputError(
            f"{path} is in format version {found}, and this rratio reads up to {form.version}. "
            "Upgrade rratio to open it."
        )
    arrays = {str(name): variable.values for name, variable in dataset.data_vars.items()}
    description = str(attributes.get("description"))
    known = set(arrays) <= set(form.dimensions)
    if not known or _checksum(arrays, description) != attributes.get("checksum"):
        raise damaged
    return arrays, json.loads(description)
