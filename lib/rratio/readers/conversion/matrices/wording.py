"""What a matrix's own text says of it: its kind, its form, its unit and any factor.

As for a table, the text nearest to the numbers decides, and what stays in doubt is a question.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from ....errors import InputError
from ...formats.headings import plain
from ...formats.text import listed, shown
from ..units import canonical

STATISTICAL = "statistical"
SYSTEMATIC = "systematic"
TOTAL = "total"

Fact = TypeVar("Fact")

_STAT = r"(?<![a-z])stat(s|istic\w*|cov\w*|corr\w*)?(?![a-z])|(cov|corr)stat"
_SYST = r"(?<![a-z])sys(t|ts|tematic\w*|t?cov\w*|t?corr\w*)?(?![a-z])|(cov|corr)sys"
_TOT = r"(?<![a-z])(tot|total|totcov\w*|covtot\w*)(?![a-z]| (hadronic |born |bare )?(cross|sig|xs))"
_MATRIX_WORD = r"cov|correlation|matri"
# A long clause that has none of these words describes the measurement, and not the matrix.
_ABOUT_ENTRIES = rf"{_MATRIX_WORD}|entr(y|ies)|element|numbers|values are|unit|error|uncert"
_LONG_CLAUSE = 80
_DENIAL = r"(\b(not?|non|without|excluding|excl|except|before)\b|w/o)"
# These parts of a clause say what the matrix is not, or state the size of something else.
_ASIDES = (
    r"^(?!.*(cov|matri)).*\b(not (been )?(includ|in\b|part|contain)|excluded|separately)\w*.*",
    rf"(and |the |but )*\b({_STAT}|{_SYST})( \w+){{0,3}} (not includ|exclud)\w*",
    rf"{_DENIAL}[ -]?((an?|the|its|any|include\w*|contain\w*) )*[a-z]+",
    r"relative [a-z ]{1,40}[\d.]+ ?%",
    r"(?<![\d.^-])(?<!units of )[\d.]+ ?(%|per ?cent)",
    r"[\d.]+ ?([x×] ?10\^-?\d+ ?)?(/ ?[pnf]b|[pnf]b ?\^? ?-1|inverse (pico|femto|nano|[pnf]b)\w*)",
    r"[\d.]+ ?[x×] ?10\^\d+ (\w+ ){0,2}(events|toys|samples|pseudo)",
    r"\b(10\^\d+|1e\+?\d+|10+) (\w+ ){0,2}(events|toys|samples|pseudo|bins|points|rows)",
)
_INVERSE = (
    r"\binver(se|ted)|(?<![a-z])inv ?(cov|corr|\b)|(precision|weight|information) matrix|hessian"
    r"|\b(c|v|cov|sigma) ?\^ ?\(?-1|[pnfm]b\)? ?\^ ?\(?-2|1 ?/ ?[pnfm]b ?\^?2"
)
_RELATIVE = (
    r"\brelative\b(?! to (the )?(energy|threshold))|\brel\b|fractional|% ?\^? ?2|per ?cent squared"
    r"|(divided by|normali[sz]ed (to|by)) (the )?(product|value|cross|measure|central)"
    r"|/ ?\(? ?(sigma|r|y) ?i\b"
)
_PER_CENT = r"%|per ?cent|\bpct\b"
_PER_CENT_SQUARED = r"(%|per ?cent)\)? ?(\^? ?2|squared)"
_OTHER_SCALE = r"‰|per.?mil|\bppm\b"
_OTHER_MATRIX = r"cholesky|square.?root|eigenvector|(response|migration|transfer) matrix"
_REVERSED = r"descending|decreasing|revers|high(est)? to low|high(est)? energy first"
_BARN = (
    r"(?<![a-z])(nb|pb|fb|[mμµ]u?b|ub|(nano|pico|femto|micro|milli)barns?)(?![a-z])(?! ?\^? ?-1)"
)
_PREFIXES = {"nano": "nb", "pico": "pb", "femto": "fb", "micro": "mub", "milli": "mb"}
_PER_ENERGY = r"[pnfm]b\)? ?(\^?2)? ?/ ?\(?[\d. ]*[gm]ev"
_OF_R = r"\b(of|for|on|in) (the )?r\b(?! ?=)|cov\w* ?\(r\b"
_FORM_FACTOR = r"form.?factor|\|f ?(pi|π)?\|"

_POWER_OF_TEN = r"10 ?\^ ?\(?[-+]?\d+\)?|(?<![\w.])1(\.0*)?e[-+]?\d+"  # 10^-4 or 1e-4
_POWER = rf"(?P<number>{_POWER_OF_TEN})"
_ROUND = rf"(?P<number>{_POWER_OF_TEN}|10{{2,}}(?![\d.]| ?[x×]))"  # 1000, but not 100 x 100
_NUMBER = r"(?P<number>10 ?\^ ?\(?[-+]?\d+\)?|\d+(\.\d+)?(e[-+]?\d+)?)"
_TO_DO = r"((must|should|to) be )"
_BY = r"by (a factor (of )?)?"
# Each phrase, and how its number turns an entry into the truth. The first that matches counts.
_FACTORS = (
    (rf"units?( of |\W+(?=1)){_NUMBER}", "multiply"),
    (rf"(multiply|{_TO_DO}(multiplied|scaled)) ([a-z]+ ){{0,4}}{_NUMBER}", "multiply"),
    (rf"(divide|{_TO_DO}divided) ([a-z]+ ){{0,4}}{_NUMBER}", "divide"),
    (rf"divided {_BY}{_NUMBER}", "was divided"),
    (rf"(multiplied|scaled( up)?) {_BY}{_NUMBER}", "was multiplied"),
    (rf"(?<![x×*] )(?<![x×*]){_POWER} ?{_BARN}", "multiply"),  # [10^-4 nb^2]
    (rf"(?<!\d)(?<!\d )([x×*]|times|factor( of)?\W*|scale\W*) ?{_ROUND}", "sign decides"),
    (_POWER, "sign decides"),
)


class Wording(NamedTuple):
    """What the text says. Where it is silent, a field is empty or false."""

    kind: str = ""
    says_covariance: bool = False
    says_correlation: bool = False
    says_absolute: bool = False  # In that word, or by a unit of cross section.
    is_inverse: bool = False
    is_relative: bool = False
    is_per_cent: bool = False
    is_per_cent_squared: bool = False
    is_reversed: bool = False
    names_form_factor: bool = False
    unit: str = ""  # Of the values, whose square the entries are in.
    factors: tuple[float, ...] = (1.0,)  # The truth over an entry. Two, if it could be either.


def understand(texts: Sequence[str]) -> Wording:
    """The meaning of some texts, of which the nearest to the entries comes first."""
    layers = [_clauses(text) for text in texts]
    every = [clause for layer in layers for clause in layer]
    _ask_if(_OTHER_MATRIX, every, "it may not be a covariance", "Give the covariance itself")
    _ask_if(_PER_ENERGY, every, "it may be per unit of energy", "Give it in the values' unit")

    def says(pattern: str) -> bool:
        return any(re.search(pattern, clause) for clause in every)

    says_correlation = says(r"correlation (matri|coeff)|^\W*corr(elations?)?\b")
    if not says_correlation:
        _ask_if(_OTHER_SCALE, every, "its scale is in doubt", "Give it as plain numbers")
    is_relative, says_absolute = _relative_or_absolute(layers)
    return Wording(
        kind=_nearest(layers, _kind_of, ""),
        says_covariance=says(r"covarian|(?<![a-z])cov\b|error matri"),
        says_correlation=says_correlation,
        says_absolute=says_absolute,
        is_inverse=says(_INVERSE),
        is_relative=is_relative,
        is_per_cent=says(_PER_CENT) and not says_absolute,
        is_per_cent_squared=says(_PER_CENT_SQUARED) and not says_absolute,
        is_reversed=says(_REVERSED),
        names_form_factor=says(_FORM_FACTOR) and not says("cross.?section"),
        unit=_nearest(layers, _unit_of, ""),
        factors=_nearest(layers, _factors_of, (1.0,)),
    )


def kind_in(name: str) -> str:
    """The kind that a name gives, such as that of a file or of an option's value."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d]", " ", name)
    return _kind_of(_clauses(spaced))


def _clauses(text: str) -> list[str]:
    """Text as plain clauses in lower case, without their asides."""
    text = text.replace("\\times", "×").replace("\\,", " ").replace("**", "^")
    text = plain(re.sub(r"(?<=[a-z])(?=⁻)", "^", text)).lower()
    text = re.sub(r"(?<=\w)\n(?=[a-z]+ )", " ", text)
    text = re.sub(r"[ \t_~]+", " ", text)
    clauses = []
    for clause in re.split(r"(?<!stat)(?<!syst)(?<!sys)\. |[;\n]|, (?!sys|stat)", text):
        clause = clause.strip(' ."')[:1000]
        if len(clause) > _LONG_CLAUSE and not re.search(_ABOUT_ENTRIES, clause):
            continue
        for aside in _ASIDES:
            clause = re.sub(aside, " ", clause)
        clauses.append(clause.strip())
    return clauses


def _ask_if(pattern: str, clauses: list[str], doubt: str, cure: str) -> None:
    for clause in clauses:
        if re.search(pattern, clause):
            raise InputError(f"It says {shown(clause)}, so {doubt}. {cure}, and correct its text.")


def _nearest(layers: list[list[str]], read: Callable[[list[str]], Fact], silence: Fact) -> Fact:
    for clauses in layers:
        fact = read(clauses)
        if fact != silence:
            return fact
    return silence


def _relative_or_absolute(layers: list[list[str]]) -> tuple[bool, bool]:
    for clauses in layers:
        is_relative = any(re.search(_RELATIVE, clause) for clause in clauses)
        is_absolute = any(re.search(r"\babs(olute)?\b", clause) for clause in clauses)
        if is_relative and is_absolute:
            raise InputError("Its text calls it both relative and absolute. Leave only one.")
        if is_relative or is_absolute:
            return is_relative, is_absolute
        if _unit_of(clauses) not in ("", "R"):
            return False, True
    return False, False


def _kind_of(clauses: list[str]) -> str:
    """The kind that the clauses about a matrix agree on, or else the one that all of them do."""
    about_matrix = [clause for clause in clauses if re.search(_MATRIX_WORD, clause)]
    for some in (about_matrix, clauses):
        kinds = set(map(_kind_of_clause, some)) - {""}
        if kinds:
            return kinds.pop() if len(kinds) == 1 else ""
    return ""


def _kind_of_clause(clause: str) -> str:
    has_stat = re.search(_STAT, clause)
    has_syst = re.search(_SYST, clause)
    if has_stat and has_syst:
        return TOTAL
    if has_stat:
        return STATISTICAL
    if has_syst:
        return SYSTEMATIC
    return TOTAL if re.search(_TOT, clause) else ""


def _unit_of(clauses: list[str]) -> str:
    units = set()
    for clause in clauses:
        for match in re.finditer(_BARN, clause):
            units.add(_PREFIXES.get(match[2]) or canonical(match[1]))
    if len(units) > 1:
        raise InputError(f"Its text has the units {listed(sorted(units))}. Leave only its own.")
    if units:
        return units.pop()
    return "R" if any(re.search(_OF_R, clause) for clause in clauses) else ""


def _factors_of(clauses: list[str]) -> tuple[float, ...]:
    stated = {factors for factors in map(_factors_of_clause, clauses) if factors}
    if len(stated) > 1:
        raise InputError("Its text gives more than one factor. Leave only its own.")
    return stated.pop() if stated else (1.0,)


def _factors_of_clause(clause: str) -> tuple[float, ...]:
    for pattern, sense in _FACTORS:
        match = re.search(pattern, clause)
        if match:
            return _factors_meant(_value_of(match["number"]), sense)
    return ()


def _factors_meant(number: float, sense: str) -> tuple[float, ...]:
    """People write "x 10^4" and "multiplied by 1e-4" both of what was done, and of what to do."""
    if sense == "divide" or (sense == "was multiplied" and number > 1):
        return (1 / number,)
    if sense == "multiply" or (sense == "was divided" and number > 1):
        return (number,)
    if sense == "sign decides" and number < 1:
        return (number,)
    return (number, 1 / number)


def _value_of(number: str) -> float:
    _ten, caret, exponent = number.partition("^")
    value = float(f"1e{exponent.strip(' ()')}") if caret else float(number)
    if not 1e-60 < value < 1e60:
        raise InputError(f"Its text gives the factor {shown(number)}. Correct or remove that.")
    return value
