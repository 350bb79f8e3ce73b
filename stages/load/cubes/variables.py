"""Finding a cube and its wavelengths among a file's named arrays."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.containers.binary import FormatError
from ...floor.support.names import find, suggest
from ...floor.text_files.tables import in_nanometres
from ...floor.values.cube import Cube
from .storage import CubeRequest, array_cube, kind_in

_WAVELENGTHS = re.compile(r"wave.*|bands?(_?cent.*)?|lambdas?|wls?|wvl|nm", re.IGNORECASE)


def cube_among(
    shapes: Mapping[str, tuple[int, ...]], array: Callable[[str], Array], request: CubeRequest, title: str
) -> Cube:
    """`array` reads one of the arrays in `shapes` by its name."""
    name = _cube_name(shapes, request.variable)
    lists = (
        other
        for other, shape in shapes.items()
        if _WAVELENGTHS.fullmatch(other) and math.prod(shape) == max(shape, default=0) in shapes[name]
    )
    candidates = (np.asarray(array(other), dtype=float).ravel() for other in lists)
    nm = next(
        (values for values in candidates if not (values[0] <= 1 and (np.diff(values) == 1).all())), None
    )
    axes = replace(request, bands=request.bands or (None if nm is None else len(nm))).axes(shapes[name])
    cube = array_cube(array(name).transpose(axes), f"{title} '{name}'")
    return replace(cube, wavelengths=None if nm is None else in_nanometres(nm), kind=kind_in(name))


def _cube_name(shapes: Mapping[str, tuple[int, ...]], wanted: str | None) -> str:
    names = [name for name, shape in shapes.items() if len(shape) == 3]
    if not names:
        raise FormatError("holds no array of three dimensions")
    if wanted is not None:
        if (name := find(wanted, names)) is None:
            raise FormatError(f"holds no cube named {wanted!r}; {suggest(wanted, names)}")
        return wanted if wanted in names else name
    names = [name for name in names if shapes[name][2] > 3] or names  # an RGB preview is no rival
    if len(names) > 1:
        raise FormatError(f"holds several cubes ({', '.join(names[:8])}); choose one with --variable")
    return names[0]
