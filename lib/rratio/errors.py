"""The one error a user's mistake raises, and the one warning a doubtful result gives."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral

_quiet = ContextVar("quiet", default=False)
_LEAST_LIKENESS = 0.4  # From 0 to 1: how like an unknown name another must be, to be offered.


class InputError(ValueError):
    """A mistake in a file, an option or an argument. Its message names the cause and the cure."""


class ResultWarning(UserWarning):
    """A result that needs care: an unconverged fit, or an integral far past the data."""


@contextmanager
def quietly() -> Iterator[None]:
    """Silence every `ResultWarning` in a block, for a caller that reports the notes itself.

    Returns:
        A context manager. Results that are made in its block still have their notes.

    Example:
        >>> import warnings
        >>> from rratio.errors import ResultWarning, quietly
        >>> with warnings.catch_warnings(record=True, action="always") as heard:
        ...     with quietly():
        ...         warnings.warn("Not converged.", ResultWarning)
        >>> heard
        []
    """
    token = _quiet.set(True)
    try:
        with warnings.catch_warnings(action="ignore", category=ResultWarning):
            yield
    finally:
        _quiet.reset(token)


def is_quiet() -> bool:
    """Whether a warning would go unheard, so that the work of finding one can wait."""
    return _quiet.get()


def whole_number(name: str, value: object, least: int = 0) -> int:
    """Return an argument as an int, or refuse it by `name` unless it is one of `least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")
    return int(value)


def unknown_name(kind: str, name: str, known: Iterable[str], cure: str = "") -> InputError:
    """Make the error for an unknown name, which offers the nearest known one.

    Args:
        kind: What was being named, such as "data set".
        name: The name that was given.
        known: The names that would have served.
        cure: The message's last sentence. Without one, it lists all the known names.
    """
    choices = list(known)
    sentences = [f"Unknown {kind} {name!r}."]

    nearest = get_close_matches(name, choices, n=1, cutoff=_LEAST_LIKENESS)
    if nearest:
        sentences.append(f"Did you mean {nearest[0]!r}?")

    sentences.append(cure or f"Choose from: {', '.join(choices)}.")
    return InputError(" ".join(sentences))
