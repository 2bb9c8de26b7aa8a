"""Text around a table's numbers is collected and judged here, whatever the format.

Titles, captions, labels and the file's own names of columns may all change what a number means.
What they say must be borne out by a column's name or by an option, or it is a question.
"""

import re
from collections.abc import Sequence

from ...errors import InputError
from ..formats.headings import BEAM, kinds, plain
from ..formats.table import Column, TextTable
from ..formats.text import listed, shown
from ..options import Options, spelled

# These phrases state a size, an origin or a method, and say nothing of the columns.
_ASIDE = (
    r"68[\d.]* ?(%|per ?cent)[ (]*(c\.?l|conf\w*|cred\w*|cover\w*)( interval)?"
    r"|(\bc\.?l|confidence level)\D{1,6}68[\d.]* ?%?"
    r"|relative (\w{1,15} )?(error|uncertainty)( on [a-z ]{1,30}| of the \w{1,15})?"
    r"(( of| is|:)? (about )?[\d.]+ ?%|, [\d.]+ ?%,)|%(\w|\.\d)|per.?cent.(level|prec|accu)"
    r"|((?<!units of )(?<![\d.])[\d.]+|± ?[\d.]+\)|few|half a|one|two|three|four|five|six|seven"
    r"|eight|nine|\bten|\bnot in) ?(%|per ?cent|ppm)|(%|per ?cent\w*) of (the )?events"
    r"|(twice|2) ?[x×*]? ?(the )?(beam|e ?b)|beam.energy (scan|spread|cal|meas|err|unc|was|is)"
    r"|(from|not) the (dressed|vis|obs)|(background|normali[sz]ed) (from|of|to) \S+"
    r"|\d ?[x×] ?10\^|\( ?(gamma|γ) ?\)"
)
_ERROR = r"(?<![a-z])(err|unc(?!o)|stat(?![eu])|sys|d(elta)? ?(r|sigma)\b)"
_NOT = r"\b(not?\b|without|before|un(?=corr))"
_RELATIVE = (
    r"%|‰|per.?(cent|mil|hundred|thousand)|p(ro|our|or)[cz]ent|процент|\bp(ct|pm)\b"
    rf"|^(?=.*{_ERROR}).*(\b(rel\b|relative|frac|proportion\b)|(sigma|r) ?/ ?(sigma|r)\b"
    r"|respect to the (\w+ )?(value|cross|sig))"
)
_OTHER = r"eff|accept|lumi|normali[sz]|background|bkg|branching|purity|correction|spread|dead.?time"
_FACTOR = (
    r"(^[1 -]*|[x×*(\[]|\bin|units of) ?(10\^|1e[-+]?\d)|(\bx|×|(?<!\d)[*/]|units of) ?10+\b"
    r"|(multiplied|divided|scaled) by|(hundred|thousand)ths|units of (0|the last)"
    rf"|{_ERROR}\w* (are |as )?(in 0\.|variance|squared)"
)
_SIGMAS = r"(?<![\w.^])(1\.\d+|[2-9](\.\d+)?|two|three)[ -]?(sigma(?! ?\(e)|standard dev|sd\b)"
# A level is the errors' own, unless it is plainly that of a limit or a comparison.
_LEVEL = (
    rf"^(?=.*{_ERROR}|(?!.*(limit|bound|exclu|agree|consistent|fit\b))).*"
    r"(\bc\.?[li]\b|confidence.(l|int)|… ?(confid|credib|coverage|interval)|expanded unc)"
    rf"|^(?=.*({_ERROR}|interval|quoted|±))(?!.*(agree|consistent)).*{_SIGMAS}(?! +\d)"
    rf"|^\W*(at )?(the )?{_SIGMAS}\w*\W*(level)?$"
)
_BEAM = (
    r"beam.{0,3}e(nerg|\b)|\be\W{0,2}b(eam)?\b|(per|each|one|single) beam"
    r"|energ\w*( \w+){0,2} of (the|a) (\w+ )?beam\b|^beam\W*(.ev\W*)?$|(\be|sqrt\W*s)\)? ?/ ?2\b"
    r"|^(p\W*beam|e ?[-+e0]|half\W*energy)\W*(\[|$)|(electron|positron)\W*(energy|momentum)"
)
_DRESSED = (
    r"(?<!un)(?<!not )(?<!ad)dress|not undress|^sig\w*\W*(d|dr|vp|phys)\W*(\[|$)"
    r"|^(?=.*(vacuum.pol|\bvp\b|self.energy|running (of )?alpha))"
    rf"((?=.*{_NOT}).*(corr|remov|subtr|taken|exclu|divid)"
    rf"|(?!.*({_NOT}|corrected|remov|subtr)).*(\binc|contain|with\b|left in|ke(ep|pt)|part of))"
)
_VISIBLE = (
    r"(^|section\W*(is |are )?)(visible|observed)\W*($|[\[(])|(sig\w*|xs|\br)\W*(vis|obs)"
    r"|\b(visible|observed|raw|uncorrected) (\S+ )?(cross|sig|xs|r\b)|visible .{0,40}cross"
    rf"|^(?=.*(radiative|isr))(?=.*{_NOT}).*corr"
)
_LOSS = r"(efficienc|acceptance|background)\w*"
# A product, a part, a limit or a raw rate is not the cross section, nor is another process's.
_NO_CROSS_SECTION = (
    r"(sig\w*|section)\W*(×|\*|cdot|times\b)\W*(mathcal ?)?(br?\b|branch|eps|eff)|fiducial"
    r"|^sig\w*\W*(1 ?\+|(bkg|background|mc|ul|mu ?mu|eff|raw)\b)"
    r"|^upper limits? (on|at|for)\b(?!.* (are|is) )|\bare upper limit"
    r"|^(?!.*extrapol).*section\w*( \w+){0,2} (with)?in (the )?(\w+ )?accept"
    rf"|{_NOT} ?(been )?corr\w* for (the )?(\w+ )?{_LOSS}|{_LOSS}( \w+)? not (been )?(corr|subtr)"
    rf"|^(?!.*({_ERROR}|need|requir)).*{_NOT} (the )?{_LOSS} (corr|subtr)"
)
_PARTICLE = (
    r"((pi|ka?|mu)(on)?|eta|omega|phi|gamma|[πηωγμd]|[pnd] ?bar|bar ?[pnd])([ ^]?[-+0sl*]){0,2} ?"
)
_STATE = (
    rf"(?<!\w)(([2-6]\(?|two.|three.|four.|neutral |[pn] ?)?{_PARTICLE}){{1,8}}(?![a-z])"
    r"|\b(channel|mode|state) \w\b|inclusive|hadrons|^(charged|neutral)$"
)
_SAME_STATE = {"pis": "pipi", "2pi": "pipi", "twopis": "pipi", "3pi": "pipipi0", "kas": "kk"}
# These mark a part of one measurement: a run, a year, or a stretch of its energies.
_PART = (
    r"(rho|omega|phi|[ρωφ])\W*(region|scan|peak)|(?<!\S\()(?<!\d)(19|20)\d\d([-/]\d+)?"
    r"|\b(run|scan|year|period)s?(\W*(\d+|[ivx]+|[abc])\b)?|\b(first|second|third|low|high)\b"
    r"|\bcont(inued|'?d|\b)|[\s.,:;()]"
)
_SCAN = r"scan|run|year|period|\d{4}"
_STRETCH = rf"{_SCAN}|\b(set|sample|series|part\b|region|range|peak|below|above|cont)|energ|[gm]ev"
_NEVER = "(?!)"


def _clauses(texts: list[str]) -> list[str]:
    """Text is cut into plain clauses. A line that begins in lower case goes on from the last."""
    text = re.sub(r"(?<=\w)\n(?=[a-z]+ )", " ", "\n".join(dict.fromkeys(texts)))
    text = plain(text.replace("\\times", "×").replace("\\,", " ")).lower()
    ends = r"(?<!stat)(?<!syst)(?<!sys)\. |[;\n]|,(?! %)| and (?=the \w+ is )"
    clauses = re.split(ends, re.sub(_ASIDE, "…", re.sub(r"[ \t_~]+", " ", text)))
    return [clause.strip(' ."')[:1000] for clause in clauses]


def _saying(pattern: str, clauses: list[str]) -> list[str]:
    return list(filter(re.compile(pattern).search, clauses))


def _ask(clauses: list[str], doubt: str, cure: str) -> None:
    for clause in clauses:
        where = f"in the file or with {spelled('columns')}"
        raise InputError(f"The file says {shown(clause)}, so {doubt}. {cure}, {where}.")


def judge(table: TextTable, written: list[str], options: Options) -> None:
    """Text that is not accounted for raises its question. `written` are the file's own names."""

    def named(names: Sequence[str], *roles: str) -> list[str]:
        pairs = zip(names, table.columns, strict=False)
        return _clauses([name for name, column in pairs if column.heading.role in roles])

    def claims(pattern: str, denial: str, *roles: str) -> list[str]:
        """The text nearest to a column decides. Other text may be about a column left out."""
        near = named(options.columns, *roles), named(written, *roles), _clauses([table.name])
        for clauses in *near, [] if _saying(pattern, named(written, "unknown", "skip")) else around:
            if (found := _saying(pattern, clauses)) or _saying(denial, clauses):
                return found
        return []

    cells = [set(column.cells) for column in table.having("unknown", "skip", "experiment")]
    labels = _clauses([label for own in cells if len(own) < 100 for label in sorted(own)])
    around, energy = _clauses(table.around) + labels, table.having("energy", "low")[0]
    if energy.heading.name != BEAM:
        beam = claims(_BEAM, r"sqrt|root|c\.?m|mass|^[wsmq]2?\b|^…", energy.heading.role)
        _ask(beam, "the energy may be half of sqrt(s)", f"Call it '{BEAM}' or 'sqrt(s)'")
    cure = "Apply them, and then call the column 'bare value' or 'dressed value'"
    visible = claims(_VISIBLE, "bare|born|dress", "value")
    _ask(visible, "the values may lack radiative corrections", cure)
    cure = "If they are the whole of it, call the column 'bare value' or 'dressed value'"
    others = claims(_NO_CROSS_SECTION, "bare|born|dress", "value")
    _ask(others, "the values may not be the cross section", cure)
    dressed, flag = claims(_DRESSED, "bare|undress", "value"), spelled("dressed")
    if not options.dressed:
        cure = f"If so, give {flag}. If not, call the column 'bare value'"
        _ask(dressed, "the values may include vacuum polarisation", cure)
    elif not dressed:
        cure = f"Leave out {flag}, or call the column 'dressed value'"
        _ask(_saying("bare|undress", named(written, "value")), "the values are bare already", cure)
    cure = "Scale them to that, and then name each as in 'standard stat'"
    levels = claims(_LEVEL, "standard (err|unc|stat|sys)", "error", "value")
    _ask(levels, "the errors may not be of one standard deviation", cure)
    is_settled = _saying(r"[%\[]|abs", named(options.columns, "error"))
    if not (is_settled or table.format.startswith(("HEPData", "YODA", "PDG"))):  # Fixed forms.
        _judge_scales(table, around + named(written, "error") * bool(options.columns))
    _judge_parts(table, around if table.parts else labels, energy.cells)


def _judge_scales(table: TextTable, clauses: list[str]) -> None:
    """A per cent, a power of ten or another unit must be on the columns that the text means."""
    units = {"nb", "pb", "fb"} - {column.heading.unit.lower() for column in table.columns}
    other = rf"\bin ({'|'.join(units)})\b(?!\^?-)" if 0 < len(units) < 3 else _NEVER
    cure = "Take any factor out of the values, and name each error as in 'stat [%]' or 'abs stat'"
    clauses = [_less_others_per_cent(clause, table) for clause in clauses]
    for pattern, mark in (_RELATIVE, "%|frac|rel|abs"), (_FACTOR, "1e|10|abs"), (other, _NEVER):
        for clause in _saying(pattern, clauses):
            meant = table.having("error", "doubtful", "value") if re.search(_ERROR, clause) else []
            kind = kinds(clause) & {"stat", "sys"}
            unmarked = [c.heading.name for c in meant if c.heading.role == "error" and not _unit(c)]
            is_marked = any(re.search(mark, _unit(column)) for column in meant or table.columns)
            if not is_marked or any(not kind or kind & kinds(name) for name in unmarked):
                _ask([clause], "numbers may be relative or scaled where no column says so", cure)


def _less_others_per_cent(clause: str, table: TextTable) -> str:
    """A per cent is dropped if it is given to another quantity, and not to an error in use."""
    found = re.match(
        rf"((?!{_ERROR}|\band\b).)*?(?P<error_of>(err|unc)\w* o[fn] (the )?)?"
        rf"\b(?P<subject>{_OTHER})\w*(?P<error> (err|unc)\w*)?"
        r"( (factors?|fraction|is|are|given|quoted|known|in|at|to|as|a|the))*\W*(%|per.?cent\w*)",
        clause,
    )
    if not found or any(found["subject"] in c.heading.name.lower() for c in table.having("error")):
        return clause
    # An error in per cent is taken to be in use, unless a column that is left out could hold it.
    is_in_use = (found["error"] or found["error_of"]) and not table.having("skip", "unknown")
    return clause if is_in_use else clause[found.end() :]


def _unit(column: Column) -> str:
    """A column shows its scale in its unit, its name or its cells."""
    marks = re.findall(r"%|abs|10\^|1e", column.heading.name.lower())
    return "".join([column.heading.unit, *marks, "%" * ("%" in "".join(column.cells))])


def _differ(labels: list[str]) -> bool:
    """Panels' labels are alike only if nothing but the marks of a part tells them apart."""
    own = [plain(label).lower() for label in labels]
    own = [label for label in own if not re.fullmatch(r"\W*(cont(inued|'?d)?)?\W*", label)]
    return len({re.sub(_PART, "", label) for label in own}) > 1


def _judge_parts(table: TextTable, clauses: list[str], energies: list[str]) -> None:
    """Panels and blocks of rows are one table only if they are of one quantity."""
    found = sorted({m[0].strip() for clause in clauses for m in re.finditer(_STATE, clause)})
    found = [state for state in found if "ons" in state or not re.fullmatch(_PARTICLE, state)]
    names = [re.sub(r"[^\w*]|on", "", state.replace("π", "pi")) for state in found]
    sign = ""
    if len({_SAME_STATE.get(name, name) for name in names}) > 1:
        sign = listed(map(shown, found))
    elif differing := next(filter(_differ, table.panel_labels), None):
        sign = f"the labels {listed(map(shown, differing))}"
    elif unknown := [label for label in table.row_labels if not re.search(_STRETCH, label, re.I)]:
        sign = f"the label {shown(unknown[0])}"
    elif table.parts and _saying(_DRESSED, clauses) and _saying("^bare", clauses):
        sign = "bare and dressed values"
    elif table.parts == "panels" and len(set(energies)) < 0.75 * len(energies):
        sign = "" if _saying(_SCAN, clauses) else "the same energies"
    if sign:
        raise InputError(
            f"The table's {table.parts or 'rows'} have {sign}, so they may be of different final "
            "states or quantities. Give each a file of its own, or label them as scans of one."
        )
