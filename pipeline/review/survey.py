"""The work behind the page: watching the folder, finding its scenes, and making thumbnails."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ..batch.gather import Batch
from ..batch.job import Job, Result, failure, run_job
from ..batch.run import Runner
from ..batch.workers import run_in_workers
from ..paths import FileState, state_of
from ..stages.floor.support.errors import InputError, UsageError
from .photo import Basis
from .shoot import Shoot

THUMBNAIL = 360
_AHEAD = 60  # photos whose thumbnails wait for nothing
_AT_A_TIME = 400


class Survey:
    def __init__(self, shoot: Shoot, runner: Runner) -> None:
        self._shoot, self._runner = shoot, runner
        self._wanted = threading.Event()  # there may be photos without a thumbnail

    def start(self) -> None:
        for work in (self._watch, self._make_thumbnails, self._keep_up):
            threading.Thread(target=self._reporting, args=(work,), daemon=True).start()

    def _reporting(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:  # the page has to hear of it
            self._shoot.failure = str(error)
            self._shoot.listed.set()

    def _watch(self) -> None:
        shoot, seen = self._shoot, None
        with contextlib.suppress(InputError):  # there may be photos further on
            shoot.take_files(Batch(shoot.request, _AHEAD).jobs)  # thousands of headers take seconds
            self._wanted.set()
        while True:
            started = time.monotonic()
            now = _contents(shoot.folder, {one.job.input.parent for one in shoot.photos if one.file})
            pause = min(max(1, 20 * (time.monotonic() - started)), 10)
            if now != seen or not (shoot.looking is None or shoot.failure):
                self._reporting(self.look)
            seen = now
            time.sleep(pause)

    def look(self) -> None:
        """Bring the shoot's photos and scenes up to date with the folder."""
        shoot = self._shoot
        try:
            batch = Batch(shoot.request)
        except (InputError, UsageError) as error:
            shoot.failure = str(error)
            shoot.take_files([])
            return
        else:
            shoot.failure, shoot.skipped = "", batch.skipped
            if not shoot.take_files(batch.jobs) and shoot.looking is None:
                return
        finally:
            shoot.listed.set()
        shoot.take_order(batch)
        self._wanted.set()
        batch.share_light(self._first_look, grouped=True)
        shoot.take_scenes(batch)
        self._wanted.set()

    def _first_look(self, jobs: Sequence[Job]) -> Iterator[Result]:
        for done, result in enumerate(self._runner(jobs), 1):
            self._shoot.looking = done / len(jobs)
            yield result

    def _job(self, basis: Basis) -> Job:
        job = basis.corrected_job(self._shoot.request.recipe)
        return replace(job, output=None, preview=THUMBNAIL, known=None)

    def _make_thumbnails(self) -> None:
        """A photo is first opened in a worker process, so that a decoder's crash costs only that photo."""
        shoot = self._shoot
        while self._wanted.wait():
            self._wanted.clear()
            # The others would have to be made again, with their scene's light.
            while due := shoot.without_result(None if shoot.looking is None else _AHEAD)[:_AT_A_TIME]:
                jobs = [self._job(basis) for _, basis in due]
                for number, result in run_in_workers(jobs, self._runner.processes, []):
                    shoot.take_result(*due[number], result)

    def _keep_up(self) -> None:
        """Remake the thumbnail of each photo whose colours change, the latest first."""
        while photo := self._shoot.outdated.get():
            if (basis := photo.basis) and photo.file is not None and photo.result and not photo.current:
                job = self._job(basis)
                result = failure(job, photo.crash, "crash") if photo.crash else run_job(job, threads=1)
                self._shoot.take_result(photo, basis, result)


def _contents(root: Path, linked: Iterable[Path]) -> dict[str, FileState]:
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
