"""The fused pass: from stored pixels to float planes, and back."""

from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64

from ... import Array
from ..jit import kernel
from .intrinsics import decode_run, encode_run
from .lookups import BYTE_SHIFT, RUN, Tables

BLOCK = 1024
ZERO, HALF, ONE, HUGE = f32(0), f32(0.5), f32(1), f32(1e30)


@kernel
def read_codes(block: Array, tables: Tables, rgb: Array) -> None:
    red, green, blue = tables
    for i in range(len(block)):
        r, g, b = red[block[i, 0]], green[block[i, 1]], blue[block[i, 2]]
        rgb[0, i], rgb[1, i], rgb[2, i] = r, g, b


@kernel
def read_in_registers(block: Array, table: Array, rgb: Array, spare: Array) -> None:
    """A block that is short, or has alpha, goes through `spare`, since runs are whole and packed."""
    direct = block.shape == spare.shape
    for i in range(0 if direct else len(block)):
        spare[i, 0], spare[i, 1], spare[i, 2] = block[i, 0], block[i, 1], block[i, 2]
    pixels, red, green, blue = block if direct else spare, rgb[0], rgb[1], rgb[2]
    for number in range(BLOCK // RUN):
        decode_run(pixels, table, red, green, blue, number)


@kernel
def deinterleave(block: Array, rgb: Array) -> None:
    if block.shape[1] == 3:  # a stride that is known when compiling can be vectorised
        flat = block.reshape(-1)
        for i in range(len(block)):
            rgb[0, i], rgb[1, i], rgb[2, i] = flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]
    else:
        for i in range(len(block)):
            rgb[0, i], rgb[1, i], rgb[2, i] = block[i, 0], block[i, 1], block[i, 2]


@kernel
def make_finite(rgb: Array, n: int) -> bool:
    """Says whether all are ordinary numbers. Any others are replaced by the nearest, or NaN by zero."""
    odd = np.int32(0)
    for i in range(n):
        odd = np.int32(odd | np.int32(not abs(rgb[0, i]) + abs(rgb[1, i]) + abs(rgb[2, i]) < HUGE))
    for channel in range(3 if odd else 0):
        for i in range(n):
            value = rgb[channel, i]
            rgb[channel, i] = min(max(value, -HUGE), HUGE) if value == value else ZERO
    return not odd


@kernel
def write_bytes(rgb: Array, tables: Tables, out: Array) -> None:
    bits, shift = rgb.view(np.uint32), u64(BYTE_SHIFT)
    red, green, blue = tables
    for i in range(len(out)):
        r, g, b = u64(bits[0, i]) >> shift, u64(bits[1, i]) >> shift, u64(bits[2, i]) >> shift
        out[i, 0], out[i, 1], out[i, 2] = red[r], green[g], blue[b]


@kernel
def write_in_registers(rgb: Array, table: Array, out: Array, spare: Array) -> None:
    direct = out.shape == spare.shape
    pixels, red, green, blue = out if direct else spare, rgb[0], rgb[1], rgb[2]
    for number in range(BLOCK // RUN):
        encode_run(pixels, table, red, green, blue, number)
    for i in range(0 if direct else len(out)):
        out[i, 0], out[i, 1], out[i, 2] = spare[i, 0], spare[i, 1], spare[i, 2]


@kernel
def write_integers(rgb: Array, full_scale: Any, out: Array) -> None:
    codes = rgb.view(np.int32)
    for channel in range(3):
        for i in range(len(out)):
            codes[channel, i] = np.int32(min(rgb[channel, i], ONE) * full_scale + HALF)
    interleave(codes, out)


@kernel
def restore_non_finite(rgb: Array, block: Array) -> None:
    """A pixel that holds NaN or infinity has no colour to adapt, and passes through."""
    for i in range(len(block)):
        r, g, b = f32(block[i, 0]), f32(block[i, 1]), f32(block[i, 2])
        if not (np.isfinite(r) and np.isfinite(g) and np.isfinite(b)):
            rgb[0, i], rgb[1, i], rgb[2, i] = r, g, b


@kernel
def interleave(planes: Array, out: Array) -> None:
    if out.shape[1] == 3:
        flat = out.reshape(-1)
        for i in range(len(out)):
            flat[3 * i], flat[3 * i + 1], flat[3 * i + 2] = planes[0, i], planes[1, i], planes[2, i]
    else:
        for i in range(len(out)):
            out[i, 0], out[i, 1], out[i, 2] = planes[0, i], planes[1, i], planes[2, i]
