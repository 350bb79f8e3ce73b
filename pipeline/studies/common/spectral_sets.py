"""Sets of lights and surfaces, from the user's files or from colour-science."""

import fnmatch
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.illuminants import cie_light, cie_names, written_light
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.lights import get_light
from rebalance.stages.floor.text_files.spectra import Spectra, read_spectra, split_choice

File = str | os.PathLike[str]
Lights = File | Light | Sequence[File | Light]


@dataclass(frozen=True, eq=False)
class SpectralSet:
    values: Array = field(repr=False)  # (spectra, wavelengths), on the working grid
    origin: str

    def __str__(self) -> str:
        return f"{self.origin} ({len(self.values)})"

    def lights(self) -> list[Light]:
        return [Light.from_spectrum(spectra.WAVELENGTHS, power) for power in self.values]


def listed(items: Any) -> list[Any]:
    """One thing or several, as a list. Text may hold names between commas."""
    if isinstance(items, list | tuple):
        return [item for entry in items for item in listed(entry)]
    if isinstance(items, str) and ":" not in items and not split_choice(Path(items))[0].exists():
        return [name.strip() for name in items.split(",")]
    return [items]


def matching(names: Sequence[str], pattern: str) -> list[int]:
    """The places of the names that are `pattern`, or that its * and ? stand for."""
    folded = pattern.lower()
    return [i for i, n in enumerate(names) if n.lower() == folded or fnmatch.fnmatchcase(n.lower(), folded)]


def read_surfaces(file: File) -> SpectralSet:
    """Reflectances, as fractions or percentages. `file#pattern` keeps those whose names match."""
    found = _chosen_spectra(Path(file))
    values = spectra.resample(found.nm, found.values)
    if np.median(values.max(axis=1)) > 2:
        values = values / 100
    if len(values) < 4:
        raise InputError(f"{file}: needs at least 4 reflectances, and holds {len(values)}")
    luminances = values @ spectra.observer()[:, 1] / spectra.observer()[:, 1].sum()
    for name, luminance in zip(found.names, luminances, strict=True):
        if not 0 < luminance < 3:
            raise InputError(f"{file}: {name!r} must be a reflectance above 0, on a scale of 1 or 100")
    return SpectralSet(values, Path(file).name)


def read_lights(lights: Lights) -> SpectralSet:
    """Named lights and every spectrum of each file, all at Y = 1."""
    items = listed(lights)
    origin = ", ".join(str(item) if isinstance(item, Light) else Path(item).name for item in items)
    return _lights((power for item in items for power in _powers(item)), origin)


def _powers(item: File | Light) -> list[Array]:
    if isinstance(item, Light) or written_light(str(item)) or not split_choice(Path(item))[0].exists():
        return [get_light(item).power]
    found = _chosen_spectra(Path(item))
    if len(found.names) == 1 and os.path.exists(item):  # a meter's export, whose units may need converting
        return [Light.from_file(item).power]
    powers = []
    for name, power in zip(found.names, found.values, strict=True):
        try:
            powers.append(Light.from_spectrum(found.nm, power).power)
        except InputError as error:
            raise InputError(f"{item}: {name!r}: {error}") from None
    return powers


def _chosen_spectra(path: Path) -> Spectra:
    file, pattern = split_choice(path)
    found = read_spectra(file)
    if found.nm[0] > 450 or found.nm[-1] < 650:
        raise InputError(f"{file}: the spectra must reach from 450 nm or below to 650 nm or above")
    keep = matching(found.names, "*" if pattern is None else pattern)
    if not keep:
        raise UsageError(f"{file}: no spectrum's name matches {pattern!r}; the first is {found.names[0]!r}")
    return Spectra(found.nm, found.values[keep], tuple(found.names[i] for i in keep))


def _lights(powers: Iterable[Array], origin: str) -> SpectralSet:
    values = np.array(list(powers))
    return SpectralSet(values / (values @ spectra.observer()[:, 1:2]), origin)


def _on_grid(distributions: Iterable[Any]) -> Array:
    return np.array([spectra.resample(one.wavelengths, one.values) for one in distributions])


def colour_checker() -> SpectralSet:
    patches = colour_science().SDS_COLOURCHECKERS["BabelColor Average"]
    return SpectralSet(_on_grid(patches.values()), "BabelColor's average ColorChecker")


def fidelity_samples() -> SpectralSet:
    colour = colour_science()
    samples = colour.quality.cfi2017.load_TCS_CIE2017(colour.SpectralShape(380, 780, 5))
    return SpectralSet(samples.values.T, "the CIE 2017 fidelity samples")


def everyday_lights() -> SpectralSet:
    """As many hot bodies and daylights as lamps, so that a fit serves both."""
    lamps = [cie_light(name).power for name in cie_names() if re.fullmatch(r"FL\d+|LED-B\d", name)]
    naturals = [spectra.natural(1e6 / mired) for mired in np.linspace(100, 400, len(lamps))]
    return _lights(naturals + lamps, "2500–10000 K, FL1–12 and LED-B1–5")


def measured_lamps() -> SpectralSet:
    """Sodium and mercury lamps are left out: no matrix restores colours that a lamp does not light."""
    lamps = colour_science().SDS_LIGHT_SOURCES
    white = [lamps[name] for name in lamps if not any(kind in name for kind in ("HPS", "LPS", "Mercury"))]
    return _lights(np.maximum(_on_grid(white), 0), "colour-science's lamps")


def daylights_and_tungsten() -> SpectralSet:
    """Süsstrunk's section 6.2."""
    # Daylights are named for their temperatures before the radiation constant was revised.
    days = [spectra.daylight(kelvin * 1.4388 / 1.438) for kelvin in (4500, 5500, 7500, 8500, 10000)]
    return _lights([cie_light("A").power, *days], "A, D45, D55, D75, D85 and D100")


def responses(lights: Array, surfaces: Array, sensors: Array) -> Array:
    """What (wavelengths, 3) `sensors` see, (lights, surfaces, 3)."""
    return surfaces @ (lights[:, :, None] * sensors)
