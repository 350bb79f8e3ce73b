"""Fit the networks of `mixed`. This writes the shipped weights."""

from collections.abc import Iterable
from pathlib import Path

import click
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from rebalance.stages.estimate.layers import load_weights
from rebalance.stages.estimate.mixed.features import Features
from rebalance.stages.estimate.mixed.network import SHAPES, Answer, run
from rebalance.stages.estimate.mixed.view import WEIGHTS
from tools import trainer

from .batches import Sources, batch

STEPS, BATCH, RATE = 33_000, 32, 0.002
GAINS = dict.fromkeys(SHAPES, 1.0) | {"head": 0.1, "verdict": 0.1}
# A small change of chroma → roughly its CIEDE2000 on white.
TO_DELTA_E = torch.tensor([[51.0, 13.0], [28.0, -54.0]])
VARIED = 1.0  # the mean CIEDE2000 of the light about its mean, from which it counts as mixed


def loss_of(answer: Answer, target: Tensor, weights: Tensor) -> Tensor:
    """The error of the field, that of its variation alone, and that of the odds that it varies."""

    def size(field: Tensor) -> Tensor:
        return (weights * ((field @ TO_DELTA_E).square().sum(-1) + 0.05).sqrt()).mean((1, 2))

    def centred(field: Tensor) -> Tensor:
        shares = (weights / (weights.sum((1, 2), keepdim=True) + 1e-6))[..., None]
        return field - (shares * field).sum((1, 2), keepdim=True)

    error = answer.field - target
    varies = (size(centred(target)) > VARIED).float()
    odds = functional.binary_cross_entropy_with_logits(answer.mixed, varies)
    return (size(error) + size(centred(error))).mean() / 2 + odds


def fit(
    weights: dict[str, Tensor], schedule: Iterable[float], sources: Sources, rng: Generator
) -> trainer.Fit:
    optimiser = trainer.Optimiser(weights, RATE)
    for progress in schedule:
        features, target, counted = batch(sources, BATCH, rng)
        answer = run(trainer.TorchLayers(weights), Features._make(map(torch.from_numpy, features)))
        loss = loss_of(answer, torch.from_numpy(target), torch.from_numpy(counted))
        optimiser.step(loss, progress)
        yield weights, loss.item()


@click.command()
@click.option("--folds", type=Path, default="folds", help="Where to keep checkpoints.")
@click.option("--fresh", is_flag=True, help="Start from random weights, and not from the shipped ones.")
def main(folds: Path, fresh: bool) -> None:
    trainer.use_one_thread()
    sources = Sources.read(np.random.default_rng(0))
    for seed, path in enumerate(WEIGHTS, 1):
        torch.manual_seed(seed)
        shipped = {name: torch.from_numpy(weight) for name, weight in load_weights(path).items()}
        weights = trainer.initial_weights(SHAPES, GAINS) if fresh else shipped
        fitting = fit(weights, trainer.schedule(STEPS), sources, np.random.default_rng(seed))
        trainer.save_weights(trainer.completed(path.stem, fitting, folds), path)


if __name__ == "__main__":
    main()
