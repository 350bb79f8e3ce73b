"""The recipe of the network for developed pictures."""

from collections.abc import Iterable, Iterator

import numpy as np
import torch
from torch import Tensor

from rebalance.stages.estimate.auto.developed.features import describe
from rebalance.stages.estimate.auto.developed.network import SHAPES, run
from tools.auto.developed.batches import Batches
from tools.auto.developed.cleaning import relabelled
from tools.auto.developed.loss import loss
from tools.auto.optimiser import Optimiser, TorchLayers, initial_weights
from tools.datasets.everyday import read_everyday
from tools.datasets.measured_lights import Photos, read_photos

STEPS = 20_000
RATE = 0.005
CLEANINGS = (0.04, 0.12, 0.27, 0.43)  # shares of the fit at which the network relabels the photos
BLURS = 0.9, 1.7  # varied, so that what is left of fine colour says nothing of compression
GAINS = dict.fromkeys(["guess", "queries", "regions", "out"], 0.03)
GAINS |= dict.fromkeys(["context", "block2", "block3"], 0.5)


def measured_splits(photos: Photos) -> np.ndarray:
    """NUS is left out whole. Validation takes runs of 50, because neighbours are alike."""
    runs = np.arange(len(photos)) // 50
    return np.select([photos.sets == "nus", runs % 25 == 0], ["test", "validation"], "train")


def fit(schedule: Iterable[float]) -> Iterator[tuple[dict[str, Tensor], float]]:
    """The weights and the loss after each step. `schedule` gives the share of the fit that is done."""
    torch.manual_seed(0)
    everyday, measured = read_everyday(), read_photos()
    everyday, measured = everyday[everyday.splits == "train"], measured[measured_splits(measured) == "train"]
    batches = Batches(everyday, measured, np.random.default_rng(0))
    weights = initial_weights(SHAPES, GAINS)
    optimiser, cleanings = Optimiser(weights, RATE), list(CLEANINGS)
    for progress in schedule:
        if cleanings and progress > cleanings[0]:
            del cleanings[0]
            batches.relabel(relabelled(everyday, {name: w.detach().numpy() for name, w in weights.items()}))
        batch = batches.next()
        features = describe(batch.thumbnails, batches.rng.uniform(*BLURS))
        value = loss(run(TorchLayers(weights), torch.from_numpy(features)), batch)
        optimiser.step(value, progress)
        yield weights, value.item()
