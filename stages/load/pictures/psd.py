"""Reading the merged picture of a Photoshop file. imageio cannot, since it is no frame to Pillow."""

import numpy as np

from ...floor.containers.binary import FileBytes, UnsupportedError, unpack
from ...floor.containers.jpeg import IPTC_RESOURCE, PATH_RESOURCES
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size
from .tags import tagged

_LAB, _EXIF, _XMP = 9, 0x0422, 0x0424


def measure(data: FileBytes) -> Size:
    channels, height, width, bits = unpack(">HIIH", data, 12)
    return Size(width, height, min(channels, 4), bits)


def read(data: FileBytes) -> Picture:
    from PIL.PsdImagePlugin import PsdImageFile

    version, bits, model = unpack(">H16xHH", data, 4)
    if version > 1 or bits > 8 or model == _LAB:
        kind = "large-document" if version > 1 else f"{bits}-bit" if bits > 8 else "Lab"
        raise UnsupportedError(f"a {kind} Photoshop file")
    data.file.seek(0)
    image = PsdImageFile(data.file)
    mode = "L" if image.mode in ("1", "L", "LA") else "CMYK" if image.mode == "CMYK" else "RGB"
    mode += "A" if image.has_transparency_data else ""
    pixels = np.array(image if image.mode == mode else image.convert(mode))
    found = {code: content for code, _, content in image.resources}
    paths = tuple(resource for resource in image.resources if resource[0] in PATH_RESOURCES)
    metadata = Metadata(found.get(_EXIF), found.get(_XMP), found.get(IPTC_RESOURCE), photoshop=paths)
    storage = Storage(left_out=("the layers",) if image.n_frames > 1 else ())
    return tagged(pixels, image.info.get("icc_profile"), metadata, storage, [], cmyk=mode == "CMYK")
