"""Forms of a text in which different spellings of one name compare as equal."""

import re
import unicodedata


def plain(text: str) -> str:
    """Without letter case and full-width forms."""
    return unicodedata.normalize("NFKC", text).casefold()


def squash(text: str) -> str:
    """Letters and digits alone, so that `Service time`, `service_time` and `ServiceTime` are one name."""
    return re.sub(r"[^\w#%]|_", "", plain(text))
