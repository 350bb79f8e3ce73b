"""Reading the long tail of 8-bit formats through Pillow: BMP, GIF, TGA, Photoshop and the like."""

from typing import Any

import numpy as np

from ...floor.containers.binary import FileBytes, FormatError, take, unpack
from ...floor.containers.jpeg import PATH_RESOURCES
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size
from .signatures import HEAD_BYTES, recognise
from .tags import further, tagged


def measure(data: FileBytes) -> Size:
    image = _open(data)
    return Size(image.width, image.height, 3 if image.mode == "P" else len(image.getbands()))


def read(data: FileBytes) -> Picture:
    image = _open(data)
    if image.mode == "LAB":
        raise FormatError("Lab is read only from TIFF")
    notes = ["its 16 bits were read as 8"] if image.format == "SGI" and data[3:4] == b"\x02" else []
    mode = "L" if image.mode in ("1", "L", "LA") else "CMYK" if image.mode == "CMYK" else "RGB"
    mode += "A" if image.has_transparency_data else ""
    pixels = np.array(image if image.mode == mode else image.convert(mode))
    profile, metadata = image.info.get("icc_profile"), Metadata(dpi=image.info.get("dpi"))
    commented = bool(image.info.get("comment"))  # before counting the frames moves on from the first
    frames = getattr(image, "n_frames", 1)
    left_out = further(frames - 1, "frame") + (("the comments",) if commented else ())
    if image.format == "PSD":
        resources = {code: content for code, _, content in image.resources}
        paths = tuple(resource for resource in image.resources if resource[0] in PATH_RESOURCES)
        metadata = Metadata(
            exif=resources.get(0x0422), xmp=resources.get(0x0424), iptc=resources.get(0x0404), photoshop=paths
        )
        left_out = ("the layers",) if frames > 1 else ()
    elif image.format == "BMP" and data[70:74] == b"DEBM":  # a version 5 header with an embedded profile
        start, size = unpack("<II", data, 126)
        profile = take(data, 14 + start, size)
    return tagged(pixels, profile, metadata, Storage(left_out=left_out), notes, cmyk=mode == "CMYK")


def _open(data: FileBytes) -> Any:
    """By the format's own class: `Image.open` has a pixel limit of its own, and tries every plugin."""
    from PIL import Image

    Image.init()
    name = recognise(data[:HEAD_BYTES], ".tga") or ""
    data.file.seek(0)
    return Image.OPEN[name.upper()][0](data.file, "")
