"""The network of `mixed`, written once: NumPy runs it, and tools/mixed/train.py fits it with PyTorch.

The backbone is a small U-Net. One head gives the light's colour at each place, and another the shares of
lights that are given. Tensors are (pictures, rows, columns, channels).
"""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .features import Features

Tensor = Any  # of NumPy or PyTorch
LEVELS = 4  # each half as wide as the one before


class Answer(NamedTuple):
    field: Tensor  # the light's chroma, at half the input's resolution
    shares: Tensor  # of the given lights, likewise
    mixed: Tensor  # log odds that the light varies over the picture


def convolve(x: Tensor, kernel: Tensor, bias: Tensor, stride: int) -> Tensor:
    """By an (outputs, rows, columns, inputs) kernel, with a border of one zero."""
    padded = np.pad(x, ((0, 0), (1, 1), (1, 1), (0, 0)))
    windows = sliding_window_view(padded, kernel.shape[1:], axis=(1, 2, 3))[:, ::stride, ::stride, 0]
    return np.tensordot(windows, kernel.transpose(1, 2, 3, 0), 3) + bias


def enlarge(x: Tensor) -> Tensor:
    return x.repeat(2, axis=1).repeat(2, axis=2)


class Backend(NamedTuple):
    """What NumPy and PyTorch spell differently."""

    xp: ModuleType
    convolve: Callable[[Tensor, Tensor, Tensor, int], Tensor]
    enlarge: Callable[[Tensor], Tensor]


NUMPY = Backend(np, convolve, enlarge)


def run(weights: Mapping[str, Tensor], features: Features, backend: Backend = NUMPY) -> Answer:
    def linear(name: str, x: Tensor) -> Tensor:
        return x @ weights[name].T + weights[f"{name}_bias"]

    def conv(name: str, x: Tensor, stride: int = 1) -> Tensor:
        return backend.convolve(x, weights[name], weights[f"{name}_bias"], stride)

    def relu(x: Tensor) -> Tensor:
        return np.maximum(x, 0, out=x) if xp is np else x.relu_()

    def everywhere(x: Tensor) -> Tensor:
        return x[:, None, None]

    xp = backend.xp
    planes, context, origin, lights, given = features
    context = relu(linear("context", context))
    x = relu(conv("stem", planes, 2) + everywhere(linear("stem_given", context)))
    skips = []
    for level in range(1, LEVELS):
        skips.append(x)
        x = relu(conv(f"down{level}", x, 2))
        x = x + relu(conv(f"encode{level}", x))
    means = [each.mean(axis=(1, 2)) for each in (skips[1], x)]
    embedding = relu(linear("embedding", xp.concat([*means, context], axis=-1)))
    embedding = embedding + relu(linear("summary", embedding))
    x = relu(x + everywhere(linear("spread", embedding)))
    for level, skip in reversed(list(enumerate(skips))):
        coarse = linear(f"up{level}", x) + everywhere(linear(f"up{level}_given", embedding))
        x = relu(conv(f"decode{level}", skip + backend.enlarge(coarse)))

    out, verdict = linear("head", x), linear("verdict", embedding)
    # A grey surface shows the light itself, so the head may pass on some of the pixel's own colour.
    rows = planes[:, ::2] + planes[:, 1::2]
    own = (rows[:, :, ::2, :2] + rows[:, :, 1::2, :2]) / 12
    found = 0.3 * (out[..., :2] + everywhere(verdict[:, :2])) + out[..., 2:3] * own
    odds = xp.exp((2 * out[..., 3:]).clip(-15, 15)) * everywhere(given + 1e-20)
    shares = odds / odds.sum(axis=-1, keepdims=True)
    blend = xp.log(shares @ xp.exp(lights)[:, None])
    return Answer(
        everywhere(origin) + xp.where(everywhere(given[:, :1]) > 0, blend, found), shares, 3 * verdict[:, 2]
    )
