"""Running a batch in front of the user."""

import contextlib
from collections.abc import Container, Generator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..batch.gather import Batch
from ..batch.job import Job, Result
from ..batch.run import Runner
from ..plan import light_in_words
from ..planning import read_picture
from ..stages.floor.support.errors import InputError
from . import console


class Running:
    """A command's passes over its batch, which share their workers."""

    def __init__(self, given: dict[str, Any]) -> None:
        self._runner, self._quiet = Runner(given["jobs"], given["scheduler"]), given["quiet"]

    def jobs(self, batch: Batch) -> list[Job]:
        """The jobs to run, after any first look at the shoot."""
        jobs = batch.prepared(lambda jobs: self.results(jobs, "Measuring"))
        for warning in () if self._quiet else batch.warnings():
            console.remark(f"warning: {warning}")
        return jobs

    def results(self, jobs: Sequence[Job], task: str) -> Generator[Result]:
        """Run the jobs behind a progress bar."""
        if not jobs:
            return
        bar = console.progress(task, len(jobs), shown=not self._quiet)
        with bar as advance, contextlib.closing(self._runner(jobs)) as results:
            for result in results:
                advance()
                yield result


def save_light_map(job: Job, result: Result, path: Path) -> None:
    """Of the light that the job has found."""
    from ..views.light_map import save_map

    if result.estimate is None or job.settings.is_spectral(job.input):
        raise InputError(f"{job.input}: only a colour picture has a light map")
    save_map(read_picture(job.input, job.settings), result.estimate, path, overwrite=job.overwrite)
    console.remark(f"wrote {path}")


def show_trouble(result: Result, *, quiet: bool, said: Container[str] = ()) -> None:
    if result.error:
        console.error(result.error)
    for warning in () if quiet else result.warnings:
        if warning not in said:
            console.remark(f"warning: {result.input}: {warning}")


class Obstacles:
    """Outputs that exist already. Changed settings make one of every photo, so they are told together."""

    _WORDS = ": exists already"

    def __init__(self) -> None:
        self._texts: dict[tuple[str, str], list[str]] = {}  # by severity and cause

    def taken_from(self, result: Result, *, quiet: bool) -> Result:
        """The result without them. A dry run has them as warnings."""
        warned = [warning for warning in result.warnings if self._WORDS in warning]
        for warning in () if quiet else warned:
            self._add("warning", f"{result.input}: {warning}")
        if result.cause == "exists" and result.error and self._WORDS in result.error:
            self._add("error", result.error)
            result = replace(result, error=None)
        return replace(result, warnings=tuple(one for one in result.warnings if one not in warned))

    def show(self) -> None:
        for (severity, _), texts in self._texts.items():
            for text in (
                texts if len(texts) <= 3 else [f"{texts[0]}; the same goes for {len(texts) - 1} more"]
            ):
                console.remark(f"{severity}: {text}")

    def _add(self, severity: str, text: str) -> None:
        self._texts.setdefault((severity, text.rpartition(self._WORDS)[2]), []).append(text)


def in_brief(result: Result) -> str:
    """What became of a photo, in a photographer's words."""
    facts = (
        {"skipped": "done already", "planned": "not written"}.get(result.status),
        "unchanged" if result.unchanged else result.estimate and light_in_words(result.estimate),
        result.corrected and "by your saved fix",
        result.unsure and "unsure",
        result.chart_chroma is not None and f"the chart's greys end at C* {result.chart_chroma:.1f}",
    )
    return "; ".join(fact for fact in facts if isinstance(fact, str))
