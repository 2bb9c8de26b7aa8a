"""The words that columns' names are made of: quantities, marks of an error, and units.

This module reads one name by itself. `headings` decides from that what each column holds.
"""

import re
import unicodedata

from .text import any_of

#: The name that is given to a column of one beam's energy.
BEAM = "beam energy"

# Quantities. These patterns are matched with a name's `key`.

_ENERGY = any_of(
    r"(cms?|cent(re|er)ofmass)?energy(cms?)?",  # centre-of-mass energy
    r"e(cms?|com)?",  # E_cm
    r"(sqrt|root)s(prime)?",  # sqrt(s)
    r"w|mass|m(pipi)?",  # M_pipi
    r"2e(0|b|beam)?",  # 2 E_beam
)
_ENERGY_SQUARED = r"s(prime)?|q2|m2(pipi)?"
ABSCISSA = rf"({_ENERGY}|{_ENERGY_SQUARED}|x|xval)"

R_RATIO = r"r(ratio|value|had|hadrons?|exp|s|pipi|uds)?"
SQUARED_FORM_FACTOR = any_of(
    r"f(pi|π)?s?(2|sq|squared)",  # |F_pi(s)|^2
    r"(squared|pion)?formfactor(2|squared)?",  # pion form factor
)
# Any name that begins as a cross section's does, but not "significance" or "signal".
CROSS_SECTION = r"(bare|born|total|hadronic)?(sig(?!n)|crosssection|xs).*"
# How an error's name may refer to the value, as in "R_err" or "cross section error".
ANY_VALUE = rf"{R_RATIO}|y|val(ue)?|sig(ma)?|xs(ec)?|cs|crosssection"
QUALIFIER = re.compile("(un)?dressed|bare|visible|observed")

# Errors. These patterns are matched with each of a name's `words`.

# These say that a column is an error, and of what kind, but not whose.
_ERROR_MARK = any_of(
    r"err(?:ors?|s)?",
    r"unc(?:ert(?:aint(?:y|ies))?|s)?",
    r"stat(?:istic(?:al|s)?|s)?",
    r"sys(?:tematics?|ts?)?",
    r"std(?:ev|dev)?|sd|±",
)
# These may stand in an error's name, and do not say whose it is either.
_FILLER = any_of(
    r"tot(al)?|abs(olute)?|(un)?corr(elated)?|combined",
    r"standard|dev|(error)?bars?",
    r"exp(erimental)?",
    r"of|on|in|the|and",
)
_RELATIVE = r"rel(ative)?|frac(tion(al)?)?"
_ANY_ERROR_WORD = any_of(_ERROR_MARK, _FILLER, _RELATIVE)
#: Before a quantity, these make its error, as in "dR" or "sigma(R)".
DELTA = r"delta|sigma|d|e"

_WORD = r"[^\W\d_]+|\d+|±"  # A run of letters, a run of digits, or the sign.
_CAMEL_CASE_JOINT = r"(?<=[a-z])(?=[A-Z])"
_TWO_WORDS_GLUED = any_of(
    r"(.+?)(err(?:ors?)?|unc|stat|syst?|tot)",  # rerr
    rf"(err|unc|stat|syst?)({ANY_VALUE}|{ABSCISSA})",  # errr
)

# Units and scales

_UNIT = any_of(
    r"[kmgt]ev(?:\s*(?:\^|\*\*)?\s*2|/c(?:\^|\*\*)?2)?",  # GeV, GeV^2, GeV/c^2
    r"[mμunpf]b|mub",
    r"%|pct|per ?cent|fraction",
)
_TRAILING_UNIT = re.compile(
    any_of(
        r"\s*\[([^\[\]]*)\]$",  # L [anything]
        rf"\s*\((?:in )?(?!(?-i:FB))({_UNIT})\)$",  # E (in GeV), but not the asymmetry A(FB)
        rf"(?:\sin\s|[\s_/,]+|(?=%))({_UNIT})$",  # E in GeV, E/GeV, E_GeV, stat%
    ),
    re.I,
)
_ONLY_A_UNIT = re.compile(rf"[\[(]?({_UNIT}|-*|1|none)[\])]?", re.I)
_NO_UNIT = ("-", "1", "none")
_ENDS_IN_A_PERCENTAGE = r"\b\d+\.?\d ?%$"  # As in "CL 95 %", which is no unit.
PER_CENT = re.compile(r"%|(?<![a-z])(pct|per ?cent(age)?)(?![a-z])", re.I)
_POWER_OF_TEN = re.compile(
    any_of(
        r"(?<![\w.])[x×*/]? ?(10(\^|\*\*|0+\b| ?-\d)|1e[-+]?\d)",  # 10^3, 1000, 10-3, 1e3
        r"[x×*/] ?10\b",  # x 10
        r"\wx10",  # errx1000
    )
)
_LONGEST_NAME = 200  # In characters.

# Typography

_SYMBOLS = {"√": "sqrt ", "σ": "sigma ", "Δ": "delta ", "δ": "delta ", "\N{MINUS SIGN}": "-"}
_TEN_BEFORE_A_SUPERSCRIPT = r"10(?=[⁻¹²³⁴-⁹])"
_TEX_MARKUP = r"\\(mathrm|text|rm)\b|[${}]"
_BACKSLASH_BETWEEN_WORDS = r"(?<=[a-z])\\(?=[a-z])"  # As in \delta\sigma.


def plain(name: str) -> str:
    """Remove TeX markup from a name, and spell out its typographic symbols."""
    name = re.sub(_TEN_BEFORE_A_SUPERSCRIPT, "10^", name)
    name = unicodedata.normalize("NFKC", name)  # Superscripts become ordinary digits.
    for symbol, spelling in _SYMBOLS.items():
        name = name.replace(symbol, spelling)

    name = re.sub(_TEX_MARKUP, "", name)
    name = re.sub(_BACKSLASH_BETWEEN_WORDS, " ", name)
    return name.replace("\\", "").strip()


def key(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case. Names are compared by these."""
    return re.sub(r"[\W_]", "", plain(name).lower())


def words(name: str) -> list[str]:
    """Cut a name into words in lower case. "Rerr", "staterr" and "errR" are each two."""
    spaced = re.sub(_CAMEL_CASE_JOINT, " ", name).lower()
    return [word for run in re.findall(_WORD, spaced) for word in _unglued(run)]


def _unglued(word: str) -> list[str]:
    """Cut a word that has a mark of an error glued to either end."""
    if re.fullmatch(any_of(_ERROR_MARK, _FILLER), word):
        return [word]
    glued = re.fullmatch(_TWO_WORDS_GLUED, word)
    if not glued:
        return [word]

    first = glued[1] or glued[3]
    last = glued[2] or glued[4]
    return [*words(first), last]


def kinds(name: str) -> set[str]:
    """Find what an error's name says of its kind.

    Returns:
        Any of "stat", "sys" and "tot", and also "named" if it says more than that.

    Example:
        >>> from rratio.readers.formats.vocabulary import kinds
        >>> [sorted(kinds(name)) for name in ("R_err", "total syst", "sys,lumi")]
        [[], ['sys', 'tot'], ['named', 'sys']]
    """
    common_word = rf"{_ANY_ERROR_WORD}|({DELTA})?({ANY_VALUE})?"
    said = set()
    for word in words(name):
        if not re.fullmatch(common_word, word) or "corr" in word:
            said.add("named")
        else:
            said.update(kind for kind in ("stat", "sys", "tot") if word.startswith(kind))
    return said


def error_subject(name: str) -> str | None:
    """Find what a name says that it is the error of.

    Returns:
        "lumi" for "lumi error", "" for "stat. error", and None for a name that is no error's.
    """
    all_words = words(PER_CENT.sub(" ", name))
    subject = "".join(word for word in all_words if not re.fullmatch(_ANY_ERROR_WORD, word))

    is_marked = any(re.fullmatch(f"{_ERROR_MARK}|.*(err|uncert).*", word) for word in all_words)
    is_only_a_total = not subject and ("tot" in all_words or "total" in all_words)
    if is_marked or is_only_a_total:
        return subject

    is_delta_of_value = re.fullmatch(rf"({DELTA})({ANY_VALUE}|{SQUARED_FORM_FACTOR})+", subject)
    return subject if is_delta_of_value else None


def unit_in_error_name(name: str) -> str:
    """Give "%" or "relative" if an error's name says so, as "percent error" and "dR/R" do."""
    states_a_size = re.search(r"\d\s*%", name)  # As in "2 % error".
    if PER_CENT.search(name) and not states_a_size:
        return "%"
    if "/" in name or any(re.fullmatch(_RELATIVE, word) for word in words(name)):
        return "relative"
    return ""


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds only a unit, or nothing, as in a row of units below a header."""
    return _ONLY_A_UNIT.fullmatch(plain(cell)) is not None


def name_and_unit(text: str) -> tuple[str, str]:
    """Split "E (GeV)", "E/GeV" or "E_GeV" in two. Anything in square brackets is a unit too."""
    text = plain(text)[:_LONGEST_NAME]
    match = _TRAILING_UNIT.search(text)
    if match is None or re.search(_ENDS_IN_A_PERCENTAGE, text):
        return text, ""

    name = text[: match.start()].strip().removesuffix(",")
    unit = "".join(filter(None, match.groups())).strip()
    if PER_CENT.fullmatch(unit):
        return name, "%"
    if unit.lower() in _NO_UNIT:
        return name, ""
    return name, unit


def is_r(name: str) -> bool:
    """Tell whether a name is that of R, with or without a word such as "bare"."""
    return re.fullmatch(R_RATIO, QUALIFIER.sub("", key(name))) is not None


def is_form_factor(name: str) -> bool:
    """Tell whether a name is that of a squared form factor."""
    return re.fullmatch(SQUARED_FORM_FACTOR, key(name)) is not None


def has_scale(text: str) -> bool:
    """Tell whether a name holds a power of ten, which may multiply its numbers or divide them."""
    return _POWER_OF_TEN.search(plain(text).replace("times", "x").lower()) is not None


def energy_power(name: str) -> int | None:
    """Give 1 for a name of sqrt(s), 2 for one of s, and None if the name does not say."""
    # Brackets hold a remark, as in "M(pi pi)", unless they are those of "sqrt(s)".
    without_remark = re.sub(r"\((?![sS]'?\)).*\)", "", name)
    quantity = re.sub(r"(bin)?(low|lo|min)$", "", key(without_remark))

    if name == BEAM or re.fullmatch(_ENERGY, quantity):
        return 1
    if re.fullmatch(_ENERGY_SQUARED, quantity):
        return 2
    return None
