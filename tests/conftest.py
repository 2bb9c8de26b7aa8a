"""Tests run offline, with a cache of their own and the same examples every time."""

import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from rratio.readers.registry import Unavailable

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
os.environ["RRATIO_OFFLINE"] = "1"
os.environ["MPLBACKEND"] = "agg"
# A shell starts a background job with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)  # As the command line does: imports and numba make many lasting objects.
_approx = pytest.approx


def approx(expected, rel=None, abs=None, nan_ok=False):
    """pytest's, without its default absolute tolerance of 1e-12, which is a large part of a_mu."""
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel, abs, nan_ok)


pytest.approx = approx


@pytest.fixture(autouse=True, scope="session")
def _temporary_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RRATIO_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real():
    """`real("paper", **options)` reads a registry set, or skips the test if it is out of reach."""
    from rratio.readers import read

    def read_or_skip(name, **options):
        try:
            return read(name, **options)
        except Unavailable:
            pytest.skip(f"the {name} data are neither in RRATIO_DATA_DIR nor in ../shared/data")

    return read_or_skip


@pytest.fixture(scope="session")
def shared_file():
    """`shared_file("formats/x")` is that path in ../shared, or skips the test if it is absent."""

    def path_or_skip(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent")
        return SHARED / name

    return path_or_skip
