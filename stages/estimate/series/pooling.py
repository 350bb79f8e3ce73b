"""One light for many frames, or a steady one through a sequence.

All of it works on the lights' own colours, so the frames may come from different cameras. An estimate's
`rgb` belongs to one picture: it is carried over as it was, for the caller to work out again.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D65, uv_to_xyz, xyz_to_uv
from ...floor.colour.light import Light
from ...floor.colour.spaces import SPACES
from ...floor.support.errors import UsageError
from ...floor.values.estimate import Estimate, Rendering
from ..confidence import doubts

WIDE = SPACES["rec2020"]  # in whose primaries real colours are positive, and so have logarithms
_INVISIBLE = 0.01  # in log chroma; about 0.3 in CIELAB
_LIKELY = 0.45, 0.8  # the probabilities of a cast from which a scene heeds its readings, and fully
_SAME_LIGHT = 0.004  # in uv: about 12 mired, and as near as two estimates of one light can be expected
_MIXED = 0.015  # frames this far from the rest are under another light
_SPANS = (6.0, 2.5, 1.0)  # frames: the standard deviations of the smoothing windows
_SHORTEST = 3  # frames: a light that lasts for fewer is taken for a mistake


def lock(estimates: Sequence[Estimate]) -> Estimate:
    """The one light of a shoot. Unsure frames count for little, and a distant minority for nothing."""
    if not estimates:
        raise UsageError("there are no frames to estimate one light from")
    uv, trust = _points(estimates)
    centre = _geometric_median(uv, trust)
    distance = np.linalg.norm(uv - centre, axis=1)
    reach = 3 * max(_weighted_median(distance, trust), _SAME_LIGHT)
    weights = trust * _biweight(distance / reach)
    centre = np.average(uv, axis=0, weights=weights)
    typical = estimates[int(np.argmin(np.where(weights > 0, distance, np.inf)))]
    apart = np.linalg.norm(uv - centre, axis=1) > _MIXED
    share_apart = float(np.average(apart, weights=trust))
    # A warning holds for the shoot only if it holds for every frame.
    notes = [note for note in typical.notes if all(note in estimate.notes for estimate in estimates)]
    if share_apart > 0.25:
        notes.append(
            f"{apart.sum()} of {len(estimates)} frames seem to be under another light than the locked one"
        )
    sure = float(np.average([estimate.confidence for estimate in estimates], weights=weights))
    return replace(
        _moved(typical, centre),
        confidence=sure * (1 - share_apart),
        notes=tuple(notes),
        rendering=_mean_rendering(estimates, weights),
        chart_fit=_mean_fit(estimates, weights),
    )


def smooth(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Frames in order, without flicker. A ramp is followed without lag, and a step stays a step."""
    if len(estimates) < 2:
        return list(estimates)
    uv, trust = _points(estimates)
    noise = _noise(uv, trust)
    steady = _running_median(uv, trust)
    trust = trust * np.maximum(_biweight(np.linalg.norm(uv - steady, axis=1) / (6 * noise)), 1e-4)
    smoothed = []
    for run in np.split(np.arange(len(uv)), _steps(steady, noise)):
        for frame, point in zip(run, _trend(uv[run], trust[run], noise), strict=True):
            near, weights = _window(frame - run[0], trust[run], _SPANS[0])
            neighbours = [estimates[i] for i in run[near]]
            moved = _moved(estimates[frame], point)
            rendering, fit = _mean_rendering(neighbours, weights), _mean_fit(neighbours, weights)
            smoothed.append(replace(moved, rendering=rendering, chart_fit=fit))
    return smoothed


def votes(estimates: Sequence[Estimate]) -> Array:
    """Equal, but for those with nothing to go on. Confidence would favour the photos that show least cast."""
    return np.array([1 if estimate.confidence else 1e-3 for estimate in estimates])


def as_of_one_scene(estimates: Sequence[Estimate]) -> list[Estimate]:
    """Each with a light of its own still, but with the scene's rendering and confidence."""
    weights = votes(estimates)
    sure = float(np.average([estimate.confidence for estimate in estimates], weights=weights))
    rendering, notes = _mean_rendering(estimates, weights), doubts(sure, "check its scene")
    alike = [replace(one, confidence=sure, notes=notes, rendering=rendering) for one in estimates]
    chances = np.clip([one.reading[1] for one in estimates if one.reading], 1e-4, 1 - 1e-4)
    if len(chances) < 2:
        return alike
    # One photo has to hedge. Where several framings find a cast likely, their readings count as they are.
    chance = 1 / (1 + np.exp(np.log(1 / chances - 1).mean()))
    share = np.interp(chance, _LIKELY, (0, min(len(chances) / 4, 1)))
    return [_toward_reading(one, float(share)) for one in alike]


def _toward_reading(estimate: Estimate, share: float) -> Estimate:
    if estimate.reading is None:
        return estimate
    own, read = chroma(estimate), chroma(replace(estimate, light=estimate.reading[0]))
    is_short = np.linalg.norm(read) < np.linalg.norm(own)  # as real lamplight often is read
    return tinted(estimate, (read - own) * share / (1 + is_short))


def unless_alike(estimates: list[Estimate]) -> list[Estimate]:
    """One light for all, where they differ by no more than surfaces can be measured."""
    colours = np.array([chroma(estimate) for estimate in estimates])
    if np.linalg.norm(colours.std(axis=0)) > _INVISIBLE:
        return estimates
    light = tinted(estimates[0], colours.mean(axis=0) - colours[0]).light
    return [replace(estimate, light=light) for estimate in estimates]


def unless_invisible(cast: Estimate) -> Estimate:
    """A change that is too small to see is not worth compressing a picture again."""
    return replace(cast, light=Light(D65)) if np.linalg.norm(chroma(cast)) < 2 * _INVISIBLE else cast


def chroma(estimate: Estimate) -> Array:
    """The light's log R/G and log B/G."""
    rgb = np.maximum(WIDE.from_xyz @ estimate.light.xyz, 1e-3)
    return np.log(rgb[::2] / rgb[1])


def tinted(estimate: Estimate, colour: Array) -> Estimate:
    """A light with more of this chroma in it, whose correction therefore takes more of it out."""
    if np.abs(colour).max() < 1e-4:  # keeps D65 exact, and so a change of nothing
        return estimate
    rgb = WIDE.from_xyz @ estimate.light.xyz * np.exp([colour[0], 0, colour[1]])
    return replace(estimate, light=Light(WIDE.to_xyz @ rgb, estimate.light.spectrum))


def _points(estimates: Sequence[Estimate]) -> tuple[Array, Array]:
    """Each frame's uv, and a weight that is never quite zero."""
    uv = xyz_to_uv([estimate.light.xyz for estimate in estimates])
    return uv, np.array([max(estimate.confidence, 1e-6) for estimate in estimates])


def _moved(estimate: Estimate, uv: Array) -> Estimate:
    if np.abs(xyz_to_uv(estimate.light.xyz) - uv).max() < 1e-9:  # keeps D65 exact, and so a change of nothing
        return estimate
    return replace(estimate, light=Light(uv_to_xyz(uv), estimate.light.spectrum))


def _biweight(distance: Array) -> Array:
    return np.maximum(1 - distance**2, 0) ** 2


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(below, below[-1] / 2)]])


def _geometric_median(points: Array, weights: Array) -> Array:
    centre = np.average(points, axis=0, weights=weights)
    for _ in range(50):  # Weiszfeld's iteration
        pull = weights / np.maximum(np.linalg.norm(points - centre, axis=1), 1e-6)
        centre = np.average(points, axis=0, weights=pull)
    return centre


def _noise(uv: Array, trust: Array) -> float:
    """How far a frame strays. A ramp inflates first differences, and outliers spoil more of the second."""
    if len(uv) < 4:
        return _SAME_LIGHT
    moves, bends = (np.linalg.norm(np.diff(uv, order, axis=0), axis=1) for order in (1, 2))
    pairs = np.minimum(trust[:-1], trust[1:])
    triples = np.minimum(pairs[:-1], pairs[1:])
    noise = min(_weighted_median(moves, pairs), _weighted_median(bends, triples) / np.sqrt(3))
    return float(np.clip(noise, _SAME_LIGHT / 4, _MIXED))


def _running_median(uv: Array, trust: Array) -> Array:
    """Keeps steps and ramps, and drops whatever lasts for fewer than `_SHORTEST` frames."""
    informed = np.flatnonzero(trust >= 0.1 * np.median(trust[trust >= trust.mean() / 2]))
    points = uv[informed]
    reach = _SHORTEST - 1 if len(points) >= 2 * _SHORTEST else int(len(points) > 2)
    windows = np.lib.stride_tricks.sliding_window_view(points, 2 * reach + 1, axis=0)
    medians = np.pad(np.median(windows, axis=-1), ((reach, reach), (0, 0)), mode="edge")
    for ends, values in ((medians, points), (medians[::-1], points[::-1])):
        for i in reversed(range(reach)):  # Tukey's end rule: an end may continue the slope beside it
            ends[i] = np.median([values[i], ends[i + 1], 3 * ends[i + 1] - 2 * ends[i + 2]], axis=0)
    # A frame that says next to nothing takes the light of the last one that did.
    return medians[np.maximum(np.searchsorted(informed, np.arange(len(uv)), side="right") - 1, 0)]


def _steps(steady: Array, noise: float) -> Array:
    """The frames at which the light jumps by more than noise or a ramp would explain."""
    change = np.diff(steady, axis=0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(change, ((3, 3), (0, 0)), "reflect"), 7, axis=0)
    jump = np.linalg.norm(change - np.median(around, axis=-1), axis=1)
    return np.flatnonzero(jump > max(3 * noise, 1.5 * _SAME_LIGHT)) + 1


def _trend(uv: Array, trust: Array, noise: float) -> Array:
    """A wide smoothing, to which narrower ones add back whatever it missed by more than noise would."""
    trend = local_lines(uv, trust, _SPANS[0])
    for span in _SPANS[1:]:
        missed = local_lines(uv - trend, trust, span)
        size = np.maximum(np.linalg.norm(missed, axis=1, keepdims=True), 1e-12)
        trend += missed * np.maximum(1 - (2.5 * noise / np.sqrt(span) / size) ** 2, 0)
    return np.clip(trend, uv.min(axis=0), uv.max(axis=0))


def _window(frame: int, trust: Array, span: float) -> tuple[Array, Array]:
    """The frames around one, and weights for them that sum to 1."""
    near = np.arange(max(frame - int(4 * span), 0), min(frame + int(4 * span) + 1, len(trust)))
    weights = trust[near] * np.exp(-0.5 * ((near - frame) / span) ** 2)
    return near, weights / weights.sum()


def local_lines(points: Array, trust: Array, span: float) -> Array:
    """Weighted straight lines, which unlike means do not lag at the ends of a ramp."""
    lines = np.empty_like(points)
    for frame in range(len(points)):
        near, weights = _window(frame, trust, span)
        middle, mean = weights @ near, weights @ points[near]
        spread = weights @ (near - middle) ** 2
        # The ridge keeps a burst of a few frames from being read as a ramp.
        slope = (weights * (near - middle)) @ (points[near] - mean) / (spread + 1 / (1 + spread) ** 2)
        lines[frame] = mean + slope * (frame - middle)
    return lines


def _mean_rendering(estimates: Sequence[Estimate], weights: Array) -> Rendering | None:
    known = [(e.rendering, w) for e, w in zip(estimates, weights, strict=True) if e.rendering and w > 0]
    if not known:
        return None
    numbers = [(rendering.level, rendering.restoring) for rendering, _ in known]
    level, restoring = np.average(numbers, axis=0, weights=[w for _, w in known]).tolist()
    fitted = [(rendering.parameters, w) for rendering, w in known if rendering.parameters]
    if not fitted:
        return Rendering(level, (), restoring)
    parameters = np.average([values for values, _ in fitted], axis=0, weights=[w for _, w in fitted])
    return Rendering(level, tuple(parameters.tolist()), restoring)


def _mean_fit(estimates: Sequence[Estimate], weights: Array) -> Array | None:
    known = [
        (e.chart_fit, w) for e, w in zip(estimates, weights, strict=True) if e.chart_fit is not None and w > 0
    ]
    return np.average([fit for fit, _ in known], axis=0, weights=[w for _, w in known]) if known else None
