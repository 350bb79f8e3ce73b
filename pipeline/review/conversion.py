"""The page's button that converts the folder. It does what the command does."""

import contextlib
import os
import threading
from collections import Counter
from typing import Any

from ..batch.gather import Batch, Request
from ..batch.run import Runner

_MOST_SHOWN = 50


class Conversion:
    def __init__(self, request: Request, runner: Runner) -> None:
        self._request, self._runner = request, runner
        self._running = threading.Lock()
        self._counts: Counter[str] = Counter()
        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._total, self._folder = 0, ""

    def start(self) -> None:
        if self._running.acquire(blocking=False):
            self._counts, self._errors, self._warnings, self._total = Counter(), [], [], 0
            threading.Thread(target=self._run, daemon=True).start()

    def state(self) -> dict[str, Any]:
        running = self._running.locked()  # first, so that the counts of a run that has ended are whole
        return {
            "running": running,
            "total": self._total,
            "counts": dict(self._counts),
            "troubles": [*self._errors, *self._warnings][:_MOST_SHOWN],
            "folder": self._folder,
        }

    def _run(self) -> None:
        try:
            batch = Batch(self._request)
            self._total = len(batch.jobs)
            self._folder = os.path.commonpath(
                [os.path.abspath(job.output.parent) for job in batch.jobs if job.output]
            )
            batch.share_light(self._runner)
            with contextlib.closing(self._runner(batch.corrected_jobs())) as results:
                for result in results:
                    self._counts[result.status] += 1
                    self._errors += [result.error] if result.error else []
                    said = result.estimate.notes if result.estimate else ()  # the grid shows those
                    self._warnings += [f"{result.input}: {one}" for one in result.warnings if one not in said]
        except Exception as error:  # the page has to hear of it
            self._errors.append(str(error))
        finally:
            self._running.release()
