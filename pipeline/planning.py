"""The five stages in order, each with its options from the settings.

`make_plan` runs load, linearize, estimate and adapt, which only describe. `carry_out` encodes.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from numpy.typing import ArrayLike

from .plan import Plan
from .settings import Settings
from .stages.adapt import adapt
from .stages.adapt.correction import alike
from .stages.encode import encode, output_for
from .stages.encode.pixels import own_space
from .stages.estimate import estimate
from .stages.estimate.origin import capture_of
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import SPACES
from .stages.floor.support.errors import InputError, naming
from .stages.floor.support.files import FilePath
from .stages.floor.values.adapted import Adapted, AdaptedCube
from .stages.floor.values.capture import Capture
from .stages.floor.values.cube import Cube
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import Picture, as_pixels
from .stages.floor.values.reflectance import Reflectance
from .stages.linearize import linearize
from .stages.linearize.pictures import as_declared
from .stages.load import load
from .stages.load.files import load_picture
from .twins import suited

Image = ArrayLike | FilePath | Picture


def make_plan(image: Image, settings: Settings, path: Path | None = None, *, reduced: bool = False) -> Plan:
    """What is to be done to an image. `path` is the output's, where the result is to be a file.

    A plan that is `reduced` is quicker, and serves for anything but making the picture.
    """
    with naming(Path(image) if isinstance(image, str | os.PathLike) else ""):
        loaded = _load(image, settings, reduced)
        linear = _linearize(loaded, settings)
        settings = suited(settings, linear) if isinstance(linear, Picture) else settings
        light = _estimate(linear, settings)
        adapted = _adapt(linear, light, settings)
        unused = _without_effect(settings, light, adapted)
        output = output_for(adapted, path, settings.output_space, **settings.encoding) if path else None
    declared = settings.space if isinstance(adapted, Adapted) else None
    space = output.space if output else settings.output_space or declared or own_space(adapted)
    notes = (*adapted.notes, *unused, *(output.notes if output else ()))
    capture = capture_of(adapted.picture, settings.origin) if isinstance(adapted, Adapted) else Capture()
    return Plan(light, adapted, output, space, tuple(dict.fromkeys(notes)), capture)


def _load(image: Image, settings: Settings, reduced: bool = False) -> Picture | Cube:
    if settings.load is not None and isinstance(image, str | os.PathLike):
        return load(settings.load(Path(image)))
    if settings.glances and isinstance(image, Path) and not settings.is_spectral(image):
        return load_picture(image, max_pixels=settings.max_pixels, glance=True)
    layout = {key: settings.cube[key] for key in ("cube", "wavelengths", "variable") if key in settings.cube}
    return load(image, max_pixels=settings.max_pixels, reduced=reduced, **layout)


def _linearize(loaded: Picture | Cube, settings: Settings) -> Picture | Reflectance:
    if isinstance(loaded, Cube):
        known = settings.source if isinstance(settings.source, Estimate) else None
        calibration = {key: settings.cube.get(key) for key in ("kind", "white", "dark")}
        return linearize(loaded, **calibration, light=known, pick=settings.pick)
    if settings.linearize is None:
        return linearize(loaded, space=settings.space, camera=settings.camera)
    picture = as_declared(loaded, settings.space, settings.camera)
    result = settings.linearize(picture)
    if not isinstance(result, Picture):
        result = replace(picture, pixels=as_pixels(result), colour=SPACES["linear-srgb"])
    return linearize(result)


def _estimate(linear: Picture | Reflectance, settings: Settings) -> Estimate | None:
    if isinstance(linear, Reflectance):  # whose white was found by linearize
        return estimate(linear)
    options = {key: getattr(settings, key) for key in ("pick", "mask", "lamp", "origin", "chart", "corners")}
    return estimate(linear, settings.source, **options)


def _adapt(
    linear: Picture | Reflectance, light: Estimate | None, settings: Settings
) -> Adapted | AdaptedCube:
    keys = ("method", "strength", "evenness", "exposure", "raw_gain", "look")
    options = {key: getattr(settings, key) for key in keys} | vars(settings.viewing)
    if isinstance(linear, Reflectance):
        options |= {"observer": settings.cube.get("observer"), "camera": settings.camera}
    return adapt(linear, light, settings.target, **options)


def carry_out(plan: Plan, settings: Settings, path: Path, **options: Any) -> Plan:
    """Encode the result to a file. The plan comes back with the warnings that writing added."""
    space = settings.output_space if plan.output else plan.space
    notes = encode(plan.adapted, path, space=space, **settings.encoding, **options)
    return replace(plan, warnings=tuple(dict.fromkeys(plan.warnings + notes)))


def read_picture(image: Image, settings: Settings) -> Picture:
    """The first two stages alone, where a cube will not do."""
    loaded = _load(image, replace(settings, cube={}))
    if isinstance(loaded, Cube):
        raise InputError("it is a spectral cube, but a picture is needed here")
    return cast(Picture, _linearize(loaded, settings))


def find_light(image: Image, settings: Settings) -> tuple[Picture, Estimate]:
    """The first three stages alone, where there has to be a light."""
    picture = read_picture(image, settings)
    if (light := _estimate(picture, settings)) is None:
        raise InputError("a grey picture tells nothing of its light")
    return picture, light


def _without_effect(settings: Settings, light: Estimate | None, adapted: Adapted | AdaptedCube) -> list[str]:
    """A warning for each option that no stage has used."""
    if isinstance(adapted, AdaptedCube):
        given = {
            "--mask": settings.mask is not None,
            "--lamp": settings.lamp is not None,
            "the estimator": settings.estimates and settings.source != "auto",
        }
        return [f"{name} is not used for a cube" for name in given if given[name]]
    unused = []
    if settings.cube:
        unused.append(f"it is no spectral cube, so --{' and --'.join(settings.cube)} had no effect")
    if settings.evenness != 1 and not settings.is_mixed and not (light and light.mixture):
        unused.append("--evenness is for mixed light, and had no effect")
    if settings.lamp and settings.strength and adapted.correction:
        change = adapted.correction.change
        if alike(settings.method, change, replace(change, source=Light(change.source.xyz))):
            unused.append(f"--lamp has no effect on the method {adapted.method}")
    return unused
