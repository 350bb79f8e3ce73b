"""A plan from a smaller picture, wherever that gives the same light. A RAW is not demosaiced."""

from pathlib import Path

from .plan import Plan
from .planning import make_plan
from .settings import Settings
from .stages.floor.support.errors import InputError

_CONTENT_WITH_AVERAGES = ("auto", "as-shot", "grey-world", "mixed")


def quick_plan(file: Path, settings: Settings, path: Path | None = None, *, is_raw: bool) -> Plan:
    needs_every_pixel = settings.pick is not None or settings.source not in _CONTENT_WITH_AVERAGES
    if not is_raw and settings.estimates and needs_every_pixel:
        return make_plan(file, settings, path)
    try:
        return make_plan(file, settings, path, reduced=True)
    except InputError:
        if settings.source != "chart" and settings.pick is None:
            raise
        return make_plan(file, settings, path)  # a small chart may need every pixel
