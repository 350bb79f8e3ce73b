"""White balance and illuminant re-rendering.

The names in `__all__` are the supported interface. Each is imported on first use, so that the
command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import adapt, adl_coordinates, balance, estimate, ksm_coordinates
    from .cubes import render
    from .pipeline import Pipeline
    from .stages.floor.errors import InputError, UsageError
    from .stages.floor.estimate import Estimate
    from .stages.floor.light import Light

__all__ = [
    "Estimate",
    "InputError",
    "Light",
    "Pipeline",
    "UsageError",
    "adapt",
    "adl_coordinates",
    "balance",
    "estimate",
    "ksm_coordinates",
    "render",
]

_HOMES = {
    "Estimate": ".stages.floor.estimate",
    "InputError": ".stages.floor.errors",
    "Light": ".stages.floor.light",
    "Pipeline": ".pipeline",
    "UsageError": ".stages.floor.errors",
    "render": ".cubes",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("rebalance-photo")
    if name not in __all__:
        raise AttributeError(f"module 'rebalance' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
