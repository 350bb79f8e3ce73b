"""Plots of the relighting studies."""

from typing import Any

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.views.plots import new_figure

from ..common.table import Table
from .evaluate import Comparison

_COLUMNS, _WORST = 6, 8.0  # maps in a row, and the CIEDE2000 at the top of their scale


def bar_figure(tables: list[Table]) -> Any:
    """The mean error in each row of each table that has one."""
    panels = [
        (table, column) for table in tables for column in table.columns if column in ("mean", "mean ΔE76")
    ]
    heights = [len(table.rows) + 4 for table, _ in panels]
    figure = new_figure(8, min(0.22 * sum(heights), 100))
    every = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (table, column) in zip(every, panels, strict=True):
        means = np.array([row[column] for row in table.records()], dtype=float)
        names = [" ".join(cell for cell in row if isinstance(cell, str)) for row in table.rows]
        axes.bar_label(axes.barh(range(len(means)), means), fmt="%.2f", padding=3, fontsize=8)
        axes.set_yticks(range(len(means)), names, parse_math=False, fontsize=8)
        axes.set_title(table.title, parse_math=False, fontsize=10)
        axes.set(xlabel=column, xmargin=0.1, ylim=(len(means) - 0.4, -0.6))
    return figure


def map_figure(comparisons: list[Comparison], where: Array) -> Any:
    """For each change of light, the true picture and then every method's errors, best first."""
    count = 1 + max(len(comparison.maps) for comparison in comparisons)
    columns, rows = min(count, _COLUMNS), -(-count // _COLUMNS)
    height = 0.3 + 2 * float(np.clip(where.shape[0] / where.shape[1], 0.2, 2))
    figure = new_figure(2 * columns + 1, (rows * height + 0.4) * len(comparisons))
    for part, comparison in zip(
        figure.subfigures(len(comparisons), squeeze=False)[:, 0], comparisons, strict=True
    ):
        part.suptitle(comparison.title, parse_math=False)
        first, *others = panels = part.subplots(rows, columns, squeeze=False).ravel()
        truth = comparison.surfaces.under(comparison.target) @ SRGB.from_xyz.T
        first.imshow(_picture(SRGB.encode(truth.clip(0, 1)), where, 0))
        first.set_title("ground truth", fontsize=9)
        for axes, (name, errors) in zip(others, comparison.maps, strict=False):
            axes.imshow(_picture(errors, where, np.nan), cmap="inferno", vmin=0, vmax=_WORST)
            axes.set_title(f"{name}  {errors.mean():.2f}", parse_math=False, fontsize=9)
        for axes in panels:
            axes.set_axis_off()
        if comparison.maps:
            part.colorbar(others[0].images[0], ax=panels, label="CIEDE2000", extend="max", aspect=12 * rows)
    return figure


def _picture(values: Array, where: Array, elsewhere: float) -> Array:
    picture = np.full(where.shape + values.shape[1:], float(elsewhere))
    picture[where] = values
    return picture
