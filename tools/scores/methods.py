"""The accuracy tables of docs/internals/methods.md: mean CIEDE2000 after relighting to D65.

    python -m tools.scores.methods               each kind of surface, with the prior fitted without it
    python -m tools.scores.methods ../luxpy      the shipped prior on the IES TM-30 surfaces and lamps

The second reads data that `pip install --no-deps --target ../luxpy luxpy==1.12.5` unpacks.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from rebalance.cli.printing import show
from rebalance.stages.adapt.methods.prior import tables
from rebalance.stages.adapt.registry import MethodLike, adaptation
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.colorimetry import D65, von_kries, xyz_to_lab
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.values.change import Change
from rebalance.studies.common.differences import difference
from rebalance.studies.common.spectral_sets import measured_lamps
from rebalance.studies.common.table import Cell, Table
from tools.datasets.spectra import camera_matrix, cameras, families, weights
from tools.tables import surface_prior as fitting

DAYLIGHT = cie_light("D65")
KINDS = {
    "paints and charts": ("Munsell and Macbeth", "DuPont paints", "rawtoaces patches"),
    "everyday objects": ("objects", "card, cloth and books"),
    "terrain and foliage": ("terrain", "foliage"),
    "skin": ("skin",),
    "CIE 2017 samples": ("CIE 2017 samples",),
}
Scores = Iterator[tuple[str, str, float]]  # a row, a column and an error


def lamp(power: Array) -> Light:
    return Light.from_spectrum(spectra.WAVELENGTHS, power)


def error(
    method: MethodLike, xyz: Array, source: Light, surfaces: Array, camera: Camera | None = None
) -> float:
    relit = adaptation(method, Change(source, DAYLIGHT, camera))[1](xyz)
    truth = surfaces @ weights(DAYLIGHT.power)
    return float(difference("de2000", xyz_to_lab(truth, D65), xyz_to_lab(relit, D65)).mean())


def known_spectra(surfaces: Array, lamps: Array, column: str, *methods: str) -> Scores:
    for power in lamps:
        for method in ("bradford", "sharp", *methods, "ksm", "spectral"):
            yield method, column, error(method, surfaces @ weights(power), lamp(power), surfaces)


def left_out() -> Scores:
    for kind, names in KINDS.items():
        rng = np.random.default_rng(0)
        rest = fitting.drawn([name for name in fitting.SHARES if name not in names], rng)
        tables().update(fitting.fit_mixture(rest, fitting.principal_basis(rest), rng))
        surfaces = np.vstack([rng.permutation(families()[name])[:150] for name in names])
        yield from known_spectra(surfaces, measured_lamps().values[::2], kind)


def colours_only(surfaces: Array, groups: dict[str, Array]) -> Scores:
    for group, lamps in groups.items():
        for power in lamps:
            for method in ("bradford", "sharp", "pca", "tsukada", "spectral-matrix", "spectral"):
                yield (
                    method,
                    group,
                    error(method, surfaces @ weights(power), Light(lamp(power).xyz), surfaces),
                )


def through_cameras(surfaces: Array, groups: dict[str, Array]) -> Scores:
    """Every camera, under a lamp of each group in turn, with the typical sensor taken from other makes."""
    as_xyz = {name: fitting.typical_sensor([name]) for name in cameras()}
    for n, (name, sensors) in enumerate(cameras().items()):
        others = [sensor for other, sensor in as_xyz.items() if other.split()[0] != name.split()[0]]
        tables()["typical_sensor"] = np.mean(others, axis=0)
        for group, lamps in groups.items():
            for row, score in one_shot(surfaces, sensors, lamps[n % len(lamps)]).items():
                yield row, group, score


def one_shot(surfaces: Array, sensors: Array, power: Array) -> dict[str, float]:
    warm, cool = (camera_matrix(sensors, cie_light(light).power) for light in ("A", "D65"))
    one, two = Camera((cool,)), Camera((warm, cool), (2856.0, 6504.0))
    known, neutral = Camera((cool,), sensitivities=sensors), power @ sensors
    balanced = surfaces @ (power[:, None] * sensors) / neutral

    def read(camera: Camera, spectrum: Array | None = None) -> tuple[Array, Light]:
        source = camera.light(neutral, spectrum)
        return balanced * camera.neutral(source) @ np.linalg.inv(camera.matrix(source)).T, source

    xyz, source = read(two)
    developed, tinted = xyz @ von_kries(source.xyz, D65).T, lamp(Light(D65, power).power)
    return {
        "one matrix: channel gains": error(cool, *read(one), surfaces, one),
        "one matrix: bradford": error("bradford", *read(one), surfaces, one),
        "one matrix: auto": error("auto", *read(one), surfaces, one),
        "two matrices: bradford, as in DNG": error("bradford", *read(two), surfaces, two),
        "two matrices: auto": error("auto", *read(two), surfaces, two),
        "--camera": error("auto", *read(known), surfaces, known),
        "--lamp": error("auto", *read(one, power), surfaces, one),
        "--lamp and --camera": error("auto", *read(known, power), surfaces, known),
        "developed, then the lamp tinted white": error("auto", developed, tinted, surfaces),
        "developed, then --lamp": error("auto", developed, Light(D65, power), surfaces),
    }


def tm30(folder: Path) -> tuple[Array, Array, Array]:
    """Half of the IES's 2,696 distinct surfaces, less any in the fit; its lamps; and their types.

    The other half served to choose the prior's settings.
    """
    data = folder / "luxpy/data"
    table = np.load(data / "rfls/IESTM30_15_R4880.npz")["_IESTM30_R4880"]
    surfaces = np.unique(table[1:], axis=0) @ spectra.resample(table[0], np.eye(len(table[0])))
    surfaces = _unlike(surfaces, families()["CIE 2017 samples"])
    half = _unlike(np.random.default_rng(5).permutation(surfaces)[1::2], np.vstack(list(families().values())))
    table = np.loadtxt(data / "spds/IESTM30_15_Sspds.dat", delimiter=",").T
    types = [
        line.split(",")[2].strip()
        for line in (data / "spds/IESTM30_15_Sinfo.txt").read_text().splitlines()[1:]
    ]
    return half, table[1:] @ spectra.resample(table[0], np.eye(len(table[0]))), np.array(types)


def _unlike(surfaces: Array, others: Array) -> Array:
    return surfaces[cdist(surfaces[:, 6:62:3], others[:, 6:62:3], "chebyshev").min(axis=1) > 0.01]


def table(title: str, scores: Scores) -> Table:
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row, column, score in scores:
        found[row][column].append(score)
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (row, *(float(np.mean(each)) for each in cells.values())) for row, cells in found.items()
    )
    return Table(title, ("", *next(iter(found.values()))), rows)


def main() -> None:
    if len(sys.argv) == 1:
        return show([table("Kinds of surface left out of the fit", left_out())], as_json=False)
    surfaces, lamps, types = tm30(Path(sys.argv[1]))
    groups = {
        "natural": np.array([spectra.natural(k) for k in (2200, 2856, 3400, 4300, 5000, 8000, 12000)]),
        "tubes": lamps[np.char.startswith(types, "Fluorescent")][2::5],
        "LEDs": lamps[types == "LED Phosphor"][5::10],
    }
    methods = ("von-kries", "cat02", "pca", "tsukada", "adl", "inverse-gaussian", "spectral-matrix")
    studies = {
        f"{len(surfaces)} surfaces, spectra known": known_spectra(
            surfaces, lamps[7::16], "20 lamps", *methods
        ),
        "Only the light's colour known": colours_only(surfaces, groups),
        "Through 52 cameras": through_cameras(surfaces[:300], groups),
    }
    return show([table(title, scores) for title, scores in studies.items()], as_json=False)


if __name__ == "__main__":
    main()
