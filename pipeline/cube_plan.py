"""A spectral cube's plan, with the same face as a picture's."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .correction import GIVEN
from .plan import describe, encode_stage, explanation, output_for
from .settings import Settings
from .stages.encode import Output
from .stages.floor import Array
from .stages.floor.colour.colorimetry import D65
from .stages.floor.colour.curves import LINEAR
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import SRGB, Space
from .stages.floor.kernels.fused.fused_pass import FusedPass
from .stages.floor.support.errors import InputError
from .stages.floor.support.files import is_among, whole_file
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.operations import Matrix
from .stages.floor.values.picture import Picture
from .stages.load.cubes import is_cube

if TYPE_CHECKING:
    from .cubes import CubePlan

_XYZ = Space("xyz", np.eye(3), (LINEAR, LINEAR, LINEAR))
_MOST_IN_MEMORY = 2**27  # bytes of a picture
_GUESS_CONFIDENCE = 0.3  # of a light taken from the brightest surfaces; it is not calibrated


@dataclass(frozen=True, eq=False)
class SpectralPlan:
    cube: "CubePlan"
    settings: Settings
    estimate: Estimate | None  # the scene's light, for radiance
    output: Output | None  # None for an array or a reflectance cube
    written: tuple[str, ...] = ()  # warnings from writing it
    method = "render"
    chart_chroma = raw_gain = None

    @property
    def warnings(self) -> tuple[str, ...]:
        settings = self.settings
        unused = {
            "--method": settings.method.name != "auto",
            "--strength": settings.strength != 1,
            "--mask": settings.mask is not None,
            "--lamp": settings.lamp is not None,
            "the estimator": settings.estimates and settings.source != "auto",
        }
        notes = [f"{name} is not used for a cube" for name, given in unused.items() if given]
        return (*self.cube.notes, *notes, *(self.output.notes if self.output else ()), *self.written)

    @property
    def space(self) -> Space:
        return self.output.space if self.output else self.settings.output_space or SRGB

    def upright_pixels(self) -> Array:
        """The picture. The cube streams through in strips, and is never whole in memory."""
        pixels = np.empty((*self.cube.shape, 3), self.output.dtype if self.output else np.float32)
        encode = self._encoder(self.space)
        for start, xyz in self.cube.strips():
            pixels[start : start + len(xyz)] = encode(xyz, pixels.dtype, reuse=True)
        return pixels

    def refuse_as_output(self, path: Path) -> None:
        if is_among(path, self.cube.files):
            raise InputError(f"{path}: is an input, which is never overwritten")

    def save(
        self, path: Path, *, overwrite: bool, stamp: str | None = None, reuse: bool = False
    ) -> tuple[str, ...]:
        self.refuse_as_output(path)
        if self.output is None and self.settings.encode is None:
            self.cube.write_reflectance(path, overwrite)
            return ()
        with whole_file(path, overwrite=overwrite, keep_suffix=self.settings.encode is not None) as partial:
            picture = Picture(self._pixels_to_write(path.parent), self.space, format="cube")
            return encode_stage(
                partial, picture.pixels, self.space, picture, self.output, self.settings, stamp
            )

    def preview(self, longest: int) -> tuple[Array, Array]:
        """A cube has no "before", so both are the rendering."""
        after = self._encoder(SRGB)(self.cube.preview(longest), np.uint8)
        return after, after

    def _pixels_to_write(self, folder: Path) -> Array:
        """A cube of few bands makes a picture nearly as large as itself, which then waits on disk."""
        shape = (*self.cube.shape, 3)
        if self.output is None or math.prod(shape) * self.output.dtype.itemsize < _MOST_IN_MEMORY:
            return self.upright_pixels()
        encode = self._encoder(self.space)
        with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
            for _, xyz in self.cube.strips():
                file.write(encode(xyz, self.output.dtype, reuse=True).data)
            file.flush()
            return np.memmap(file, self.output.dtype, "c", shape=shape)

    def _encoder(self, space: Space) -> FusedPass:
        return FusedPass(_XYZ, Matrix(np.eye(3)), space, D65, D65, 2**self.settings.exposure)

    def __str__(self) -> str:
        steps = [("read" if i == 0 else "", step) for i, step in enumerate(self.cube.steps)]
        if self.estimate:
            steps.append(("light", describe(self.estimate)))
        if self.output:
            steps.append(("output", f"{self.output.format}, {self.output.bits} bits, {self.space.name}"))
        return explanation([*steps, *(("warning", warning) for warning in self.warnings)])


def is_spectral(path: Path, settings: Settings) -> bool:
    return settings.bands_as_cube or is_cube(path)


def plan_spectral(path: Path, settings: Settings, *, to_file: bool, as_cube: bool) -> SpectralPlan:
    from .cubes import CubeOptions, plan_cube

    options: dict[str, Any] = {key: value for key, value in settings.cube.items() if key != "cube"}
    source = settings.source.light if isinstance(settings.source, Estimate) else settings.source
    given = source if isinstance(source, Light) else None
    cube = plan_cube(
        path,
        CubeOptions(**options),
        source=given,
        target=settings.target,
        pick=settings.pick,
        camera=settings.camera,
        max_pixels=settings.max_pixels,
    )
    estimate = output = None
    if cube.light is not None:
        method = (
            "white" if "white" in options else "pick" if settings.pick else GIVEN if given else "spectral"
        )
        rgb = SRGB.from_xyz @ cube.light.xyz
        estimate = Estimate(
            cube.light, rgb / rgb[1], _GUESS_CONFIDENCE if method == "spectral" else 1.0, method
        )
    if to_file and not as_cube:
        shape_alone = Picture(np.broadcast_to(np.uint16(0), (*cube.shape, 3)), format="cube")
        output = output_for(shape_alone, settings)
    return SpectralPlan(cube, settings, estimate, output)
