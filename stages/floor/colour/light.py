"""A light: always a colour, and sometimes a spectrum."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..support.errors import InputError, UsageError
from . import spectra
from .colorimetry import uv_to_xyz, xyz_to_uv, xyz_to_xy
from .temperature import MAX_KELVIN, MIN_KELVIN, kelvin_to_xyz, xyz_to_kelvin


@dataclass(frozen=True, eq=False)
class Light:
    """Make one with `from_kelvin`, `from_xyz`, `from_spectrum` or `from_file`."""

    xyz: Array
    spectrum: Array | None = field(default=None, repr=False)  # 380–780 nm by 5, where it is known
    name: str = ""
    # This room knows no files, so text_files/lights.py lends `from_file` its reader.
    _read_file: ClassVar[Callable[[Path], "Light"]]

    def __post_init__(self) -> None:
        xyz = np.asarray(self.xyz, dtype=float) / self.xyz[1]
        xyz.flags.writeable = False
        object.__setattr__(self, "xyz", xyz)

    @classmethod
    def from_xyz(cls, xyz: ArrayLike) -> "Light":
        """A light of this colour, at any scale."""
        xyz = np.asarray(xyz, dtype=float)
        if xyz.shape != (3,) or not np.isfinite(xyz).all() or not (xyz > 0).all():
            raise UsageError(f"a light's XYZ must be three positive numbers, not {xyz.tolist()}")
        return cls(xyz)

    @classmethod
    def from_kelvin(cls, k: float, tint: float = 0) -> "Light":
        """A light `tint` / 3000 greener, in CIE 1960 uv, than a black body at `k` Kelvin."""
        if not MIN_KELVIN <= k <= MAX_KELVIN:
            raise UsageError(f"{k:g} K is outside the range of {MIN_KELVIN:.0f} to {MAX_KELVIN:.0f} K")
        xyz = kelvin_to_xyz(k, tint) if np.isfinite(tint) else np.zeros(3)
        if not (xyz > 0).all():
            raise UsageError(f"no real light has a tint of {tint:+g} at {k:g} K")
        return cls(xyz)

    @classmethod
    def from_spectrum(cls, nm: ArrayLike, power: ArrayLike) -> "Light":
        """A light from its power, at any scale, at wavelengths in any order and spacing."""
        nm, power = np.asarray(nm, dtype=float), np.asarray(power, dtype=float)
        if nm.ndim != 1 or nm.shape != power.shape or not np.isfinite([nm, power]).all():
            raise InputError("a spectrum needs one finite power for each wavelength")
        if len(np.unique(nm)) != len(nm):
            raise InputError("the spectrum lists a wavelength twice")
        if len(nm) < 2 or nm.min() > 450 or nm.max() < 650:
            raise InputError("the spectrum must reach from 450 nm or below to 650 nm or above")
        order = np.argsort(nm)
        nm, power = nm[order], power[order]
        spectrum = np.maximum(spectra.resample(nm, power), 0)
        if np.diff(nm).min() > 4.95:
            xyz = spectrum @ spectra.observer()
        else:
            xyz = spectra.resample(nm, power, spectra.FINE_WAVELENGTHS) @ spectra.observer(fine=True)
        if xyz[1] <= 0 or not spectrum.any():
            raise InputError("the spectrum has no visible power")
        return cls(xyz, spectrum)

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> "Light":
        """A light from a spectrometer's file, a plain table or a saved estimate."""
        return cls._read_file(Path(path))

    @property
    def xy(self) -> Array:
        return xyz_to_xy(self.xyz)

    @property
    def kelvin(self) -> float:
        return xyz_to_kelvin(self.xyz)[0]

    @property
    def tint(self) -> float:
        return xyz_to_kelvin(self.xyz)[1]

    @cached_property
    def power(self) -> Array:
        """A spectrum, 380–780 nm by 5, of exactly this colour: the known one, or a plausible one."""
        return spectra.tinted(
            spectra.natural(self.kelvin) if self.spectrum is None else self.spectrum, self.xyz
        )

    def __str__(self) -> str:
        if self.name or on_kelvin_scale(self):
            return self.name or f"{self.kelvin:.0f}K{round(self.tint):+d}"
        return "xy:{:.4f},{:.4f}".format(*self.xy)


def on_kelvin_scale(light: Light) -> bool:
    """False for a light bluer or redder than any black body, whose Kelvin is only the end of the scale."""
    return bool(np.allclose(kelvin_to_xyz(*xyz_to_kelvin(light.xyz)), light.xyz, rtol=1e-5))


def in_words(light: Light) -> str:
    if on_kelvin_scale(light):
        return f"{light.kelvin:.0f} K, tint {round(light.tint):+d}"
    return f"{'redder' if light.kelvin < 2 * MIN_KELVIN else 'bluer'} than the Kelvin scale"


def warmed(light: Light, mired: float, greener: float = 0) -> Light:
    """The light that is `mired` warmer, and whose tint is higher by `greener`."""
    if mired == greener == 0:
        return light
    kelvin, tint = xyz_to_kelvin(light.xyz)
    moved = 1e6 / kelvin + mired
    if not 1e6 / MAX_KELVIN <= moved <= 1e6 / MIN_KELVIN:
        raise UsageError(f"{abs(mired):g} mired from {light} is off the Kelvin scale")
    shift = xyz_to_uv(kelvin_to_xyz(1e6 / moved, tint + greener)) - xyz_to_uv(kelvin_to_xyz(kelvin, tint))
    xyz = uv_to_xyz(xyz_to_uv(light.xyz) + shift)
    if greener and xyz.min() <= 0:
        raise UsageError(f"no real light has a tint of {tint + greener:+.0f} at {1e6 / moved:.0f} K")
    return Light(xyz, light.spectrum)


def between(start: Light, end: Light, share: float) -> Light:
    """The light `share` of the way from `start` to `end` in CIE 1960 uv, which is nearly even in mired."""
    if share in (0, 1):
        return end if share else start
    xyz = uv_to_xyz((1 - share) * xyz_to_uv(start.xyz) + share * xyz_to_uv(end.xyz))
    if end.spectrum is None:
        return Light(xyz)
    return Light(xyz, (1 - share) * start.power + share * end.power)
