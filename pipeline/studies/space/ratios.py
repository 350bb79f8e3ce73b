"""How stable the ratios between surfaces are as the light changes: Süsstrunk 2005, section 6.2."""

from dataclasses import dataclass, field

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spectra import observer

from ..common import spectral_sets
from ..common.spectral_sets import File, Lights


@dataclass(frozen=True, eq=False)
class Ratios:
    colours: Array = field(repr=False)  # (lights, surfaces, 3); the first light is D65
    origin: str

    def __str__(self) -> str:
        return self.origin


def load_ratios(surfaces: File | None, lights: Lights | None, sensors: Array | None = None) -> Ratios:
    """Surfaces under D65 and the other lights, as the observer or (wavelengths, 3) `sensors` see them."""
    patches = spectral_sets.colour_checker() if surfaces is None else spectral_sets.read_surfaces(surfaces)
    others = spectral_sets.read_lights(lights) if lights else spectral_sets.daylights_and_tungsten()
    powers = np.vstack([cie_light("D65").power, others.values])
    colours = spectral_sets.responses(powers, patches.values, observer() if sensors is None else sensors)
    return Ratios(colours, f"{patches}, from D65 to {others}")


def ratio_error(sensor: Array, ratios: Ratios) -> float:
    """Eq. 6.3 for one sensor, over each surface divided by every later one."""
    seen = ratios.colours @ sensor
    main, others = seen[0], seen[1:]

    def inner(a: Array, b: Array) -> Array:
        """The sum over i < j of (aᵢ / aⱼ)(bᵢ / bⱼ), without forming the pairs."""
        both = a * b
        return (np.cumsum(both, axis=-1)[..., :-1] / both[..., 1:]).sum(axis=-1)

    with np.errstate(all="ignore"):  # a sensor may be blind to a surface
        size = inner(main, main)
        error = np.sqrt(np.abs(size - 2 * inner(main, others) + inner(others, others)) / size).mean()
    return float(error) if np.isfinite(error) else np.inf
