"""A network's weights, and the layers that NumPy and PyTorch both run with them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

Tensor = Any  # of NumPy or PyTorch
Weights = Mapping[str, Tensor]


def load_weights(path: Path) -> Weights:
    with np.load(path) as file:
        return {name: weight.astype(np.float32) for name, weight in file.items()}


def probability(logit: float) -> float:
    return float(1 + np.tanh(logit / 2)) / 2


@dataclass(frozen=True)
class Layers:
    """Each is called by the name of its weights. Channels come last. PyTorch's are in tools/trainer.py."""

    weights: Weights
    xp: ModuleType = np

    def linear(self, name: str, *inputs: Tensor) -> Tensor:
        x = self.xp.concat(inputs, axis=-1) if len(inputs) > 1 else inputs[0]
        return x @ self.weights[name] + self.weights[f"{name}_bias"]

    def dense(self, name: str, *inputs: Tensor) -> Tensor:
        return self.relu(self.linear(name, *inputs))

    def convolution(self, name: str, x: Tensor, stride: int = 1) -> Tensor:
        return self.relu(self.convolved(name, x, stride))

    def convolved(self, name: str, x: Tensor, stride: int) -> Tensor:
        """By a square kernel, with a border of one zero."""
        count, height, width, channels = x.shape
        side = math.isqrt(len(self.weights[name]) // channels)
        padded = np.zeros((count, height + 2, width + 2, channels), x.dtype)
        padded[:, 1:-1, 1:-1] = x
        # A row of a window is `side` whole pixels, which lie together.
        places = (count, (height + 2 - side) // stride + 1, (width + 2 - side) // stride + 1)
        picture, row, pixel, value = padded.strides
        strides = (picture, stride * row, stride * pixel, row, value)
        windows = np.ndarray((*places, side, side * channels), x.dtype, padded, strides=strides)
        return self.linear(name, windows.reshape(-1, side * side * channels)).reshape(*places, -1)

    def doubled(self, x: Tensor) -> Tensor:
        """Twice as high and as wide."""
        return x.repeat(2, axis=1).repeat(2, axis=2)

    def relu(self, x: Tensor) -> Tensor:
        return np.maximum(x, 0, out=x)

    def average(self, x: Tensor) -> Tensor:
        """(pictures, ..., channels) → (pictures, channels)."""
        x = x.reshape(len(x), -1, x.shape[-1])
        return np.full(x.shape[1], 1 / x.shape[1], x.dtype) @ x

    def detached(self, x: Tensor) -> Tensor:
        """No gradient passes back through the result."""
        return x
