"""A column's name tells its role and its unit.

A column is an error of the value only if its name, less known words, is empty or names the value.
If it names another column instead, it is that column's. Anything else is doubtful.
"""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...physics.simulated import true_r
from ...support.arrays import Floats
from ..options import spelled
from .notation import MERGED
from .table import Column, Heading, Role, TextTable
from .text import shown

# No e+e- collider has run above this in GeV, and in MeV it is below the two-pion threshold.
HIGHEST_ENERGY = 210.0

BEAM = "beam energy"
_QUALIFIER = re.compile("(un)?dressed|bare|visible|observed")
_UNIT = r"[kmgt]ev(?:\s*(?:\^|\*\*)?\s*2|/c(?:\^|\*\*)?2)?|[mμunpf]b|mub|%|pct|per ?cent|fraction"
_TRAILING_UNIT = re.compile(
    rf"\s*\[([^\[\]]*)\]$|\s*\((?:in )?(?!(?-i:FB))({_UNIT})\)$"  # FB: forward-backward.
    rf"|(?:\sin\s|[\s_/,]+|(?=%))({_UNIT})$",
    re.I,
)
_PER_CENT = re.compile(r"%|(?<![a-z])(pct|per ?cent(age)?)(?![a-z])", re.I)
_UP = r"\+|up|upper|plus|pos|p|hi|high"
_DOWN = r"-|down|dn|lower|minus|neg|m|lo|low"
_SIDED = (
    rf"(?P<stem>.*?(?:[\s_(]|err|error|stat|syst?|(?=[-+])))(?P<side>{_UP}|{_DOWN})\)?",
    rf"(?P<side>{_UP}|{_DOWN})(?:(?<=[-+])|(?<=\w\w)[\s_])(?P<stem>.+)",
)
_ENERGY = (
    r"(cms?|cent(re|er)ofmass)?energy(cms?)?|e(cms?|com)?|(sqrt|root)s(prime)?|w|mass|m(pipi)?"
    r"|2e(0|b|beam)?"
)
_SQUARED = r"s(prime)?|q2|m2(pipi)?"
_ABSCISSA = rf"({_ENERGY}|{_SQUARED}|x|xval)"
_R = r"r(ratio|value|had|hadrons?|exp|s|pipi|uds)?"
_FORM_FACTOR = r"f(pi|π)?s?(2|sq|squared)|(squared|pion)?formfactor(2|squared)?"
_CROSS_SECTION = r"(bare|born|total|hadronic)?(sig(?!n)|crosssection|xs).*"
_ROLES: tuple[tuple[Role, str], ...] = (
    ("skip", r"skip"),
    ("energy", _ABSCISSA),
    ("low", rf"{_ABSCISSA}?(bin)?(low|lo|min)"),
    ("high", rf"{_ABSCISSA}?(bin)?(high|hi|max)"),
    ("value", rf"{_R}|{_FORM_FACTOR}|value|y|yval"),
    ("experiment", r"experiment|collaboration|detector"),
)
# Words that say that a column is an error, and of what kind, but not whose.
_MARK = (
    r"err(?:ors?|s)?|unc(?:ert(?:aint(?:y|ies))?|s)?|stat(?:istic(?:al|s)?|s)?"
    r"|sys(?:tematics?|ts?)?|std(?:ev|dev)?|sd|±"
)
_FILLER = r"tot(al)?|abs(olute)?|(un)?corr(elated)?|combined|standard|dev|(error)?bars?"
_FILLER += r"|exp(erimental)?|of|on|in|the|and"
_RELATIVE = r"rel(ative)?|frac(tion(al)?)?"
_DELTA = r"delta|sigma|d|e"
_ANY_VALUE = rf"{_R}|y|val(ue)?|sig(ma)?|xs(ec)?|cs|crosssection"
# Causes of a systematic error. They count only where no other column could be meant.
_CAUSE = r"trigger|tracking|background|acceptance|selection|unfolding|model|theory"
_SCALE = re.compile(r"(?<![\w.])[x×*/]? ?(10(\^|\*\*|0+\b| ?-\d)|1e[-+]?\d)|[x×*/] ?10\b|\wx10")


def plain(name: str) -> str:
    """A plain name has no TeX markup and no typographic symbols."""
    name = unicodedata.normalize("NFKC", re.sub(r"10(?=[⁻¹²³⁴-⁹])", "10^", name))
    for symbol, word in (("√", "sqrt "), ("\u03c3", "sigma "), ("Δ", "delta "), ("δ", "delta ")):
        name = name.replace(symbol, word)
    name = re.sub(r"\\(mathrm|text|rm)\b|[${}]", "", name.replace("\N{MINUS SIGN}", "-"))
    return re.sub(r"(?<=[a-z])\\(?=[a-z])", " ", name).replace("\\", "").strip()


def key(name: str) -> str:
    """Names are compared by their letters and digits alone."""
    return re.sub(r"[\W_]", "", plain(name).lower())


def words(name: str) -> list[str]:
    """A name is cut into words, with "Rerr", "staterr" and "errR" each cut in two."""
    found = re.findall(r"[^\W\d_]+|\d+|±", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    glued = (
        rf"(.+?)(err(?:ors?)?|unc|stat|syst?|tot)|(err|unc|stat|syst?)({_ANY_VALUE}|{_ABSCISSA})"
    )
    cut = []
    for word in found:
        match = None if re.fullmatch(f"{_MARK}|{_FILLER}", word) else re.fullmatch(glued, word)
        cut += [*words(match[1] or match[3]), match[2] or match[4]] if match else [word]
    return cut


def kinds(name: str) -> set[str]:
    """An error's name may say "stat", "sys" or "tot". If it says more, it is also "named"."""
    found = set()
    for word in words(name):
        if re.fullmatch(f"{_MARK}|{_FILLER}|{_RELATIVE}|({_DELTA})?({_ANY_VALUE})?", word):
            found |= {kind for kind in ("stat", "sys", "tot") if word.startswith(kind)}
            found |= {"named"} if "corr" in word else set()
        else:
            found.add("named")
    return found


def is_unit(cell: str) -> bool:
    """A cell may hold only a unit, as in a row of units below the header."""
    return re.fullmatch(rf"[\[(]?({_UNIT}|-*|1|none)[\])]?", plain(cell), re.I) is not None


def name_and_unit(text: str) -> tuple[str, str]:
    """A unit is written as in "E (GeV)", "E/GeV" or "E_GeV", or is anything in square brackets."""
    text = plain(text)[:200]
    match = _TRAILING_UNIT.search(text)
    if match is None or re.search(r"\b\d+\.?\d ?%$", text):  # As in "CL 95 %", which is no unit.
        return text, ""
    unit = "".join(filter(None, match.groups())).strip()
    unit = "%" if _PER_CENT.fullmatch(unit) else unit
    name = text[: match.start()].strip().removesuffix(",")
    return name, "" if unit.lower() in ("-", "1", "none") else unit


def is_r(name: str) -> bool:
    return re.fullmatch(_R, _QUALIFIER.sub("", key(name))) is not None


def is_form_factor(name: str) -> bool:
    return re.fullmatch(_FORM_FACTOR, key(name)) is not None


def has_scale(text: str) -> bool:
    """A power of ten in a name might multiply the numbers or divide them."""
    return _SCALE.search(plain(text).replace("times", "x").lower()) is not None


def energy_power(name: str) -> int | None:
    """The power is 1 for a name of sqrt(s), 2 for one of s, and None if the name does not say."""
    bare = re.sub(r"(bin)?(low|lo|min)$", "", key(re.sub(r"\((?![sS]'?\)).*\)", "", name)))
    if name == BEAM or re.fullmatch(_ENERGY, bare):
        return 1
    return 2 if re.fullmatch(_SQUARED, bare) else None


def shows_rho_peak(energy: Floats, value: Floats, error: Floats) -> bool:
    """Unnamed numbers are R against GeV if they trace the rho's rise at its place and height.

    No cross section, and no other unit of energy, gives that curve.
    """
    rise = (energy >= 0.6) & (energy <= 0.76)
    if rise.sum() < 5 or np.ptp(energy[rise]) < 0.1 or energy.max() > HIGHEST_ENERGY:
        return False
    expected = true_r(energy[rise])
    is_close = np.median(np.abs(value[rise] / expected - 1)) < 0.15
    return bool(is_close and (np.abs(error[rise]) < 0.15 * expected).all())


def _subject(name: str) -> str | None:
    """An error's subject is what its name says it is the error of. Other names have None."""
    found = words(_PER_CENT.sub(" ", name))
    rest = [word for word in found if not re.fullmatch(f"{_MARK}|{_FILLER}|{_RELATIVE}", word)]
    is_marked = any(re.fullmatch(f"{_MARK}|.*(err|uncert).*", word) for word in found)
    if is_marked or (not rest and {"tot", "total"} & set(found)):
        return "".join(rest)
    value = rf"({_DELTA})({_ANY_VALUE}|{_FORM_FACTOR})+"
    return "".join(rest) if re.fullmatch(value, "".join(rest)) else None


def heading(text: str, value: str = "") -> Heading:
    """A column's name gives its heading. `value` is the name of the table's value, if known."""
    own, *beside = text.split("±") if text.strip(" ±") == text.strip() else [text]
    name, unit = name_and_unit(own)
    for role, pattern in _ROLES:
        if re.fullmatch(pattern, key(name)):
            return _with_beside(Heading(name, role, unit), beside)
    side = ""
    for match in filter(None, (re.fullmatch(pattern, name, re.I) for pattern in _SIDED)):
        stem, inner_unit = name_and_unit(match["stem"].strip(" _("))
        is_signed = name[-1] in "+-" and not re.fullmatch(_CROSS_SECTION, key(stem))
        if not side and (is_signed or _subject(stem) is not None):
            side = "+" if re.fullmatch(_UP, match["side"], re.I) else "-"
            name, unit = stem or "error", unit or inner_unit
    subject = _subject(name)
    if subject is None and not side:
        role = "value" if re.fullmatch(_CROSS_SECTION, key(name)) else "unknown"
        return _with_beside(Heading(name, role, unit), beside)
    if not unit and _PER_CENT.search(name) and not re.search(r"\d\s*%", name):
        unit = "%"
    elif not unit and ("/" in name or any(re.fullmatch(_RELATIVE, w) for w in words(name))):
        unit = "relative"
    own_error = rf"({_DELTA})?({_ANY_VALUE}|{_FORM_FACTOR}|{re.escape(key(value))})*"
    is_own = re.fullmatch(own_error, key(name) if subject is None else subject) and subject != "e"
    return Heading(name, "error" if is_own else "doubtful", unit, side)


def _with_beside(own: Heading, beside: list[str]) -> Heading:
    """In "sigma ± stat ± syst (nb)", the last unit is the value's too."""
    unit = name_and_unit(beside[-1])[1] if beside else ""
    unit = own.unit or ("" if unit.lower() in ("%", "fraction") else unit)
    return own._replace(unit=unit, beside=tuple(name.strip() for name in beside))


def _stem(name: str) -> str:
    return key(re.sub(r"(?<=.)\(.*\)$", "", name))


def headings(names: list[str]) -> list[Heading]:
    """A header is read as a whole, since one name can settle the meaning of another."""
    found = [heading(name) for name in names]
    # sigma(X) and delta X are the error of a column X.
    for i, h in enumerate(found):
        owner = re.fullmatch(rf"(?:{_DELTA})(.+)", key(h.name))
        owners = [o for o in found if owner and key(o.name) == owner[1]]
        if owners and h.role in ("value", "unknown"):
            found[i] = h._replace(role="error" if owners[0].role == "value" else "unknown")
    # These serve only where no column is plainly the energy, or the value.
    roles = {h.role for h in found}
    for i, h in enumerate(found):
        if "energy" not in roles and re.fullmatch("beamenergy|e(nergy)?beam", key(h.name)):
            found[i] = h._replace(name=BEAM, role="energy")
        elif "value" not in roles and heading(_QUALIFIER.sub("", h.name.lower())).role == "value":
            found[i] = h._replace(role="value") if h.role == "unknown" else h
    values = [h for h in found if h.role == "value"]
    value = values[0].name if values else ""
    found = [
        heading(n, value) if h.role == "doubtful" else h for n, h in zip(names, found, strict=True)
    ]
    # Beside R and with no unit, sigma is a standard deviation rather than a cross section.
    if any(key(h.name) != "sigma" for h in values) and not any(h.role == "error" for h in found):
        found = [
            h._replace(role="error") if key(h.name) == "sigma" and not h.unit else h for h in found
        ]
    return [_accounted(i, found) for i in range(len(found))]


def spanned(tops: list[str], names: list[str]) -> list[str]:
    """The row above a header completes the names below it, unless it is only a title."""
    if not any(top not in ("", MERGED) for top in tops[1:]) or len(tops) != len(names):
        return names
    filled = tops.copy()
    for i in (i for i, top in enumerate(tops) if top == MERGED):
        filled[i] = filled[i - 1]
    found = [heading("" if name == MERGED else name) for name in names]
    wide = {top for top, h in zip(filled, found, strict=True) if h.role in ("energy", "value")}
    joined = []
    for top, name, own in zip(filled, names, found, strict=True):
        (stem, unit), (own_stem, own_unit) = name_and_unit(top), name_and_unit(name)
        if is_unit(name) and not own_unit:
            own_stem, own_unit = "", name.strip("[]()")
        both = f"{stem} {own_stem} [{own_unit or unit}]".removesuffix(" []").strip()
        role, is_vague = heading(both).role, own.role == "error" and not kinds(own.name)
        if name == MERGED or top in ("", name):
            both = name
        elif role == own.role != "unknown" and not (is_vague or key(name) == "value"):
            both = name if own.unit else f"{name} [{heading(both).unit}]".removesuffix(" []")
        elif role != own.role != "unknown":  # An error under another's heading is that one's.
            is_claimed = (
                own.role == "error" and top not in wide and (is_vague or filled.count(top) > 1)
            )
            both = both if is_claimed else name
        joined.append(both)
    return joined


def _accounted(place: int, found: list[Heading]) -> Heading:
    """An error that another column could claim is not taken as the value's."""
    h = found[place]
    others = [_stem(o.name) for o in found if o.role == "unknown" and _stem(o.name)]
    subject = _subject(h.name)
    if h.role == "error" and subject == "" and not kinds(h.name):
        before = [o.role for o in found[:place] if o.role not in ("error", "doubtful", "skip")]
        is_only = {o.name for o in found if o.role == "error"} == {h.name}
        if before[-1:] == ["unknown"] or (before and before[-1] != "value" and not is_only):
            return h._replace(role="doubtful")
    if h.role != "doubtful":
        return h
    subject = key(h.name) if subject is None else subject
    subjects = {subject, re.sub(rf"^({_DELTA})", "", subject)} - {""}
    if any(re.fullmatch(rf"(beam)?{_ABSCISSA}(beam)?", s) for s in subjects) or any(
        _abbreviates(*sorted([other, s], key=len)) for other in others for s in subjects
    ):
        return h._replace(role="unknown")
    is_part = "sys" in kinds(h.name) and re.fullmatch(r"[1-9]|lumi(nosity)?|eff(iciency)?", subject)
    is_label = h.side and h.name.startswith("sys,")  # HEPData's own way of naming a systematic.
    if is_label or ((is_part or re.fullmatch(_CAUSE, subject)) and not others):
        return h._replace(role="error")
    return h


def _abbreviates(short: str, long: str) -> bool:
    """A name such as "lumi" could stand for "luminosity", but one letter stands only for itself."""
    return short == long or (len(short) > 2 and long.startswith(short))


def renamed(table: TextTable, names: tuple[str, ...]) -> TextTable:
    """The user's names replace the file's, but the units that the file states are kept."""
    if len(names) != len(table.columns):
        raise InputError(
            f"{spelled('columns')} has {len(names)} names for {len(table.columns)} columns: "
            f"{table.headings()}. Name every column, using 'skip' for those to leave out."
        )
    columns = []
    for new, old in zip(headings(list(names)), table.columns, strict=True):
        if new.role == "unknown":
            raise InputError(
                f"{spelled('columns')} has the unknown name {shown(new.name)}. Choose from: "
                "energy, s, low, high, R, value, error, stat, syst, '<anything> error', "
                "experiment, skip. End an error's name with + or - for one side, % for per cent."
            )
        stated = "" if old.heading.unit == "relative" and new.unit else old.heading.unit
        if new.role != "skip" and new.unit and stated and new.unit.lower() != stated.lower():
            raise InputError(
                f"{spelled('columns')} has {shown(str(new))} where the file says "
                f"{shown(str(old.heading))}. Leave the unit out, or correct the file."
            )
        if new.role == "doubtful" and not has_scale(new.name):
            new = new._replace(role="error")
        is_plain = is_r(old.heading.name) or is_form_factor(old.heading.name)
        if new.role == "value" and not is_r(new.name) and is_plain:
            new = new._replace(name=old.heading.name)
        if new.role == "error" and not (new.unit or stated) and has_scale(old.heading.name):
            new = old.heading._replace(role="doubtful")
        if new.role == "value" and not new.unit and has_scale(old.heading.name):
            new = old.heading._replace(role="value")
        columns.append(Column(new._replace(unit=new.unit or stated), old.cells, old.lines))
    return replace(table, columns=columns, question="")
