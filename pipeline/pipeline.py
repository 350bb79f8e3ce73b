"""The five stages, chained."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arguments import CameraLike, FilePath, in_range
from .correction import find_light
from .cube_plan import SpectralPlan
from .plan import Plan, read_picture, scene_of
from .planning import make_plan
from .presets import Options, named_file, read_preset
from .settings import Settings
from .stages.adapt import MethodLike, choose_method
from .stages.encode import format_named
from .stages.floor import Array
from .stages.floor.colour.light import Light, warmed
from .stages.floor.colour.spaces import get_space
from .stages.floor.support.errors import InputError, UsageError, naming
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.values.change import Change
from .stages.floor.values.picture import MAX_PIXELS, Picture
from .stages.floor.values.scene import Scene

_RENAMED = {"from": "source", "to": "target", "space": "output_space", "input-space": "space"}
_CUBE_OPTIONS = ("cube", "wavelengths", "kind", "white", "dark", "observer", "variable")


class Pipeline:
    """Load, linearize, estimate, adapt and encode, set up once for any number of images.

    The options are the command's, with `source` for `--from`, `target` for `--to`, `output_space` for
    `--space` and `space` for `--input-space`. `spectral` holds the options for cubes.

    Any stage can be a function of your own:

    - `load(path)` returns an array.
    - `linearize(picture)` returns linear sRGB for `picture.pixels`.
    - `estimate(scene)` returns a light, or the light's linear RGB.
    - `adapt(xyz, change)` returns XYZ under `change.target`. It is sampled into a table.
    - `encode(path, picture)` writes `picture.pixels` to `path`, which then takes the output's name.
    """

    def __init__(
        self,
        source: LightLike = "auto",
        target: LightLike | None = None,
        *,
        method: MethodLike = "auto",
        space: str | None = None,
        output_space: str | None = None,
        camera: CameraLike | None = None,
        strength: float = 1.0,
        warmer: float = 0.0,
        exposure: float = 0.0,
        lamp: LightLike | None = None,
        pick: str | Sequence[int] | None = None,
        mask: ArrayLike | FilePath | None = None,
        reference: ArrayLike | FilePath | None = None,
        luminance: float | None = None,
        target_luminance: float | None = None,
        surround: str | None = None,
        degree: float | None = None,
        format: str | None = None,
        depth: int | None = None,
        quality: int | None = None,
        max_pixels: int = MAX_PIXELS,
        spectral: dict[str, Any] | None = None,
        load: Callable[[Path], Any] | None = None,
        linearize: Callable[[Picture], Any] | None = None,
        estimate: Callable[[Scene], Any] | None = None,
        adapt: Callable[[Array, Change], Array] | None = None,
        encode: Callable[[Path, Picture], object] | None = None,
    ) -> None:
        if depth not in (None, 8, 16, 32):
            raise UsageError(f"depth must be 8, 16 or 32, not {depth!r}")
        if unknown := set(spectral or ()) - set(_CUBE_OPTIONS):
            raise UsageError(
                f"unknown spectral option {unknown.pop()!r}; choose from {', '.join(_CUBE_OPTIONS)}"
            )
        named = {"from": source, "to": target, "method": method, "lamp": lamp, "camera": camera, "mask": mask}
        named |= {"reference": reference, **(spectral or {})}
        settings = Settings(
            space=None if space is None else get_space(space),
            camera=None if camera is None else arguments.as_camera(camera),
            cube=dict(spectral or {}),
            max_pixels=int(in_range(max_pixels, "the pixel limit", 1, 1e15)),
            source=arguments.as_source(source if estimate is None else estimate),
            pick=None if pick is None else arguments.as_patch(pick),
            mask=None if mask is None else arguments.as_mask(mask),
            lamp=None if lamp is None else _lamp(lamp),
            target=_target(target, in_range(warmer, "warmer", -1000, 1000)),
            method=choose_method(adapt or method),
            strength=in_range(strength, "strength", 0, 1),
            exposure=in_range(exposure, "exposure", -20, 20),
            viewing=arguments.as_viewing(luminance, target_luminance, surround, degree),
            output_space=None if output_space is None else get_space(output_space),
            format=None if format is None else format_named(format),
            depth=depth,
            quality=None if quality is None else int(in_range(quality, "quality", 1, 100)),
            load=load,
            linearize=linearize,
            encode=encode,
            files=tuple(filter(None, (named_file(key, value) for key, value in named.items()))),
        )
        if settings.method.name == "chart" and settings.source == "auto" and pick is None:
            settings = replace(settings, source="chart")
        if pick is not None and settings.source != "auto":
            raise UsageError("a picked patch says what the light is, so leave out the source (--from)")
        self._settings = settings if reference is None else _measured_on(reference, settings)

    @classmethod
    def from_preset(cls, preset: FilePath, **options: Any) -> "Pipeline":
        """A shipped recipe by name, or a TOML file. Keywords go before what it says."""
        recipe = read_preset(preset)
        if recipe.get("lock") or recipe.get("smooth"):
            raise UsageError(
                f"{os.fspath(preset)}: 'lock' and 'smooth' need a shoot, so they are for the command"
            )
        return cls(**{**keywords(recipe), **options})

    def plan(self, image: ArrayLike | FilePath) -> Plan | SpectralPlan:
        """What `run` would do. It has `estimate`, `method` and `warnings`, and prints as an explanation."""
        return make_plan(_path_or_array(image), self._settings, to_file=False)

    def run(self, image: ArrayLike | FilePath) -> Array:
        """The result for an array or a file, as a new array the right way up."""
        return self.plan(image).upright_pixels()

    __call__ = run

    def convert(
        self, image: ArrayLike | FilePath, output: FilePath, *, overwrite: bool = False
    ) -> Plan | SpectralPlan:
        """Write the result, with the input's metadata, whole or not at all. The input is never replaced."""
        source, output = _path_or_array(image), Path(output)
        self._settings.refuse_as_output(output, *([source] if isinstance(source, Path) else []))
        plan = make_plan(source, self._settings, to_file=True, suffix=output.suffix)
        return replace(plan, written=plan.save(output, overwrite=overwrite))


def keywords(options: Options) -> dict[str, Any]:
    """Pipeline's keywords for options that are named as in the command and in recipes."""
    spectral = {key: options[key] for key in _CUBE_OPTIONS if options.get(key)}
    others = {key: value for key, value in options.items() if key not in (*_CUBE_OPTIONS, "lock", "smooth")}
    return {_RENAMED.get(key, key.replace("-", "_")): value for key, value in others.items()} | {
        "spectral": spectral
    }


def _path_or_array(image: ArrayLike | FilePath) -> Path | Array:
    return Path(image) if isinstance(image, str | os.PathLike) else np.asarray(image)


def _target(target: LightLike | None, warmer: float) -> Light:
    light = get_light("D65" if target is None else target)
    # Warming neutral asks for a colour, not for one lamp's spectrum.
    return warmed(Light(light.xyz) if warmer and target is None else light, warmer)


def _lamp(lamp: LightLike) -> Light:
    light = get_light(lamp)
    return light if light.spectrum is not None else Light(light.xyz, light.power, light.name)


def _measured_on(reference: ArrayLike | FilePath, settings: Settings) -> Settings:
    """The settings with one light, found in `reference`, for every image."""
    if not settings.estimates:
        raise UsageError("a reference is for finding the light, but the source (--from) gives one already")
    image = _path_or_array(reference)
    with naming(image if isinstance(image, Path) else "the reference"):
        picture = read_picture(image, settings)
        if picture.is_grey:
            raise InputError("a grey picture tells nothing of its light")
        estimate = find_light(scene_of(picture, settings), settings)
    return replace(settings, source=estimate, pick=None, mask=None, lamp=None)
