"""A pipeline's options once they are checked. They travel to worker processes as they are."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .arguments import Source
from .stages.adapt.registry import Method
from .stages.floor import Array
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.light import Light
from .stages.floor.colour.spaces import Space
from .stages.floor.support.errors import UsageError
from .stages.floor.support.files import is_among
from .stages.floor.values.change import Viewing
from .stages.floor.values.picture import Picture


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
    # Changing the light
    target: Light
    method: Method
    strength: float
    exposure: float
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
    raw_gain: float | None = None  # one brightness for a sequence of RAWs; None: each its own

    @property
    def estimates(self) -> bool:
        """Whether the source light has to be found in each picture."""
        return self.pick is not None or isinstance(self.source, str) or callable(self.source)

    @property
    def bands_as_cube(self) -> bool:
        """Whether the user said that a folder of images, or a TIFF's pages, are one cube."""
        return bool(self.cube.get("cube")) or self.cube.get("wavelengths") is not None

    def refuse_as_output(self, path: Path, *inputs: Path) -> None:
        """Raise if `path` is one of the `inputs`, or a file that the options name, under any name or link."""
        if is_among(path, (*inputs, *self.files)):
            raise UsageError(f"{path}: is an input, which is never overwritten")
