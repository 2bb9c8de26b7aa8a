"""Outputs that are written into and never replaced: pipes, devices and open descriptors."""

import os
import shutil
import stat
import sys
from pathlib import Path

_MOST_LINKS = 40  # Linux follows no longer a chain of symbolic links.


def descriptor_of(path: Path) -> int | None:
    """The open descriptor that a path names, as /dev/stdout names 1. None for any other path."""
    descriptor_folders = {os.path.realpath("/dev/fd"), os.path.realpath("/proc/self/fd")}

    # One link at a time, since the last one leads on to whatever the descriptor has open.
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in descriptor_folders:
            return int(path.name)
        if not os.path.islink(path):
            break
        path = path.parent / os.readlink(path)
    return None


def is_stream(path: Path) -> bool:
    """Whether a path is a pipe, a device or an open descriptor.

    /dev/stdout is a stream even when the shell has sent it to a plain file.
    """
    if descriptor_of(path) is not None:
        return True
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode) or stat.S_ISBLK(mode)


def takes_several_outputs(path: Path) -> bool:
    """Whether outputs can follow each other here. A named pipe's reader leaves after the first."""
    return descriptor_of(path) is not None or (is_stream(path) and path.is_char_device())


def copy_into(stream: Path, source: Path) -> None:
    """Send the bytes of a file into a stream. A named pipe makes this wait for its reader."""
    descriptor = descriptor_of(stream)
    if descriptor is None:
        opened = os.open(stream, os.O_WRONLY)
    else:
        # Opening it anew would start at the top of a redirected file, over what was printed.
        sys.stdout.flush()
        opened = os.dup(descriptor)

    with open(opened, "wb") as destination, source.open("rb") as content:
        shutil.copyfileobj(content, destination)
