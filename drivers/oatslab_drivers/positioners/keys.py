"""Station keys that several axis drivers have."""

from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from oatslab.devices import KeyedError, Schema

LineEnd = Literal["LF", "CR", "CRLF"]
LINE_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}


def read_like(entry: type[Schema], model_key: str, value: Any, *key: str) -> Any:
    """A quantity of the same kind as the axis's `speed` or `tolerance`, which differs with its role."""
    try:
        return TypeAdapter(entry.model_fields[model_key].rebuild_annotation()).validate_python(value)
    except ValidationError as error:
        raise KeyedError(error.errors()[0]["msg"].removeprefix("Value error, "), *key) from error
