"""The ways in which a balance goes wrong, each as log gains in a camera's RGB."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rebalance.stages.floor import Array
from tools.auto.cameras import natural_lights, to_srgb

PRESETS = 1e6 / np.array([2850, 3800, 5500, 6500, 7500])
DAYLIGHT = 180  # mired
_MIREDS = np.arange(500)


@dataclass(frozen=True)
class Sensor:
    to_srgb: Array
    locus: Array  # the log RGB of the natural light at each whole mired

    @classmethod
    def of(cls, matrix: Array) -> "Sensor":
        return cls(to_srgb(matrix), np.log(natural_lights(matrix, _MIREDS).clip(0.03)))

    def light(self, mired: float) -> Array:
        return self.locus[int(mired)]


def scatter(rng: Generator, warmth: float, tint: float, green: float = 0) -> Array:
    """Spread along the locus of lights and across it."""
    along, across, apart = rng.standard_normal(3) * (warmth, tint, tint / 2)
    return np.array([0.8 * along + across + apart - green, 0, across - along - green])


def lamplight(sensor: Sensor, rng: Generator) -> Array:
    """The part of a warm lamp's colour that a camera's automatic balance leaves in."""
    lamp = sensor.light(rng.uniform(260, 420)) - sensor.light(DAYLIGHT)
    return lamp * rng.uniform(0.15, 0.65) + scatter(rng, 0, 0.04, green=0.02)


def wrong_preset(sensor: Sensor, rng: Generator, measured: Array | None = None) -> Array:
    """A light, as often as not the `measured` one, with the camera set for a plainly different one."""
    while True:
        preset = rng.choice(PRESETS) if rng.random() < 0.6 else rng.uniform(125, 360)
        mired = rng.uniform(140, 210) if rng.random() < 0.55 else rng.uniform(200, 380)
        light = sensor.light(mired) + scatter(rng, 0, 0.035, green=0.005)
        if measured is not None and rng.random() < 0.5:
            light = np.log(measured)
        cast = light - sensor.light(preset)
        if abs(cast[0] - cast[2]) > 0.25:
            return cast
