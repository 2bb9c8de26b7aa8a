"""YAML is read as lists, dictionaries and text that knows its line.

No tag is acted on, and neither aliases nor nesting can grow without bound.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import yaml

from ...errors import InputError
from .text import require_at_most

MAX_NODES = 5_000_000
MAX_ALIASED_NODES = 500_000
MAX_DEPTH = 30


class Text(str):
    """A scalar stays as it was written, and knows its line."""

    __slots__ = ("line",)
    line: int


def require_few_values(texts: list[str]) -> None:
    """Values are counted by their punctuation, since parsing millions takes a minute."""
    marks = ("- ", "-\n", ",", "[", ":", ":", "? ")  # A colon has a key and a value.
    count = sum(text.count(mark) for text in texts for mark in marks)
    require_at_most(MAX_NODES, count, "YAML values", "Give one HEPData table")


def load(text: str) -> list[Any]:
    require_few_values([text])
    try:
        events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        builder = _Builder(events)
        documents = [builder.node(e, 0) for e in events if isinstance(e, yaml.NodeEvent)]
        return [document for document in documents if isinstance(document, dict)]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}: this" if mark else "This"
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise InputError(
            f"{where} is not valid YAML ({problem}). Correct it; indent with spaces, not tabs."
        ) from None


class _Builder:
    """The builder makes nodes from the parser's events, and counts what each alias expands to."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0
        self.aliased = 0

    def node(self, event: Any, depth: int) -> Any:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor, line)
        before = self.nodes
        self.nodes += 1
        require_at_most(MAX_DEPTH, depth, f"levels of YAML, at line {line}", "Give one table")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = Text(event.value.strip())
            value.line = line
            self._count_unwritten(not value, line)
        else:
            inside = takewhile(lambda e: not isinstance(e, yaml.CollectionEndEvent), self.events)
            value = [self.node(child, depth + 1) for child in inside]
            if isinstance(event, yaml.MappingStartEvent):
                value = _mapping(value, line)
        if event.anchor:
            self.anchors[event.anchor] = value, self.nodes - before
        return value

    def _alias(self, anchor: Any, line: int) -> Any:
        if anchor not in self.anchors:
            raise InputError(f"line {line}: this alias has no finished anchor. Write it out.")
        value, size = self.anchors[anchor]
        self.nodes += size
        self._count_unwritten(size, line)
        return value

    def _count_unwritten(self, size: int, line: int) -> None:
        self.aliased += size
        unit = f"values that are empty or that aliases expand to, at line {line}"
        require_at_most(MAX_ALIASED_NODES, self.aliased, unit, "Write the table without them")


def _mapping(items: list[Any], line: int) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, Text) or key in mapping or key == "<<":
            raise InputError(
                f"line {getattr(key, 'line', line)}: a key is repeated, merged or not plain text. "
                "Write each key out once; a '- ' may be missing before it."
            )
        mapping[key] = value
    return mapping
