"""The fused pass over pixels.

A block of pixels is unpacked into float planes that stay in the first-level cache, so that each step
is a plain loop which the compiler can vectorise. A step whose argument is None is not compiled at all.
Indices are unsigned, since numba would otherwise test each one for a negative value.
"""

from typing import Any

import numpy as np

from . import Array
from .jit import inlined, kernel
from .pixel_tables import BYTE_SHIFT, CURVE_SHIFT, LEVEL_KNEE

BLOCK = 512
ZERO, HALF, ONE, TINY, HUGE = map(np.float32, (0, 0.5, 1, 1e-20, 1e30))
SHOULDER = np.float32(0.7)
f32, u32, u64 = np.float32, np.uint32, np.uint64

Tables = tuple[Array, Array, Array]


@kernel
def run(
    source: Array,
    target: Array,
    code_tables: Tables | None,
    decode_curves: Tables | None,
    highlights: Array | None,
    undo_matrix: Array | None,
    undo_curves: Any,
    matrix: Array,
    table: Array | None,
    polar_table: Array | None,
    base_matrix: Any,
    redo_curves: Tables | None,
    redo_matrix: Any,
    roll_off: bool | None,
    ceiling: float | None,
    byte_tables: Tables | None,
    encode_curves: Tables | None,
    full_scale: float | None,
    floats: bool | None,
) -> None:
    """Convert (n, channels) `source` into `target`, which may be the same array. Alpha is left alone."""
    rgb = np.empty((3, BLOCK), np.float32)
    clipped = np.empty((3, BLOCK), np.float32)
    shares = np.empty((5, BLOCK), np.float32)
    indices = np.empty((3, BLOCK), np.uint32)
    for start in range(0, len(source), BLOCK):
        block, out = source[start : start + BLOCK], target[start : start + BLOCK]
        n, ordinary = len(block), True
        if code_tables is not None:
            _read_codes(block, code_tables, rgb)
        if code_tables is None:
            ordinary = _read_floats(block, rgb)
        if decode_curves is not None:
            _apply_curves(rgb, n, decode_curves)
        repair = False
        if highlights is not None:
            repair = _find_clipped(rgb, n, highlights, clipped)
        if undo_matrix is not None:
            _apply_matrix(rgb, n, undo_matrix)
            _apply_curves(rgb, n, undo_curves)
        if highlights is not None:  # noqa: SIM102 (numba prunes only a bare test for None)
            if repair:
                _rebuild_clipped(rgb, n, highlights[2], clipped)
        _apply_matrix(rgb, n, matrix)
        if table is not None:
            _apply_table(rgb, n, table, base_matrix, shares, indices)
        if polar_table is not None:
            _apply_polar_table(rgb, n, polar_table, base_matrix, shares, indices)
        if redo_curves is not None:
            _apply_curves(rgb, n, redo_curves)
            _apply_matrix(rgb, n, redo_matrix)
        if highlights is not None:  # noqa: SIM102
            if repair:
                _whiten_clipped(rgb, n, highlights[3], clipped)
        if roll_off is not None:
            _roll_off(rgb, n)
        if ceiling is not None:
            _fit_gamut(rgb, n, f32(ceiling))
        if encode_curves is not None:
            _apply_curves(rgb, n, encode_curves)
        if byte_tables is not None:
            _write_bytes(rgb, byte_tables, out)
        if full_scale is not None:
            _write_integers(rgb, f32(full_scale), out)
        if floats is not None:
            if not ordinary:
                _restore_non_finite(rgb, block)
            _interleave(rgb, out)


@kernel
def _read_codes(block: Array, tables: Tables, rgb: Array) -> None:
    red, green, blue = tables
    for i in range(len(block)):
        r, g, b = red[block[i, 0]], green[block[i, 1]], blue[block[i, 2]]
        rgb[0, i], rgb[1, i], rgb[2, i] = r, g, b


@kernel
def _read_floats(block: Array, rgb: Array) -> bool:
    """Says whether all are ordinary numbers. Any others are replaced by the nearest, or NaN by zero."""
    if block.shape[1] == 3:  # a stride that is known when compiling can be vectorised
        flat = block.reshape(-1)
        for i in range(len(block)):
            rgb[0, i], rgb[1, i], rgb[2, i] = flat[3 * i], flat[3 * i + 1], flat[3 * i + 2]
    else:
        for i in range(len(block)):
            rgb[0, i], rgb[1, i], rgb[2, i] = block[i, 0], block[i, 1], block[i, 2]
    odd = np.int32(0)
    for i in range(len(block)):
        odd = np.int32(odd | np.int32(not abs(rgb[0, i]) + abs(rgb[1, i]) + abs(rgb[2, i]) < HUGE))
    for channel in range(3 if odd else 0):
        for i in range(len(block)):
            value = rgb[channel, i]
            rgb[channel, i] = min(max(value, -HUGE), HUGE) if value == value else ZERO
    return not odd


@kernel
def _apply_curves(rgb: Array, n: int, curves: Tables) -> None:
    """Interpolate in tables indexed by a float's leading bits: logarithmic steps over its whole range."""
    bits = rgb.view(np.uint32)
    for channel in range(3):
        curve = curves[channel]
        for i in range(n):
            index = u64(bits[channel, i]) >> u64(CURVE_SHIFT)
            rest = f32(np.int32(bits[channel, i] & u32((1 << CURVE_SHIFT) - 1)))
            rgb[channel, i] = curve[index, 0] + curve[index, 1] * rest


@kernel
def _apply_matrix(rgb: Array, n: int, m: Array) -> None:
    """Multiply by a 3×4 matrix, whose last column is an offset."""
    rr, rg, rb, r0 = m[0, 0], m[0, 1], m[0, 2], m[0, 3]
    gr, gg, gb, g0 = m[1, 0], m[1, 1], m[1, 2], m[1, 3]
    br, bg, bb, b0 = m[2, 0], m[2, 1], m[2, 2], m[2, 3]
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        rgb[0, i] = r0 + rr * r + rg * g + rb * b
        rgb[1, i] = g0 + gr * r + gg * g + gb * b
        rgb[2, i] = b0 + br * r + bg * g + bb * b


@kernel
def _find_clipped(rgb: Array, n: int, highlights: Array, clipped: Array) -> bool:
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
def _rebuild_clipped(rgb: Array, n: int, white: Array, clipped: Array) -> None:
    """Raise each clipped value to where the other channels say that it would be on a white surface.

    Where two of them are sound, the lower is believed: going by the higher would add a tint.
    """
    wr, wg, wb = white[0], white[1], white[2]
    ir, ig, ib = ONE / wr, ONE / wg, ONE / wb
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        middle, highest = _median(r * ir, g * ig, b * ib), max(r * ir, g * ig, b * ib)
        two_clipped = _median(clipped[0, i], clipped[1, i], clipped[2, i])
        level = (middle + two_clipped * (highest - middle)) / max(r, g, b, TINY)
        rgb[0, i] = r + r * clipped[0, i] * max(level * wr - ONE, ZERO)
        rgb[1, i] = g + g * clipped[1, i] * max(level * wg - ONE, ZERO)
        rgb[2, i] = b + b * clipped[2, i] * max(level * wb - ONE, ZERO)


@inlined
def _median(a: Any, b: Any, c: Any) -> Any:
    return max(min(a, b), min(max(a, b), c))


@kernel
def _whiten_clipped(rgb: Array, n: int, white: Array, clipped: Array) -> None:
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
def _apply_table(rgb: Array, n: int, table: Array, outside: Array, shares: Array, indices: Array) -> None:
    """Interpolate in a (levels, side, side, 4) table over triangles of chromaticity, and over level.

    The table holds the result for a colour whose channels sum to 1. Negative channels go through
    the matrix `outside` instead, which continues the table without a seam.
    """
    levels, side = table.shape[0], table.shape[1]
    cells = f32(side - 1)
    for i in range(n):
        r, g, b = max(rgb[0, i], ZERO), max(rgb[1, i], ZERO), max(rgb[2, i], ZERO)
        rgb[0, i], rgb[1, i], rgb[2, i] = rgb[0, i] - r, rgb[1, i] - g, rgb[2, i] - b
        total = r + g + b
        scale = cells / max(total, TINY)
        x, y = min(r * scale, cells - f32(1e-4)), min(b * scale, cells - f32(1e-4))
        column, line = np.floor(x), np.floor(y)
        _choose_triangle(i, line * f32(side) + column, x - column, y - line, total, side, shares, indices)
    _apply_matrix(rgb, n, outside)
    nodes = table.reshape(-1)
    if levels == 1:
        _add_nodes(rgb, n, nodes, u64(side), shares, indices, 0)
        return
    layer = np.int32(side * side)
    for i in range(n):
        total = shares[0, i] + shares[1, i] + shares[2, i]
        level = np.sqrt(total / (total + f32(3 * LEVEL_KNEE))) * f32(levels + 1) - ONE
        level = min(max(level, ZERO), f32(levels - 1.0001))
        below = np.floor(level)
        shares[3, i], shares[4, i] = ONE - (level - below), level - below
        offset = np.int32(np.int32(below) * layer)
        indices[0, i] += offset
        indices[1, i] += offset
    _add_nodes(rgb, n, nodes, u64(side), shares, indices, 3)
    _add_nodes(rgb, n, nodes[4 * side * side :], u64(side), shares, indices, 4)


@kernel
def _apply_polar_table(rgb: Array, n: int, table: Array, base: Array, shares: Array, indices: Array) -> None:
    """Interpolate in a (2, side, side, 4) table over directions, and add that to what `base` gives."""
    side = table.shape[1]
    for i in range(n):
        total = abs(rgb[0, i]) + abs(rgb[1, i]) + abs(rgb[2, i])
        column, x = _polar_cell(rgb[0, i] / max(total, TINY), f32(side // 2))
        line, y = _polar_cell(rgb[1, i] / max(total, TINY), f32(side // 2))
        line += f32(side) if rgb[2, i] < ZERO else ZERO
        _choose_triangle(i, line * f32(side) + column, x, y, total, side, shares, indices)
    _apply_matrix(rgb, n, base)
    _add_nodes(rgb, n, table.reshape(-1), u64(side), shares, indices, 0)


@inlined
def _polar_cell(value: Any, reach: Any) -> tuple[Any, Any]:
    """The cell that a value from -1 to 1 lies in, and how far along it."""
    inner = min(np.floor(np.sqrt(np.sqrt(abs(value))) * reach), reach - ONE)
    start, end = inner * inner / (reach * reach), (inner + ONE) * (inner + ONE) / (reach * reach)
    along = (abs(value) - start * start) / (end * end - start * start)
    return (reach + inner, along) if value >= ZERO else (reach - ONE - inner, ONE - along)


@inlined
def _choose_triangle(
    i: int, corner: Any, x: Any, y: Any, total: Any, side: int, shares: Array, indices: Array
) -> None:
    """Note the three nodes around the point `x`, `y` of a cell, and each one's share of `total`."""
    indices[0, i] = np.int32(corner)
    indices[1, i] = np.int32(corner + f32(side + 1) if x + y > ONE else corner)
    shares[0, i] = total * abs(ONE - x - y)
    shares[1, i] = total * min(x, ONE - y)
    shares[2, i] = total * min(y, ONE - x)


@kernel
def _add_nodes(
    rgb: Array, n: int, nodes: Array, side: Any, shares: Array, indices: Array, layer: int
) -> None:
    one, two, four = u64(1), u64(2), u64(4)
    for i in range(n):
        corner = u64(indices[0, i])
        p, q, r = u64(indices[1, i]) * four, (corner + one) * four, (corner + side) * four
        share = shares[layer, i] if layer else ONE
        sp, sq, sr = shares[0, i] * share, shares[1, i] * share, shares[2, i] * share
        red = sp * nodes[p] + sq * nodes[q] + sr * nodes[r]
        green = sp * nodes[p + one] + sq * nodes[q + one] + sr * nodes[r + one]
        blue = sp * nodes[p + two] + sq * nodes[q + two] + sr * nodes[r + two]
        rgb[0, i] += red
        rgb[1, i] += green
        rgb[2, i] += blue


@kernel
def _roll_off(rgb: Array, n: int) -> None:
    """Squeeze HDR highlights into the room above the shoulder, keeping their chromaticity."""
    for i in range(n):
        top = max(rgb[0, i], rgb[1, i], rgb[2, i], SHOULDER)
        over = (top - SHOULDER) / (ONE - SHOULDER)
        scale = (SHOULDER + (ONE - SHOULDER) * over / (ONE + over)) / top
        rgb[0, i], rgb[1, i], rgb[2, i] = rgb[0, i] * scale, rgb[1, i] * scale, rgb[2, i] * scale


@kernel
def _fit_gamut(rgb: Array, n: int, ceiling: Any) -> None:
    """Clip the highest and the lowest channel, and keep the third's place between them: the hue."""
    for i in range(n):
        r, g, b = rgb[0, i], rgb[1, i], rgb[2, i]
        low, high = min(r, g, b), max(r, g, b)
        bottom, top = min(max(low, TINY), ceiling), min(max(high, TINY), ceiling)
        scale = (top - bottom) / max(high - low, TINY)
        rgb[0, i] = bottom + (r - low) * scale
        rgb[1, i] = bottom + (g - low) * scale
        rgb[2, i] = bottom + (b - low) * scale


@kernel
def _write_bytes(rgb: Array, tables: Tables, out: Array) -> None:
    bits, shift = rgb.view(np.uint32), u64(BYTE_SHIFT)
    red, green, blue = tables
    for i in range(len(out)):
        r, g, b = u64(bits[0, i]) >> shift, u64(bits[1, i]) >> shift, u64(bits[2, i]) >> shift
        out[i, 0], out[i, 1], out[i, 2] = red[r], green[g], blue[b]


@kernel
def _write_integers(rgb: Array, full_scale: Any, out: Array) -> None:
    codes = rgb.view(np.int32)
    for channel in range(3):
        for i in range(len(out)):
            codes[channel, i] = np.int32(min(rgb[channel, i], ONE) * full_scale + HALF)
    _interleave(codes, out)


@kernel
def _restore_non_finite(rgb: Array, block: Array) -> None:
    """A pixel that holds NaN or infinity has no colour to adapt, and passes through."""
    for i in range(len(block)):
        r, g, b = f32(block[i, 0]), f32(block[i, 1]), f32(block[i, 2])
        if not (np.isfinite(r) and np.isfinite(g) and np.isfinite(b)):
            rgb[0, i], rgb[1, i], rgb[2, i] = r, g, b


@kernel
def _interleave(planes: Array, out: Array) -> None:
    if out.shape[1] == 3:
        flat = out.reshape(-1)
        for i in range(len(out)):
            flat[3 * i], flat[3 * i + 1], flat[3 * i + 2] = planes[0, i], planes[1, i], planes[2, i]
    else:
        for i in range(len(out)):
            out[i, 0], out[i, 1], out[i, 2] = planes[0, i], planes[1, i], planes[2, i]
