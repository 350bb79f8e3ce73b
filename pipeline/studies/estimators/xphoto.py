"""OpenCV's white balancers, as estimators. They are in its contrib build only."""

from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np

from rebalance.stages.estimate.survey import survey
from rebalance.stages.floor.values.estimate import Estimate
from rebalance.stages.floor.values.scene import Scene

_TOP = 65535


def xphoto_estimators() -> dict[str, Callable[[Scene], Estimate]]:
    """SimpleWB is not among them: it stretches each channel, which no light describes."""
    xphoto = getattr(cv2, "xphoto", None)
    if xphoto is None:
        return {}
    learned = xphoto.createLearningBasedWB()
    learned.setRangeMaxVal(_TOP)
    balancers = {"xphoto GrayworldWB": xphoto.createGrayworldWB(), "xphoto LearningBasedWB": learned}
    return {name: partial(_estimate, name, balancer) for name, balancer in balancers.items()}


def _estimate(name: str, balancer: Any, scene: Scene) -> Estimate:
    """The light is the inverse of the gains that the balancer applies to the linear picture."""
    rgb = survey(scene).rgb
    before = np.rint(np.clip(rgb[..., ::-1] / max(rgb.max(), 1), 0, 1) * _TOP).astype(np.uint16)
    after = balancer.balanceWhite(np.ascontiguousarray(before))
    light = (before.sum(axis=(0, 1)) + 1.0) / (after.sum(axis=(0, 1)) + 1.0)
    return scene.found(light[::-1], np.nan, name)
