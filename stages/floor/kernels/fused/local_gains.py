"""The fused pass: gains that vary over the picture, to bring several lights to one. See values/mixture.py."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64

from ... import Array
from ...values.mixture import BRIGHTEST, DIM, MOST_LIGHTS, LocalGains
from ..jit import inlined, kernel
from .colours import apply_matrix
from .packing import BLOCK, deinterleave, make_finite

ZERO, ONE, LEAST = f32(0), f32(1), f32(1e-4)


class Strip(NamedTuple):
    """`LocalGains` as the kernel takes it, and where in the picture the pixels at hand lie."""

    cells: Array
    guide: Array  # the scale of each channel, and what is dim and what is brightest
    whites: Array
    to_sensor: Array
    from_sensor: Array
    height: int
    width: int
    top: int


def strip_of(local_gains: LocalGains, height: int, width: int) -> Strip:
    """From the top of a picture of this size."""
    cells = np.array(local_gains.map.cells, f32, order="C")
    guide = np.array([*local_gains.map.scale, DIM, BRIGHTEST], f32)
    whites = np.resize(local_gains.whites, (MOST_LIGHTS, 3)).astype(f32)
    into, out_of = (
        np.pad(m, ((0, 0), (0, 1))).astype(f32)
        for m in (local_gains.sensor, np.linalg.inv(local_gains.sensor))
    )
    return Strip(cells, guide, whites, into, out_of, height, width, 0)


@kernel
def even_out(rgb: Array, n: int, strip: Strip, start: int, spare: Array) -> None:
    """For `n` pixels from the strip's `start`th on. `spare` is six planes to work in."""
    guide, shares = spare[:3], spare[3:6]
    _describe(rgb, n, strip.guide, guide)
    _look_up(guide, n, strip, start, shares)
    apply_matrix(rgb, n, strip.to_sensor)
    _divide(rgb, n, strip.whites, shares)
    apply_matrix(rgb, n, strip.from_sensor)


@kernel
def blend_whites(pixels: Array, strip: Strip, out: Array) -> None:
    """The light that `even_out` finds on each of (n, 3) linear pixels, with G = 1."""
    planes, whites = np.zeros((9, BLOCK), np.float32), strip.whites
    rgb, guide, shares = planes[:3], planes[3:6], planes[6:]
    for start in range(0, len(pixels), BLOCK):
        block, lights = pixels[start : start + BLOCK], out[start : start + BLOCK]
        deinterleave(block, rgb)
        make_finite(rgb, len(block))
        _describe(rgb, len(block), strip.guide, guide)
        _look_up(guide, len(block), strip, start, shares)
        for i in range(len(block)):
            a, b, c = shares[0, i], shares[1, i], shares[2, i]
            green = max(a * whites[0, 1] + b * whites[1, 1] + c * whites[2, 1], LEAST)
            lights[i, 0] = max((a * whites[0, 0] + b * whites[1, 0] + c * whites[2, 0]) / green, LEAST)
            lights[i, 1] = ONE
            lights[i, 2] = max((a * whites[0, 2] + b * whites[1, 2] + c * whites[2, 2]) / green, LEAST)


@kernel
def _describe(rgb: Array, n: int, constants: Array, guide: Array) -> None:
    red, green, blue, dim, brightest = constants[0], constants[1], constants[2], constants[3], constants[4]
    for i in range(n):
        r = min(max(rgb[0, i] * red, ZERO), brightest)
        g = min(max(rgb[1, i] * green, ZERO), brightest)
        b = min(max(rgb[2, i] * blue, ZERO), brightest)
        total = r + g + b + dim
        guide[0, i], guide[1, i], guide[2, i] = (
            total / (total + f32(3)),
            (r - b) / total,
            (g + g - r - b) / total,
        )


@kernel
def _look_up(guide: Array, n: int, strip: Strip, start: int, shares: Array) -> None:
    """Go in runs that lie between the same four cells, along which every factor is a straight line."""
    cells, width = strip.cells, strip.width
    rows, columns, lights = cells.shape[:3]
    step, done = columns / width, 0
    while done < n:
        y, x = divmod(start + done, width)
        down, across = (strip.top + y + 0.5) * rows / strip.height - 0.5, (x + 0.5) * step - 0.5
        row, column = int(np.floor(down)), int(np.floor(across))
        length = min(int((column + 1 - across) / step) + 1, width - x, n - done)
        above, below = max(row, 0), min(row + 1, rows - 1)
        left, right = max(column, 0), min(column + 1, columns - 1)
        for light in range(lights):
            corners = (above, below, left, right, light, f32(down - row), f32(across - column), f32(step))
            a, da = _line(cells, corners, 0)
            b, db = _line(cells, corners, 1)
            c, dc = _line(cells, corners, 2)
            d, dd = _line(cells, corners, 3)
            for i in range(length):
                at, t = u64(done + i), f32(np.int32(i))
                first, second, third = guide[0, at], guide[1, at], guide[2, at]
                share = a + b * first + c * second + d * third
                shares[light, at] = max(share + t * (da + db * first + dc * second + dd * third), ZERO)
        done += length
    for light in range(lights, len(shares)):
        for i in range(n):
            shares[light, i] = ZERO


@inlined
def _line(cells: Array, corners: Any, factor: int) -> tuple[Any, Any]:
    """A factor's value at the start of a run, and its change from one pixel to the next."""
    above, below, left, right, light, down, across, step = corners
    first = cells[above, left, light, factor] * (ONE - down) + cells[below, left, light, factor] * down
    second = cells[above, right, light, factor] * (ONE - down) + cells[below, right, light, factor] * down
    return first + across * (second - first), step * (second - first)


@kernel
def _divide(rgb: Array, n: int, whites: Array, shares: Array) -> None:
    for channel in range(3):
        first, second, third = whites[0, channel], whites[1, channel], whites[2, channel]
        for i in range(n):
            a, b, c = shares[0, i], shares[1, i], shares[2, i]
            rgb[channel, i] *= (a + b + c) / (a * first + b * second + c * third)
