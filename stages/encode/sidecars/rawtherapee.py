"""RawTherapee, whose Temperature and Green name a white in linear sRGB, by a locus of its own."""

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.colorimetry import angle
from ...floor.colour.spaces import SRGB
from . import ini
from .white import White

COMMENT = ini.COMMENT
_SECTION, _OBSERVER = "White Balance", "StandardObserver"
_KELVINS, _GREENS = (1500, 60000), (0.02, 10)
# A key that is missing takes a neutral value, so these are the ones that the default profile sets.
# The highlight method is missing on purpose: each version's neutral one is also that of its default profile.
_USUAL = b"""\
[Version]
Version=349

[Exposure]
Auto=false
HistogramMatching=true

[HLRecovery]
Enabled=true

[LensProfile]
LcMode=lfauto
UseDistortion=true
UseVignette=true
UseCA=false

[Color Management]
ToneCurve=false
ApplyLookTable=true
ApplyBaselineExposureOffset=true
ApplyHueSatMap=true
DCPIlluminant=0

[RAW]
CA=true

[PostDemosaicSharpening]
Enabled=true

[White Balance]
StandardObserver=TEN_DEGREES
"""


def new(white: White) -> bytes:
    return updated(_USUAL, white)


def updated(content: bytes, white: White) -> bytes:
    profile = ini.Profile(content)
    if profile.version is None and profile.get(_SECTION, _OBSERVER) is None:
        profile.set(_SECTION, {_OBSERVER: "TEN_DEGREES"})  # on which 5.9 and its successors then agree
    named = profile.get(_SECTION, _OBSERVER)
    ten_degrees = named == "TEN_DEGREES" if named else profile.version in (347, 348, 349)
    kelvin, green = _setting(white, _observer(ten_degrees))
    values = {"Temperature": str(kelvin), "Green": f"{green:.5f}", "Equal": "1"}
    profile.set(_SECTION, {"Enabled": "true", "Setting": "Custom", **values})
    return profile.to_bytes()


def _setting(white: White, observer: Array) -> tuple[int, float]:
    camera = white.camera_for_kelvin()
    # It knows one matrix for a camera, the one for daylight.
    matrix = camera.matrices[np.argmin(np.abs(np.array(camera.kelvins[: len(camera.matrices)]) - 6504))]
    red, green, blue = SRGB.from_xyz @ np.linalg.solve(matrix, white.neutral)
    kelvin, above = _KELVINS
    while above - kelvin > 1:
        middle = (kelvin + above) // 2
        lamp = _lamp(middle, observer)
        kelvin, above = (middle, above) if lamp[2] * red < blue * lamp[0] else (kelvin, middle)
    lamp = _lamp(kelvin, observer)
    share = float(np.clip(lamp[1] / lamp[0] * red / max(green, 1e-9), *_GREENS))
    if angle(matrix @ SRGB.to_xyz @ (lamp / (1, share, 1)), white.neutral) > 0.5:
        white.notes.append(f"the white is beyond RawTherapee's sliders; set the nearest, at {kelvin} K")
    return kelvin, share


def _lamp(kelvin: int, observer: Array) -> Array:
    """Linear sRGB of a black body, or above 4000 K of daylight."""
    return SRGB.from_xyz @ (
        (spectra.planck(kelvin) if kelvin <= 4000 else spectra.daylight(kelvin)) @ observer
    )


def _observer(ten_degrees: bool) -> Array:
    if not ten_degrees:
        return spectra.observer()
    # Its table lacks the row for 560 nm, so all later rows come one step early.
    return np.vstack([spectra.observer(10)[spectra.WAVELENGTHS != 560], np.zeros(3)])
