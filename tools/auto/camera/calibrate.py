"""Find the weights of the rule for cameras' files. Needs PyTorch; see docs/internals/auto.md."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import click
import numpy as np
import torch
from torch import Tensor

from rebalance.stages.estimate.auto import rule
from rebalance.stages.estimate.auto.developed.features import SIDE
from rebalance.stages.estimate.auto.developed.reading import read
from rebalance.stages.estimate.auto.linear.ensemble import GRID
from rebalance.stages.estimate.auto.linear.features import chroma
from rebalance.stages.estimate.auto.raw import Readings
from rebalance.stages.estimate.auto.samples import samples_of, shrunk
from rebalance.stages.estimate.confidence import EVEN_ODDS
from rebalance.stages.estimate.layers import Weights, load_weights
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.values.estimate import UNSURE
from rebalance.stages.floor.values.scene import Scene
from tools.auto.camera import cases
from tools.auto.camera.cases import Case, Sources
from tools.auto.developed.cleaning import OUTDOOR_SETS
from tools.auto.developed.loss import corrected, difference

RIDGE = 0.02
MARKED = 0.2  # the share of the professionals' photos to call unsure
MOST_OUTDOORS = 2.5  # CIEDE2000; a sunset or a lawn that moves further counts several times over
NO_LIMIT = 1e3
Loss = Callable[[Tensor], Tensor]


@dataclass(frozen=True)
class Lesson:
    """One set of cases."""

    evidence: Sequence[rule.Evidence]
    errors: Loss  # each case's CIEDE2000 with these answers
    weights: Tensor
    limit: float = NO_LIMIT

    @cached_property
    def _terms(self) -> Tensor:
        return _tensor([[one.first, *one.casts.values()] for one in self.evidence])

    def answers(self, weights: Tensor) -> Tensor:
        return self._terms[:, 0] + (self._terms[:, 1:] * weights).sum(dim=1)

    def loss(self, weights: Tensor) -> Tensor:
        errors = self.errors(self.answers(weights))
        return self.weights @ (errors + 3 * torch.nn.functional.softplus(errors - self.limit, 3))


def developed_lesson(some: Iterable[Case], importance: float, limit: float = NO_LIMIT) -> Lesson:
    some = list(some)
    readings = [read(_samples(shrunk(case.scene, SIDE), SIDE), SRGB, ()) for case in some]
    shown = _scored([case.scene.pixels / 255 for case in some])
    right, looks = _scored([case.right for case in some]), _tensor([reading.look for reading in readings])
    to_gains = _tensor(np.linalg.inv(rule.TO_AXES).T)
    return Lesson(
        [rule.developed_evidence(one, case.scene.capture) for one, case in zip(readings, some, strict=True)],
        lambda casts: difference(corrected(shown, casts @ to_gains, looks), right),
        importance * _tensor([case.weight for case in some]) / len(some),
        limit,
    )


def raw_lesson(some: Iterable[Case], importance: float, networks: Sequence[Weights] = ()) -> Lesson:
    some = list(some)
    readings = [Readings.of(case.scene, _samples(case.scene, GRID), networks) for case in some]
    pairs = zip(readings, some, strict=True)
    whites = np.array([chroma((one.to_reference @ case.right).clip(0.01)) for one, case in pairs])
    right, scale = _tensor(whites @ rule.TO_AXES.T), _tensor(1.6 * rule.DELTA_E)  # there is no shoulder
    return Lesson(
        [reading.evidence() for reading in readings],
        lambda casts: (((casts - right) * scale).square().sum(dim=1) + 0.02).sqrt(),
        importance * _tensor([case.weight for case in some]) / len(some),
    )


def calibrated(lessons: Sequence[Lesson]) -> rule.Calibration:
    """The first lesson is of the professionals' photos."""

    def cast_loss(weights: Tensor) -> Tensor:
        return sum((lesson.loss(weights) for lesson in lessons), RIDGE * weights.square().sum())

    named = lessons[0].evidence[0]
    for_casts = _minimum(cast_loss, (len(named.casts), 2))
    errors = torch.cat([lesson.errors(lesson.answers(for_casts)) for lesson in lessons])
    doubts = _tensor([list(one.doubts.values()) for lesson in lessons for one in lesson.evidence])
    importance = torch.cat([lesson.weights for lesson in lessons])

    def doubt_loss(weights: Tensor) -> Tensor:
        expected = doubts @ weights  # the log of the error, whose square makes the large ones count most
        return importance @ (expected + ((errors + 0.5) / expected.exp()).square() / 2)

    for_doubts = _minimum(doubt_loss, doubts.shape[1:])
    unsure_from = EVEN_ODDS * (1 / UNSURE - 1) ** 0.5
    for_doubts[0] += np.log(unsure_from) - (doubts[: len(lessons[0].evidence)] @ for_doubts).quantile(
        1 - MARKED
    )
    return {
        "casts": dict(zip(named.casts, for_casts.double().round(decimals=3).tolist(), strict=True)),
        "doubts": dict(zip(named.doubts, for_doubts.double().round(decimals=3).tolist(), strict=True)),
    }


def _minimum(loss: Loss, shape: Sequence[int]) -> Tensor:
    weights = torch.zeros(*shape, requires_grad=True)
    search = torch.optim.LBFGS([weights], max_iter=120, line_search_fn="strong_wolfe")

    def with_gradient() -> Tensor:
        search.zero_grad()
        (value := loss(weights)).backward()
        return value

    search.step(with_gradient)
    return weights.detach()


def _samples(scene: Scene, side: int) -> Array:
    rgb = samples_of(scene, side)
    assert rgb is not None
    return rgb


def _scored(pictures: Sequence[Array]) -> Tensor:
    """A hundred pixels of each, as (pictures, 3, pixels) linear sRGB."""
    places = ((np.arange(10) + 0.5) * len(pictures[0]) / 10).astype(int)
    codes = np.array([picture[np.ix_(places, places)].reshape(-1, 3).T for picture in pictures])
    return _tensor(SRGB.curves[0].decode(codes))


def _tensor(values: object) -> Tensor:
    return torch.tensor(np.array(values, np.float32))


def developed_lessons(sources: Sources, rng: np.random.Generator) -> list[Lesson]:
    outdoors = np.isin(sources.everyday.sets, OUTDOOR_SETS)
    return [
        developed_lesson(cases.edited_jpegs(sources.edited), 1),
        developed_lesson(cases.good_photos(sources.everyday[~outdoors], sources.edited, rng), 0.19),
        developed_lesson(
            cases.good_photos(sources.everyday[outdoors], sources.edited, rng), 0.04, MOST_OUTDOORS
        ),
        developed_lesson(cases.measured_jpegs(sources.nus[::2], rng, preset=False), 0.25),
        developed_lesson(cases.measured_jpegs(sources.nus[1::2], rng, preset=True), 0.15),
        developed_lesson(cases.chart_jpegs(300, sources.nus.matrices, rng), 0.15),
    ]


def raw_lessons(sources: Sources, rng: np.random.Generator, networks: Sequence[Weights]) -> list[Lesson]:
    """The shipped networks have seen NUS, so there the given `networks` stand in for them."""
    return [
        raw_lesson(cases.edited_raws(sources.edited, sources.nus.matrices, rng), 1),
        raw_lesson(cases.measured_raws(sources.nus, rng, preset=False), 0.6, networks),
        raw_lesson(cases.measured_raws(sources.nus[::3], rng, preset=True), 0.2, networks),
        raw_lesson(cases.chart_raws(300, sources.nus.matrices, rng), 0.2),
    ]


@click.command()
@click.argument("folds", type=Path)
def main(folds: Path) -> None:
    """FOLDS holds without-nus.npz, as tools.auto.train leaves it."""
    torch.set_num_threads(1)
    sources, networks = Sources.read(left_out=False), [load_weights(folds / "without-nus.npz")]
    weights = {
        "developed": calibrated(developed_lessons(sources, np.random.default_rng(0))),
        "raw": calibrated(raw_lessons(sources, np.random.default_rng(0), networks)),
    }
    rule.WEIGHTS.write_text(as_json(weights))


def as_json(weights: object) -> str:
    return re.sub(r"\[\s+(\S+)\s+(\S+)\s+\]", r"[\1 \2]", json.dumps(weights, indent=2)) + "\n"


if __name__ == "__main__":
    main()
