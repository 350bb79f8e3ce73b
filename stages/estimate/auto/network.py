"""The network of `auto`, written once: NumPy runs it, and tools/auto/train.py fits it with PyTorch.

A glance at the colours gives a first light. Convolutions then read the picture as balanced for
that light, and choose the pixels that vote on what remains.
"""

from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from .features import SIDE, Features

Tensor = Any  # of NumPy or PyTorch
BALLOTS = 4


class Answer(NamedTuple):
    """One row for each view."""

    light: Tensor  # chroma in the reference camera
    glance: Tensor  # the first guess at it
    log_error: Tensor  # to expect: in degrees, or for a developed picture in CIEDE2000 after correction
    balanced: Tensor  # log odds that the picture is right as it is
    sensor: Tensor  # log odds that a linear picture is really a sensor's own RGB
    level: Tensor  # the luminance of a developed picture's greys that show `light`
    look: Tensor  # its contrast, shoulder and saturation


def run(weights: Mapping[str, Tensor], features: Features, xp: ModuleType = np) -> Answer:
    def linear(name: str, x: Tensor) -> Tensor:
        return x @ weights[name] + weights[f"{name}_bias"]

    def relu(x: Tensor) -> Tensor:
        return np.maximum(x, 0, out=x) if xp is np else x.relu_()

    def layer(name: str, *inputs: Tensor) -> Tensor:
        return relu(linear(name, xp.concat(inputs, axis=-1)))

    def by_pixel(name: str, planes: Tensor, given: Tensor) -> Tensor:
        """The bias depends on the whole picture. It rides on the last plane, so hidden pixels stay zero."""
        matrix = xp.broadcast_to(weights[name], (count, *weights[name].shape))
        bias = linear(f"{name}_given", given)[:, None]
        return relu(planes.swapaxes(1, 2) @ xp.concat([matrix, bias], axis=1))

    def average(x: Tensor) -> Tensor:
        return np.einsum("vpc->vc", x) / x.shape[1] if xp is np else x.sum(axis=1) / x.shape[1]

    pixels, mean, context = features
    count = len(pixels)
    context = layer("context", context)

    colours = relu(by_pixel("glance1", pixels[..., ::4], context) @ weights["glance2"])
    gist = layer("gist", average(colours), context)
    shift = linear("shift", gist)

    seen = pixels[:, 4:]
    fixed_shift = shift if xp is np else shift.detach().float()  # the glance learns from its own error
    cast = (pixels[:, :2] - fixed_shift[..., None]) * seen
    distance = (cast**2).sum(axis=1, keepdims=True)
    as_it_is = ((pixels[:, :2] + mean[..., None]) ** 2).sum(axis=1, keepdims=True)
    greyness = [seen / (1 + spread) for spread in (200 * distance, 12 * distance, 400 * as_it_is)]
    planes = xp.concat([4 * cast / xp.sqrt(1 + distance), *greyness, pixels[:, 2:]], axis=1)
    fine = by_pixel("fine", planes, gist)
    # In Z order, joining each four neighbours is a 2×2 convolution of stride 2.
    middle = relu(fine.reshape(count, SIDE**2 // 4, -1) @ weights["middle"])
    coarse = relu(middle.reshape(count, SIDE**2 // 16, -1) @ weights["coarse"])
    coarse = coarse + relu(coarse @ weights["compare"] + linear("compare_given", average(coarse))[:, None])
    regions = layer("regions", coarse.reshape(count, SIDE**2 // 64, -1))
    summary = layer("summary", average(coarse), average(regions), xp.amax(regions, axis=1), gist)

    queries = linear("queries", summary).reshape(count, BALLOTS, -1)
    say = xp.exp((queries @ fine.swapaxes(1, 2)).clip(-15, 15))
    tally = say @ xp.concat([cast, seen + 1e-9], axis=1).swapaxes(1, 2)
    votes = tally[..., :2] / tally[..., 2:]

    verdict = summary + layer("verdict", summary, 5 * votes.reshape(count, -1), 3 * fixed_shift, context)
    out = linear("out", verdict)
    shares = out[:, 9:, None] + 0.5 / BALLOTS
    light = mean + fixed_shift + 0.2 * out[:, :2] + (shares * votes).sum(axis=1)
    level = 0.16 * xp.exp(1.2 * xp.tanh(out[:, 5]))
    # Contrast from 0.8 to 1.8, shoulder up to 4 stops, saturation up to 1.2.
    look = (1 + xp.tanh(out[:, 6:9])) * xp.asarray([0.5, 2.0, 0.6]) + xp.asarray([0.8, 0, 0])
    return Answer(light, mean + shift, out[:, 2] + 0.7, 3 * out[:, 3], 3 * out[:, 4], level, look)
