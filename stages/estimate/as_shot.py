"""The balance that a picture came with."""

from dataclasses import replace

import numpy as np

from ..floor.colour.camera import Camera
from ..floor.colour.illuminants import cie_light
from ..floor.values.estimate import Estimate
from ..floor.values.scene import Scene
from .registry import get_estimator

# A camera gives no measure of its own doubt, so its choice is neither trusted nor distrusted.
_CONFIDENCE = 0.5
_STRANGE_TINT = 100


def as_shot(scene: Scene) -> Estimate:
    """The camera's choice for a RAW. A developed picture has had that applied, so its light is D65."""
    if isinstance(scene.colour, Camera) and not _has_balance(scene):
        fallback = get_estimator("auto")(replace(scene, as_shot=None))
        note = "no valid as-shot balance was recorded; used auto instead"
        return replace(fallback, notes=(note, *fallback.notes))
    estimate = _own_light(scene, "as-shot")
    if abs(estimate.tint) > _STRANGE_TINT:
        note = f"the as-shot balance, {estimate.light}, is far from any usual light"
        return replace(estimate, notes=(note,))
    return replace(estimate, confidence=_CONFIDENCE)


def unchanged(scene: Scene, method: str, cause: str = "every pixel is clipped, black or hidden") -> Estimate:
    """The answer of an estimator that has nothing to go on."""
    outcome = "kept the as-shot balance" if _has_balance(scene) else "assumed D65"
    return replace(_own_light(scene, method), notes=(f"{cause}; {outcome}",))


def _has_balance(scene: Scene) -> bool:
    if scene.as_shot is None or not isinstance(scene.colour, Camera):
        return False
    return bool(np.isfinite(scene.as_shot).all() and np.min(scene.as_shot) > 0)


def _own_light(scene: Scene, method: str) -> Estimate:
    if scene.as_shot is not None and _has_balance(scene):
        return scene.found(scene.as_shot, 0.0, method)
    white = scene.white(cie_light("D65"))
    return Estimate(cie_light("D65"), white / white[1], 0.0, method)
