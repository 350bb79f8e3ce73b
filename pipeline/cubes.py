"""The spectral path: a cube becomes reflectance, and that is lit and seen."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .stages.encode.writers.cube import CUBE_SUFFIXES, cube_files, write_cube
from .stages.floor import Array
from .stages.floor.colour import spectra
from .stages.floor.colour.bands import check_visible, missing_share, to_grid
from .stages.floor.colour.camera import Camera
from .stages.floor.colour.colorimetry import D65, von_kries
from .stages.floor.colour.illuminants import cie_light
from .stages.floor.colour.light import Light
from .stages.floor.support.errors import InputError, UsageError
from .stages.floor.support.files import is_among
from .stages.floor.support.names import choose
from .stages.floor.text_files.cameras import read_camera
from .stages.floor.text_files.lights import LightLike, get_light
from .stages.floor.text_files.wavelengths import WavelengthsLike, parse_wavelengths
from .stages.floor.values.cube import RADIANCE, REFLECTANCE, spread
from .stages.floor.values.picture import MAX_PIXELS
from .stages.linearize.cubes.calibration import Calibration
from .stages.linearize.reflectance import Reflectance
from .stages.load.cubes import load_cube

__all__ = ["CUBE_SUFFIXES", "CubeOptions", "CubePlan", "plan_cube", "render"]

_MUCH_MISSING = 0.05


def render(
    cube: ArrayLike,
    wavelengths: WavelengthsLike,
    light: LightLike = "D65",
    *,
    observer: int = 2,
    camera: Camera | str | PathLike[str] | None = None,
) -> Array:
    """Reflectance, (..., bands), as XYZ under `light`, (..., 3). A perfect reflector gives the light's white.

    `wavelengths` are in nm, in any order and spacing, or written as "400:700:10"; the end values are
    held where they fall short of 380–780 nm. Integers span their type. `observer` is the CIE's 2° or
    10° one. With a `camera`, a file of its sensitivities, the result is its linear, un-balanced RGB.
    float64 gives float64, and all else float32.
    """
    from .stages.floor.kernels.bands import project

    values, nm = np.asarray(cube), parse_wavelengths(wavelengths)
    if values.dtype.kind not in "uif":
        raise InputError(f"a cube holds real numbers, not {values.dtype}")
    if values.shape[-1:] != nm.shape:
        raise InputError(
            f"the cube's last axis must hold its {len(nm)} bands, but its shape is {values.shape}"
        )
    if values.dtype.kind in "ui" and values.itemsize > 2:
        raise InputError(f"the scale of {values.dtype} reflectance is unknown; pass floats in 0–1")
    check_visible(nm)
    if isinstance(camera, str | PathLike):
        camera = read_camera(Path(camera))
    weights = to_grid(nm) @ _responses(get_light(light), observer, camera)
    if values.dtype.kind in "ui":
        weights /= np.iinfo(values.dtype).max
    # A list of spectra is taken as one column, so that its rows can be shared among the cores.
    image = values if values.ndim == 3 else values.reshape(-1, 1, len(nm))
    return project(image, weights).reshape(*values.shape[:-1], 3)


def _responses(light: Light, observer: int, camera: Camera | None) -> Array:
    """What each wavelength of the working grid adds to each channel, for a perfect reflector."""
    _check_observer(observer)
    if camera is None:
        lit = light.power[:, None] * spectra.observer(observer)
        return lit / lit[:, 1].sum()
    if not isinstance(camera, Camera) or camera.sensitivities is None:
        raise UsageError("rendering spectra for a camera needs its spectral sensitivities, not a matrix")
    if observer != 2:
        raise UsageError("choose an observer or a camera, not both")
    return light.power[:, None] * camera.sensitivities


def _check_observer(observer: int) -> None:
    if observer not in (2, 10):
        raise UsageError(f"the observer is 2 or 10 (degrees), not {observer!r}")


@dataclass(frozen=True)
class CubeOptions:
    """What the user says about a cube, beyond what its file does."""

    wavelengths: WavelengthsLike | None = None
    kind: str | None = None  # "reflectance" or "radiance"
    white: str | Path | None = None  # a cube, or a table of spectra
    dark: str | Path | None = None
    observer: int = 2
    variable: str | None = None  # one array of a MATLAB or .npz file

    def __post_init__(self) -> None:
        _check_observer(self.observer)
        if self.kind is not None:
            object.__setattr__(self, "kind", choose(self.kind, (REFLECTANCE, RADIANCE), "kind of cube"))
        if self.kind == REFLECTANCE and self.white:
            raise UsageError("reflectance needs no white reference; leave out --kind or --white")
        if self.wavelengths is not None:
            parse_wavelengths(self.wavelengths)


@dataclass(frozen=True, eq=False)
class CubePlan:
    """A cube that is ready to stream. Its XYZ is under the target light, not adapted to it."""

    reflectance: Reflectance = field(repr=False)
    wavelengths: Array = field(repr=False)
    weights: Array = field(repr=False)  # reflectance in each band → XYZ
    light: Light | None  # that of the scene, for radiance
    steps: tuple[str, ...]  # what was read and assumed
    notes: tuple[str, ...]  # warnings for the user
    files: tuple[Path, ...]  # all that was read

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.reflectance.cube.shape[:2]

    def strips(self) -> Iterator[tuple[int, Array]]:
        """From the top, each strip's first row and its float32 XYZ, rows × columns × 3."""
        for start, stop in self.reflectance.cube.spans():
            yield start, self.reflectance.projected(start, stop, self.weights)

    def preview(self, longest: int) -> Array:
        """XYZ at pixels on an even grid, in the cube's proportions."""
        rows, columns = (spread(side, round(side * longest / max(self.shape))) for side in self.shape)
        return np.stack([self.reflectance.projected(row, row + 1, self.weights)[0, columns] for row in rows])

    def write_reflectance(self, path: Path, overwrite: bool = False) -> None:
        """As ENVI (.hdr, with its .img), .npy or .npz. A band in which it is unknown is NaN."""
        for output in cube_files(path):
            if is_among(output, self.files):
                raise InputError(f"{output}: is an input, and is never replaced")
        cube = self.reflectance.cube
        strips = (self.reflectance.rows(start, stop) for start, stop in cube.spans())
        write_cube(path, strips, cube.shape, self.wavelengths, self.reflectance.usable, overwrite=overwrite)


def plan_cube(
    path: Path,
    options: CubeOptions,
    *,
    source: Light | None = None,
    target: Light | None = None,
    pick: tuple[int, ...] | None = None,
    camera: Camera | None = None,
    max_pixels: int = MAX_PIXELS,
) -> CubePlan:
    """How to show the cube at `path`, lit by `source`, under `target`. Only a sample of it is read yet."""
    target = target or cie_light("D65")
    responses = _responses(target, options.observer, camera)
    # Pictures are in the 2° observer's terms, and white under D65 is to stay neutral in them.
    if camera:
        responses = responses @ np.linalg.inv(camera.matrices[0]).T
    elif options.observer != 2:
        responses = (
            responses @ von_kries(_responses(cie_light("D65"), options.observer, None).sum(axis=0), D65).T
        )
    cube = load_cube(path, wavelengths=options.wavelengths, variable=options.variable, max_pixels=max_pixels)
    nm = np.asarray(cube.wavelengths)
    calibration = Calibration(Path(path), cube, nm, max_pixels)
    white, dark = (Path(file) if file else None for file in (options.white, options.dark))
    reflectance = calibration.reflectance(options.kind, white, dark, source, pick)
    height, width, bands = cube.shape
    usable = nm[reflectance.usable]
    steps = [
        f"cube: {cube.description}; {width}×{height} pixels, {bands} bands of {nm.min():g}–{nm.max():g} nm"
    ]
    steps += calibration.steps
    if len(usable) < bands:
        steps.append(f"left out: {bands - len(usable)} bands that are bad, empty or unlit")
    steps.append(
        f"rendered under {target} for {camera.name if camera else f'the CIE {options.observer}° observer'}"
    )
    notes = [*cube.notes, *calibration.notes]
    if missing_share(usable) > _MUCH_MISSING:
        span = f"{usable.min():.0f}–{usable.max():.0f} nm"
        notes.append(f"its bands cover only {span}; the end values were held, so colours are approximate")
    weights = to_grid(nm, reflectance.usable) @ (responses / responses[:, 1].sum())
    files = (*cube.files, *calibration.files)
    return CubePlan(reflectance, nm, weights, calibration.light, tuple(steps), tuple(notes), files)
