"""Text around a table's numbers is collected and judged here, whatever the format.

Titles, captions, labels and the file's own names of columns may all change what a number means.
What they say must be borne out by a column's name or by an option, or it is a question. The
phrases that count are listed in `phrases`.
"""

import re
from collections.abc import Sequence
from typing import NoReturn

from ...errors import InputError
from ..formats.headings import BEAM, kinds, plain
from ..formats.table import Column, Role, TextTable
from ..formats.text import listed, shown
from ..options import Options, spelled
from . import phrases

_LONGEST_CLAUSE = 1000  # In characters. Some phrases are slow to search for in long text.
_MANY_LABELS = 100  # A column with so many different cells holds data, and not labels.
_LEAST_DISTINCT_ENERGIES = 0.75  # Panels with a smaller share of them repeat each other's.

# These formats fix how an error is written, so no caption can rescale one.
_FIXED_FORMATS = ("HEPData", "YODA", "PDG")
_CROSS_SECTION_UNITS = {"nb", "pb", "fb"}

# How a column shows that it is relative, or has a factor. "abs" denies both.
_MARKED_RELATIVE = "%|frac|rel|abs"
_MARKED_WITH_FACTOR = "1e|10|abs"
_MATCHES_NOTHING = "(?!)"
# How a name in --columns settles an error's scale: "stat %", "stat [1e-3]" or "abs stat".
_SETTLES_SCALE = r"[%\[]|abs"


def judge(table: TextTable, written: list[str], options: Options) -> None:
    """Check that the text around a table leaves the meaning of its numbers as they are read.

    Args:
        table: The table, with the role of each column settled.
        written: The columns' names as the file has them, before any renaming.
        options: The user's options, of which `columns` and `dressed` can answer a question.

    Raises:
        InputError: If the text says something that no column's name or option bears out.
    """
    text = _Surroundings(table, written, options.columns)
    _judge_energy(table, text)
    _judge_value(text)
    _judge_dressing(text, options.dressed)
    _judge_confidence_level(text)
    _judge_scales(table, text)
    _judge_parts(table, text)


def judge_any_quantity(table: TextTable, written: list[str], is_scale_given: bool) -> None:
    """Make those checks of `judge` that hold whatever x and y are.

    Args:
        table, written: As for `judge`.
        is_scale_given: Whether the user has said if the errors are relative.
    """
    text = _Surroundings(table, written, given=())
    if table.having("error"):
        _judge_confidence_level(text)
    if table.having("error") and not is_scale_given:
        _judge_scales(table, text)
    if table.parts:
        _judge_parts(table, text)


class _Surroundings:
    """All the text that goes with a table, as clauses.

    Attributes:
        labels: The clauses in the cells of columns that are not read as numbers.
        around: Those of titles, captions and comments, and then the labels.
        is_renamed: Whether the user has named the columns.
    """

    def __init__(self, table: TextTable, written: list[str], given: Sequence[str]) -> None:
        self._table = table
        self._written = written
        self._given = given
        self.labels = _clauses(_labels_in_cells(table))
        self.around = _clauses(table.around) + self.labels
        self.is_renamed = bool(given)

    def given_names(self, *roles: Role) -> list[str]:
        """List the clauses in the user's names for the columns that have these roles."""
        return self._names(self._given, roles)

    def written_names(self, *roles: Role) -> list[str]:
        """List the clauses in the file's names for the columns that have these roles."""
        return self._names(self._written, roles)

    def _names(self, names: Sequence[str], roles: tuple[Role, ...]) -> list[str]:
        pairs = zip(names, self._table.columns, strict=False)
        return _clauses([name for name, column in pairs if column.heading.role in roles])

    def claim(self, phrase: str, denial: str, *roles: Role) -> str | None:
        """Find a clause that says `phrase` of the columns that have these roles.

        The text nearest to the columns decides, so a `denial` there silences all that is further.
        """
        nearest_first = [
            self.given_names(*roles),
            self.written_names(*roles),
            _clauses([self._table.name]),
        ]
        # If a column that is left out bears the phrase, the captions may be about that one.
        if not _saying(phrase, self.written_names("unknown", "skip")):
            nearest_first.append(self.around)

        for clauses in nearest_first:
            claims = _saying(phrase, clauses)
            if claims:
                return claims[0]
            if _saying(denial, clauses):
                return None
        return None


def _labels_in_cells(table: TextTable) -> list[str]:
    """List the different cells of each column that may label the rows."""
    labels = []
    for column in table.having("unknown", "skip", "experiment"):
        different = set(column.cells)
        if len(different) < _MANY_LABELS:
            labels += sorted(different)
    return labels


def _clauses(texts: list[str]) -> list[str]:
    """Cut texts into clauses in lower case, with no TeX and no asides."""
    text = "\n".join(dict.fromkeys(texts))
    # A line that begins in lower case goes on from the last.
    text = re.sub(r"(?<=\w)\n(?=[a-z]+ )", " ", text)

    text = text.replace("\\times", "×").replace("\\,", " ")
    text = plain(text).lower()
    text = re.sub(r"[ \t_~]+", " ", text)
    text = re.sub(phrases.ASIDE, "…", text)

    clauses = re.split(phrases.CLAUSE_END, text)
    return [clause.strip(' ."')[:_LONGEST_CLAUSE] for clause in clauses]


def _saying(phrase: str, clauses: list[str]) -> list[str]:
    """Keep the clauses that hold a phrase."""
    pattern = re.compile(phrase)
    return [clause for clause in clauses if pattern.search(clause)]


def _ask(clause: str, doubt: str, cure: str) -> NoReturn:
    """Refuse the table, quoting the clause that raises the doubt."""
    where = f"in the file or with {spelled('columns')}"
    raise InputError(f"The file says {shown(clause)}, so {doubt}. {cure}, {where}.")


def _judge_energy(table: TextTable, text: _Surroundings) -> None:
    """Ask about an energy that is read as sqrt(s), if the text speaks of one beam."""
    energy = table.having("energy", "low")[0].heading
    if energy.name == BEAM:
        return
    if clause := text.claim(phrases.BEAM_ENERGY, phrases.CENTRE_OF_MASS, energy.role):
        _ask(clause, "the energy may be half of sqrt(s)", f"Call it '{BEAM}' or 'sqrt(s)'")


def _judge_value(text: _Surroundings) -> None:
    """Ask about values that may not be the whole, corrected cross section."""
    if clause := text.claim(phrases.VISIBLE, phrases.CORRECTED, "value"):
        cure = "Apply them, and then call the column 'bare value' or 'dressed value'"
        _ask(clause, "the values may lack radiative corrections", cure)

    if clause := text.claim(phrases.NO_CROSS_SECTION, phrases.CORRECTED, "value"):
        cure = "If they are the whole of it, call the column 'bare value' or 'dressed value'"
        _ask(clause, "the values may not be the cross section", cure)


def _judge_dressing(text: _Surroundings, is_read_as_dressed: bool) -> None:
    """Ask if the text and the option `dressed` disagree about vacuum polarisation."""
    flag = spelled("dressed")
    says_dressed = text.claim(phrases.DRESSED, phrases.BARE, "value")
    if says_dressed and not is_read_as_dressed:
        cure = f"If so, give {flag}. If not, call the column 'bare value'"
        _ask(says_dressed, "the values may include vacuum polarisation", cure)

    if is_read_as_dressed and not says_dressed:
        says_bare = _saying(phrases.BARE, text.written_names("value"))
        if says_bare:
            cure = f"Leave out {flag}, or call the column 'dressed value'"
            _ask(says_bare[0], "the values are bare already", cure)


def _judge_confidence_level(text: _Surroundings) -> None:
    """Ask about errors that are said to be other than one standard deviation."""
    if clause := text.claim(phrases.OTHER_LEVEL, phrases.STANDARD_LEVEL, "error", "value"):
        cure = "Scale them to that, and then name each as in 'standard stat'"
        _ask(clause, "the errors may not be of one standard deviation", cure)


def _judge_scales(table: TextTable, text: _Surroundings) -> None:
    """Ask about a per cent, a factor or another unit that the columns do not show."""
    if table.format.startswith(_FIXED_FORMATS):
        return
    if _saying(_SETTLES_SCALE, text.given_names("error")):
        return

    clauses = text.around
    if text.is_renamed:  # The file's names no longer head the columns, so they count as captions.
        clauses = clauses + text.written_names("error")
    clauses = [_without_per_cent_of_another(clause, table) for clause in clauses]

    scales = [
        (phrases.RELATIVE, _MARKED_RELATIVE),
        (phrases.FACTOR, _MARKED_WITH_FACTOR),
        (_phrase_for_other_units(table), _MATCHES_NOTHING),
    ]
    cure = "Take any factor out of the values, and name each error as in 'stat [%]' or 'abs stat'"
    for phrase, mark in scales:
        for clause in _saying(phrase, clauses):
            if not _columns_show_scale(table, clause, mark):
                _ask(clause, "numbers may be relative or scaled where no column says so", cure)


def _phrase_for_other_units(table: TextTable) -> str:
    """Make the phrase "in pb" or "in fb" for a table in nb, and so on."""
    unused = _CROSS_SECTION_UNITS - {column.heading.unit.lower() for column in table.columns}
    if not unused or unused == _CROSS_SECTION_UNITS:
        return _MATCHES_NOTHING
    return rf"\bin ({'|'.join(unused)})\b(?!\^?-)"  # But "in pb^-1" is a luminosity.


def _columns_show_scale(table: TextTable, clause: str, mark: str) -> bool:
    """Tell whether the columns that a clause is about bear the `mark` of the scale it states."""
    if not re.search(phrases.ERROR, clause):
        return any(re.search(mark, _scale_marks(column)) for column in table.columns)

    meant = table.having("error", "doubtful", "value")
    if not any(re.search(mark, _scale_marks(column)) for column in meant):
        return False

    # An error may go unmarked only if the clause is about the other kind of error.
    unmarked = [error.heading.name for error in table.having("error") if not _scale_marks(error)]
    kinds_meant = kinds(clause) & {"stat", "sys"}
    if not kinds_meant:
        return not unmarked
    return not any(kinds_meant & kinds(name) for name in unmarked)


def _scale_marks(column: Column) -> str:
    """Join all that shows a column's scale: its unit, marks in its name, and a % in its cells."""
    marks = [column.heading.unit, *re.findall(r"%|abs|10\^|1e", column.heading.name.lower())]
    if "%" in "".join(column.cells):
        marks.append("%")
    return "".join(marks)


def _without_per_cent_of_another(clause: str, table: TextTable) -> str:
    """Cut an opening such as "the efficiency is in %", unless it may be about an error in use."""
    match = re.match(phrases.PER_CENT_OF_ANOTHER, clause)
    if not match:
        return clause
    if any(match["subject"] in error.heading.name.lower() for error in table.having("error")):
        return clause

    # An error in per cent is taken to be in use, unless a column that is left out could hold it.
    is_of_an_error = match["error"] or match["error_of"]
    if is_of_an_error and not table.having("skip", "unknown"):
        return clause
    return clause[match.end() :]


def _judge_parts(table: TextTable, text: _Surroundings) -> None:
    """Refuse panels, blocks or labelled rows that may not be of one quantity."""
    # The caption of a table in one piece may name other final states without harm.
    clauses = text.around if table.parts else text.labels
    sign = _sign_of_different_parts(table, clauses)
    if sign:
        raise InputError(
            f"The table's {table.parts or 'rows'} have {sign}, so they may be of different final "
            "states or quantities. Give each a file of its own, or label them as scans of one."
        )


def _sign_of_different_parts(table: TextTable, clauses: list[str]) -> str | None:
    """Say what suggests that a table's parts are of different quantities, if anything does."""
    states = _final_states(clauses)
    if len({_usual_spelling(state) for state in states}) > 1:
        return listed(map(shown, states))

    for labels in table.panel_labels:
        if _labels_differ(labels):
            return f"the labels {listed(map(shown, labels))}"

    for label in table.row_labels:
        if not re.search(phrases.STRETCH, label, re.I):
            return f"the label {shown(label)}"

    if table.parts and _saying(phrases.DRESSED, clauses) and _saying("^bare", clauses):
        return "bare and dressed values"

    if table.parts == "panels" and not _saying(phrases.SCAN, clauses):
        energies = table.having("energy", "low")[0].cells
        if len(set(energies)) < _LEAST_DISTINCT_ENERGIES * len(energies):
            return "the same energies"
    return None


def _final_states(clauses: list[str]) -> list[str]:
    """List the final states that the clauses name. "pions" is one, but a lone "phi" is not."""
    named = {
        match[0].strip() for clause in clauses for match in re.finditer(phrases.FINAL_STATE, clause)
    }
    return [
        state
        for state in sorted(named)
        if "ons" in state or not re.fullmatch(phrases.PARTICLE, state)
    ]


def _usual_spelling(state: str) -> str:
    """Spell a final state in one way, so that "π+π-", "2pi" and "pions" are all "pipi"."""
    name = re.sub(r"[^\w*]|on", "", state.replace("π", "pi"))
    return phrases.SAME_STATE.get(name, name)


def _labels_differ(labels: list[str]) -> bool:
    """Tell whether panels' labels differ by more than a run, a year or a stretch of energy."""
    plain_labels = [plain(label).lower() for label in labels]
    telling = [label for label in plain_labels if not re.fullmatch(phrases.CONTINUED, label)]
    remainders = {re.sub(phrases.PART_OF_A_MEASUREMENT, "", label) for label in telling}
    return len(remainders) > 1
