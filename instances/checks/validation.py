"""Checking a section of input with Pydantic, and wording its errors as expectation and value."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lcirp.instances.checks.wording import unknown_key

Model = TypeVar("Model", bound=BaseModel)

# By the type of Pydantic's error.
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "string_too_short": "text that is not empty",
    "model_type": "a table of keys",
    "list_type": "a list",
    "dict_type": "a table of keys",
    "greater_than_equal": "{ge:g} or more",
    "greater_than": "more than {gt:g}",
    "less_than_equal": "{le:g} or less",
    "less_than": "less than {lt:g}",
    "too_long": "no more than the limit of {max_length:,} entries",
    "literal_error": "{expected}",
}


def validated(model: type[Model], value: object) -> tuple[Model | None, list[tuple[str, str]]]:
    """The model, or each fault's key and cause. A fault between keys has no key."""
    try:
        return model.model_validate(value), []
    except ValidationError as error:
        return None, [(_key(fault["loc"], value), _cause(model, fault)) for fault in error.errors()]


def _key(location: tuple[int | str, ...], value: Any) -> str:
    """Pydantic's location in `value` as a user would write it, such as `days[2].routes`."""
    key = ""
    for step in location:
        if isinstance(step, str):
            key = f"{key}.{step}" if key else step
            value = value.get(step) if isinstance(value, dict) else None
        elif isinstance(value, list | tuple):  # a lone number stands for a list, and has no position
            key = f"{key}[{step + 1}]"
            value = value[step]
    return key


def _cause(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    kind = fault["type"]
    given = repr(fault["input"])[:60]
    if kind == "extra_forbidden":
        return unknown_key(str(fault["loc"][-1]), model.model_fields)
    if kind == "missing":
        return "missing, and it has no default"
    if kind == "value_error":  # raised by one of our own validators
        message = str(fault["ctx"]["error"])
        return f"{message}, got {given}" if fault["loc"] else message
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].format_map(fault.get("ctx", {}))
        return f"expected {expected}, got {given}"
    return f"{fault['msg']}, got {given}"
