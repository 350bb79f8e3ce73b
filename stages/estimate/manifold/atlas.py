"""The weighted atlas of wraparound Gaussians behind manifold voting, and the sensors that it is seen by."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.camera import Camera
from ...floor.colour.gaussians import wraparound
from ...floor.colour.spaces import Space

ATLAS_FILE = Path(__file__).parent / "data" / "atlas.npz"
VERSION = 1


@dataclass(frozen=True, eq=False)
class Atlas:
    """As tools/tables/manifold.py fits it. Surfaces and lights are rows of θ and μ."""

    surfaces: Array
    surface_weights: Array  # how often real surfaces map to each
    lights: Array
    light_weights: Array  # how near each is to real lights
    # Like lights colour surfaces alike, so each family of lights shares the table of one member.
    family: Array  # for each light, an index into `heads`
    heads: Array  # indices of lights
    sensors: Array  # (wavelengths, 3) of a typical camera
    matrix: Array  # XYZ → that camera

    def view(self, colour: Space | Camera) -> tuple[Array, Array]:
        """The sensors to vote with, and the matrix from the picture's RGB to theirs."""
        if isinstance(colour, Space):
            # The eye's response, on a camera's axes, where every real colour is positive.
            return spectra.observer() @ self.matrix.T, self.matrix @ colour.to_xyz
        if colour.sensitivities is not None:
            gains = 1 / (spectra.daylight(6504) @ colour.sensitivities)
            return colour.sensitivities * gains, np.diag(gains)
        daylight = int(np.argmin(np.abs(1 / np.array(colour.kelvins) - 1 / 6504)))
        return self.sensors, self.matrix @ np.linalg.inv(colour.matrices[daylight])


@dataclass(frozen=True, eq=False)
class Votes:
    lights: Array  # (candidates, 3) in the picture's RGB
    shares: Array  # they sum to 1


@cache
def shipped_atlas() -> Atlas:
    with np.load(ATLAS_FILE) as file:
        return Atlas(**{name: file[name] for name in file.files if name != "version"})


def spectra_of(rows: Array) -> Array:
    return wraparound(rows[:, 0], rows[:, 1])


def log_chroma(rgb: Array) -> Array:
    """log(R / G) and log(B / G), in which a change of light is nearly a shift."""
    logs = np.log(np.maximum(rgb, 1e-4 * np.abs(rgb).max(axis=-1, keepdims=True)) + 1e-300)
    return logs[..., ::2] - logs[..., 1:2]


def from_log_chroma(chroma: Array) -> Array:
    return np.exp(np.insert(chroma, 1, 0, axis=-1))
