"""Evaluations and designs from the papers. The common path never imports these.

The names in `__all__` are the supported interface. Every `evaluate_` function returns a list of `Table`,
and every `design_` function a `Design`.
"""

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
