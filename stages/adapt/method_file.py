"""A user's own method as a file: a sensor matrix or a Funt and Jiang basis.

`rebalance design` writes JSON. A matrix may also be nine plain numbers, row by row.
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..floor import Array
from ..floor.colour.colorimetry import D65
from ..floor.support.errors import InputError, UsageError, check_version
from ..floor.text_files.text import read_text
from .methods.camera_space import CameraSpace
from .methods.pca import Basis

VERSION = 1
_MAX_CHARACTERS = 100_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.IGNORECASE)


def method_document(method: Array | Basis | CameraSpace, note: str = "") -> str:
    """The text of the file from which `read_method` gives `method` back."""
    if isinstance(method, Basis):
        kind, arrays = "basis", {"mean": method.mean, "components": method.components}
    elif isinstance(method, CameraSpace):
        kind, arrays = "matrix", {"matrix": method.sensors, "camera": method.camera}
    else:
        kind, arrays = "matrix", {"matrix": checked_sensors(method)}
    fields = {"version": VERSION, "kind": kind, "note": note} | {k: v.tolist() for k, v in arrays.items()}
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in fields.items()) + "\n}\n"


def checked_sensors(matrix: object) -> Array:
    sensors = _numbers(matrix, (3, 3), "a method's matrix")
    scales = np.abs(sensors).max(axis=1, keepdims=True)
    if not scales.all() or np.linalg.cond(sensors / scales) > 1e4:
        raise UsageError("a method's matrix must be invertible")
    if np.abs(sensors / scales @ D65).min() < 1e-3:
        raise UsageError("a row of the method's matrix gives no response to white; it must map XYZ → sensor")
    return sensors


def read_method(path: Path) -> Array | Basis | CameraSpace:
    """The sensor matrix or the basis that a file holds."""
    try:
        text = read_text(path).strip()
    except InputError as error:
        raise UsageError(str(error)) from error
    try:
        if len(text) > _MAX_CHARACTERS:
            raise UsageError("too long to be a matrix or a basis")
        return _from_json(text) if text.startswith("{") else checked_sensors(_plain_matrix(text))
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error


def _from_json(text: str) -> Array | Basis | CameraSpace:
    try:
        fields: dict[str, Any] = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"not valid JSON ({error})") from error
    if fields.get("kind") not in ("matrix", "basis"):
        raise UsageError('not a method: its "kind" must be "matrix" or "basis"')
    check_version(fields.get("version"), VERSION, UsageError)
    if fields["kind"] == "matrix":
        sensors = checked_sensors(fields.get("matrix"))
        return CameraSpace(sensors, checked_sensors(fields["camera"])) if "camera" in fields else sensors
    return Basis(
        _numbers(fields.get("mean"), (3, 3), "a basis's mean"),
        _numbers(fields.get("components"), (3, 3, 3), "a basis's components"),
    )


def _plain_matrix(text: str) -> Array:
    """Nine numbers among any separators. Comments, a title row and row labels are passed over."""
    text = re.sub(r"#.*", "", text).replace("−", "-")
    for reading in (text, re.sub(r"(?<=\d),(?=\d)", ".", text)):  # the second has decimal commas
        numbers = [float(word) for word in re.split(r"[\s,;|\"'()\[\]]+", reading) if _NUMBER.fullmatch(word)]
        if len(numbers) == 9:
            return np.reshape(numbers, (3, 3))
    raise UsageError("must hold nine numbers, the rows of an XYZ → sensor matrix")


def _numbers(values: object, shape: tuple[int, ...], what: str) -> Array:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.shape != shape or not (np.abs(array) < 1e30).all():
        raise UsageError(f"{what} must be {'×'.join(map(str, shape))} finite numbers")
    return array
