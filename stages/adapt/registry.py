"""Every method, and how each becomes an operation.

A method is a function `(xyz, change) -> xyz` on rows of floats. Its line in `_METHODS` is
`_file(name, summary, form)`, or `_diagonal(name, summary)` for a matrix in `SENSORS`, and `_ALIASES` holds
any other names. Its `Form` decides how the fused pass runs it: GENERAL suits any function, and the others
are faster and more exact. Its module is imported on first use.

docs/architecture.md says how to add one.
"""

import importlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..floor import Array
from ..floor.support.errors import UsageError
from ..floor.support.names import choose, find
from ..floor.values.change import Change
from ..floor.values.operations import Matrix, Operation, Tabled
from .method_file import checked_sensors, read_method
from .methods.camera_space import CameraSpace
from .methods.pca import Basis
from .methods.von_kries import SENSORS


class Form(Enum):
    LINEAR = auto()  # a matrix
    SCALE_INVARIANT = auto()  # a table over chromaticity
    ABOUT_GREY = auto()  # scale-invariant about mid-grey: a table over directions from there
    GENERAL = auto()  # a table over level too
    CHOOSER = auto()  # a function of the change alone, which returns a name and an operation


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    summary: str
    form: Form
    function: str | Callable[..., Any]  # "module.function" in methods/, or a user's own
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    own_degree: bool = False  # whether it reads the degree of adaptation; the others are mixed with no change


def _diagonal(name: str, summary: str, sensors: Array | None = None) -> Method:
    options = {"sensors": SENSORS[name] if sensors is None else sensors}
    return Method(name, summary, Form.LINEAR, "von_kries.relight", options)


def _file(name: str, summary: str, form: Form, *, own_degree: bool = False) -> Method:
    """The function `relight` in the module of this name, with _ for -."""
    return Method(name, summary, form, f"{name.replace('-', '_')}.relight", own_degree=own_degree)


_METHODS = (
    Method("auto", "The best for what is known of the lights and the camera", Form.CHOOSER, "auto.best"),
    Method("chart", "The matrix that fits a colour chart found by --from chart", Form.CHOOSER, "auto.chart"),
    _file(
        "spectral", "The likeliest real surface, relit; best where spectra are known", Form.SCALE_INVARIANT
    ),
    _file("spectral-matrix", "spectral as one matrix, for lights known only by colour", Form.LINEAR),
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
    _file("pca", "Funt and Jiang's three-parameter matrix", Form.LINEAR),
    _file("tsukada", "Daylight and a reflectance basis; --degree mixes", Form.LINEAR, own_degree=True),
    _file("ksm", "Mirzaei's wraparound-Gaussian metamers", Form.SCALE_INVARIANT),
    _file("adl", "Logvinenko's rectangular metamers", Form.ABOUT_GREY),
    _file("inverse-gaussian", "MacLeod and Golz's Gaussian metamers", Form.SCALE_INVARIANT),
    _file("bradford-nonlinear", "Appearance: Lam's original Bradford transform", Form.SCALE_INVARIANT),
    _file("nayatani", "Appearance: Nayatani's model, CIE 1994", Form.GENERAL),
    _file("fairchild-incomplete", "Appearance: Fairchild's 1991 model", Form.LINEAR, own_degree=True),
    _file("ciecam97s", "Appearance: CIECAM97s", Form.GENERAL, own_degree=True),
    _file("cam16", "Appearance: CAM16", Form.GENERAL, own_degree=True),
)
METHODS = {method.name: method for method in _METHODS}
_ALIASES = {
    "hpe": "von-kries",
    "xyz-scaling": "xyz",
    "funt-jiang": "pca",
    "ig": "inverse-gaussian",
    "nonlinear-bradford": "bradford-nonlinear",
    "cie1994": "nayatani",
}
_STRIP = 1 << 18  # colours at a time, which bounds a method's temporaries

MethodLike = str | os.PathLike[str] | Array | Basis | CameraSpace | Callable[[Array, Change], Array] | Method


def choose_method(method: MethodLike) -> Method:
    """Check a name, an XYZ → sensor matrix, a basis, a file of either, or a user's function."""
    if isinstance(method, Method):
        return method
    if callable(method):
        return Method(getattr(method, "__name__", "custom"), "A user's function", Form.GENERAL, method)
    if not isinstance(method, str | os.PathLike):
        return _own("custom", method if isinstance(method, Basis | CameraSpace) else checked_sensors(method))
    if isinstance(method, str):
        if alias := find(method, _ALIASES):
            return METHODS[_ALIASES[alias]]
        if find(method, METHODS) or not (os.path.isfile(method) or re.search(r"[/\\.]", method)):
            return METHODS[choose(method, METHODS, "method")]
    return _own(Path(method).name, read_method(Path(method)))


def _own(name: str, content: Array | Basis | CameraSpace) -> Method:
    if isinstance(content, CameraSpace):
        summary = "Von Kries in a camera's own space"
        return Method(name, summary, Form.LINEAR, "camera_space.relight", {"space": content})
    if isinstance(content, Basis):
        return Method(
            name, "Funt and Jiang in a user's basis", Form.LINEAR, "pca.relight", {"basis": content}
        )
    return _diagonal(name, "Von Kries in a user's space", content)


def adaptation(method: MethodLike, change: Change) -> tuple[str, Operation]:
    """The name of what `method` does for this `change`, and the operation that does it exactly."""
    method, degree = choose_method(method), change.viewing.degree
    if degree is None or method.own_degree:
        return _built(method, change)
    name, operation = _built(method, replace(change, viewing=replace(change.viewing, degree=None)))
    if isinstance(operation, Tabled):
        return name, replace(operation, function=partial(_mixed, operation, degree))
    return name, replace(operation, matrix=degree * operation.matrix + (1 - degree) * np.eye(3))


def _built(method: Method, change: Change) -> tuple[str, Operation]:
    if callable(method.function):
        return method.name, Tabled(partial(_users, method.function, change), scale_invariant=False)
    module, name = method.function.split(".")
    function = getattr(importlib.import_module(f".methods.{module}", __package__), name)
    if method.form is Form.CHOOSER:
        return function(change)
    if change.changes_nothing:
        return method.name, Matrix(np.eye(3))
    relight = partial(function, change=change, **method.options)
    if method.form is Form.LINEAR:
        return method.name, Matrix(relight(np.eye(3)).T)
    invariant = method.form is Form.SCALE_INVARIANT
    return method.name, Tabled(
        partial(_in_strips, relight, invariant), invariant, method.form is Form.ABOUT_GREY
    )


def _in_strips(relight: Callable[[Array], Array], scale_invariant: bool, xyz: Array) -> Array:
    """Give a method only (n, 3) finite colours. Black stays black, and anything else becomes NaN."""
    rows = np.asarray(xyz, dtype=float).reshape(-1, 3)
    result = np.empty(rows.shape)
    for start in range(0, len(rows), _STRIP):
        strip = rows[start : start + _STRIP]
        sizes = np.abs(strip) @ np.full((3, 1), 1 / 3)
        usable = np.isfinite(sizes) & (sizes > 0)
        scales = np.where(usable, sizes, 1.0) if scale_invariant else 1.0
        relit = scales * relight(np.where(usable, strip, 1.0) / scales)
        result[start : start + _STRIP] = np.where(usable, relit, np.where(sizes == 0, 0.0, np.nan))
    return result.reshape(np.shape(xyz))


def _mixed(operation: Operation, degree: float, xyz: Array) -> Array:
    return degree * operation(xyz) + (1 - degree) * xyz


def _users(function: Callable[[Array, Change], Array], change: Change, xyz: Array) -> Array:
    result = np.asarray(function(xyz, change), dtype=float)
    if result.shape != np.shape(xyz):
        raise UsageError(f"the method gave an array of shape {result.shape} for colours of {np.shape(xyz)}")
    return result
