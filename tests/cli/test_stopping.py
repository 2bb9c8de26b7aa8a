"""Ctrl-C, closed pipes, killed builds and read-only installs."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from rratio.support.paths import PACKAGE
from rratio.tgp.compiler import COMPILING

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these send POSIX signals")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
MAIN = "import sys, rratio.cli; print(flush=True); sys.exit(rratio.cli.main())"


def started(code, *words, **options):
    """A process that has printed its first line, in a process group like a terminal's."""
    code = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{code}"
    child = subprocess.Popen(
        [sys.executable, "-c", code, *words], process_group=0, **PIPES, **options
    )
    child.stdout.readline()
    return child


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert found
    return found


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "delay"),
    [
        ("fit simulated --draws 100000 --jobs 1", 0.1),
        ("fit simulated --draws 100000 --jobs 1 --out fit.nc", 2),
        ("fit simulated --draws 100000 --jobs 2", 2),
        ("calibrate --ranks 5000 --jobs 2", 6),
    ],
)
def test_ctrl_c_gives_one_line_and_status_130(words, delay, tmp_path):
    child = started(MAIN, *words.split(), cwd=tmp_path)
    time.sleep(delay)
    os.killpg(child.pid, signal.SIGINT)
    assert (child.communicate(timeout=120)[1], child.returncode) == ("rratio: stopped.\n", 130)
    assert {path.name for path in tmp_path.iterdir()} <= {"fit.nc.partial"}


def test_stopped_workers_leak_nothing_however_slow_their_feeder():
    code = """
import threading, time
from joblib.externals.loky.backend import queues, resource_tracker
from rratio.support.workers import run_all
feed, unregister = queues.Queue._feed, resource_tracker.unregister
def late_feed(*arguments):
    feed(*arguments), time.sleep(0.2)
def slow_unregister(*arguments):
    time.sleep(0.4 * threading.current_thread().daemon), unregister(*arguments)
queues.Queue._feed, resource_tracker.unregister = staticmethod(late_feed), slow_unregister
try:
    for _ in run_all(time.sleep, [(0.01,)] * 1000, jobs=2):
        raise KeyboardInterrupt
except KeyboardInterrupt:
    time.sleep(0.3)
"""
    run = subprocess.run([sys.executable, "-c", code], **PIPES)
    assert (run.stderr, run.returncode) == ("", 0)


@pytest.mark.parametrize("way", ["kill", "terminate"])
def test_busy_and_idle_workers_end_with_their_parent(way):
    code = """
import time
from rratio.support.workers import run_all
for _ in run_all(time.sleep, [(0,), (600,)], jobs=2):
    print(flush=True)
"""
    with started(code) as parent:
        workers = psutil.Process(parent.pid).children()
        assert len(workers) >= 2
        getattr(parent, way)()
        try:
            eventually(lambda: all(map(has_ended, workers)), seconds=30)
        finally:
            for worker in workers:
                with suppress(psutil.NoSuchProcess):
                    worker.kill()


@pytest.mark.slow
def test_python_survives_ctrl_c_at_any_moment():
    code = """
import os, random, threading, rratio
data = rratio.read("simulated", range=(0.6, 0.7), normalisation="1%")
def work():
    rratio.plan(rratio.fit(data, jobs=1, draws=10, burn_in=2, chains=1))
work(), print(flush=True), random.seed(0)
for _ in range(40):
    try:
        threading.Timer(random.uniform(0.01, 0.1), os.kill, [os.getpid(), signal.SIGINT]).start()
        while True:
            work()
    except KeyboardInterrupt:
        print("caught")
"""
    child = started(code)
    assert (child.communicate(timeout=200)[0], child.returncode) == ("caught\n" * 40, 0)


def test_a_closed_pipe_gives_no_traceback():
    child = started(MAIN, "data", "simulated", "--json")
    child.stdout.close()
    assert (child.stderr.read(), child.wait()) == ("", 141)


def test_a_killed_build_leaves_no_kernel(tmp_path):
    chapter = "# %%\nimport os, time\nopen('pid', 'w').write(str(os.getpid()))\ntime.sleep(600)\n"
    (tmp_path / "slow.py").write_text(chapter)
    code = "from pathlib import Path; from rratio.book import chapters; print(flush=True)\n"
    child = started(code + "chapters.execute(Path('slow.py'), {}, Path('out'))", cwd=tmp_path)
    pid = tmp_path / "pid"
    kernel = psutil.Process(int(eventually(lambda: pid.exists() and pid.read_text())))
    child.kill()
    child.communicate()
    eventually(lambda: has_ended(kernel))


@pytest.mark.slow
@pytest.mark.parametrize("has_user_cache", [True, False])
def test_a_read_only_install_never_runs_stale_code(tmp_path, has_user_cache):
    engine = (
        shutil.copytree(PACKAGE, tmp_path / "rratio", ignore=lambda *_: ["__pycache__"]) / "tgp"
    )
    (engine / "__pycache__").touch()  # A file in the way stops even root from writing there.
    cache = str(tmp_path / "cache" if has_user_cache else engine / "__pycache__")
    env = os.environ | dict.fromkeys(["RRATIO_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], cache)
    env.pop("NUMBA_CACHE_DIR", None)
    code = "from rratio.tgp.probe import answer; print(answer())"
    (engine / "probe.py").write_text(
        "from .compiler import compiled\nfrom .callee import inner\n"
        "@compiled\ndef answer():\n    return inner()\n"
    )
    for answer in (1, 2):  # An upgrade that changes only the callee's file.
        callee = f"from .compiler import compiled\n@compiled\ndef inner():\n    return {answer}\n"
        (engine / "callee.py").write_text(callee)
        run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=env, **PIPES)
        assert (run.stdout, run.stderr) == (f"{answer}\n", COMPILING + "\n")
    assert bool(list(tmp_path.rglob("*.nbi"))) == has_user_cache
