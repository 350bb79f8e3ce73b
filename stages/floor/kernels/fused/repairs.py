"""The fused pass: what it does near the ends of the range."""

from typing import Any

import numpy as np
from numpy import float32 as f32

from ... import Array
from ..jit import inlined, kernel

ZERO, ONE, TINY = f32(0), f32(1), f32(1e-20)
DARKEST = f32(2**-31)  # where the encoding in registers ends, far below any code
SHOULDER = f32(0.7)


@kernel
def find_clipped(rgb: Array, n: int, highlights: Array, clipped: Array) -> bool:
    """Rate each value from 0 (sound) to 1 (clipped), and say whether any is above 0."""
    r0, g0, b0 = highlights[0, 0], highlights[0, 1], highlights[0, 2]
    r1, g1, b1 = highlights[1, 0], highlights[1, 1], highlights[1, 2]
    bright = np.int32(0)
    for i in range(n):
        bright = np.int32(bright | np.int32((rgb[0, i] > r0) | (rgb[1, i] > g0) | (rgb[2, i] > b0)))
    if not bright:
        return False
    for i in range(n):
        r, g, b = (rgb[0, i] - r0) * r1, (rgb[1, i] - g0) * g1, (rgb[2, i] - b0) * b1
        # A float that goes on past the last code was not clipped.
        doubt = min(max(f32(2.25) - max(r, g, b), ZERO), ONE)
        clipped[0, i], clipped[1, i], clipped[2, i] = doubt * _ease(r), doubt * _ease(g), doubt * _ease(b)
    return True


@inlined
def _ease(x: Any) -> Any:
    x = min(max(x, ZERO), ONE)
    return x * x * (f32(3) - f32(2) * x)


@kernel
def rebuild_clipped(rgb: Array, n: int, white: Array, clipped: Array, local_gains: Any) -> None:
    """Raise each clipped value to where the other channels say that it would be on a white surface.

    Where two of them are sound, the lower is believed: going by the higher would add a tint.
    """
    wr, wg, wb = white[0], white[1], white[2]
    ir, ig, ib = ONE / wr, ONE / wg, ONE / wb
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        middle, highest = _median(r * ir, g * ig, b * ib), max(r * ir, g * ig, b * ib)
        two_clipped = _median(clipped[0, i], clipped[1, i], clipped[2, i])
        top = max(r, g, b, TINY)
        level = (middle + two_clipped * (highest - middle)) / top
        fr, fg, fb = level * wr, level * wg, level * wb
        if local_gains is not None:  # they have left clipped values at different heights
            least = f32(0.05) * top
            fr, fg, fb = fr * top / max(r, least), fg * top / max(g, least), fb * top / max(b, least)
        rgb[0, i] = _raised(r, fr, clipped[0, i])
        rgb[1, i] = _raised(g, fg, clipped[1, i])
        rgb[2, i] = _raised(b, fb, clipped[2, i])


@inlined
def _raised(value: Any, factor: Any, share: Any) -> Any:
    """A harmonic blend, in which even a large factor tells only near the end of the ramp."""
    factor = max(factor, ONE)
    rise = share * (factor - ONE)
    return value + value * rise / (factor - rise)


@inlined
def _median(a: Any, b: Any, c: Any) -> Any:
    return max(min(a, b), min(max(a, b), c))


@kernel
def whiten_clipped(rgb: Array, n: int, white: Array, clipped: Array) -> None:
    """Take the colour of the target light, `white`, out of pixels that were clipped in every channel."""
    wr, wg, wb = white[0], white[1], white[2]
    if wr == wg == wb == ONE:
        return
    brightest = ONE / max(wr, wg, wb)
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        amount = min(clipped[0, i], clipped[1, i], clipped[2, i]) * max(r, g, b) * brightest
        rgb[0, i], rgb[1, i], rgb[2, i] = (
            r + amount * (ONE - wr),
            g + amount * (ONE - wg),
            b + amount * (ONE - wb),
        )


@kernel
def roll_off(rgb: Array, n: int) -> None:
    """Squeeze HDR highlights into the room above the shoulder, keeping their chromaticity."""
    for i in range(n):
        top = max(rgb[0, i], rgb[1, i], rgb[2, i], SHOULDER)
        over = (top - SHOULDER) / (ONE - SHOULDER)
        scale = (SHOULDER + (ONE - SHOULDER) * over / (ONE + over)) / top
        rgb[0, i], rgb[1, i], rgb[2, i] = rgb[0, i] * scale, rgb[1, i] * scale, rgb[2, i] * scale


@kernel
def fit_gamut(rgb: Array, n: int, ceiling: Any) -> None:
    """Clip the highest and the lowest channel, and keep the third's place between them: the hue."""
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        low, high = min(r, g, b), max(r, g, b)
        bottom, top = min(max(low, DARKEST), ceiling), min(max(high, DARKEST), ceiling)
        scale = (top - bottom) / max(high - low, TINY)
        rgb[0, i] = bottom + (r - low) * scale
        rgb[1, i] = bottom + (g - low) * scale
        rgb[2, i] = bottom + (b - low) * scale
