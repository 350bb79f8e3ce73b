"""MATLAB files: version 5 through SciPy, and 7.3, which is HDF5, through h5py."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...floor import Array
from ...floor.support.extras import optional
from ...floor.values.cube import Cube
from .storage import CubeRequest, scratch
from .variables import cube_among

_NOT_NUMBERS = {"struct", "cell", "char", "object", "sparse", "function", "opaque", "logical"}


def read(path: Path, request: CubeRequest) -> Cube:
    with open(path, "rb") as file:
        if not file.read(10).endswith(b"7.3"):
            return _version_5(file, request)
    h5py = optional("h5py", "matlab")
    with h5py.File(path, "r") as arrays:
        # HDF5 sees MATLAB's column-major arrays with their axes reversed.
        shapes = {
            name: item.shape[::-1]
            for name, item in arrays.items()
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "uif"
        }
        return cube_among(shapes, lambda name: _unpacked(arrays[name], path).T, request, "MATLAB 7.3 array")


def _version_5(file: Any, request: CubeRequest) -> Cube:
    """The one format that is held in memory: SciPy reads a variable only whole."""
    from scipy.io import loadmat, whosmat

    with warnings.catch_warnings(action="ignore"):
        shapes = {name: shape for name, shape, kind in whosmat(file) if kind not in _NOT_NUMBERS}
        return cube_among(
            shapes, lambda name: loadmat(file, variable_names=[name])[name], request, "MATLAB array"
        )


def _unpacked(dataset: Any, path: Path) -> Array:
    if (offset := dataset.id.get_offset()) is not None and dataset.id.get_storage_size():
        return np.memmap(path, dataset.dtype, "r", offset, dataset.shape)
    values = scratch(dataset.shape, dataset.dtype)
    for chunk in dataset.iter_chunks() if dataset.chunks else [...]:
        values[chunk] = dataset[chunk]
    return values
