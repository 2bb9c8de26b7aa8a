"""A LaTeX table becomes rows with & between their cells, each on the line where it was."""

import re
from typing import Any

from .notation import MERGED

_GROUP = r"\{((?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+)\}"  # With braces three deep.
_SIGN = r"(?:[a-h*†‡]|\*\*|\\(?:d?dag(?:ger)?|ast|star|S))"
_MARK = rf"\^(?:\{{ ?\(?(?:{_SIGN}\)?|\d\))\}}|{_SIGN}(?![a-z]))"  # A footnote's.
_START = r"\\begin\{(?:tabular|longtable)"
_OUTSIDE = (
    rf"(?s)(\A(?!{_START})(?=.*{_START})|\\end\{{(tabular|longtable)).*?(?={_START}|\Z)"
    rf"|\\caption(?:\[.{{0,200}}?\])?{_GROUP}"
)
_UNITS = r"\\(giga|mega|nano|pico|femto|barn|electronvolt)"
_STEPS: list[tuple[str, Any]] = [
    (rf"\\multicolumn\{{(\d\d?)\}}{_GROUP * 2}", lambda m: m[3] + f"&{MERGED}" * (int(m[1]) - 1)),
    (rf"\\multirow(?:\[\w\])?{_GROUP}(?:\*|{_GROUP}){_GROUP}", r"\3"),
    (r"\{\\pm\}|\\(text)?pm(?![a-z])", "±"),
    (r"\\substack\{([^{}\\]*)\\\\([^{}\\]*)\}", r"^{\1}_{\2}"),
    (rf"\\(?:makecell|shortstack|thead|boldsymbol|bm)(?:\[\w*\])?{_GROUP}", r"\1"),
    (r"\\(rowcolor|cellcolor|rule|[hv]space|[hv]phantom)(\[[^\]]*\])?(\{[^{}]*\}){1,2}", ""),
    (r"\\textsuperscript\{[^{}\d]\}", ""),
    (rf"{_START}.*", ""),
    (r"\\(begin|end)\{\w*\*?\}(\[.{0,5}\])?|\\caption", ""),
    (r"\\(hline|[a-z]{3,6}rule|centering|small|footnotesize|addlinespace)\b", ""),
    (r"\\(cline|cmidrule(\(\w*\))?|label|noalign|phantom|tnote|tablenotemark)\{[^{}]*\}", ""),
    (rf"\\\\(\[[^\]]*\])?|\\(bf|rm|it|left|right)\b|\\footnotemark(\[\d\])?|\${_MARK}\$|\$", ""),
    (r"\\[,;:! ()]|~|\\q?quad\b|(?<=\d)[*†‡]+(?=[ \t]*(&|\n))", " "),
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
    (r"(?m)(^|&)[ \t]*\{([^&\n]*)\}[ \t]*(?=&|$)", r"\1\2"),
]


def rows_of(text: str) -> str:
    """Captions, footnotes and text outside the rows become comments. Other text stays as it is."""
    if not re.search(r"(?m)^[^#%\n&]*&.*\\(\\|tabularnewline)", text[:100_000]):
        return text
    notes = re.findall(r"(?m)(?<!\\)%+([^&%\\\n]*)$", text)  # Words, and not disused code.
    text = re.sub(r"(?m)(?<!\\)%.*|\\tabularnewline", "", text)
    notes += [" ".join(note.split()) for note in re.findall(rf"\\\w*footnote{_GROUP}", text)]
    text = re.sub(rf"\\\w*footnote{_GROUP}", "", text)
    text = re.sub(_OUTSIDE, lambda m: re.sub(r"(?m)^(?=.)(?!\\end\{tab)", "# ", m[0]), text)
    text = "\n# ".join([text, *notes])
    for pattern, replacement in _STEPS:
        text = re.sub(pattern, replacement, text)
    return text
