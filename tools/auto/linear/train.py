"""Fitting a network for linear pictures."""

from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from rebalance.stages.estimate.auto.linear.features import Features, Kind
from rebalance.stages.estimate.auto.linear.network import SHAPES, UNBIASED, Prediction, run
from tools.auto.linear.batches import Batch, Batches
from tools.datasets.measured_lights import Photos
from tools.trainer import Fit, Optimiser, TorchLayers, initial_weights

STEPS = 8000
RATE = 0.004
GAINS = dict.fromkeys(["guess", "queries", "out"], 0.03) | {name: 0.4 for name in SHAPES if "given" in name}


def fit(photos: Photos, schedule: Iterable[float], seed: int, start: dict[str, Tensor] | None = None) -> Fit:
    torch.manual_seed(seed)
    batches = Batches(photos, np.random.default_rng(seed))
    weights = start or initial_weights(SHAPES, GAINS, UNBIASED)
    optimiser = Optimiser(weights, RATE)
    for progress in schedule:
        batch = Batch(*map(torch.from_numpy, batches.next()))
        value = loss(run(TorchLayers(weights), Features(batch.pixels, batch.mean, batch.context)), batch)
        optimiser.step(value, progress)
        yield weights, value.item()


def loss(prediction: Prediction, batch: Batch) -> Tensor:
    error, in_a_space = degrees(prediction.light, batch), batch.context[:, Kind.LINEAR]
    finding = (1 - 0.3 * in_a_space) * error + 0.5 * degrees(prediction.guess, batch)
    expecting = prediction.log_error + (error.detach() + 0.3) / prediction.log_error.exp()
    balanced = binary_cross_entropy_with_logits(prediction.balanced, batch.balanced, in_a_space)
    sensor = binary_cross_entropy_with_logits(prediction.sensor, batch.sensor, in_a_space)
    return (finding + 0.5 * expecting).mean() + balanced + 2 * sensor


def degrees(chroma: Tensor, batch: Batch) -> Tensor:
    found, true = ((batch.to_scored @ _rgb(each))[..., 0] for each in (chroma, batch.light))
    chord = found / found.norm(dim=1, keepdim=True) - true / true.norm(dim=1, keepdim=True)
    return torch.rad2deg((chord.square().sum(dim=1) + 1e-6).sqrt())


def _rgb(chroma: Tensor) -> Tensor:
    logs = torch.stack([chroma[:, 0], torch.zeros(len(chroma)), chroma[:, 1]], dim=1)
    return logs.clamp(-5, 5).exp()[..., None]
