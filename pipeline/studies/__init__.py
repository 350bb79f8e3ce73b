"""Evaluations and designs from the papers. The common path never imports these.

The names in `__all__` are the supported interface. Each is imported on first use. Every `evaluate_`
function returns a list of `Table`, and every `design_` function a `Design`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .appearance.evaluate import evaluate_appearance
    from .common.table import Table
    from .design.derive import (
        Design,
        design_basis,
        design_by_search,
        design_from_pairs,
        design_from_sensors,
        design_from_spectra,
    )
    from .estimators.evaluate import evaluate_estimators
    from .relighting.evaluate import evaluate_relighting
    from .space.evaluate import evaluate_space

__all__ = [
    "Design",
    "Table",
    "design_basis",
    "design_by_search",
    "design_from_pairs",
    "design_from_sensors",
    "design_from_spectra",
    "evaluate_appearance",
    "evaluate_estimators",
    "evaluate_relighting",
    "evaluate_space",
]

_HOMES = {
    "Table": ".common.table",
    "evaluate_appearance": ".appearance.evaluate",
    "evaluate_estimators": ".estimators.evaluate",
    "evaluate_relighting": ".relighting.evaluate",
    "evaluate_space": ".space.evaluate",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".design.derive"), __name__), name)


def __dir__() -> list[str]:
    return __all__
