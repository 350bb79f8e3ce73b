"""The page's button that converts the folder. It does what the command does."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..batch.gather import Batch
from ..batch.job import Job, Result
from ..batch.naming import output_folder
from ..batch.request import Request
from ..batch.resuming import stamp_of
from ..batch.run import Runner
from ..paths import absolute
from ..presets import checked_options
from ..recipes import settings_of
from ..stages.encode.formats import FORMATS
from ..stages.encode.sidecars import sidecar_stamp
from ..stages.floor.support.errors import UsageError
from ..stages.load.files import peek
from .shoot import Shoot

_MOST_SHOWN = 50
CHOICES = {"output": str, "format": str, "quality": int}


class _Cancelled(Exception):
    pass


class Conversion:
    def __init__(self, shoot: Shoot, runner: Runner) -> None:
        self._shoot, self._request, self._runner = shoot, shoot.request, runner
        self._running, self._cancelled = threading.Lock(), threading.Event()
        self._clear()

    def _clear(self) -> None:
        self._blocked: list[Path] = []
        self._counts: Counter[str] = Counter()
        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._total, self._folder = 0, ""
        self._cancelled.clear()

    def start(self, choices: dict[str, Any], only: set[Path] | None = None) -> None:
        """The `choices` go before the command's own options, and an empty one takes that option away."""
        self._begin(self._chosen(choices), only)

    def overwrite(self) -> None:
        """Convert only the photos whose outputs were in the way last time, over those."""
        self._begin(self._request, set(self._blocked), overwrite=True)

    def cancel(self) -> None:
        if self._running.locked():
            self._cancelled.set()

    def forget(self) -> None:
        """The outcome of the last run is stale once a photo has been edited."""
        if not self._running.locked():
            self._clear()

    def state(self) -> dict[str, Any]:
        running = self._running.locked()  # first, so that the counts of a run that has ended are whole
        request = self._shoot.request
        return {
            "running": running,
            "cancelled": self._cancelled.is_set(),
            "total": self._total,
            "counts": dict(self._counts),
            "troubles": [*self._errors, *self._warnings][:_MOST_SHOWN],
            "blocked": len(self._blocked),
            "folder": self._folder,
            "offer": {
                "output": self._destination,
                "format": request.settings.format,
                "quality": request.settings.quality,
                "sidecar": request.sidecar,
                "formats": [[name, format.title] for name, format in FORMATS.items()],
            },
        }

    @property
    def _destination(self) -> str:
        """Where the command would write. Empty for sidecars that go beside their RAWs."""
        request, folder = self._shoot.request, absolute(self._shoot.folder)
        if request.output is not None:
            return os.path.abspath(request.output)
        is_mirrored = folder.name and request.sidecar in (None, "dng")
        return str(output_folder(folder, None, alone=True)) if is_mirrored else ""

    def _chosen(self, choices: dict[str, Any]) -> Request:
        request = self._shoot.request
        given = checked_options({key: one for key, one in choices.items() if one not in (None, "")}, CHOICES)
        output = given.pop("output", self._destination)
        if "\0" in output:
            raise UsageError(f"{output!r} is no folder's name")
        if output != self._destination:  # --overwrite was said of another folder
            beside = absolute(self._shoot.folder).parent
            request = replace(request, output=str(beside / os.path.expanduser(output)), overwrite=False)
            self._refuse_among_photos(Path(os.path.realpath(str(request.output))))
        encoding = settings_of(given)
        changed = {
            key: getattr(encoding, key)
            for key in ("format", "quality")
            if key in choices and getattr(encoding, key) != getattr(request.settings, key)
        }
        recipe = {key: value for key, value in (request.recipe | changed).items() if value is not None}
        return replace(request, recipe=recipe, settings=replace(request.settings, **changed))

    def _refuse_among_photos(self, folder: Path) -> None:
        """A run passes over its output folder, but the page knows only of the command's."""
        shoot = self._shoot
        root = Path(os.path.realpath(shoot.folder))
        if root.is_relative_to(folder):  # the run itself judges the shoot's own folder
            return
        parents = {photo.job.input.parent for photo in shoot.photos if photo.file is not None}
        if any(Path(os.path.realpath(parent)).is_relative_to(folder) for parent in parents):
            raise UsageError(f"{folder}: holds photos of this shoot; choose another folder")
        if shoot.request.sidecar == "dng" and folder.is_relative_to(root):
            raise UsageError(f"{folder}: is within the shoot, where the copies would pass for new photos")

    def _may_replace(self, output: Path | None, request: Request) -> bool:
        """In a folder that the page named, a photo that we did not make may be another shoot's original."""
        if output is None or request.output == self._shoot.request.output or peek(output) is None:
            return True
        return bool(sidecar_stamp(output) if request.sidecar == "dng" else stamp_of(output))

    def _begin(self, request: Request, only: set[Path] | None, *, overwrite: bool = False) -> None:
        if self._running.acquire(blocking=False):
            self._clear()
            self._request = request
            request = replace(request, overwrite=overwrite or request.overwrite)
            threading.Thread(target=self._run, args=(request, only), daemon=True).start()

    def _results(self, jobs: Sequence[Job]) -> Generator[Result]:
        with contextlib.closing(self._runner(jobs)) as results:
            for result in results:
                yield result
                if self._cancelled.is_set():
                    raise _Cancelled

    def _run(self, request: Request, only: set[Path] | None) -> None:
        try:
            self._shoot.listed.wait()
            batch = Batch(request)
            wanted = {job.input for job in batch.jobs if only is None or job.input in only}
            if unseen := sorted(path for path in wanted if not self._shoot.shows(path)):
                self._warnings += [f"{path}: left out, as it is new to the page" for path in unseen]
            wanted.difference_update(unseen)
            self._total = len(wanted)
            self._folder = os.path.commonpath(
                [os.path.abspath(job.output.parent) for job in batch.jobs if job.output]
            )
            for result in self._results(
                [job for job in batch.prepared(self._results) if job.input in wanted]
            ):
                self._counts[result.status] += 1
                if result.cause == "exists" and self._may_replace(result.output, request):
                    self._blocked.append(result.input)
                self._errors += [result.error.partition("; pass --overwrite")[0]] if result.error else []
                said = result.estimate.notes if result.estimate else ()  # the grid shows those
                self._warnings += [f"{result.input}: {one}" for one in result.warnings if one not in said]
        except _Cancelled:
            pass
        except Exception as error:  # the page has to hear of it
            self._errors.append(str(error))
        finally:
            self._running.release()
