"""Booktabs tables that compile under pdfLaTeX with no other package, whatever the names in them."""

import re
import textwrap
import unicodedata

_ROWS_A_PAGE = 40  # a float cannot break across pages
_LONGEST_CELL = 44  # letters; longer text wraps
_NARROWEST_COLUMN = 8  # letters; shorter text never wraps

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
# Unicode's combining accents, and the letter of LaTeX's command for each.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING CEDILLA}": "c",
}
# A hyphen before a digit, at the start of a word or after a bracket.
_MINUS_SIGN = re.compile(r"(?<![^\s(])-(?=\d)")


def latex_table(name: str, title: str, cells: list[list[str]], sides: str, note: str) -> str:
    """The table labelled tab:NAME. `cells` starts with the header; `sides` has an l or r for each column."""
    header, *rows = cells
    widths = [_width(heading, [row[column] for row in rows]) for column, heading in enumerate(header)]

    def line(row: list[str]) -> str:
        return " & ".join(map(_cell, row, widths, sides)) + r" \\"

    floats = []
    for first_row in range(0, max(len(rows), 1), _ROWS_A_PAGE):  # a table without rows gets a float too
        if first_row == 0:
            caption = rf"\caption{{{escape(title)}}}\label{{tab:{name}}}"
        else:
            caption = rf"\caption{{{escape(title)} (continued)}}"
        lines = [
            r"\begin{table}[htbp]",
            rf"\centering{_font_size(sum(widths))}\setlength{{\tabcolsep}}{{3pt}}",
            rf"{caption}\smallskip",
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{sides}}}",
            r"\toprule",
            line(header),
            r"\midrule",
        ]
        lines += [line(row) for row in rows[first_row : first_row + _ROWS_A_PAGE]]
        lines += [r"\bottomrule", r"\end{tabular}}"]
        if note:
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{{escape(note)}}}")
        lines.append(r"\end{table}")
        floats.append("\n".join(lines) + "\n")
    return "% Needs \\usepackage{booktabs}\n" + "\\clearpage\n".join(floats)


def escape(text: str) -> str:
    """LaTeX that prints the text as it is."""
    text = _MINUS_SIGN.sub("−", unicodedata.normalize("NFC", text))
    pieces = []
    for place, letter in enumerate(text):
        if text.startswith("--", place):
            pieces.append("-{}")  # two hyphens in a row would be joined into a dash
        else:
            pieces.append(_escape_letter(letter))
    return "".join(pieces)


def _width(heading: str, cells: list[str]) -> int:
    """The letters after which a column's text wraps. A heading wraps to the width of the cells below it."""
    longest_cell = max((len(cell) for cell in cells), default=0)
    longest_word = max((len(word) for word in heading.split()), default=0)
    return max(min(longest_cell, _LONGEST_CELL), longest_word, _NARROWEST_COLUMN)


def _font_size(letters_a_row: int) -> str:
    if letters_a_row <= 64:
        return r"\small"
    if letters_a_row <= 80:
        return r"\footnotesize"
    return r"\scriptsize"


def _cell(text: str, width: int, side: str) -> str:
    """Long text becomes a table of one column, which needs no package to wrap."""
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    if len(lines) < 2:
        return escape(text)
    stacked = r"\\".join(escape(line) for line in lines)
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _escape_letter(letter: str) -> str:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if letter.isascii():
        return letter
    decomposed = unicodedata.normalize("NFD", letter)
    base = decomposed[0]
    accent = decomposed[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{base}}}"
    # pdfLaTeX stops at a letter that it has no font for; XeLaTeX and LuaLaTeX take it as it is.
    return rf"{{\ifdefined\Umathchar {letter}\else [U+{ord(letter):04X}]\fi}}"
