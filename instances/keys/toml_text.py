"""Writing an instance as TOML, laid out as a person would."""

import json
from collections.abc import Mapping
from typing import Any


def toml_document(document: Mapping[str, Any]) -> str:
    """Plain keys first, then a section for each table, and one for each entry of a list of tables."""
    top = {}
    blocks = []
    for key, value in document.items():
        if isinstance(value, dict):
            blocks += [f"[{key}]\n{toml_lines(value)}"] if value else []
        elif isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            blocks += [f"[[{key}]]\n{toml_lines(entry)}" for entry in value]
        else:
            top[key] = value
    return "\n".join([toml_lines(top), *blocks])


def toml_lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in table.items())


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
