"""An estimated light on a chromaticity diagram."""

from typing import Any

import numpy as np

from ..stages.estimate.manifold import thesis as manifold_thesis
from ..stages.estimate.manifold import voting as manifold
from ..stages.estimate.manifold.atlas import Votes
from ..stages.estimate.survey import averaged, survey
from ..stages.floor import Array
from ..stages.floor.colour import spectra
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.colorimetry import D65, xyz_to_xy
from ..stages.floor.colour.spaces import SRGB
from ..stages.floor.colour.temperature import kelvin_to_xyz
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.scene import Scene
from .plots import new_figure

_VOTERS = {"manifold": manifold.votes, "manifold-thesis": manifold_thesis.votes}
_MARKED_KELVINS = (2000, 2500, 3000, 4000, 5000, 6500, 10000)


def light_figure(scene: Scene, estimate: Estimate) -> Any:
    """The picture's colours in the whole diagram, and beside it the light from close by, with any votes."""
    to_xyz = _to_xyz(scene, estimate)
    votes = _VOTERS[estimate.method](scene) if estimate.method in _VOTERS else None
    figure = new_figure(12, 5.6)
    whole, close = figure.subplots(1, 2, width_ratios=(1, 1.5))
    figure.suptitle(
        f"{estimate.method}: {estimate.kelvin:.0f} K, tint {round(estimate.tint):+d}, "
        f"confidence {estimate.confidence:.2f}",
        parse_math=False,
    )
    colours = averaged(survey(scene), 64 * 64).reshape(-1, 3) @ to_xyz.T
    _draw_colours(whole, colours)
    whole.set(title="The picture's colours", xlim=(0, 0.8), ylim=(0, 0.9))
    shown = np.array([(0.24, 0.24), (0.56, 0.46), estimate.xy - 0.04, estimate.xy + 0.04])
    (left, bottom), (right, top) = shown.min(axis=0), shown.max(axis=0)
    close.set(title="Votes for each light" if votes else "The light", xlim=(left, right), ylim=(bottom, top))
    if votes:
        _draw_votes(close, votes, to_xyz)
    else:
        _draw_colours(close, colours)
    for axes in (whole, close):
        _draw_landmarks(axes, estimate)
    _mark_kelvins(close)
    whole.legend(loc="upper right")
    return figure


def _to_xyz(scene: Scene, estimate: Estimate) -> Array:
    if not isinstance(scene.colour, Camera):
        return scene.colour.to_xyz
    matrix = np.linalg.inv(scene.colour.matrix(estimate.light))
    # Sensitivities place the light more exactly than the matrix does; the colours around it must follow.
    white = scene.white(estimate.light)
    return matrix + np.outer(estimate.light.xyz - matrix @ white, white) / (white @ white)


def _draw_colours(axes: Any, xyz: Array) -> None:
    xyz = xyz[xyz.sum(axis=1) > 0]
    rgb = np.maximum(xyz @ SRGB.from_xyz.T, 1e-12)
    # Dimmed, so that white things show on white paper.
    shown = SRGB.encode(0.6 * rgb / rgb.max(axis=1, keepdims=True))
    axes.scatter(*xyz_to_xy(xyz).T, c=shown, s=7, linewidths=0, rasterized=True)


def _draw_votes(axes: Any, votes: Votes, to_xyz: Array) -> None:
    xyz = votes.lights @ to_xyz.T
    order = [i for i in np.argsort(votes.shares) if xyz[i].sum() > 0]
    shares = 100 * votes.shares[order]
    dots = axes.scatter(*xyz_to_xy(xyz[order]).T, c=shares, cmap="YlOrRd", vmin=0, s=40, linewidths=0)
    axes.figure.colorbar(dots, ax=axes, label="Share of the vote (%)", shrink=0.7)


def _draw_landmarks(axes: Any, estimate: Estimate) -> None:
    spectrum = xyz_to_xy(spectra.observer(fine=True)[:321])  # beyond 700 nm it stands still
    axes.fill(*spectrum.T, fill=False, edgecolor="0.6")
    locus = xyz_to_xy([kelvin_to_xyz(1e6 / mired) for mired in np.linspace(10, 900, 90)])
    axes.plot(*locus.T, color="black", linewidth=1, label="Planckian locus")
    axes.plot(*xyz_to_xy(D65), "o", color="black", markerfacecolor="white", label="D65")
    axes.plot(
        *estimate.xy, "X", color="black", markeredgecolor="white", markersize=13, label="Estimated light"
    )
    axes.set(xlabel="CIE 1931 x", ylabel="CIE 1931 y", aspect="equal")


def _mark_kelvins(axes: Any) -> None:
    for kelvin in _MARKED_KELVINS:
        isotherm = xyz_to_xy([kelvin_to_xyz(kelvin, tint) for tint in (-30, 12)])
        axes.plot(*isotherm.T, color="black", linewidth=0.6)
        axes.annotate(f"{kelvin} K", isotherm[0], (2, -3), textcoords="offset points", va="top", fontsize=8)
