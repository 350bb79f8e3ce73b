"""Reading the merged picture of a Photoshop file. imageio cannot, since it is no frame to Pillow."""

import numpy as np

from ...floor.containers.binary import FileBytes, FormatError, UnsupportedError, unpack
from ...floor.containers.jpeg import IPTC_RESOURCE, PATH_RESOURCES
from ...floor.values.picture import Metadata, Picture, Storage
from ..samples import Size
from .tags import further, tagged

_LAB = 9
_RESOLUTION, _CHANNEL_NAMES, _VERSION, _EXIF, _XMP = 0x03ED, 0x03EE, 0x0421, 0x0422, 0x0424  # resources


def measure(data: FileBytes) -> Size:
    channels, height, width, bits = unpack(">HIIH", data, 12)
    return Size(width, height, min(channels, 4), bits)


def read(data: FileBytes) -> Picture:
    from PIL.PsdImagePlugin import PsdImageFile

    version, channels, bits, model = unpack(">H6xH8xHH", data, 4)
    if version > 1 or bits > 8 or model == _LAB:
        kind = "large-document" if version > 1 else f"{bits}-bit" if bits > 8 else "Lab"
        raise UnsupportedError(f"a {kind} Photoshop file")
    data.file.seek(0)
    image = PsdImageFile(data.file)
    found = {code: content for code, _, content in image.resources}
    if found.get(_VERSION, b"")[4:5] == b"\0":
        raise FormatError("it holds no merged picture; save it with Maximize Compatibility on, or as a TIFF")
    mode = "L" if image.mode in ("1", "L", "LA") else "CMYK" if image.mode == "CMYK" else "RGB"
    is_selection = _CHANNEL_NAMES in found and _layer_count(data) >= 0
    mode += "A" if image.has_transparency_data and not is_selection else ""
    pixels = np.array(image if image.mode == mode else image.convert(mode))
    paths = tuple(resource for resource in image.resources if resource[0] in PATH_RESOURCES)
    across, down = unpack(">I4xI", found.get(_RESOLUTION, b"").ljust(12, b"\0"), 0)
    dpi = (across / 2**16, down / 2**16) if across and down else None
    metadata = Metadata(found.get(_EXIF), found.get(_XMP), found.get(IPTC_RESOURCE), photoshop=paths, dpi=dpi)
    storage = Storage(
        left_out=("the layers",) * (image.n_frames > 1) + further(channels - len(mode), "channel")
    )
    return tagged(pixels, image.info.get("icc_profile"), metadata, storage, [], cmyk=mode == "CMYK")


def _layer_count(data: FileBytes) -> int:
    """Negative if the first extra channel is the picture's transparency, rather than a saved selection."""
    position = 26
    for _ in ("colour mode data", "resources"):
        position += 4 + unpack(">I", data, position)[0]
    if unpack(">I", data, position)[0] < 6:
        return 0
    size, count = unpack(">Ih", data, position + 4)
    return int(count) if size else 0
