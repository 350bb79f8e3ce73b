"""Telling whether two names are one file, and whether a file has changed, without opening any."""

import os
from collections.abc import Iterable
from pathlib import Path

FileState = tuple[int, ...]


def absolute(path: Path) -> Path:
    """Links are not followed: a linked photo goes by the name that it has in the folder."""
    return Path(os.path.abspath(path))


def state_of(path: Path | str) -> FileState:
    """Empty for a file that is not there."""
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def file_key(path: Path) -> tuple[int, int] | str | None:
    """The same for every name and link that one file has."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives on Windows give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def file_keys(paths: Iterable[Path]) -> set[tuple[int, int] | str]:
    return set(filter(None, map(file_key, paths)))
