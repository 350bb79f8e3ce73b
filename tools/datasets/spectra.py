"""The measured surfaces, lamps and cameras that the relighting methods are fitted to and scored on."""

from functools import cache

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.illuminants import cie_light, cie_names
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.spectra import read_spectra
from rebalance.studies.common.spectral_sets import fidelity_samples, read_lights, read_surfaces
from tools.datasets import DATA


@cache
def families() -> dict[str, Array]:
    """Reflectances on the working grid, one a row."""

    def sfu(*names: str) -> Array:
        found = read_spectra(DATA / "reflectances/sfu_1995.csv")
        return spectra.resample(found.nm, found.values[[name.startswith(names) for name in found.names]])

    def whole(name: str) -> Array:
        return read_surfaces(DATA / "reflectances" / name).values

    patches = colour_science().characterisation.read_training_data_rawtoaces_v1()
    return {
        "Munsell and Macbeth": np.vstack([whole("munsell_glossy_1600_5nm.csv"), sfu("munsell", "macbeth")]),
        "DuPont paints": sfu("dupont"),
        "objects": sfu("objects"),
        "terrain": sfu("krinov"),
        "card, cloth and books": sfu(
            "books", "cardboard", "cloth", "construction", "lab_wall", "paint-chips"
        ),
        "skin": whole("nist_skin_100.csv"),
        "foliage": whole("uef_forest_1056.csv"),
        "CIE 2017 samples": fidelity_samples().values,
        "rawtoaces patches": spectra.resample(patches.wavelengths, patches.values.T),
    }


def cie_lamps(*prefixes: str) -> Array:
    return np.array([cie_light(name).power for name in cie_names() if name.startswith(prefixes)])


def sfu_lights() -> Array:
    return read_lights(DATA / "lights/sfu_measured_with_sources_102.csv").values


@cache
def cameras() -> dict[str, Array]:
    """Each camera's (wavelengths, 3) sensitivities."""
    table = np.loadtxt(DATA / "cameras/rawtoaces_52.csv", str, delimiter=",", skiprows=1)
    own = {str(name): table[table[:, 0] == name, 1:].astype(float) for name in dict.fromkeys(table[:, 0])}
    return {name: spectra.resample(rows[:, 0], rows[:, 1:].T).T for name, rows in own.items()}


def weights(powers: Array) -> Array:
    """(..., wavelengths, 3): a reflectance times these is its XYZ, with white at Y = 1."""
    lit = powers[..., None] * spectra.observer()
    return lit / lit[..., 1].sum(axis=-1)[..., None, None]


def camera_matrix(sensitivities: Array, power: Array) -> Array:
    """XYZ → camera as a maker would fit it under one light: least squares on patches, exact for white."""
    eye, sensor = weights(power), power[:, None] * sensitivities
    patches = np.vstack([families()["rawtoaces patches"], np.full(len(power), 1e4)])
    sensor = sensor / sensor[:, 1].sum()
    return np.linalg.inv(np.linalg.lstsq(patches @ sensor, patches @ eye)[0].T)
