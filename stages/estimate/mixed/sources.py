"""Lights that the user lists, each by name or by picking a grey under it."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

from ...floor.support.errors import UsageError
from ...floor.support.names import find
from ...floor.text_files.lights import get_source
from ...floor.values.estimate import Estimate
from ...floor.values.mixture import MOST_LIGHTS
from ...floor.values.scene import as_patch
from ..registry import ESTIMATORS

Patch = tuple[int, ...]


@dataclass(frozen=True)
class Lights:
    each: tuple[Estimate | Patch, ...]  # a patch is in the file's own pixels

    def reduced(self, reduction: int) -> "Lights":
        """For a picture that was loaded at a reduced size."""
        return Lights(
            tuple(one if isinstance(one, Estimate) else as_patch(one, reduction) for one in self.each)
        )


def as_lights(listed: Sequence[Any]) -> Lights | Estimate:
    """A lone light that is known stands for itself."""
    if listed and all(isinstance(one, Number) for one in listed):
        return get_source(listed)  # type: ignore[arg-type]  # which says why not
    if not 1 <= len(listed) <= MOST_LIGHTS:
        raise UsageError(f"give from one to {MOST_LIGHTS} lights, not {len(listed)}")
    each = tuple(map(_as_light, listed))
    return each[0] if len(each) == 1 and isinstance(each[0], Estimate) else Lights(each)


def _as_light(one: Any) -> Estimate | Patch:
    if isinstance(one, str) and one.strip().lower().startswith("pick:"):
        return as_patch(one.partition(":")[2])
    if isinstance(one, str) and find(one, ESTIMATORS):
        raise UsageError(f"{one!r} is an estimator; each of several lights must be a light, or pick:X,Y")
    return get_source(one)
