"""A Sphinx extension that shows NumPy's types on the API page by their short names.

Spelt out, `ArrayLike` alone is a union of a dozen private classes.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sphinx import addnodes
from sphinx.util.typing import stringify_annotation

from ..support.arrays import Complexes, Floats, Ints

_SHORT_NAMES: dict[Any, str] = {
    ArrayLike: "ArrayLike",
    Floats: "ndarray",
    Complexes: "ndarray",
    Ints: "ndarray",
    NDArray[np.bool_]: "ndarray",
    NDArray[np.str_]: "ndarray",
}
_ONE_ARRAY = re.compile(r": [\w.]*ndarray\[[^|]*\]")


def shortened(types: str | None) -> str | None:
    """A signature or a line of text, with each of NumPy's long types under its short name."""
    if types is None:
        return None
    for annotation, name in _SHORT_NAMES.items():
        types = types.replace(stringify_annotation(annotation, "smart"), name)
        types = types.replace(stringify_annotation(annotation), name)
    return types


def _shorten_signature(*event: Any) -> tuple[str | None, str | None]:
    *_context, signature, return_type = event
    return shortened(signature), shortened(return_type)


def _shorten_docstring(*event: Any) -> None:
    *_context, lines = event
    lines[:] = [shortened(line) for line in lines]


def _shorten_attributes(_app: Any, page: Any) -> None:
    """An attribute or a property has no signature, so its type is changed on the page itself."""
    for annotation in list(page.findall(addnodes.desc_annotation)):
        if _ONE_ARRAY.fullmatch(annotation.astext()):
            annotation.replace_self(addnodes.desc_annotation("", ": ndarray"))


def setup(app: Any) -> dict[str, bool]:
    """What Sphinx calls to load the extension."""
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-signature", _shorten_signature)
    # After napoleon, which writes the types of the attributes that a class's docstring lists.
    app.connect("autodoc-process-docstring", _shorten_docstring, priority=900)
    app.connect("doctree-read", _shorten_attributes)
    return {"parallel_read_safe": True}
