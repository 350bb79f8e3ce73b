"""White balance and illuminant re-rendering.

The names in `__all__` are the supported interface, with the one function of each package in `stages`.
Each is imported on first use, so that the command starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import adapt, adl_coordinates, balance, estimate, ksm_coordinates, light_map, render
    from .pipeline import Pipeline
    from .plan import Plan
    from .stages.floor.colour.light import Light
    from .stages.floor.support.errors import InputError, UsageError
    from .stages.floor.values.adapted import Adapted, AdaptedCube
    from .stages.floor.values.change import Change
    from .stages.floor.values.cube import Cube
    from .stages.floor.values.estimate import Estimate
    from .stages.floor.values.picture import Picture
    from .stages.floor.values.reflectance import Reflectance
    from .stages.floor.values.scene import Scene

__all__ = [
    "Adapted",
    "AdaptedCube",
    "Change",
    "Cube",
    "Estimate",
    "InputError",
    "Light",
    "Picture",
    "Pipeline",
    "Plan",
    "Reflectance",
    "Scene",
    "UsageError",
    "adapt",
    "adl_coordinates",
    "balance",
    "estimate",
    "ksm_coordinates",
    "light_map",
    "render",
]

_HOMES = {
    **{
        name: f".stages.floor.values.{name.lower()}"
        for name in ("Adapted", "Change", "Cube", "Estimate", "Picture", "Reflectance", "Scene")
    },
    "AdaptedCube": ".stages.floor.values.adapted",
    "InputError": ".stages.floor.support.errors",
    "Light": ".stages.floor.text_files.lights",  # which lends it the reader of files
    "Pipeline": ".pipeline",
    "Plan": ".plan",
    "UsageError": ".stages.floor.support.errors",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("rebalance-photo")
    if name not in __all__:
        raise AttributeError(f"module 'rebalance' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
