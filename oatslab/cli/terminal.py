"""Printing. Answers go to stdout, and all else to stderr."""

import json
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(message: str) -> None:
    with suppress(OSError):  # a terminal that has gone must not end a run
        print(harmless(message), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def print_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False), flush=True)


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts)) + 2
    for label, text in facts.items():
        print(label.ljust(width) + harmless(text).replace("\n", "\n" + " " * width))


def harmless(text: str) -> str:
    """A name from a file must not be able to steer the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def clock(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
