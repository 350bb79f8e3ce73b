"""Relighting against spectral ground truth, on measured surfaces or on a reflectance cube."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.adapt.registry import METHODS, Form, Method, MethodLike, adaptation, choose_method
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.bands import to_grid
from rebalance.stages.floor.colour.colorimetry import angle, xyz_to_lab
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.colour.spectra import WAVELENGTHS, observer
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.text_files.lights import LightLike, get_light
from rebalance.stages.floor.text_files.wavelengths import WavelengthsLike
from rebalance.stages.floor.values.change import Change
from rebalance.stages.floor.values.cube import RADIANCE, spread
from rebalance.stages.load.cubes import is_cube, load_cube

from ..common.differences import difference
from ..common.spectral_sets import File, Lights, fidelity_samples, listed, read_lights, read_surfaces
from ..common.table import Cell, Table

LARGEST_SIDE = 512  # of a cube as it is scored; a larger one is sampled evenly
FITTED = "spectral, spectral-matrix and tsukada were fitted to data that includes these surfaces."


@dataclass(frozen=True, eq=False)
class Surfaces:
    values: Array = field(repr=False)  # (surfaces, bands) reflectances
    on_grid: Array = field(repr=False)  # (bands, wavelengths)
    name: str
    where: Array | None = field(default=None, repr=False)  # for a cube: which of its pixels these are

    @classmethod
    def of(cls, path: File | None, wavelengths: WavelengthsLike | None = None) -> "Surfaces":
        """From a table of reflectances or a cube. Without a file, the CIE 2017 samples."""
        if path is not None and (wavelengths is not None or Path(path).is_dir() or is_cube(Path(path))):
            return cls._of_cube(Path(path), wavelengths)
        if wavelengths is not None:
            raise UsageError("--wavelengths describes a cube, and none was given")
        found = fidelity_samples() if path is None else read_surfaces(path)
        return cls(found.values, np.eye(len(WAVELENGTHS)), str(found))

    @classmethod
    def _of_cube(cls, path: Path, wavelengths: WavelengthsLike | None) -> "Surfaces":
        cube = load_cube(path, wavelengths=wavelengths)
        step = max(cube.shape[:2]) / LARGEST_SIDE
        rows, columns = (spread(side, round(side / step)) for side in cube.shape[:2])
        nm, good = np.asarray(cube.wavelengths), np.broadcast_to(cube.good, cube.shape[2])
        if not good.any() or nm[good].min() > 450 or nm[good].max() < 650:
            raise InputError(f"{path}: the bands must reach from 450 nm or below to 650 nm or above")
        on_grid = to_grid(nm, good)
        used = on_grid.any(axis=1)
        values = np.array([cube.values(cube.rows(row, row + 1)[:, columns])[0][:, used] for row in rows])
        where = np.isfinite(values).all(axis=-1)
        if cube.kind == RADIANCE or not where.any() or np.percentile(values[where], 99) > 2:
            raise InputError(
                f"{path}: ground truth needs reflectance from 0 to 1; save it as such a cube first"
            )
        return cls(values[where].astype(float), on_grid[used], path.name, where)

    def under(self, light: Light) -> Array:
        return self.values @ (self.on_grid @ (light.power[:, None] * observer()))


def errors(
    method: MethodLike, surfaces: Surfaces, source: Light, target: Light, colour_only: bool = False
) -> Array:
    """(2, surfaces): CIEDE2000, and degrees in cone space. `colour_only` hides the lights' spectra."""
    told = Change(Light(source.xyz), Light(target.xyz)) if colour_only else Change(source, target)
    relit = adaptation(method, told)[1](surfaces.under(source))
    truth, cones = surfaces.under(target), SENSORS["von-kries"]
    differences = difference("de2000", xyz_to_lab(truth, target.xyz), xyz_to_lab(relit, target.xyz))
    return np.array([differences, angle(truth @ cones.T, relit @ cones.T)])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several methods on one change of light, or on the changes from every light of a file."""

    title: str
    table: Table
    surfaces: Surfaces
    target: Light
    maps: list[tuple[str, Array]] = field(repr=False)  # each method's CIEDE2000 for each surface


def compare(
    surfaces: File | None = None,
    *,
    sources: Lights = ("A", "FL11"),
    target: LightLike = "D65",
    methods: MethodLike | Sequence[MethodLike] | None = None,
    wavelengths: WavelengthsLike | None = None,
    colour_only: bool = False,
) -> list[Comparison]:
    """`evaluate_relighting`, with every surface's error kept for a plot."""
    every = [method for method in METHODS.values() if method.form is not Form.CHOOSER]
    chosen = every if methods is None else [choose_method(method) for method in listed(methods)]
    groups, light = [read_lights(source) for source in listed(sources)], get_light(target)
    found = Surfaces.of(surfaces, wavelengths)
    notes = [
        "CIEDE2000, and the mean angle in degrees in cone space.",
        *(["The methods knew only the lights' colours."] if colour_only else []),
        *([FITTED] if surfaces is None else []),
    ]
    comparisons = []
    for group in groups:
        lights = group.lights()
        title = f"{group.origin if len(lights) == 1 else group} → {light}"
        scored = [_scored(method, found, lights, light, colour_only) for method in chosen]
        rows = sorted((row for row, _ in scored), key=lambda row: (row[1] is None, row[1]))
        refused = ["A dash: the method refuses so strongly coloured a light."] if rows[-1][1] is None else []
        columns = ("method", "mean", "median", "95 %", "max", "angle")
        table = Table(f"{found.name}: {title}", columns, tuple(rows), " ".join(notes + refused))
        maps = [(str(row[0]), each) for row, each in scored if each is not None]
        comparisons.append(Comparison(title, table, found, light, sorted(maps, key=lambda m: m[1].mean())))
    return comparisons


def _scored(
    method: Method, surfaces: Surfaces, sources: list[Light], target: Light, colour_only: bool
) -> tuple[tuple[Cell, ...], Array | None]:
    """A row of the table, and each surface's mean error."""
    try:
        found = [errors(method, surfaces, one, target, colour_only).astype(np.float32) for one in sources]
    except UsageError:
        return (method.name, *[None] * 5), None
    differences, angles = np.swapaxes(found, 0, 1)
    figures = differences.mean(), *np.percentile(differences, [50, 95, 100]), angles.mean()
    return (method.name, *map(float, figures)), differences.mean(axis=0)


def evaluate_relighting(
    surfaces: File | None = None,
    *,
    sources: Lights = ("A", "FL11"),
    target: LightLike = "D65",
    methods: MethodLike | Sequence[MethodLike] | None = None,
    wavelengths: WavelengthsLike | None = None,
    colour_only: bool = False,
) -> list[Table]:
    """For each source, a table of how near each method relights `surfaces` to their true colours.

    `surfaces` is a table of reflectances or a reflectance cube. With `colour_only`, the methods are
    not told the lights' spectra.
    """
    found = compare(
        surfaces,
        sources=sources,
        target=target,
        methods=methods,
        wavelengths=wavelengths,
        colour_only=colour_only,
    )
    return [comparison.table for comparison in found]
