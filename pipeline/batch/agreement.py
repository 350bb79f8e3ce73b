"""Moving the lights of a group's photos until the surfaces that they share come out alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..settings import Settings
from ..stages.adapt.correction import correct
from ..stages.adapt.likeliest_rendering import likeliest_rendering
from ..stages.adapt.registry import METHODS
from ..stages.estimate.series import pooling, tracks
from ..stages.estimate.series.frames import Match, difference
from ..stages.estimate.series.scenes import LONGEST_PAUSE
from ..stages.floor import Array
from ..stages.floor.colour.camera import Camera
from ..stages.floor.colour.illuminants import cie_light
from ..stages.floor.colour.spaces import SRGB, Space
from ..stages.floor.values.change import Viewing
from ..stages.floor.values.estimate import GIVEN, Estimate, Rendering
from .job import Result

_ROUNDS = 4
_SETTLED = 0.002  # in log chroma
_TELLING_PAIRS = 12
_HEARSAY = 0.02  # what photos that only look alike count for, beside those that share surfaces
_UNTIMED = 10  # seconds that are taken to lie between frames that have no time


@dataclass(frozen=True, eq=False)
class Member:
    number: int  # of its job
    place: int  # in its series
    result: Result  # of the first look
    estimate: Estimate
    colour: Space | Camera

    @classmethod
    def of(cls, number: int, place: int, result: Result) -> "Member":
        assert result.estimate is not None
        colour, estimate = result.frame.colour if result.frame else SRGB, replace(result.estimate, greys=None)
        return cls(number, place, replace(result, frame=None), estimate, colour)


class Pair(NamedTuple):
    earlier: Member
    later: Member
    match: Match | None  # None: they share no surface, but are taken to be under one light


def agreeing(members: list[Member], pairs: list[Pair], settings: Settings) -> list[Estimate]:
    """Each photo's own result is a vote on how the scene should look. All are given the outcome."""
    lights = [member.estimate for member in members]
    if len(members) == 1:
        return lights
    lights = pooling.as_of_one_scene(lights)
    pauses = np.diff(np.array([member.result.capture.time for member in members], float))
    times = np.cumsum([0, *np.nan_to_num(np.abs(pauses), nan=_UNTIMED).clip(max=LONGEST_PAUSE)])
    trust = pooling.votes([member.estimate for member in members])
    # The options are left out, so that a scene's lights are the same whatever is done with them.
    plain = replace(settings, target=cie_light("D65"), method=METHODS["auto"], strength=1, viewing=Viewing())
    lights = _brought_to(lambda track: tracks.consensus(track, times, trust), lights, members, pairs, plain)
    lights = pooling.unless_alike(lights)
    return lights if isinstance(members[0].colour, Camera) else list(map(pooling.unless_invisible, lights))


def steadied(members: list[Member], pairs: list[Pair], settings: Settings) -> list[Estimate]:
    """Smoothed lights, each moved until the results change only slowly from one cut to the next."""
    lights = pooling.smooth([member.estimate for member in members])
    into = {pair.later: pair for pair in pairs}
    cuts = [*(place for place, member in enumerate(members) if member not in into), len(members)]
    for start, stop in pairwise(cuts) if settings.strength else ():
        if run := [into[member] for member in members[start + 1 : stop]]:
            lights[start:stop] = _steadied_run(lights[start:stop], members[start:stop], run, settings)
    return lights


def _steadied_run(
    lights: list[Estimate], members: list[Member], pairs: list[Pair], settings: Settings
) -> list[Estimate]:
    matches = [pair.match for pair in pairs if pair.match]
    switches = tracks.switches(np.cumsum([np.zeros(2), *(difference(*one[:2]) for one in matches)], axis=0))

    def course(track: Array) -> Array:
        return np.concatenate([tracks.without_flicker(part) for part in np.split(track, switches)])

    return _brought_to(course, _with_rendering(lights, members[0].colour, matches), members, pairs, settings)


def _brought_to(
    course: Callable[[Array], Array],
    lights: list[Estimate],
    members: list[Member],
    pairs: list[Pair],
    settings: Settings,
) -> list[Estimate]:
    """The lights with which the results' colour keeps to the `course` of the track that it has now."""
    places, wanted = {member: place for place, member in enumerate(members)}, None
    for _ in range(_ROUNDS):
        ways = [
            _corrector(member.colour, light, settings) for member, light in zip(members, lights, strict=True)
        ]
        steps = []
        for one, other, match in ((places[pair.earlier], places[pair.later], pair.match) for pair in pairs):
            if match is None:
                steps.append(
                    (one, other, pooling.chroma(lights[one]) - pooling.chroma(lights[other]), _HEARSAY)
                )
            else:
                change = difference(ways[one](match.before), ways[other](match.after))
                steps.append((one, other, change, match.weight))
        track = tracks.track_of(len(members), steps)
        if wanted is None:
            wanted = course(track)
        else:  # a track has no origin of its own, so later rounds only even out
            track += (wanted - track).mean(axis=0)
        excess = track - wanted
        if np.abs(excess).max() < _SETTLED:
            break
        excess /= max(settings.strength, 0.25)
        lights = [pooling.tinted(light, colour) for light, colour in zip(lights, excess, strict=True)]
    return lights


def _with_rendering(
    lights: list[Estimate], colour: Space | Camera, matches: Sequence[Match]
) -> list[Estimate]:
    """Flicker is undone in shadows, highlights and vivid colours alike only under the right rendering."""
    if isinstance(colour, Camera) or colour.is_linear:
        return lights
    telling = sorted(matches, key=lambda match: -np.abs(difference(*match[:2])).sum())[:_TELLING_PAIRS]
    to_srgb = (SRGB.from_xyz @ colour.to_xyz).T
    parameters = likeliest_rendering([(match.before @ to_srgb, match.after @ to_srgb) for match in telling])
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


def _corrector(colour: Space | Camera, light: Estimate, settings: Settings) -> Callable[[Array], Array]:
    made = correct(colour, light, settings.target, settings.method, settings.strength, settings.viewing, 1)
    return lambda rgb: made.operation(rgb @ made.space.to_xyz.T) @ pooling.WIDE.from_xyz.T
