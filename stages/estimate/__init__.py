"""The estimate stage: what light is a picture under?"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..floor import Array
from ..floor.colour.camera import Camera
from ..floor.colour.colorimetry import D65
from ..floor.colour.light import Light
from ..floor.support.errors import UsageError, refuse_unused
from ..floor.support.names import find
from ..floor.support.threads import serial_blas
from ..floor.text_files.lights import LightLike, get_light, get_source
from ..floor.values.estimate import GIVEN, Estimate
from ..floor.values.picture import Picture, upright
from ..floor.values.reflectance import Reflectance
from ..floor.values.scene import Scene, as_patch
from .chart.corners import as_corners
from .mixed.sources import Lights, as_lights
from .origin import as_origin, capture_of
from .registry import ESTIMATORS, get_estimator

__all__ = ["estimate"]

# An estimator, by name or itself; a known light; or several lights whose shares are to be found.
Source = str | Callable[[Scene], Any] | Estimate | Lights
SourceLike = Source | LightLike | Sequence[LightLike]


def estimate(
    picture: Picture | Reflectance,
    method: SourceLike = "auto",
    *,
    pick: str | Sequence[int] | None = None,
    mask: ArrayLike | None = None,
    lamp: LightLike | None = None,
    origin: str | None = None,
    chart: str | None = None,
    corners: str | Sequence[float] | None = None,
) -> Estimate | None:
    """The light that a linearized picture is under. A grey picture and a cube of reflectance show none.

    `method` is an estimator's name, a function of a `Scene`, a light that is known already, or a list of
    two or three lights that are mixed in the picture, each known or `pick:X,Y[,W,H]`. `pick` is a grey patch,
    `mask` is true where to look, and `lamp` gives the shape of the light's spectrum. `origin` is "camera"
    or "finished", which tells `auto` how far to trust the balance; by default the metadata decides.
    For the method "chart", `chart` names its kind, and its four `corners` replace the search.
    """
    source = as_source(method)
    if isinstance(picture, Reflectance):
        refuse_unused("a cube, whose white is found by linearize", pick=pick, mask=mask, lamp=lamp)
        if isinstance(source, Lights):
            raise UsageError("a cube is under one light, so give just one, by name")
        return picture.lit_by(source if isinstance(source, Estimate) else None).estimate
    if not isinstance(picture, Picture):
        raise UsageError(f"estimate takes what linearize returns, not a {type(picture).__name__}")
    if pick is not None and source != "auto":
        raise UsageError("a picked patch says what the light is, so leave out the method")
    if source != "chart":
        refuse_unused("any method but chart", chart=chart, corners=corners)
    if picture.is_grey:
        return None
    scene = Scene.of(picture, None if mask is None else as_mask(mask))
    scene = replace(scene, capture=capture_of(picture, as_origin(origin)))
    by_statistics = isinstance(source, str) and source != "chart" and pick is None
    if by_statistics and picture.halved and picture.halved.stands_for(picture.pixels):
        scene = replace(scene, pixels=upright(picture.halved.pixels, picture.orientation))
    if isinstance(source, Lights):
        source = source.reduced(picture.reduction)
    elif chart or corners is not None:
        source = partial(
            _on_chart, chart, None if corners is None else as_corners(corners, picture.reduction)
        )
    found = _find(scene, source, None if pick is None else as_patch(pick, picture.reduction))
    return found if lamp is None else _with_lamp(found, scene, get_light(lamp))


def as_source(source: SourceLike) -> Source:
    """An estimator's proper name, or the light or lights."""
    if callable(source) or isinstance(source, Lights):
        return source
    if isinstance(source, Sequence) and not isinstance(source, str | bytes):
        return as_lights(source)
    name = find(source, ESTIMATORS) if isinstance(source, str) else None
    return name or get_source(source, others=tuple(ESTIMATORS))


def as_mask(mask: ArrayLike) -> Array:
    values = np.asarray(mask)
    if values.ndim != 2 or values.size == 0:
        raise UsageError(f"a mask must be an H×W array, not of shape {values.shape}")
    return values.astype(bool, copy=False)


@serial_blas
def _find(scene: Scene, source: Source, patch: tuple[int, ...] | None) -> Estimate:
    if patch is not None:
        from .pick import pick

        found = pick(scene, *patch)
    elif isinstance(source, Estimate):
        return scene.restated(source)
    elif isinstance(source, Lights):
        from .mixed.estimator import given

        found = given(scene, source.each)
        if found.method == GIVEN:
            return found
    elif isinstance(source, str):
        found = get_estimator(source)(scene)
        found = replace(found, light=Light(found.light.xyz))  # even D65 is found only as a colour
    else:
        found = _as_estimate(source(scene), scene, getattr(source, "__name__", "custom"))
    from_camera = True if isinstance(scene.colour, Camera) else False if scene.is_developed else None
    return replace(found, from_camera=from_camera)


def _on_chart(kind: str | None, corners: Sequence[float] | None, scene: Scene) -> Estimate:
    from .chart.estimator import chart

    return chart(scene, kind, corners)


def _with_lamp(found: Estimate, scene: Scene, lamp: Light) -> Estimate:
    spectrum = lamp.power if lamp.spectrum is None else lamp.spectrum
    if isinstance(scene.colour, Camera) and found.method != GIVEN:
        return replace(found, light=scene.colour.light(found.rgb, spectrum))
    return replace(found, light=Light(found.light.xyz, spectrum))


def _as_estimate(result: Any, scene: Scene, name: str) -> Estimate:
    """What a user's estimator returned: an Estimate, a light, or the light's linear RGB."""
    if isinstance(result, Estimate):
        return scene.restated(result)
    if isinstance(result, Light | str):
        return scene.restated(Estimate(get_light(result), D65, 1.0, name))
    rgb = np.asarray(result, dtype=float)
    if rgb.shape != (3,) or not np.isfinite(rgb).all() or rgb.max() <= 0:
        raise UsageError(f"the estimator {name} must return a light or its linear RGB, not {result!r}")
    return scene.found(rgb, 1.0, name)
