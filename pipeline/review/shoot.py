"""The folder under review: its photos, their scenes and corrections, and the results as they arrive."""

import os
import queue
import threading
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..batch.gather import Batch, counted
from ..batch.job import Job, Result
from ..batch.request import Request
from ..corrections import editing
from ..corrections.applying import corrected_settings
from ..corrections.entries import NAME, Corrections, CorrectionsFile, Entry
from ..paths import absolute, state_of
from ..plan import Plan
from ..recipes import DEFAULTS
from ..shots import in_capture_order
from ..stages.floor.support.errors import InputError
from ..stages.floor.values.estimate import Estimate
from .darkroom import Darkroom
from .edits import ADJUSTMENTS, Edit, edited, giving
from .photo import Basis, Edits, Photo, Stack, holders_after
from .scopes import Scopes

_Changes = Mapping[Path, editing.Changes]
_Step = tuple[_Changes, _Changes]  # what to write, and what must still be there
READ_ONLY = "start again with --corrections FILE.toml to keep your corrections somewhere else"


class Shoot:
    """Safe to call from several threads. The corrections file is the only record of the user's work."""

    def __init__(self, request: Request) -> None:
        self.request, self.folder = request, request.inputs[0]
        self.file = request.corrections or self.folder / NAME
        self.photos: list[Photo] = []  # by id, with those that have left the folder
        self.darkroom = Darkroom()
        self.listed, self.failure = threading.Event(), ""
        self.skipped: Counter[str] = Counter()
        self.looking: float | None = 0  # how far the search for scenes has come
        self.outdated: queue.LifoQueue[Photo] = queue.LifoQueue()
        self._by_path: dict[Path, Photo] = {}
        self._present: set[Path] = set()
        self._fixed_elsewhere: set[Path] = set()
        self._lock = threading.RLock()
        self._news = 0
        self._corrections = Corrections(request.inputs, request.corrections)
        self._sliders = {key: request.recipe.get(key, DEFAULTS[key]) for key in ADJUSTMENTS}
        self._files: list[CorrectionsFile] = []
        self._notices: list[str] = []
        self._undoing: list[_Step] = []
        self._redoing: list[_Step] = []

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
                "looking": None if self.failure else self.looking,
                "skipped": counted(self.skipped),
                "news": self._news,
                "notices": [*filter(None, [self.failure]), *locked, *self._notices],
                "defaults": self._sliders,
                "undoable": bool(self._undoing),
                "redoable": bool(self._redoing),
                "photos": [photo.facts() for photo in self.photos if photo.news > since],
            }

    def shows(self, path: Path) -> bool:
        """Whether the page has this file as it is now."""
        return path in self._by_path and self._by_path[path].file == state_of(path)

    def plan(self, photo: Photo, edit: Edit, scope: str | None = None, *, whole: bool = False) -> Plan:
        """The photo as it would be after an edit."""
        with self._lock:
            edits = self._scopes.trial(photo, edit, scope)
            basis = photo.basis_after(edits, holders_after([photo], edits).get(photo))
        job = basis.corrected_job(self.request.recipe)
        if problem := photo.crash or job.problem:
            raise InputError(problem)
        return self.darkroom.plan(job, basis.entry.options if basis.entry else {}, whole=whole)

    def edit(self, edits: Edits, scope: str | None = None) -> None:
        """Save the edits, as one step to undo."""
        with self._lock:
            self._read_corrections()
            changes: dict[Path, dict[tuple[str, ...], Edit]] = {}
            for photo, edit in self._scopes.entries(edits, scope).items():
                # Only to refuse a bad value.
                corrected_settings(photo.job.settings, {}, edited({}, edit), for_scene=False)
                entry = photo.entry or self._new_entry(photo)
                if entry.problem:
                    raise InputError(
                        f"{entry}: {entry.problem}; mend it there first" if entry.table else entry.problem
                    )
                changes.setdefault(entry.file, {})[entry.table] = edit
            self._undoing.append((self._save(changes), changes))
            self._redoing.clear()

    def give_light(self, source: Photo, targets: Iterable[Photo], scope: str | None = None) -> None:
        light, options = self._light_of(source, {}), source.in_effect
        others = (
            one
            for photo in targets
            if photo is not source
            for one in (photo, *(photo.twins if scope else ()))
        )
        self.edit(
            {one: giving(light, options, is_raw=source.job.is_raw, to_raw=one.job.is_raw) for one in others},
            scope,
        )

    def undo(self) -> None:
        self._step(self._undoing, self._redoing)

    def redo(self) -> None:
        self._step(self._redoing, self._undoing)

    def take_files(self, jobs: Sequence[Job]) -> bool:
        """These are the folder's photos now. Returns whether any has come, gone or changed."""
        files = {job.input: state_of(job.input) for job in jobs}
        with self._lock:
            for job in jobs:
                self._photo_of(job)
            self._present = set(map(absolute, files))
            changed = [photo for photo in self.photos if photo.file != files.get(photo.job.input)]
            by_path = {job.input: job for job in jobs}
            for photo in changed:
                photo.file, photo.job = files.get(photo.job.input), by_path.get(photo.job.input, photo.job)
                photo.result = None
            if changed:
                self.looking = 0
                self._read_corrections(surely=True)
        return bool(changed)

    def take_order(self, batch: Batch) -> None:
        """What the headers tell, long before the scenes are known."""
        shots, twins = in_capture_order(batch.shots), batch.twins
        with self._lock:
            for place, shot in enumerate(shots):
                photo = self._by_path[shot.path]
                photo.place, photo.time = place, shot.capture.time
            self._pair({shot.path: raw.path for shot, raw in twins.items()})

    def take_scenes(self, batch: Batch) -> None:
        jobs, groups = [*batch.jobs, *batch.onlookers], batch.groups
        with self._lock:
            for photo in self.photos:
                photo.stack = None
            for job in jobs:
                self._photo_of(job).job = job
            for stack in (Stack(group, jobs, self._by_path) for group in groups if len(group.numbers) > 1):
                for photo in stack.photos:
                    photo.stack = stack
            # A JPEG that has turned out to be an edited export, say, is a photo of its own.
            self._pair({jobs[n].input: jobs[raw].input for group in groups for n, raw in group.twins.items()})
            self.looking = None
            self._read_corrections(surely=True)

    def without_result(self, among_first: int | None) -> list[tuple[Photo, Basis]]:
        with self._lock:
            present = sorted((one for one in self.photos if one.file is not None), key=lambda one: one.place)
            return [(one, one.basis) for one in present[:among_first] if one.basis and not one.result]

    def take_result(self, photo: Photo, basis: Basis, result: Result) -> None:
        with self._lock:
            photo.result, photo.current = result, basis == photo.basis
            photo.news = photo.thumbnail = self._count_news()
            if not photo.current:
                self.outdated.put(photo)

    @property
    def _scopes(self) -> Scopes:
        return Scopes(self._sliders, self._light_of, scenes_known=self.looking is None)

    def _light_of(self, photo: Photo, edit: Edit) -> Estimate:
        if (light := self.plan(photo, edit).estimate) is None:
            raise InputError(f"{photo.name} shows no light")
        return light

    def _photo_of(self, job: Job) -> Photo:
        if (path := job.input) not in self._by_path:
            name = path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else path.name
            self._by_path[path] = Photo(len(self.photos), name, job, None, place=len(self.photos))
            self.photos.append(self._by_path[path])
        return self._by_path[path]

    def _new_entry(self, photo: Photo) -> Entry:
        start = self._corrections.start_of_names(absolute(self.folder))
        return Entry(self.file, (absolute(photo.job.input).relative_to(start).as_posix(),))

    def _pair(self, raws: Mapping[Path, Path]) -> None:
        for photo in self.photos:
            photo.raw, photo.twins, photo.news = None, [], self._count_news()
        for twin, raw in (map(self._by_path.get, pair) for pair in raws.items()):
            if twin and raw and twin.file and raw.file:  # --prefer leaves one of them out
                twin.raw = raw
                raw.twins.append(twin)

    def _step(self, steps: list[_Step], opposite: list[_Step]) -> None:
        with self._lock:
            if steps:
                self._save(*steps[-1])
                opposite.append(steps.pop()[::-1])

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
            counts = photo.file is not None or photo.job.scene.is_onlooker
            entry = corrections.entry(photo.job.input) if counts else None
            if entry != photo.entry:
                photo.entry, photo.news = entry, self._count_news()
        holders = holders_after(self.photos, {})
        for photo in reversed(self.photos):  # so that the first is remade first
            photo.follows = holders.get(photo)
            if (basis := photo.basis_after({}, photo.follows)) != photo.basis:
                photo.basis, photo.current = basis, False
                photo.news = photo.version = self._count_news()
                self.outdated.put(photo)
        # Fixes on photos that the run leaves out bring those into the scenes, which must then be found again.
        if (elsewhere := set(corrections.fixed_for_scenes()) - self._present) != self._fixed_elsewhere:
            self._fixed_elsewhere, self.looking = elsewhere, 0
        self._files = corrections.files()
        self._notices = [file.problem for file in self._files if file.problem] + corrections.warnings()

    def _count_news(self) -> int:
        self._news += 1
        return self._news
