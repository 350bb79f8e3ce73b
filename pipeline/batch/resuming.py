"""The record inside each output of what it was made from, by which a run resumes."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..plan import Plan
from ..stages.floor.support.errors import InputError
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.load.files import read_stamp

VERSION = 1
_SAMPLE = 2**26  # bytes read from each end of a file that is too large to be worth reading whole


@dataclass(frozen=True)
class Identity:
    """What decides an output: its input and the settings, with and without the photo's own correction."""

    contents: bytes
    recipe: str
    run_s_recipe: str
    corrections: str | None  # where the run looks for them: in the "folder", or in a "named" file
    fix: str | None  # its scene's
    fixes: frozenset[str]

    @property
    def job(self) -> str:
        return self._with(self.fix)

    @property
    def uncorrected(self) -> str:
        return _digest(self.run_s_recipe, self.contents)

    def _with(self, fix: str | None) -> str:
        return _digest(self.recipe if fix is None else [self.recipe, fix], self.contents)

    def made(self, stamp: dict[str, Any]) -> bool:
        """A scene's fix holds while it is written, even once the photo that it was made on is culled."""
        return stamp.get("job") == (self._with(stamp["fix"]) if self.overlooks_fix(stamp) else self.job)

    def differs_by_correction(self, stamp: dict[str, Any]) -> bool:
        same_run = stamp.get("uncorrected", stamp.get("job")) == self.uncorrected
        return same_run and not (
            self.made(stamp) or self.overlooks_correction(stamp) or self.overlooks_fix(stamp)
        )

    def overlooks_fix(self, stamp: dict[str, Any]) -> bool:
        """Whether the output has a scene's fix that is still written, but that this run does not give it."""
        return self.fix is None and isinstance(stamp.get("fix"), str) and stamp["fix"] in self.fixes

    def overlooks_correction(self, stamp: dict[str, Any]) -> bool:
        """Whether the output has a correction from a file that this run does not read."""
        return self.job == self.uncorrected and stamp.get("corrections", self.corrections) != self.corrections

    def stamp(self, plan: Plan | None = None) -> str:
        record: dict[str, Any] = {"version": VERSION, "job": self.job}
        if plan is not None:
            light = estimate_document(plan.estimate) if plan.estimate else None
            record["light"] = light and {key: light[key] for key in ("method", "xy", "rgb", "confidence")}
            record |= {"method": plan.method, "origin": plan.origin}
            record |= {"unchanged": True} if plan.unchanged else {}
        if self.uncorrected != self.job:
            record |= {"uncorrected": self.uncorrected, "corrections": self.corrections}
        record |= {"fix": self.fix} if self.fix else {}
        return json.dumps(record, separators=(",", ":"))


def fingerprint(settings: object, files: Iterable[Path]) -> str:
    """A digest of plain `settings` and of the files' contents. Names and dates do not count."""
    return _digest(settings, contents_of(files))


def _digest(settings: object, contents: bytes) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode() + contents).hexdigest()[:32]


def contents_of(paths: Iterable[Path]) -> bytes:
    groups = (sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path] for path in paths)
    return b"".join(_content(file) for group in groups for file in group)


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


def stamp_of(path: Path) -> dict[str, Any]:
    """The stamp in a file, or nothing for one that another program made."""
    return parse_stamp(read_stamp(path) if os.path.isfile(path) else None)


def parse_stamp(text: str | None) -> dict[str, Any]:
    try:
        stamp = json.loads(text or "{}")
    except (ValueError, RecursionError):
        return {}
    return stamp if isinstance(stamp, dict) else {}
