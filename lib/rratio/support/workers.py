"""Running many calls at once: in threads, in joblib's processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import starmap
from os import PathLike
from typing import Any, NamedTuple

import joblib
from joblib.parallel import LokyBackend
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ..errors import InputError
from .interrupts import defer_interrupt

#: The arguments of each of many calls.
Calls = Iterable[tuple[Any, ...]]
#: `run(function, calls)` yields `function(*call)` for each call.
Runner = Callable[[Callable[..., Any], Calls], Iterator[Any]]

_CONNECT_SECONDS = 10  # How long a Dask scheduler has to answer.
_FEEDER_SECONDS = 2  # How long the thread that feeds stopped workers has to clean up.
_WATCH_SECONDS = 0.25  # How often a worker looks for its parent.


class _Bar(tqdm):
    _lock = threading.RLock()  # tqdm's own is a semaphore, which a stopped worker would leak.


class Running(NamedTuple):
    """Where and how visibly a fit runs. None of it changes the result.

    Attributes:
        jobs: The number of cores to use. None or -1 uses them all.
        scheduler: The address of a Dask scheduler, or None for this machine.
        checkpoint: A file that keeps unfinished chains, so that a stopped fit can go on.
        progress: Whether to show a progress bar. None shows one on a terminal alone.
    """

    jobs: int | None = None
    scheduler: str | None = None
    checkpoint: str | PathLike[str] | None = None
    progress: bool | None = None

    def bar(self, total: int, done: int, unit: str) -> tqdm:
        """A progress bar of `total` steps, each called a `unit`, of which `done` are behind us."""
        is_hidden = None if self.progress is None else not self.progress
        return _Bar(total=total, initial=done, unit=unit, disable=is_hidden, leave=False)


@contextmanager
def workers(
    jobs: int | None, scheduler: str | None, threads: bool = False, ordered: bool = True
) -> Iterator[Runner]:
    """Yield a `Runner`, which spreads calls over workers until the block ends.

    Args:
        jobs: The number of workers on this machine. None or -1 is one for each core.
        scheduler: The address of a Dask scheduler, whose workers are then used instead.
        threads: Use threads, and not processes. They suit code that releases the GIL, and that
            calls `interrupts.check` now and then.
        ordered: If false, processes give each result as it is ready, and not in the calls' order.
    """
    if jobs is None:
        jobs = -1
    if not isinstance(jobs, int) or jobs == 0 or jobs < -1:
        raise InputError(f"jobs is {jobs!r}; give 1 or more, or leave it out to use every core.")

    if scheduler:
        pool = _cluster(scheduler, ordered)
    elif threads:
        pool = _threads(jobs)
    else:
        pool = _processes(jobs, ordered)

    with one_blas_thread(), pool as run:
        yield run


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep linear algebra to one thread within a block.

    Sums are then taken in one order, whatever the number of jobs. And on matrices as small as ours,
    further threads would only spin.
    """
    with _blas_pools().limit(limits=1):
        yield


def run_all(
    function: Callable[..., Any],
    calls: Calls,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Any]:
    """Yield `function(*call)` for each call, in order, from the processes of `workers`."""
    with workers(jobs, scheduler) as run:
        for result in run(function, calls):  # noqa: UP028 (`yield from` would close the run)
            yield result


@cache
def _blas_pools() -> ThreadpoolController:
    """The BLAS thread pools, SciPy's among them. Finding them takes longer than a small fit."""
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()


@contextmanager
def _cluster(scheduler: str, ordered: bool) -> Iterator[Runner]:
    """Submit each call directly: joblib would keep the work here if the cluster had one core."""
    with _connect(scheduler) as client:
        from distributed import as_completed

        def run(function: Callable[..., Any], calls: Calls) -> Iterator[Any]:
            futures = [client.submit(partial(function, *call), pure=False) for call in calls]
            in_turn = futures if ordered else as_completed(futures)
            return (future.result() for future in in_turn)

        yield run


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install rratio with its [dask] extra, or leave it out."
        ) from None

    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r} ({error}). "
            "Check its address, or leave it out to run on this machine."
        ) from None


@contextmanager
def _threads(jobs: int) -> Iterator[Runner]:
    count = joblib.cpu_count() if jobs == -1 else jobs

    # Leaving the executor waits for its threads, so none runs on after Ctrl-C.
    with defer_interrupt(), ThreadPoolExecutor(count) as executor:

        def run(function: Callable[..., Any], calls: Calls) -> Iterator[Any]:
            if count == 1:
                return starmap(function, calls)
            return executor.map(lambda call: function(*call), calls)

        yield run


@contextmanager
def _processes(jobs: int, ordered: bool) -> Iterator[Runner]:
    with joblib.parallel_config(_WatchfulProcesses(), inner_max_num_threads=1):
        parallel = joblib.Parallel(
            n_jobs=jobs,
            batch_size=1,
            return_as="generator" if ordered else "generator_unordered",
            # Mapped to memory, a large array would be read-only, and numba would compile afresh.
            max_nbytes=None,
        )
        started: list[Generator[Any, None, None]] = []

        def run(function: Callable[..., Any], calls: Calls) -> Iterator[Any]:
            with _deaf_children():
                results = parallel(joblib.delayed(function)(*call) for call in calls)
                started.append(results)
            return results

        try:
            yield run
        except BaseException:
            if started:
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
    for thread in threading.enumerate():
        if thread.name == "QueueFeederThread":
            thread.join(_FEEDER_SECONDS)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Make the processes that start in this block leave Ctrl-C to their parent.

    A terminal sends the signal to all of them, and a child inherits the signals that are blocked.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows has none.
        yield
        return

    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    with defer_interrupt():
        # Starting either of these later would unblock the signal.
        resource_tracker.ensure_running()
        loky_tracker.ensure_running()

        usual_mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual_mask)
