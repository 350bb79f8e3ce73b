"""The tables that the fused pass looks values up in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ... import Array
from ...colour.curves import Curve

Tables = tuple[Array, Array, Array]  # one for each channel

CURVE_SHIFT = 15  # leaves 256 steps an octave: a power curve is within 1e-5 of its value
BYTE_SHIFT = 13  # leaves 1024 steps an octave: within 0.06 of an 8-bit code
RUN = 64  # pixels that are looked up in registers at a time

# Both counts of cells divide by 3, and the knee is chosen, so that white falls on a node.
CHROMATIC_CELLS = 168
GENERAL_CELLS, LEVELS = 54, 20
LEVEL_KNEE = (21 / 17) ** 2 - 1
POLAR_REACH = 64  # cells from the grey axis to the edge


@dataclass(frozen=True)
class Chained(Curve):
    """Decodes through `first` and then `second`, so that both cost one look-up."""

    first: Curve
    second: Curve

    def _decode(self, code: Array) -> Array:
        return self.second.decode(self.first.decode(code))

    def _encode(self, linear: Array) -> Array:
        return self.first.encode(self.second.encode(linear))


@lru_cache(maxsize=16)
def curve_table(curve: Curve, *, encode: bool) -> Array:
    """The value and slope of a curve for every run of floats that share their leading bits."""
    starts = (np.arange((0x7F800000 >> CURVE_SHIFT) + 1, dtype=np.uint32) << CURVE_SHIFT).view(np.float32)
    with np.errstate(all="ignore"):
        values = (curve.encode if encode else curve.decode)(np.minimum(starts, np.float32(1e30)))
    values = np.clip(np.nan_to_num(values, nan=1e30), -1e30, 1e30)
    table = np.zeros((2, 2 ** (31 - CURVE_SHIFT), 2), np.float32)
    table[0, : len(values), 0] = values
    table[0, : len(values) - 1, 1] = np.diff(values) / 2**CURVE_SHIFT
    table[1] = -table[0]
    return table.reshape(-1, 2)


@lru_cache(maxsize=16)
def byte_table(curve: Curve) -> Array:
    """The nearest 8-bit code for every run of floats that share their leading bits; 0 for negative ones."""
    thresholds = np.maximum.accumulate(np.abs(curve.decode((np.arange(255) + 0.5) / 255))).astype(np.float32)
    steps = np.round(thresholds.view(np.uint32) / 2**BYTE_SHIFT).astype(int)
    half = 2 ** (31 - BYTE_SHIFT)
    positive = np.repeat(np.arange(256, dtype=np.uint8), np.diff(steps, prepend=0, append=half))
    return np.concatenate([positive, np.zeros(half, np.uint8)])


@lru_cache(maxsize=16)
def register_decoding(curve: Curve) -> Array:
    """The three leading bytes of every 8-bit code's linear float, least first, as (3, 256)."""
    bits = curve.decode(np.arange(256) / 255).astype(np.float32).view(np.uint32) + 0x80
    return np.array([bits >> shift for shift in (8, 16, 24)]).astype(np.uint8)


@lru_cache(maxsize=16)
def register_encoding(curve: Curve) -> Array | None:
    """A parabola for each half of the 32 octaves below 2, in 8.8 fixed point, as (3, 64).

    None for a curve that goes past 1, or that they miss by a fifth of a code.
    """
    edges = (np.arange(96 * 2, 128 * 2 + 1, dtype=np.uint32) << 22).view(np.float32).astype(float)
    along = np.linspace(-1, 1, 17)
    # The kernel cuts off the bits that follow the eleventh, so it sees each value half a step low.
    linear = edges[:-1] + np.diff(edges) * (along[:, None] + 1 + 2**-10) / 2
    codes = 255 * curve.encode(np.minimum(linear, 1))
    parabolas = np.polyfit(along, codes, 2)
    miss = max(np.abs(np.vander(along, 3) @ parabolas - codes).max(), codes[0, 0], 255 - codes[0, -1])
    if miss > 0.2 or abs(curve.decode(1.0) - 1) > 1e-4:
        return None
    parabolas[2] += 0.5  # so that dropping the fraction rounds
    return (256 * parabolas).round().astype(np.int32).astype(np.uint16)


def colour_table(function: Callable[[Array], Array], *, scale_invariant: bool) -> Array:
    """Sample `function`, which takes RGB in which white is (1, 1, 1), over chromaticity and level.

    The table is (levels, side, side, 4). With several levels, each node also holds its step to the next.
    """
    cells = CHROMATIC_CELLS if scale_invariant else GENERAL_CELLS
    blue, red = np.nonzero(np.add.outer(np.arange(cells + 1), np.arange(cells + 1)) <= cells)
    colours = np.column_stack([red, cells - red - blue, blue]) / cells
    squares = (np.arange(1, LEVELS + 1) / (LEVELS + 1)) ** 2
    totals = (np.ones(1) if scale_invariant else 3 * LEVEL_KNEE * squares / (1 - squares))[:, None, None]
    results = function((totals * colours).reshape(-1, 3)).reshape(len(totals), -1, 3)
    table = np.zeros((len(totals), cells + 1, cells + 1, 4), np.float32)
    table[:, blue, red, :3] = results / totals
    return (
        table
        if scale_invariant
        else np.concatenate([table, np.diff(table, axis=0, append=table[-1:])], axis=-1)
    )


def polar_table(function: Callable[[Array], Array]) -> Array:
    """Sample `function` over the directions (chroma, chroma, lightness) whose absolute values sum to 1.

    One layer is for the lighter half and one for the darker. Nodes crowd toward the grey axis, as the
    fourth power, since from mid-grey every dark colour lies close to it.
    """
    steps = np.linspace(-1, 1, 2 * POLAR_REACH + 1)
    first, second = np.meshgrid(steps * np.abs(steps) ** 3, steps * np.abs(steps) ** 3)
    height = 1 - np.abs(first) - np.abs(second)
    directions = np.array([np.dstack([first, second, sign * height]) for sign in (1, -1)])
    table = np.zeros((*directions.shape[:3], 4), np.float32)
    table[..., :3] = function(directions.reshape(-1, 3)).reshape(directions.shape)
    return table
