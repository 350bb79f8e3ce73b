"""How near each estimator comes to lights that were measured."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rebalance.stages.estimate.registry import ESTIMATORS, Estimator, get_estimator
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import angle
from rebalance.stages.floor.colour.spaces import get_space
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.names import choose
from rebalance.stages.floor.text_files.cameras import CameraLike, as_camera

from ..common.progress import Track, silent
from ..common.spectral_sets import File, listed
from ..common.table import Cell, Table
from .trials import Trial, read_trials, synthetic_trials
from .xphoto import xphoto_estimators


@dataclass(frozen=True)
class Scores:
    """For each estimator, a row of error in degrees and confidence for each picture that it could do."""

    title: str
    results: Mapping[str, Array]
    note: str = ""

    def tables(self) -> list[Table]:
        errors = [(name, len(rows), *summary(rows[:, 0])) for name, rows in self.results.items()]
        columns = ("estimator", "pictures", "mean", "median", "worst quarter")
        tables = [Table(f"Angular error in degrees: {self.title}", columns, tuple(errors), self.note)]
        by_confidence: list[tuple[Cell, ...]] = [
            (name, *_by_confidence(rows))
            for name, rows in self.results.items()
            if len(rows) >= 8 and np.ptp(rows[:, 1]) > 0
        ]
        if by_confidence:
            columns = ("estimator", "least sure", "second", "third", "surest")
            tables.append(Table("Mean error by quarter of confidence", columns, tuple(by_confidence)))
        return tables


def evaluate_estimators(
    folder: File | None = None,
    lights: File | None = None,
    *,
    estimators: str | Sequence[str] = (),
    space: str | None = None,
    camera: CameraLike | None = None,
    limit: int | None = None,
    progress: Track | None = None,
) -> list[Table]:
    """Tables of each estimator's error on a folder of pictures, or without one on synthetic scenes.

    `lights` is a table with the columns file, r, g and b: each picture's light in its own linear RGB.
    `space` or `camera` says what the pictures are, and `limit` takes so many, evenly spread.
    """
    return score_folder(
        folder, lights, estimators=estimators, space=space, camera=camera, limit=limit, progress=progress
    ).tables()


def score_folder(
    folder: File | None = None,
    lights: File | None = None,
    *,
    estimators: str | Sequence[str] = (),
    space: str | None = None,
    camera: CameraLike | None = None,
    limit: int | None = None,
    progress: Track | None = None,
) -> Scores:
    """`evaluate_estimators`, with every picture's error kept for a plot."""
    names = [choose(name, ESTIMATORS, "estimator") for name in listed(estimators)]
    if space is not None and camera is not None:
        raise UsageError("the pictures are in a space or from a camera, so give only one of the two")
    colour = as_camera(camera) if camera is not None else None if space is None else get_space(space)
    if folder is None and (colour is not None or lights is not None):
        raise UsageError("a table of lights, a space or a camera needs a folder of pictures")
    if limit is not None and limit < 1:
        raise UsageError("the limit must be 1 or more")
    trials = (
        synthetic_trials()
        if folder is None
        else read_trials(Path(folder), Path(lights) if lights else None, colour)
    )
    count = min(limit or len(trials.each), len(trials.each))
    each = (trials.each[i * len(trials.each) // count] for i in (progress or silent)(range(count), "Scoring"))
    # Finding a chart is slow, and test sets blank theirs out, so it runs only when named.
    chosen = {name: get_estimator(name) for name in names or ESTIMATORS if names or name != "chart"}
    results, notes = score(each, chosen if names else chosen | xphoto_estimators())
    results = {name: rows for name, rows in results.items() if len(rows) or name in names}
    return Scores(trials.title, results, " ".join([trials.note, *notes]).strip())


def score(trials: Iterable[Trial], estimators: Mapping[str, Estimator]) -> tuple[dict[str, Array], list[str]]:
    """The results, and what a reader of them should know."""
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in estimators}
    notes = set()
    for trial in trials:
        scene = trial.scene()
        if scene.is_developed:
            notes.add(
                f"Pictures were decoded as {scene.colour.name}; if they are linear, give --space or --camera."
            )
        for name, estimator in estimators.items():
            if name == "as-shot" and isinstance(scene.colour, Camera) and scene.as_shot is None:
                continue  # it would only repeat auto
            try:
                estimate = estimator(scene)
            except InputError as error:
                notes.add(f"{name} could not do every picture: {error}.")
                continue
            results[name].append((float(angle(estimate.rgb, trial.light)), estimate.confidence))
    return {name: np.reshape(rows, (-1, 2)) for name, rows in results.items()}, sorted(notes)


def summary(errors: Array) -> tuple[Cell, Cell, Cell]:
    """The mean, the median, and the mean of the worst quarter."""
    if not len(errors):
        return None, None, None
    worst = np.sort(errors)[3 * len(errors) // 4 :]
    return float(errors.mean()), float(np.median(errors)), float(worst.mean())


def _by_confidence(rows: Array) -> list[float]:
    ordered = rows[np.argsort(rows[:, 1], kind="stable"), 0]
    return [float(quarter.mean()) for quarter in np.array_split(ordered, 4)]
