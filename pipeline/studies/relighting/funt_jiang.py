"""Funt and Jiang, Non-von-Kries 3-parameter color prediction (2003): their basis and their experiments."""

import numpy as np

from rebalance.stages.adapt.methods.pca import Basis
from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import xyz_to_lab
from rebalance.stages.floor.colour.spectra import observer
from rebalance.stages.floor.support.errors import InputError

from ..common import spectral_sets
from ..common.spectral_sets import File, Lights
from ..common.table import Cell, Table

CONES = SENSORS["von-kries"]
MAX_LIGHTS = 500
_MOST_COLOURS = 4_000_000  # scored in one experiment; beyond it, pairs of lights are sampled
_TOO_FEW = "a basis needs at least four broad lights and three surfaces of different colours"


def evaluate_funt_jiang(surfaces: File | None = None, *, lights: Lights | None = None) -> list[Table]:
    """Their principal components and three experiments. Their own data is Barnard et al.'s (2002)."""
    lamps = spectral_sets.everyday_lights() if lights is None else spectral_sets.read_lights(lights)
    patches = spectral_sets.fidelity_samples() if surfaces is None else spectral_sets.read_surfaces(surfaces)
    if len(lamps.values) < 7 or len(patches.values) < 8:
        raise InputError("the experiments need at least 7 lights and 8 surfaces, to leave some out")
    colours = _colours(lamps.values, np.vstack([patches.values, np.ones(len(observer()))]))
    colours, whites = colours[:, :-1], colours[:, -1]
    rng = np.random.default_rng(0)
    lit, seen = rng.permutation(len(whites)), rng.permutation(colours.shape[1])
    fitted_lights, other_lights = np.split(lit, [round(len(lit) * 100 / 140)])
    experiments = {
        "1: fitted and tested on everything": (lit, seen, lit, seen, 10),
        "2: lights left out": (fitted_lights, seen, other_lights, seen, 50),
        "3: lights and surfaces left out": (fitted_lights, seen[::2], other_lights, seen[1::2], 50),
    }
    tables = [_components(_best_matrices(colours), f"{lamps} and {patches}")]
    for title, (fit_lights, fit_surfaces, test_lights, test_surfaces, tries) in experiments.items():
        basis, _ = _principal(fitted := _best_matrices(colours[fit_lights][:, fit_surfaces]))
        tested, white = colours[test_lights][:, test_surfaces], whites[test_lights]
        ideal = _best_matrices(tested)
        # As in the paper, sharpening gets the benefit of the doubt: the best of several is kept.
        sharpened = [_diagonal(sensors, white) for sensors in _sharpenings(fitted, tries, rng)]
        matrices = {
            "diagonal": _diagonal(CONES, white),
            "sharpened diagonal": min(sharpened, key=lambda one: _excess(one, ideal, tested)),
            "pca": basis.matrix(white[:, None], white[None]),
            "full 3×3": ideal,
        }
        tables.append(_experiment(title, matrices, tested, white, rng))
    return tables


def _components(matrices: Array, origin: str) -> Table:
    variance = _principal(matrices)[1].cumsum()
    rows = _in_cones(matrices)
    energy = 1 - (1 - variance) * rows.var(axis=0).sum() / (rows**2).mean(axis=0).sum()
    return Table(
        "Funt and Jiang: what the principal components hold, in %",
        ("components", "variance", "energy"),
        tuple((n + 1, float(100 * variance[n]), float(100 * energy[n])) for n in range(5)),
        f"From {origin}. Energy counts the mean matrix too. Published: three hold over 99 % of the energy.",
    )


def _sharpenings(matrices: Array, count: int, rng: np.random.Generator) -> Array:
    """For random pairs of lights, the sensors in which their best matrix is diagonal."""
    values, vectors = np.linalg.eig(rng.permutation(matrices[~np.eye(len(matrices), dtype=bool)]))
    real = np.isreal(values).all(axis=1) & (np.linalg.cond(vectors) < 1e3)
    if not real.any():
        raise InputError("no pair of these lights gives a sharpening matrix")
    return np.linalg.inv(vectors[real][:count].real)


def _diagonal(sensors: Array, whites: Array) -> Array:
    responses = whites @ sensors.T
    return np.linalg.inv(sensors) @ ((responses[None] / responses[:, None])[..., None] * sensors)


def _excess(matrices: Array, ideal: Array, colours: Array) -> float:
    """The squared error in cone space, beyond the best matrices' own."""
    misses = CONES @ (matrices - ideal)
    return float((misses @ (colours.mT @ colours)[:, None] * misses).sum())


def _experiment(
    title: str, matrices: dict[str, Array], colours: Array, whites: Array, rng: np.random.Generator
) -> Table:
    every = np.argwhere(~np.eye(len(whites), dtype=bool))
    pairs = rng.permutation(every)[: max(1, _MOST_COLOURS // colours.shape[1])]
    labs, cones = xyz_to_lab(colours, whites[:, None]), colours @ CONES.T
    rows: list[tuple[Cell, ...]] = []
    for name, matrix in matrices.items():
        sums = np.zeros(3)
        for batch in np.array_split(pairs, -(-len(pairs) * colours.shape[1] // 50_000)):
            source, target = batch.T
            relit = colours[source] @ matrix[source, target].mT
            misses = np.abs(relit @ CONES.T - cones[target]).sum(axis=-1)
            sums += (
                np.linalg.norm(xyz_to_lab(relit, whites[target, None]) - labs[target], axis=-1).sum(),
                100 * misses.sum() / 3 / whites[:, 1].mean(),
                100 * (misses / np.abs(cones[target]).sum(axis=-1)).sum(),
            )
        rows.append((name, *(sums / len(pairs) / colours.shape[1]).tolist()))
    return Table(
        f"Funt and Jiang's experiment {title}",
        ("method", "mean ΔE76", "absolute, % of white", "relative, %"),
        tuple(rows),
        f"{len(pairs)} of {len(every)} pairs of lights, {colours.shape[1]} surfaces. "
        "Published: pca beats both diagonals, and the full fit bounds them.",
    )


def fit_basis(lights: Array, surfaces: Array) -> tuple[Basis, Array]:
    """A basis from spectra on the working grid, one a row, and each of nine components' share of variance."""
    return _principal(_best_matrices(_colours(lights, surfaces)))


def _colours(lights: Array, surfaces: Array) -> Array:
    """XYZ, (lights, surfaces, 3), under lights of unit energy.

    At equal luminance instead, no component would change brightness, and the whites could not fix three.
    """
    if len(lights) > MAX_LIGHTS:
        raise InputError(f"a basis takes at most {MAX_LIGHTS} lights, not {len(lights)}")
    return spectral_sets.responses(lights / lights.sum(axis=1, keepdims=True), surfaces, observer())


def _best_matrices(colours: Array) -> Array:
    """The least-squares matrix for every ordered pair of lights, (source, target, 3, 3)."""
    if (np.linalg.matrix_rank(colours, rtol=1e-6) < 3).any():
        raise InputError(_TOO_FEW)
    return np.einsum("ajs,bsi->abij", np.linalg.pinv(colours), colours, optimize=True)


def _in_cones(matrices: Array) -> Array:
    """The matrices between different lights, in cone space, each as a row of nine."""
    return (CONES @ matrices[~np.eye(len(matrices), dtype=bool)] @ np.linalg.inv(CONES)).reshape(-1, 9)


def _principal(matrices: Array) -> tuple[Basis, Array]:
    """Principal components in cone space, as in the paper, brought back to XYZ."""
    if len(matrices) < 4:
        raise InputError(_TOO_FEW)
    to_xyz = np.linalg.inv(CONES)
    rows = _in_cones(matrices)
    mean = rows.mean(axis=0)
    _, sizes, vectors = np.linalg.svd(rows - mean, full_matrices=False)
    if sizes[2] < 1e-6:
        raise InputError("the lights are too much alike to give a basis")
    in_xyz = to_xyz @ np.reshape([mean, *vectors[:3]], (4, 3, 3)) @ CONES
    return Basis(in_xyz[0], in_xyz[1:]), sizes**2 / (sizes**2).sum()
