"""The photos of one scene, and how they follow its fix, by the command's own rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..batch.job import Job, run_job
from ..batch.series import SceneGroup
from ..corrections.applying import own_options
from ..corrections.entries import Entry
from ..corrections.scenes import Fix, fixes_of, followers, following
from ..presets import Options
from .edits import finding
from .folder import state_of

Photo = TypeVar("Photo")


class Stack(Generic[Photo]):
    def __init__(self, group: SceneGroup, jobs: Sequence[Job], photos: Mapping[Path, Photo]) -> None:
        self._group, self._jobs = group, jobs
        self._numbers = {jobs[number].input: number for number in group.numbers}
        self._measured: dict[tuple[Path, str], Fix] = {}
        self.photos = [photos[path] for path in self._numbers]
        self.files = hash(tuple(map(state_of, self._numbers)))

    def followers(self, entry_of: Callable[[Photo], Entry | None]) -> dict[Photo, Photo]:
        """Each photo that follows a fix, with the photo that holds the fix."""
        photos = dict(zip(self._numbers.values(), self.photos, strict=True))
        entries: Any = {number: entry_of(photo) for number, photo in photos.items()}
        holders = {
            Fix(entry, self._group.twins.get(number, number)): photos[number]
            for number, entry in entries.items()
            if entry and entry.is_for_scene and (entry.problem or own_options(entry.options))
        }
        found = followers(self._group, list(holders), entries) if holders else ()
        return {photos[number]: holders[fix] for number, fix in found}

    def following(self, path: Path, holder: Path, entry: Entry, recipe: Options) -> tuple[Job, Options]:
        """The fix's light is measured once, however often its sliders move."""
        key, number = (holder, finding(entry.options)), self._numbers[path]
        if (fix := self._measured.get(key)) is None or fix.problem or entry.problem:
            entries = [entry if job.input == holder else None for job in self._jobs]
            fixes = fixes_of([self._group], self._jobs, entries, recipe, lambda jobs: map(run_job, jobs))
            fix = self._measured[key] = fixes[self._group][0]
        return following(self._jobs[number], number, self._group, replace(fix, entry=entry), recipe)
