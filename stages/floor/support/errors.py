"""The errors that a user can cause. Their messages are shown as they are, on one line."""

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file or an array cannot be used. For a file, the message starts with its path."""


class ExistsError(InputError):
    """An output's name is taken, by a file that `overwrite` would replace."""


class UsageError(ValueError):
    """An option or an argument is wrong, whatever the input."""


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put `path` before the message of any InputError that does not start with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        kind = ExistsError if isinstance(error, ExistsError) else InputError
        raise kind(f"{path}: {error}") from error


def in_range(value: Any, name: str, low: float, high: float) -> float:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def refuse_unused(subject: str, **options: object) -> None:
    """Raise for any option that was given, rather than drop it silently."""
    for name, value in options.items():
        if value is not None:
            raise UsageError(f"'{name}' has no meaning here for {subject}")


def check_version(version: object, known: int, error: type[ValueError] = InputError) -> int:
    """A stored file's `version`, from 1 to the newest `known`. People also write it as "1" or 1.0."""
    try:
        number = float(version) if isinstance(version, str) or type(version) in (int, float) else None  # type: ignore[arg-type]
    except (ValueError, OverflowError):
        number = None
    if number is not None and number > known:
        raise error(f"it is of version {version}, which needs a newer rebalance")
    if number is None or number not in range(1, known + 1):
        raise error(f"its version must be {' or '.join(map(str, range(1, known + 1)))}, not {version!r}")
    return int(number)
