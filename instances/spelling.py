"""Forms of a text in which different spellings of one name compare as equal."""

import re
import unicodedata

LETTER = r"[^\W\d_\u2e80-\U0003ffff]"  # a pattern for one of a script that has spaces between its words


def plain(text: str) -> str:
    """Without letter case and full-width forms."""
    return unicodedata.normalize("NFKC", text).casefold()


def squash(text: str) -> str:
    """Letters and digits alone, so that `Service time`, `service_time` and `ServiceTime` are one name."""
    return re.sub(r"[^\w#%]|_", "", plain(text))


def words_in(text: str) -> list[str]:
    """The runs of letters. An accent does not end a word, and a change to or from Chinese does."""
    return re.findall(rf"{LETTER}+|(?:(?!{LETTER})[^\W\d_])+", plain(text))


def unaccented(text: str) -> str:
    """Plain, and with e for é."""
    text = plain(text)
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))
