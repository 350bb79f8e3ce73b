"""One fix for a scene: its other photos are made to match the one whose entry says `scene = true`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ..batch.job import Job, Measure
from ..batch.resuming import fingerprint
from ..batch.series import SceneGroup
from ..paths import absolute
from ..presets import Options, named_file
from ..recipes import VIEWING, essence
from ..shots import Shot
from ..stages.estimate.series.pooling import chroma, tinted, unless_invisible
from ..stages.estimate.series.scenes import LONGEST_PAUSE
from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.values.estimate import Estimate
from ..stages.load.files import peek
from .applying import corrected, corrected_settings, has_own_light, own_options
from .entries import Entry

# What makes a photo's colours, apart from its light. Its format and the like are its own affair.
_CARRIED = ("to", "method", "strength", "warmer", "greener", "evenness", "exposure", "look", "raw-gain")


@dataclass(frozen=True, eq=False)
class Fix:
    entry: Entry
    number: int  # the job of its photo, or of that photo's RAW
    light: Estimate | None = None  # None: the fix leaves the light as the run finds it
    problem: str | None = None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.entry)


def is_fix(entry: Entry) -> bool:
    """Whether it is for its scene, and says anything that the other photos could follow."""
    return entry.is_for_scene and bool(entry.problem or own_options(entry.options))


def carried_by(entry: Entry | None) -> Options:
    """What a scene's fix gives its followers, beside a light."""
    options = own_options(entry.options) if entry else {}
    kept = {"strength": 1, "warmer": 0, "greener": 0, "exposure": 0, "to": "D65", "method": "auto"}
    options = options | kept if options.get("keep") else options
    return {key: options[key] for key in (*_CARRIED, *VIEWING) if key in options}


def fingerprint_of(entry: Entry) -> str:
    options = own_options(entry.options)
    named = [
        (key, one)
        for key, value in options.items()
        for one in (value if isinstance(value, list) else [value])
    ]
    try:
        return fingerprint([entry.table, essence(options)], filter(None, (named_file(*one) for one in named)))
    except InputError:  # its own job says why
        return ""


def onlookers(fixed: Sequence[Path], shots: Sequence[Shot], walked: Iterable[Shot]) -> list[Shot]:
    """The photos that are not to be converted, but without which a scene would lose its fix.

    The run converts the `shots`, and has passed over the rest of those that it `walked`.
    """
    taken = {absolute(shot.path) for shot in shots}
    missing = set(fixed) - taken
    if not missing:
        return []
    passed_over = {absolute(shot.path): shot for shot in walked if absolute(shot.path) not in taken}
    others = [
        Shot(path, header.format == "raw")
        for path in sorted(missing - {*passed_over})
        if (header := peek(path))
    ]
    spans = {(shot.capture.time or 0) // LONGEST_PAUSE + step for shot in shots for step in (-1, 0, 1)}
    near = [shot for shot in others if (shot.capture.time or 0) // LONGEST_PAUSE in spans]
    return near + ([*passed_over.values()] if missing & {*passed_over} else [])


def fixes_of(
    groups: Sequence[SceneGroup],
    jobs: Sequence[Job],
    entries: Sequence[Entry | None],
    recipe: Options,
    measure: Measure,
) -> dict[SceneGroup, list[Fix]]:
    """Each scene's fixes, with the light that each one finds."""
    found = [
        (group, number, entry)
        for group in groups
        for number in group.numbers
        if (entry := entries[number]) and is_fix(entry)
    ]
    probes = {
        n: _probe(corrected(jobs[n], entry, recipe)) for _, n, entry in found if has_own_light(entry.options)
    }
    results = dict(zip(probes, measure(list(probes.values())), strict=True))
    # What was measured on a JPEG is restated for its RAW, which the scene is made of.
    probes = {
        n: _probe(replace(raw, settings=raw.settings.with_light(replace(light, from_camera=False))))
        for group, n, _ in found
        if n in group.twins and n in results and (light := results[n].estimate) and not light.mixture
        for raw in [jobs[group.twins[n]]]
    }
    results |= zip(probes, measure(list(probes.values())), strict=True)
    fixes: dict[SceneGroup, list[Fix]] = {}
    for group, number, entry in found:
        problem = entry.problem and f"{entry}: {entry.problem}"
        fix = Fix(entry, group.twins.get(number, number), problem=problem)
        if result := results.get(number):
            fix = replace(fix, light=result.estimate, problem=result.error)
        fixes.setdefault(group, []).append(fix)
    return fixes


def followers(
    group: SceneGroup, fixes: Sequence[Fix], entries: Sequence[Entry | None]
) -> Iterator[tuple[int, Fix]]:
    """Each photo that follows a fix, which is the nearest one if there are several."""
    places = {member.number: member.place for member in group.members}
    for number in group.numbers:
        entry, place = entries[number], places[group.twins.get(number, number)]
        if not (entry and (entry.problem or has_own_light(entry.options))):
            fix = min(fixes, key=lambda fix: (fix.entry is not entry, abs(places[fix.number] - place)))
            if fix.entry is not entry:
                yield number, fix


def following(job: Job, number: int, group: SceneGroup, fix: Fix, recipe: Options) -> tuple[Job, Options]:
    """The job and the recipe as the fix changes them. The photo's own entry is still to be applied."""
    carried, problem = carried_by(fix.entry), fix.problem
    if fix.light is not None and recipe.get("method") == "chart":
        carried = {"method": "auto" if fix.light.chart_fit is None else "chart"} | carried
    try:
        settings = corrected_settings(job.settings, recipe, carried, for_scene=True)
    except (InputError, UsageError) as error:
        settings, problem = job.settings, f"{fix.entry}: {error}"
    if fix.light is not None and fix.light.mixture:  # where each light falls is found anew in each photo
        settings = replace(settings, source="mixed", pick=None)
    elif fix.light is not None:
        settings = settings.with_light(
            _matching(fix.light, fix.number, group.twins.get(number, number), group)
        )
    problem = job.problem or (problem and f"its scene's fix fails: {problem}")
    job = replace(job, settings=settings, uncorrected=job.recipe, known=None, problem=problem)
    return job.in_scene(carried=carried, fix=fix.fingerprint), recipe | carried


def _matching(light: Estimate, fixed: int, other: int, group: SceneGroup) -> Estimate:
    """The scene's lights make its photos agree, so all of them move as the fixed one has."""
    own = group.lights[other]
    moved = tinted(light, chroma(own) - chroma(group.lights[fixed]))
    moved = replace(moved, greys=None, from_camera=own.from_camera)
    return moved if own.from_camera else unless_invisible(moved)


def _probe(job: Job) -> Job:
    return replace(job, output=None, known=None)
