"""A LaTeX table becomes rows with & between their cells, numbered by the lines where they start.

Nothing is parsed. The text goes through a list of replacements, in order, each of which removes
one kind of markup. They keep the line ends, so that a message can name the line of a bad cell.
"""

import re
from collections.abc import Callable

from .notation import MERGED
from .text import Line, any_of, lines_of

# A pattern, and what replaces it: a template, or a function of the match.
_Step = tuple[str, str | Callable[[re.Match[str]], str]]

_ROW_END = "\0"  # No text file holds it.
_SAMPLE_LENGTH = 100_000  # So many characters show whether a file is LaTeX.

# Pieces of LaTeX

_BREAK = re.compile(r"\\\\\*?(\[[^\]]*\])?")  # \\, \\* or \\[2pt]
_START = r"\\begin\{(?:tabular|longtable)"
_POSITION = r"(?:\[\w\])?"  # Perhaps [t]
_OPTIONS = r"(?:\[[^\]]*\])?"  # Perhaps [round-mode=places]
# An argument in braces. What is inside is captured: the first may hold braces, three deep in all.
_GROUP = r"\{((?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+)\}"
_GROUP_IN_A_CELL = _GROUP.replace("[^{}]", "[^{}&]")
_FLAT_GROUP = r"\{([^{}]*)\}"

_FOOTNOTE_SIGN = r"(?:[a-h*†‡]|\*\*|\\(?:d?dag(?:ger)?|ast|star|S))"
_FOOTNOTE_MARK = (
    r"\^(?:"
    rf"\{{ ?\(?(?:{_FOOTNOTE_SIGN}\)?|\d\))\}}"  # ^{a}, ^{(a)} or ^{1)}, but not the power ^{2}
    rf"|{_FOOTNOTE_SIGN}(?![a-z])"  # ^a or ^\dagger
    r")"
)

# A line that is no comment, and holds a row of cells or the start of a table.
_SIGN_OF_LATEX = rf"(?m)^[^#%\n&]*(&\n?.*\\(\\|tabularnewline)|{_START})"

# Text that is no part of a row

_COMMENT = r"(?m)(?<!\\)%.*"
_COMMENT_IN_WORDS = r"(?m)(?<!\\)%+([^&%\\\n]*)$"  # With & or \ it would be disused code.
_FOOTNOTE = rf"\\\w*footnote{_GROUP}"
_BEFORE_FIRST_TABLE = rf"\A(?!{_START})(?=.*{_START})"
_AFTER_A_TABLE = r"\\end\{(tabular|longtable)"
_OUTSIDE_THE_ROWS = "(?s)" + any_of(
    rf"({_BEFORE_FIRST_TABLE}|{_AFTER_A_TABLE}).*?(?={_START}|\Z)",
    rf"\\caption(?:\[.{{0,200}}?\])?{_GROUP}",
    r"(?m:^[ \t]*#[^\n]*)",  # A line that the user has marked to be skipped.
)
# A heading that is set on two lines by a small table of its own.
_TABLE_IN_A_CELL = rf"\\begin\{{tabular\}}{_POSITION}{_GROUP}([^&]{{0,300}}?)\\end\{{tabular\}}"

_PREAMBLE = any_of(
    # \begin{tabular}[t]{cc}, or with a width: \begin{tabular*}{\textwidth}{cc}
    rf"{_START}(?:[*xy]\}}\s*{_GROUP}|\}})\s*{_POSITION}\s*{_GROUP}",
    rf"{_START}[^&\n]*",  # Any other, to the end of its line.
)
# Lines that end in &, or that are followed by one that begins with it, and then the row's last.
_WRAPPED_ROW = r"(?m)^(?:.*(?:&[ \t]*\n|[^\0\s][ \t]*\n(?=[ \t]*&)))+.*"


def _merged_cells(multicolumn: re.Match[str]) -> str:
    """Write a cell that spans several columns as its text, and a mark in each further one."""
    count, _, text = multicolumn.groups()
    return "&".join([text, *[MERGED] * (int(count) - 1)])


def _without_breaks(match: re.Match[str]) -> str:
    return _BREAK.sub(" ", match[0])


def _line_ends(match: re.Match[str]) -> str:
    """Give only the line ends of a match, so that later lines keep their numbers."""
    return "\n" * match[0].count("\n")


def _on_one_line(row: re.Match[str]) -> str:
    return row[0].replace("\n", " ") + _line_ends(row)


def _unit_symbol(macro: re.Match[str]) -> str:
    """Give the symbol of one of siunitx's units or prefixes: its first letter, or eV."""
    name = macro[1]
    return "eV" if name == "electronvolt" else name[0]


def _spaced_if_power_is_doubtful(match: re.Match[str]) -> str:
    """Spoil 1.2 ± 0.1 × 10^3 with a space, so that it is refused.

    With as many decimals in the error as in the value, the power may be common to both.
    """
    _, decimals_of_value, decimals_of_error = match.groups()
    if len(decimals_of_value) == len(decimals_of_error):
        return match[0] + " "
    return match[0]


# These come first, since a \\ inside a cell must not end the row.
_CELL_STEPS: list[_Step] = [
    # \multicolumn{2}{c}{Errors} and \multirow{2}{*}{E}
    (rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}{_GROUP}", _merged_cells),
    (rf"\\multirow{_POSITION}{_GROUP}(?:\*|{_GROUP}){_GROUP}", r"\3"),
    # {\pm}, \pm and \textpm
    (r"\{\\pm\}|\\(text)?pm(?![a-z])", "±"),
    # \substack{+0.04\\-0.03}
    (r"\\substack\{([^{}\\]*)\\\\([^{}\\]*)\}", r"^{\1}_{\2}"),
    # \makecell{stat.\\error}
    (_GROUP_IN_A_CELL, _without_breaks),
    (rf"\\(?:makecell|shortstack|thead|boldsymbol|bm)(?:\[\w*\])?{_GROUP}", r"\1"),
    # Colours and struts, such as \rule[-1ex]{0pt}{3ex}
    (r"\\(rowcolor|cellcolor|rule|[hv]space|[hv]phantom)(\[[^\]]*\])?(\{[^{}]*\}){1,2}", ""),
    # \textsuperscript{a}
    (r"\\textsuperscript\{[^{}\d]\}", ""),
]
_LAYOUT_STEPS: list[_Step] = [
    (_PREAMBLE, _line_ends),
    (_BREAK.pattern, _ROW_END),
    # \begin{table*}[htb]
    (r"\\(begin|end)\{\w*\*?\}(\[.{0,5}\])?|\\caption", ""),
    # Rules and switches: without an argument, such as \toprule, and with one, such as \cline{2-3}
    (r"\\(hline|[a-z]{3,6}rule|centering|small|footnotesize|addlinespace)\b", ""),
    (r"\\(cline|cmidrule(\(\w*\))?|label|noalign|phantom|tnote|tablenotemark)\{[^{}]*\}", ""),
    # Fonts, footnote marks such as $^a$, and then every other $
    (rf"\\(bf|rm|it|left|right)\b|\\footnotemark(\[\d\])?|\${_FOOTNOTE_MARK}\$|\$", ""),
    # Spaces such as \, and \quad, and a star or a dagger after a cell's last digit
    (r"\\[,;:! ()]|~|\\q?quad\b|(?<=\d)[*†‡]+(?=[ \t]*[&\0\n])", " "),
]
_NUMBER_STEPS: list[_Step] = [
    (r"\\%|\\percent", "%"),
    # \giga\electronvolt
    (r"\\(giga|mega|nano|pico|femto|barn|electronvolt)", _unit_symbol),
    # \num{1.31 ± 0.04 e3}, where the exponent is common
    (r"\\num\{([^{}e]*±[^{}e]*?) ?(e[-+]?\d+)\}", r"(\1)\2"),
    # \SI{1.31}{nb}
    (rf"\\(?:SI|qty){_OPTIONS}{_FLAT_GROUP}{_FLAT_GROUP}", r"\1 \2"),
    # \textbf{1.31} and \num{1.31}
    (rf"\\(?:text(?:bf|rm|it)?|math(?:rm|bf)|mbox|num|si|unit){_OPTIONS}{_FLAT_GROUP}", r"\1"),
    # A footnote mark after a number, as in 1.31^a, and any empty braces
    (rf"(?<=[\d)\]}}%]) ?(?:\{{\}})?{_FOOTNOTE_MARK}|\{{\}}", ""),
    # 1.31 \times 10^{-3} becomes 1.31 ×10^-3 and then, unless the power is in doubt, 1.31e-3
    (r"\\(?:times|cdot) *10\^\{?([-+]?\d+)\}?", r"×10^\1"),
    (r"(?<![\w.])(\d*\.(\d*) *± *\d*\.(\d*)) *×", _spaced_if_power_is_doubtful),
    (r"(?<=\d) *×10\^(?=[-+]?\d)", "e"),
]
_ROW_STEPS: list[_Step] = [
    # Braces around a whole cell, as a heading has them over a column of siunitx
    (r"(?m)(^|[&\0])[ \t]*\{([^&\0\n]*)\}[ \t]*(?=[&\0]|$)", r"\1\2"),
    (_WRAPPED_ROW, _on_one_line),
]
_STEPS = [*_CELL_STEPS, *_LAYOUT_STEPS, *_NUMBER_STEPS, *_ROW_STEPS]


def recognises(text: str) -> bool:
    """Tell whether a text holds a LaTeX table, or some rows of one."""
    return "&" in text and bool(re.search(_SIGN_OF_LATEX, text[:_SAMPLE_LENGTH]))


def rows_of(text: str) -> list[Line]:
    """Turn LaTeX into one line for each row. Captions, footnotes and other text become comments."""
    text = _with_prose_as_comments(text)
    for pattern, replacement in _STEPS:
        text = re.sub(pattern, replacement, text)
    return _numbered_as_in_file(text)


def _with_prose_as_comments(text: str) -> str:
    """Mark what is outside the rows with #. Footnotes and LaTeX's comments move to the end."""
    remarks = re.findall(_COMMENT_IN_WORDS, text)
    text = re.sub(_COMMENT, "", text)
    text = text.replace(r"\tabularnewline", r"\\")

    remarks += [" ".join(footnote.split()) for footnote in re.findall(_FOOTNOTE, text)]
    text = re.sub(_FOOTNOTE, "", text)

    text = re.sub(_TABLE_IN_A_CELL, lambda table: _BREAK.sub(" ", table[2]), text)
    text = re.sub(_OUTSIDE_THE_ROWS, lambda prose: _as_comment(prose[0]), text)
    return "\n".join([text, *map(_as_comment, remarks)])


def _as_comment(text: str) -> str:
    """Begin each line of a text with #, and set it apart from the rows beside it."""
    comment = re.sub(r"(?m)^(?=[^#\n])", "# ", _BREAK.sub(" ", text))
    return _ROW_END + comment + _ROW_END


def _numbered_as_in_file(text: str) -> list[Line]:
    """Cut a text at the ends of both rows and lines, but count only those of lines."""
    numbers = []
    for number, line in enumerate(text.split("\n"), start=1):
        numbers += [number] * (line.count(_ROW_END) + 1)

    rows = lines_of(text.replace(_ROW_END, "\n"))
    return [row._replace(number=numbers[row.number - 1]) for row in rows]
