"""A column's name tells its role and its unit.

A column is an error of the value only if its name, less known words, is empty or names the value.
If it names another column instead, it is that column's. Anything else is doubtful. The known words
are in `vocabulary`.
"""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...physics.simulated import true_r
from ...support.arrays import Floats
from ..options import spelled
from .notation import MERGED
from .table import Column, Heading, Role, TextTable
from .text import shown
from .vocabulary import (
    ABSCISSA,
    ANY_VALUE,
    BEAM,
    CROSS_SECTION,
    DELTA,
    QUALIFIER,
    R_RATIO,
    SQUARED_FORM_FACTOR,
    energy_power,
    error_subject,
    has_scale,
    is_form_factor,
    is_r,
    is_unit,
    key,
    kinds,
    name_and_unit,
    plain,
    unit_in_error_name,
    words,
)

__all__ = [
    "BEAM",
    "HIGHEST_ENERGY",
    "energy_power",
    "has_scale",
    "heading",
    "headings",
    "is_form_factor",
    "is_r",
    "is_unit",
    "key",
    "kinds",
    "name_and_unit",
    "plain",
    "renamed",
    "shows_rho_peak",
    "spanned",
    "words",
]

#: No e+e- collider has run above this in GeV, and in MeV it is below the two-pion threshold.
HIGHEST_ENERGY = 210.0

# The names that settle a role by themselves, as `key` reduces them.
_NAMES_OF_ROLES: dict[Role, str] = {
    "skip": r"skip",
    "energy": ABSCISSA,
    "low": rf"{ABSCISSA}?(bin)?(low|lo|min)",
    "high": rf"{ABSCISSA}?(bin)?(high|hi|max)",
    "value": rf"{R_RATIO}|{SQUARED_FORM_FACTOR}|value|y|yval",
    "experiment": r"experiment|collaboration|detector",
}
_BEAM_ENERGY = "beamenergy|e(nergy)?beam"

_UP = r"\+|up|upper|plus|pos|p|hi|high"
_DOWN = r"-|down|dn|lower|minus|neg|m|lo|low"
_SIDE = rf"(?P<side>{_UP}|{_DOWN})"
_SIDED_NAMES = (
    # The side comes last: "stat+", "err_up", "errp", "syst (low)".
    rf"(?P<stem>.*?(?:[\s_(]|err|error|stat|syst?|(?=[-+]))){_SIDE}\)?",
    # The side comes first: "+stat", "upper error". One letter there is not taken for a side.
    rf"{_SIDE}(?:(?<=[-+])|(?<=\w\w)[\s_])(?P<stem>.+)",
)

# Causes of a systematic error. They count only where no other column could be meant.
_CAUSE = r"trigger|tracking|background|acceptance|selection|unfolding|model|theory"
# These count only in a name that also says "syst", as in "syst 2" or "lumi syst".
_PART_OF_SYSTEMATIC = r"[1-9]|lumi(nosity)?|eff(iciency)?"


# One name


def heading(text: str, value: str = "") -> Heading:
    """Read one column's name by itself.

    Args:
        text: The name as written, with any unit, side and "± stat".
        value: The name of the table's value, if known, so that its errors are recognised.

    Example:
        >>> from rratio.readers.formats.headings import heading
        >>> heading("syst+ [%]")
        Heading(name='syst', role='error', unit='%', side='+', beside=())
    """
    first, beside = _split_at_plus_minus(text)
    name, unit = name_and_unit(first)
    for role, pattern in _NAMES_OF_ROLES.items():
        if re.fullmatch(pattern, key(name)):
            return _with_errors_beside(Heading(name, role, unit), beside)

    name, unit, side = _without_side(name, unit)
    subject = error_subject(name)
    if subject is None and not side:
        role = "value" if re.fullmatch(CROSS_SECTION, key(name)) else "unknown"
        return _with_errors_beside(Heading(name, role, unit), beside)

    role = "error" if _is_error_of_value(name, subject, value) else "doubtful"
    return Heading(name, role, unit or unit_in_error_name(name), side)


def _split_at_plus_minus(text: str) -> tuple[str, list[str]]:
    """Split "R ± stat ± syst" into the first name and the rest. "± stat" is one name."""
    if text.strip(" ±") != text.strip():
        return text, []
    first, *beside = text.split("±")
    return first, beside


def _with_errors_beside(column: Heading, beside: list[str]) -> Heading:
    """Record the errors in a column's own cells. In "sigma ± stat (nb)", the unit is common."""
    unit = column.unit
    if beside and not unit:
        _, last_unit = name_and_unit(beside[-1])
        if last_unit.lower() not in ("%", "fraction"):
            unit = last_unit
    return column._replace(unit=unit, beside=tuple(name.strip() for name in beside))


def _without_side(name: str, unit: str) -> tuple[str, str, str]:
    """Take the side out of a name such as "stat [%] up". Give the name, the unit and the side."""
    for pattern in _SIDED_NAMES:
        match = re.fullmatch(pattern, name, re.I)
        if not match:
            continue

        stem, inner_unit = name_and_unit(match["stem"].strip(" _("))
        # The last sign of "sigma pi+pi-" is a charge.
        ends_in_a_side = name[-1] in "+-" and not re.fullmatch(CROSS_SECTION, key(stem))
        if ends_in_a_side or error_subject(stem) is not None:
            side = "+" if re.fullmatch(_UP, match["side"], re.I) else "-"
            return stem or "error", unit or inner_unit, side
    return name, unit, ""


def _is_error_of_value(name: str, subject: str | None, value: str) -> bool:
    """Tell whether an error's name refers to the value, or to nothing."""
    if subject == "e":  # "E error" is the energy's, though the "e" of "eR" marks an error.
        return False
    the_value = rf"({DELTA})?({ANY_VALUE}|{SQUARED_FORM_FACTOR}|{re.escape(key(value))})*"
    return re.fullmatch(the_value, key(name) if subject is None else subject) is not None


# A whole header


def headings(names: list[str]) -> list[Heading]:
    """Read a header as a whole, since one name can settle the meaning of another."""
    header = [heading(name) for name in names]
    header = _with_deltas_assigned(header)
    header = _with_second_choices(header)

    # Once the value is known, an error may be recognised by its name.
    value = next((column.name for column in header if column.role == "value"), "")
    header = [
        heading(name, value) if column.role == "doubtful" else column
        for name, column in zip(names, header, strict=True)
    ]

    header = _with_sigma_as_error(header)
    return [_accounted_for(place, header) for place in range(len(header))]


def _with_deltas_assigned(header: list[Heading]) -> list[Heading]:
    """Take "sigma(X)" and "delta X" as the error of a column X. Only the value's is used."""
    header = header.copy()
    for place, column in enumerate(header):
        delta = re.fullmatch(rf"(?:{DELTA})(.+)", key(column.name))
        if not delta or column.role not in ("value", "unknown"):
            continue
        owner = next((other for other in header if key(other.name) == delta[1]), None)
        if owner:
            header[place] = column._replace(role="error" if owner.role == "value" else "unknown")
    return header


def _with_second_choices(header: list[Heading]) -> list[Heading]:
    """Take "beam energy" for a missing energy, and a name such as "bare R" for a missing value."""
    roles = {column.role for column in header}

    def chosen(column: Heading) -> Heading:
        if "energy" not in roles and re.fullmatch(_BEAM_ENERGY, key(column.name)):
            return column._replace(name=BEAM, role="energy")
        if "value" not in roles and column.role == "unknown":
            unqualified = QUALIFIER.sub("", column.name.lower())
            if heading(unqualified).role == "value":
                return column._replace(role="value")
        return column

    return [chosen(column) for column in header]


def _with_sigma_as_error(header: list[Heading]) -> list[Heading]:
    """Take a "sigma" with no unit as a standard deviation, if another value lacks an error."""
    has_other_value = any(
        column.role == "value" and key(column.name) != "sigma" for column in header
    )
    if not has_other_value or any(column.role == "error" for column in header):
        return header
    return [
        column._replace(role="error") if key(column.name) == "sigma" and not column.unit else column
        for column in header
    ]


def _accounted_for(place: int, header: list[Heading]) -> Heading:
    """Settle whose an error is. One that another column could claim is not the value's."""
    column = header[place]
    if column.role == "doubtful":
        return column._replace(role=_role_of_doubtful(column, header))

    is_bare = column.role == "error" and error_subject(column.name) == "" and not kinds(column.name)
    if is_bare and _follows_another_quantity(place, header):
        return column._replace(role="doubtful")
    return column


def _follows_another_quantity(place: int, header: list[Heading]) -> bool:
    """Tell whether a bare "err" may belong to the quantity before it, and not to the value."""
    not_quantities = ("error", "doubtful", "skip")
    before = [column.role for column in header[:place] if column.role not in not_quantities]
    if not before or before[-1] == "value":
        return False

    # After the energy, it is still the value's if the value has no other.
    error_names = {column.name for column in header if column.role == "error"}
    return before[-1] == "unknown" or error_names != {header[place].name}


def _role_of_doubtful(error: Heading, header: list[Heading]) -> Role:
    """Decide whether an error is another column's, is the value's, or stays doubtful."""
    subject = error_subject(error.name)
    if subject is None:
        subject = key(error.name)
    spellings = {subject, re.sub(rf"^({DELTA})", "", subject)} - {""}
    unknown = [_stem(column.name) for column in header if column.role == "unknown"]
    others = [name for name in unknown if name]

    is_of_energy = any(re.fullmatch(rf"(beam)?{ABSCISSA}(beam)?", name) for name in spellings)
    is_of_another = any(_may_be_the_same(other, name) for other in others for name in spellings)
    if is_of_energy or is_of_another:
        return "unknown"

    if error.side and error.name.startswith("sys,"):  # HEPData's way of naming a systematic.
        return "error"

    is_part = "sys" in kinds(error.name) and re.fullmatch(_PART_OF_SYSTEMATIC, subject)
    is_cause = re.fullmatch(_CAUSE, subject)
    if (is_part or is_cause) and not others:
        return "error"
    return "doubtful"


def _stem(name: str) -> str:
    """Give a name's key without its last brackets, so that "L (nb^-1)" is "l"."""
    return key(re.sub(r"(?<=.)\(.*\)$", "", name))


def _may_be_the_same(one: str, other: str) -> bool:
    """Tell whether one name may stand for another, as "lumi" does. It needs three letters."""
    short, long = sorted([one, other], key=len)
    return short == long or (len(short) > 2 and long.startswith(short))


# A header of two rows


def spanned(tops: list[str], names: list[str]) -> list[str]:
    """Complete a header's names with the row above them, unless that is only a title.

    Args:
        tops: The cells of the upper row, with `MERGED` where the one before spans this one too.
        names: The cells of the lower row.

    Returns:
        One name for each column, such as "stat [%]" for "stat" under "Errors (%)".
    """
    is_title = all(top in ("", MERGED) for top in tops[1:])
    if is_title or len(tops) != len(names):
        return names

    tops = tops.copy()
    for place, top in enumerate(tops):
        if top == MERGED:
            tops[place] = tops[place - 1]

    over_quantities = {
        top
        for top, name in zip(tops, names, strict=True)
        if name != MERGED and heading(name).role in ("energy", "value")
    }
    return [
        _name_under(top, name, is_shared=tops.count(top) > 1, is_group=top in over_quantities)
        for top, name in zip(tops, names, strict=True)
    ]


def _name_under(top: str, name: str, is_shared: bool, is_group: bool) -> str:
    """Decide how much of the cell above belongs to a column's name.

    `is_shared` if the top spans other columns too, and `is_group` if it spans an energy or a value.
    """
    if name == MERGED or top in ("", name):
        return name

    both = _joined(top, name)
    alone = heading(name)
    if alone.role == "unknown":
        return both
    together = heading(both)
    is_bare_error = alone.role == "error" and not kinds(alone.name)

    if together.role != alone.role:  # An error under another quantity's heading is that one's.
        is_claimed = alone.role == "error" and not is_group and (is_bare_error or is_shared)
        return both if is_claimed else name

    if is_bare_error or key(name) == "value":  # The name says too little by itself.
        return both
    return name if alone.unit else _with_unit(name, together.unit)


def _joined(top: str, name: str) -> str:
    """Join two rows of a name, with the unit of the lower one, or else the upper, at the end."""
    top_stem, top_unit = name_and_unit(top)
    stem, unit = name_and_unit(name)
    if is_unit(name) and not unit:
        stem = ""
        unit = name.strip("[]()")
    return _with_unit(f"{top_stem} {stem}", unit or top_unit).strip()


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


# Names from elsewhere than the header


def renamed(table: TextTable, names: tuple[str, ...]) -> TextTable:
    """Replace the file's names of columns with the user's. The units that it states are kept.

    Raises:
        InputError: If the count of names is wrong, one is unknown, or a unit is contradicted.
    """
    if len(names) != len(table.columns):
        raise InputError(
            f"{spelled('columns')} has {len(names)} names for {len(table.columns)} columns: "
            f"{table.headings()}. Name every column, using 'skip' for those to leave out."
        )

    columns = [
        Column(_replacing(column.heading, new), column.cells, column.lines)
        for new, column in zip(headings(list(names)), table.columns, strict=True)
    ]
    return replace(table, columns=columns, question="")


def _replacing(old: Heading, new: Heading) -> Heading:
    """Take the user's heading, with all of the file's that changes what the numbers mean."""
    if new.role == "unknown":
        raise InputError(
            f"{spelled('columns')} has the unknown name {shown(new.name)}. Choose from: "
            "energy, s, low, high, R, value, error, stat, syst, '<anything> error', "
            "experiment, skip. End an error's name with + or - for one side, % for per cent."
        )

    # "Relative" does not say whether in per cent, so the user's unit may settle that.
    stated = "" if old.unit == "relative" and new.unit else old.unit
    if new.role != "skip" and new.unit and stated and new.unit.lower() != stated.lower():
        raise InputError(
            f"{spelled('columns')} has {shown(str(new))} where the file says "
            f"{shown(str(old))}. Leave the unit out, or correct the file."
        )

    # Whatever the user calls an error is one of the value.
    if new.role == "doubtful" and not has_scale(new.name):
        new = new._replace(role="error")

    # "value" does not hide that the file says R, or a form factor.
    if new.role == "value" and not is_r(new.name) and (is_r(old.name) or is_form_factor(old.name)):
        new = new._replace(name=old.name)

    # Nor does a name with no unit hide a power of ten.
    if has_scale(old.name) and not new.unit:
        if new.role == "error" and not stated:
            new = old._replace(role="doubtful")
        elif new.role == "value":
            new = old._replace(role="value")
    return new._replace(unit=new.unit or stated)


def shows_rho_peak(energy: Floats, value: Floats, error: Floats) -> bool:
    """Tell whether unnamed columns trace the rho's rise at its place in GeV and its height in R.

    No cross section, and no other unit of energy, gives that curve.
    """
    tolerance = 0.15  # As a fraction of R.
    on_rise = (energy >= 0.6) & (energy <= 0.76)
    covers_rise = on_rise.sum() >= 5 and np.ptp(energy[on_rise]) >= 0.1
    if not covers_rise or energy.max() > HIGHEST_ENERGY:
        return False

    expected = true_r(energy[on_rise])
    is_close = np.median(np.abs(value[on_rise] / expected - 1)) < tolerance
    is_precise = (np.abs(error[on_rise]) < tolerance * expected).all()
    return bool(is_close and is_precise)
