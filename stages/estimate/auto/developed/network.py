"""The network for developed pictures, written once: NumPy runs it, and PyTorch fits it.

Pooled colours give a first guess at the cast. A convolutional backbone reads the picture as balanced
for that guess, attention pools the pixels that tell what remains, and a head gives the answer.
"""

from types import ModuleType
from typing import NamedTuple

from ...layers import Layers, Tensor
from .features import SIDE

HEADS = 4  # of attention
# Inputs and outputs of each layer. A convolution has nine inputs for each channel.
SHAPES = {
    "colour1": (8, 32),
    "colour2": (32, 64),
    "palette": (64 + 2, 96),
    "guess": (96, 2),
    "stem": (4 * 8, 16),
    "down1": (9 * 16, 48),
    "down2": (9 * 48, 64),
    "context": (96 + 64, 64),
    "block2": (9 * 64, 64),
    "down3": (9 * 64, 128),
    "block3": (9 * 128, 128),
    "summary": (128 + 64 + 96, 192),
    "queries": (192, 16 * HEADS),
    "regions": (64, HEADS),
    "head": (192 + 2 * HEADS + 4, 192),
    "out": (192, 8 + HEADS),
}


class Prediction(NamedTuple):
    """One row for each picture."""

    cast: Tensor  # log R/G and log B/G of the wrong gains, in the sensor's RGB, if there is a cast
    guess: Tensor  # the first guess at it
    has_cast: Tensor  # a logit
    log_error: Tensor  # the CIEDE2000 to expect after removing the cast
    look: Tensor  # the parameters of the `developed` method


def run(layers: Layers, features: Tensor) -> Prediction:
    xp, count = layers.xp, len(features)
    planes = features.reshape(count, 6, -1)
    mean = (planes[:, 3:5] * planes[:, 5:]).mean(axis=2) / (planes[:, 5:].mean(axis=2) + 1e-3)

    some = _relative(features[:, :, 3, ::2, ::2].reshape(count, 6, -1), mean, xp).swapaxes(1, 2)
    colours = layers.dense("colour2", layers.dense("colour1", some))
    palette = layers.dense("palette", layers.average(colours), 2 * mean)
    guess = 0.5 * mean + layers.linear("guess", palette)
    centre = layers.detached(guess)  # the guess learns from its own error

    fine = layers.dense("stem", _relative(planes, centre, xp).reshape(count, 4 * 8, -1).swapaxes(1, 2))
    x = layers.convolution("down1", fine.reshape(count, SIDE // 2, SIDE // 2, -1), stride=2)
    x = layers.convolution("down2", x, stride=2)
    x = x + layers.linear("context", palette, layers.average(x))[:, None, None]
    middle = x + layers.convolution("block2", x)
    x = layers.convolution("down3", middle, stride=2)
    coarse = x + layers.convolution("block3", x)
    summary = layers.dense("summary", layers.average(coarse), layers.average(middle), palette)

    # A pixel is attended to for its own features, and for those of its region, which is 4×4 of them.
    logits = fine @ layers.linear("queries", summary).reshape(count, -1, HEADS)
    logits = logits.reshape(count, 8, 4, 8, 4, HEADS) + layers.linear("regions", middle)[:, :, None, :, None]
    pixels = features[:, 3:, 0].reshape(count, 3, -1)
    values = xp.concat([(pixels[:, :2] - centre[..., None]) * pixels[:, 2:], pixels[:, 2:] + 1e-4], axis=1)
    sums = (values @ xp.exp(logits.clip(-15, 15)).reshape(count, -1, HEADS)).swapaxes(1, 2)
    pooled = sums[..., :2] / sums[..., 2:]

    found = 5 * pooled.reshape(count, -1), 3 * centre, 6 * (centre + pooled.mean(axis=1))
    out = layers.linear("out", summary + layers.dense("head", summary, *found))
    cast = centre + 0.3 * out[:, :2] + ((out[:, 8:, None] + 0.5 / HEADS) * pooled).sum(axis=1)
    # Contrast from 0.8 to 1.8, shoulder up to 4 stops, saturation up to 1.4, restoring up to 1.5.
    look = (1 + xp.tanh(out[:, 4:8])) * xp.asarray([0.5, 2, 0.7, 0.75]) + xp.asarray([0.8, 0, 0, 0])
    return Prediction(cast, guess, 3 * out[:, 2], out[:, 3] + 1.5, look)


def _relative(planes: Tensor, centre: Tensor, xp: ModuleType) -> Tensor:
    """Eight planes: the codes, chroma about `centre`, nearness to it and to grey, and usability."""
    codes, chroma, usable = planes[:, :3], planes[:, 3:5], planes[:, 5:]
    offset = (chroma - centre[..., None]) * usable
    to_centre, to_grey = (each[:, :1] ** 2 + each[:, 1:] ** 2 for each in (offset, chroma))
    nearness = 2 * usable / (1 + 60 * to_centre), 2 * usable / (1 + 300 * to_grey)
    return xp.concat([codes, 4 * offset / xp.sqrt(1 + to_centre), *nearness, usable - 0.5], axis=1)
