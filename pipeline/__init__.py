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
    from .stages.floor.colour.light import Light
    from .stages.floor.support.errors import InputError, UsageError
    from .stages.floor.values.estimate import Estimate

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
    "Estimate": ".stages.floor.values.estimate",
    "InputError": ".stages.floor.support.errors",
    "Light": ".stages.floor.text_files.lights",
    "Pipeline": ".pipeline",
    "UsageError": ".stages.floor.support.errors",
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
