"""The network for linear pictures, written once: NumPy runs it, and PyTorch fits it.

Pooled colours give a first guess at the light. A convolutional backbone reads the picture as balanced
for that guess, attention pools the pixels that tell what remains, and a head gives the answer.
"""

from typing import NamedTuple

from ...layers import Layers, Tensor
from .features import CONTEXT, SIDE, Features

HEADS = 4  # of attention
SHAPES = {
    "context": (CONTEXT, 32),
    "colour1": (4, 32),
    "colour1_given": (32, 32),
    "colour2": (32, 64),
    "palette": (96, 96),
    "guess": (96, 2),
    "fine": (7, 32),
    "fine_given": (96, 32),
    "middle": (128, 48),
    "coarse": (192, 96),
    "compare": (96, 96),
    "compare_given": (96, 96),
    "regions": (384, 96),
    "summary": (4 * 96, 160),
    "queries": (160, 32 * HEADS),
    "head": (160 + 2 * HEADS + 2 + 32, 160),
    "out": (160, 5 + HEADS),
}
UNBIASED = ("colour1", "colour2", "fine", "middle", "coarse", "compare")


class Prediction(NamedTuple):
    """One row for each view."""

    light: Tensor  # chroma in the reference camera
    guess: Tensor  # the first guess at it
    log_error: Tensor  # to expect, in degrees
    balanced: Tensor  # the logit that the picture is right as it is
    sensor: Tensor  # the logit that a picture in a colour space is really a sensor's own RGB


def run(layers: Layers, features: Features) -> Prediction:
    xp, weights, relu, average = layers.xp, layers.weights, layers.relu, layers.average

    def by_pixel(name: str, planes: Tensor, given: Tensor) -> Tensor:
        """The bias depends on the whole picture. It rides on the last plane, so hidden pixels stay zero."""
        matrix = xp.broadcast_to(weights[name], (count, *weights[name].shape))
        bias = layers.linear(f"{name}_given", given)[:, None]
        return relu(planes.swapaxes(1, 2) @ xp.concat([matrix, bias], axis=1))

    pixels, mean, context = features
    count = len(pixels)
    context = layers.dense("context", context)

    colours = relu(by_pixel("colour1", pixels[..., ::4], context) @ weights["colour2"])
    palette = layers.dense("palette", average(colours), context)
    shift = layers.linear("guess", palette)

    seen = pixels[:, 4:]
    centre = layers.detached(shift)  # the guess learns from its own error
    cast = (pixels[:, :2] - centre[..., None]) * seen
    distance = (cast**2).sum(axis=1, keepdims=True)
    as_it_is = ((pixels[:, :2] + mean[..., None]) ** 2).sum(axis=1, keepdims=True)
    greyness = [seen / (1 + spread) for spread in (200 * distance, 12 * distance, 400 * as_it_is)]
    planes = xp.concat([4 * cast / xp.sqrt(1 + distance), *greyness, pixels[:, 2:]], axis=1)
    fine = by_pixel("fine", planes, palette)
    # In Z order, joining each four neighbours is a 2×2 convolution of stride 2.
    middle = relu(fine.reshape(count, SIDE**2 // 4, -1) @ weights["middle"])
    coarse = relu(middle.reshape(count, SIDE**2 // 16, -1) @ weights["coarse"])
    coarse = coarse + relu(
        coarse @ weights["compare"] + layers.linear("compare_given", average(coarse))[:, None]
    )
    regions = layers.dense("regions", coarse.reshape(count, SIDE**2 // 64, -1))
    summary = layers.dense("summary", average(coarse), average(regions), xp.amax(regions, axis=1), palette)

    queries = layers.linear("queries", summary).reshape(count, HEADS, -1)
    attention = xp.exp((queries @ fine.swapaxes(1, 2)).clip(-15, 15))
    sums = attention @ xp.concat([cast, seen + 1e-9], axis=1).swapaxes(1, 2)
    pooled = sums[..., :2] / sums[..., 2:]

    head = summary + layers.dense("head", summary, 5 * pooled.reshape(count, -1), 3 * centre, context)
    out = layers.linear("out", head)
    light = mean + centre + 0.2 * out[:, :2] + ((out[:, 5:, None] + 0.5 / HEADS) * pooled).sum(axis=1)
    return Prediction(light, mean + shift, out[:, 2] + 0.7, 3 * out[:, 3], 3 * out[:, 4])
