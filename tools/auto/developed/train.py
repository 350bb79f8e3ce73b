"""Fitting the network for developed pictures."""

from collections.abc import Iterable, Iterator

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset

from rebalance.stages.estimate.auto.developed.features import describe
from rebalance.stages.estimate.auto.developed.network import SHAPES, run
from tools.auto.developed.batches import Batch, Batches
from tools.auto.developed.cleaning import relabelled
from tools.auto.developed.loss import loss
from tools.datasets.everyday import read_everyday
from tools.datasets.measured_lights import Photos, read_photos
from tools.trainer import Fit, Optimiser, TorchLayers, initial_weights

STEPS = 28_000
RATE = 0.005
CLEANINGS = (0.04, 0.12, 0.3)  # shares of the fit at which the network relabels the photos
BLURS = 0.9, 1.7  # varied, so that what is left of fine colour says nothing of compression
GAINS = dict.fromkeys(["guess", "queries", "regions", "out"], 0.03)
GAINS |= dict.fromkeys(["context", "block2", "block3"], 0.5)


def measured_splits(photos: Photos) -> np.ndarray:
    """NUS is left out whole. Validation takes runs of 50, because neighbours are alike."""
    runs = np.arange(len(photos)) // 50
    return np.select([photos.sets == "nus", runs % 25 == 0], ["test", "validation"], "train")


class Drawn(IterableDataset[tuple[Tensor, Batch]]):
    """Batches and their features, for another process to draw while this one fits."""

    def __init__(self, batches: Batches) -> None:
        self.batches = batches

    def __iter__(self) -> Iterator[tuple[Tensor, Batch]]:
        self.batches.rng = rng = np.random.default_rng(torch.initial_seed())  # each worker has its own seed
        while True:
            batch = self.batches.next()
            yield torch.from_numpy(describe(batch.thumbnails, rng.uniform(*BLURS))), batch


def fit(schedule: Iterable[float], seed: int) -> Fit:
    torch.manual_seed(seed)
    everyday, measured = read_everyday(), read_photos()
    everyday, measured = everyday[everyday.splits == "train"], measured[measured_splits(measured) == "train"]
    batches = Batches(everyday, measured, np.random.default_rng(seed))
    loader = DataLoader(Drawn(batches), batch_size=None, num_workers=1, prefetch_factor=8)
    weights = initial_weights(SHAPES, GAINS)
    optimiser, cleanings, drawn = Optimiser(weights, RATE), list(CLEANINGS), iter(loader)
    for progress in schedule:
        if cleanings and progress > cleanings[0]:
            del cleanings[0]
            batches.relabel(relabelled(everyday, {name: w.detach().numpy() for name, w in weights.items()}))
            drawn = iter(loader)
        features, batch = next(drawn)
        value = loss(run(TorchLayers(weights), features), batch)
        optimiser.step(value, progress)
        yield weights, value.item()
