"""The network of `mixed`, written once: NumPy runs it, and tools/mixed/train.py fits it with PyTorch.

The backbone is a small U-Net. One head gives the light's colour at each place, and another the shares of
lights that are given. Tensors are (pictures, rows, columns, channels).
"""

from itertools import pairwise
from typing import NamedTuple

from ..layers import Layers, Tensor
from .features import CONTEXT, PLANES, Features

WIDTHS = 16, 32, 64, 96  # the channels at each level, which is half as wide as the one before
POOLED, EMBEDDING = 128, 32
# Inputs and outputs of each layer. A convolution has an input for each channel at each place of its kernel.
SHAPES = {
    "context": (CONTEXT, EMBEDDING),
    "stem": (16 * PLANES, WIDTHS[0]),
    "stem_given": (EMBEDDING, WIDTHS[0]),
    "embedding": (WIDTHS[1] + WIDTHS[-1] + EMBEDDING, POOLED),
    "summary": (POOLED, POOLED),
    "spread": (POOLED, WIDTHS[-1]),
    "head": (WIDTHS[0], 6),
    "verdict": (POOLED, 3),
}
for _level, (_fine, _coarse) in enumerate(pairwise(WIDTHS)):
    SHAPES[f"down{_level + 1}"] = 9 * _fine, _coarse
    SHAPES[f"encode{_level + 1}"] = 9 * _coarse, _coarse
    SHAPES[f"up{_level}"] = _coarse, _fine
    SHAPES[f"up{_level}_given"] = POOLED, _fine
    SHAPES[f"decode{_level}"] = 9 * _fine, _fine


class Answer(NamedTuple):
    field: Tensor  # the light's chroma, at half the input's resolution
    shares: Tensor  # of the given lights, likewise
    mixed: Tensor  # log odds that the light varies over the picture


def run(layers: Layers, features: Features) -> Answer:
    def everywhere(x: Tensor) -> Tensor:
        return x[:, None, None]

    xp, linear = layers.xp, layers.linear
    planes, context, origin, lights, given = features
    context = layers.dense("context", context)
    x = layers.relu(layers.convolved("stem", planes, 2) + everywhere(linear("stem_given", context)))
    skips = []
    for level in range(1, len(WIDTHS)):
        skips.append(x)
        x = layers.convolution(f"down{level}", x, 2)
        x = x + layers.convolution(f"encode{level}", x)
    embedding = layers.dense("embedding", layers.average(skips[1]), layers.average(x), context)
    embedding = embedding + layers.dense("summary", embedding)
    x = layers.relu(x + everywhere(linear("spread", embedding)))
    for level, skip in reversed(list(enumerate(skips))):
        coarse = linear(f"up{level}", x) + everywhere(linear(f"up{level}_given", embedding))
        x = layers.convolution(f"decode{level}", skip + layers.doubled(coarse))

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
