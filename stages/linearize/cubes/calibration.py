"""Deciding what a cube's values are, and what white is, so that they become reflectance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.bands import check_visible, missing_share, to_grid
from ...floor.colour.illuminants import cie_light
from ...floor.colour.light import Light
from ...floor.colour.spaces import SRGB
from ...floor.support.errors import InputError, UsageError, naming
from ...floor.support.files import FilePath
from ...floor.support.names import choose
from ...floor.text_files.lights import LightLike, get_light
from ...floor.text_files.spectra import read_spectra
from ...floor.values.cube import RADIANCE, REFLECTANCE, Cube, spread
from ...floor.values.estimate import GIVEN, Estimate
from ...floor.values.reflectance import Reference, Reflectance
from ...floor.values.scene import as_patch
from .illuminant import light_in_bands, light_spectrum

_SAMPLED = 96  # pixels along each side
_OVERSHOOT = 1.2  # noise and gloss take measured reflectance a little above 1
_STORED_WHITES = (100, 255, 1000, 10_000, 65_535)
_PLAIN_GAINS = (1, 1 / 255, 1 / 65535)
_BRIGHTEST = 0.9  # the reflectance given to the brightest surfaces where the light's level is unknown
_GUESS_CONFIDENCE = 0.3  # of a light taken from the brightest surfaces; it is not calibrated
_MUCH_MISSING = 0.05


def calibrated(
    cube: Cube,
    kind: str | None,
    white: FilePath | None,
    dark: FilePath | None,
    pick: str | Sequence[int] | None,
    light: LightLike | None,
) -> Reflectance:
    kind = None if kind is None else choose(kind, (REFLECTANCE, RADIANCE), "kind of cube")
    if kind == REFLECTANCE and white:
        raise UsageError("reflectance needs no white reference; leave out --kind or --white")
    nm = np.asarray(cube.wavelengths)
    calibration = Calibration(cube.files[0] if cube.files else Path(cube.description), cube, nm)
    reflectance = calibration.reflectance(
        kind,
        Path(white) if white else None,
        Path(dark) if dark else None,
        None if light is None else get_light(light),
        None if pick is None else as_patch(pick),
    )
    (height, width, bands), usable = cube.shape, nm[reflectance.usable]
    size = f"{width}×{height} pixels, {bands} bands of {nm.min():g}–{nm.max():g} nm"
    steps = [f"cube: {cube.description}; {size}", *calibration.steps]
    notes = [*cube.notes, *calibration.notes]
    if len(usable) < bands:
        steps.append(f"left out: {bands - len(usable)} bands that are bad, empty or unlit")
    if missing_share(usable) > _MUCH_MISSING:
        span = f"{usable.min():.0f}–{usable.max():.0f} nm"
        notes.append(f"its bands cover only {span}; the end values were held, so colours are approximate")
    method = "white" if white else "pick" if pick else GIVEN if light else "spectral"
    return replace(
        reflectance,
        estimate=_estimate(calibration.light, method) if calibration.light else None,
        steps=tuple(steps),
        notes=tuple(notes),
        files=(*cube.files, *calibration.files),
        under=partial(calibrated, cube, kind, white, dark, pick),
    )


def _estimate(light: Light, method: str) -> Estimate:
    rgb = SRGB.from_xyz @ light.xyz
    return Estimate(light, rgb / rgb[1], _GUESS_CONFIDENCE if method == "spectral" else 1.0, method)


@dataclass
class Calibration:
    """The reasoning about one cube. Its steps and notes tell the user what was assumed."""

    path: Path
    cube: Cube
    nm: Array
    light: Light | None = None
    steps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def __post_init__(self) -> None:
        height, width, bands = self.cube.shape
        columns = spread(width, max(_SAMPLED, _SAMPLED**2 // height))
        rows = [self.cube.rows(row, row + 1)[0, columns] for row in spread(height, _SAMPLED)]
        self.good = np.broadcast_to(self.cube.good, bands)
        self._check_visible(self.good)
        samples = self.cube.values(np.concatenate(rows)).astype(float)
        self.good = self.good & np.isfinite(samples).any(axis=0)
        self._check_visible(self.good)
        self.visible = to_grid(self.nm, self.good).any(axis=1)
        measured = np.isfinite(samples[:, self.visible]).all(axis=1)
        if not measured.all():
            self.notes.append(
                f"about {max(1 - measured.mean(), 0.01):.0%} of the pixels lack values, and are black"
            )
        samples = np.where(np.isfinite(samples) & self.good, samples, 0)
        self.samples = samples[measured] if measured.any() else samples
        self.peak = float(np.quantile(self.samples[:, self.visible].max(axis=1), 0.99))
        self.dark = Reference(np.zeros(bands))

    def reflectance(
        self,
        kind: str | None,
        white: Path | None,
        dark: Path | None,
        source: Light | None,
        pick: tuple[int, ...] | None,
    ) -> Reflectance:
        """White is the first there is of: a reference, a picked patch, a known light, an estimate."""
        if dark:
            self.dark = self._reference(dark, "dark")
            self.samples = self.samples - self.dark.mean
        kind = RADIANCE if white else self._kind(kind, lit=bool(dark or source or pick))
        if white:
            reference = self._reference(white, "white")
        elif pick:
            reference = Reference(self._picked(pick, kind))
        elif kind == REFLECTANCE:
            reference = Reference(self.dark.mean + self._stored_white())
        else:
            reference = Reference(self.dark.mean + self._exposed(self._light(source)))
        result = Reflectance(self.cube, reference, self.dark, self.good)
        if not result.usable.any():
            raise InputError(f"{self.path}: its white is nowhere brighter than its black")
        self._check_visible(result.usable)
        if pick and white:
            self.notes.append("--pick is not used, since there is a white reference")
        if source and self.light is None:
            self.notes.append(f"--from {source} is not used: the cube's white is already known")
        if kind == RADIANCE and self.light is None:
            self.light = self._as_light(result)
        return result

    def _check_visible(self, bands: Array) -> None:
        with naming(self.path):
            check_visible(self.nm[bands])

    def _kind(self, given: str | None, *, lit: bool) -> str:
        if given or self.cube.kind == REFLECTANCE:
            self.steps.append(f"values: {given or REFLECTANCE}, as {'given' if given else 'the file says'}")
            return given or REFLECTANCE
        if self.cube.kind or (lit and self.peak > _OVERSHOOT):
            self.steps.append("values: radiance or raw counts")
            return RADIANCE
        if lit:
            kind, why = RADIANCE, "its light, white or dark was given"
        elif self.peak > _OVERSHOOT:
            kind, why = RADIANCE, "its values exceed 1"
        elif np.all(self.cube.gain == 1 / 65535) and 0 < self.samples.max() < 1 / 16:
            kind, why = RADIANCE, "its values look like a sensor's counts of 12 bits or fewer"
        else:
            kind, why = REFLECTANCE, "its values lie within 0–1"
        self.steps.append(f"values: assumed to be {kind}")
        self.notes.append(f"taken as {kind}, since {why}; --kind says otherwise")
        return kind

    def _stored_white(self) -> float:
        """Reflectance is often stored in percent, or as integers times 10,000, without saying so."""
        if self.peak <= 2 * _OVERSHOOT:
            return 1
        white = next((white for white in _STORED_WHITES if self.peak <= _OVERSHOOT * white), self.peak)
        self.notes.append(f"its reflectance reaches {self.peak:.4g}, so {white:g} was taken as white")
        return white

    def _reference(self, path: Path, role: str) -> Reference:
        """From a cube, or from a table of spectra in the cube's own units."""
        self.steps.append(f"{role} reference: {path}")
        recording = self.cube.read_reference(path)
        if recording is None:
            table = read_spectra(path)
            self.files.append(path)
            spectrum = np.interp(self.nm, table.nm, table.values.mean(axis=0))
            self.good = self.good & (self.nm > table.nm[0] - 5) & (self.nm < table.nm[-1] + 5)
            self._check_visible(self.good)
            return Reference(spectrum * self.cube.gain + self.cube.offset)
        own = self.nm if recording.wavelengths is None else recording.wavelengths
        stated = own.shape != self.nm.shape or np.abs(own - self.nm).max() > 2
        if recording.shape[2] != len(self.nm) or stated:
            raise InputError(
                f"{path}: a {role} reference needs the same {len(self.nm)} bands as {self.path.name}"
            )
        if recording.shape[1] not in (1, self.cube.shape[1]):
            self.notes.append(
                f"the {role} reference {path.name} is {recording.shape[1]} pixels wide and the cube "
                f"{self.cube.shape[1]}, so it was averaged; unevenness across the picture is not corrected"
            )
        self.files += recording.files
        self.good = self.good & recording.good
        # Counts are the same counts whether or not their container makes them span 0–1.
        is_counts = self.cube.rows(0, 1).dtype.kind in "ui" or self.peak > _OVERSHOOT
        if is_counts and all(np.isin(one.gain, _PLAIN_GAINS).all() for one in (recording, self.cube)):
            recording = replace(recording, gain=self.cube.gain)
        return Reference.of(recording, self.cube)

    def _picked(self, pick: tuple[int, ...], kind: str) -> Array:
        """`x, y` is the centre of a small patch or, with a size, its top left corner."""
        height, width = self.cube.shape[:2]
        x, y, *size = pick
        if not (0 <= x < width and 0 <= y < height) or min(size, default=1) < 1:
            raise InputError(f"{self.path}: the patch at {x},{y} is outside its {width}×{height} pixels")
        left, top, right, bottom = (
            (x, y, x + size[0], y + size[1]) if size else (max(x - 2, 0), max(y - 2, 0), x + 3, y + 3)
        )
        rows = top + spread(min(bottom, height) - top, _SAMPLED)
        columns = left + spread(min(right, width) - left, _SAMPLED)
        patch = self.cube.values(np.concatenate([self.cube.rows(row, row + 1)[0, columns] for row in rows]))
        white = np.ma.masked_invalid(patch.astype(float)).mean(axis=0).filled(0)
        level = (white - self.dark.mean)[self.visible].mean()
        if level <= 0:
            raise InputError(f"{self.path}: the patch at {x},{y} is black")
        self.steps.append(f"white: the patch at {x},{y}")
        # Reflectance already has its level, which a picked grey must not change.
        return white / level * self._stored_white() if kind == REFLECTANCE else white

    def _light(self, source: Light | None) -> Array:
        """The light's spectrum in the cube's bands, at any level."""
        if source:
            self.light = source
            self.steps.append(f"divided by the light: {source}")
            return light_in_bands(source, self.nm, self.samples.mean(axis=0))
        self.steps.append("divided by the light: estimated from the brightest surfaces in each band")
        self.notes.append("the light of its radiance was estimated; --white, --pick or --from is more exact")
        light = np.zeros(len(self.nm))
        light[self.good] = light_spectrum(self.samples[:, self.good], self.nm[self.good])
        return light

    def _exposed(self, light: Array) -> Array:
        """`light` at the level that makes the brightest surfaces nearly white."""
        usable = Reflectance(self.cube, Reference(light), Reference(0 * light), self.good).usable
        self._check_visible(usable)
        to_rgb = to_grid(self.nm, usable) * cie_light("D65").power @ spectra.observer() @ SRGB.from_xyz.T
        rgb = self.samples / np.where(usable, light, np.inf) @ to_rgb
        return light * (max(np.quantile(rgb.max(axis=1), 0.995), 0) / _BRIGHTEST or 1 / light.max())

    def _as_light(self, reflectance: Reflectance) -> Light | None:
        spectrum = (reflectance.span @ to_grid(self.nm, self.good)).clip(0)
        xyz = spectrum @ spectra.observer()
        return Light(xyz, spectrum / spectrum.max()) if xyz.min() > 0 else None
