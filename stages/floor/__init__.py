"""Colour maths, spectra, kernels, and the small values that pass between the stages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def full_scale(dtype: np.dtype) -> int:
    """The value of white: integers span their type, and floats 0–1."""
    return np.iinfo(dtype).max if dtype.kind in "ui" else 1
