"""A correction as a 3-D look-up table, in the two forms that other tools read."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .planning import make_plan
from .settings import Settings
from .stages.encode import encode
from .stages.floor import Array
from .stages.floor.colour.spaces import Space
from .stages.floor.support.errors import UsageError
from .stages.floor.support.files import whole_file
from .stages.floor.values.estimate import Estimate

CUBE_SIZE, HALD_SIZE = 65, 64


def sampled(settings: Settings, source: Space, target: Space, size: int) -> tuple[Array, Estimate]:
    """16-bit results on a lattice of input codes, with red running fastest, and the light that they undo."""
    codes = np.linspace(0, 65535, size).round().astype(np.uint16)
    lattice = np.stack(np.meshgrid(codes, codes, codes, indexing="ij")[::-1], axis=-1).reshape(size, -1, 3)
    plan = make_plan(lattice, replace(settings, space=source))
    assert plan.estimate is not None
    return encode(plan.adapted, space=target).reshape(-1, 3), plan.estimate


def lut_size(path: Path, size: int | None) -> int:
    """The points on each axis, checked against the form that the file's name asks for."""
    if path.suffix.lower() == ".cube":
        return size or CUBE_SIZE
    if path.suffix.lower() != ".png":
        raise UsageError(f"{path}: a LUT's name must end in .cube, or in .png for a Hald CLUT")
    if size and round(size**0.5) ** 2 != size:
        raise UsageError(f"a Hald CLUT's size is a square, such as 36, 64 or 144, not {size}")
    return size or HALD_SIZE


def write_lut(path: Path, table: Array, title: str, *, overwrite: bool) -> None:
    with whole_file(path, overwrite=overwrite) as partial:
        partial.write_bytes(_cube(table, title) if path.suffix.lower() == ".cube" else _hald(table))


def _cube(table: Array, title: str) -> bytes:
    # The format has no escapes, so a title keeps only what cannot end it.
    title = "".join(c if " " <= c <= "~" and c not in '"#\\' else "_" for c in title)[:200]
    lines = [f'TITLE "{title}"', f"LUT_3D_SIZE {round(len(table) ** (1 / 3))}"]
    lines += [f"{r:.5f} {g:.5f} {b:.5f}" for r, g, b in (table / 65535).tolist()]
    return "\n".join([*lines, ""]).encode("ascii")


def _hald(table: Array) -> bytes:
    """Untagged, since its pixels are numbers that no reader should colour-manage."""
    import imagecodecs

    side = round(len(table) ** 0.5)
    return bytes(imagecodecs.png_encode(table.reshape(side, side, 3)))
