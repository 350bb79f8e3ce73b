"""Forgiving look-up of the names that users type."""

import difflib
import re
from collections.abc import Iterable

from .errors import UsageError


def fold(name: str) -> str:
    """Drop what does not tell names apart: case, separators and American spelling."""
    return re.sub(r"[\s_-]", "", name.lower()).replace("gray", "grey").replace("color", "colour")


def find(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` stands for, if any."""
    folded = fold(name)
    return next((candidate for candidate in known if fold(candidate) == folded), None)


def suggest(name: str, known: Iterable[str], many: str = "`rebalance list` shows the choices") -> str:
    """The end of an error message: the nearest known name, or all of them, or `many` if they are too many."""
    spellings = {fold(candidate): candidate for candidate in known}
    if near := difflib.get_close_matches(fold(name), spellings, n=1):
        return f"did you mean '{spellings[near[0]]}'?"
    if len(spellings) <= 16:
        return "choose from " + ", ".join(spellings.values())
    return many


def choose(name: str, known: Iterable[str], kind: str) -> str:
    """Like `find`, but an unknown name is an error with a suggestion."""
    known = list(known)
    if isinstance(name, str) and (found := find(name, known)) is not None:
        return found
    raise UsageError(f"unknown {kind} {name!r}; {suggest(str(name), known)}")
