"""What will be done to one picture: decided from its header and a thumbnail, before any pixel changes."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .arguments import as_pixels
from .correction import GIVEN, Correction, correct, find_light, raw_gain
from .settings import Settings
from .stages.adapt import METHODS
from .stages.encode import Output, choose_output, write
from .stages.floor import Array
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.colorimetry import D65
from .stages.floor.colour.illuminants import cie_light
from .stages.floor.colour.light import in_words
from .stages.floor.colour.spaces import SPACES, SRGB, Space
from .stages.floor.kernels.fused.fused_pass import FusedPass, rescale
from .stages.floor.support.errors import InputError
from .stages.floor.support.files import whole_file
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.operations import Matrix, Tabled, Toned
from .stages.floor.values.picture import Picture, upright
from .stages.floor.values.scene import Scene
from .stages.linearize import linearize
from .stages.load import load

_MOST_HEADROOM = 16.0
_GREY = "a grey picture has nothing to balance; passed through"
_FORMS = {Matrix: "one matrix", Toned: "a matrix beneath the camera's tone curve", Tabled: "a table"}


@dataclass(frozen=True, eq=False)
class Plan:
    """Print one to see what was read, assumed, estimated and applied."""

    picture: Picture
    settings: Settings
    estimate: Estimate | None  # None for a grey picture, and so is the correction
    correction: Correction | None
    output: Output | None  # None for an array that stays one
    written: tuple[str, ...] = ()  # warnings from writing it

    @property
    def method(self) -> str | None:
        return self.correction.method if self.correction else None

    @property
    def warnings(self) -> tuple[str, ...]:
        found = self.estimate.notes if self.estimate else (_GREY,)
        stages = (
            self.picture.notes,
            found,
            *(stage.notes for stage in (self.correction, self.output) if stage),
        )
        return tuple(dict.fromkeys(chain(*stages, self.written)))

    @property
    def chart_chroma(self) -> float | None:
        """The mean C* that a measured chart's greys end with."""
        if self.estimate is None or self.correction is None or self.estimate.greys is None:
            return None
        return self.correction.chroma_of(self.estimate.greys)

    @property
    def raw_gain(self) -> float | None:
        """The gain that made a RAW viewable, before any exposure that the user asked for."""
        if self.correction is None or self.picture.format != "raw":
            return None
        return self.correction.gain / 2**self.settings.exposure

    @property
    def space(self) -> Space:
        """The colour space of the result."""
        if self.output is not None:
            return self.output.space
        own = self.picture.colour if isinstance(self.picture.colour, Space) else SRGB
        return self.settings.output_space or self.settings.space or own

    def pixels(self, *, reuse: bool = False) -> Array:
        """The result, turned as the picture is stored. With `reuse` it may replace the picture's pixels."""
        dtype = np.dtype(self.output.dtype) if self.output else self.picture.pixels.dtype
        if self.correction is None:
            return self.picture.pixels
        return self.correction.into(self.space)(self.picture.pixels, dtype, reuse=reuse)

    def upright_pixels(self) -> Array:
        return np.ascontiguousarray(upright(self.pixels(), self.picture.orientation))

    def save(
        self, path: Path, *, overwrite: bool, stamp: str | None = None, reuse: bool = False
    ) -> tuple[str, ...]:
        """Write the result and return further warnings. `reuse` saves memory, and uses the plan up."""
        with whole_file(path, overwrite=overwrite, keep_suffix=self.settings.encode is not None) as partial:
            result = self.pixels(reuse=reuse)
            return encode_stage(partial, result, self.space, self.picture, self.output, self.settings, stamp)

    def preview(self, longest: int) -> tuple[Array, Array]:
        """Before and after, as 8-bit sRGB the right way up. A RAW's "before" is as it was shot."""
        pixels = upright(self.picture.pixels, self.picture.orientation)
        step = max(1, max(pixels.shape[:2]) // (2 * longest))
        pixels = np.ascontiguousarray(pixels[::step, ::step])
        if self.correction is None:
            grey = rescale(pixels[..., [0, 0, 0]], np.dtype(np.uint8))
            return grey, grey
        before = FusedPass(self.correction.space, Matrix(np.eye(3)), SRGB, D65, D65)
        if isinstance(camera := self.picture.colour, Camera):
            shot = (
                camera.light(self.picture.as_shot) if self.picture.as_shot is not None else cie_light("D65")
            )
            plain = replace(
                self.settings, target=cie_light("D65"), strength=1, exposure=0, method=METHODS["auto"]
            )
            before = correct(camera, Estimate(shot, D65, 1, "as-shot"), plain, self.raw_gain or 1).into(SRGB)
        return before(pixels, np.uint8), self.correction.into(SRGB)(pixels, np.uint8)

    def __str__(self) -> str:
        picture, correction = self.picture, self.correction
        height, width = upright(picture.pixels, picture.orientation).shape[:2]
        bits = picture.storage.bits or 8 * picture.pixels.itemsize
        colour = getattr(picture.colour, "name", "its own profile")
        steps = [("read", f"{picture.format or 'array'}, {width}×{height}, {bits} bits")]
        if self.estimate and correction:
            kind = "linear, un-balanced camera RGB" if correction.change.camera else "R = G = B is D65"
            steps.append(("assumed", f"{colour}; {kind}"))
            steps.append(("light" if self.estimate.method == GIVEN else "estimated", describe(self.estimate)))
            change = f"{correction.change.source} → {correction.change.target}"
            steps.append(
                ("applied", f"{correction.method}, {change}, as {_FORMS[type(correction.operation)]}")
            )
            if correction.gain != 1:
                steps.append(("exposure", f"{np.log2(correction.gain):+.2f} EV"))
        if self.output:
            steps.append(("output", f"{self.output.format}, {self.output.bits} bits, {self.space.name}"))
        return explanation([*steps, *(("warning", warning) for warning in self.warnings)])


def encode_stage(
    path: Path,
    pixels: Array,
    space: Space,
    source: Picture,
    output: Output | None,
    settings: Settings,
    stamp: str | None,
) -> tuple[str, ...]:
    """Write the result made from `source`, by the user's encoder or by ours, and return its warnings."""
    if settings.encode is not None:
        settings.encode(path, replace(source, pixels=pixels, colour=space))
        return ()
    assert output is not None
    return write(path, pixels, source, output, stamp=stamp)


def explanation(steps: list[tuple[str, str]]) -> str:
    return "\n".join(f"{step:<10} {text}" for step, text in steps)


def describe(estimate: Estimate) -> str:
    x, y = estimate.xy
    light = f"{in_words(estimate.light)}, xy {x:.4f},{y:.4f}"
    return (
        light
        if estimate.method == GIVEN
        else f"{light} ({estimate.method}, confidence {estimate.confidence:.2f})"
    )


def read_picture(image: Any, settings: Settings) -> Picture:
    """The load and linearize stages, for a path or an array."""
    if isinstance(image, Path):
        image = settings.load(image) if settings.load else load(image, max_pixels=settings.max_pixels)
    picture = image if isinstance(image, Picture) else Picture(as_pixels(image))
    picture = _as_declared(picture, settings)
    if settings.linearize is not None:
        result = settings.linearize(picture)
        if not isinstance(result, Picture):
            result = replace(picture, pixels=as_pixels(result), colour=SPACES["linear-srgb"])
        picture = result
    return _in_unit_range(linearize(picture))


def _in_unit_range(picture: Picture) -> Picture:
    """Encoded floats that mostly lie far above 1 were never divided by 255, or are really linear."""
    pixels = picture.pixels
    if pixels.dtype.kind != "f" or not isinstance(picture.colour, Space) or picture.colour.is_linear:
        return picture
    sample = pixels[:: len(pixels) // 16 + 1, :: pixels.shape[1] // 16 + 1, :3]
    if 2 * np.count_nonzero((sample > _MOST_HEADROOM) & np.isfinite(sample)) <= sample.size:
        return picture
    if picture.format is None:
        raise InputError(
            "floats run from 0 to 1, but most are far above; divide by 255, or name a linear space"
        )
    note = "most of its values are far above 1; if they are linear, give --input-space linear-srgb"
    return replace(picture, notes=(*picture.notes, note))


def _as_declared(picture: Picture, settings: Settings) -> Picture:
    """The picture with the camera or colour space that the user says it has."""
    if picture.is_grey:
        return picture
    if (
        isinstance(picture.colour, bytes)
        and picture.colour[16:20] == b"CMYK"
        and (settings.camera or settings.space)
    ):
        raise InputError("it is CMYK, so it cannot be taken as RGB; leave out --input-space and --camera")
    if settings.camera is not None:
        if picture.format is not None and picture.pixels.dtype == np.uint8:
            raise InputError(
                "--camera is for RAW or linear camera RGB, but this is a developed 8-bit picture"
            )
        return replace(picture, colour=settings.camera)
    if settings.space is not None and not isinstance(picture.colour, Camera):
        return replace(picture, colour=settings.space)
    return picture


def scene_of(picture: Picture, settings: Settings) -> Scene:
    assert not isinstance(picture.colour, bytes)
    pixels, mask = upright(picture.pixels, picture.orientation), settings.mask
    if pixels.size == 0:
        raise InputError("the image has no pixels")
    if mask is not None and mask.shape != pixels.shape[:2]:
        (rows, columns), (height, width) = mask.shape, pixels.shape[:2]
        # A mask painted on a smaller copy serves for a file, but for an array it is likelier a mistake.
        if picture.format is None or abs(columns * height / (rows * width) - 1) > 0.02:
            raise InputError(f"the mask is {columns}×{rows}, but the picture is {width}×{height}")
    return Scene(pixels, picture.colour, mask, picture.as_shot)


def output_for(picture: Picture, settings: Settings) -> Output:
    return choose_output(
        picture,
        format=settings.format,
        depth=settings.depth,
        quality=settings.quality,
        space=settings.output_space,
    )


def plan_picture(picture: Picture, settings: Settings, *, to_file: bool) -> Plan:
    if settings.cube:
        unused = f"it is no spectral cube, so --{' and --'.join(settings.cube)} had no effect"
        picture = replace(picture, notes=(*picture.notes, unused))
    output = output_for(picture, settings) if to_file else None
    if picture.is_grey:
        return Plan(picture, settings, None, None, output)
    scene = scene_of(picture, settings)
    estimate = find_light(scene, settings)
    gain = (settings.raw_gain or raw_gain(scene, estimate.light)) if picture.format == "raw" else 1.0
    return Plan(picture, settings, estimate, correct(scene.colour, estimate, settings, gain), output)
