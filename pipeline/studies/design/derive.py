"""Deriving an adaptation method of one's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rebalance.stages.adapt.method_file import checked_sensors, method_document
from rebalance.stages.adapt.methods.camera_space import CameraSpace
from rebalance.stages.adapt.methods.pca import Basis
from rebalance.stages.floor import Array
from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.files import whole_file
from rebalance.stages.floor.support.names import choose
from rebalance.stages.floor.text_files.lights import LightLike

from ..appearance.corresponding import Pairs, load_pairs
from ..appearance.evaluate import THESIS_METHODS, predict
from ..common import spectral_sets
from ..common.differences import difference, rms
from ..common.progress import Track, silent
from ..common.spectral_sets import File, Lights, SpectralSet
from ..common.table import Cell, Precise, Table
from ..relighting.funt_jiang import fit_basis
from ..space.gamut import load_gamut
from ..space.hue import OFFSET, load_hues
from ..space.ratios import load_ratios
from . import prediction, search, sharpening
from .imaging import Holdout, Imager
from .sphere import Sphere

# For each objective: the points and radius that give a search of the thesis's size, and the data it reads.
_SEARCHES = {
    "appearance": (5000, 20.0, {"pairs", "sets", "source", "target", "limit"}),
    "gamut": (5000, 20.0, {"pairs", "sets", "source", "target", "limit", "gamut"}),
    "hue": (2500, 30.0, {"hues", "hue_white"}),
    "ratios": (5000, 20.0, {"camera", "lights", "surfaces"}),
}


@dataclass(frozen=True, eq=False)
class Design:
    """`method` can be given wherever a method is taken, and `tables` say how well it does."""

    method: Array | CameraSpace | Basis = field(repr=False)  # an array is an XYZ → sensor matrix
    tables: tuple[Table, ...] = field(repr=False)
    description: str
    _imager: Imager = field(repr=False)

    def save(self, path: File, *, overwrite: bool = False) -> None:
        """Write the file that `--method` reads."""
        text = method_document(self.method, self.description)
        with whole_file(Path(path), overwrite=overwrite) as partial:
            partial.write_text(text, encoding="utf-8")


def design_from_sensors(
    camera: File | None = None,
    *,
    bands: Sequence[tuple[float, float]] = sharpening.BANDS,
    test_lights: Lights | None = None,
    test_surfaces: File | None = None,
) -> Design:
    """Sensor-based sharpening of a camera's sensitivities, or the observer's, in three `bands` of nm."""
    imager, holdout = Imager.of(camera), Holdout.of(test_lights, test_surfaces)
    matrix = _tidied(sharpening.sensor_based(imager.sensors, bands), imager)
    ranges = ", ".join(f"{low:g}–{high:g}" for low, high in bands)
    description = f"Sensor-based sharpening of {imager.name} in {ranges} nm"
    return _space(matrix, description, imager, holdout.table(matrix, imager))


def design_from_pairs(
    pairs: File | None = None,
    *,
    sets: str | Sequence[str] = (),
    source: LightLike | None = None,
    target: LightLike | None = None,
) -> Design:
    """White-preserving data-based sharpening of corresponding colours; Breneman's, without a file."""
    imager, data = Imager.of(None), load_pairs(pairs, sets, source, target)
    matrix, how = sharpening.data_based(data)
    matrix = _tidied(matrix, imager)
    return _space(matrix, f"Data-based sharpening ({how}) of {data}", imager, _fit_table(matrix, data))


def design_from_spectra(
    camera: File | None = None,
    *,
    lights: Lights | None = None,
    surfaces: File | None = None,
    test_lights: Lights | None = None,
    test_surfaces: File | None = None,
) -> Design:
    """Data-based sharpening of what a camera, or the observer, sees of surfaces under `lights` and D65."""
    imager, holdout = Imager.of(camera), Holdout.of(test_lights, test_surfaces)
    lamps, patches = _training(lights, surfaces)
    data = imager.pairs(lamps, patches)
    matrix, how = sharpening.data_based(data)
    matrix = _tidied(matrix, imager)
    description = f"Data-based sharpening ({how}) of {imager.name} on {data.origin}"
    return _space(matrix, description, imager, holdout.table(matrix, imager, lamps))


def design_basis(
    *,
    lights: Lights | None = None,
    surfaces: File | None = None,
    test_lights: Lights | None = None,
    test_surfaces: File | None = None,
) -> Design:
    """Funt and Jiang's three-parameter family of matrices, for these lights and surfaces."""
    imager, holdout = Imager.of(None), Holdout.of(test_lights, test_surfaces)
    lamps, patches = _training(lights, surfaces)
    basis, shares = fit_basis(lamps.values, patches.values)
    description = f"Funt and Jiang basis of {patches} under {lamps}"
    rows = tuple((i + 1, 100 * float(shares[i]), 100 * float(shares[: i + 1].sum())) for i in range(3))
    variance = Table("Principal components", ("component", "variance %", "in all %"), rows, f"{description}.")
    return Design(basis, (variance, holdout.table(basis, imager, lamps)), description, imager)


def design_by_search(
    objective: str = "appearance",
    *,
    points: int | None = None,
    radius: float | None = None,
    pairs: File | None = None,
    sets: str | Sequence[str] = (),
    source: LightLike | None = None,
    target: LightLike | None = None,
    limit: float | None = None,
    gamut: File | None = None,
    hues: File | None = None,
    hue_white: LightLike | None = None,
    hue_offset: float = OFFSET,
    camera: File | None = None,
    lights: Lights | None = None,
    surfaces: File | None = None,
    progress: Track | None = None,
) -> Design:
    """Spherical sampling for the best `appearance`, `gamut`, `hue` or `ratios`.

    Of `points` sensors, those within `radius` degrees of well-known ones are tried in every
    combination. `progress(steps, title)` must yield the steps, as `rich.progress.track` does.
    """
    objective = choose(objective, _SEARCHES, "objective")
    usual_points, usual_radius, reads = _SEARCHES[objective]
    given: dict[str, object] = {"pairs": pairs, "sets": sets or None, "source": source, "target": target}
    given |= {"limit": limit, "gamut": gamut, "hues": hues, "hue_white": hue_white}
    given |= {"camera": camera, "lights": lights or None, "surfaces": surfaces}
    if unused := [name for name, value in given.items() if value is not None and name not in reads]:
        raise UsageError(f"the {objective} objective has no use for {unused[0].replace('_', ' ')}")
    imager, track = Imager.of(camera), progress or silent
    points, radius = usual_points if points is None else points, usual_radius if radius is None else radius
    sphere = Sphere.of(imager.sensors, points, radius)
    if objective == "hue":
        loci = load_hues(hues, hue_white, hue_offset)
        found, origin = search.best_hue(sphere, loci, track), str(loci)
    elif objective == "ratios":
        ratios = load_ratios(surfaces, lights, imager.sensors)
        found, origin = (search.best_ratios(sphere, ratios, track), f"{ratios}, as seen by {imager.name}")
    elif objective == "gamut":
        data, aim = load_pairs(pairs, sets, source, target), load_gamut(gamut)
        found, origin = prediction.best_gamut(sphere, data, limit, aim, track), f"{data} and {aim}"
    else:
        data = load_pairs(pairs, sets, source, target)
        found, origin = prediction.best_appearance(sphere, data, limit, track)[0], str(data)
    note = f"{points:,} points, within {radius:g}°. Errors are on the data that was searched."
    facts = Table("Search", ("quantity", "value"), tuple(found.facts.items()), note)
    return _space(
        _tidied(found.matrix, imager), f"Spherical sampling for {objective} on {origin}", imager, facts
    )


def _training(lights: Lights | None, surfaces: File | None) -> tuple[SpectralSet, SpectralSet]:
    return (
        spectral_sets.read_lights(lights) if lights else spectral_sets.everyday_lights(),
        spectral_sets.fidelity_samples() if surfaces is None else spectral_sets.read_surfaces(surfaces),
    )


def _tidied(matrix: Array, imager: Imager) -> Array:
    """Red first, and each row summing to 1, as the thesis prints them."""
    try:
        matrix = checked_sensors(matrix) / matrix.sum(axis=1, keepdims=True)
    except UsageError:
        raise UsageError("this data gives no three independent sensors that all respond to white") from None
    return matrix[np.argsort(-np.argmax(imager.sensors @ matrix.T, axis=0), kind="stable")]


def _space(matrix: Array, description: str, imager: Imager, *tables: Table) -> Design:
    matrices = [_matrix_table("XYZ → sensor", "XYZ", matrix, f"{description}.")]
    if imager.matrix is not None:
        own = matrix @ np.linalg.inv(imager.matrix)
        note = "For linear RGB at the scale of the sensitivities, before any white balance."
        matrices.append(
            _matrix_table("Camera RGB → sensor", "RGB", own / np.abs(own).max(axis=1)[:, None], note)
        )
    method = matrix if imager.matrix is None else CameraSpace(matrix, imager.matrix)
    return Design(method, (*matrices, *tables), description, imager)


def _matrix_table(title: str, columns: str, matrix: Array, note: str) -> Table:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (name, *map(Precise, row))
        for name, row in zip(("red", "green", "blue"), matrix.tolist(), strict=True)
    )
    return Table(title, ("sensor", *columns), rows, note)


def _fit_table(matrix: Array, pairs: Pairs) -> Table:
    methods = {"this design": matrix} | {name: name for name in THESIS_METHODS}
    errors = {name: difference("de94", pairs.actual, predict(one, pairs)) for name, one in methods.items()}
    rows = tuple((name, rms(own), float(own.mean()), float(own.max())) for name, own in errors.items())
    note = "These pairs were fitted to. `rebalance evaluate appearance --method FILE` tries others."
    return Table("ΔE94 on the same pairs", ("method", "rms", "mean", "max"), rows, note)
