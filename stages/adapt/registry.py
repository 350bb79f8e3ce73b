"""Every method, and how each becomes an operation.

A method is a function `(xyz, change) -> xyz` on (..., 3) floats. Its line here names its form,
which decides how the fused pass runs it. Its module is imported on first use.
"""

import importlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..floor import Array
from ..floor.change import Change
from ..floor.errors import UsageError
from ..floor.names import choose, find
from ..floor.operations import Matrix, Operation, Tabled
from .method_file import checked_sensors, read_method
from .pca import Basis
from .von_kries import SENSORS


class Form(Enum):
    LINEAR = auto()  # a matrix
    SCALE_INVARIANT = auto()  # a table over chromaticity
    GENERAL = auto()  # a table over level too
    CHOOSER = auto()  # a function of the change alone, which returns a name and an operation


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    summary: str
    form: Form
    function: str | Callable[..., Any]  # "module.function" in this package, or a user's own
    options: dict[str, Any] = field(default_factory=dict, repr=False)


def _diagonal(name: str, summary: str, sensors: Array | None = None) -> Method:
    options = {"sensors": SENSORS[name] if sensors is None else sensors}
    return Method(name, summary, Form.LINEAR, "von_kries.relight", options)


_METHODS = (
    Method("auto", "The best for what is known of the lights and the camera", Form.CHOOSER, "auto.best"),
    Method("chart", "auto, then the matrix that fits a measured colour chart", Form.CHOOSER, "auto.chart"),
    _diagonal("sharp", "Von Kries in Finlayson and Süsstrunk's Sharp space"),
    _diagonal("cat02", "Von Kries in CIECAM02's space"),
    _diagonal("cat16", "Von Kries in CAM16's space"),
    _diagonal("bradford", "Von Kries in the Bradford space, as in ICC profiles and DNG"),
    _diagonal("fairchild", "Von Kries in Fairchild's 2001 space"),
    _diagonal("von-kries", "Von Kries in Hunt-Pointer-Estévez cone space"),
    _diagonal("xyz", "Gains on X, Y and Z, as in CIELAB"),
    _diagonal("spherical", "Von Kries in the best space of Süsstrunk's spherical sampling"),
    _diagonal("macbeth", "Von Kries in the space with the stablest Macbeth chart ratios"),
    _diagonal("munsell", "Von Kries in the space with the stablest Munsell chip ratios"),
    _diagonal("white-point-independent", "Von Kries in Süsstrunk's white-point independent RGB"),
    Method("ksm", "Mirzaei's wraparound-Gaussian metamers", Form.SCALE_INVARIANT, "ksm.relight"),
    Method("adl", "Logvinenko's rectangular metamers", Form.GENERAL, "adl.relight"),
    Method(
        "inverse-gaussian",
        "MacLeod and Golz's Gaussian metamers",
        Form.SCALE_INVARIANT,
        "inverse_gaussian.relight",
    ),
)
METHODS = {method.name: method for method in _METHODS}
_ALIASES = {"hpe": "von-kries", "xyz-scaling": "xyz", "funt-jiang": "pca", "ig": "inverse-gaussian"}

MethodLike = str | os.PathLike[str] | Array | Basis | Callable[[Array, Change], Array] | Method


def choose_method(method: MethodLike) -> Method:
    """Check a name, an XYZ → sensor matrix, a basis, a file of either, or a user's function."""
    if isinstance(method, Method):
        return method
    if callable(method):
        return Method(getattr(method, "__name__", "custom"), "A user's function", Form.GENERAL, method)
    if not isinstance(method, str | os.PathLike):
        return _own("custom", method if isinstance(method, Basis) else checked_sensors(method))
    if isinstance(method, str):
        if alias := find(method, _ALIASES):
            return METHODS[_ALIASES[alias]]
        if find(method, METHODS) or not (os.path.isfile(method) or re.search(r"[/\\.]", method)):
            return METHODS[choose(method, METHODS, "method")]
    return _own(Path(method).name, read_method(Path(method)))


def _own(name: str, content: Array | Basis) -> Method:
    if isinstance(content, Basis):
        return Method(
            name, "Funt and Jiang in a user's basis", Form.LINEAR, "pca.relight", {"basis": content}
        )
    return _diagonal(name, "Von Kries in a user's space", content)


def adaptation(method: MethodLike, change: Change) -> tuple[str, Operation]:
    """The name of what `method` does for this `change`, and the operation that does it exactly."""
    method = choose_method(method)
    if callable(method.function):
        return method.name, Tabled(partial(_users, method.function, change), scale_invariant=False)
    module, name = method.function.split(".")
    function = getattr(importlib.import_module(f".{module}", __package__), name)
    if method.form is Form.CHOOSER:
        return function(change)
    if changes_nothing(change):
        return method.name, Matrix(np.eye(3))
    relight = partial(function, change=change, **method.options)
    primaries = relight(np.eye(3))  # also makes a method refuse its lights now, and not amid the pixels
    if method.form is Form.LINEAR:
        return method.name, Matrix(primaries.T)
    return method.name, Tabled(partial(_finite_only, relight), method.form is Form.SCALE_INVARIANT)


def changes_nothing(change: Change) -> bool:
    return (
        change.viewing.target_luminance in (None, change.viewing.luminance)
        and np.array_equal(change.source_white, change.target_white)
        and np.allclose(change.source_weights, change.target_weights, rtol=1e-9, atol=0)
    )


def _finite_only(relight: Callable[[Array], Array], xyz: Array) -> Array:
    """Give a method only rows of finite colours, black left out. Any other colour becomes NaN."""
    xyz = np.asarray(xyz, dtype=float)
    size = np.abs(xyz[..., 0]) + np.abs(xyz[..., 1]) + np.abs(xyz[..., 2])
    usable = np.isfinite(size) & (size > 0)
    result = np.full(xyz.shape, np.nan)
    result[size == 0] = 0
    result[usable] = relight(xyz[usable])
    return result


def _users(function: Callable[[Array, Change], Array], change: Change, xyz: Array) -> Array:
    result = np.asarray(function(xyz, change), dtype=float)
    if result.shape != np.shape(xyz):
        raise UsageError(f"the method gave an array of shape {result.shape} for colours of {np.shape(xyz)}")
    return result
