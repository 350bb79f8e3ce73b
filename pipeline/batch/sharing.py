"""Giving a run's jobs what their photos share, in the way that the run asks for."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from ..shots import Shot, in_capture_order
from ..stages.floor.text_files.saved_estimate import estimate_document
from ..stages.floor.values.estimate import Estimate
from ..stages.floor.values.scene import white_in
from .agreement import Member
from .job import Job, Measure, Result
from .request import Request
from .resuming import fingerprint
from .series import BY_SCENE, LOCK, SMOOTH, SceneGroup, groups_of

_MOST_EXTRA_GAIN = 1.0  # stops; more would burn out the one frame of a scene that shows the window


def pools_by_scene(request: Request) -> bool:
    settings, recipe = request.settings, request.recipe
    is_auto = settings.source == "auto" and settings.pick is None
    return is_auto and not any(map(recipe.get, ("lock", "smooth", "alone")))


def shared(
    jobs: Sequence[Job],
    shots: Sequence[Shot],
    twins: dict[Shot, Shot],
    request: Request,
    measure: Measure,
    *,
    grouped: bool = False,
) -> tuple[list[Job], list[SceneGroup]]:
    """The jobs with their lights and scenes. With `grouped`, scenes are found even if they share no light."""
    jobs = [_with_twin(job, twins.get(shot)) for job, shot in zip(jobs, shots, strict=True)]
    numbers = {shot: number for number, shot in enumerate(shots)}
    wants_scenes = len(jobs) > 1 and (
        pools_by_scene(request) or (grouped and not request.recipe.get("alone"))
    )
    scenes = _scenes(jobs, numbers, twins, measure) if wants_scenes else []
    for group in scenes if pools_by_scene(request) else ():
        _give_scene(jobs, group)
    series = _share_in_series(jobs, numbers, request, measure)
    order = [numbers[shot] for shot in in_capture_order(shots)] if scenes or series else range(len(jobs))
    return _numbered(jobs, scenes if wants_scenes else series, order), scenes


def _scenes(
    jobs: list[Job], numbers: dict[Shot, int], twins: dict[Shot, Shot], measure: Measure
) -> list[SceneGroup]:
    """They are found with `auto`, whichever way the run finds its light."""
    pictures = {shot: n for shot, n in numbers.items() if not (jobs[n].problem or jobs[n].is_cube)}
    pairs = {shot: raw for shot, raw in twins.items() if shot in pictures and raw in pictures}
    plain: dict[str, Any] = {"source": "auto", "pick": None, "chart": None, "corners": None, "glances": True}
    by_auto = [replace(job, settings=replace(job.settings.without_chart(), **plain)) for job in jobs]
    return groups_of(by_auto, pictures, pairs, BY_SCENE, measure)


def _share_in_series(
    jobs: list[Job], numbers: dict[Shot, int], request: Request, measure: Measure
) -> list[SceneGroup]:
    recipe, settings, groups = request.recipe, request.settings, []
    numbers = {shot: number for shot, number in numbers.items() if not jobs[number].scene.is_onlooker}
    if recipe.get("lock") or recipe.get("smooth"):
        groups = groups_of(jobs, numbers, {}, LOCK if recipe.get("lock") else SMOOTH, measure)
        _give_series(jobs, groups, keeps_source=bool(recipe.get("lock")) and not settings.estimates)
    elif "reference" in recipe and settings.raw_gain is None and not request.sidecar:
        # A developed reference has no gain to give, so the RAWs agree on one among themselves.
        raws = {shot: number for shot, number in numbers.items() if shot.is_raw}
        _give_series(
            jobs, groups_of(jobs, raws, {}, LOCK, measure) if len(raws) > 1 else [], keeps_source=True
        )
    return groups


def _with_twin(job: Job, raw: Shot | None) -> Job:
    return replace(job, settings=replace(job.settings, twin=raw.folder / raw.path.name)) if raw else job


def _give_series(jobs: list[Job], groups: Sequence[SceneGroup], *, keeps_source: bool) -> None:
    """Their light is part of the recipe: an output that was made with another would flicker."""
    for group in groups:
        gain, look = group.brightness()
        for number, light in group.lights.items():
            job = jobs[number]
            settings = job.settings.with_brightness(gain, look)
            recipe = fingerprint([job.recipe, estimate_document(light), settings.raw_gain], ())
            jobs[number] = replace(
                job, settings=settings if keeps_source else settings.with_light(light), recipe=recipe
            )


def _give_scene(jobs: list[Job], group: SceneGroup) -> None:
    """The recipe stays, so that an output is done whichever photos come and go."""
    gain, look = group.brightness()
    for member in group.members:
        job, light = jobs[member.number], group.lights[member.number]
        if len(group.members) > 1:
            own = member.result.raw_gain
            limited = None if gain is None or own is None else min(gain, own + _MOST_EXTRA_GAIN)
            settings = job.settings.with_light(light).with_brightness(limited, look)
            job = replace(job, settings=settings).in_scene(company=len(group.members) - 1)
        jobs[member.number] = job if job.output else replace(job, known=_known(member, light))
    for number, raw in group.twins.items():
        jobs[number] = replace(jobs[number], settings=jobs[number].settings.with_light(group.lights[raw]))


def _known(member: Member, light: Estimate) -> Result:
    """What estimating the photo again would say."""
    if light is member.estimate:
        return member.result
    others = (warning for warning in member.result.warnings if warning not in member.estimate.notes)
    rgb = white_in(member.colour, light.light)
    light = replace(light, rgb=rgb / max(rgb[1], 1e-6))
    return replace(member.result, estimate=light, warnings=(*others, *light.notes))


def _numbered(jobs: list[Job], groups: Sequence[SceneGroup], order: Sequence[int]) -> list[Job]:
    """Scenes count from 1, in the order of their first photos."""
    mates = {number: numbers for group in groups for numbers in [group.numbers] for number in numbers}
    scenes, next_scene = dict[int, int](), count(1)
    for number in order:
        if number not in scenes:
            scenes |= dict.fromkeys(mates.get(number, [number]), next(next_scene))
    return [job.in_scene(number=scenes[number]) for number, job in enumerate(jobs)]
