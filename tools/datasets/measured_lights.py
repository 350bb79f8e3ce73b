"""The linear photos with measured lights that `auto` is fitted on."""

import csv
import json
from dataclasses import dataclass, fields
from pathlib import Path

import imagecodecs
import numpy as np

from rebalance.stages.floor import Array
from tools.datasets import DATA

SETS = ("nus", "cubeplus", "inteltau")
SIDE = 64


@dataclass(frozen=True)
class Photos:
    pixels: Array  # (photos, SIDE, SIDE, 3) linear camera RGB
    lights: Array  # (photos, 3) in camera RGB, with G = 1
    matrices: Array  # (photos, 3, 3) XYZ → camera
    calibrated: Array  # false where the matrix is a guess, fit for training alone
    sets: Array

    def __len__(self) -> int:
        return len(self.lights)

    def __getitem__(self, chosen: Array | slice) -> "Photos":
        return Photos(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: "Photos") -> "Photos":
        names = [field.name for field in fields(self)]
        return Photos(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))


def read_photos(folder: Path = DATA / "measured-lights") -> Photos:
    with open(folder / "labels.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    codes = read_tiles(folder, rows, SIDE)
    lights = np.array([[float(row[channel]) for channel in "rgb"] for row in rows])
    lights /= lights[:, 1:2]
    sets, cameras = (np.array([row[column] for row in rows]) for column in ("set", "camera"))

    known = json.loads((folder / "cameras.json").read_text())
    calibrated = np.array([known[camera] is not None for camera in cameras])
    # The Sony phone sensor has no matrix. It shot the Nikon's scenes, so their lights should line up.
    gains = np.median(lights[~calibrated], axis=0) / np.median(lights[cameras == "NikonD810"], axis=0)
    guess = gains[:, None] * known["NikonD810"]
    matrices = np.array([known[camera] or guess for camera in cameras])
    return Photos(np.square(codes / np.float32(511)), lights, matrices, calibrated, sets)


def read_tiles(folder: Path, rows: list[dict[str, str]], side: int) -> Array:
    """The picture that each row names by its sheet and its tile. Sheets are 16 tiles across."""
    sheets = {}
    for name in {row["sheet"] for row in rows}:
        sheet = imagecodecs.jpegxl_decode((folder / name).read_bytes())
        sheets[name] = sheet.reshape(-1, side, 16, side, 3).swapaxes(1, 2).reshape(-1, side, side, 3)
    return np.stack([sheets[row["sheet"]][int(row["tile"])] for row in rows])
