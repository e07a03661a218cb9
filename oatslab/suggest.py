"""The cure for a misspelled name."""

from collections.abc import Iterable
from difflib import get_close_matches


def one_of(given: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else all of them."""
    names = list(choices)
    if near := get_close_matches(given.lower(), names, n=1):
        return f"Did you mean {near[0]!r}?"
    return f"Use one of: {', '.join(names)}." if names else "Remove it."
