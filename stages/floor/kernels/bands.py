"""Weighted sums over a cube's bands, in whichever order they are stored."""

import numpy as np

from .. import Array
from ..support.threads import in_strips
from ..values.reflectance import Reflectance
from .jit import kernel

_STRIP_VALUES = 2**20
_FEW = 8  # LLVM gathers wider strides one value at a time
_RUN = 512  # pixels whose sums stay in the first-level cache


def project(values: Array, weights: Array) -> Array:
    """(rows, columns, bands) @ (bands, 3), in float64 for float64 and else in float32.

    A band without weight is ignored even where it is NaN.
    """
    dtype = np.float64 if values.dtype.kind == "f" and values.itemsize >= 8 else np.float32
    stored = values.dtype.newbyteorder("=") if values.dtype.kind in "ui" else dtype
    used = np.flatnonzero(weights.any(axis=1))
    first, stop = (used[0], used[-1] + 1) if len(used) else (0, 1)
    table = np.ascontiguousarray(weights[first:stop].T, dtype)
    height, width, bands = values.shape
    out = np.empty((height, width, 3), dtype)

    def strip(start: int, end: int) -> None:
        block, sums = values[start:end], out[start:end].reshape(-1, 3)
        if abs(block.strides[2]) != block.itemsize:
            planes = _native(block[..., first:stop].transpose(2, 0, 1), stored)
            _planar(planes.reshape(stop - first, -1), table, sums)
        elif bands <= _FEW:
            _few_bands(_native(block, stored), tuple(map(tuple, weights.astype(dtype))), sums)
        else:
            _interleaved(_native(block, stored).reshape(-1, bands), first, table, sums)
        if len(used) < bands and values.dtype.kind == "f" and (broken := np.isnan(sums[:, 0])).any():
            with np.errstate(invalid="ignore"):
                sums[broken] = block[broken.reshape(-1, width)][:, used] @ weights[used]

    in_strips(strip, height, max(1, _STRIP_VALUES // max(width * bands, 1)))
    return out


def projected(reflectance: Reflectance, start: int, stop: int, weights: Array) -> Array:
    """A calibrated cube's rows @ `weights`, in float32, and black where nothing was measured."""
    if reflectance.white.rows or reflectance.dark.rows:
        sums = project(reflectance.rows(start, stop), weights)
    else:  # the calibration folds into the weights, and the stored values are read as they are
        stored = reflectance.cube.rows(start, stop)
        scaled = weights / np.where(reflectance.usable, reflectance.span, np.inf)[:, None]
        sums = project(stored, scaled * np.reshape(reflectance.cube.gain, (-1, 1)))
        sums += (reflectance.cube.offset - reflectance.dark.mean) @ scaled
        if reflectance.cube.no_data is not None:
            sums[reflectance.cube.unmeasured(stored)] = 0
    if not np.isfinite(sums).all():
        sums[~np.isfinite(sums).all(axis=-1)] = 0
    return sums.astype(np.float32, copy=False)


def _native(block: Array, dtype: np.dtype | type) -> Array:
    """Always contiguous, aligned and read-only, so that a kernel compiles once for each dtype."""
    view = np.require(block, dtype, ["C", "A", "E"]).view()
    view.flags.writeable = False
    return view


@kernel
def _interleaved(values: Array, first: int, weights: Array, out: Array) -> None:
    real = out.dtype.type
    flat, bands, count = values.reshape(-1), values.shape[1], weights.shape[1]
    # Reading on into the next pixel, at no weight, fills the last vector and spares a scalar tail.
    padded = np.zeros((3, (count + 7) // 8 * 8), out.dtype)
    padded[:, :count] = weights
    for pixel in range(len(out)):
        spectrum = flat[pixel * bands + first :]
        x = y = z = real(0)
        for band in range(min(padded.shape[1], len(spectrum))):
            value = real(spectrum[band])
            x += value * padded[0, band]
            y += value * padded[1, band]
            z += value * padded[2, band]
        if np.isnan(x):  # perhaps only the neighbour's
            x = y = z = real(0)
            for band in range(count):
                value = real(spectrum[band])
                x, y, z = (
                    x + value * weights[0, band],
                    y + value * weights[1, band],
                    z + value * weights[2, band],
                )
        out[pixel, 0], out[pixel, 1], out[pixel, 2] = x, y, z


@kernel
def _few_bands(values: Array, weights: tuple[tuple[float, float, float], ...], out: Array) -> None:
    """A tuple's length is known when compiling, so this unrolls, and vectorises across pixels."""
    real = out.dtype.type
    flat, sums = values.reshape(-1), out.reshape(-1)
    for pixel in range(len(out)):
        x = y = z = real(0)
        for band in range(len(weights)):
            value = real(flat[pixel * len(weights) + band])
            x, y, z = x + value * weights[band][0], y + value * weights[band][1], z + value * weights[band][2]
        sums[3 * pixel], sums[3 * pixel + 1], sums[3 * pixel + 2] = x, y, z


@kernel
def _planar(values: Array, weights: Array, out: Array) -> None:
    real = out.dtype.type
    x, y, z = np.empty(_RUN, out.dtype), np.empty(_RUN, out.dtype), np.empty(_RUN, out.dtype)
    for start in range(0, len(out), _RUN):
        count = min(_RUN, len(out) - start)
        x[:], y[:], z[:] = 0, 0, 0
        for band in range(len(values)):
            plane = values[band, start : start + count]
            to_x, to_y, to_z = weights[0, band], weights[1, band], weights[2, band]
            for i in range(count):
                value = real(plane[i])
                x[i] += value * to_x
                y[i] += value * to_y
                z[i] += value * to_z
        for i in range(count):
            out[start + i, 0], out[start + i, 1], out[start + i, 2] = x[i], y[i], z[i]
