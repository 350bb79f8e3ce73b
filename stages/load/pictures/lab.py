"""CIELab, as TIFF stores it, to 16-bit ROMM RGB, which holds the colours of all real surfaces."""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D65, von_kries
from ...floor.colour.spaces import SPACES
from ..samples import mapped

ROMM = SPACES["romm"]
_OPPONENT_SCALES = np.array([1 / 500, 0, -1 / 200], np.float32)


def lab_to_romm(pixels: Array, white: Array, *, signed: bool) -> Array:
    """Integers hold a* and b* either `signed` or offset by half their range. Floats hold them plainly."""
    matrix = (ROMM.from_xyz @ von_kries(white, D65) * white).T.astype(np.float32)

    def convert(strip: Array) -> Array:
        values, full = strip.astype(np.float32), 1
        if strip.dtype.kind != "f":
            codes, size = strip.view(f"u{strip.itemsize}"), 256**strip.itemsize
            values, full = codes.astype(np.float32), size - 1
            values[..., 0] *= 100 / full
            values[..., 1:3] = (codes[..., 1:3] ^ (size // 2 * signed)) * (256 / size) - 128
        roots = (values[..., :1] + 16) / 116 + values[..., [1, 0, 2]] * _OPPONENT_SCALES
        relative = np.where(roots > 6 / 29, roots * roots * roots, (roots - 4 / 29) * (108 / 841))
        romm = ROMM.curves[0].encode(np.nan_to_num(relative @ matrix))
        return np.rint(np.clip(np.dstack([romm, values[..., 3:] / full]), 0, 1) * 65535)

    return mapped(pixels, np.uint16, convert)
