"""The five stages, chained."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .plan import Plan
from .presets import named_file, read_preset
from .settings import CUBE_OPTIONS, Settings, keywords, read_mask
from .stages.adapt import LOOKS, adapt, target_light
from .stages.adapt.correction import alike
from .stages.adapt.registry import MethodLike, choose_method
from .stages.encode import encode, output_for
from .stages.encode.formats import format_named
from .stages.encode.pixels import own_space
from .stages.estimate import as_source, estimate
from .stages.estimate.origin import as_origin, capture_of
from .stages.floor import Array
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import SPACES, get_space
from .stages.floor.support.errors import InputError, UsageError, in_range, naming
from .stages.floor.support.files import MARK, FilePath
from .stages.floor.support.names import choose
from .stages.floor.text_files.cameras import CameraLike, as_camera
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.values.adapted import Adapted
from .stages.floor.values.capture import Capture
from .stages.floor.values.change import Change, as_viewing
from .stages.floor.values.cube import Cube
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.picture import MAX_PIXELS, Picture, as_pixels
from .stages.floor.values.scene import Scene, as_patch
from .stages.linearize import linearize
from .stages.linearize.pictures import as_declared
from .stages.load import load
from .twins import suited

Image = ArrayLike | FilePath | Picture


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
        source: LightLike | Sequence[LightLike] = "auto",
        target: LightLike | None = None,
        *,
        method: MethodLike = "auto",
        space: str | None = None,
        output_space: str | None = None,
        camera: CameraLike | None = None,
        strength: float = 1.0,
        evenness: float = 1.0,
        warmer: float = 0.0,
        greener: float = 0.0,
        exposure: float = 0.0,
        raw_gain: float | None = None,
        look: str = "plain",
        lamp: LightLike | None = None,
        pick: str | Sequence[int] | None = None,
        mask: ArrayLike | FilePath | None = None,
        reference: ArrayLike | FilePath | None = None,
        origin: str | None = None,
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
        if unknown := set(spectral or ()) - set(CUBE_OPTIONS):
            raise UsageError(
                f"unknown spectral option {unknown.pop()!r}; choose from {', '.join(CUBE_OPTIONS)}"
            )
        named = {"from": source, "to": target, "method": method, "lamp": lamp, "camera": camera, "mask": mask}
        named |= {"reference": reference, **(spectral or {})}
        lights = source if isinstance(source, list | tuple) else ()
        files = [
            *(named_file(key, value) for key, value in named.items()),
            *(named_file("light", one) for one in lights),
        ]
        settings = Settings(
            space=None if space is None else get_space(space),
            camera=None if camera is None else as_camera(camera),
            cube=dict(spectral or {}),
            max_pixels=int(in_range(max_pixels, "the pixel limit", 1, 1e15)),
            source=as_source(source if estimate is None else estimate),
            pick=None if pick is None else as_patch(pick),
            mask=None if mask is None else read_mask(mask),
            lamp=None if lamp is None else get_light(lamp),
            origin=as_origin(origin),
            target=target_light(target, warmer, greener),
            method=choose_method(adapt or method),
            strength=in_range(strength, "strength", 0, 1),
            evenness=in_range(evenness, "evenness", 0, 1),
            exposure=in_range(exposure, "exposure", -20, 20),
            raw_gain=None if raw_gain is None else in_range(raw_gain, "raw gain", -20, 20),
            look=choose(look, LOOKS, "look"),
            viewing=as_viewing(luminance, target_luminance, surround, degree),
            output_space=None if output_space is None else get_space(output_space),
            format=None if format is None else format_named(format),
            depth=depth,
            quality=None if quality is None else int(in_range(quality, "quality", 1, 100)),
            load=load,
            linearize=linearize,
            encode=encode,
            files=tuple(filter(None, files)),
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

    def plan(self, image: Image) -> Plan:
        """What `run` would do. It has `estimate`, `method` and `warnings`, and prints as an explanation."""
        return make_plan(image, self._settings)

    def run(self, image: Image) -> Array:
        """The result for an array or a file, as a new array the right way up."""
        plan = self.plan(image)
        return encode(plan.adapted, space=plan.space)

    __call__ = run

    def convert(self, image: Image, output: FilePath, *, overwrite: bool = False) -> Plan:
        """Write the result, with the input's metadata, whole or not at all. The input is never replaced."""
        output = Path(output)
        self._settings.refuse_as_output(
            output, *([Path(image)] if isinstance(image, str | os.PathLike) else [])
        )
        plan = make_plan(image, self._settings, output)
        return carry_out(plan, self._settings, output, overwrite=overwrite)

    def sidecar(
        self, raw: FilePath, editor: str, output: FilePath | None = None, *, overwrite: bool = False
    ) -> Path:
        """Give a RAW's white balance to an editor, in a file beside it or at `output`. Returns that file.

        The editors are lightroom, darktable, rawtherapee, art and dng. An existing sidecar needs
        `overwrite`, and then only its white balance changes. Warnings are issued as Python's own.
        """
        from .stages.encode.sidecars import EDITORS, sidecar_name

        raw, editor = Path(raw), choose(editor, EDITORS, "editor")
        name = f"{raw.stem}{MARK}{raw.suffix}" if editor == "dng" else sidecar_name(raw, editor)
        path = raw.with_name(name) if output is None else Path(output)
        path = path / name if path.is_dir() or str(output).endswith(("/", os.sep)) else path
        self._settings.refuse_as_output(path, raw)
        plan = quick_plan(raw, self._settings, is_raw=True)
        for warning in set_in_editor(plan, self._settings, editor, path, overwrite=overwrite)[0].warnings:
            warnings.warn(f"{raw}: {warning}", stacklevel=2)
        return path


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


def _measured_on(reference: Image, settings: Settings) -> Settings:
    """The settings with the light of `reference` for every image, and a RAW's brightness and look too."""
    if not settings.estimates:
        raise UsageError("a reference is for finding the light, but the source (--from) gives one already")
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
