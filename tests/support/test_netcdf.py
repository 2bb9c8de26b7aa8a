"""A saved file comes back whole, or is refused with the reason."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rratio.errors import InputError
from rratio.support import netcdf

FORM = netcdf.Format("fit", 2, {"x": ("point",), "y": ("point",), "none": ("other",)}, "a command")
ARRAYS = {"x": np.arange(3), "y": np.array([0.5, np.nan, 2]), "none": np.zeros(0)}


@pytest.fixture
def path(tmp_path):
    netcdf.write(tmp_path / "fit.nc", (ARRAYS, {"seed": 1}), "", FORM)
    return tmp_path / "fit.nc"


def test_all_but_the_empty_arrays_come_back(path):
    arrays, details = netcdf.read(path, FORM)
    assert (set(arrays), details) == ({"x", "y"}, {"seed": 1})
    assert_array_equal(arrays["y"], ARRAYS["y"])


@pytest.mark.parametrize("part", ["array", "details"])
def test_one_changed_number_is_noticed(path, part):
    with h5py.File(path, "r+") as file:
        if part == "array":
            file["y"][2] = 3
        else:
            file.attrs["description"] = '{"seed": 2}'
    with pytest.raises(InputError, match="damaged"):
        netcdf.read(path, FORM)


def test_a_newer_version_is_refused(path):
    with pytest.raises(InputError, match="version 2, and this rratio reads up to 1"):
        netcdf.read(path, FORM._replace(version=1))


def test_a_fit_is_neither_read_as_a_sum_nor_replaced_by_one(path):
    of_sums = FORM._replace(noun="sum")
    with pytest.raises(InputError, match="is a saved fit"):
        netcdf.read(path, of_sums)
    with pytest.raises(InputError, match="not a saved sum"):
        netcdf.write(path, (ARRAYS, {}), "", of_sums)
