"""Tables whose cells are separated by spaces, where a header of two words or a blank would shift them."""

import re
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import pairwise
from statistics import multimode

from lcirp.instances.tables.cells import looks_numeric

Span = tuple[int, int]

_WORD = re.compile(r'"[^"]*"|[^ \n]+')
_PHRASE = re.compile(r"[^ \n]+(?: [^ \n]+)*")  # words with single spaces between them
_MOST_WORDS_A_HEADER = 4
_MOST_WORDS = 60
_MOST_WAYS = 100


def splitter(sample: Sequence[str]) -> Callable[[str], list[str]]:
    """How to cut a line into cells, going by the lines of numbers among the first."""
    lines = [line for line in sample if sum(map(looks_numeric, line.split())) > 1]
    width = _width([len(_WORD.findall(line)) for line in lines])
    phrases = [len(_PHRASE.findall(line)) for line in lines]
    by_phrase = _width(phrases) > 2 and not any(map(_has_two_numbers, _PHRASE.findall("\n".join(lines))))
    pattern, width = (_PHRASE, _width(phrases)) if by_phrase else (_WORD, width)
    spans = _spans([found for line in lines if len(found := list(pattern.finditer(line))) == width])

    def split(line: str) -> list[str]:
        found = list(pattern.finditer(line))
        if len(found) != width:
            found = next(
                (other for p in (_WORD, _PHRASE) if len(other := list(p.finditer(line))) == width), found
            )
        cells = [match[0].removeprefix('"').removesuffix('"') for match in found]
        in_columns = len(found) < width and "  " in line and _columns_of(found, spans)
        return (
            [dict(zip(in_columns, cells, strict=True)).get(at, "") for at in range(width)]
            if in_columns
            else cells
        )

    return split


def _width(counts: list[int]) -> int:
    return max(multimode(counts), default=0)


def _has_two_numbers(phrase: str) -> bool:
    return sum(map(looks_numeric, phrase.split())) > 1


def _spans(lines: list[list[re.Match[str]]]) -> list[Span]:
    """Where each column lies in a table that is aligned, and nothing for one that is not."""
    spans = [
        (min(m.start() for m in column), max(m.end() for m in column)) for column in zip(*lines, strict=True)
    ]
    return spans if all(left[1] < right[0] for left, right in pairwise(spans)) else []


def _columns_of(found: list[re.Match[str]], spans: list[Span]) -> list[int]:
    """The column of each cell of a line with blanks, or nothing unless each lies in exactly one."""
    under = [
        [at for at, (start, end) in enumerate(spans) if m.start() < end and start < m.end()] for m in found
    ]
    columns = [ats[0] for ats in under if len(ats) == 1]
    return columns if len({*columns}) == len(found) else []


def regrouped(words: Sequence[str], width: int, key_of: Callable[[str], Hashable]) -> list[str] | None:
    """The only way to join a header's words into headers of so many keys, such as `SERVICE` and `TIME`."""

    @cache
    def ways(start: int, count: int) -> list[list[str]]:
        if start == len(words) or count == 0:
            return [[]] if start == len(words) and count == 0 else []
        ends = range(start + 1, min(start + _MOST_WORDS_A_HEADER, len(words)) + 1)
        heads = [(end, head) for end in ends if key_of(head := " ".join(words[start:end]))]
        return [[head, *rest] for end, head in heads for rest in ways(end, count - 1)][:_MOST_WAYS]

    found = ways(0, width) if len(words) <= _MOST_WORDS else []
    found = [heads for heads in found if len({*map(key_of, heads)}) == width]
    return found[0] if len(found) == 1 else None
