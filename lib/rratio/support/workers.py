"""Running many calls at once: in threads, in joblib's processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from os import PathLike
from typing import Any, NamedTuple

import joblib
from joblib.parallel import LokyBackend
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ..errors import InputError
from .interrupts import defer_interrupt

Runner = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
_FEEDER_SECONDS = 2
_WATCH_SECONDS = 0.25  # How often a worker looks for its parent.


class _Bar(tqdm):
    _lock = threading.RLock()  # tqdm's own is a semaphore, which a stopped worker would leak.


class Running(NamedTuple):
    """Where and how visibly a fit runs. None of it changes the result."""

    jobs: int | None = None
    scheduler: str | None = None
    checkpoint: str | PathLike[str] | None = None
    progress: bool | None = None

    def bar(self, total: int, done: int, unit: str) -> tqdm:
        quiet = None if self.progress is None else not self.progress
        return _Bar(total=total, initial=done, unit=unit, disable=quiet, leave=False)


@cache
def _thread_pools() -> ThreadpoolController:
    """The BLAS thread pools, SciPy's among them. Finding them takes longer than a small fit."""
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install rratio with its [dask] extra, or leave it out."
        ) from None
    try:
        return Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). "
            "Check its address, or leave it out to run on this machine."
        ) from None


def _on_cluster(
    client: Any, ordered: bool, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]
) -> Iterator[Any]:
    """Submit each call directly: joblib would keep the work here if the cluster had one core."""
    from distributed import as_completed

    futures = [client.submit(partial(function, *call), pure=False) for call in calls]
    return (future.result() for future in (futures if ordered else as_completed(futures)))


@contextmanager
def workers(
    jobs: int | None, scheduler: str | None, threads: bool = False, ordered: bool = True
) -> Iterator[Runner]:
    """Yield a function that maps a function over argument tuples, giving results in order.

    Threads suit code that releases the GIL, and that calls `interrupts.check` now and then.
    Processes that need not be `ordered` give each result as it is ready.
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs == 0 or jobs < -1):
        raise InputError(f"jobs is {jobs!r}; give 1 or more, or leave it out to use every core.")
    # One BLAS thread everywhere keeps sums in one order, whatever the number of jobs.
    with ExitStack() as stack:
        stack.enter_context(_thread_pools().limit(limits=1))
        count = joblib.cpu_count() if jobs in (None, -1) else jobs
        if scheduler:
            yield partial(_on_cluster, stack.enter_context(_connect(scheduler)), ordered)
            return
        if threads:
            stack.enter_context(defer_interrupt())
            # Leaving it waits for the threads, so none runs on after Ctrl-C.
            own = stack.enter_context(ThreadPoolExecutor(count))
            run: Any = map if count == 1 else own.map
            yield lambda function, calls: run(lambda call: function(*call), calls)
            return
        stack.enter_context(joblib.parallel_config(_WatchfulProcesses(), inner_max_num_threads=1))
        order = "generator" if ordered else "generator_unordered"
        # Mapped to memory, a large array would be read-only, and the engine would compile afresh.
        pool = joblib.Parallel(n_jobs=jobs or -1, batch_size=1, return_as=order, max_nbytes=None)

        def start(function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
            with _deaf_children():
                started.append(pool(joblib.delayed(function)(*call) for call in calls))
            return started[-1]

        started: list[Generator[Any, None, None]] = []
        try:
            yield start
        except BaseException:
            _abandon(started)
            raise


class _WatchfulProcesses(LokyBackend):
    """joblib's worker processes, which here end with their parent however it ends."""

    def configure(self, *arguments: Any, **options: Any) -> int:
        # Before joblib 1.5, only a backend can give its workers an initializer.
        options |= {"initializer": _end_with_parent, "initargs": (os.getpid(),)}
        return super().configure(*arguments, **options)


def _end_with_parent(parent_id: int) -> None:
    """In a worker, start a thread that ends it once the parent is gone.

    A killed parent can tell no one. The thread runs during a fit, which releases the GIL.
    """
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _abandon(runs: list[Generator[Any, None, None]]) -> None:
    """End the workers without a word from joblib, now or as Python exits."""
    for run in runs:
        with suppress(KeyboardInterrupt):
            run.throw(KeyboardInterrupt)  # Closing it instead would print a warning.
    # The thread that fed them may be the one to free their semaphores. It is a daemon, so Python
    # would exit with that half done, and the resource tracker would report a leak.
    for thread in threading.enumerate() if runs else ():
        if thread.name == "QueueFeederThread":
            thread.join(_FEEDER_SECONDS)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A terminal sends Ctrl-C to workers too. Those started here leave it to their parent."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    with defer_interrupt():
        for tracker in resource_tracker, loky_tracker:
            tracker.ensure_running()  # Starting one would unblock the signal.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def run_all(
    function: Callable[..., Any],
    calls: Iterable[tuple[Any, ...]],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Any]:
    """The result of function(*call) for each call, in order, from worker processes."""
    with workers(jobs, scheduler) as run:
        for result in run(function, calls):  # noqa: UP028 (`yield from` would close the run)
            yield result
