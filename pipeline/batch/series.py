"""What the frames of a shoot share: one light (`--lock`), or a steady result (`--smooth`)."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..settings import Settings
from ..stages.adapt.correction import correct
from ..stages.adapt.likeliest_rendering import likeliest_rendering
from ..stages.estimate import flicker, shoot
from ..stages.floor import Array
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.light import Light
from ..stages.floor.colour.spaces import SPACES, SRGB, Space
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import GIVEN, Estimate, Rendering
from ..stages.floor.values.look import Look
from .job import Job, Measure, Result
from .stamp import fingerprint
from .walk import natural_order

_WIDE = SPACES["rec2020"]  # in whose primaries real colours are positive, and so have logarithms
_ROUNDS = 4
_TELLING_PAIRS = 12


def with_shared_light(jobs: Sequence[Job], measure: Measure, *, lock: bool) -> list[Job]:
    """The jobs with one light for all (`lock`), or with lights that steady each folder's frames.

    A RAW's light and the cast left in a developed picture are different things, and are kept apart.
    """
    probes = [replace(job, output=None, preview=0, explain=False, keeps_frame=not lock) for job in jobs]
    groups: dict[object, list[tuple[int, Result]]] = {}
    for number, result in enumerate(measure(probes)):
        if result.estimate is not None:
            is_raw = bool(result.estimate.from_camera) or result.raw_gain is not None
            groups.setdefault((is_raw, None if lock else result.input.parent), []).append((number, result))
    shared = list(jobs)
    for group in groups.values():
        group.sort(key=lambda member: natural_order(member[1].input.name))
        results, settings = [result for _, result in group], jobs[group[0][0]].settings
        estimates = [replace(result.estimate, greys=None) for result in results if result.estimate]
        if lock:
            lights = [shoot.lock(estimates)] * len(group)
        else:
            lights = _steadied(shoot.smooth(estimates), [result.frame for result in results], settings)
        # A brightness or a tone of each frame's own would flicker too.
        gains = [result.raw_gain for result in results if result.raw_gain is not None]
        looks = [result.look for result in results if result.look is not None]
        gain = statistics.median(gains) if gains else settings.raw_gain
        common = replace(settings, raw_gain=gain, look=Look.median(looks) if looks else settings.look)
        for (number, _), light in zip(group, lights, strict=True):
            own = common if lock and not settings.estimates else common.with_light(light)
            recipe = fingerprint([jobs[number].recipe, estimate_document(light), gain], ())
            shared[number] = replace(jobs[number], settings=own, recipe=recipe)
    return shared


def _steadied(
    lights: list[Estimate], frames: Sequence[flicker.Frame | None], settings: Settings
) -> list[Estimate]:
    """Move each smoothed light until its frame, once corrected, agrees with its neighbours."""
    pairs = [flicker.same_surfaces(one, other) if one and other else None for one, other in pairwise(frames)]
    cuts = [0, *(number + 1 for number, pair in enumerate(pairs) if pair is None), len(frames)]
    for start, stop in pairwise(cuts) if settings.strength else ():
        if stop - start > 1:
            scene = [frame for frame in frames[start:stop] if frame]
            surfaces = [pair for pair in pairs[start : stop - 1] if pair]
            lights[start:stop] = _steadied_scene(lights[start:stop], scene, surfaces, settings)
    return lights


def _steadied_scene(
    lights: list[Estimate],
    frames: list[flicker.Frame],
    surfaces: list[tuple[Array, Array]],
    settings: Settings,
) -> list[Estimate]:
    def track(pairs: Iterable[tuple[Array, Array]]) -> Array:
        return np.cumsum([np.zeros(2), *(flicker.difference(*pair) for pair in pairs)], axis=0)

    def corrected_track(lights: list[Estimate]) -> Array:
        ways = [_corrector(frame, light, settings) for frame, light in zip(frames, lights, strict=True)]
        return track(
            (one(before), other(after))
            for (one, other), (before, after) in zip(pairwise(ways), surfaces, strict=True)
        )

    lights = _with_rendering(lights, frames[0].colour, surfaces)
    now = corrected_track(lights)
    wanted = np.concatenate(
        [flicker.without_flicker(part) for part in np.split(now, flicker.switches(track(surfaces)))]
    )
    for round_number in range(_ROUNDS):
        excess = ((corrected_track(lights) if round_number else now) - wanted) / max(settings.strength, 0.25)
        lights = [_tinted(light, colour) for light, colour in zip(lights, excess, strict=True)]
    return lights


def _with_rendering(
    lights: list[Estimate], colour: Space | Camera, surfaces: list[tuple[Array, Array]]
) -> list[Estimate]:
    """Flicker is undone in shadows, highlights and vivid colours alike only under the right rendering."""
    if isinstance(colour, Camera) or colour.is_linear:
        return lights
    telling = sorted(surfaces, key=lambda pair: -np.abs(flicker.difference(*pair)).sum())[:_TELLING_PAIRS]
    to_srgb = (SRGB.from_xyz @ colour.to_xyz).T
    parameters = likeliest_rendering([(before @ to_srgb, after @ to_srgb) for before, after in telling])
    if parameters is None:
        return lights
    return [
        replace(
            light,
            rendering=replace(light.rendering or Rendering(), parameters=parameters),
            method="smooth" if light.method == GIVEN else light.method,
        )
        for light in lights
    ]


def _corrector(frame: flicker.Frame, light: Estimate, settings: Settings) -> Callable[[Array], Array]:
    made = correct(
        frame.colour, light, settings.target, settings.method, settings.strength, settings.viewing, 1
    )
    return lambda rgb: made.operation(rgb @ made.space.to_xyz.T) @ _WIDE.from_xyz.T


def _tinted(estimate: Estimate, chroma: Array) -> Estimate:
    """A light with more of this colour in it, whose correction therefore takes more of it out."""
    if np.abs(chroma).max() < 1e-4:  # keeps D65 exact, and so a change of nothing
        return estimate
    rgb = _WIDE.from_xyz @ estimate.light.xyz * np.exp([chroma[0], 0, chroma[1]])
    return replace(estimate, light=Light(_WIDE.to_xyz @ rgb, estimate.light.spectrum))
