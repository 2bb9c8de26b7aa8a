"""An output goes through a link and into a stream, and harms no file."""

import gzip
import os
import signal
import stat
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from rratio.errors import InputError
from rratio.support import files, streams

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these need links, pipes and modes")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, text="new"):
    with files.writing(Path(path)) as scratch:
        scratch.write_text(text)


@pytest.mark.parametrize("is_dangling", [False, True])
def test_a_chain_of_links_is_written_through(is_dangling):
    Path("store").mkdir()
    if not is_dangling:
        Path("store/real").write_text("old")
    Path("store/inner").symlink_to("real")
    Path("outer.csv").symlink_to("store/inner")

    with files.writing(Path("outer.csv")) as scratch:
        assert scratch.suffix == ".csv"  # The format is that of the name which the user gave.
        scratch.write_text("new")

    assert Path("outer.csv").is_symlink() and Path("store/inner").is_symlink()
    assert Path("store/real").read_text() == "new"
    assert sorted(os.listdir("store")) == ["inner", "real"]


@pytest.mark.parametrize(
    ("target", "cause"),
    [("nowhere/file", "folder is missing"), ("link", "symbolic links"), (".", "is a folder")],
)
def test_a_link_that_leads_to_no_file_is_refused(target, cause):
    Path("link").symlink_to(target)
    with pytest.raises(InputError, match=cause):
        files.check_writable(Path("link"))


def test_a_folder_is_made_behind_a_dangling_link():
    Path("link").symlink_to("results")
    files.make_folder(Path("link"))
    assert Path("results").is_dir()


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_permissions(mode):
    write("file", "old")
    os.chmod("file", mode)

    with files.writing(Path("file")) as scratch:
        scratch.write_text("new")
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600  # No one else can read it meanwhile.

    assert stat.S_IMODE(os.stat("file").st_mode) == mode


def test_root_leaves_a_replaced_file_to_its_owner():
    write("file", "old")
    try:
        os.chown("file", 1234, 5678)
    except OSError:
        pytest.skip("only root can give a file away")
    write("file")
    assert (os.stat("file").st_uid, os.stat("file").st_gid) == (1234, 5678)


def test_a_new_file_has_the_usual_permissions():
    Path("usual").touch()
    write("file")
    assert os.stat("file").st_mode == os.stat("usual").st_mode


def test_a_read_only_file_is_kept():
    write("file", "old")
    os.chmod("file", 0o444)
    with pytest.raises(InputError, match="file is read-only"):
        write("file")
    assert Path("file").read_text() == "old"


def test_a_failure_leaves_the_old_file_and_no_other():
    write("file", "old")
    with pytest.raises(InputError, match="No space"), files.writing(Path("file")) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left")
    assert os.listdir() == ["file"]
    assert Path("file").read_text() == "old"


def test_ctrl_c_waits_for_a_whole_file():
    with pytest.raises(KeyboardInterrupt), files.writing(Path("file")) as scratch:
        signal.raise_signal(signal.SIGINT)
        scratch.write_text("whole")
    assert Path("file").read_text() == "whole"


def test_ctrl_c_does_not_wait_for_the_reader_of_a_pipe(monkeypatch):
    def wait_for_reader(*_):
        signal.raise_signal(signal.SIGINT)
        waited.set()

    waited = threading.Event()
    monkeypatch.setattr(streams, "copy_into", wait_for_reader)
    os.mkfifo("pipe")
    with pytest.raises(KeyboardInterrupt):
        write("pipe")
    assert not waited.is_set()


def test_a_named_pipe_is_written_into_and_not_read():
    os.mkfifo("pipe")
    files.check_ours(Path("pipe"), "ours", b"ours")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)

    write("pipe")

    assert os.read(reader, 100) == b"new"
    assert Path("pipe").is_fifo()
    os.close(reader)


def test_process_substitution_gets_more_than_a_pipe_holds():
    reading_end, writing_end = os.pipe()
    with ThreadPoolExecutor(1) as pool, open(reading_end) as reader:
        received = pool.submit(reader.read)
        try:
            write(f"/dev/fd/{writing_end}", "x" * 200_000)
        finally:
            os.close(writing_end)
        assert received.result() == "x" * 200_000


def test_a_descriptor_that_is_sent_to_a_file_goes_on_where_it_is():
    with open("log", "w", buffering=1) as log:
        Path("stdout").symlink_to(f"/dev/fd/{log.fileno()}")  # As /dev/stdout is a link.
        log.write("before\n")
        files.check_ours(Path("stdout"), "ours", b"ours")
        write("stdout", "table\n")
        log.write("after\n")
    assert Path("log").read_text() == "before\ntable\nafter\n"


def test_a_descriptor_that_is_open_for_reading_is_refused():
    write("file")
    with open("file") as file, pytest.raises(InputError, match="Cannot write"):
        files.check_writable(Path(f"/dev/fd/{file.fileno()}"))


def test_a_terminal_is_written_into():
    screen, terminal = os.openpty()
    write(os.ttyname(terminal))
    assert os.read(screen, 100) == b"new"
    os.close(screen)
    os.close(terminal)


def test_only_a_plain_file_has_a_checkpoint():
    os.mkfifo("pipe")
    assert files.checkpoint_beside(Path("pipe")) is None
    assert files.checkpoint_beside(Path("fit.nc")) == Path("fit.nc.partial")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"theirs", mtime=0),
        gzip.compress(b"ours" * 9, mtime=0)[:15],
        gzip.compress(b"", mtime=0),
    ],
)
def test_a_foreign_or_damaged_archive_is_kept(content):
    Path("file.gz").write_bytes(content)
    with pytest.raises(InputError, match="exists and is not ours"):
        files.check_ours(Path("file.gz"), "ours", b"ours")
