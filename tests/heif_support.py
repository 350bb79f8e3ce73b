"""HEIC and AVIF files with what phones put beside the picture."""

import io
import struct

import pillow_heif

from formats_support import saved
from rebalance.stages.encode.writers.items import Coded
from rebalance.stages.floor.containers.binary import box
from rebalance.stages.floor.containers.heif import Group, Item, Property, write_meta

GAIN = "urn:com:apple:photo:2020:aux:hdrgainmap"
QUARTER_TURN = Property(b"irot", b"\3", essential=True)  # clockwise


def hevc(pixels, **options):
    file, mode = io.BytesIO(), "RGB" if pixels.shape[2] == 3 else "L"
    pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), file, **options)
    return file.getvalue()


def assembled(coded, groups=(), brands=b""):
    head = box(b"ftyp", coded.brands, brands)
    start = len(head + write_meta(coded.items, coded.contents, coded.primary, groups, 0)) + 8
    contents = [coded.contents[number] for number, item in coded.items.items() if not item.inline]
    return (
        head + write_meta(coded.items, coded.contents, coded.primary, groups, start) + box(b"mdat", *contents)
    )


def coded_as(suffix, pixels):
    if suffix == "heic":
        return Coded.of(hevc(pixels, quality=90, enc_params={"preset": "ultrafast"}))
    return Coded.of(saved(pixels, "AVIF", speed=10, quality=90, subsampling="4:4:4"))


def crop(width, height, right=0, down=0):
    return Property(b"clap", struct.pack(">IIIIiIiI", width, 1, height, 1, right, 1, down, 1), essential=True)


def add_exif(coded, block):
    coded.add(Item(b"Exif", references={b"cdsc": [coded.primary]}), bytes(4) + block)


def tone_numbers(stops=(2,), flags=0x40, headrooms=(0, 2)):
    """ISO 21496-1: for each channel a gain from 0 to its `stops`, with gamma 1 and no offsets."""
    numbers = [*headrooms, *(number for most in stops for number in (0, most, 1, 0, 0))]
    fractions = b"".join(struct.pack(">iI", round(4 * number), 4) for number in numbers)
    return bytes(5) + bytes([flags | 0x80 * (len(stops) > 1)]) + fractions


def with_tone_map(coded, gain, numbers=None, transforms=(), properties=()):
    """The file, with the same `transforms` on the picture and on the gain map."""
    for one in (coded, gain):
        one.items[one.primary].properties += transforms
    gain.items[gain.primary].hidden = True
    inputs = [coded.primary, coded.add(gain.items[gain.primary], gain.contents[gain.primary])]
    size = [one for one in coded.items[coded.primary].properties if one.kind == b"ispe"]
    item = Item(b"tmap", properties=[*size, *properties], references={b"dimg": inputs})
    tone = coded.add(item, numbers or tone_numbers())
    return assembled(coded, [Group(b"altr", 99, [tone, coded.primary])], b"tmap")
