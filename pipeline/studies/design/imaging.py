"""Corresponding colours simulated from spectra, for fitting a space and for trying it on other lights."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rebalance.stages.adapt.registry import MethodLike
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.colour.spectra import observer
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.text_files.cameras import read_camera

from ..appearance.corresponding import Pairs
from ..appearance.evaluate import predict
from ..common import spectral_sets
from ..common.differences import difference
from ..common.spectral_sets import File, Lights, SpectralSet
from ..common.table import Cell, Table
from .sharpening import white_preserving_fit

MAX_COLOURS = 2_000_000


@dataclass(frozen=True, eq=False)
class Imager:
    """The standard observer, or a camera whose colours reach a method through the inverse of its matrix."""

    name: str
    sensors: Array  # (wavelengths, 3), giving XYZ or the camera's version of it
    matrix: Array | None = None  # XYZ → camera

    @classmethod
    def of(cls, camera: File | None) -> "Imager":
        if camera is None:
            return cls("the CIE 1931 observer", observer())
        found = read_camera(Path(camera))
        if found.sensitivities is None:
            raise InputError(f"{camera}: holds a matrix; a design needs the camera's spectral sensitivities")
        return cls(found.name, found.sensitivities @ np.linalg.inv(found.matrices[0]).T, found.matrices[0])

    def pairs(self, lights: SpectralSet, surfaces: SpectralSet) -> Pairs:
        """Every surface under each light, paired with itself under D65."""
        count = len(surfaces.values)
        if len(lights.values) * count > MAX_COLOURS:
            raise InputError(f"{lights} times {surfaces} is over the limit of {MAX_COLOURS:,} colours")
        powers = np.vstack([cie_light("D65").power, lights.values])
        if ((powers @ self.sensors)[:, 1] <= 0).any():
            raise InputError(f"{lights.origin}: a light is too strongly coloured for {self.name}")
        powers = powers / (powers @ self.sensors)[:, 1:2]
        whites = powers @ self.sensors
        colours = spectral_sets.responses(powers, surfaces.values, self.sensors)
        light, surface = np.divmod(np.arange(count, colours.size // 3), count)
        origin = f"{surfaces} under {lights}"
        return Pairs(
            light, colours[light, surface], colours[0, surface], whites[light], whites[0 * light], origin
        )


@dataclass(frozen=True, eq=False)
class Holdout:
    """Lights and surfaces kept out of a design, to measure it on."""

    lights: SpectralSet
    surfaces: SpectralSet

    @classmethod
    def of(cls, lights: Lights | None, surfaces: File | None) -> "Holdout":
        return cls(
            spectral_sets.read_lights(lights) if lights else spectral_sets.measured_lamps(),
            spectral_sets.colour_checker() if surfaces is None else spectral_sets.read_surfaces(surfaces),
        )

    def table(self, method: MethodLike, imager: Imager, fitted: SpectralSet | None = None) -> Table:
        """CIEDE2000 against what the imager records under D65. Any `fitted` lights are dropped."""
        lights = self.lights if fitted is None else _unseen(self.lights, fitted)
        pairs = imager.pairs(lights, self.surfaces)
        gains = np.eye(3) if imager.matrix is None else imager.matrix
        methods = {"channel gains": gains, "this design": method, "sharp": "sharp", "bradford": "bradford"}
        predictions = {name: predict(one, pairs) for name, one in methods.items()}
        predictions["a 3×3 fitted to each light"] = _own_fits(pairs)
        errors = {
            name: difference("de2000", pairs.actual, lab).reshape(len(lights.values), -1)
            for name, lab in predictions.items()
        }
        usable = np.isfinite(list(errors.values())).all(axis=(0, 2))
        if not usable.any():
            raise UsageError("the test lights are too strongly coloured for gains")
        plain = errors["channel gains"][usable].mean(axis=1)
        rows = tuple(_row(name, own[usable], plain) for name, own in errors.items())
        note = f"Data: {pairs.origin}, as seen by {imager.name}."
        if not usable.all():
            note += f" Not counted: {(~usable).sum()} lights too strongly coloured for one of the methods."
        columns = ("method", "mean", "95th percentile", "worst light", "lights better than gains")
        return Table("CIEDE2000 on left-out lights, relit to D65", columns, rows, note)


def _unseen(lights: SpectralSet, fitted: SpectralSet) -> SpectralSet:
    new = [(np.abs(fitted.values - power).max(axis=1) > 1e-3 * power.max()).all() for power in lights.values]
    if not any(new):
        raise UsageError(
            "every test light is one that the design is fitted to; give others with --test-lights"
        )
    return SpectralSet(
        lights.values[new], lights.origin if all(new) else f"{lights.origin} less those fitted"
    )


def _own_fits(pairs: Pairs) -> Array:
    xyz = np.empty(pairs.test.shape)
    for rows in pairs.by_whites():
        xyz[rows] = pairs.test[rows] @ white_preserving_fit(pairs[rows]).T
    return pairs.lab(xyz)


def _row(name: str, errors: Array, plain: Array) -> tuple[Cell, ...]:
    means = errors.mean(axis=1)
    wins = None if name == "channel gains" else int((means < plain).sum())
    return name, float(means.mean()), float(np.percentile(errors, 95)), float(means.max()), wins
