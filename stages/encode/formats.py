"""The formats that can be written, and what each can hold. docs/architecture.md says how to add one."""

from dataclasses import dataclass

from ..floor.support.errors import UsageError
from ..floor.support.names import choose


@dataclass(frozen=True)
class Format:
    title: str
    suffixes: tuple[str, ...]  # the first is the usual one
    bits: tuple[int, ...]  # for a sample; 32 is float
    metadata: tuple[str, ...] = ("EXIF", "XMP")
    alpha: bool = True
    tagged: bool = True  # can say what colour space it is in
    hdr: bool = False  # can say PQ or HLG in a way that viewers honour
    quality: int | None = None  # the default, where it can be lossy
    longest: int = 2**31 - 1  # side, in pixels


_ALL = ("EXIF", "XMP", "IPTC")
FORMATS = {
    "jpeg": Format(
        "JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), (8,), _ALL, alpha=False, quality=95, longest=65500
    ),
    "png": Format("PNG", (".png",), (8, 16), _ALL, hdr=True),
    "tiff": Format("TIFF", (".tif", ".tiff"), (8, 16, 32), _ALL),
    "webp": Format("WebP", (".webp",), (8,), quality=95, longest=16383),
    "avif": Format("AVIF", (".avif",), (8, 10, 12), hdr=True, quality=88, longest=32768),
    "heif": Format("HEIF", (".heic", ".heif", ".hif"), (8, 10, 12), hdr=True, quality=70, longest=32768),
    "jxl": Format("JPEG XL", (".jxl",), (8, 16, 32), hdr=True, quality=95),
    "exr": Format("OpenEXR", (".exr",), (16, 32), ()),
    "bmp": Format("BMP", (".bmp",), (8,), (), tagged=False),
    "ppm": Format("Netpbm", (".ppm", ".pgm", ".pnm"), (8, 16), (), alpha=False, tagged=False),
}
CUBE_SUFFIXES = (".hdr", ".npy", ".npz")
_BY_SUFFIX = {suffix[1:]: name for name, format in FORMATS.items() for suffix in format.suffixes}
# For formats that are only read. Any other of those becomes a PNG.
_NEAREST = {"raw": "tiff", "psd": "tiff", "pfm": "exr", "radiance": "exr"}


def format_named(name_or_suffix: str) -> str:
    """The format that a user means by "JPG", ".tif" or "heic"."""
    names = {"jpeg-xl": "jxl", "openexr": "exr"} | _BY_SUFFIX | {name: name for name in FORMATS}
    return names[choose(name_or_suffix.removeprefix("."), names, "output format")]


def format_for(suffix: str, format: str | None) -> str | None:
    """The picture format that an output's suffix names, which must agree with any that was asked for."""
    named = None if suffix.lower() in CUBE_SUFFIXES else format_named(suffix)
    if format is not None and format_named(format) != named:
        raise UsageError(f"the format is {format}, but the output's name ends in {suffix}")
    return named


def output_format(input_format: str | None, format: str | None) -> str:
    """The format asked for, or else the input's own, or else the nearest that can be written."""
    if format is not None:
        return format_named(format)
    return input_format if input_format in FORMATS else _NEAREST.get(input_format or "", "png")


def output_suffix(input_format: str, input_suffix: str, format: str | None) -> str:
    """The input's own spelling, where that suits the output's format."""
    suffixes = FORMATS[output_format(input_format, format)].suffixes
    return input_suffix if input_suffix.lower() in suffixes else suffixes[0]
