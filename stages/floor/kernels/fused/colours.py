"""The fused pass: curves, matrices and colour tables on float planes."""

from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32
from numpy import uint64 as u64

from ... import Array
from ..jit import inlined, kernel
from .intrinsics import mix_nodes
from .lookups import CURVE_SHIFT, LEVEL_KNEE, Tables

ZERO, ONE, TINY = f32(0), f32(1), f32(1e-20)


@kernel
def apply_curves(rgb: Array, n: int, curves: Tables) -> None:
    """Interpolate in tables indexed by a float's leading bits: logarithmic steps over its whole range."""
    bits = rgb.view(np.uint32)
    for channel in range(3):
        curve = curves[channel]
        for i in range(n):
            index = u64(bits[channel, i]) >> u64(CURVE_SHIFT)
            rest = f32(np.int32(bits[channel, i] & u32((1 << CURVE_SHIFT) - 1)))
            rgb[channel, i] = curve[index, 0] + curve[index, 1] * rest


@kernel
def apply_matrix(rgb: Array, n: int, m: Array) -> None:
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
def apply_table(
    rgb: Array,
    n: int,
    table: Array,
    outside: Array,
    shares: Array,
    indices: Array,
    mixed: Array,
    vectors: bool | None,
) -> None:
    """Interpolate in a `colour_table` over triangles of chromaticity, and over level.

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
    apply_matrix(rgb, n, outside)
    if levels == 1:
        _add_nodes(rgb, n, table, shares, None, indices, mixed, vectors)
        return
    layer = np.int32(side * side)
    for i in range(n):
        total = shares[0, i] + shares[1, i] + shares[2, i]
        level = np.sqrt(total / (total + f32(3 * LEVEL_KNEE))) * f32(levels + 1) - ONE
        level = min(max(level, ZERO), f32(levels - 1.0001))
        shares[3, i] = level - np.floor(level)
        offset = np.int32(np.int32(np.floor(level)) * layer)
        indices[0, i] += offset
        indices[1, i] += offset
    _add_nodes(rgb, n, table, shares, shares[3], indices, mixed, vectors)


@kernel
def apply_polar_table(
    rgb: Array,
    n: int,
    table: Array,
    base: Array,
    shares: Array,
    indices: Array,
    mixed: Array,
    vectors: bool | None,
) -> None:
    """Interpolate in a (2, side, side, 4) table over directions, and add that to what `base` gives."""
    side = table.shape[1]
    for i in range(n):
        total = abs(rgb[0, i]) + abs(rgb[1, i]) + abs(rgb[2, i])
        column, x = _polar_cell(rgb[0, i] / max(total, TINY), f32(side // 2))
        line, y = _polar_cell(rgb[1, i] / max(total, TINY), f32(side // 2))
        line += f32(side) if rgb[2, i] < ZERO else ZERO
        _choose_triangle(i, line * f32(side) + column, x, y, total, side, shares, indices)
    apply_matrix(rgb, n, base)
    _add_nodes(rgb, n, table, shares, None, indices, mixed, vectors)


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
    rgb: Array,
    n: int,
    table: Array,
    shares: Array,
    along: Array | None,
    indices: Array,
    mixed: Array,
    vectors: bool | None,
) -> None:
    one, row, nodes = u64(1), u64(table.shape[1]), table.reshape(-1, table.shape[3])
    for i in range(n):
        corners = (u64(indices[1, i]), u64(indices[0, i]) + one, u64(indices[0, i]) + row)
        weights = (shares[0, i], shares[1, i], shares[2, i])
        if vectors is not None:
            if along is None:
                mix_nodes(table, corners, weights, None, mixed, i)
            if along is not None:
                mix_nodes(table, corners, weights, along[i], mixed, i)
        if vectors is None:
            for lane in range(4):
                total = _weighted(nodes, corners, weights, lane)
                if along is not None:
                    total += along[i] * _weighted(nodes, corners, weights, lane + 4)
                mixed[4 * i + lane] = total
    for i in range(n):
        # The fourth value is zero. Reading it too lets the compiler load whole vectors.
        r, g, b = mixed[4 * i], mixed[4 * i + 1], mixed[4 * i + 2] + mixed[4 * i + 3]
        rgb[0, i], rgb[1, i], rgb[2, i] = rgb[0, i] + r, rgb[1, i] + g, rgb[2, i] + b


@inlined
def _weighted(nodes: Array, corners: Any, weights: Any, lane: int) -> Any:
    a, b, c = nodes[corners[0], lane], nodes[corners[1], lane], nodes[corners[2], lane]
    return weights[0] * a + weights[1] * b + weights[2] * c
