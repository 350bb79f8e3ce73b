"""What the stages stand on. Each room imports only from those before it.

support → colour → values → kernels → containers → text_files
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def full_scale(dtype: np.dtype) -> int:
    """The value of white: integers span their type, and floats 0–1."""
    return np.iinfo(dtype).max if dtype.kind in "ui" else 1
