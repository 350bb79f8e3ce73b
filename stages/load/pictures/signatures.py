"""Telling formats apart by their first bytes."""

import re
from typing import NamedTuple

from ..raw.recognising import RAW_SUFFIXES

HEAD_BYTES = 4096


class Kind(NamedTuple):
    title: str
    reader: str  # a module of this package
    signature: bytes  # a regular expression
    suffixes: tuple[str, ...]


_BRANDS = rb"\0\0..ftyp(?:....){0,16}?"
KINDS = {
    "jpeg": Kind("JPEG", "jpeg", rb"\xff\xd8\xff", (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo")),
    "png": Kind("PNG", "png", rb"\x89PNG\r\n\x1a\n", (".png", ".apng")),
    "tiff": Kind("TIFF", "tiff", rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff", ".btf")),
    "webp": Kind("WebP", "webp", rb"RIFF....WEBP", (".webp",)),
    "avif": Kind("AVIF", "heif", _BRANDS + rb"avi[fs]", (".avif",)),
    "heif": Kind("HEIF", "heif", _BRANDS + rb"(?:hei[cxms]|mif1)", (".heic", ".heif", ".hif")),
    "jxl": Kind("JPEG XL", "jxl", rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n", (".jxl",)),
    "exr": Kind("OpenEXR", "exr", rb"v/1\x01", (".exr",)),
    "ppm": Kind(
        "Netpbm",
        "netpbm",
        rb"P[1-6](?:\s|#[^\n]*\n)++\d+(?:\s|#[^\n]*\n)++\d+\s|P7\n(?:#|WIDTH)",
        (".ppm", ".pgm", ".pbm", ".pnm", ".pam"),
    ),
    "pfm": Kind("PFM", "netpbm", rb"P[Ff](?:\s|#[^\n]*\n)++\d+\s+\d+\s", (".pfm",)),
    "radiance": Kind("Radiance HDR", "radiance", rb"#\?(?:RADIANCE|RGBE)", ()),  # .hdr is ENVI's too
    "jpeg2000": Kind("JPEG 2000", "jpeg2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", (".jp2", ".j2k", ".jpf")),
    "bmp": Kind("BMP", "long_tail", rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", (".bmp",)),
    "dib": Kind(
        "DIB", "long_tail", rb"[\x28\x6c\x7c]\0\0\0.{8}\x01\0[\x01\x04\x08\x10\x18\x20]\0", (".dib",)
    ),
    "gif": Kind("GIF", "long_tail", rb"GIF8[79]a", (".gif",)),
    "psd": Kind("Photoshop", "psd", rb"8BPS\0[\x01\x02]", (".psd", ".psb")),
    "qoi": Kind("QOI", "long_tail", rb"qoif.{8}[\x03\x04]", (".qoi",)),
    "dds": Kind("DDS", "long_tail", rb"DDS \x7c\0\0\0", (".dds",)),
    "sgi": Kind("SGI", "long_tail", rb"\x01\xda[\0\x01][\x01\x02]\0", (".sgi",)),
    "sun": Kind("Sun raster", "long_tail", rb"\x59\xa6\x6a\x95", (".ras",)),
    "pcx": Kind("PCX", "long_tail", rb"\x0a[\0\x02-\x05]\x01[\x01\x02\x04\x08]", (".pcx",)),
    "ico": Kind("ICO", "long_tail", rb"\0\0\x01\0[\x01-\x20]\0...\0[\0\x01]\0", (".ico",)),
    "tga": Kind("TGA", "long_tail", rb".[\0\x01][\x01-\x03\x09-\x0b].{13}[\x01\x08\x10\x18\x20]", (".tga",)),
}
# Spectral cubes and packet captures are named like RAW files too.
PICTURE_SUFFIXES = RAW_SUFFIXES.union(*(kind.suffixes for kind in KINDS.values())) - {".raw", ".cap"}


def recognise(head: bytes, suffix: str) -> str | None:
    """The format of a developed picture. TGA has no signature to speak of, so it needs its suffix too."""
    for name, kind in KINDS.items():
        if re.match(kind.signature, head, re.DOTALL) and (name != "tga" or suffix in kind.suffixes):
            return name
    return None
