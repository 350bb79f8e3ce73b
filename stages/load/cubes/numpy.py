"""NumPy's .npy and .npz."""

import zipfile
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.values.cube import Cube
from .storage import CubeRequest, array_cube, scratch
from .variables import cube_among

_CHUNK = 2**22


def read(path: Path, request: CubeRequest) -> Cube:
    with open(path, "rb") as file:
        is_archive = file.read(2) == b"PK"
    if not is_archive:
        try:
            values = np.load(path, mmap_mode="r")
        except ValueError as error:
            raise FormatError(f"truncated, or not an array of numbers: {error}") from None
        return array_cube(values.transpose(request.axes(values.shape)), f"NumPy array, {values.dtype.name}")
    with zipfile.ZipFile(path) as archive:
        shapes = {}
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as stream:
                    shape, _, dtype = _header(stream)
                if dtype.kind in "uif":
                    shapes[member.removesuffix(".npy")] = shape
        return cube_among(shapes, lambda name: _unpacked(archive, f"{name}.npy"), request, "NumPy array")


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    first_version = npy.read_magic(stream) == (1, 0)
    return npy.read_array_header_1_0(stream) if first_version else npy.read_array_header_2_0(stream)


def _unpacked(archive: zipfile.ZipFile, member: str) -> Array:
    """np.load would hold all of it in memory."""
    with archive.open(member) as stream:
        shape, fortran, dtype = _header(stream)
        if np.prod(shape, dtype=float) * dtype.itemsize > archive.getinfo(member).file_size:
            raise FormatError(f"truncated: {member} ends before its data does")
        values = scratch(shape[::-1] if fortran else shape, dtype)
        flat = values.reshape(-1)
        for start in range(0, len(flat), _CHUNK):
            part = flat[start : start + _CHUNK]
            part[:] = np.frombuffer(stream.read(part.nbytes), dtype)
    return values.T if fortran else values
