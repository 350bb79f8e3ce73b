"""The stages run on one image, from its settings to a plan, and that plan carried out."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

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
from .stages.floor.support.errors import InputError, UsageError, naming
from .stages.floor.support.files import FilePath
from .stages.floor.values.adapted import Adapted
from .stages.floor.values.capture import Capture
from .stages.floor.values.cube import Cube
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import Picture, as_pixels
from .stages.linearize import linearize
from .stages.linearize.pictures import as_declared
from .stages.load import load
from .stages.load.files import load_picture
from .twins import suited

Image = ArrayLike | FilePath | Picture


def make_plan(image: Image, settings: Settings, path: Path | None = None, *, reduced: bool = False) -> Plan:
    """Load, linearize, estimate and adapt. `path` is the output's, where the result is to be a file.

    A plan that is `reduced` is quicker, and serves for anything but making the picture.
    """
    with naming(Path(image) if isinstance(image, str | os.PathLike) else ""):
        loaded = _load(image, settings, reduced)
        stages = _cube_stages if isinstance(loaded, Cube) else _picture_stages
        light, adapted, unused = stages(loaded, settings)
        output = output_for(adapted, path, settings.output_space, **settings.encoding) if path else None
    declared = settings.space if isinstance(adapted, Adapted) else None
    space = output.space if output else settings.output_space or declared or own_space(adapted)
    notes = (*adapted.notes, *unused, *(output.notes if output else ()))
    capture = capture_of(adapted.picture, settings.origin) if isinstance(adapted, Adapted) else Capture()
    return Plan(light, adapted, output, space, tuple(dict.fromkeys(notes)), capture)


def quick_plan(file: Path, settings: Settings, path: Path | None = None, *, is_raw: bool) -> Plan:
    """A plan from a smaller picture, wherever that gives the same light. A RAW is not demosaiced."""
    if not is_raw and settings.needs_every_pixel:
        return make_plan(file, settings, path)
    try:
        return make_plan(file, settings, path, reduced=True)
    except InputError:
        if settings.source != "chart" and settings.pick is None:
            raise
        return make_plan(file, settings, path)  # a small chart may need every pixel


def set_in_editor(
    plan: Plan, settings: Settings, editor: str, path: Path, **options: Any
) -> tuple[Plan, str]:
    """Write the white as an editor's sidecar. The plan comes back with its warnings, and with the status."""
    from .stages.encode.sidecars import write_sidecar

    if not isinstance(plan.adapted, Adapted):
        raise InputError("a sidecar is for a RAW file, not for a spectral cube")
    written = write_sidecar(plan.adapted, editor, path, **options)
    remarks = [f"the sidecar as it was is kept as {written.backup}"] if written.backup else []
    if settings.camera and editor in ("lightroom", "rawtherapee"):
        remarks.append(f"{editor} reads the white through its own matrix, not through that of --camera")
    notes = (*plan.warnings, *written.notes, *settings.beyond_a_white(), *remarks)
    return replace(plan, warnings=tuple(dict.fromkeys(notes))), written.status


def carry_out(plan: Plan, settings: Settings, path: Path, **options: Any) -> Plan:
    """Encode the result to a file. The plan comes back with the warnings that writing added."""
    space = settings.output_space if plan.output else plan.space
    notes = encode(plan.adapted, path, space=space, **settings.encoding, **options)
    return replace(plan, warnings=tuple(dict.fromkeys(plan.warnings + notes)))


def read_picture(image: Image, settings: Settings) -> Picture:
    """Load and linearize, where a cube will not do."""
    loaded = _load(image, replace(settings, cube={}))
    if isinstance(loaded, Cube):
        raise InputError("it is a spectral cube, but a picture is needed here")
    return _linearize(loaded, settings)


def _picture_stages(picture: Any, settings: Settings) -> tuple[Estimate | None, Any, list[str]]:
    """The light, the adapted picture, and a warning for each option that had no effect."""
    picture = _linearize(picture, settings)
    settings = suited(settings, picture)
    light = estimate(picture, **settings.finding)
    adapted = adapt(picture, light, settings.target, **settings.change)

    unused = []
    if settings.cube:
        unused.append(f"it is no spectral cube, so --{' and --'.join(settings.cube)} had no effect")
    if settings.evenness != 1 and not settings.is_mixed and not (light and light.mixture):
        unused.append("--evenness is for mixed light, and had no effect")
    if settings.lamp and settings.strength and isinstance(adapted, Adapted) and adapted.correction:
        change = adapted.correction.change
        if alike(settings.method, change, replace(change, source=Light(change.source.xyz))):
            unused.append(f"--lamp has no effect on the method {adapted.method}")
    return light, adapted, unused


def _cube_stages(cube: Any, settings: Settings) -> tuple[Estimate | None, Any, list[str]]:
    known = settings.source if isinstance(settings.source, Estimate) else None
    calibration = {key: settings.cube.get(key) for key in ("kind", "white", "dark")}
    reflectance = linearize(cube, **calibration, light=known, pick=settings.pick)
    light = estimate(reflectance)
    seen_by: dict[str, Any] = {"observer": settings.cube.get("observer"), "camera": settings.camera}
    adapted = adapt(reflectance, light, settings.target, **seen_by, **settings.change)

    given = {
        "--mask": settings.mask is not None,
        "--lamp": settings.lamp is not None,
        "the estimator": known is None and settings.source != "auto",
    }
    return light, adapted, [f"{name} is not used for a cube" for name in given if given[name]]


def _load(image: Image, settings: Settings, reduced: bool = False) -> Picture | Cube:
    if settings.load is not None and isinstance(image, str | os.PathLike):
        return load(settings.load(Path(image)))
    if settings.glances and isinstance(image, Path) and not settings.is_spectral(image):
        return load_picture(image, max_pixels=settings.max_pixels, glance=True)
    layout = {key: settings.cube[key] for key in ("cube", "wavelengths", "variable") if key in settings.cube}
    return load(image, max_pixels=settings.max_pixels, reduced=reduced, **layout)


def _linearize(picture: Picture, settings: Settings) -> Picture:
    if settings.linearize is None:
        return linearize(picture, space=settings.space, camera=settings.camera)
    picture = as_declared(picture, settings.space, settings.camera)
    result = settings.linearize(picture)
    if not isinstance(result, Picture):
        result = replace(picture, pixels=as_pixels(result), colour=SPACES["linear-srgb"])
    return linearize(result)


def measured_on(reference: Image, settings: Settings) -> Settings:
    """The settings with the light of `reference` for every image, and a RAW's brightness and look too."""
    if not settings.estimates:
        raise UsageError("a reference is for finding the light, but --from gives one already")
    with naming(Path(reference) if isinstance(reference, str | os.PathLike) else "the reference"):
        picture = read_picture(reference, settings)
        light = estimate(picture, **settings.finding)
        if light is None:
            raise InputError("a grey picture tells nothing of its light")
        if picture.format == "raw":  # one grey should come out the same in every frame
            adapted = adapt(picture, light, raw_gain=settings.raw_gain, look=settings.look)
            assert isinstance(adapted, Adapted) and adapted.correction
            settings = replace(
                settings, raw_gain=adapted.raw_gain, look=adapted.correction.look or settings.look
            )
    return settings.with_light(light)
