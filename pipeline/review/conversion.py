"""The page's button that converts the folder. It does what the command does."""

import contextlib
import os
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..batch.gather import Batch
from ..batch.request import Request
from ..batch.run import Runner

_MOST_SHOWN = 50


class Conversion:
    def __init__(self, request: Request, runner: Runner) -> None:
        self._request, self._runner = request, runner
        self._running = threading.Lock()
        self._clear()

    def _clear(self) -> None:
        self._blocked: list[Path] = []
        self._counts: Counter[str] = Counter()
        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._total, self._folder = 0, ""

    def start(self, *, replacing: bool = False) -> None:
        """With `replacing`, convert only the photos whose outputs were in the way last time, over those."""
        if self._running.acquire(blocking=False):
            only = set(self._blocked) if replacing else None
            self._clear()
            threading.Thread(target=self._run, args=(only,), daemon=True).start()

    def forget(self) -> None:
        """The outcome of the last run is stale once a photo has been edited."""
        if not self._running.locked():
            self._clear()

    def state(self) -> dict[str, Any]:
        running = self._running.locked()  # first, so that the counts of a run that has ended are whole
        return {
            "running": running,
            "total": self._total,
            "counts": dict(self._counts),
            "troubles": [*self._errors, *self._warnings][:_MOST_SHOWN],
            "blocked": len(self._blocked),
            "folder": self._folder,
        }

    def _run(self, only: set[Path] | None) -> None:
        try:
            batch = Batch(self._request if only is None else replace(self._request, overwrite=True))
            self._total = len(batch.jobs if only is None else only)
            self._folder = os.path.commonpath(
                [os.path.abspath(job.output.parent) for job in batch.jobs if job.output]
            )
            jobs = [job for job in batch.prepared(self._runner) if only is None or job.input in only]
            with contextlib.closing(self._runner(jobs)) as results:
                for result in results:
                    self._counts[result.status] += 1
                    self._errors += [result.error.partition("; pass --overwrite")[0]] if result.error else []
                    self._blocked += [result.input] if result.cause == "exists" else []
                    said = result.estimate.notes if result.estimate else ()  # the grid shows those
                    self._warnings += [f"{result.input}: {one}" for one in result.warnings if one not in said]
        except Exception as error:  # the page has to hear of it
            self._errors.append(str(error))
        finally:
            self._running.release()
