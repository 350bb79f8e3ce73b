"""An estimate as JSON. It holds the light, not channel gains, so that it carries to another camera."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from .. import Array
from ..colour.colorimetry import xy_to_xyz
from ..colour.light import Light, on_kelvin_scale
from ..colour.spaces import SRGB
from ..colour.spectra import WAVELENGTHS
from ..support.errors import InputError, UsageError, check_version
from ..values.estimate import Estimate, Rendering
from .text import read_text

VERSION = 1
_STRING_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\\n])*+")|(?://|#)[^\n]*|/\*[\s\S]*?(?:\*/|\Z)')


def estimate_document(estimate: Estimate) -> dict[str, Any]:
    """`xy` is the light. Kelvin and tint restate it, and `rgb` holds for the measured picture only."""
    document: dict[str, Any] = {
        "version": VERSION,
        "method": estimate.method,
        "kelvin": round(estimate.kelvin, 1),
        "tint": round(estimate.tint, 2),
        "xy": estimate.xy.tolist(),
        "rgb": estimate.rgb.tolist(),
        "confidence": round(estimate.confidence, 3),
    }
    if not on_kelvin_scale(estimate.light):
        document["off_kelvin_scale"] = True
    if estimate.from_camera is not None:
        document["from_camera"] = estimate.from_camera
    if rendering := estimate.rendering:
        document["rendering"] = {
            "level": float(rendering.level),
            "parameters": [*map(float, rendering.parameters)],
        }
        if rendering.restoring:
            document["rendering"]["restoring"] = float(rendering.restoring)
    if estimate.chart_fit is not None:
        document["chart_fit"] = estimate.chart_fit.tolist()
    if estimate.light.spectrum is not None:
        document["spectrum"] = estimate.light.spectrum.tolist()
    return document


def parse_estimate(document: object) -> Estimate:
    """The inverse of `estimate_document`. A batch's `--json` line, which holds one as `light`, works too."""
    if isinstance(document, dict) and isinstance(document.get("light"), dict):
        document = document["light"]
    if not isinstance(document, dict) or "xy" not in document:
        raise InputError("not a saved estimate: it has no 'xy'")
    check_version(document.get("version", VERSION), VERSION)
    xy = _numbers(document, "xy", (2,))
    if not (xy[1] > 1e-6 and np.abs(xy).max() < 2):
        raise InputError(f"'xy' is no chromaticity: {xy.tolist()}")
    spectrum = _numbers(document, "spectrum", WAVELENGTHS.shape) if "spectrum" in document else None
    if spectrum is not None and spectrum.sum() <= 0:
        raise InputError("'spectrum' has no power")
    light = Light(xy_to_xyz(xy), spectrum)
    return Estimate(
        light,
        _numbers(document, "rgb", (3,)) if "rgb" in document else SRGB.from_xyz @ light.xyz,
        float(_numbers(document, "confidence", ())) if "confidence" in document else 1.0,
        str(document.get("method", "saved")),
        rendering=_rendering(document["rendering"]) if "rendering" in document else None,
        chart_fit=_numbers(document, "chart_fit", (3, 3)) if "chart_fit" in document else None,
        from_camera=bool(document["from_camera"]) if "from_camera" in document else None,
    )


def looks_like_estimate(text: str) -> bool:
    return without_comments(text).startswith("{")


def without_comments(text: str) -> str:
    """JSON has none, but people write them."""
    return _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text).strip()


def read_estimate(path: Path) -> Estimate:
    return decode_estimate(read_text(path), str(path))


def decode_estimate(text: str, name: str) -> Estimate:
    """The estimate in a JSON text, which errors call by `name`."""
    text = without_comments(text)
    try:
        if not text:
            raise InputError("is empty, so it holds no saved estimate")
        document, end = json.JSONDecoder().raw_decode(text)
        if text[end:]:
            raise InputError("holds more than one estimate; keep one line, or make one light with --lock")
        return parse_estimate(document)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON: {error}") from error
    except (InputError, UsageError) as error:
        raise InputError(f"{name}: {error}") from error


def _rendering(document: Any) -> Rendering:
    level = float(_numbers(document, "level", ()))
    if level <= 0:
        raise InputError("the rendering's 'level' must be above 0")
    restoring = float(_numbers(document, "restoring", ())) if "restoring" in document else 0.0
    if not 0 <= restoring <= 2:
        raise InputError("the rendering's 'restoring' must be from 0 to 2")
    return Rendering(level, tuple(_numbers(document, "parameters", None).ravel().tolist()), restoring)


def _numbers(document: Any, key: str, shape: tuple[int, ...] | None) -> Array:
    try:
        numbers = np.array(document[key], dtype=float)
    except (KeyError, TypeError, ValueError, OverflowError):
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all() or shape not in (None, numbers.shape):
        raise InputError(f"'{key}' does not hold the numbers that a saved estimate has there")
    return numbers
