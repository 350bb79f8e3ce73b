"""Professionals' photos as shot, each with the white that its editor chose.

The people in them are private: score on them and calibrate a few constants, but never show one.
"""

import csv
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import von_kries
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.colour.temperature import kelvin_to_xyz
from tools.datasets import DATA
from tools.datasets.everyday import SIDE
from tools.datasets.measured_lights import read_tiles

CONTRAST = 0.5  # the share of a smoothstep in the curve that the photos are taken to have
_CODES = np.linspace(0, 1, 1024)


@dataclass(frozen=True)
class Edited:
    pixels: Array  # (photos, SIDE, SIDE, 3) 8-bit sRGB, developed with the as-shot white
    days: Array
    seconds: Array  # of the day
    flashes: Array
    exposure_values: Array
    shot: Array  # XYZ of the white
    edit: Array  # the same; NaN in the bursts

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, chosen: Array | slice) -> "Edited":
        return Edited(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def left_out(self) -> Array:
        """The days that nothing is calibrated on."""
        return self.days % 3 == 0


def read_edited(name: str = "edited", folder: Path = DATA / "edited") -> Edited:
    with open(folder / "index.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == name]

    def column(key: str) -> Array:
        return np.array([float(row[key] or "nan") for row in rows])

    def whites(kind: str) -> Array:
        pairs = zip(column(f"{kind}_kelvin"), column(f"{kind}_tint"), strict=True)
        return np.array([kelvin_to_xyz(*pair) for pair in pairs])

    exposure_values = np.log2(column("f_number") ** 2 / column("seconds") * 100 / column("iso"))
    shot = column("day").astype(int), column("second"), column("flash") > 0, exposure_values
    return Edited(read_tiles(folder, rows, SIDE), *shot, whites("shot"), whites("edit"))


def scene_light(pixels: Array, contrast: float = CONTRAST) -> Array:
    """8-bit sRGB with the tone curve undone."""
    return SRGB.curves[0].decode(np.interp(np.arange(256) / 255, _curve(contrast), _CODES))[pixels]


def rebalanced(pixels: Array, shot: Array, white: Array) -> Array:
    """What a photo that was developed for the white `shot` would have been for another, in codes of 0–1."""
    linear = scene_light(pixels) @ (SRGB.from_xyz @ von_kries(white, shot) @ SRGB.to_xyz).T
    return np.interp(SRGB.curves[0].encode(linear.clip(0, 1)), _CODES, _curve(CONTRAST))


def _curve(contrast: float) -> Array:
    return _CODES + contrast * (_CODES**2 * (3 - 2 * _CODES) - _CODES)
