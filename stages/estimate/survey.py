"""Samples that stand for a whole picture, however large or finely patterned."""

import math
from dataclasses import replace

import numpy as np

from ..floor import Array
from ..floor.values.scene import Samples, Scene

BUDGET = 120_000  # pixels read


def survey(scene: Scene, budget: int = BUDGET) -> Samples:
    """Every pixel of a small picture; of a large one, a pixel from each cell of a grid.

    Its place in the cell is random, though the same each time: an even grid can fall on just one
    colour of a striped or dithered picture.
    """
    height, width = scene.pixels.shape[:2]
    rows, columns = np.arange(height), np.arange(width)
    if scene.mask is not None:
        mask_row = (2 * rows + 1) * scene.mask.shape[0] // (2 * height)
        mask_column = (2 * columns + 1) * scene.mask.shape[1] // (2 * width)
        # Spend the budget where the mask is open, so that a small opening is not missed.
        open_rows, open_columns = (
            scene.mask.any(axis=1).take(mask_row),
            scene.mask.any(axis=0).take(mask_column),
        )
        if open_rows.any() and open_columns.any():
            rows, columns = rows[open_rows], columns[open_columns]
    down, across = _grid(len(rows), len(columns), budget)
    jitter = np.random.default_rng(0).random((2, down, across))
    y = rows[_within_cells(np.arange(down)[:, None], len(rows), jitter[0])]
    x = columns[_within_cells(np.arange(across), len(columns), jitter[1])]
    mask = None if scene.mask is None else scene.mask[mask_row[y], mask_column[x]]
    return replace(scene, pixels=scene.pixels[y, x], mask=mask).sample(down, across)


def averaged(samples: Samples, cells: int) -> Array:
    """The mean usable colour in each of about `cells` cells, scaled to a peak of 1; zero for none."""
    usable = samples.usable
    sums, counts = samples.rgb * usable[..., None], usable
    for axis, parts in enumerate(_grid(usable.shape[0], usable.shape[1], cells)):
        if parts < usable.shape[axis]:
            starts = np.arange(parts) * usable.shape[axis] // parts
            sums = np.add.reduceat(sums, starts, axis, dtype=float)
            counts = np.add.reduceat(counts, starts, axis, dtype=int)
    means = sums / np.maximum(counts, 1)[..., None].astype(float)
    return means / means.max() if usable.any() else means


def _grid(height: int, width: int, cells: int) -> tuple[int, int]:
    """Rows and columns of at most `cells` cells, as square as they can be."""
    if height * width <= cells:
        return height, width
    down = min(max(round(math.sqrt(cells * height / width)), 1), height, cells)
    return down, min(cells // down, width)


def _within_cells(cell: Array, length: int, jitter: Array) -> Array:
    start, stop = cell * length // cell.size, (cell + 1) * length // cell.size
    return start + (jitter * (stop - start)).astype(int)
