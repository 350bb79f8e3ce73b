"""Writing AVIF. A very large picture becomes a grid of tiles, since the encoder needs ten times its input."""

import struct
from dataclasses import replace
from itertools import product
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...floor import Array
from ...floor.colour import cicp
from ...floor.containers.heif import Item, Property
from ...floor.containers.heif_roles import ALPHA_TYPES
from ...floor.support.threads import threads
from ..budget import within_budget
from ..parcel import Parcel, narrowed
from .items import Coded, write_items

_SPEED = 9  # of 10; a slower one saves little
_MOST_IN_ONE_PIECE = 2**24  # pixels. Not fewer, because Firefox does not show grids.
_TILE = 1536
_ALPHA = Property(b"auxC", bytes(4) + ALPHA_TYPES[0] + b"\0")


def write(file: BinaryIO, parcel: Parcel) -> None:
    height, width = parcel.pixels.shape[:2]
    tiled = height * width > _MOST_IN_ONE_PIECE
    # A grid with subsampled chroma must have even sides.
    subsampled = parcel.storage.subsampling == (2, 2) and not (tiled and (height % 2 or width % 2))

    def encode(pixels: Array, quality: int | None) -> tuple[Coded, int]:
        coded = (_grid if tiled and pixels is parcel.pixels else _piece)(parcel, pixels, quality, subsampled)
        return coded, coded.colour_size

    coded = within_budget(parcel, encode)
    # A profile would outrank the codes for HDR. A grey one stops libheif 1.15, which decodes grey as RGB.
    if parcel.output.space.peak < 2 and not (parcel.is_grey and cicp.codes_of(parcel.output.space)):
        coded.items[coded.primary].properties.append(Property(b"colr", b"prof" + parcel.profile))
    write_items(file, parcel, coded)


def _piece(parcel: Parcel, pixels: Array, quality: int | None, subsampled: bool) -> Coded:
    primaries, transfer = cicp.codes_of(parcel.output.space) or (cicp.UNSPECIFIED, cicp.UNSPECIFIED)
    luma = cicp.BT2020 if primaries == 9 else cicp.BT601
    encoded = imagecodecs.avif_encode(
        narrowed(pixels, parcel.output.bits),
        quality or 100,
        speed=_SPEED,
        bitspersample=parcel.output.bits,
        pixelformat="yuv420" if subsampled and quality else "yuv444",
        primaries=primaries,
        transfer=transfer,
        matrix=cicp.RGB if quality is None and pixels.shape[2] > 2 else luma,
        numthreads=threads(),
    )
    return Coded.of(bytes(encoded))


def _grid(parcel: Parcel, pixels: Array, quality: int | None, subsampled: bool) -> Coded:
    """ISO/IEC 23008-12, 6.6.2.3. Alpha is a second grid."""
    height, width = pixels.shape[:2]
    rows, columns = -(-height // _TILE), -(-width // _TILE)
    down, across = -(-height // (64 * rows)) * 64, -(-width // (64 * columns)) * 64
    # The encoder leaves out the alpha of an opaque tile, so alpha is coded as a grey picture.
    planes = (
        [(pixels[..., :-1], quality), (pixels[..., -1:], None)] if parcel.has_alpha else [(pixels, quality)]
    )
    grid = Coded(b"", 0)
    for plane, level in planes:
        tiles = []
        for row, column in product(range(rows), range(columns)):
            tile = plane[row * down : (row + 1) * down, column * across : (column + 1) * across]
            tile = np.pad(tile, ((0, down - len(tile)), (0, across - tile.shape[1]), (0, 0)), "edge")
            piece = _piece(parcel, tile, level, subsampled)
            item = piece.items[piece.primary]
            if grid.primary:
                item.properties = [p for p in item.properties if p.kind != b"colr"] + [_ALPHA]
            tiles.append(grid.add(replace(item, hidden=True), piece.contents[piece.primary]))
        size = Property(b"ispe", struct.pack(">4xII", width, height))
        shared = [p for p in item.properties if p.kind in (b"pixi", b"colr", b"auxC")]
        references = {b"dimg": tiles} | ({b"auxl": [grid.primary]} if grid.primary else {})
        layout = struct.pack(">2xBBHH", rows - 1, columns - 1, width, height)
        number = grid.add(Item(b"grid", properties=[size, *shared], references=references), layout)
        grid.brands, grid.primary = grid.brands or piece.brands, grid.primary or number
    return grid
