"""A LaTeX table becomes rows with & between their cells, numbered by the lines where they start."""

import re
from itertools import accumulate
from typing import Any

from .notation import MERGED
from .text import Line, lines_of

_BREAK = re.compile(r"\\\\\*?(\[[^\]]*\])?")
_ROW_END = "\0"  # No text file holds it.
_GROUP = r"\{((?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+)\}"  # With braces three deep.
_GROUP_IN_A_CELL = _GROUP.replace("[^{}]", "[^{}&]")
_SIGN = r"(?:[a-h*†‡]|\*\*|\\(?:d?dag(?:ger)?|ast|star|S))"
_MARK = rf"\^(?:\{{ ?\(?(?:{_SIGN}\)?|\d\))\}}|{_SIGN}(?![a-z]))"  # A footnote's.
_START = r"\\begin\{(?:tabular|longtable)"
_OUTSIDE = (
    rf"(?s)(\A(?!{_START})(?=.*{_START})|\\end\{{(tabular|longtable)).*?(?={_START}|\Z)"
    rf"|\\caption(?:\[.{{0,200}}?\])?{_GROUP}|(?m:^[ \t]*#[^\n]*)"
)
_PREAMBLE = rf"{_START}(?:[*xy]\}}\s*{_GROUP}|\}})\s*(?:\[\w\])?\s*{_GROUP}|{_START}[^&\n]*"
_TABLE_IN_A_CELL = rf"\\begin\{{tabular\}}(?:\[\w\])?{_GROUP}([^&]{{0,300}}?)\\end\{{tabular\}}"
_WRAPPED_ROW = r"(?m)^(?:.*(?:&[ \t]*\n|[^\0\s][ \t]*\n(?=[ \t]*&)))+.*"
_UNITS = r"\\(giga|mega|nano|pico|femto|barn|electronvolt)"
_STEPS: list[tuple[str, Any]] = [
    (rf"\\multicolumn\{{(\d\d?)\}}{_GROUP * 2}", lambda m: m[3] + f"&{MERGED}" * (int(m[1]) - 1)),
    (rf"\\multirow(?:\[\w\])?{_GROUP}(?:\*|{_GROUP}){_GROUP}", r"\3"),
    (r"\{\\pm\}|\\(text)?pm(?![a-z])", "±"),
    (r"\\substack\{([^{}\\]*)\\\\([^{}\\]*)\}", r"^{\1}_{\2}"),
    (_GROUP_IN_A_CELL, lambda m: _BREAK.sub(" ", m[0])),
    (rf"\\(?:makecell|shortstack|thead|boldsymbol|bm)(?:\[\w*\])?{_GROUP}", r"\1"),
    (r"\\(rowcolor|cellcolor|rule|[hv]space|[hv]phantom)(\[[^\]]*\])?(\{[^{}]*\}){1,2}", ""),
    (r"\\textsuperscript\{[^{}\d]\}", ""),
    (_PREAMBLE, lambda m: "\n" * m[0].count("\n")),
    (_BREAK.pattern, _ROW_END),
    (r"\\(begin|end)\{\w*\*?\}(\[.{0,5}\])?|\\caption", ""),
    (r"\\(hline|[a-z]{3,6}rule|centering|small|footnotesize|addlinespace)\b", ""),
    (r"\\(cline|cmidrule(\(\w*\))?|label|noalign|phantom|tnote|tablenotemark)\{[^{}]*\}", ""),
    (rf"\\(bf|rm|it|left|right)\b|\\footnotemark(\[\d\])?|\${_MARK}\$|\$", ""),
    (r"\\[,;:! ()]|~|\\q?quad\b|(?<=\d)[*†‡]+(?=[ \t]*[&\0\n])", " "),
    (r"\\%|\\percent", "%"),
    (_UNITS, lambda m: "eV" if m[1] == "electronvolt" else m[1][0]),
    (r"\\num\{([^{}e]*±[^{}e]*?) ?(e[-+]?\d+)\}", r"(\1)\2"),  # siunitx's exponent is common.
    (r"\\(?:SI|qty)(?:\[[^\]]*\])?\{([^{}]*)\}\{([^{}]*)\}", r"\1 \2"),
    (r"\\(?:text(?:bf|rm|it)?|math(?:rm|bf)|mbox|num|si|unit)(?:\[[^\]]*\])?\{([^{}]*)\}", r"\1"),
    (rf"(?<=[\d)\]}}%]) ?(?:\{{\}})?{_MARK}|\{{\}}", ""),
    (r"\\(?:times|cdot) *10\^\{?([-+]?\d+)\}?", r"×10^\1"),
    # In 1.2 ± 0.1 × 10^3 the power may be the value's too, so that is left to be refused.
    (r"(?<![\w.])(\d*\.(\d*) *± *\d*\.(\d*)) *×", lambda m: m[0] + " " * (len(m[2]) == len(m[3]))),
    (r"(?<=\d) *×10\^(?=[-+]?\d)", "e"),
    (r"(?m)(^|[&\0])[ \t]*\{([^&\0\n]*)\}[ \t]*(?=[&\0]|$)", r"\1\2"),
    (_WRAPPED_ROW, lambda m: m[0].replace("\n", " ") + "\n" * m[0].count("\n")),
]


def recognises(text: str) -> bool:
    sign = rf"(?m)^[^#%\n&]*(&\n?.*\\(\\|tabularnewline)|{_START})"
    return "&" in text and bool(re.search(sign, text[:100_000]))


def _comment(text: str) -> str:
    return _ROW_END + re.sub(r"(?m)^(?=[^#\n])", "# ", _BREAK.sub(" ", text)) + _ROW_END


def rows_of(text: str) -> list[Line]:
    """Captions, footnotes and text outside the rows become comments."""
    notes = re.findall(r"(?m)(?<!\\)%+([^&%\\\n]*)$", text)  # Words, and not disused code.
    text = re.sub(r"(?m)(?<!\\)%.*", "", text).replace(r"\tabularnewline", r"\\")
    pieces = re.split(rf"\\\w*footnote{_GROUP}", text)
    text, notes = "".join(pieces[::2]), notes + [" ".join(note.split()) for note in pieces[1::2]]
    text = re.sub(_TABLE_IN_A_CELL, lambda m: _BREAK.sub(" ", m[2]), text)
    text = "\n".join([re.sub(_OUTSIDE, lambda m: _comment(m[0]), text), *map(_comment, notes)])
    for pattern, replacement in _STEPS:
        text = re.sub(pattern, replacement, text)
    numbers = list(accumulate((end == "\n" for end in re.findall("[\n\0]", text)), initial=1))
    rows = lines_of(text.replace(_ROW_END, "\n"))
    return [Line(numbers[row.number - 1], row.text, row.is_comment) for row in rows]
