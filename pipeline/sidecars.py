"""A plan carried out as settings for an editor, in place of a picture."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from .plan import Plan
from .settings import Settings
from .stages.floor.support.errors import InputError
from .stages.floor.values.adapted import Adapted


def set_in_editor(
    plan: Plan, settings: Settings, editor: str, path: Path, **options: Any
) -> tuple[Plan, str]:
    """Write the white as an editor's sidecar. The plan comes back with its warnings, and with the status."""
    from .stages.encode.sidecars import write_sidecar

    if not isinstance(plan.adapted, Adapted):
        raise InputError("a sidecar is for a RAW file, not for a spectral cube")
    written = write_sidecar(plan.adapted, editor, path, **options)
    remarks = [f"the sidecar as it was is kept as {written.backup}"] if written.backup else []
    if settings.camera and editor in ("lightroom", "rawtherapee"):
        remarks.append(f"{editor} reads the white through its own matrix, not through that of --camera")
    notes = (*plan.warnings, *written.notes, *beyond_a_white(settings), *remarks)
    return replace(plan, warnings=tuple(dict.fromkeys(notes))), written.status


def beyond_a_white(settings: Settings) -> list[str]:
    """A warning for each option that a sidecar cannot carry."""
    given = {
        "mixed light, but only the overall one": settings.is_mixed,
        "--method": settings.method.name != "auto",
        "--lamp": settings.lamp,
        "--exposure": settings.exposure,
        "--look": settings.look != "plain",
        "--space": settings.output_space,
        "--format": settings.format,
        "--depth": settings.depth,
        "--quality": settings.quality,
    }
    return [
        f"a sidecar holds only a white, so the editor will not get {name}" for name in given if given[name]
    ]
