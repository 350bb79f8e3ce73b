"""The light, and the errors of colour, from a colour chart in the picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import D65, angle, von_kries, xyz_to_lab
from ...floor.support.errors import InputError
from ...floor.support.names import choose
from ...floor.values.estimate import Estimate
from ...floor.values.scene import Scene
from ..confidence import confidence
from ..pick import rendering_at
from .corners import as_corners
from .finder import chart_between, find_chart
from .patches import Patches
from .references import CHARTS, MID_GREYS, SPYDER_48

_MIXED_DEGREES = 4.0
_COVERED_DEGREES = 12.0  # a grey this far from the others has a thumb on it
_FEWEST_COLOURS = 9  # to fit six numbers
_RIDGE = 25.0


def chart(scene: Scene, kind: str | None = None, corners: Sequence[float] | None = None) -> Estimate:
    """Any known chart unless its `kind` is named. Its four `corners`, as x and y, replace the search."""
    kind = None if kind is None else choose(kind, CHARTS, "chart")
    patches = _patches(scene, kind, corners)
    title, reference = CHARTS[patches.kind]
    chosen = MID_GREYS[patches.usable[MID_GREYS]]
    if not len(chosen):
        raise InputError("the chart's grey patches are clipped, covered or out of the frame")
    apart = angle(patches.rgb[chosen, None], patches.rgb[chosen])
    chosen = chosen[apart[apart.sum(axis=1).argmin()] < _COVERED_DEGREES]
    greys = patches.rgb[chosen]
    # A mean of roots stays on the ramp even where a tone curve has bent it.
    grey = np.sqrt(np.maximum(greys, 0)).mean(axis=0) ** 2
    scatter = float(angle(greys, grey).mean())
    rendering = rendering_at(scene, grey)
    notes = []
    if kind == SPYDER_48 != patches.kind:
        notes.append("only the SpyderCheckr's page of strong colours was found")
    if patches.strays:
        notes.append(f"left out: {patches.strays} of the {title}'s patches, which are off colour")
    if len(chosen) < len(MID_GREYS) - 1:
        notes.append(
            f"only {len(chosen)} of the chart's mid greys could be used; the rest are clipped or covered"
        )
    if scatter > _MIXED_DEGREES and rendering is None:
        notes.append("the chart's greys differ in colour; it may be under mixed light or have glare on it")
    estimate = scene.found(grey, confidence(1 / len(chosen), scatter / 2), "chart")

    colour = scene.colour
    to_xyz = np.linalg.inv(colour.matrix(estimate.light)) if isinstance(colour, Camera) else colour.to_xyz
    xyz = patches.rgb @ to_xyz.T
    if patches.usable[:18].sum() >= _FEWEST_COLOURS:
        adapted = xyz @ von_kries(to_xyz @ estimate.rgb, D65).T
        adapted *= reference[chosen, 1].sum() / adapted[chosen, 1].sum()
        fit = _colour_fit(adapted[patches.usable], reference[patches.usable])
    else:
        fit = np.eye(3)
        notes.append("too many of the chart's colours are clipped to fit them")
    return replace(estimate, notes=tuple(notes), rendering=rendering, chart_fit=fit, greys=xyz[chosen])


def _patches(scene: Scene, kind: str | None, corners: Sequence[float] | None) -> Patches:
    wanted = CHARTS[kind].title if kind else "24-patch ColorChecker or SpyderCheckr"
    if corners is None:
        if found := find_chart(scene, kind):
            return found
        raise InputError(
            f"no {wanted} was found; --corners says where it is, and --pick takes any grey patch"
        )
    corners, (height, width) = as_corners(corners), scene.pixels.shape[:2]
    if (np.abs(np.reshape(corners, (4, 2)) / (width, height) - 0.5) > 0.75).any():
        raise InputError("the chart's corners lie far outside the picture")
    if found := chart_between(scene, kind, corners):
        return found
    raise InputError(f"no {wanted} lies between the corners; --pick takes any grey patch instead")


def _colour_fit(xyz: Array, reference: Array) -> Array:
    """The matrix that keeps D65 and brings the patches nearest to the reference in CIELAB."""
    across_white = np.linalg.svd(D65[None])[2][1:]
    wanted = xyz_to_lab(reference, D65)

    def matrix(free: Array) -> Array:
        return np.eye(3) + free.reshape(3, 2) @ across_white

    def misses(free: Array) -> Array:
        return xyz_to_lab(xyz @ matrix(free).T, D65) - wanted

    free = np.zeros(6)
    for _ in range(30):  # Gauss-Newton, with little weight on a patch that is far worse than the rest
        miss = misses(free)
        sizes = np.linalg.norm(miss, axis=1, keepdims=True)
        weights = 1 / (1 + (sizes / (4 * np.median(sizes) + 1)) ** 4)
        slopes = (
            np.array([(weights * (misses(free + 1e-6 * unit) - miss)).ravel() for unit in np.eye(6)]) / 1e-6
        )
        # The ridge holds the matrix near to no change where the patches leave it loose.
        step = np.linalg.solve(
            slopes @ slopes.T + _RIDGE * np.eye(6), slopes @ (weights * miss).ravel() + _RIDGE * free
        )
        free = free - step / 2
    return matrix(free)
