"""The default estimator."""

import numpy as np

from ..floor.estimate import Estimate
from ..floor.scene import Scene


def auto(scene: Scene) -> Estimate:
    samples = scene.sample(64, 64)
    rgb = np.maximum(samples.rgb[samples.usable], 0).astype(float)
    if not len(rgb):
        return scene.found(np.ones(3), 0, "auto", "nothing to estimate the light from")
    return scene.found((rgb**4).mean(axis=0) ** 0.25, 0.5, "auto")
