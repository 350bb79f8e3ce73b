"""What the page may ask to have changed in a photo's entry. It can name no file."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

from ..corrections.entries import ENTRY_KEYS, SINCE_2
from ..presets import Options, checked_options
from ..stages.estimate.registry import ESTIMATORS
from ..stages.floor.colour.illuminants import written_light
from ..stages.floor.colour.light import on_kelvin_scale
from ..stages.floor.support.errors import UsageError
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import Estimate

SOURCES = ("from", "pick", "light", "reference", "mask")
ADJUSTMENTS = ("strength", "warmer", "greener", "evenness")
CLEARED = dict.fromkeys((*SOURCES, *ADJUSTMENTS, "keep", "to", "method", "lamp"))
_ALLOWED = {
    key: ENTRY_KEYS[key] for key in ("from", "pick", "light", "keep", "checked", "alone", *ADJUSTMENTS)
}
_AS_SHOT = {"from": "as-shot", "strength": 1, "warmer": 0, "greener": 0}

Edit = dict[str, Any]  # each key's new value; None removes the key


@dataclass(frozen=True)
class Shift:
    """In an edit: so much more than each photo has."""

    by: float


def edit_of(request: Any) -> Edit:
    """From `{"set": {key: value}, "shift": {key: number}, "afresh": bool}`.

    Afresh, what decided its colours goes first.
    """
    if not isinstance(request, dict) or not all(
        isinstance(request.get(k, {}), dict) for k in ("set", "shift")
    ):
        raise UsageError("an edit is an object with 'set', 'shift' and 'afresh'")
    shifts = checked_options(request.get("shift", {}), dict.fromkeys(("warmer", "greener"), float))
    options = checked_options(request.get("set", {}), _ALLOWED)
    for light in [*options.get("light", ()), *([options["from"]] if "from" in options else [])]:
        if light not in ESTIMATORS and not re.fullmatch(r"pick:[\d,]+", light) and not written_light(light):
            raise UsageError(f"{light!r} is no estimator and no light")
    edit: Edit = dict(CLEARED) if request.get("afresh") else {}
    edit |= dict.fromkeys((*SOURCES, "keep")) if options.keys() & set(SOURCES) else {}
    edit |= {key: None if value is False else value for key, value in options.items()}
    return edit | {key: Shift(by) for key, by in shifts.items()}


def names_light(edit: Edit) -> bool:
    """Whether it sets or removes what the light is, and does not merely adjust the result."""
    return bool(edit.keys() & {*SOURCES, "keep"})


def resolved(edit: Edit, options: Options) -> Edit:
    """For a photo with these `options`. One that was kept is adjusted from its original colours."""
    if options.get("keep") and edit.keys() & set(ADJUSTMENTS) and not names_light(edit):
        edit, options = dict.fromkeys((*SOURCES, "keep")) | _AS_SHOT | edit, _AS_SHOT
    return {
        key: round(options[key] + value.by, 2) if isinstance(value, Shift) else value
        for key, value in edit.items()
    }


def finding(options: Options) -> str:
    """Equal for options that find the same light."""
    return json.dumps({key: one for key, one in options.items() if key not in (*ADJUSTMENTS, *SINCE_2)})


def edited(options: Options, edit: Edit) -> Options:
    return {key: value for key, value in (options | edit).items() if value is not None}


def giving(light: Estimate, options: Options, *, is_raw: bool, to_raw: bool) -> Edit:
    """The edit that gives another photo the `light` of one with these `options`.

    The light is written out, so that it outlasts the photo, which may well be deleted.
    """
    written = options.get("from", "")
    carried = (
        {} if options.get("keep") else {key: options[key] for key in (*ADJUSTMENTS, "to") if key in options}
    )
    if light.mixture is not None:  # where each light falls is found anew in each photo
        named = options.get("light") and is_raw == to_raw and all(map(written_light, options["light"]))
        return CLEARED | ({"light": options["light"]} if named else {"from": "mixed"}) | carried
    is_written = not options.get("keep") and written not in ESTIMATORS and written_light(written)
    is_a_colour = light.rendering is None and light.light.spectrum is None and on_kelvin_scale(light.light)
    if is_raw == to_raw and is_a_colour and not is_written:
        written = f"{light.kelvin:.0f}K{light.tint:+.1f}"
    elif is_raw != to_raw or not is_written:
        document = estimate_document(replace(light, from_camera=is_raw, chart_fit=None, confidence=1.0))
        needed = ("version", "method", "kelvin", "xy", "from_camera", "rendering", "spectrum")
        written = json.dumps({key: document[key] for key in needed if key in document}, separators=(",", ":"))
    return CLEARED | {"from": written} | carried
