"""A pipeline's options once they are checked. They travel to worker processes as they are."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .stages.adapt.registry import METHODS, Method
from .stages.estimate import Source, as_mask
from .stages.estimate.mixed.sources import Lights
from .stages.floor import Array
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import Space
from .stages.floor.support.errors import InputError
from .stages.floor.support.files import FilePath, refuse_input
from .stages.floor.values.change import Viewing
from .stages.floor.values.estimate import Estimate
from .stages.floor.values.look import Look
from .stages.floor.values.picture import Picture, upright
from .stages.load.cubes import is_cube
from .stages.load.files import load_picture

CUBE_OPTIONS = ("cube", "wavelengths", "kind", "white", "dark", "observer", "variable")


@dataclass(frozen=True, eq=False)
class Settings:
    # What the input is
    space: Space | None
    camera: Camera | None
    cube: dict[str, Any]  # options for spectral input
    max_pixels: int
    # Finding its light
    source: Source
    pick: tuple[int, ...] | None
    mask: Array | None
    lamp: Light | None
    origin: str | None  # None: as each file's metadata tells
    chart: str | None
    corners: tuple[float, ...] | None
    # Changing the light
    target: Light
    method: Method
    strength: float
    evenness: float
    exposure: float
    raw_gain: float | None  # in stops; None: each RAW gets its own
    look: str | Look
    viewing: Viewing
    # The output
    output_space: Space | None
    format: str | None
    depth: int | None
    quality: int | None
    # A user's own stages
    load: Callable[[Path], Any] | None
    linearize: Callable[[Picture], Any] | None
    encode: Callable[[Path, Picture], object] | None
    files: tuple[Path, ...]  # that the options name
    twin: Path | None = None  # a developed picture's RAW, where a batch has found one
    glances: bool = False  # a first look at a picture, for which its embedded preview will do

    @property
    def estimates(self) -> bool:
        """Whether the source light has to be found in each picture."""
        return not isinstance(self.source, Estimate)

    @property
    def is_mixed(self) -> bool:
        return self.source == "mixed" or (isinstance(self.source, Lights) and len(self.source.each) > 1)

    @property
    def bands_as_cube(self) -> bool:
        """Whether the user said that a folder of images, or a TIFF's pages, are one cube."""
        return bool(self.cube.get("cube")) or self.cube.get("wavelengths") is not None

    @property
    def encoding(self) -> dict[str, Any]:
        """The encode stage's options."""
        return {
            "format": self.format,
            "depth": self.depth,
            "quality": self.quality,
            "writer": self.encode,
            "copy_unchanged": self.load is None and self.linearize is None,
        }

    def with_light(self, light: Estimate) -> "Settings":
        """These settings, with a light that has been found already."""
        return replace(self, source=light, pick=None, mask=None, lamp=None, chart=None, corners=None)

    def with_brightness(self, raw_gain: float | None, look: Look | None) -> "Settings":
        """These settings, with whatever gain and tone several RAWs are to share."""
        return replace(self, raw_gain=self.raw_gain if raw_gain is None else raw_gain, look=look or self.look)

    def without_chart(self) -> "Settings":
        """For a picture that a chart's fitted colours do not hold for."""
        return replace(self, method=METHODS["auto"]) if self.method.name == "chart" else self

    def is_spectral(self, path: Path) -> bool:
        return self.bands_as_cube or is_cube(path)

    def refuse_as_output(self, path: Path, *inputs: Path) -> None:
        """Raise if `path` is one of the `inputs`, or a file that the options name, under any name or link."""
        refuse_input(path, (*inputs, *self.files))


def read_mask(mask: ArrayLike | FilePath) -> Array:
    """True where an estimator may look: an array's non-zero values, or a picture's light, opaque parts."""
    if isinstance(mask, str | os.PathLike):
        picture = load_picture(Path(mask))
        pixels = upright(picture.pixels, picture.orientation)
        colours = 1 if picture.is_grey else 3
        brightest = pixels[..., :colours].max(axis=2)
        chosen = brightest > brightest.max() / 2
        if pixels.shape[2] > colours:  # a shape painted on a transparent layer counts, in any one colour
            opaque = pixels[..., colours] > pixels[..., colours].max() / 2
            chosen = opaque & chosen if (opaque & chosen).any() or opaque.all() else opaque
        if not chosen.any():
            raise InputError(f"{os.fspath(mask)}: the mask is black all over; white marks where to look")
        return chosen
    return as_mask(mask)
