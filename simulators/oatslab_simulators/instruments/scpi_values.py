"""SCPI's words, numbers, strings and blocks, read and written."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..wires.space import Real

_ERRORS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -240: "Hardware error",
    -256: "File name not found",
    -300: "Device-specific error",
    -350: "Queue overflow",
}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_UNITS = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1, "S": 1, "MS": 1e-3}
_NOT_A_NUMBER = 9.91e37


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        super().__init__(f"{code},{quoted(_ERRORS[code] + (detail and f'; {detail}'))}")
        self.code = code


@cache
def header_pattern(header: str) -> re.Pattern[str]:
    def translate(match: re.Match[str]) -> str:
        if match[0][0].isalpha():
            return f"(?:{'|'.join(form for word in match[0].split('|') for form in _forms(word))})"
        return {"[": "(?:", "]": ")?", "#": r"(\d{0,9})", "1": "1?"}.get(match[0], re.escape(match[0]))

    return re.compile(re.sub(r"[A-Za-z|]+|.", translate, header))


def split(text: str, separator: str) -> list[str]:
    """At each separator that is outside quotes and parentheses."""
    parts = [""]
    for token in re.findall(rf"""'[^']*'|"[^"]*"|\([^()]*\)|[^'"({separator}]+|.""", text):
        if token == separator:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def real(text: str, low: float, high: float) -> float:
    word = text.upper()
    if word in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if word.startswith("MIN") else high
    if not (match := _NUMBER.fullmatch(word)):
        raise ScpiError(-104)
    if match[2] not in _UNITS:
        raise ScpiError(-131)
    if not low <= (value := float(match[1]) * _UNITS[match[2]]) <= high:
        raise ScpiError(-222)
    return value


def integer(text: str, low: int, high: int) -> int:
    return round(real(text, low, high))


def boolean(text: str) -> bool:
    return text.upper() == "ON" if text.upper() in ("ON", "OFF") else bool(integer(text, 0, 1))


def keyword(text: str, *choices: str) -> str:
    """The short form of the choice that was named."""
    for choice in choices:
        if text.upper() in _forms(choice):
            return _forms(choice)[1]
    raise ScpiError(-224)


def string(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
        raise ScpiError(-104)
    return text[1:-1].replace(2 * text[0], text[0])


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def show(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        mantissa, exponent = f"{value if math.isfinite(value) else _NOT_A_NUMBER:+.11E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"
    return f"{value:+d}" if isinstance(value, int) else str(value)


def block(values: Real, dtype: str, digits: int = 0) -> bytes:
    payload = np.asarray(values, dtype).tobytes()
    length = str(len(payload)).zfill(digits)
    return f"#{len(length)}{length}".encode() + payload


def setting(header: str, owner: object, name: str, parse: Callable[[str], Any]) -> dict[str, Any]:
    """The command and the query for a value that is only stored."""
    return {
        header: lambda text: setattr(owner, name, parse(text)),
        f"{header}?": lambda: show(getattr(owner, name)),
    }


def _forms(word: str) -> tuple[str, str]:
    return word.upper(), "".join(letter for letter in word if not letter.islower())
