"""What the page may ask to have changed in a photo's entry. It can name no file."""

import json
import re
from dataclasses import replace
from typing import Any

from ..corrections.reading import ENTRY_KEYS
from ..presets import Options, checked_options
from ..stages.estimate.registry import ESTIMATORS
from ..stages.floor.colour.illuminants import written_light
from ..stages.floor.colour.light import on_kelvin_scale
from ..stages.floor.support.errors import UsageError
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import Estimate

SOURCES = ("from", "pick", "light", "reference", "mask")
ADJUSTMENTS = ("strength", "warmer", "greener", "evenness")
_CLEARED = dict.fromkeys((*SOURCES, *ADJUSTMENTS, "keep", "to", "method", "lamp"))
_ALLOWED = {key: ENTRY_KEYS[key] for key in ("from", "pick", "light", "keep", *ADJUSTMENTS)}

Edit = dict[str, Any]  # each key's new value; None removes the key


def edit_of(request: Any) -> Edit:
    """From `{"set": {key: value}, "afresh": bool}`. Afresh, what decided its colours goes first."""
    if not isinstance(request, dict) or not isinstance(request.get("set", {}), dict):
        raise UsageError("an edit is an object with 'set' and 'afresh'")
    options = checked_options(request.get("set", {}), _ALLOWED)
    for light in [*options.get("light", ()), *([options["from"]] if "from" in options else [])]:
        if light not in ESTIMATORS and not re.fullmatch(r"pick:[\d,]+", light) and not written_light(light):
            raise UsageError(f"{light!r} is no estimator and no light")
    edit: Edit = dict(_CLEARED) if request.get("afresh") else {"keep": None} if options else {}
    options = {key: None if value is False else value for key, value in options.items()}
    return edit | (dict.fromkeys(SOURCES) if options.keys() & set(SOURCES) else {}) | options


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
        return _CLEARED | ({"light": options["light"]} if named else {"from": "mixed"}) | carried
    is_written = not options.get("keep") and written not in ESTIMATORS and written_light(written)
    is_a_colour = light.rendering is None and light.light.spectrum is None and on_kelvin_scale(light.light)
    if is_raw == to_raw and is_a_colour and not is_written:
        written = f"{light.kelvin:.0f}K{light.tint:+.1f}"
    elif is_raw != to_raw or not is_written:
        document = estimate_document(replace(light, from_camera=is_raw, chart_fit=None, confidence=1.0))
        needed = ("version", "method", "kelvin", "xy", "from_camera", "rendering", "spectrum")
        written = json.dumps({key: document[key] for key in needed if key in document}, separators=(",", ":"))
    return _CLEARED | {"from": written} | carried
