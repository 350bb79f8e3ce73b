"""A file of the folder under review, the scene that it is in, and what the page is told of it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..batch.job import Job, Result, run_job
from ..batch.series import SceneGroup
from ..corrections.applying import corrected, own_options
from ..corrections.entries import Entry
from ..corrections.scenes import Fix, carried_by, fixes_of, followers, following, is_fix
from ..paths import FileState, state_of
from ..presets import Options
from ..views.report import light_facts
from .edits import Edit, edited, finding

Edits = Mapping["Photo", Edit]


@dataclass(frozen=True)
class Basis:
    """All that decides a photo's colours. While it stays equal, so does the photo's thumbnail."""

    shared: object  # stands for the files and the settings from which `job` has its light
    entry: Entry | None
    fix: Entry | None  # its scene's
    job: Job = field(compare=False)
    stack: "Stack | None" = field(compare=False)
    holder: Path | None  # the photo that the fix was made on

    def corrected_job(self, recipe: Options) -> Job:
        """As the command has it. This may measure a scene's fix, so it takes time."""
        job = self.job
        if self.stack and self.holder and self.fix:
            job, recipe = self.stack.following(job.input, self.holder, self.fix, recipe)
        return corrected(job, self.entry, recipe)


@dataclass(eq=False)
class Photo:
    id: int
    name: str
    job: Job  # with the run's settings, and its scene's light
    file: FileState | None  # None once it has left the folder, and for an onlooker, which is never shown
    place: int = 0  # in capture order
    time: float | None = None
    raw: "Photo | None" = None  # of which it is the twin
    twins: list["Photo"] = field(default_factory=list)
    stack: "Stack | None" = None
    entry: Entry | None = None
    follows: "Photo | None" = None  # the photo that holds its scene's fix
    basis: Basis | None = None
    result: Result | None = None
    current: bool = False  # whether the result is for this basis
    news: int = 0  # the shoot's count of changes when this photo last changed
    version: int = 0  # the same, for its basis
    thumbnail: int = 0  # and for its result

    @property
    def options(self) -> Options:
        return self.entry.options if self.entry else {}

    @property
    def inherited(self) -> Options:
        return carried_by(self.follows.entry if self.follows else None)

    @property
    def in_effect(self) -> Options:
        return self.inherited | own_options(self.options)

    @property
    def holds_fix(self) -> bool:
        return bool(self.entry and self.entry.is_for_scene)

    @property
    def crash(self) -> str | None:
        """A photo that took its worker down is not opened in the server's own process."""
        return self.result.error if self.result and self.result.cause == "crash" else None

    def entry_after(self, edits: Edits) -> Entry | None:
        if not edits.get(self):
            return self.entry
        return replace(self.entry or Entry(Path(), (self.name,)), options=edited(self.options, edits[self]))

    def basis_after(self, edits: Edits, holder: "Photo | None") -> Basis:
        shared = self.file, self.job.recipe, self.job.settings.twin, self.stack and self.stack.files
        entry, fix = (_unchecked(photo.entry_after(edits)) if photo else None for photo in (self, holder))
        return Basis(shared, entry, fix, self.job, self.stack, holder.job.input if holder else None)

    def facts(self) -> dict[str, Any]:
        facts = {
            "id": self.id,
            "name": self.name,
            "raw": self.job.is_raw,
            "entry": self.options,
            "current": self.current,
            "gone": self.file is None,
            "version": self.version,
            "place": self.place,
            "time": self.time,
            "scene": self.stack.photos[0].id if self.stack else self.id,
            "twin_of": self.raw and self.raw.id,
            "follows": self.follows and self.follows.id,
            "inherited": self.inherited,
        }
        if (result := self.result) is None:
            return facts
        # Without the names that the photo's own place on the page gives.
        error = result.error and result.error.removeprefix(f"{self.job.input}: ")
        return facts | {
            "thumbnail": self.thumbnail if result.previews else None,
            "light": result.estimate and light_facts(result.estimate),
            "moved": round(result.moved, 2),
            "error": error and error.removeprefix(f"{self.entry}: "),
            "warnings": result.warnings,
        }


class Stack:
    """The photos of one scene, and how they follow its fix, by the command's own rules."""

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
            if entry and is_fix(entry)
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


def holders_after(photos: Iterable[Photo], edits: Edits) -> dict[Photo, Photo]:
    """In these photos' scenes: whose fix each photo follows, once the edits are made."""
    stacks = {photo.stack for photo in photos if photo.stack}
    found = (stack.followers(lambda photo: photo.entry_after(edits)) for stack in stacks)
    return {photo: holder for followers in found for photo, holder in followers.items()}


def _unchecked(entry: Entry | None) -> Entry | None:
    if entry is None or entry.problem:
        return entry
    options = edited(entry.options, {"checked": None})
    return replace(entry, options=options) if options else None
