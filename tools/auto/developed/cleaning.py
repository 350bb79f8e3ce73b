"""Finding the everyday photos that have real casts, which would teach the network to keep them."""

from typing import NamedTuple

import cv2
import numpy as np

from rebalance.stages.estimate.auto.developed.features import SIDE, describe
from rebalance.stages.estimate.auto.developed.network import run
from rebalance.stages.estimate.auto.weights import Layers, Weights
from rebalance.stages.floor import Array
from tools.datasets.everyday import Everyday

# The share that does not count as right, and the smaller one that counts as under a lamp.
# Outdoor sets lose nothing: their strongest colours are sunsets, sea and petals.
SHARES = {
    "grocery": (0.7, 0.3),
    "houses": (0.55, 0.3),
    "fairface": (0.4, 0.12),
    "pets": (0.35, 0.13),
    "clothing": (0.3, 0.1),
    "open-images": (0.12, 0),
    "portraits": (0.1, 0),
}
BOLDNESS = 1.3  # the network has learned from these very photos that some of their cast is right


class Labels(NamedTuple):
    right: Array
    casts: Array  # log R/G and log B/G of the photos under a lamp; zero for the others


def relabelled(photos: Everyday, weights: Weights) -> Labels:
    """By the network's own judgement. Each FairFace group is ranked apart, so all lose the same share."""
    labels = Labels(np.ones(len(photos), bool), np.zeros((len(photos), 2)))
    for name, (doubtful, lamplit) in SHARES.items():
        for group in np.unique(photos.groups[photos.sets == name]):
            members = np.flatnonzero((photos.sets == name) & (photos.groups == group))
            parts = np.array_split(members, len(members) // 16)
            casts = np.concatenate([_casts(photos.pixels[part], weights) for part in parts])
            # Real casts are nearly all warm, so a cool one is more likely the network's mistake.
            warmth = casts[:, 0] - casts[:, 1]
            suspicion = np.hypot(*casts.T) * np.where(warmth > 0, 1, 0.3)
            warmest = warmth > np.quantile(warmth, 1 - lamplit)
            labels.right[members] = (suspicion <= np.quantile(suspicion, 1 - doubtful)) & ~warmest
            labels.casts[members[warmest]] = BOLDNESS * casts[warmest]
    return labels


def _casts(pixels: Array, weights: Weights) -> Array:
    small = np.array([cv2.resize(one, (SIDE, SIDE), interpolation=cv2.INTER_AREA) for one in pixels])
    return run(Layers(weights), describe(np.moveaxis(small, 3, 1) / np.float32(255))).cast
