"""A cache that cannot be written serves what it holds, and is one clear error for the rest."""

import errno
import os
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rratio.errors import InputError
from rratio.support import cache
from rratio.support.workers import Running

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these need users and modes")
NOBODY = 65534
NAME = f"fits/{cache.digest('kept')}.nc"
ALONE = Running(jobs=1, progress=False)


@pytest.fixture
def folder(monkeypatch):
    """A cache that any user can reach, which holds the entry `NAME`."""
    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o777)
        monkeypatch.setenv("RRATIO_CACHE_DIR", name)
        cache.entry(NAME, lambda path: path.write_text("kept"))
        yield Path(name)


@contextmanager
def with_modes(folder, of_folders, of_files):
    """A block in which the cache has these modes, and they bind us even if we are root."""
    for path in [folder, *folder.rglob("*")]:
        path.chmod(of_folders if path.is_dir() else of_files)

    user = os.geteuid()
    try:
        os.seteuid(user or NOBODY)
    except OSError:
        pytest.skip("root cannot become another user here")
    try:
        yield
    finally:
        os.seteuid(user)


def never(_):
    pytest.fail("work was begun that is not needed, or that cannot be kept")


@pytest.mark.parametrize("has_lock", [True, False])
def test_a_full_read_only_cache_is_used(folder, has_lock):
    if not has_lock:
        (folder / NAME).with_suffix(".lock").unlink(missing_ok=True)
    os.utime((folder / NAME).with_suffix(".sum"), (0, 0))

    with with_modes(folder, 0o555, 0o444):
        assert cache.entry(NAME, never) == (folder / NAME, False)
        assert cache.contents({NAME: never}, ALONE) == {NAME: b"kept"}
        cache.prune()


@pytest.mark.parametrize(
    ("name", "of_folders", "of_files"),
    [
        ("fits/new.nc", 0o555, 0o444),
        ("parts/new.npz", 0o555, 0o444),
        (NAME, 0o555, 0o666),  # The lock can be written, and its folder cannot.
        (NAME, 0o777, 0o444),
    ],
)
def test_what_it_lacks_is_one_error_before_any_work(folder, name, of_folders, of_files):
    (folder / NAME).write_text("damaged")
    (folder / NAME).with_suffix(".lock").touch()

    with with_modes(folder, of_folders, of_files):
        with pytest.raises(InputError, match="Set RRATIO_CACHE_DIR"):
            cache.entry(name, never)
        with pytest.raises(InputError, match="Set RRATIO_CACHE_DIR"):
            cache.contents({"fits/first.nc": never, name: never}, ALONE)


def test_a_damaged_read_only_entry_is_made_again_where_its_folder_allows(folder):
    (folder / NAME).write_text("damaged")
    (folder / NAME).with_suffix(".lock").unlink(missing_ok=True)
    with with_modes(folder, 0o777, 0o444):
        assert cache.contents({NAME: lambda _: b"again"}, ALONE) == {NAME: b"again"}
        assert cache.holds(NAME)


@pytest.mark.parametrize(
    ("error", "seen_as"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (PermissionError(errno.EACCES, "Denied", "/elsewhere/data.csv"), PermissionError),
    ],
)
def test_the_cache_is_blamed_for_its_own_faults_alone(folder, error, seen_as):
    def fail(_):
        raise error

    with pytest.raises(seen_as):
        cache.entry("fits/new.nc", fail)


@pytest.mark.parametrize(("days_unused", "is_kept"), [(29, True), (31, False)])
def test_an_entry_is_kept_for_thirty_days(folder, days_unused, is_kept):
    last_use = time.time() - days_unused * 24 * 3600
    os.utime((folder / NAME).with_suffix(".sum"), (last_use, last_use))
    cache.prune()
    assert (folder / NAME).exists() == is_kept


def test_a_key_depends_on_every_digit_of_a_long_array():
    values = np.ones(5000)
    nudged = values.copy()
    nudged[2500] = np.nextafter(1, 2)
    assert cache.digest(values) == cache.digest(values.copy()) != cache.digest(nudged)
