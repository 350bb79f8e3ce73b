"""The shipped samples, before and after the default settings."""

from typing import TYPE_CHECKING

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
        afters.append((after, f"After: {caption(plan.estimate, plan.method).partition(';')[0]}"))
    return sheet(befores + afters, _TILE, columns=len(PHOTOS))
