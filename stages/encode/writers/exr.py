"""Writing OpenEXR: linear light with premultiplied alpha, and its chromaticities."""

from typing import BinaryIO

import numpy as np
import OpenEXR

from ...floor import Array
from ...floor.colour.colorimetry import D65, xyz_to_xy
from ...floor.containers.exr import SCALED_XYZ, XYZ_CHROMATICITIES
from ..parcel import Parcel


def write(file: BinaryIO, parcel: Parcel) -> None:
    space = parcel.output.space
    stored: Array = np.empty(parcel.pixels.shape, f"f{parcel.output.bits // 8}")
    colours, highest = 1 if parcel.is_grey else 3, float(np.finfo(stored.dtype).max)
    scale = D65 if space is SCALED_XYZ and not parcel.is_grey else 1.0
    with np.errstate(all="ignore"):
        for row, source in zip(stored, parcel.pixels, strict=True):
            alpha = source[:, colours:] if parcel.has_alpha else 1.0
            values = source[:, :colours] * np.where(alpha > 0, alpha, 1).astype(float) * scale
            row[:, :colours] = np.where(np.isinf(values), values, np.clip(values, -highest, highest))
            row[:, colours:] = source[:, colours:]

    corners = xyz_to_xy([*space.to_xyz.T, D65]).ravel().tolist()
    header = dict(parcel.metadata.native) | {
        "type": OpenEXR.scanlineimage,
        "compression": OpenEXR.ZIP_COMPRESSION,
        "chromaticities": XYZ_CHROMATICITIES if space is SCALED_XYZ else tuple(corners),
    }
    if parcel.is_grey:
        channels = {
            name: np.ascontiguousarray(stored[..., i]) for i, name in enumerate("YA"[: stored.shape[2]])
        }
    else:
        channels = {"RGBA"[: stored.shape[2]]: stored}
    OpenEXR.File(header, channels).write(file)
    file.seek(0, 2)
    parcel.stamp.place(file)
