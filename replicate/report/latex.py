"""Tables in booktabs LaTeX. The file compiles alone, and a paper can also \\input it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from replicate.report.page import Cell, Group, Page

_ROWS, _CHARACTERS = 42, 100
_COMMANDS = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    **{"−": "$-$", "±": r"$\pm$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$"},
    **{"≈": r"$\approx$", "∞": r"$\infty$", "→": r"$\to$", "…": r"\dots{}"},
}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho"
_GREEK += " varsigma sigma tau upsilon phi chi psi omega"
_COMMANDS |= {chr(945 + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "o"}
_COMMANDS |= {c: f"$\\{_GREEK.split()[ord(c) - 913].title()}$" for c in "ΓΔΘΛΞΠΣΦΨΩ"}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "="}
_ACCENTS |= {"\u0306": "u", "\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H"}
_ACCENTS |= {"\u030c": "v", "\u0327": "c"}
_COMMANDS |= {
    letter: f"\\{name}{{}}"
    for letter, name in zip(
        "øØßæÆœŒłŁ", ["o", "O", "ss", "ae", "AE", "oe", "OE", "l", "L"], strict=True
    )
} | {"–": "--", "—": "---", "\u2018": "`", "\u2019": "'", "“": "``", "”": "''"}


def _character(character: str) -> str:
    if character in _COMMANDS or " " <= character <= "~":
        return _COMMANDS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it


def escape(text: str) -> str:
    return "".join(map(_character, " ".join(text.split())))


def _cell(cell: Cell) -> str:
    return _figure(cell) + cell.basis


def _figure(cell: Cell) -> str:
    if cell.role == "number" and re.search(r"\d", cell.text):
        powers = re.findall(r"e\+?(-?)0*(\d+)", cell.text)
        formula = cell.text.replace("±", r"\pm")
        if len(powers) == 2 and powers[0] == powers[1]:
            return f"$({re.sub(r'e[-+]?[0-9]+', '', formula)})\\times10^{{{''.join(powers[0])}}}$"
        return "${}$".format(re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", formula))
    return escape(cell.text) + (f"$^{{{cell.note}}}$" if cell.note else "")


def _float(page: Page, caption: str, panel: list[Group], first: int) -> Iterator[str]:
    rows = [
        [cell for group in panel for cell in group.rows[i]]
        for i in range(first, min(first + _ROWS, len(panel[0].rows)))
    ]
    for j in range(len(panel[0].headings)):  # a continued table names its first row in full
        rows[0][j] = next((r[j] for r in panel[0].rows[first::-1] if r[j].text), rows[0][j])
    spans, rules, column = [], [], 1
    for name, headings, _ in panel:
        spans.append(f"\\multicolumn{{{len(headings)}}}{{c}}{{{escape(name)}}}")
        rules += [f"\\cmidrule(lr){{{column}-{column + len(headings) - 1}}}"] * bool(name)
        column += len(headings)
    every = [heading for group in panel for heading in group.headings]
    stub = len(panel[0].headings)
    sides = "".join("l" if j < stub or name == "verdict" else "r" for j, name in enumerate(every))
    yield r"\begin{table}[htbp]"
    yield r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"
    yield f"\\caption{{{escape(f'{page.study.title}. {page.byline}. {caption}.')}}}"
    yield from (r"\smallskip", f"\\begin{{tabular}}{{{sides}}}", r"\toprule")
    yield from (" & ".join(spans) + r" \\", *rules) if rules else ()
    yield " & ".join(map(escape, every)) + r" \\"
    yield r"\midrule"
    yield from (" & ".join(map(_cell, row)) + r" \\" for row in rows)
    yield from (r"\bottomrule", r"\end{tabular}", r"\par\smallskip\raggedright")
    for note in sorted({cell.note for row in rows for cell in row if cell.note}):
        yield f"$^{{{note}}}$\\,{escape(page.layout.notes[note - 1])}\\par"
    if any(cell.basis for row in rows for cell in row):
        yield r"A figure marked ``from'' rests on that many replicates; the rest gave no value.\par"
    for warning in page.outcome.suspicions:
        yield f"Warning: {escape(warning)}.\\par"
    yield from (r"\end{table}", r"\replicatebreak", "")


def render(pages: Sequence[Page]) -> str:
    lines = [
        r"% Compile this file alone, or \input it in a paper that loads booktabs.",
        r"\ifdefined\section \def\replicatebreak{}\def\replicateend{}\else",
        r"\def\replicatebreak{\clearpage}\def\replicateend{\end{document}}",
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs}\usepackage[margin=2cm]{geometry}",
        r"\begin{document}",
        r"\fi",
        "",
    ]
    for page in pages:
        for table in page.tables():
            for panel in table.panels(_CHARACTERS):
                for first in range(0, len(table.stub.rows), _ROWS):
                    lines += _float(page, table.caption, panel, first)
    return "\n".join([*lines, r"\replicateend"]) + "\n"
