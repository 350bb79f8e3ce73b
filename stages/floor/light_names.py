"""Every way of writing a light."""

import os
import re
from dataclasses import replace
from functools import cache

import numpy as np

from .colorimetry import D65, xy_to_xyz
from .errors import UsageError
from .estimate import Estimate
from .light import Light
from .names import find, suggest
from .spectra import WAVELENGTHS, cie_tables

LightLike = str | os.PathLike[str] | Light | Estimate

EVERYDAY = {
    "candle": "1900K",
    "tungsten": "A",
    "incandescent": "A",
    "halogen": "3200K",
    "warm-led": "LED-B2",
    "golden-hour": "3500K",
    "fluorescent": "FL2",
    "led": "LED-B3",
    "daylight": "D55",
    "flash": "5500K",
    "cloudy": "D65",
    "shade": "D75",
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"


def cie_names() -> list[str]:
    return cie_tables()["illuminant_names"].tolist()


@cache
def cie_light(name: str) -> Light:
    light = Light.from_spectrum(WAVELENGTHS, cie_tables()["illuminants"][cie_names().index(name)])
    # RGB standards round D65's chromaticity. Taking theirs makes it exactly R = G = B.
    return replace(light, name=name, xyz=D65 if name == "D65" else light.xyz)


def get_light(light: LightLike, *, others: tuple[str, ...] = ()) -> Light:
    """The light meant by a name, `3200K+10`, `xy:0.44,0.40`, a file, an Estimate or an XYZ triple.

    `others` are further names to suggest for a mistyped one.
    """
    if isinstance(light, Light):
        return light
    if isinstance(light, Estimate):
        return light.light
    if isinstance(light, os.PathLike):
        return Light.from_file(light)
    if isinstance(light, np.ndarray | list | tuple):
        return Light.from_xyz(light)
    if not isinstance(light, str):
        raise UsageError(f"{light!r} is not a light; write a name such as 'D65', or '3200K'")
    if (written := written_light(light)) is not None:
        return written
    if os.path.exists(light) or os.path.isfile(light.rpartition("#")[0]):  # lamps.csv#name
        return Light.from_file(light)
    if re.fullmatch(_NUMBER, light):
        raise UsageError(f"unknown light {light!r}; did you mean '{light}K'?")
    if re.search(r"[/\\]|\.[a-zA-Z]\w*$", light):
        raise UsageError(f"{light}: no such light file")
    raise UsageError(f"unknown light {light!r}; {suggest(light, [*others, *EVERYDAY, *cie_names()])}")


def written_light(text: str) -> Light | None:
    """The light that `text` spells out, or None if it can only be a file's name."""
    text = text.strip()
    if match := re.fullmatch(rf"({_NUMBER})\s*K\s*(?:([+-])\s*({_NUMBER}))?", text, re.IGNORECASE):
        return Light.from_kelvin(float(match[1]), float(match[2] + match[3]) if match[2] else 0)
    if text.lower().startswith("xy:"):
        match = re.fullmatch(rf"\s*({_NUMBER})\s*,\s*({_NUMBER})", text[3:])
        x, y = map(float, match.groups()) if match else (0, 0)
        if not (x > 0 and y > 0 and x + y < 1):
            raise UsageError(f"{text!r} is no chromaticity: write xy:0.44,0.40, with x + y below 1")
        return Light(xy_to_xyz((x, y)))
    if name := find(text, EVERYDAY):
        return replace(get_light(EVERYDAY[name]), name=name)
    if name := find(re.sub(r"^f(?=\d)", "FL", text, flags=re.IGNORECASE), cie_names()):
        return cie_light(name)
    return None
