"""Everyday photos turned back into sensor data. The measured sets have next to no people, pets or parties."""

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.estimate.auto.developed.reading import shipped_networks
from tools.auto.cameras import natural_lights, to_srgb
from tools.auto.developed.cleaning import OUTDOOR_SETS, relabelled
from tools.auto.developed.darkroom import Style
from tools.datasets.everyday import Everyday
from tools.datasets.measured_lights import SIDE, Photos

OUTDOORS, ANYWHERE = "everyday, outdoors", "everyday, anywhere"  # the names of their sets
_WARMEST_DAYLIGHT = 215  # mired


def without_casts(everyday: Everyday) -> Everyday:
    """The photos to fit on whose balance is right, so that their white can stand for the light."""
    everyday = everyday[everyday.splits == "train"]
    return everyday[relabelled(everyday, shipped_networks()[0]).right]


def undeveloped(everyday: Everyday, measured: Photos, rng: Generator) -> Photos:
    """Each as the camera of some measured photo would have recorded it, under that photo's light."""
    warmest = natural_lights(measured.matrices, np.full(len(measured), _WARMEST_DAYLIGHT))
    daylit = np.flatnonzero(measured.lights[:, 0] / measured.lights[:, 2] < warmest[:, 0] / warmest[:, 2])
    outdoors = np.isin(everyday.sets, OUTDOOR_SETS)
    like = np.where(
        outdoors, rng.choice(daylit, len(everyday)), rng.integers(len(measured), size=len(everyday))
    )
    lights, matrices = measured.lights[like], measured.matrices[like]
    results = np.empty((len(everyday), SIDE, SIDE, 3), np.float32)
    for result, pixels, light, matrix in zip(results, everyday.pixels, lights, matrices, strict=True):
        small = cv2.resize(pixels, (SIDE, SIDE), interpolation=cv2.INTER_LINEAR)
        rgb = Style.random(to_srgb(matrix), rng).undo(small, headroom=rng.choice((0, 3)))
        # Compression leaves fine detail and deep shadows exactly grey, which would give the light away.
        rgb *= rng.normal(1, rng.uniform(0, 0.04), rgb.shape)
        result[:] = (rng.uniform(0.4, 1) * light * rgb.T).clip(1e-4, 1).reshape(SIDE, SIDE, 3)
    return Photos(
        results, lights, matrices, measured.calibrated[like], np.where(outdoors, OUTDOORS, ANYWHERE)
    )
