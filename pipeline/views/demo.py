"""The shipped samples, before and after the default settings."""

from typing import TYPE_CHECKING

import numpy as np

from ..pipeline import Pipeline
from ..samples import PHOTOS
from .previews import before_and_after, caption, sheet

if TYPE_CHECKING:
    from PIL.Image import Image

_TILE = 420


def demo_sheet() -> "Image":
    befores, afters = [], []
    for path, story in PHOTOS.items():
        plan = Pipeline().plan(path)
        before, after = before_and_after(plan, _TILE)
        befores.append((before, f"Before: {story}"))
        found = caption(plan.estimate, plan.method).partition(";")[0]
        afters.append((after, f"After: {'left as it is' if np.array_equal(before, after) else found}"))
    return sheet(befores + afters, _TILE, columns=len(PHOTOS))
