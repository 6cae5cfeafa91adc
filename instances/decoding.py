"""Which encoding a text file has. Unicode shows itself; a code page is judged by the words that it gives."""

import codecs
import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The letters beyond ASCII of each language that a code page serves.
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
_WORDS_SAMPLED = 500
_RARE_CHARACTER_WEIGHT = 0.3  # an everyday character counts as 1
_MANY_CHARACTERS = 15  # so many Chinese characters would not all fall on Hangul by chance


def encoding_of(content: bytes, path: Path, reading: Reading) -> str:
    """An encoding in which all of the content decodes. A guess is noted, with its way out."""
    evident = _by_byte_order_mark(content) or _unmarked_utf16(content[:2000])
    if evident is None:
        if b"\0" in content:
            raise InputError(f"{path}: expected text, but the file is binary")
        if _decodes(content, "utf-8"):
            return "utf-8"
    known = evident or reading.encoding
    if known:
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


def _by_byte_order_mark(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, each digit and separator holds a zero byte, always on the same side."""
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
    """The content from just before its first byte beyond ASCII."""
    first = re.search(rb"[\x80-\xff]", content)
    start = first.start() if first else 0
    return content[max(start - 40, 0) : start + _SAMPLE_BYTES]


def _best_code_page(content: bytes, sample: bytes) -> str | None:
    scores = {name: _plausibility(sample, name) for name in _CODE_PAGES if _decodes(content, name)}
    if not scores:
        return None
    top_score = max(scores.values())
    tied = [name for name, score in scores.items() if score == top_score]
    likeliest = tied[0]
    if len(tied) == 1 or likeliest == "cp1252":
        return likeliest
    if "cp949" in tied:
        characters = set(_beyond_ascii([sample.decode("cp949", "ignore")]))
        if len(characters) > _MANY_CHARACTERS:
            return "cp949"
    if likeliest == "gb18030":
        return likeliest
    from charset_normalizer import from_bytes  # it knows letter frequencies, but needs a short list

    match = from_bytes(sample, cp_isolation=tied).best()
    return match.encoding if match else likeliest


def _plausibility(sample: bytes, encoding: str) -> float:
    """The share of the characters beyond ASCII that stand in words that someone might write."""
    text = sample.decode(encoding, "ignore")
    words = [match[0] for match in islice(_FOREIGN_WORD.finditer(text), _WORDS_SAMPLED)]
    known = _CODE_PAGES[encoding]
    if isinstance(known, re.Pattern):
        plausible = _count_everyday_characters(words, encoding, known)
    else:
        plausible = _count_letters_and_punctuation(words, known)
    return plausible / max(len(_beyond_ascii(words)), 1)


def _count_everyday_characters(words: list[str], encoding: str, everyday: re.Pattern[bytes]) -> float:
    """For the code pages of Chinese, Japanese and Korean, which take two bytes a character."""
    characters = _beyond_ascii(word for word in words if not _is_misread_latin(word))
    return sum(
        1 if everyday.fullmatch(character.encode(encoding)) else _RARE_CHARACTER_WEIGHT
        for character in characters
    )


def _count_letters_and_punctuation(words: list[str], alphabets: tuple[str, ...]) -> int:
    """For the code pages of one byte a character. The letters count in the one alphabet that fits best."""
    punctuation = 0
    letters = []
    for word in words:
        if len(word) == 1 or _has_ascii(word):
            punctuation += sum(character in _PUNCTUATION for character in word)
        parts = re.split(f"[{_PUNCTUATION}]", word)
        letters += _beyond_ascii(filter(_is_well_formed, parts))
    counts = [
        sum(letter in alphabet or letter.lower() in alphabet for letter in letters) for alphabet in alphabets
    ]
    return punctuation + max(counts)


def _beyond_ascii(words: Iterable[str]) -> list[str]:
    return [character for word in words for character in word if not character.isascii()]


def _has_ascii(word: str) -> bool:
    return any(letter.isascii() for letter in word)


def _is_misread_latin(word: str) -> bool:
    """A lone character inside a Latin word is an accented letter that swallowed its neighbour."""
    return re.search(r"[A-Za-z][^\x00-\x7f][a-z]|[a-z][^\x00-\x7f]$|^[^\x00-\x7f][a-z]{2}", word) is not None


def _is_well_formed(word: str) -> bool:
    usual_case = word[1:] == word[1:].lower() or word.isupper()
    if not word.isalpha() or not usual_case:
        return False
    if re.search("[\u0370-\u04ff]", word):  # Greek and Cyrillic do not mix with Latin
        return not _has_ascii(word)
    if len(word) == 1:
        return True
    four_accents_in_a_row = re.search(r"[^\x00-\x7f]{4}", word)
    return _has_ascii(word) and not four_accents_in_a_row
