"""The folder under review: its photos, their corrections, and the estimates as they arrive."""

import contextlib
import os
import queue
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..batch.gather import Batch
from ..batch.job import Job, Result, failure, run_job
from ..batch.request import Request
from ..batch.run import Runner
from ..corrections import editing
from ..corrections.applying import corrected, corrected_settings
from ..corrections.reading import NAME, Corrections, CorrectionsFile, Entry, absolute
from ..plan import Plan
from ..presets import Options
from ..stages.floor.support.errors import InputError
from ..views.report import light_facts
from .darkroom import Darkroom
from .edits import Edit, edited, giving

THUMBNAIL = 360
_AHEAD = 60
_Changes = Mapping[Path, editing.Changes]
_SLIDERS = {"strength": 1, "warmer": 0, "greener": 0, "evenness": 1}
READ_ONLY = "start again with --corrections FILE.toml to keep your corrections somewhere else"


@dataclass
class Photo:
    name: str
    job: Job  # with the run's settings
    entry: Entry | None = None
    result: Result | None = None
    current: bool = False  # whether the result is for this entry
    news: int = 0  # the shoot's count of changes when this photo last changed
    thumbnail: int = 0  # the same, for its result

    @property
    def options(self) -> Options:
        return self.entry.options if self.entry else {}


class Shoot:
    """Safe to call from several threads. The corrections file is the only record of the user's work."""

    def __init__(self, request: Request, runner: Runner) -> None:
        self.request, self.folder = request, request.inputs[0]
        self.file = request.corrections or self.folder / NAME
        self.photos: list[Photo] = []
        self.darkroom = Darkroom()
        self.listed, self.failure = threading.Event(), ""
        self._runner, self._lock = runner, threading.RLock()
        self._estimating = threading.Lock()
        self._news = 0
        self._corrections = Corrections(request.inputs, request.corrections)
        self._sliders = {key: request.recipe.get(key, value) for key, value in _SLIDERS.items()}
        self._files: list[CorrectionsFile] = []
        self._notices: list[str] = []
        self._undoing: list[tuple[_Changes, _Changes]] = []  # what was there, and what we wrote
        self._outdated: queue.SimpleQueue[Photo] = queue.SimpleQueue()

    def start(self) -> None:
        for work in (self._survey, self._keep_up):
            threading.Thread(target=work, daemon=True).start()

    @property
    def is_read_only(self) -> bool:
        file = Path(os.path.realpath(self.file))
        folder = next(folder for folder in file.parents if folder.exists())
        return not os.access(folder, os.W_OK) or (file.exists() and not os.access(file, os.W_OK))

    def state(self, since: int) -> dict[str, Any]:
        """What the page needs to know, with only the photos that have changed since it last asked."""
        with self._lock:
            self._read_corrections()
            locked = [f"{self.file} cannot be written: {READ_ONLY}"] * self.is_read_only
            return {
                "folder": self.folder.absolute().name,
                "listed": self.listed.is_set(),
                "news": self._news,
                "notices": [*filter(None, [self.failure]), *locked, *self._notices],
                "defaults": self._sliders,
                "undoable": bool(self._undoing),
                "photos": [
                    _facts(number, photo) for number, photo in enumerate(self.photos) if photo.news > since
                ],
            }

    def plan(self, photo: Photo, edit: Edit) -> Plan:
        """The photo as it would be after an edit."""
        if crash := _crash(photo):
            raise InputError(crash)
        options, job = edited(photo.options, edit), photo.job
        settings = corrected_settings(job.settings, self.request.recipe, options) if options else job.settings
        return self.darkroom.plan(job, settings, options)

    def edit(self, edits: Iterable[tuple[Photo, Edit]]) -> None:
        """Save the edits, as one step to undo."""
        with self._lock:
            self._read_corrections()
            changes: dict[Path, dict[tuple[str, ...], Edit]] = {}
            for photo, edit in edits:
                corrected_settings(photo.job.settings, {}, edited({}, edit))  # only to refuse a bad value
                entry = photo.entry or self._new_entry(photo)
                if entry.problem:
                    raise InputError(
                        f"{entry}: {entry.problem}; mend it there first" if entry.table else entry.problem
                    )
                # A slider that is back where the run has it needs no key.
                changes.setdefault(entry.file, {})[entry.table] = {
                    key: None if key in self._sliders and value == self._sliders[key] else value
                    for key, value in edit.items()
                }
            self._undoing.append((self._save(changes), changes))

    def _new_entry(self, photo: Photo) -> Entry:
        start = self._corrections.start_of_names(absolute(self.folder))
        return Entry(self.file, (absolute(photo.job.input).relative_to(start).as_posix(),))

    def give_light(self, source: Photo, targets: Iterable[Photo]) -> None:
        light = self.plan(source, {}).estimate
        if light is None:
            raise InputError(f"{source.name} shows no light")
        others = (photo for photo in targets if photo is not source)
        self.edit(
            (photo, giving(light, source.options, is_raw=source.job.is_raw, to_raw=photo.job.is_raw))
            for photo in others
        )

    def undo(self) -> None:
        with self._lock:
            if self._undoing:
                self._save(*self._undoing[-1])
                self._undoing.pop()

    def _save(self, changes: _Changes, only_from: _Changes | None = None) -> _Changes:
        try:
            return {
                file: editing.change(file, tables, only_from[file] if only_from else None)
                for file, tables in changes.items()
            }
        except InputError as error:
            raise InputError(
                f"{error}; {READ_ONLY}" if "cannot be written" in str(error) else str(error)
            ) from None
        finally:
            self._read_corrections(surely=True)

    def _read_corrections(self, *, surely: bool = False) -> None:
        """Take in what the files say now, whether we changed them or an editor did."""
        if not surely and not any(file.is_outdated for file in self._files):
            return
        corrections = self._corrections = Corrections(self.request.inputs, self.request.corrections)
        for photo in self.photos:
            if (entry := corrections.entry(photo.job.input)) != photo.entry:
                photo.entry, photo.current, photo.news = entry, False, self._count_news()
                if photo.result is not None:
                    self._outdated.put(photo)
        self._files = corrections.files()
        self._notices = [file.problem for file in self._files if file.problem] + corrections.warnings()

    def _count_news(self) -> int:
        self._news += 1
        return self._news

    def _job(self, photo: Photo, entry: Entry | None) -> Job:
        return replace(corrected(photo.job, entry, self.request.recipe), output=None, preview=THUMBNAIL)

    def _take(self, photo: Photo, entry: Entry | None, result: Result) -> None:
        with self._lock:
            photo.result, photo.current = replace(result, previews=result.previews[1:]), entry == photo.entry
            photo.news = photo.thumbnail = self._count_news()
            if not photo.current:
                self._outdated.put(photo)

    def _survey(self) -> None:
        """Find and estimate the photos. Reading thousands of headers takes seconds, so a few go ahead."""
        try:
            ahead = self._few_ahead()
            if ahead:
                threading.Thread(target=self._estimate, args=(ahead,), daemon=True).start()
            batch = Batch(self.request)
            rest = self._add(batch.jobs)
            self.listed.set()
            batch.share_light(self._runner)
            shared = {job.input: job for job in batch.jobs}
            for photo in rest:
                photo.job = shared[photo.job.input]
            self._estimate(rest)
        except Exception as error:  # the page has to hear of it
            self.failure = str(error)
        finally:
            self.listed.set()

    def _few_ahead(self) -> list[Photo]:
        if self.request.recipe.get("lock") or self.request.recipe.get("smooth"):
            return []  # no photo's light is known before all are measured
        with contextlib.suppress(InputError):  # there may be photos further on
            return self._add(Batch(self.request, _AHEAD).jobs)
        return []

    def _add(self, jobs: list[Job]) -> list[Photo]:
        with self._lock:
            known = {photo.job.input for photo in self.photos}
            added = [
                Photo(job.input.relative_to(self.folder).as_posix(), job, news=self._count_news())
                for job in jobs
                if job.input not in known
            ]
            self.photos += added
            self._read_corrections(surely=True)
        return added

    def _estimate(self, photos: list[Photo]) -> None:
        """In worker processes, so that a decoder's crash costs only its photo."""
        with self._estimating:
            entries = [photo.entry for photo in photos]
            jobs = [self._job(photo, entry) for photo, entry in zip(photos, entries, strict=True)]
            with contextlib.closing(self._runner(jobs)) as results:
                for photo, entry, result in zip(photos, entries, results, strict=True):
                    self._take(photo, entry, result)

    def _keep_up(self) -> None:
        """Remake the thumbnail of each photo whose entry changes."""
        while photo := self._outdated.get():
            with self._lock:
                entry, job = photo.entry, None if photo.current else self._job(photo, photo.entry)
            if job is not None:
                crash = _crash(photo)
                self._take(photo, entry, failure(job, crash, "crash") if crash else run_job(job, threads=1))


def _crash(photo: Photo) -> str | None:
    """A photo that took its worker down is not opened in the server's own process."""
    return photo.result.error if photo.result and photo.result.cause == "crash" else None


def _briefly(error: str, photo: Photo) -> str:
    """Without the names that the photo's own place on the page gives."""
    return error.removeprefix(f"{photo.job.input}: ").removeprefix(f"{photo.entry}: ")


def _facts(number: int, photo: Photo) -> dict[str, Any]:
    result = photo.result
    facts = {
        "id": number,
        "name": photo.name,
        "raw": photo.job.is_raw,
        "entry": photo.options,
        "current": photo.current,
    }
    if result is None:
        return facts
    return facts | {
        "thumbnail": photo.thumbnail if result.previews else None,
        "light": result.estimate and light_facts(result.estimate),
        "moved": round(result.moved, 2),
        "error": result.error and _briefly(result.error, photo),
        "warnings": result.warnings,
    }
