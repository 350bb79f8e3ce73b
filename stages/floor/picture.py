"""A loaded picture, and what came with it."""

from dataclasses import dataclass, field

from . import Array
from .camera import Camera
from .spaces import SRGB, Space

MAX_PIXELS = 1_000_000_000


@dataclass(frozen=True)
class Metadata:
    """What is carried from the input file to the output."""

    exif: bytes | None = None  # a TIFF structure, from its byte-order mark on
    xmp: bytes | None = None
    iptc: bytes | None = None  # IIM records


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels as they are stored, H×W×3 or, with straight alpha, H×W×4.

    Until it is linearized, `colour` may be an ICC profile, and the channels are that profile's.
    A grey picture is H×W×1 or H×W×2.
    """

    pixels: Array = field(repr=False)  # integers span their type
    colour: Space | Camera | bytes = field(default=SRGB, repr=False)
    orientation: int = 1  # EXIF's code for the turn that is still to be made on display
    as_shot: Array | None = None  # camera RGB of the white that the camera chose
    format: str | None = None  # "jpeg", "tiff", "raw", …; None for an array
    metadata: Metadata = field(default=Metadata(), repr=False)
    notes: tuple[str, ...] = ()  # warnings for the user

    @property
    def is_grey(self) -> bool:
        return self.pixels.shape[2] < 3


def upright(pixels: Array, orientation: int) -> Array:
    """A view of stored pixels as they are displayed."""
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
