"""Finding the everyday photos that have real casts, which would teach the network to keep them."""

from typing import NamedTuple

import cv2
import numpy as np

from rebalance.stages.estimate.auto.developed.features import SIDE, describe
from rebalance.stages.estimate.auto.developed.network import run
from rebalance.stages.estimate.layers import Layers, Weights
from rebalance.stages.floor import Array
from tools.datasets.everyday import Everyday

# The share that does not count as right, and the smaller one that counts as under a lamp.
# Outdoor sets are not ranked: their strongest colours are sunsets, sea and petals.
SHARES = {
    "grocery": (0.7, 0.3),
    "fairface": (0.35, 0.12),
    "houses": (0.45, 0),
    "clothing": (0.3, 0),
    "pets": (0.25, 0),
}
OUTDOOR_SETS = ("landscapes", "scenes", "flowers")
BOLDNESS = 1.15  # the network has learned from photos like these that some of their cast is right


class Labels(NamedTuple):
    right: Array
    casts: Array  # log R/G and log B/G of the photos under a lamp; zero for the others


def as_labelled(photos: Everyday) -> Labels:
    return Labels(np.isin(photos.labels, ["right", ""]), np.zeros((len(photos), 2)))


def relabelled(photos: Everyday, weights: Weights) -> Labels:
    """By a photo's label if it has one, and otherwise by the network's own judgement.

    Each FairFace group is ranked apart, so that all lose the same share.
    """
    labels = as_labelled(photos)
    for name, (doubtful, lamplit) in SHARES.items():
        for group in np.unique(photos.groups[photos.sets == name]):
            members = np.flatnonzero((photos.sets == name) & (photos.groups == group))
            casts = _casts(photos.pixels[members], weights)
            # Real casts are nearly all warm, so a cool one is more likely the network's mistake.
            warmth = casts[:, 0] - casts[:, 1]
            suspicion = np.hypot(*casts.T) * np.where(warmth > 0, 1, 0.3)
            warmest = warmth > np.quantile(warmth, 1 - lamplit)
            labels.right[members] &= (suspicion <= np.quantile(suspicion, 1 - doubtful)) & ~warmest
            labels.casts[members[warmest]] = BOLDNESS * casts[warmest]
    labels.right[photos.labels == "right"] = True
    if (warm := photos.labels == "warm").any():
        casts = BOLDNESS * _casts(photos.pixels[warm], weights)
        labels.casts[warm] = casts * (casts[:, :1] > casts[:, 1:] + 0.1)
    return labels


def _casts(pixels: Array, weights: Weights) -> Array:
    small = np.array([cv2.resize(one, (SIDE, SIDE), interpolation=cv2.INTER_AREA) for one in pixels])
    parts = np.array_split(np.moveaxis(small, 3, 1) / np.float32(255), 1 + len(small) // 16)
    return np.concatenate([run(Layers(weights), describe(part)).cast for part in parts])
