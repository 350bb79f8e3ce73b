"""The record inside each output of what it was made from, by which a run resumes."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..stages.floor.support.errors import InputError
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import Estimate
from ..stages.load.files import read_stamp

VERSION = 1
_SAMPLE = 2**26  # bytes read from each end of a file that is too large to be worth reading whole


def fingerprint(settings: object, files: Iterable[Path]) -> str:
    """A digest of plain `settings` and of the files' contents. Names and dates do not count."""
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for path in files:
        for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
            digest.update(_content(file))
    return digest.hexdigest()[:32]


def _content(path: Path) -> bytes:
    if os.path.exists(path) and not path.is_file():  # a pipe has been drained, so it matches nothing
        return os.urandom(16)
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= 16 * _SAMPLE:
                return hashlib.file_digest(file, "sha256").digest()
            digest = hashlib.sha256(f"{status.st_size} {status.st_mtime_ns}".encode() + file.read(_SAMPLE))
            file.seek(-_SAMPLE, os.SEEK_END)
            digest.update(file.read())
            return digest.digest()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def make_stamp(job: str, estimate: Estimate | None, method: str | None) -> str:
    light = estimate_document(estimate) if estimate else None
    brief = light and {key: light[key] for key in ("method", "xy", "rgb", "confidence")}
    return json.dumps(
        {"version": VERSION, "job": job, "light": brief, "method": method}, separators=(",", ":")
    )


def stamp_of(path: Path) -> dict[str, Any]:
    """The stamp in a file, or nothing for one that another program made."""
    try:
        stamp = json.loads((os.path.isfile(path) and read_stamp(path)) or "{}")
    except (ValueError, RecursionError):
        return {}
    return stamp if isinstance(stamp, dict) else {}
