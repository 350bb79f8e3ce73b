"""The one way that kernels are compiled.

Kernels are serial and release the GIL: numba's own threading aborts under concurrent callers or
after a fork.
"""

import contextlib
import importlib
import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Everything but the flags that assume there is no NaN or infinity.
_FAST_MATH = {"contract", "arcp", "nsz", "reassoc", "afn"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result wherever a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    function.__qualname__ += _folder_digest(Path(function.__code__.co_filename).parent)
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


@cache
def _folder_digest(folder: Path) -> str:
    """numba's cache misses edits to helpers in other files, so it is keyed by the kernel's whole folder.

    A kernel may use any module beside it, and nothing else of ours.
    """
    return f"_{zlib.crc32(b''.join(map(Path.read_bytes, sorted(folder.glob('*.py'))))):08x}"


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel's helper for one pixel, which must become part of the loop for that to be vectorised."""
    return numba.njit(error_model="numpy", fastmath=_FAST_MATH, forceinline=True)(function)


class _Announcer(event.Listener):
    """Says once why a first run takes longer."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("rebalance."):
            self.said = True
            logging.getLogger("rebalance").info("Compiling for this processor; later runs start at once.")

    def on_end(self, event: Any) -> None:
        pass


def _skip_blas_probe() -> None:
    """numba's first call imports scipy.linalg, a fifth of our start-up, only to learn that it is there."""
    with contextlib.suppress(ImportError, AttributeError):
        linalg: Any = importlib.import_module("numba.np.linalg")
        probe, linalg.ensure_blas = linalg.ensure_blas, lambda: None
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            linalg.ensure_blas = probe


_skip_blas_probe()
event.register("numba:compile", _Announcer())
