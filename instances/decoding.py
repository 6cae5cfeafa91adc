"""Which encoding a text file has. Unicode shows itself; a code page is judged by the words that it gives."""

import codecs
import re
from itertools import islice
from pathlib import Path

from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("àâæçéèêëîïôœùûüÿ", "äöüßéèëï", "áéíñóúüàèìòçï", "áâãàçéêíóôõú", "åäöæøéü")
_CENTRAL = ("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
# Each code page's alphabets, or the bytes of its everyday characters. The likelier pages come first.
_CODE_PAGES: dict[str, tuple[str, ...] | re.Pattern[bytes]] = {
    "cp1252": _WESTERN,
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp1250": _CENTRAL,
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp1254": ("çğıöşüâîİ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
_PUNCTUATION = "\xa0–—‘’‚“”„«»€£°№…·×²"
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\x00-\x7f][A-Za-z]*)+")
_SAMPLE_BYTES = 200_000


def encoding_of(content: bytes, path: Path, reading: Reading) -> str:
    """An encoding in which all of the content decodes. A guess is noted, with its way out."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _wide(content[:2000])
    if marked is None and b"\0" in content:
        raise InputError(f"{path}: expected text, but the file is binary")
    if marked is None and _decodes(content, "utf-8"):
        return "utf-8"
    if known := marked or reading.encoding:
        if not _decodes(content, known):
            raise InputError(f"{path}: expected text in {known}, but part of the file is not")
        return known
    sample = _sample(content)
    encoding = _best_code_page(content, sample)
    if encoding is None:
        raise InputError(
            f"{path}: the encoding is unknown; save the file as UTF-8, or --set tables.encoding="
        )
    word = _FOREIGN_WORD.findall(sample.decode(encoding, "ignore"))[0][:20]
    reading.note(
        f"{path.name} is not UTF-8, and is read as {encoding}. If '{word}' looks wrong, save the file as "
        "UTF-8 or name its code page with --set tables.encoding="
    )
    return encoding


def _wide(start: bytes) -> str | None:
    """UTF-16 without a mark: its digits and separators each hold a zero byte, always on the same side."""
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 5 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _sample(content: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", content)
    start = first.start() if first else 0
    return content[max(start - 40, 0) : start + _SAMPLE_BYTES]


def _best_code_page(content: bytes, sample: bytes) -> str | None:
    scores = {name: _plausibility(sample, name) for name in _CODE_PAGES if _decodes(content, name)}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) < 2 or best[0] == "cp1252":
        return best[0] if best else None
    if "cp949" in best and len(set(sample.decode("cp949", "ignore")) - set(map(chr, range(128)))) > 15:
        return "cp949"  # so many Chinese characters would not all fall on Hangul
    if best[0] == "gb18030":
        return best[0]
    from charset_normalizer import from_bytes  # it knows letter frequencies, but needs a short list

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _plausibility(sample: bytes, encoding: str) -> float:
    """The share of the characters beyond ASCII that stand in words that someone might write."""
    text = sample.decode(encoding, "ignore")
    words = [match[0] for match in islice(_FOREIGN_WORD.finditer(text), 500)]
    total = sum(not letter.isascii() for word in words for letter in word) or 1
    known = _CODE_PAGES[encoding]
    if isinstance(known, re.Pattern):
        letters = [letter for word in words if not _accented(word) for letter in word if not letter.isascii()]
        return sum(1 if known.fullmatch(letter.encode(encoding)) else 0.3 for letter in letters) / total
    marks = sum(
        letter in _PUNCTUATION for word in words if len(word) < 2 or _has_ascii(word) for letter in word
    )
    parts = [part for word in words for part in re.split(f"[{_PUNCTUATION}]", word) if _well_formed(part)]
    letters = [letter for part in parts for letter in part if not letter.isascii()]
    return (
        marks + max(sum(c in alphabet or c.lower() in alphabet for c in letters) for alphabet in known)
    ) / total


def _has_ascii(word: str) -> bool:
    return any(letter.isascii() for letter in word)


def _accented(word: str) -> bool:
    """A lone character inside a Latin word is an accented letter that swallowed its neighbour."""
    return re.search(r"[A-Za-z][^\x00-\x7f][a-z]|[a-z][^\x00-\x7f]$|^[^\x00-\x7f][a-z]{2}", word) is not None


def _well_formed(word: str) -> bool:
    if not (word.isalpha() and (word[1:] == word[1:].lower() or word.isupper())):
        return False
    if re.search("[\u0370-\u04ff]", word):  # Greek and Cyrillic do not mix with Latin
        return not _has_ascii(word)
    return len(word) == 1 or (_has_ascii(word) and re.search(r"[^\x00-\x7f]{4}", word) is None)
