"""Showing a scene to the networks of `mixed`, and pooling what they say."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.colour.spaces import SRGB, Space
from ...floor.values.mixture import floored, pooled
from ...floor.values.scene import Samples, Scene
from ..layers import Layers, Weights, load_weights, probability
from .features import SIDE, describe, ends_first, from_chroma
from .network import run

# Two fits raise false alarms on different photos.
WEIGHTS = [Path(__file__).parent / "data" / f"network-{seed}.npz" for seed in range(2)]
GRID = 4 * SIDE  # samples, across and down
GLARE = 8  # times the brightness that a twentieth of the picture exceeds
# Each undoes itself.
_TURNS: list[Callable[[Array], Array]] = [np.asarray, np.fliplr, lambda image: image.swapaxes(0, 1)]


@dataclass(frozen=True)
class View:
    """The picture as the network is shown it."""

    rgb: Array  # (SIDE, SIDE, 3), zero where hidden
    clipped: Array  # how much of each of those pixels
    visible: Array  # likewise
    to_view: Array  # from the picture's linear RGB
    developed: bool

    @classmethod
    def of(cls, scene: Scene, samples: Samples) -> "View":
        # Linear pixels may be a sensor's own, whatever they are called, so their channels are not mixed.
        space = scene.colour if isinstance(scene.colour, Space) and scene.is_developed else None
        to_view = SRGB.from_xyz @ space.to_xyz if space else np.eye(3)
        visible = np.maximum(pooled(samples.visible, SIDE), 1e-6)
        rgb = np.maximum(pooled(samples.rgb, SIDE) / visible[..., None] @ to_view.T, 0)
        if (top := rgb.max(axis=-1, keepdims=True)).any():
            usual = np.quantile(top[top > 0], 0.95)
            # Neither HDR nor a float's sun is brighter than the pictures that the network knows.
            rgb /= np.maximum(top, max(usual, 1) if space else GLARE * usual)
        clipped = pooled(samples.clipped, SIDE) / visible
        return cls(rgb.astype(np.float32), clipped, visible, to_view, space is not None)


@cache
def shipped_networks() -> list[Weights]:
    return [load_weights(path) for path in WEIGHTS]


def read_field(view: View) -> tuple[Array, float]:
    """The light over the picture, in its own linear RGB, and the probability that it varies."""
    field, _, log_odds = _read(view, np.ones((3, 3)), 0)
    return from_chroma(field) @ np.linalg.inv(view.to_view).T, probability(log_odds)


def read_shares(view: View, whites: Array) -> Array:
    """How much of each of two or three `whites` falls on each part of the picture."""
    lights = floored(whites @ view.to_view.T)
    order = ends_first(lights)
    _, shares, _ = _read(view, np.resize(lights[order], (3, 3)), len(lights))
    shares = shares[..., np.argsort(order)] / lights[:, 1]  # the network's lights have G = 1
    return shares / shares.sum(axis=-1, keepdims=True)


def _read(view: View, lights: Array, count: int) -> tuple[Array, Array, float]:
    """The networks' mean answer for the picture, its mirror image, and the picture on its side."""
    rgb = np.stack([turn(view.rgb).transpose(2, 0, 1) for turn in _TURNS])
    clipped = np.stack([turn(view.clipped) for turn in _TURNS])
    developed, counts = np.full(len(rgb), view.developed), np.full(len(rgb), count)
    features = describe(rgb, clipped, developed, np.stack([lights] * len(rgb)), counts)
    answers = [run(Layers(network), features) for network in shipped_networks()]
    fields, shares, log_odds = (np.mean(part, axis=0, dtype=float) for part in zip(*answers, strict=True))
    return _turned_back(fields), _turned_back(shares), float(log_odds.mean())


def _turned_back(maps: Array) -> Array:
    return np.mean([turn(each) for each, turn in zip(maps, _TURNS, strict=True)], axis=0)
