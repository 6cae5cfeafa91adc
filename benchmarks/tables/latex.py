"""Booktabs tables that compile under pdfLaTeX with no other package, whatever the names in them."""

import re
import textwrap
import unicodedata

_ROWS_A_PAGE = 40  # a float cannot break across pages
_LONGEST_CELL = 44  # letters; longer text wraps

_SYMBOLS = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    # After `\\` or a rule, these would be read as its options.
    **{letter: f"{{{letter}}}" for letter in "[]*("},
    "\\": r"\textbackslash{}",
    "~": r"$\sim$",
    "^": r"\^{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "`": r"\`{}",
    "×": r"$\times$",
    "−": "$-$",
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "₂": "$_2$",
    "²": "$^2$",
    "–": "--",
    "—": "---",
    "’": "'",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex_table(name: str, title: str, cells: list[list[str]], sides: str, note: str) -> str:
    """The table labelled tab:NAME. `cells` starts with the header; `sides` has an l or r for each column."""
    header, *rows = cells
    widths = [min(max((len(row[i]) for row in rows), default=0), _LONGEST_CELL) for i in range(len(header))]
    widths = [max(w, 8, *map(len, head.split() or [""])) for w, head in zip(widths, header, strict=True)]
    size = r"\small" if sum(widths) <= 64 else r"\footnotesize" if sum(widths) <= 80 else r"\scriptsize"

    def line(row: list[str]) -> str:
        return " & ".join(map(_cell, row, widths, sides)) + r" \\"

    floats = []
    for start in range(0, len(rows) or 1, _ROWS_A_PAGE):
        caption = f"{{{escape(title)} (continued)}}" if start else rf"{{{escape(title)}}}\label{{tab:{name}}}"
        lines = [
            r"\begin{table}[htbp]",
            rf"\centering{size}\setlength{{\tabcolsep}}{{3pt}}",
            rf"\caption{caption}\smallskip",
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{sides}}}",
            r"\toprule",
            line(header),
            r"\midrule",
            *map(line, rows[start : start + _ROWS_A_PAGE]),
            r"\bottomrule",
            r"\end{tabular}}",
            *([rf"\par\smallskip\parbox{{\linewidth}}{{{escape(note)}}}"] if note else []),
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}\n" + "\\clearpage\n".join(floats)


def escape(text: str) -> str:
    text = re.sub(r"(?<![^\s(])-(?=\d)", "−", unicodedata.normalize("NFC", text))
    pieces = [_letter(letter) for letter in text]
    # Two hyphens in a row would be joined into a dash.
    return "".join("-{}" if text[i : i + 2] == "--" else piece for i, piece in enumerate(pieces))


def _cell(text: str, width: int, side: str) -> str:
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return escape(text)
    stacked = r"\\".join(map(escape, lines))
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _letter(letter: str) -> str:
    if letter in _SYMBOLS or letter.isascii():
        return _SYMBOLS.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    # pdfLaTeX stops at a letter that it has no font for; XeLaTeX and LuaLaTeX take it as it is.
    return rf"{{\ifdefined\Umathchar {letter}\else [U+{ord(letter):04X}]\fi}}"
