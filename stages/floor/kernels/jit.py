"""The one way that kernels are compiled.

Kernels are serial and release the GIL: numba's own threading aborts under concurrent callers or
after a fork. What is done here through numba's private names is optional.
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

# Everything but the flags that assume there is no NaN or infinity.
_FAST_MATH = {"contract", "arcp", "nsz", "reassoc", "afn"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the result wherever a folder is writable."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}
    function.__qualname__ += _folder_digest(Path(function.__code__.co_filename).parent)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
    with contextlib.suppress(ImportError, AttributeError):  # this is private to numba, and may change
        _load_without_compiler(compiled._cache)
    return compiled


def _load_without_compiler(store: Any) -> None:
    """numba imports its whole compiler, a quarter of our start-up, just to read a kernel that it has kept."""
    runtime = importlib.import_module("numba.core.runtime").rtsys
    usual, direct = store.load_overload, store._load_overload

    def load(signature: Any, context: Any) -> Any:
        try:
            runtime.initialize(context)
            return direct(signature, context)
        except Exception:
            return usual(signature, context)

    store.load_overload = load


@cache
def _folder_digest(folder: Path) -> str:
    """numba's cache misses edits to helpers in other files, so it is keyed by the kernel's whole folder.

    A kernel may use any module beside it, and nothing else of ours.
    """
    return f"_{zlib.crc32(b''.join(map(Path.read_bytes, sorted(folder.glob('*.py'))))):08x}"


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel's helper for one pixel, which must become part of the loop for that to be vectorised."""
    return numba.njit(error_model="numpy", fastmath=_FAST_MATH, forceinline=True)(function)


def _announce_compiling() -> None:
    """Say once why a first run takes longer."""
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, event: Any) -> None:
            function = getattr(event.data.get("dispatcher"), "py_func", None)
            if not self.said and str(getattr(function, "__module__", "")).startswith("rebalance."):
                self.said = True
                logging.getLogger("rebalance").info("Compiling for this processor; later runs start at once.")

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


with contextlib.suppress(Exception):
    _announce_compiling()
