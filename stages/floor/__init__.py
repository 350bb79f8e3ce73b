"""Colour maths, spectra, kernels, and the small values that pass between the stages."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
