"""One fix for a scene: its other photos are made to match the one whose entry says `scene = true`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..batch.job import Job, Measure
from ..batch.resuming import fingerprint
from ..batch.series import SceneGroup
from ..presets import Options, named_file
from ..recipes import essence
from ..stages.estimate.series.lights import chroma, tinted, unless_invisible
from ..stages.floor.support.errors import InputError, UsageError
from ..stages.floor.values.estimate import Estimate
from .applying import corrected, corrected_settings, has_own_light, own_options
from .entries import Entry

# What makes a photo's colours, apart from its light. Its format and the like are its own affair.
_CARRIED = ("to", "method", "strength", "warmer", "greener", "evenness", "exposure", "look", "raw-gain")
_CARRIED_VIEWING = ("luminance", "target-luminance", "surround", "degree")


@dataclass(frozen=True, eq=False)
class Fix:
    entry: Entry
    number: int  # the job of its photo, or of that photo's RAW
    light: Estimate | None = None  # None: the fix leaves the light as the run finds it
    problem: str | None = None

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.entry)

    @property
    def carried(self) -> Options:
        options = own_options(self.entry.options)
        kept = {"strength": 1, "warmer": 0, "greener": 0, "exposure": 0, "to": "D65", "method": "auto"}
        options = options | kept if options.get("keep") else options
        return {key: options[key] for key in (*_CARRIED, *_CARRIED_VIEWING) if key in options}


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
        if (entry := entries[number]) and entry.is_for_scene and (entry.problem or own_options(entry.options))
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
    carried, problem = fix.carried, fix.problem
    if fix.light is not None and recipe.get("method") == "chart":
        carried = {"method": "auto" if fix.light.chart_fit is None else "chart"} | carried
    try:
        settings = corrected_settings(job.settings, recipe, carried | {"scene": True})  # as its entry says
    except (InputError, UsageError) as error:
        settings, problem = job.settings, f"{fix.entry}: {error}"
    if fix.light is not None and fix.light.mixture:  # where each light falls is found anew in each photo
        settings = replace(settings, source="mixed", pick=None)
    elif fix.light is not None:
        settings = settings.with_light(
            _matching(fix.light, fix.number, group.twins.get(number, number), group)
        )
    job = replace(
        job, settings=settings, carried=carried, fix=fix.fingerprint, uncorrected=job.recipe, known=None
    )
    return replace(
        job, problem=job.problem or (problem and f"its scene's fix fails: {problem}")
    ), recipe | carried


def _matching(light: Estimate, fixed: int, other: int, group: SceneGroup) -> Estimate:
    """The scene's lights make its photos agree, so all of them move as the fixed one has."""
    own = group.lights[other]
    moved = tinted(light, chroma(own) - chroma(group.lights[fixed]))
    moved = replace(moved, greys=None, from_camera=own.from_camera)
    return moved if own.from_camera else unless_invisible(moved)


def _probe(job: Job) -> Job:
    return replace(job, output=None, preview=0, explain=False, known=None)
