"""ART, which takes the camera's own multipliers."""

from ...floor.containers.binary import FormatError
from . import ini
from .white import White

COMMENT = ini.COMMENT
_FIRST_VERSION = 1027  # before it, the same key held multipliers in sRGB
# A key that is missing takes a neutral value, so these are the ones that the auto-matched profile sets.
_USUAL = b"""\
[Version]
Version=1027

[Exposure]
HLRecovery=Balanced

[ToneCurve]
Enabled=true
HistogramMatching=true

[LensProfile]
LcMode=exif
UseDistortion=true
UseVignette=true
UseCA=false

[Color Management]
ApplyHueSatMap=true

[RAW]
CAEnabled=true
CA=true
"""


def new(white: White) -> bytes:
    return updated(_USUAL, white)


def updated(content: bytes, white: White) -> bytes:
    profile = ini.Profile(content)
    if (profile.version or _FIRST_VERSION) < _FIRST_VERSION:
        raise FormatError("it is from an old ART; open the photo in a current one once")
    multipliers = "".join(f"{round(gain, 5):g};" for gain in white.multipliers)
    profile.set("White Balance", {"Enabled": "true", "Setting": "CustomMult", "Multipliers": multipliers})
    return profile.to_bytes()
