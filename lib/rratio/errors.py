"""The one error a user's mistake raises, and the one warning a doubtful result gives."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from numbers import Integral

_quiet = ContextVar("quiet", default=False)


class InputError(ValueError):
    """A mistake in a file, an option or an argument. Its message names the cause and the cure."""


class ResultWarning(UserWarning):
    """A result that needs care: an unconverged fit, or an integral far past the data."""


@contextmanager
def quietly() -> Iterator[None]:
    """A block without ResultWarnings, for a caller that reports a result's notes itself."""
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
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")
    return int(value)


def unknown_name(kind: str, name: str, known: Iterable[str], cure: str = "") -> InputError:
    """The error for a name that is not among `known`, offering the nearest, and all or a cure."""
    choices = list(known)
    nearest = get_close_matches(name, choices, n=1, cutoff=0.4)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    cure = cure or f"Choose from: {', '.join(choices)}."
    return InputError(f"Unknown {kind} {name!r}.{hint} {cure}")
