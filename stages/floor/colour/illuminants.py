"""Lights by name or by number: `D65`, `tungsten`, `3200K+10`, `xy:0.44,0.40`."""

import re
from dataclasses import replace
from functools import cache

from ..support.errors import UsageError
from ..support.names import find
from .colorimetry import D65, xy_to_xyz
from .light import Light
from .spectra import WAVELENGTHS, cie_tables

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
NUMBER = r"(?:\d+\.?\d*|\.\d+)"


def cie_names() -> list[str]:
    return cie_tables()["illuminant_names"].tolist()


@cache
def cie_light(name: str) -> Light:
    light = Light.from_spectrum(WAVELENGTHS, cie_tables()["illuminants"][cie_names().index(name)])
    # RGB standards round D65's chromaticity. Taking theirs makes it exactly R = G = B.
    return replace(light, name=name, xyz=D65 if name == "D65" else light.xyz)


def written_light(text: str) -> Light | None:
    """The light that `text` spells out, or None if it can only be a file's name."""
    text = text.strip()
    if match := re.fullmatch(rf"({NUMBER})\s*K\s*(?:([+-])\s*({NUMBER}))?", text, re.IGNORECASE):
        return Light.from_kelvin(float(match[1]), float(match[2] + match[3]) if match[2] else 0)
    if text.lower().startswith("xy:"):
        match = re.fullmatch(rf"\s*({NUMBER})\s*,\s*({NUMBER})", text[3:])
        x, y = map(float, match.groups()) if match else (0, 0)
        if not (x > 0 and y > 0 and x + y < 1):
            raise UsageError(f"{text!r} is no chromaticity: write xy:0.44,0.40, with x + y below 1")
        return Light(xy_to_xyz((x, y)))
    if name := find(text, EVERYDAY):
        meant = written_light(EVERYDAY[name])
        return meant and replace(meant, name=name)
    if name := find(re.sub(r"^f(?=\d)", "FL", text, flags=re.IGNORECASE), cie_names()):
        return cie_light(name)
    return None
