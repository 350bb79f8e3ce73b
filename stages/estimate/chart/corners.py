"""The corners that a user gives for a chart."""

import math
from collections.abc import Sequence

from ...floor.support.errors import UsageError


def as_corners(corners: str | Sequence[float], reduction: int = 1) -> tuple[float, ...]:
    """Four points in a file's pixels, put clockwise, for a picture that was loaded with this `reduction`."""
    try:
        values = [float(value) for value in (corners.split(",") if isinstance(corners, str) else corners)]
    except (TypeError, ValueError):
        values = []
    if len(values) != 8 or not all(map(math.isfinite, values)):
        raise UsageError(f"corners must be X,Y,X,Y,X,Y,X,Y in pixels, not {corners!r}")
    points = [complex(x, y) for x, y in zip(values[::2], values[1::2], strict=True)]
    middle = sum(points) / 4
    points.sort(key=lambda point: math.atan2((point - middle).imag, (point - middle).real))
    sides = [point - points[index - 1] for index, point in enumerate(points)]
    if any((side * sides[index - 1].conjugate()).imag <= 0 for index, side in enumerate(sides)):
        raise UsageError(
            f"the corners {corners!r} do not enclose a chart; give its four corners, in any order"
        )
    return tuple(part / reduction for point in points for part in (point.real, point.imag))
