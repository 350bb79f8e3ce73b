"""Reading Radiance's RGBE pictures, which hold linear light."""

import re

from ...floor.colour.spaces import SPACES
from ...floor.containers.binary import Data, FormatError
from ...floor.values.picture import Picture
from ..samples import Size


def measure(data: Data) -> Size:
    header, _, rest = data[: 2**16].partition(b"\n\n")
    match = re.match(rb"-Y (\d{1,10}) \+X (\d{1,10})\n", rest)
    if match is None or b"rle_xyze" in header:
        raise FormatError("only whole Radiance pictures in RGB, stored from the top left, are supported")
    return Size(int(match[2]), int(match[1]), 3, 32)


def read(data: Data) -> Picture:
    import imagecodecs

    return Picture(imagecodecs.rgbe_decode(data[:]), SPACES["linear-srgb"])
