"""Fit the weighted atlas of manifold voting, and write stages/estimate/manifold/data/atlas.npz.

    python -m tools.tables.manifold

It needs the data of docs/internals/data.md, and uses no random numbers.
"""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from rebalance.stages.estimate.manifold.atlas import ATLAS_FILE, VERSION, Atlas, log_chroma, spectra_of
from rebalance.stages.estimate.manifold.voting import REACH, STEP, histogram, reduced, voters
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.illuminants import cie_light, cie_names
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.stages.floor.values.scene import Scene
from tools.datasets import DATA
from tools.datasets.measured_lights import Photos, read_photos
from tools.datasets.spectra import cameras

SIDE = 2 * REACH + 1
LATTICE = (np.indices((SIDE, SIDE)).reshape(2, -1).T - REACH) * STEP
# Measured spectra fill in the surfaces and lamps that the photos happen to lack.
SPECTRA_SHARE = 0.15
FAMILY_SIDE = 0.5  # of log chroma


def read_spectra(name: str) -> Array:
    table = np.loadtxt(DATA / name, delimiter=",", skiprows=1)
    return spectra.resample(table[:, 0], table[:, 1:].T)


def typical_camera() -> Camera:
    """The mean of 52 cameras, each with R = G = B for D65."""
    each = [sensors / (cie_light("D65").power @ sensors) for _, sensors in sorted(cameras().items())]
    return camera_from_sensitivities(spectra.WAVELENGTHS, np.mean(each, axis=0))


def counted(bins: Array, weights: Array | None = None) -> Array:
    """A map over the lattice that sums to 1."""
    inside = np.abs(bins).max(axis=1) <= REACH
    counts = np.bincount(
        (bins[inside] + REACH) @ (SIDE, 1), None if weights is None else weights[inside], SIDE**2
    )
    return counts.reshape(SIDE, SIDE) / counts.sum()


def density(chroma: Array, blur: float) -> Array:
    return gaussian_filter(counted(np.rint(chroma / STEP).astype(int)), blur)


def seen_in_photos(photos: Photos, matrix: Array) -> tuple[Array, Array]:
    """How often each surface colour is seen, and the log chroma of each photo's light."""
    surfaces, lights = np.zeros((SIDE, SIDE)), []
    for pixels, light, own in zip(photos.pixels, photos.lights, photos.matrices, strict=True):
        to_sensors = matrix @ np.linalg.inv(own)
        seen = voters(reduced(Scene(pixels, Camera.from_matrix(own))), to_sensors)
        lights.append(log_chroma(to_sensors @ light))
        surfaces += counted(*histogram(log_chroma(seen) - lights[-1], seen))
    return surfaces / len(photos), np.array(lights)


def gaussians_for(weights: Array, least: float, sensors: Array) -> tuple[Array, Array, Array]:
    """The θ and μ, weight and place of each lattice point that has some weight and a Gaussian."""
    theta, mu = np.meshgrid(np.append(0, np.geomspace(1e-7, 5e-3, 400)), np.arange(380, 780, 0.5))
    candidates = np.column_stack([theta.ravel(), mu.ravel()])
    chroma = log_chroma(spectra_of(candidates) @ sensors)
    miss, nearest = KDTree(chroma).query(LATTICE, distance_upper_bound=STEP / 2)
    kept = np.isfinite(miss) & (weights.ravel() > least)
    return candidates[nearest[kept]], weights.ravel()[kept] / weights.ravel()[kept].sum(), LATTICE[kept]


def fit(photos: Photos) -> Atlas:
    camera = typical_camera()
    assert camera.sensitivities is not None
    sensors, matrix = camera.sensitivities, camera.matrices[0]
    photos = photos[photos.calibrated]
    # Each set has an equal say, whatever its size.
    found = [seen_in_photos(photos[photos.sets == name], matrix) for name in np.unique(photos.sets)]

    daylit = cie_light("D65").power[:, None] * sensors
    daylit /= daylit.sum(axis=0)
    families = [
        read_spectra(f"reflectances/{path.name}") for path in sorted((DATA / "reflectances").glob("*.csv"))
    ]
    measured = np.average(
        [density(log_chroma(family @ daylit), 2) for family in families],
        0,
        [len(family) for family in families],
    )
    photographed = np.mean([surfaces for surfaces, _ in found], axis=0)
    surface_map = (1 - SPECTRA_SHARE) * photographed + SPECTRA_SHARE * measured
    surfaces, surface_weights, _ = gaussians_for(surface_map, 2e-6, daylit)

    lamps = [read_spectra(f"lights/{path.name}") for path in sorted((DATA / "lights").glob("*.csv"))]
    lamps += [cie_light(name).power for name in cie_names()]
    lamps += [spectra.planck(1e6 / np.arange(40, 560, 10))]
    lamp_chroma = log_chroma(np.vstack(lamps) @ sensors)
    # The power flattens the peak at daylight, which is partly the photographers' habit.
    common = np.mean([density(lights, 1.2) for _, lights in found], axis=0) ** 0.7
    rare = (density(lamp_chroma, 1.5) + density(lamp_chroma, 4)) / 2
    light_map = (1 - SPECTRA_SHARE) * common / common.sum() + SPECTRA_SHARE * rare
    lights, light_weights, places = gaussians_for(light_map, 3e-6, sensors)

    cells, family = np.unique(np.rint(places / FAMILY_SIDE), axis=0, return_inverse=True)
    centres = [np.average(places[family == i], 0, light_weights[family == i]) for i in range(len(cells))]
    heads = KDTree(places).query(centres)[1]
    return Atlas(
        surfaces, surface_weights.astype(np.float32), lights, light_weights, family, heads, sensors, matrix
    )


def main() -> None:
    atlas = fit(read_photos())
    ATLAS_FILE.parent.mkdir(exist_ok=True)
    np.savez_compressed(ATLAS_FILE, version=VERSION, **vars(atlas))
    print(f"{len(atlas.surfaces)} surfaces, {len(atlas.lights)} lights in {len(atlas.heads)} families")


if __name__ == "__main__":
    main()
