"""Von Kries adaptation: a gain for each of three sensors.

The matrices are from Süsstrunk, Computing Chromatic Adaptation (2005), except CAT16 (Li et al. 2017).
"""

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import BRADFORD, D65, SHARP, WHITE_POINT_INDEPENDENT, von_kries
from ...floor.support.errors import InputError, UsageError
from ...floor.values.change import Change

SENSORS: dict[str, Array] = {
    "sharp": SHARP,
    "cat02": np.array([[0.7328, 0.4296, -0.1624], [-0.7036, 1.6975, 0.0061], [0.003, 0.0136, 0.9834]]),
    "cat16": np.array(
        [[0.401288, 0.650173, -0.051461], [-0.250268, 1.204414, 0.045854], [-0.002079, 0.048952, 0.953127]]
    ),
    "bradford": BRADFORD,
    "fairchild": np.array([[0.8562, 0.3372, -0.1934], [-0.836, 1.8327, 0.0033], [0.0357, -0.0469, 1.0112]]),
    "von-kries": np.array([[0.38971, 0.68898, -0.07868], [-0.22981, 1.1834, 0.04641], [0.0, 0.0, 1.0]]),
    "xyz": np.eye(3),
    "spherical": np.array([[1.1083, 0.0631, -0.1714], [-0.8044, 1.7798, 0.0246], [0.0, 0.0151, 0.9849]]),
    "macbeth": np.array([[1.4642, -0.2092, -0.255], [-0.7545, 1.6993, 0.0552], [0.0382, -0.0667, 1.0285]]),
    "munsell": np.array([[1.3912, -0.162, -0.2292], [-0.772, 1.697, 0.075], [0.0448, -0.0714, 1.0266]]),
    "white-point-independent": WHITE_POINT_INDEPENDENT,
}
_FAINTEST = 2e-3  # of the strongest sensor's response; below it a gain only amplifies noise


def relight(xyz: Array, change: Change, sensors: Array) -> Array:
    require_response(change, sensors)
    return xyz @ von_kries(change.source_white, change.target_white, sensors).T


def responds(sensors: Array, white: Array, faintest: float = _FAINTEST) -> bool:
    """Whether all three sensors see the light. A sharp one can give a deep colour a negative value."""
    response = (sensors @ white) / (sensors @ D65)
    return bool(response.min() > faintest * response.max())


def require_response(change: Change, sensors: Array) -> None:
    """Refuse lights that would turn a gain negative or enormous."""
    if not (responds(sensors, change.source_white) and responds(sensors, change.target_white, 0)):
        raise too_coloured(change)


def too_coloured(change: Change, advice: str = "try auto") -> ValueError:
    source, target = (
        light.name or "xy:{:.3f},{:.3f}".format(*light.xy) for light in (change.source, change.target)
    )
    error = UsageError if change.estimate is None else InputError
    return error(
        f"this method cannot go from {source} to {target}: a light is too strongly coloured; {advice}"
    )
