"""What a column's name says when it may be of any quantity: its unit, and whose error it is."""

import re

from ...errors import InputError
from ..formats.headings import heading, headings
from ..formats.table import Heading
from ..formats.text import shown
from ..formats.vocabulary import (
    DELTA,
    error_subject,
    has_scale,
    key,
    kinds,
    name_and_unit,
    unit_in_error_name,
    words,
)

#: As an error's unit in --columns, this says that the error is in y's unit.
ABSOLUTE = "abs"

_UNIT_IN_PARENTHESES = re.compile(r"(?P<stem>.*\S)\s*\((?:in )?(?P<unit>[^()]*)\)")
# Statisticians' names for an error, beyond those of `vocabulary`.
_STANDARD_ERROR = r"sigma|sem?"
_ANY_Y = r"y|val(ue)?"
_RELATIVE_UNITS = ("%", "fraction", "relative")


def stem_and_unit(name: str) -> tuple[str, str]:
    """Split a name such as "time (ms)", "time [ms]" or "E/GeV" in two."""
    stem, unit = name_and_unit(name)
    match = _UNIT_IN_PARENTHESES.fullmatch(stem)
    if match and not unit:
        return match["stem"], match["unit"]
    return stem, unit


def is_bare_error(name: str) -> bool:
    """Tell whether a name is an error's, and does not say whose: "err", "stat+" or "sd (g)"."""
    stem, _unit = stem_and_unit(name)
    return _subject(heading(stem).name) == ""


def _subject(name: str) -> str | None:
    """What a name says that it is the error of, as `error_subject` does, but in more spellings."""
    all_words = words(name)
    others = [word for word in all_words if not re.fullmatch(_STANDARD_ERROR, word)]
    subject = error_subject(name)
    if subject is None and others != all_words:
        return "".join(others)
    return subject


def names_error_of(error: str, quantity: str) -> bool:
    """Tell whether a name is that of a quantity's error, as "accel_sd" and "d accel" are."""
    stem, _unit = stem_and_unit(quantity)
    spellings = _runs_of_words(stem)
    for name in (error, stem_and_unit(error)[0]):  # Parentheses may hold the quantity or a unit.
        unsided = heading(name).name
        if _subject(unsided) in spellings:
            return True
        if re.fullmatch(rf"({DELTA}){re.escape(key(stem))}", key(unsided)):
            return True
    return False


def _runs_of_words(name: str) -> set[str]:
    """The ways to shorten a name: "flow_m3" may be called "flow" in that of its error."""
    parts = words(name)
    ends = range(1, len(parts) + 1)
    return {"".join(parts[start:end]) for end in ends for start in range(end)}


def is_error_of_y(name: str, y_name: str) -> bool:
    """Tell whether a name that follows y's gives positive evidence of an error of y."""
    if is_bare_error(name) or names_error_of(name, y_name):
        return True
    if any(names_error_of(name, spelling) for spelling in ("y", "val", "value")):
        return True
    # One of several systematic errors, such as "syst 2" or "lumi syst".
    return "sys" in kinds(name) and headings(["x", "y", name])[-1].role == "error"


def error_heading(name: str, y_name: str, given_unit: str, notes: list[str]) -> Heading:
    """Read the side and unit of a column that is known to be an error of y.

    Args:
        name, y_name: As the file has them.
        given_unit: What --columns adds to the name, if anything.
        notes: Any assumption is appended to these.

    Returns:
        A heading whose unit is empty if it is y's own.

    Raises:
        InputError: If the error is in another unit than y, or may be scaled.
    """
    _y_stem, y_unit = stem_and_unit(y_name)
    stem, unit = stem_and_unit(name)
    if unit and not _is_a_unit(unit, y_name):
        stem, unit = name, ""
    sided = heading(stem)
    unit = unit or sided.unit or unit_in_error_name(stem)
    error = Heading(sided.name, "error", side=sided.side)

    if given_unit:
        return error._replace(unit=_agreed_unit(name, unit, given_unit, y_unit))
    if has_scale(stem) and not has_scale(y_name):
        raise InputError(
            f"The error {shown(name)} seems to be scaled by a power of ten. Take the factor out, "
            f"or give it in --columns, as in {shown(name + ' [1e-3]')}."
        )

    says_relative = unit_in_error_name(stem) == "relative"
    if unit == y_unit == "%" and not says_relative:
        notes.append(
            f"Both y and the error {shown(name)} are in per cent, so the error is taken as "
            "percentage points. If it is relative, end it with [%] in --columns."
        )
        return error
    if unit.lower() in _RELATIVE_UNITS:
        return error._replace(unit=unit)
    if unit in ("", y_unit):
        return error
    if has_scale(unit) and not has_scale(y_name):
        return error._replace(unit=unit)
    raise _other_unit(name, y_name)


def _is_a_unit(text: str, y_name: str) -> bool:
    """Tell a unit from what else an error's brackets may hold: its kind, its side or y's name."""
    y_stem, y_unit = stem_and_unit(y_name)
    if text == y_unit or text in _RELATIVE_UNITS:
        return True
    is_kind_or_side = error_subject(text) is not None or unit_in_error_name(text) == "relative"
    if len(text) > 1 or text in "+-":  # Alone, the "m" of "err (m)" is a metre and no minus.
        is_kind_or_side = is_kind_or_side or bool(heading(f"err ({text})").side)
    is_y = key(text) == key(y_stem) or re.fullmatch(_ANY_Y, key(text))
    return not (is_kind_or_side or is_y)


def _agreed_unit(name: str, stated: str, given: str, y_unit: str) -> str:
    """Take the unit that --columns gives an error, unless the file contradicts it."""
    if given == ABSOLUTE:
        given = ""
    is_open = stated in ("", given) or (stated == "relative" and given in _RELATIVE_UNITS)
    means_y_unit = stated == y_unit and (stated == "%" or not given)
    if not (is_open or means_y_unit):
        raise InputError(
            f"--columns gives {shown(name)} another unit than the file does. "
            "Leave the unit out, or correct the file."
        )
    return given


def _other_unit(name: str, y_name: str) -> InputError:
    return InputError(
        f"The error {shown(name)} is not plainly in the unit of {shown(y_name)}. "
        "Convert it and give both one unit, or leave it out with --columns."
    )
