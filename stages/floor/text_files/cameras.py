"""A camera from its spectral sensitivities, or from a file that holds them or its matrix."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .. import Array
from ..colour import spectra
from ..colour.camera import Camera
from ..colour.illuminants import cie_light
from ..support.errors import InputError, UsageError, naming
from ..support.files import FilePath
from .cells import is_number, numbers, split_cells
from .spectra import chosen, on_one_grid, parse_spectra, read_table_text, split_choice
from .tables import Spectrum

# Natural reflectances are smooth: their values this many nm apart still correlate by 1/e.
_CORRELATION_NM = 100.0
CameraLike = ArrayLike | FilePath | tuple[ArrayLike, ArrayLike] | Camera


def as_camera(camera: CameraLike) -> Camera:
    """From an XYZ → camera matrix, a pair of wavelengths and sensitivities, or a file of either."""
    if isinstance(camera, Camera):
        return camera
    if isinstance(camera, tuple) and len(camera) == 2:
        return camera_from_sensitivities(*camera)
    return read_camera(Path(camera)) if isinstance(camera, str | os.PathLike) else Camera.from_matrix(camera)


def camera_from_sensitivities(nm: ArrayLike, values: ArrayLike, name: str = "camera") -> Camera:
    """A camera from its R, G and B sensitivities, (wavelengths, 3), at any scale.

    Its matrix is the least-squares fit over smooth reflectances under D65 that is exact for white.
    """
    nm, values = np.asarray(nm, dtype=float), np.asarray(values, dtype=float)
    if values.shape == (3, nm.size) and nm.size != 3:
        values = values.T
    if nm.ndim != 1 or values.shape != (nm.size, 3) or not np.isfinite([nm, *values.T]).all():
        raise InputError("a camera needs finite R, G and B sensitivities at each wavelength")
    if len(np.unique(nm)) < len(nm):
        raise InputError("the sensitivities list a wavelength twice")
    if len(nm) < 3 or nm.min() > 450 or nm.max() < 650:
        raise InputError("the sensitivities must reach from 450 nm or below to 650 nm or above")
    order = np.argsort(nm)
    sensitivities = spectra.resample(nm[order], values[order].T).T
    # A sensor's filters close beyond the measured range, so its end values fade rather than hold.
    beyond = np.maximum(nm.min() - spectra.WAVELENGTHS, spectra.WAVELENGTHS - nm.max())
    sensitivities = sensitivities * np.clip(1 - beyond / 20, 0, 1)[:, None]
    d65 = cie_light("D65")
    white = d65.power @ sensitivities
    if white.min() <= 0:
        raise InputError("one of the camera's channels does not respond to daylight")
    sensitivities /= white.max()
    matrix = _fitted_matrix(d65.power[:, None] * spectra.observer(), d65.power[:, None] * sensitivities)
    if np.linalg.cond(matrix) > 1e4:
        raise InputError("the camera's three channels are too alike to tell colours apart")
    return Camera((matrix,), name=name, sensitivities=sensitivities)


def _fitted_matrix(eye: Array, camera: Array) -> Array:
    """XYZ → camera, from each one's response to a reflectance at each wavelength."""
    covariance = np.exp(-np.abs(spectra.WAVELENGTHS[:, None] - spectra.WAVELENGTHS) / _CORRELATION_NM)
    white = camera.sum(axis=0)[:, None]
    # It is camera → XYZ that is fitted, since that is where errors are seen. The last row is the constraint.
    system = np.block([[camera.T @ covariance @ camera, white], [white.T, np.zeros((1, 1))]])
    wanted = np.vstack([camera.T @ covariance @ eye, eye.sum(axis=0)])
    return np.linalg.pinv(np.linalg.lstsq(system, wanted)[0][:3].T)


def read_camera(path: Path) -> Camera:
    """The camera in a table of sensitivities, or in a 3×3 XYZ → camera matrix.

    `cameras.csv#Nikon D700` chooses among several.
    """
    file, choice = split_choice(Path(path))
    text = read_table_text(file)
    if (camera := _from_matrix(text, file)) is not None:
        return camera
    groups: dict[str, list[Spectrum]] = {}
    for spectrum in parse_spectra(text, file):
        groups.setdefault(spectrum.group or file.name, []).append(spectrum)
    name = list(groups)[chosen(list(groups), choice, file, "cameras")]
    if len(groups[name]) != 3:
        raise InputError(f"{file}: a camera needs three sensitivities, R, G and B, not {len(groups[name])}")
    channels = on_one_grid(groups[name])
    with naming(file):
        return camera_from_sensitivities(channels.nm, channels.values[_rgb_order(groups[name])].T, name)


def _rgb_order(channels: list[Spectrum]) -> list[int]:
    """By the columns' names where they tell, else from the longest wavelengths to the shortest."""
    initials = [channel.name[:1].lower() for channel in channels]
    if sorted(initials) == ["b", "g", "r"]:
        return [initials.index(initial) for initial in "rgb"]
    return sorted(range(3), key=lambda i: -channels[i].nm[np.argmax(channels[i].values)])


def _from_matrix(text: str, file: Path) -> Camera | None:
    if len(text) > 2000:
        return None
    rows = split_cells(re.sub(r"\]\s*,?", "\n", text).replace("[", ""))
    filled = ([cell for cell in row if is_number(cell.text)] for row in rows)
    cells = [cell for row in filled if len(row) >= 3 for cell in row]
    if len(cells) != 9:
        return None
    try:
        return replace(Camera.from_matrix(np.reshape(numbers(cells), (3, 3))), name=file.name)
    except (InputError, UsageError) as error:
        raise InputError(f"{file}: {error}") from None
