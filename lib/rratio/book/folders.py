"""Writing into the output folder without harming what is there."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from ..errors import InputError
from ..support.cache import digest
from ..support.files import make_folder, replacing

MARKER = ".rratio-book"


def _check_is_ours(html: Path) -> None:
    if html.exists() and not (html / MARKER).exists() and (html.is_file() or any(html.iterdir())):
        raise InputError(
            f"{html} is not a book that rratio built, so it will not be replaced. "
            "Move it, or choose another --out."
        )


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its `_build/html` becomes `out/html`.

    Builds into one folder take turns.
    """
    html, stage = out / "html", out.absolute() / ".rratio-building"
    previous = stage / "previous"
    make_folder(out)
    with FileLock(out / ".rratio-lock"):
        if previous.exists() and not html.exists():  # A build was killed between its two renames.
            previous.rename(html)
        _check_is_ours(html)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        try:
            yield stage
            (stage / "_build" / "html" / MARKER).touch()
            _check_is_ours(html)
            if html.exists():
                html.rename(previous)
            (stage / "_build" / "html").rename(html)
        finally:
            if html.exists() or not previous.exists():
                shutil.rmtree(stage, ignore_errors=True)


def write_unless_edited(folder: Path, texts: dict[str, str]) -> None:
    """Write files, replacing only those that are still as an earlier call left them."""
    make_folder(folder)
    try:
        written = dict(json.loads((folder / MARKER).read_bytes()))
    except (OSError, TypeError, ValueError):
        written = {}
    wanted = {name: digest(text.encode()) for name, text in texts.items()}
    for name in texts:
        path = folder / name
        if path.exists() and digest(path.read_bytes()) not in (written.get(name), wanted[name]):
            raise InputError(
                f"{path} has changes that would be lost. Move it, or choose another --out."
            )
    for name, text in texts.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(text.encode())
    (folder / MARKER).write_text(json.dumps(written | wanted))
