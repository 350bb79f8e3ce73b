"""Keeping a C library from printing at the user."""

import contextlib
import ctypes
import os
import platform
import sys
import threading
from collections.abc import Iterator
from functools import cache

_silence_lock = threading.Lock()
_silenced: list[int | None] = []  # for each caller within, the stream that it found


@cache
def _c_streams() -> tuple[ctypes.c_void_p, int] | None:
    """C's `stderr` variable and a stream to nowhere, on systems where the variable can be set."""
    if sys.platform != "darwin" and platform.libc_ver()[0] != "glibc":
        return None
    libc = ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    nowhere = libc.fopen(os.fsencode(os.devnull), b"w")
    variable = ctypes.c_void_p.in_dll(libc, "__stderrp" if sys.platform == "darwin" else "stderr")
    return (variable, nowhere) if nowhere else None


@contextlib.contextmanager
def c_stderr_silenced() -> Iterator[None]:
    """LibRaw prints what it also raises. Redirecting the descriptor would silence Python too."""
    if (streams := _c_streams()) is None:
        yield
        return
    variable, nowhere = streams
    with _silence_lock:
        _silenced.append(variable.value)
        variable.value = nowhere
    try:
        yield
    finally:
        with _silence_lock:
            variable.value = _silenced.pop()
