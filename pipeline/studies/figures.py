"""What `--plot` draws, for each study and for a design."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rebalance.stages.adapt.methods.camera_space import CameraSpace
from rebalance.stages.adapt.methods.pca import Basis
from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.spaces import SRGB
from rebalance.stages.floor.colour.spectra import WAVELENGTHS
from rebalance.views.plots import new_figure

from .common.table import Table
from .space.gamut import outline
from .space.hue import Hues, opponents

if TYPE_CHECKING:  # one study must not pay for importing the others
    from .design.derive import Design
    from .estimators.evaluate import Scores
    from .relighting.evaluate import Comparison
    from .space.evaluate import SpaceStudy

_CHANNELS = ("#c62828", "#2e7d32", "#1565c0")
_MOST_SETS = 60
_COLUMNS, _WORST = 6, 8.0  # error maps in a row, and the CIEDE2000 at the top of their scale


def appearance_figure(tables: list[Table]) -> Any:
    """Each method's mean error on each set, in a panel for each metric."""
    metrics = tables[:-1]
    sets = list(dict.fromkeys(row[0] for row in metrics[0].rows))
    methods = list(dict.fromkeys(row[1] for row in metrics[0].rows))
    shown = sets[:_MOST_SETS]
    figure = new_figure(3 + 3.2 * len(metrics), 2 + 0.3 * len(shown))
    panels = figure.subplots(1, len(metrics), sharey=True, squeeze=False)[0]
    for axes, table in zip(panels, metrics, strict=True):
        means = np.array([row["mean"] for row in table.records()], dtype=float).reshape(len(sets), -1)
        for i in range(len(methods)):
            axes.plot(means[: len(shown), i], range(len(shown)), "os^Dv<>"[i % 7], alpha=0.75, ms=5)
        axes.set(title=table.title.removesuffix(" of predicted colours"), xlabel="mean error", xlim=0)
        axes.grid(alpha=0.3)
    panels[0].set_yticks(range(len(shown)), map(_plain, shown))
    panels[0].set_ylim(len(shown) - 0.5, -0.5)
    figure.legend(panels[0].lines, map(_plain, methods), loc="outside right upper")
    if len(shown) < len(sets):
        figure.suptitle(f"The first {len(shown)} of {len(sets)} sets")
    return figure


def estimators_figure(scores: "Scores") -> Any:
    """For each estimator, the share of pictures that are within each error."""
    figure = new_figure(8, 5)
    axes = figure.subplots()
    for name, rows in scores.results.items():
        errors = np.append(0, np.sort(rows[:, 0]))
        axes.step(errors, np.linspace(0, 100, len(errors)), where="post", label=name)
    axes.set(xlim=(0, 15), ylim=(0, 100), xlabel="Angular error (°)", ylabel="Pictures within it (%)")
    axes.set_title(scores.title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure


def relighting_figure(comparisons: list["Comparison"]) -> Any:
    """Maps of the errors for a cube, and bars for a table of surfaces."""
    if comparisons and (where := comparisons[0].surfaces.where) is not None:
        return _map_figure(comparisons, where)
    return bar_figure([comparison.table for comparison in comparisons])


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


def _map_figure(comparisons: list["Comparison"], where: Array) -> Any:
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


def space_figure(study: "SpaceStudy") -> Any:
    """For each space, its gamut at a middle lightness over its lines of constant hue."""
    level = min(study.gamut.outlines, key=lambda level: abs(level - 50))
    figure = new_figure(max(2.6 * len(study.spaces), 4.5), 6)
    panels = figure.subplots(2, len(study.spaces), sharex="row", sharey="row", squeeze=False)
    for (above, below), (name, matrix) in zip(panels.T, study.spaces.items(), strict=True):
        above.fill(*study.gamut.outlines[level].T, color="0.75")
        above.fill(*outline(matrix, level).T, fill=False, edgecolor="C0", lw=1.5)
        above.set(title=_plain(name), xlabel="a*", xlim=(-220, 220), ylim=(-220, 220), aspect="equal")
        _hue_lines(below, opponents(matrix, study.hues), study.hues)
    panels[0, 0].set_ylabel(f"b* at L* = {level} (grey: surfaces)")
    panels[1, 0].set_ylabel("yellow − blue")
    return figure


def design_figure(design: "Design") -> Any:
    """The new sensors over the old, or a basis's components; beside them, the errors."""
    figure = new_figure(10, 4)
    columns = design.tables[-1].columns
    panels = figure.subplots(1, 1 + ("mean" in columns), squeeze=False)[0]
    if isinstance(design.method, Basis):
        for i, component in enumerate(design.method.components):
            panels[0].bar(np.arange(9) + (i - 1) / 4, component.ravel(), 0.25, label=f"component {i + 1}")
        panels[0].set_xticks(range(9), [f"{b}→{a}" for a in "XYZ" for b in "XYZ"])
        panels[0].set_title("Basis matrices")
    else:
        imager = design._imager
        matrix = design.method.sensors if isinstance(design.method, CameraSpace) else design.method
        own = imager.sensors if imager.matrix is None else imager.sensors @ imager.matrix.T
        _curves(panels[0], own, ":", _plain(imager.name))
        _curves(panels[0], imager.sensors @ matrix.T, "-", "this design")
        panels[0].set(title="Sensors", xlabel="wavelength (nm)", xlim=(380, 730))
    panels[0].axhline(0, color="0.6", lw=0.6)
    panels[0].legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    if "mean" in columns:
        rows = design.tables[-1].records()
        colours = ["C0" if row["method"] == "this design" else "0.7" for row in rows]
        bars = panels[1].barh([row["method"] for row in rows], [row["mean"] for row in rows], color=colours)
        panels[1].bar_label(bars, fmt="%.2f", padding=-28)
        panels[1].set(title=design.tables[-1].title, xlabel="mean")
        panels[1].invert_yaxis()
    return figure


def _plain(text: object) -> str:
    """A user's words, which matplotlib must not read as mathematics."""
    return str(text)[:40].replace("$", r"\$")


def _picture(values: Array, where: Array, elsewhere: float) -> Array:
    picture = np.full(where.shape + values.shape[1:], float(elsewhere))
    picture[where] = values
    return picture


def _curves(axes: Any, sensors: Array, style: str, label: str) -> None:
    for i, curve in enumerate(sensors.T):
        axes.plot(WAVELENGTHS, curve / curve.max(), style, color=_CHANNELS[i], label=None if i else label)


def _hue_lines(axes: Any, points: Array, hues: Hues) -> None:
    for start, stop in pairwise(hues.starts):
        own = points[start:stop]
        farthest = np.argmax(np.linalg.norm(own, axis=1))
        rgb = np.maximum(SRGB.from_xyz @ hues.xyz[start + farthest], 0)
        colour = SRGB.encode(0.7 * rgb / rgb.max())
        axis = np.linalg.svd(own, full_matrices=False)[2][0]
        axes.plot(*np.outer((0, own[farthest] @ axis), axis).T, color=colour, lw=0.8)
        axes.plot(*own.T, ".", color=colour)
    axes.set(xlabel="red − green", aspect="equal")
