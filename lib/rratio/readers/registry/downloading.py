"""Downloading one file, with patience for a busy server and a limit to every wait."""

import math
import multiprocessing.pool
import os
import sys
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from time import sleep
from typing import TYPE_CHECKING

from ..formats.text import printable

if TYPE_CHECKING:
    from requests import Response

#: A try ends after so long a silence.
TIMEOUT_SECONDS = 10
#: A try ends after so long in any case.
DEADLINE_SECONDS = 60
#: For one file we wait so long in all, if its server asks us to by Retry-After.
MOST_WAITING_SECONDS = 60

_PAUSE_SECONDS = (0.5, 1, 2)  # Before the second try, the third and the fourth.
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)  # Timeouts, and a busy or failing server.
_MINUTE = 60
_HOUR = 60 * _MINUTE
_YEAR = 365 * 24 * _HOUR


class DownloadFailed(Exception):
    """A file could not be downloaded. The message is a clause that says why."""


class _FailedTry(Exception):
    """Why one try failed, whether another might succeed, and how long the server asks for first."""

    def __init__(self, cause: str, may_pass: bool, retry_after: float = 0) -> None:
        self.cause = cause
        self.may_pass = may_pass
        self.retry_after = retry_after

    def explained(self, tries: int) -> str:
        text = self.cause
        if tries > 1:
            text += f", after {tries} tries"
        if self.retry_after > 0:
            text += f". Try again in {_in_words(self.retry_after)}, as the server asks"
        return text


def download(address: str, is_sound: Callable[[bytes], bool]) -> bytes:
    """Download a file. After a fault that may pass, pause and try again.

    Args:
        address: The file's URL.
        is_sound: Says whether some bytes are the file that is wanted.

    Raises:
        DownloadFailed: If `RRATIO_OFFLINE` is set, or no try gave the file.
    """
    if os.environ.get("RRATIO_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise DownloadFailed("RRATIO_OFFLINE forbids downloading it")

    tries = 0
    asked_seconds = 0.0
    while True:
        tries += 1
        try:
            return _try_once(address, is_sound)
        except _FailedTry as failure:
            asked_seconds += failure.retry_after
            is_last = tries > len(_PAUSE_SECONDS) or asked_seconds > MOST_WAITING_SECONDS
            if is_last or not failure.may_pass:
                raise DownloadFailed(failure.explained(tries)) from None
            _pause(address, _PAUSE_SECONDS[tries - 1], failure.retry_after)


def _pause(address: str, usual_seconds: float, asked_seconds: float) -> None:
    if asked_seconds > max(_PAUSE_SECONDS):  # So long a silence would look like a hang.
        print(f"rratio: waiting {_in_words(asked_seconds)}, as {address} asks.", file=sys.stderr)
    sleep(max(usual_seconds, asked_seconds))


def _try_once(address: str, is_sound: Callable[[bytes], bool]) -> bytes:
    response = _get(address)

    if not response.ok:
        cause = f"the server answered HTTP {response.status_code} {printable(response.reason)}"
        may_pass = response.status_code in _PASSING_STATUSES
        raise _FailedTry(cause, may_pass, _retry_after(response.headers))

    if is_sound(response.content):
        return response.content

    is_surely_whole = "Content-Length" in response.headers or response.raw.chunked
    if is_surely_whole:
        raise _FailedTry("the download did not have the registered hash", may_pass=False)
    raise _FailedTry(
        "the download, of no stated length, was cut short or has another hash", may_pass=True
    )


def _get(address: str) -> "Response":
    """The server's answer, if it comes whole before the deadline."""
    import requests

    # A socket's timeout sees only silence, so a thread lets us stop waiting for a trickle.
    with multiprocessing.pool.ThreadPool(1) as pool:
        pending = pool.apply_async(requests.get, [address], {"timeout": TIMEOUT_SECONDS})
        try:
            return pending.get(DEADLINE_SECONDS)
        except multiprocessing.TimeoutError:
            cause = f"downloading it timed out after {DEADLINE_SECONDS} seconds"
            raise _FailedTry(cause, may_pass=False) from None
        except Exception as error:
            cause = f"downloading it failed ({type(error).__name__})"
            raise _FailedTry(cause, may_pass=True) from None


def _retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that a server asks us to wait. It gives a number of them, a date, or nothing."""
    text = headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return min(float(text), _YEAR)

    until = _http_date(text)
    if until is None:
        return 0
    now = _http_date(headers.get("Date", "")) or datetime.now(UTC)  # Its clock may not be ours.
    return max((until - now).total_seconds(), 0)


def _http_date(text: str) -> datetime | None:
    from email.utils import parsedate_to_datetime

    try:
        date = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _in_words(seconds: float) -> str:
    """A wait, rounded up, such as "45 seconds" or "3 hours"."""
    if seconds > 2 * _HOUR:
        return f"{math.ceil(seconds / _HOUR)} hours"
    if seconds > 2 * _MINUTE:
        return f"{math.ceil(seconds / _MINUTE)} minutes"
    if seconds > 1:
        return f"{math.ceil(seconds)} seconds"
    return "a second"
