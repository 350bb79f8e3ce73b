"""Noticing that a folder's files have changed, without opening any."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path

FileState = tuple[int, ...]


def state_of(path: Path | str) -> FileState:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def contents(root: Path, linked: Iterable[Path]) -> dict[str, FileState]:
    """All that may be a photo. Links are not followed, but for the `linked` folders, which hold photos."""
    folders = set(map(str, linked))
    for folder, inner, _ in os.walk(root):
        inner[:] = [name for name in inner if not name.startswith(".")]
        folders.add(folder)
    found = {}
    for folder in folders:
        with contextlib.suppress(OSError), os.scandir(folder) as items:
            for item in items:
                if not (item.name.startswith(".") or item.name.endswith(".toml") or item.is_dir()):
                    found[os.path.normpath(item.path)] = state_of(item.path)
    return found
