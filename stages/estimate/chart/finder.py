"""Finding a known chart, by a search or between corners that were given.

Grids of plain patches are sought from coarse views to fine ones. A page is a part of one, six by four,
whose colours vary as a reference's do. A SpyderCheckr 48 is a SpyderCheckr 24 with a second page beside it.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import cv2
import numpy as np

from ...floor import Array
from ...floor.values.scene import Scene
from .grids import FEWEST_PATCHES, Grid, grids, mapped
from .patches import FEW_SPOTS, LIKENESS, Patches, glance, likeness, read, unevenness, verified
from .references import CHARTS, SPYDER_24, SPYDER_48

_SIDES, _FINEST = (250, 500, 1000), 3000  # pixels on the longer side of each view
_PAGE = np.stack(np.meshgrid(range(6), range(4)), axis=-1).reshape(24, 2)  # each patch's column and row
_ONE_PAGE = [kind for kind, chart in CHARTS.items() if len(chart.xyz) == len(_PAGE)]
_FLIPS = np.array(
    [[(x, 0, 2.5 - 2.5 * x), (0, y, 1.5 - 1.5 * y), (0, 0, 1)] for x in (1, -1) for y in (1, -1)]
)
_ORDERS = np.array([mapped(_PAGE, flip) @ (1, 6) for flip in _FLIPS]).astype(int)
_AROUND = np.array([(x, y) for y in (-1, 4) for x in range(6)] + [(x, y) for x in (-1, 6) for y in range(4)])
# Where the 48's patches lie, for each width of its hinge. The second page goes on from the greys.
_SPREADS = [np.vstack([_PAGE, _PAGE + np.array([0, 4 + hinge])]) for hinge in np.arange(0, 2.5, 0.4)]
_MARGINS = (0.45, 0.7, 0.95, 0)  # from a corner patch's middle to a given corner, in patches
_PLAIN = 0.1


def find_chart(scene: Scene, kind: str | None) -> Patches | None:
    pages = _ONE_PAGE if kind is None else [SPYDER_24 if kind == SPYDER_48 else kind]
    for view in _views(scene):
        # Of the several fits to one chart, that through the most patches is the truest.
        found = [place for grid in grids(_levelled(view)) for place in _placings(grid, view, pages)]
        across, down = np.divide(scene.pixels.shape[1::-1], view.shape[1::-1])
        from_view = np.array([(across, 0, across / 2), (0, down, down / 2), (0, 0, 1)])
        for _, page, to_view in sorted(found, key=lambda place: -place[0]):
            to_picture = from_view @ to_view
            patches = verified(read(scene, page, _PAGE, to_picture), vouched=False)
            if patches is None or _is_surrounded(scene, to_picture):
                continue
            if page == SPYDER_24 and kind != SPYDER_24:
                return _plainest(scene, [(SPYDER_48, one, to_picture) for one in _SPREADS], False) or patches
            return patches
    return None


def chart_between(scene: Scene, kind: str | None, corners: Sequence[float]) -> Patches | None:
    """`corners` go round it. People give those of the card or the patches, or the corner patches' middles."""
    layouts = [(name, _PAGE) for name in _ONE_PAGE] + [(SPYDER_48, spread) for spread in _SPREADS]
    points, placings = np.reshape(corners, (4, 2)).astype(np.float32), []
    for (name, middles), margins in product(layouts, product(_MARGINS, repeat=2)):
        (left, top), (right, bottom) = np.negative(margins), middles.max(axis=0) + margins
        outline = np.array([(left, top), (right, top), (right, bottom), (left, bottom)], np.float32)
        for turn, way in product(range(4), (1, -1)) if kind in (None, name) else ():
            placings.append(
                (name, middles, cv2.getPerspectiveTransform(outline, np.roll(points[::way], turn, 0)))
            )
    return _plainest(scene, placings, kind is not None)


def _plainest(scene: Scene, placings: list[tuple[str, Array, Array]], vouched: bool) -> Patches | None:
    """Of several ways to lay a chart on the picture, the one that best hits its patches, if verified."""

    def score(placing: tuple[str, Array, Array]) -> float:
        spots = glance(scene, *placing[1:])
        return float(likeness(spots.mean(axis=1), placing[0]) - unevenness(spots).mean())

    return verified(read(scene, *max(placings, key=score)), vouched=vouched)


def _is_surrounded(scene: Scene, to_picture: Array) -> bool:
    """Whether patches go on around the page, as on a ColorChecker SG, whose middle imitates a Classic."""
    spots = glance(scene, np.vstack([_AROUND, _PAGE]), to_picture)
    colours = np.sqrt(np.maximum(spots.mean(axis=1), 0))
    differs = np.linalg.norm(colours - np.roll(colours, 1, axis=0), axis=1) > 0.3 * colours.std()
    inside = (np.abs(mapped(_AROUND, to_picture) / scene.pixels.shape[1::-1] - 0.5) < 0.5).all(axis=1)
    return bool(((differs & (unevenness(spots) < _PLAIN))[: len(_AROUND)] & inside).mean() > 0.6)


def _views(scene: Scene) -> Iterator[Array]:
    """Linear RGB. Averaging it down to the smaller ones hides noise and the patches' texture."""
    rgb = scene.thumbnail(3 * _SIDES[-1] // 2).rgb
    for side in _SIDES:
        scale = side / max(rgb.shape[:2])
        size = [max(round(length * scale), 1) for length in rgb.shape[1::-1]]
        yield cv2.resize(rgb, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    if max(scene.pixels.shape[:2]) > _SIDES[-1]:
        yield scene.thumbnail(_FINEST).rgb


def _levelled(rgb: Array) -> Array:
    """8-bit and a little blurred, with each channel scaled to its own highlights."""
    some = rgb.reshape(-1, 3)[:: 1 + rgb.size // 100_000]
    some = some[some.max(axis=1) > 0]
    top = np.percentile(some, 99, axis=0) if len(some) else np.ones(3)
    top = np.maximum(top, 0.01 * top.max()).astype(np.float32)
    return cv2.GaussianBlur((255 * np.sqrt(np.clip(rgb, 0, top) / top)).astype(np.uint8), (0, 0), 0.8)


def _placings(grid: Grid, view: Array, pages: list[str]) -> Iterator[tuple[int, str, Array]]:
    """Each part of the grid that looks like a page: its patches seen, its kind, and its place in the view."""
    for turn in (np.eye(2, dtype=int), np.eye(2, dtype=int)[::-1]):
        nodes = grid.nodes @ turn
        first, last = nodes.min(axis=0) - (3, 2), nodes.max(axis=0) - (2, 1)
        for corner in product(*map(range, first, last + 1)):
            count = int(((nodes >= corner) & (nodes < np.add(corner, (6, 4)))).all(axis=1).sum())
            if count >= FEWEST_PATCHES:
                to_view = grid.to_view @ np.vstack([np.column_stack([turn, turn @ corner]), (0, 0, 1)])
                points = mapped(_PAGE[:, None] + FEW_SPOTS, to_view)
                x, y = np.rint(points.clip(0, np.array(view.shape[1::-1]) - 1)).astype(int).T
                colours = view[y, x].mean(axis=0, dtype=float)[_ORDERS]
                for page in pages:
                    if (scores := likeness(colours, page)).max() >= 0.9 * LIKENESS:
                        yield count, page, to_view @ _FLIPS[scores.argmax()]
