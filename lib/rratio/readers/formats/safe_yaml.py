"""YAML is read as lists, dictionaries and text that knows its line.

No tag is acted on, and neither aliases nor nesting can grow without bound.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from ...errors import InputError
from .text import require_at_most

MAX_NODES = 5_000_000
MAX_ALIASED_NODES = 500_000
MAX_DEPTH = 30

# How many values each mark may bring. A colon brings a key and its value.
_VALUES_PER_MARK = {"- ": 1, "-\n": 1, ",": 1, "[": 1, ":": 2, "? ": 1}
_MERGE_KEY = "<<"


class Text(str):
    """A scalar as it was written, which knows its line."""

    __slots__ = ("line",)
    line: int


def require_few_values(texts: list[str]) -> None:
    """Refuse texts with too many values. Their punctuation tells: parsing would take a minute."""
    count = 0
    for text in texts:
        count += sum(values * text.count(mark) for mark, values in _VALUES_PER_MARK.items())
    require_at_most(MAX_NODES, count, "YAML values", "Give one HEPData table")


def load(text: str) -> list[Any]:
    """Load those of a text's documents that are mappings. Every scalar in them is a `Text`.

    Raises:
        InputError: If the text is not valid YAML, repeats a key, or is over a limit.
    """
    require_few_values([text])
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # The first is faster, if it is built.
    try:
        documents = _Builder(yaml.parse(text, Loader=loader)).documents()
    except yaml.YAMLError as error:
        raise _not_yaml(error) from None
    return [document for document in documents if isinstance(document, dict)]


def _not_yaml(error: yaml.YAMLError) -> InputError:
    """Word the parser's complaint, with its line if it has one."""
    mark = getattr(error, "problem_mark", None)
    where = f"line {mark.line + 1}: this" if mark else "This"
    problem = getattr(error, "problem", None) or getattr(error, "reason", "")
    return InputError(
        f"{where} is not valid YAML ({problem}). Correct it; indent with spaces, not tabs."
    )


class _Builder:
    """Makes values from the parser's events, and counts what each alias expands to."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}  # Each one's value, and its count of nodes.
        self.nodes = 0
        self.unwritten = 0  # Nodes that take no room in the file: empty ones, and aliased ones.

    def documents(self) -> list[Any]:
        """Build the value of each document."""
        starts = (event for event in self.events if isinstance(event, yaml.NodeEvent))
        return [self._node(event, depth=0) for event in starts]

    def _node(self, event: Any, depth: int) -> Any:
        """Build the value that begins with this event, and use up the events inside it."""
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor, line)

        require_at_most(MAX_DEPTH, depth, f"levels of YAML, at line {line}", "Give one table")
        nodes_before = self.nodes
        self.nodes += 1

        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event.value, line)
        elif isinstance(event, yaml.MappingStartEvent):
            value = _mapping(self._children(depth), line)
        else:
            value = self._children(depth)

        if event.anchor:
            self.anchors[event.anchor] = (value, self.nodes - nodes_before)
        return value

    def _children(self, depth: int) -> list[Any]:
        """Build values up to the end of the list or mapping that has just begun."""
        children = []
        for event in self.events:
            if isinstance(event, yaml.CollectionEndEvent):
                break
            children.append(self._node(event, depth + 1))
        return children

    def _scalar(self, written: str, line: int) -> Text:
        text = Text(written.strip())
        text.line = line
        if not text:
            self._count_unwritten(1, line)
        return text

    def _alias(self, anchor: Any, line: int) -> Any:
        if anchor not in self.anchors:
            raise InputError(f"line {line}: this alias has no finished anchor. Write it out.")
        value, nodes = self.anchors[anchor]
        self.nodes += nodes
        self._count_unwritten(nodes, line)
        return value

    def _count_unwritten(self, nodes: int, line: int) -> None:
        self.unwritten += nodes
        unit = f"values that are empty or that aliases expand to, at line {line}"
        require_at_most(MAX_ALIASED_NODES, self.unwritten, unit, "Write the table without them")


def _mapping(items: list[Any], line: int) -> dict[str, Any]:
    """Pair up keys and values, which alternate. A repeated key would silently drop a value."""
    mapping: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, Text) or key in mapping or key == _MERGE_KEY:
            raise InputError(
                f"line {getattr(key, 'line', line)}: a key is repeated, merged or not plain text. "
                "Write each key out once; a '- ' may be missing before it."
            )
        mapping[key] = value
    return mapping
