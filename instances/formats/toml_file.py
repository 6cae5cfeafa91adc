"""Reading TOML within the size limits, and writing it laid out as a person would."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lcirp.instances.checks.wording import shown
from lcirp.instances.files import read_text
from lcirp.instances.limits import MAX_DAYS, MAX_RETAILERS, check_limit
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_MOST_KEYS_EACH = 50  # for each retailer
_MOST_VALUES = MAX_RETAILERS * (2 * MAX_DAYS + _MOST_KEYS_EACH)
# Text pasted from a page has no-break spaces around its keys and values.
_NO_BREAK_SPACES = re.compile(r"^\xa0+|(?<==)\xa0|\xa0(?==|$)", re.MULTILINE)
# A `[[retailers]]` line, or an inline table in a list.
_START_OF_RETAILER = re.compile(r"^[ \t]*(?:\[\[ *retailers *\]\]|\{)|, ?\{ ?\w+ ?=", re.MULTILINE)


def read_toml(path: Path, reading: Reading) -> dict[str, Any]:
    text = _NO_BREAK_SPACES.sub(" ", read_text(path, reading))
    _check_counts(text, str(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        message = f"{path}: expected TOML: {error}"
        line = _line_named_in(str(error), text)
        if line:
            message += f": {shown(line)}"
        if re.search(r"= *\d+:\d\d", line):
            message += '; a time needs quotes, as in "7:00"'
        raise InputError(message) from None


def _check_counts(text: str, source: str) -> None:
    """Parsing a file of the largest size takes a minute, so one that is too large is refused before."""
    check_limit(source, len(_START_OF_RETAILER.findall(text)), MAX_RETAILERS, "retailers")
    check_limit(source, text.count(","), _MOST_VALUES, f"values (for {MAX_DAYS} days at most)")
    keys = sum(1 for _ in re.finditer(r"\w *=", text))
    most_keys = MAX_RETAILERS * _MOST_KEYS_EACH
    check_limit(source, keys, most_keys, f"keys (for {MAX_RETAILERS:,} retailers at most)")


def _line_named_in(error: str, text: str) -> str:
    match = re.search(r"at line (\d+)", error)
    if match is None:
        return ""
    number = int(match[1])
    return text.split("\n", number)[number - 1].strip()


def toml_text(document: Mapping[str, Any]) -> str:
    """Plain keys first, then a section for each table, and one for each entry of a list of tables."""
    plain_keys = {}
    sections = []
    for key, value in document.items():
        if isinstance(value, dict):
            if value:
                sections.append(f"[{key}]\n{_lines(value)}")
        elif isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            sections += [f"[[{key}]]\n{_lines(entry)}" for entry in value]
        else:
            plain_keys[key] = value
    return "\n".join([_lines(plain_keys), *sections])


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in table.items())


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    # TOML writes text and numbers as JSON does, but for the character DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
