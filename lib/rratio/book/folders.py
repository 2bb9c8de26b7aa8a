"""Writing into the output folder without harming what is there."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from ..errors import InputError
from ..support.cache import digest
from ..support.files import make_folder, writing

#: The file that marks a folder as ours. In a folder of notebooks, it holds a hash of each.
MARKER = ".rratio-book"


def _check_is_ours(html: Path) -> None:
    """Refuse to replace anything but a book that we built, or an empty folder."""
    if not html.exists() or (html / MARKER).exists():
        return
    if html.is_file() or any(html.iterdir()):
        raise InputError(
            f"{html} is not a book that rratio built, so it will not be replaced. "
            "Move it, or choose another --out."
        )


def _put_in_place(built: Path, html: Path, previous: Path) -> None:
    """Move a finished book to `html`, and any book that was there to `previous`."""
    (built / MARKER).touch()
    _check_is_ours(html)  # Again, since a build takes minutes.
    if html.exists():
        html.rename(previous)
    built.rename(html)


def _is_between_renames(html: Path, previous: Path) -> bool:
    """Whether a build has moved the earlier book aside, and not yet put its own in place."""
    return previous.exists() and not html.exists()


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its `_build/html` becomes `out/html`.

    Builds into one folder take turns.
    """
    html = out / "html"
    stage = out.absolute() / ".rratio-building"
    previous = stage / "previous"

    make_folder(out)
    with FileLock(out / ".rratio-lock"):
        if _is_between_renames(html, previous):  # The last build was killed just then.
            previous.rename(html)
        _check_is_ours(html)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()

        try:
            yield stage
            _put_in_place(stage / "_build" / "html", html, previous)
        finally:
            if not _is_between_renames(html, previous):  # Or the stage holds the only book.
                shutil.rmtree(stage, ignore_errors=True)


def _recorded_digests(folder: Path) -> dict[str, str]:
    """Read the hashes of the files that earlier calls wrote. A damaged record counts as none."""
    try:
        return dict(json.loads((folder / MARKER).read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}


def write_unless_edited(folder: Path, texts: dict[str, str]) -> None:
    """Write files by name, replacing only those that are still as an earlier call left them."""
    make_folder(folder)
    old_digests = _recorded_digests(folder)
    new_digests = {name: digest(text.encode()) for name, text in texts.items()}

    for name in texts:
        path = folder / name
        ours = (old_digests.get(name), new_digests[name])
        if path.exists() and digest(path.read_bytes()) not in ours:
            raise InputError(
                f"{path} has changes that would be lost. Move it, or choose another --out."
            )

    for name, text in texts.items():
        with writing(folder / name) as scratch:
            scratch.write_bytes(text.encode())
    (folder / MARKER).write_text(json.dumps(old_digests | new_digests))
