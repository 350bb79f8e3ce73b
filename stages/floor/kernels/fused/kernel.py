"""The fused pass over pixels.

A block of pixels is unpacked into float planes that stay in the first-level cache, so that each step
is a plain loop which the compiler can vectorise. A step whose keyword is None is not compiled at all;
numba does that only for an argument, and not for a field of one.
Indices are unsigned, since numba would otherwise test each one for a negative value.
"""

from typing import Any

import numpy as np
from numpy import float32 as f32

from ... import Array
from ..jit import kernel
from . import colours, local_gains, packing, repairs
from .lookups import Tables
from .packing import BLOCK


@kernel
def run(
    source: Array,
    target: Array,
    strip: local_gains.Strip | None,
    *,
    code_tables: Tables | None,
    register_decoding: Array | None,
    reads_floats: bool | None,
    decode_curves: Tables | None,
    highlights: Array | None,
    undo_matrix: Array | None,
    undo_curves: Any,
    matrix: Array,
    table: Array | None,
    polar_table: Array | None,
    base_matrix: Any,
    vectors: bool | None,
    redo_curves: Tables | None,
    redo_matrix: Any,
    rolls_off: bool | None,
    ceiling: float | None,
    byte_tables: Tables | None,
    register_encoding: Array | None,
    encode_curves: Tables | None,
    full_scale: float | None,
    writes_floats: bool | None,
) -> None:
    """Convert (n, channels) `source` into `target`, which may be the same array. Alpha is left alone."""
    memory = np.zeros(16 * BLOCK + 16, np.float32)
    skip = -(np.int64(memory.ctypes.data) // 4) % 16  # so that no vector straddles two cache lines
    planes = memory[skip : skip + 16 * BLOCK].reshape(16, BLOCK)
    rgb, clipped, shares, indices = planes[:3], planes[3:6], planes[6:10], planes[10:12].view(np.uint32)
    mixed = planes[12:16].reshape(-1)
    spare = np.zeros((BLOCK, 3), np.uint8)
    for start in range(0, len(source), BLOCK):
        block, out = source[start : start + BLOCK], target[start : start + BLOCK]
        n, ordinary = len(block), True
        if code_tables is not None:
            packing.read_codes(block, code_tables, rgb)
        if register_decoding is not None:
            packing.read_in_registers(block, register_decoding, rgb, spare)
        if reads_floats is not None:
            packing.deinterleave(block, rgb)
            ordinary = packing.make_finite(rgb, n)
        if decode_curves is not None:
            colours.apply_curves(rgb, n, decode_curves)
        repair = False
        if highlights is not None:
            repair = repairs.find_clipped(rgb, n, highlights, clipped)
        if strip is not None:
            local_gains.even_out(rgb, n, strip, start, planes[6:12])
        if undo_matrix is not None:
            colours.apply_matrix(rgb, n, undo_matrix)
            colours.apply_curves(rgb, n, undo_curves)
        if highlights is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
            if repair:
                repairs.rebuild_clipped(rgb, n, highlights[2], clipped, strip)
        colours.apply_matrix(rgb, n, matrix)
        if table is not None:
            colours.apply_table(rgb, n, table, base_matrix, shares, indices, mixed, vectors)
        if polar_table is not None:
            colours.apply_polar_table(rgb, n, polar_table, base_matrix, shares, indices, mixed, vectors)
        if redo_curves is not None:
            colours.apply_curves(rgb, n, redo_curves)
            colours.apply_matrix(rgb, n, redo_matrix)
        if highlights is not None:  # noqa: SIM102
            if repair:
                repairs.whiten_clipped(rgb, n, highlights[3], clipped)
        if rolls_off is not None:
            repairs.roll_off(rgb, n)
        if ceiling is not None:
            repairs.fit_gamut(rgb, n, f32(ceiling))
        if encode_curves is not None:
            colours.apply_curves(rgb, n, encode_curves)
        if byte_tables is not None:
            packing.write_bytes(rgb, byte_tables, out)
        if register_encoding is not None:
            packing.write_in_registers(rgb, register_encoding, out, spare)
        if full_scale is not None:
            packing.write_integers(rgb, f32(full_scale), out)
        if writes_floats is not None:
            if not ordinary:
                packing.restore_non_finite(rgb, block)
            packing.interleave(rgb, out)
