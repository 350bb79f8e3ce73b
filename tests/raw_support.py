"""Small files in the makers' own RAW formats, with just the tags that LibRaw reads.

Each takes linear camera RGB in 0–1 and the RGB of white.
"""

import io
import struct

import numpy as np
from PIL import Image

from rebalance.stages.floor.containers import ifd
from rebalance.stages.floor.containers.exif import Exif
from tools.datasets import synthetic_dng as dng

# Flash, ISO, f-number, exposure time and DateTimeOriginal.
SHOT = {
    0x9209: (ifd.SHORT, 9),
    0x8827: (ifd.SHORT, 200),
    0x829D: (ifd.RATIONAL, 4),
    0x829A: (ifd.RATIONAL, 1 / 125),
    0x9003: (ifd.ASCII, "2024:05:06 07:08:09"),
}
_FLASH = {0x9209: ("H", 9)}  # a synthetic DNG has the others
X_TRANS = np.array(
    [list(map("RGB".index, row)) for row in ["GGRGGB", "GGBGGR", "BRGRBG", "GGBGGR", "GGRGGB", "RBGBRG"]]
)


def mosaic(planes, pattern):
    rows, columns = np.indices(planes.shape[:2])
    return planes[rows, columns, pattern[rows % len(pattern), columns % len(pattern)]]


def jpeg(picture, **options):
    Image.fromarray(np.rint(255 * picture).astype(np.uint8)).save(
        file := io.BytesIO(), "JPEG", quality=95, **options
    )
    return file.getvalue()


def _exif(make, model):
    exif = Exif()
    exif.set("main", 271, ifd.ASCII, make)
    exif.set("main", 272, ifd.ASCII, model)
    for code, tag in SHOT.items():
        exif.set("exif", code, *tag)
    return exif


def _tiff(path, exif, size, parts, shorts, preview=None):
    """One directory, whose data is one strip or several tiles."""
    exif.thumbnail = preview
    exif.set("thumbnail", 259, ifd.SHORT, 6)
    for code, value in {254: 0, 256: size[1], 257: size[0], **shorts}.items():
        exif.set("main", code, ifd.SHORT, np.ravel(value).astype(int).tolist())
    starts, sizes = (273, 279) if len(parts) == 1 else (324, 325)
    exif.set("main", sizes, ifd.LONG, list(map(len, parts)))
    for _ in range(2):  # the first pass tells how long the tags are
        exif.set("main", starts, ifd.LONG, np.cumsum([len(exif.to_bytes()), *map(len, parts[:-1])]).tolist())
    path.write_bytes(exif.to_bytes() + b"".join(parts))
    return path


_BAYER = {258: 14, 259: 1, 262: 32803, 277: 1}


def _sony_tags(white, crop, unit=1024):
    tags = {0x7313: np.rint(unit / np.asarray(white))[[0, 1, 1, 2]]}
    if crop:
        top, left, height, width = crop
        tags |= {0x74C7: (left, top), 0x74C8: (width, height), 50719: (left, top), 50720: (width, height)}
    return tags


def write_arw(path, rgb, white, crop=None, preview=None, orientation=1):
    """Sony's uncompressed mosaic. `crop` is top, left, height and width."""
    codes = np.rint(512 + dng.bayer(rgb) * (16383 - 512)).astype("<u2")
    tags = _BAYER | _sony_tags(white, crop) | {0x7310: [512] * 4, 274: orientation}
    return _tiff(path, _exif("SONY", "ILCE-7M5"), codes.shape, [codes.tobytes()], tags, preview)


def write_small_arw(path, rgb, white, crop=None, unit=1024):
    """Sony's M and S sizes: balanced in the camera, and stored as two tiles of YCbCr 4:2:0."""
    red, green, blue = np.moveaxis(1024 + np.minimum(rgb / white, 1) * (17536 - 1024), 2, 0)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    planes = np.rint([luma, 16383 + (blue - luma) / 1.772, 16383 + (red - luma) / 1.402]).astype(int)
    tiles = [_lossless_jpeg(*tile) for tile in np.split(planes, 2, axis=2)]
    tags = {258: [15] * 3, 259: 6, 262: 6, 277: 3, 322: luma.shape[1] // 2, 323: len(luma)}
    return _tiff(path, _exif("SONY", "ILCE-7RM5"), luma.shape, tiles, tags | _sony_tags(white, crop, unit))


def _lossless_jpeg(luma, blue, red):
    """Each sample follows from the one on its left, or at the edge from the one above."""

    def steps(plane):
        result = np.diff(plane, prepend=0)
        result[:, 0] = np.diff(plane[:, 0], prepend=2**14)
        return result

    lumas = steps(luma)
    lumas[::2, 0] = steps(luma[::2])[:, 0]
    cells = [lumas[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    differences = np.dstack([*cells, steps(blue[::2, ::2]), steps(red[::2, ::2])]).ravel().tolist()
    codes = {}
    for step in set(differences):  # five bits tell how many follow
        size = abs(step).bit_length()
        codes[step] = f"{size:05b}" + (f"{(step - (step < 0)) % 2**size:0{size}b}" if size else "")
    bits = "".join(map(codes.get, differences))
    scan = np.packbits(np.frombuffer(bits.encode(), np.uint8) & 1).tobytes().replace(b"\xff", b"\xff\0")
    frame = struct.pack(">HBHHB", 17, 15, *luma.shape, 3) + bytes.fromhex("012200 021100 031100")
    table = b"\0\x24\0" + bytes([0, 0, 0, 0, 17, *[0] * 11, *range(17)])
    start = bytes.fromhex("ffda 000c 03 0100 0200 0300 010000")
    return b"\xff\xd8\xff\xc3" + frame + b"\xff\xc4" + table + start + scan + b"\xff\xd9"


def write_nef(path, rgb, white, *, multiple=False, strip=None, model="NIKON D850"):
    """Nikon's mosaic. A `multiple` exposure is balanced in the camera. `strip` is compressed data instead."""
    codes = np.rint(dng.bayer(np.minimum(rgb / white, 1) if multiple else rgb) * 16383).astype("<u2")
    note = Exif()
    note.set("main", 0x0C, ifd.RATIONAL, [1 / white[0], 1 / white[2], 1, 1])
    note.set("main", 0xB0, ifd.UNDEFINED, b"0100" + struct.pack("<3I", multiple, 2, 0))
    exif = _exif("NIKON CORPORATION", model)
    exif.set("exif", 0x927C, ifd.UNDEFINED, b"Nikon\0\2\x10\0\0" + note.to_bytes())
    exif.set("main", 33422, ifd.BYTE, b"\0\1\1\2")
    tags = _BAYER | {33421: (2, 2), 259: 34713 if strip else 1}
    return _tiff(path, exif, codes.shape, [strip or codes.tobytes()], tags)


def write_cr2(path, owner, artist=None):
    """A flat mosaic with Canon's maker note. An `owner` of three letters needs no offset there."""
    exif, codes = _exif("Canon", "Canon Test"), np.full((64, 64), 1000, "<u2")
    exif.set("exif", 0x927C, ifd.UNDEFINED, struct.pack("<HHHI4s68x", 1, 9, ifd.ASCII, 4, owner))
    if artist:
        exif.set("main", 315, ifd.ASCII, artist)
    return _tiff(path, exif, codes.shape, [codes.tobytes()], _BAYER)


def write_raf(path, rgb, white, crop):
    """Fujifilm's uncompressed X-Trans. LibRaw demosaics none under 512 pixels a side."""
    codes = np.rint(1024 + mosaic(rgb, X_TRANS) * (16383 - 1024)).astype("<u2")
    blank = jpeg(np.zeros((16, 16, 3)), exif=b"Exif\0\0" + _exif("FUJIFILM", "X-T3").to_bytes())
    preview = blank[:2] + blank[blank.index(b"\xff\xe1") :]
    records = {
        0x100: struct.pack(">2H", *codes.shape),
        0x110: struct.pack(">2H", *crop[:2]),
        0x111: struct.pack(">2H", *crop[2:]),
        0x121: struct.pack(">2H", *codes.shape),
        0x130: bytes([0, 8]),
        0x131: bytes(X_TRANS.ravel()[::-1].tolist()),
        0x2FF0: struct.pack(">4H", *np.rint(1024 / white[[1, 0, 1, 2]]).astype(int)),
    }
    table = struct.pack(">I", len(records))
    table += b"".join(struct.pack(">2H", code, len(body)) + body for code, body in records.items())
    sensor = Exif()
    tags = {1: codes.shape[1], 2: len(codes), 3: 14, 7: 512, 8: codes.nbytes, 10: [1024] * 36}
    for code, value in tags.items():
        sensor.set("main", 0xF000 + code, ifd.LONG, value)
    parts = [preview, table, sensor.to_bytes().ljust(512, b"\0") + codes.tobytes()]
    starts = 160 + np.cumsum([0, *map(len, parts[:-1])])
    index = b"".join(struct.pack(">2I", start, len(part)) for start, part in zip(starts, parts, strict=True))
    path.write_bytes(
        (b"FUJIFILMCCD-RAW 0201FF000000X-T3".ljust(84, b"\0") + index).ljust(160, b"\0") + b"".join(parts)
    )
    return path


def write_x_trans_dng(path, rgb, white, pattern=X_TRANS):
    codes = np.rint(dng.BLACK + mosaic(rgb, pattern) * (dng.WHITE - dng.BLACK)).astype("u2")
    return dng.write_stored(
        path, codes, {33421: ("H", (6, 6)), 33422: ("B", pattern), 50728: ("2I", white), **_FLASH}
    )


def write_cmyg_dng(path, rgb, white, order=(3, 1, 2, 0), extra=None):
    """Green, magenta, cyan and yellow filters, as in early compacts, stored in this `order`."""
    filters = np.array([(0, 1, 0), (0.7, 0, 0.7), (0, 0.5, 0.6), (0.7, 0.5, 0)])[list(order)]
    names = "B", np.take((1, 4, 3, 5), order)
    codes = dng.BLACK + mosaic(rgb @ filters.T, np.array([(0, 1), (2, 3)])) * (dng.WHITE - dng.BLACK)
    tags = {33422: names, 50710: names, 50728: ("2I", filters @ white)}
    tags |= {
        50721: ("2i", filters @ dng.colour_matrix("D65")),
        50778: ("H", 21),
        50722: None,
        50779: None,
        **_FLASH,
    }
    return dng.write_stored(path, np.rint(codes).astype("u2"), tags | (extra or {}))
