"""The colour calibration in a DNG (chapters 4 and 6)."""

import numpy as np

from ....floor import Array
from ....floor.colour.camera import Camera
from ....floor.colour.colorimetry import xy_to_xyz
from ....floor.colour.light import Light
from ....floor.containers import tiff
from ....floor.containers.ifd import Directory

# EXIF's codes for light sources. A kind of fluorescent tube is at the middle of its range.
_KELVINS = {
    1: 5503, 2: 4150, 3: 2856, 4: 5503, 9: 5503, 10: 6504, 11: 7504, 12: 6400, 13: 5050, 14: 4150,
    15: 3525, 16: 2925, 17: 2856, 18: 4874, 19: 6774, 20: 5503, 21: 6504, 22: 7504, 23: 5003, 24: 3200,
}  # fmt: skip


def is_sound(matrix: Array) -> bool:
    """Whether an XYZ → camera matrix can be inverted, and responds to white."""
    return bool(np.isfinite(matrix).all() and matrix.sum(axis=1).min() > 0 and np.linalg.cond(matrix) < 1e3)


def dng_camera(main: Directory, name: str) -> Camera | None:
    """The file's own matrices, with the calibration of this one camera body. None if none is sound."""
    balance = main.numbers(tiff.ANALOG_BALANCE)
    gains = np.diag(balance) if len(balance) == 3 else np.eye(3)
    signatures = (tiff.CAMERA_CALIBRATION_SIGNATURE, tiff.PROFILE_CALIBRATION_SIGNATURE)
    signed_alike = len({main.content(code).strip(b"\0") for code in signatures}) == 1
    matrices: dict[int | None, Array] = {}
    for codes in zip(tiff.COLOUR_MATRICES, tiff.CAMERA_CALIBRATIONS, tiff.ILLUMINANTS, strict=True):
        model, body, illuminant = map(main.numbers, codes)
        if len(model) == 9:
            calibration = np.reshape(body, (3, 3)) if len(body) == 9 and signed_alike else np.eye(3)
            if is_sound(matrix := gains @ calibration @ np.reshape(model, (3, 3))):
                matrices.setdefault(next((_KELVINS[k] for k in _KELVINS if k in illuminant), None), matrix)
    known = {float(kelvin): matrix for kelvin, matrix in matrices.items() if kelvin}
    if known:
        return Camera(tuple(known.values()), tuple(known), name)
    return Camera((matrices[None],), name=name) if matrices else None


def dng_neutral(main: Directory, camera: Camera) -> Array | None:
    """The camera RGB of the white that was chosen at capture."""
    if len(neutral := main.numbers(tiff.AS_SHOT_NEUTRAL)) >= 3:  # a fourth value is a scanner's infrared
        return np.array(neutral[:3], dtype=float)
    if len(xy := main.numbers(tiff.AS_SHOT_WHITE_XY)) == 2 and min(xy) > 0 and sum(xy) < 1:
        return camera.neutral(Light(xy_to_xyz(xy)))
    return None
