"""The light from a patch that the user says is grey."""

import math
from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.colour.colorimetry import angle
from ..floor.colour.spaces import Space
from ..floor.support.errors import InputError, UsageError
from ..floor.values.estimate import Estimate, Rendering
from ..floor.values.scene import Samples, Scene
from .as_shot import unchanged
from .confidence import confidence
from .survey import averaged, survey

_DARK = 0.015  # of white: about code 32 in sRGB
_UNEVEN_DEGREES = 3.0
_UNEVEN_BRIGHTNESS = 0.25  # standard deviation over mean


def pick(scene: Scene, x: int, y: int, width: int | None = None, height: int | None = None) -> Estimate:
    """`x`, `y` is the centre of a small patch or, with a size, the top left corner of that one."""
    samples = part_of(scene, scene.pixels[_bounds(scene, x, y, width, height)])
    if not samples.visible.any():
        raise InputError(f"the patch at {x},{y} is transparent")
    notes, doubts = [], [0.5]
    clipped = samples.clipped.sum() / samples.visible.sum()
    if clipped > 0.05:
        notes.append(f"the picked patch is clipped ({clipped:.0%} of it); pick a darker grey")
        doubts.append(12 * clipped)
    if not samples.usable.any():  # then the clipped colour is all there is to go by
        samples = replace(samples, clipped=np.zeros_like(samples.clipped))
    if not samples.usable.any():
        return unchanged(scene, "pick", "the picked patch is too dark: it is black")
    rgb = samples.rgb[samples.usable].mean(axis=0, dtype=float)
    if rgb.max() < _DARK * _white_level(scene):
        notes.append("the picked patch is dark, so noise and flare colour it; pick a lighter grey")
        doubts.append(5)
    hues, brightness = _unevenness(samples)
    if hues > _UNEVEN_DEGREES or brightness > _UNEVEN_BRIGHTNESS:
        notes.append("the picked patch is uneven; pick a plainer or smaller one")
        doubts.append(4)
    estimate = scene.found(rgb, confidence(hues, *doubts), "pick", *notes)
    return replace(estimate, rendering=rendering_at(scene, rgb))


def part_of(scene: Scene, pixels: Array) -> Samples:
    """Samples of some of a scene's `pixels`, mask or no mask."""
    samples = survey(Scene(pixels, scene.colour), 20_000)
    if samples.clipped.any() and pixels.dtype.kind == "f":
        peak = scene.colour.peak if isinstance(scene.colour, Space) else 1
        if _brightest(scene) > 1.01 * peak:  # headroom elsewhere shows that nothing clipped at 1
            return replace(samples, clipped=np.zeros_like(samples.clipped))
    return samples


def rendering_at(scene: Scene, grey: Array) -> Rendering | None:
    """For a developed picture, whose cast varies with brightness: this `grey` is the one to make neutral."""
    if isinstance(scene.colour, Space) and not scene.colour.is_linear:
        return Rendering(level=float(scene.colour.to_xyz[1] @ np.maximum(grey, 0)))
    return None


def _bounds(scene: Scene, x: int, y: int, width: int | None, height: int | None) -> tuple[slice, slice]:
    rows, columns = scene.pixels.shape[:2]
    if width is None and height is None:
        if not (0 <= x < columns and 0 <= y < rows):
            raise InputError(f"the point {x},{y} is outside the picture, which is {columns}×{rows}")
        reach = round(math.sqrt(max(rows, columns)) / 6)
        return slice(max(y - reach, 0), y + reach + 1), slice(max(x - reach, 0), x + reach + 1)
    if width is None or height is None or width < 1 or height < 1:
        raise UsageError("a picked patch needs a width and a height of 1 or more, or neither")
    if not (0 <= x <= columns - width and 0 <= y <= rows - height):
        raise InputError(
            f"the patch {x},{y},{width},{height} reaches outside the picture, which is {columns}×{rows}"
        )
    return slice(y, y + height), slice(x, x + width)


def _white_level(scene: Scene) -> float:
    """Linear floats have no fixed scale, so there a patch is dark only beside the rest of the picture."""
    if scene.is_developed:
        return 1.0
    if scene.pixels.dtype.kind == "f":
        return min(1.0, _brightest(scene))
    return 0.5  # a RAW keeps about a stop above white


def _brightest(scene: Scene) -> float:
    return float(replace(scene, mask=None).thumbnail().rgb.max())


def _unevenness(samples: Samples) -> tuple[float, float]:
    """The spread of colour, in degrees, and of brightness, over parts large enough to average noise away."""
    parts = averaged(samples, 16).reshape(-1, 3)
    parts = parts[parts.max(axis=1) > 0]
    if not len(parts):
        return 0.0, 0.0
    brightness = parts.max(axis=1)
    black = (samples.visible & ~samples.clipped & ~samples.usable).mean()
    return float(angle(parts, parts.mean(axis=0)).mean()), float(brightness.std() / brightness.mean() + black)
