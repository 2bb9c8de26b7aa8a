"""The benchmark's bookkeeping, with invented times."""

import json
import sys

import against
import processes
import pytest
import run


def test_the_quick_mode_alternates_prints_ratios_and_writes_nothing(tmp_path, monkeypatch, capsys):
    calls = []
    times = iter([4.0, 3.0, 2.0, 5.0])

    def seconds(case, environment):
        calls.append((case, environment))
        return next(times)

    monkeypatch.setattr(run, "RESULTS", tmp_path / "benchmark.json")
    monkeypatch.setattr(processes, "unpack", lambda commit, folder: {"CODE": commit})
    monkeypatch.setattr(against, "compile_case", lambda case, environment: None)
    monkeypatch.setattr(against, "seconds", seconds)
    run.main(["--against", "abc", "--case", "exact", "--repeats", "2"])

    assert calls == [("exact", {"CODE": "abc"}), ("exact", {})] * 2
    last_line = capsys.readouterr().out.splitlines()[-1]
    assert last_line.split() == ["exact", "core", "2.00", "3.00", "1.500", "0.75", "2.50"]
    assert not run.RESULTS.exists()


@pytest.mark.parametrize("words", ["--case sum", "--repeats 2", "--against abc --repeats 0"])
def test_an_option_that_cannot_be_obeyed_is_refused(words):
    with pytest.raises(SystemExit):
        run.parse(words.split())


def test_a_process_is_measured_in_its_own_environment():
    program = "import os; print('{\"code\": %s}' % os.environ['CODE'])"
    timing = processes.measured(sys.executable, "-S", "-c", program, CODE="7")
    assert timing.keys() == {"code", "core_seconds", "wall_seconds", "megabytes"}
    assert timing["code"] == 7


def test_the_whole_benchmark_keeps_the_keys_that_the_book_reads(monkeypatch):
    stored = json.loads(run.RESULTS.read_text())
    monkeypatch.setattr(processes, "unpack", lambda commit, folder: {})
    monkeypatch.setattr(processes, "time_fit", lambda *_, **__: {})
    for name in ("time_fit", "time_sum", "measured", "time_kingpin", "time_leaf"):
        monkeypatch.setattr(run, name, lambda *_, **__: {})
    monkeypatch.setattr(run, "simulated_scan", lambda *_, **__: ())

    def counts(timings):
        return {
            (case, code): len(timings[case][code]) for case in timings for code in timings[case]
        }

    results = run.whole_benchmark()
    assert list(results) == list(stored)
    assert counts(results["fits"]) == counts(stored["fits"])
    assert counts(results["sums"]) == counts(stored["sums"])
