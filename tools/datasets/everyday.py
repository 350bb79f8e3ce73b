"""Ordinary photos as cameras and people left them. No light was measured."""

import csv
import json
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from rebalance.stages.floor import Array
from tools.datasets import DATA
from tools.datasets.measured_lights import read_tiles

SIDE = 112
# Model-labelled from contact sheets of the two scoring sets, and of other photos that a network took to have
# a cast. Each label lists rows of index.csv.
LABELS = Path(__file__).parent / "everyday_labels.json"


@dataclass(frozen=True)
class Everyday:
    pixels: Array  # (photos, SIDE, SIDE, 3) 8-bit sRGB
    sets: Array
    groups: Array  # FairFace's own labels; empty in the other sets
    splits: Array  # "train", "validation" or "test"
    labels: Array  # "right", "warm" (under a lamp), "doubtful" (any other cast or grade), or empty

    def __len__(self) -> int:
        return len(self.sets)

    def __getitem__(self, chosen: Array | slice) -> "Everyday":
        return Everyday(*(getattr(self, field.name)[chosen] for field in fields(self)))


def read_everyday(folder: Path = DATA / "everyday") -> Everyday:
    with open(folder / "index.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    sets, groups = (np.array([row[column] for row in rows]) for column in ("set", "group"))
    # More faces are left out than other photos, so that each group has enough to be scored on.
    place, faces = np.arange(len(rows)) % 16, np.isin(sets, ["fairface", "portraits"])
    test = np.char.startswith(sets, "score-") | (place < np.where(faces, 3, 1))
    splits = np.select([test, place == 8], ["test", "validation"], "train")
    labels = np.zeros(len(rows), "U8")
    for label, labelled in json.loads(LABELS.read_text()).items():
        labels[labelled] = label
    return Everyday(read_tiles(folder, rows, SIDE), sets, groups, splits, labels)
