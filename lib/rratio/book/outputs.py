"""Computed prose, tables and figures.

Each is an ordinary Jupyter output, readable in any notebook viewer. Its metadata tell `pages` how
to set it as part of the book's text.
"""

import base64
import html
import inspect
import io
import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure

from ..tgp.posterior.base import Posterior
from .zoom import document, frame

METADATA_KEY = "rratio"
FIGURE_DPI = 200


def _emit(bundle: dict[str, str], kind: str, **details: Any) -> None:
    metadata: dict[str, Any] = {METADATA_KEY: {"kind": kind, **details}}
    if "image/png" in bundle:
        metadata["image/png"] = {"alt": details["alt"], "width": details["width"]}
    display(bundle, metadata=metadata, raw=True)


def _one_line(text: object) -> str:
    return " ".join(str(text).split())


def plain(text: object) -> str:
    """Text that Markdown, HTML and TeX will all leave as it is: use it on names from users."""
    return re.sub(r"[^\w ,]|_", lambda match: f"&#{ord(match[0])};", _one_line(text))


def say(text: str) -> None:
    """Set MyST Markdown as part of the chapter's text."""
    _emit({"text/markdown": inspect.cleandoc(text)}, "prose")


def banner(text: str, title: str = "Simulated data") -> None:
    """Put plain text in a warning box on the page, and on a line in the terminal."""
    text = _one_line(text)
    _emit({"text/markdown": f"> **{title}.** {plain(text)}"}, "banner", title=title, text=text)
    # In a kernel this descriptor leads to the terminal, while sys.stderr leads to the page.
    with suppress(OSError):
        os.write(sys.stderr.fileno(), f"{title}: {text}\n".encode())


def markdown_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        if len(cells) != len(header):
            raise ValueError(f"The row {cells!r} needs {len(header)} cells, like the header.")
        texts = (_one_line(cell).replace("|", r"\|").replace(" ± ", "\xa0±\xa0") for cell in cells)
        return "| " + " | ".join(texts) + " |"

    return "\n".join(map(line, [header, [":--"] * len(header), *rows]))


def table(
    header: Sequence[object], rows: Iterable[Sequence[object]], *, caption: str, name: str = ""
) -> None:
    """Set a numbered table. Cells and caption are Markdown; `name` is a label for {numref}."""
    body = markdown_table(header, rows)
    caption = _one_line(caption)
    _emit({"text/markdown": f"{caption}\n\n{body}"}, "table", body=body, caption=caption, name=name)


def folded_table(title: str, header: Sequence[object], rows: Iterable[Iterable[object]]) -> None:
    """Set a long table, which the reader opens by its title."""
    say(f"````{{dropdown}} {title}\n{markdown_table(header, map(list, rows))}\n````")


def _captioned(bundle: dict[str, str], kind: str, caption: str, alt: str, **details: Any) -> None:
    if not (caption.strip() and alt.strip()):
        raise ValueError("A figure needs both a caption and alt text.")
    caption = _one_line(caption)
    _emit(bundle, kind, caption=caption, alt=html.unescape(_one_line(alt)), **details)
    _emit({"text/markdown": caption}, "caption")


def show(figure: Figure, *, caption: str, alt: str, name: str = "") -> None:
    """Set a numbered figure, and close it. The caption is Markdown; `alt` is plain text."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=FIGURE_DPI, metadata={"Software": None})
    plt.close(figure)
    bundle = {"image/png": base64.b64encode(png.getvalue()).decode()}
    _captioned(bundle, "figure", caption, alt, name=name, width=round(115 * figure.get_figwidth()))


def zoomable(
    posterior: Posterior, *, caption: str, alt: str, name: str = "", error_scale: float = 1.0
) -> None:
    """Set a numbered figure of the fit and its data that the reader can pan and zoom.

    A stored result, which holds no measurements, is drawn without points.
    """
    bundle = {"text/html": frame(alt, srcdoc=document(posterior, error_scale))}
    _captioned(bundle, "zoomable", caption, alt, name=name)
