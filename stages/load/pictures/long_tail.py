"""Reading the long tail of 8-bit formats through imageio: BMP, GIF, TGA and the like."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from ...floor.containers.binary import FileBytes, UnsupportedError, take, unpack
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size
from .tags import further, tagged

_limit_lock = threading.Lock()
_WRAPPED_IN_BMP = {4: "JPEG", 5: "PNG"}


def measure(data: FileBytes) -> Size:
    with _opened(data) as file:
        height, width, *channels = file.properties(index=0).shape
    return Size(width, height, channels[0] if channels else 1)


def read(data: FileBytes) -> Picture:
    with _opened(data) as file:
        info = file.metadata(index=0)
        own = info["mode"]
        mode = "L" if own in ("1", "L", "LA") else "RGB"
        # A palette's own alpha shows in the channels that imageio would give.
        alpha = "transparency" in info or file.properties(index=0).shape[2:] in ((2,), (4,))
        pixels = file.read(index=0, mode=mode + "A" * alpha)
        frames = file.properties(index=...).n_images
    notes = ["its 16 bits were read as 8"] if data[:2] + data[3:4] == b"\x01\xda\x02" else []  # SGI
    profile = info.get("icc_profile")
    if data[:2] + data[70:74] == b"BMDEBM":  # a version 5 header with an embedded profile
        start, size = unpack("<II", data, 126)
        profile = take(data, 14 + start, size)
    left_out = further(frames - 1, "frame") + (("the comments",) if info.get("comment") else ())
    return tagged(pixels, profile, Metadata(dpi=info.get("dpi")), Storage(left_out=left_out), notes)


@contextlib.contextmanager
def _opened(data: FileBytes) -> Iterator[Any]:
    """Pillow's limit on pixels is lifted meanwhile, since the user's own has the say."""
    import imageio.v3
    from PIL import Image

    states_coding = data[:2] == b"BM" and data[14:15] != b"\x0c"  # the oldest header does not
    if states_coding and (inner := _WRAPPED_IN_BMP.get(unpack("<I", data, 30)[0])):
        raise UnsupportedError(f"a BMP that holds a {inner}")
    with _limit_lock, open(data.file.name, "rb") as own:  # imageio closes what it is given
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            with imageio.v3.imopen(own, "r", plugin="pillow") as file:
                yield file
        finally:
            Image.MAX_IMAGE_PIXELS = limit
