"""Evaluations and designs from the papers. The common path never imports these.

The names in `__all__` are the supported interface. Each is imported on first use. Every `evaluate_`
function returns a list of `Table`, and every `design_` function a `Design`.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .appearance import evaluate_appearance
    from .design import (
        Design,
        design_basis,
        design_by_search,
        design_from_pairs,
        design_from_sensors,
        design_from_spectra,
    )
    from .estimators import evaluate_estimators
    from .relighting import evaluate_relighting
    from .space import evaluate_space
    from .table import Table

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
    "Table": ".table",
    "evaluate_appearance": ".appearance",
    "evaluate_estimators": ".estimators",
    "evaluate_relighting": ".relighting",
    "evaluate_space": ".space",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, ".design"), __name__), name)


def __dir__() -> list[str]:
    return __all__
