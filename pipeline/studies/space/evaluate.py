"""RGB spaces judged as encodings: Süsstrunk 2005, chapters 5 and 6."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rebalance.stages.adapt.method_file import checked_sensors, read_method
from rebalance.stages.adapt.methods.camera_space import CameraSpace
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import D50, D65, von_kries
from rebalance.stages.floor.colour.spaces import ALIASES, SPACES, get_space
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.support.names import choose, find
from rebalance.stages.floor.text_files.lights import LightLike

from ..appearance.evaluate import distinct
from ..common.spectral_sets import File, Lights, listed
from ..common.table import Cell, Precise, Table
from .gamut import Gamut, coverage, load_gamut
from .hue import OFFSET, Hues, hue_error, load_hues
from .ratios import Ratios, load_ratios, ratio_error

SpaceLike = File | Array | CameraSpace
THESIS_SPACES = ("romm", "srgb", "von-kries", "bradford", "cat02", "sharp", "white-point-independent")


@dataclass(frozen=True, eq=False)
class SpaceStudy:
    spaces: dict[str, Array]  # XYZ → RGB
    gamut: Gamut
    hues: Hues
    ratios: Ratios

    @classmethod
    def of(
        cls,
        spaces: SpaceLike | Sequence[SpaceLike] = THESIS_SPACES,
        gamut: File | None = None,
        hues: File | None = None,
        hue_white: LightLike | None = None,
        hue_offset: float = OFFSET,
        surfaces: File | None = None,
        lights: Lights | None = None,
    ) -> "SpaceStudy":
        matrices, loci = read_spaces(spaces), load_hues(hues, hue_white, hue_offset)
        return cls(matrices, load_gamut(gamut), loci, load_ratios(surfaces, lights))

    def tables(self) -> list[Table]:
        spaces = self.spaces.items()
        shares: tuple[tuple[Cell, ...], ...]
        drifts: tuple[tuple[Cell, ...], ...]
        shares = tuple((name, *(100 * share for share in coverage(m, self.gamut))) for name, m in spaces)
        residuals = tuple((name, Precise(hue_error(matrix, self.hues))) for name, matrix in spaces)
        drifts = tuple((name, *(Precise(ratio_error(row, self.ratios)) for row in m)) for name, m in spaces)
        offset = f"offset {self.hues.offset:g}"
        return [
            Table("Gamut", ("space", "encodable %", "useful %"), shares, f"Data: {self.gamut}."),
            Table("Hue constancy", ("space", "residual"), residuals, f"Data: {self.hues}; {offset}."),
            Table("Ratio stability", ("space", "red", "green", "blue"), drifts, f"Data: {self.ratios}."),
        ]


def evaluate_space(
    spaces: SpaceLike | Sequence[SpaceLike] = THESIS_SPACES,
    *,
    gamut: File | None = None,
    hues: File | None = None,
    hue_white: LightLike | None = None,
    hue_offset: float = OFFSET,
    surfaces: File | None = None,
    lights: Lights | None = None,
) -> list[Table]:
    """Tables of gamut coverage, hue constancy and ratio stability.

    A space is a name, `xy:` and its six primary coordinates, an XYZ → RGB matrix, or a file of one.
    Data that is not given comes from colour-science.
    """
    return SpaceStudy.of(spaces, gamut, hues, hue_white, hue_offset, surfaces, lights).tables()


def read_spaces(spaces: SpaceLike | Sequence[SpaceLike]) -> dict[str, Array]:
    named = [_read_space(space) for space in listed(spaces)]
    return dict(zip(distinct([name for name, _ in named]), (matrix for _, matrix in named), strict=True))


def primaries_matrix(name: str) -> Array:
    """XYZ → RGB for a picture space's own primaries."""
    space = get_space(name)
    # The pipeline holds ROMM adapted to D65, which moves its primaries.
    return space.from_xyz @ von_kries(D50, D65) if space.name.endswith("romm") else space.from_xyz


def _read_space(space: SpaceLike) -> tuple[str, Array]:
    if isinstance(space, CameraSpace):
        return "custom", space.sensors
    if not isinstance(space, str | os.PathLike):
        return "custom", checked_sensors(space)
    if isinstance(space, str):
        if space.lower().startswith("xy:"):
            return space, _from_primaries(space)
        if name := find(space, SENSORS):
            return name, SENSORS[name]
        if name := find(space, [*SPACES, *ALIASES]):
            return name, primaries_matrix(name)
        others = colour_science().RGB_COLOURSPACES
        if find(space, others) or not (os.path.exists(space) or re.search(r"[/\\.]", space)):
            name = choose(space, [*SENSORS, *SPACES, *others], "space")
            return name, others[name].matrix_XYZ_to_RGB
    if not isinstance(matrix := read_method(Path(space)), np.ndarray | CameraSpace):
        raise UsageError(f"{space}: holds no XYZ → RGB matrix")
    return Path(space).name, _read_space(matrix)[1]


def _from_primaries(text: str) -> Array:
    try:
        xy = np.array(text[3:].split(","), dtype=float).reshape(3, 2)
        return checked_sensors(np.linalg.inv(np.column_stack([xy, 1 - xy.sum(axis=1)]).T))
    except ValueError:
        raise UsageError(f"{text!r} is no triangle of primaries: write xy:.64,.33,.3,.6,.15,.06") from None
