"""The one way that kernels are compiled.

Kernels are serial and release the GIL: numba's own threading aborts under concurrent callers or
after a fork. Its cache misses edits to helpers in other files, so a kernel's helpers stay beside it.
"""

from collections.abc import Callable
from typing import Any

import numba

# Everything but the flags that assume there is no NaN or infinity.
_FAST_MATH = {"contract", "arcp", "nsz", "reassoc", "afn"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result wherever a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
