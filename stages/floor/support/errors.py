"""The errors that a user can cause. Their messages are shown as they are, on one line."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an array cannot be used. For a file, the message starts with its path."""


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
        raise InputError(f"{path}: {error}") from error
