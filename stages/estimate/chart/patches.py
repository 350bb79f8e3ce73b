"""Reading a chart's patches, and judging whether they are a known chart's."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...floor import Array
from ...floor.colour.spaces import SRGB
from ...floor.values.scene import Scene
from ..pick import part_of
from .grids import mapped
from .references import CHARTS

_IN_SRGB = {kind: chart.xyz @ SRGB.from_xyz.T for kind, chart in CHARTS.items()}
LIKENESS = 0.85  # the least correlation with the reference that makes a chart
# Where each patch is sampled, in patches from its middle.
_SPOTS, FEW_SPOTS = (np.array([*product(np.linspace(-0.2, 0.2, count), repeat=2)]) for count in (20, 3))
_STRAY = 0.7  # of the spread of the chart's colours: a patch this far from its reference is another colour


@dataclass(frozen=True, eq=False)
class Patches:
    kind: str
    rgb: Array  # linear, in the order of its reference
    usable: Array  # neither clipped, black nor hidden
    strays: int = 0  # patches that are not of their colour


def verified(patches: Patches, *, vouched: bool) -> Patches | None:
    """None unless they are their chart's. A few may be covered, and more if the user has `vouched` for it."""
    if likeness(patches.rgb, patches.kind) < LIKENESS * (0.7 if vouched else 1):
        return None
    seen, known = _muted(patches.rgb), _muted(_IN_SRGB[patches.kind])
    # What the reference would look like under this light, tone curve, shading and glare.
    level, places = known.mean(axis=1, keepdims=True), np.column_stack(np.divmod(np.arange(len(known)), 6))
    terms = np.hstack([known, level**0, level**2, level * places, places])
    weights = patches.usable[:, None] * 1.0
    # Shading comes in last, or it would explain away a whole row of wrong colours.
    for some in [terms[:, :4]] * 6 + [terms] * 3:
        expected = some @ np.linalg.lstsq(weights * some, weights * seen)[0]
        apart = np.linalg.norm(seen[:, None] - expected, axis=-1) / _STRAY
        weights = (patches.usable / (1 + (1.5 * apart.diagonal()) ** 4))[:, None]
    stray = patches.usable & (apart.diagonal() > 1)
    # Colours in each other's places are another chart's, and not a thumb's.
    is_reordered = (apart[stray][:, stray] < 1).any(axis=0).sum() > 1
    if is_reordered or stray.mean() > (1 / 3 if vouched else 1 / 8):
        return None
    return replace(patches, usable=patches.usable & ~stray, strays=int(stray.sum()))


def read(scene: Scene, kind: str, middles: Array, to_picture: Array) -> Patches:
    """The middles of the patches, at full resolution."""
    pixels, inside = _pixels_at(scene, mapped(middles[:, None] + _SPOTS, to_picture))
    samples = part_of(scene, pixels)
    # The mean of the middle half ignores glints and specks.
    quarter = len(_SPOTS) // 4
    rgb = np.sort(samples.rgb, axis=1)[:, quarter:-quarter].mean(axis=1, dtype=float)
    return Patches(kind, rgb, (samples.usable & inside).mean(axis=1) > 0.8)


def glance(scene: Scene, middles: Array, to_picture: Array) -> Array:
    """Linear RGB at a few spots of each patch: (..., spots, 3)."""
    pixels, _ = _pixels_at(scene, mapped(middles[..., None, :] + FEW_SPOTS, to_picture))
    return np.nan_to_num(scene.linear(pixels[..., :3])).astype(float)


def unevenness(spots: Array) -> Array:
    """Of each patch that was glanced at, beside the spread of them all."""
    roots = _roots(spots)
    return roots.std(axis=-2).mean(axis=-1) / max(roots.mean(axis=-2).std(), 1e-9)


def likeness(rgb: Array, kind: str) -> Array:
    """The worst page's correlation with the reference, in two channels: a strong cast wipes out the third."""
    seen, known = (
        _roots(rgb).reshape(*rgb.shape[:-2], -1, 24, 3),
        _roots(_IN_SRGB[kind]).reshape(-1, 24, 3),
    )
    seen, known = (side - side.mean(axis=-2, keepdims=True) for side in (seen, known))
    sizes = np.sqrt((seen * seen).sum(axis=-2) * (known * known).sum(axis=-2))
    channels = (seen * known).sum(axis=-2) / np.maximum(sizes, 1e-300)
    return np.sort(channels)[..., 1:].mean(axis=-1).min(axis=-1)


def _muted(rgb: Array) -> Array:
    """Balanced, and less saturated, since cameras differ most at the edge of the gamut. Its spread is 1."""
    rgb = np.maximum(rgb, 0)
    rgb = rgb / np.maximum(rgb.mean(axis=0), 0.5 * rgb.mean())
    roots = np.sqrt(rgb + 0.3 * rgb.mean(axis=1, keepdims=True))
    return roots / roots.std()


def _roots(rgb: Array) -> Array:
    return np.sqrt(np.maximum(rgb, 0))


def _pixels_at(scene: Scene, points: Array) -> tuple[Array, Array]:
    """The nearest pixels, and which of the points are inside the picture."""
    inside = np.clip(np.nan_to_num(points), 0, np.array(scene.pixels.shape[1::-1]) - 1)
    columns, rows = np.moveaxis(inside.astype(int), -1, 0)
    return scene.pixels[rows, columns], (inside == points).all(axis=-1)
