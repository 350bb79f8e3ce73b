"""Libraries that are imported only when a feature needs them."""

import importlib
import warnings
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from .errors import UsageError


def optional(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        missing = module.partition(".")[0]
        raise UsageError(f"this needs {missing}: install rebalance-photo with its '{extra}' extra") from error


@cache
def colour_science() -> Any:
    """colour-science, without the warnings and the print options that come with importing it."""
    with warnings.catch_warnings(action="ignore"), np.printoptions():
        import colour
    return colour
