"""A photo's job as its entry changes it."""

from dataclasses import replace

from ..batch.job import Job
from ..batch.resuming import fingerprint
from ..presets import Options
from ..recipes import FINDING, SOURCES, essence, settings_of
from ..settings import CUBE_OPTIONS, Settings
from ..stages.floor.support.errors import InputError, UsageError
from .entries import SINCE_2, Entry

# What a photo that is kept as it is still takes from the run.
_OF_THE_FILE = ("space", "input-space", "camera", "format", "depth", "quality", "look", "raw-gain")


def corrected(job: Job, entry: Entry | None, recipe: Options) -> Job:
    """`job` has the run's `recipe`, and whatever light was measured for the whole shoot."""
    if entry is None or not (entry.problem or own_options(entry.options)):
        return job
    try:
        if entry.problem:
            raise UsageError(entry.problem)
        for_scene = bool(entry.options.get("scene"))
        settings = corrected_settings(job.settings, recipe, entry.options, for_scene=for_scene)
        options = {key: value for key, value in entry.options.items() if key not in SINCE_2}
        options |= {"scene": True} if entry.is_for_scene else {}
        files = [file for file in settings.files if file not in job.settings.files]
        identity = fingerprint([job.recipe, sorted(options), essence(options)], files)
    except (InputError, UsageError) as error:
        return replace(job, problem=job.problem or (f"{entry}: {error}" if entry.table else str(error)))
    job = job.in_scene(fixes=frozenset(), company=0) if has_own_light(entry.options) else job
    return replace(
        job, settings=settings, recipe=identity, uncorrected=job.uncorrected or job.recipe, known=None
    )


def own_options(options: Options) -> Options:
    implied = (
        {"from": "chart"} if options.get("method") == "chart" and not options.keys() & set(FINDING) else {}
    )
    return implied | {
        key: value for key, value in options.items() if value is not False and key not in SINCE_2
    }


def has_own_light(options: Options) -> bool:
    return bool(own_options(options).keys() & {*FINDING, "keep", "origin"})


def _merged(recipe: Options, options: Options) -> Options:
    """The recipe for one photo. An entry that says where the light comes from replaces the run's way."""
    options = own_options(options)
    if options.pop("keep", False):
        kept = {
            key: value for key, value in (recipe | options).items() if key in (*_OF_THE_FILE, *CUBE_OPTIONS)
        }
        return kept | {"from": "as-shot"}
    if options.keys() & set(FINDING):
        estimator_stays = (
            not options.keys() & {*SOURCES, "reference", "chart", "corners"} and "reference" not in recipe
        )
        dropped = [key for key in FINDING if not (estimator_stays and key == "from")]
        recipe = {
            key: value
            for key, value in recipe.items()
            if key not in dropped and (key, value) != ("method", "chart")
        }
    return recipe | options


def corrected_settings(shared: Settings, recipe: Options, options: Options, *, for_scene: bool) -> Settings:
    """What the run measured once is not measured again, and a corrected RAW keeps its shoot's brightness.

    A photo that is given a light of its own no longer shares anything with its scene, unless that
    light is `for_scene`.
    """
    leaves_scene = not (for_scene or recipe.keys() & {"lock", "smooth", "reference"})
    whole, options = _merged(recipe, options), own_options(options)
    if has_own_light(options):
        settings = settings_of(whole, shared.max_pixels)
        shared = replace(shared, raw_gain=None, look="plain") if leaves_scene else shared
    else:
        own = settings_of(
            {key: value for key, value in whole.items() if key not in FINDING}, shared.max_pixels
        )
        settings = replace(own, source=shared.source, pick=shared.pick, mask=shared.mask)
        settings = replace(settings, chart=shared.chart, corners=shared.corners)
    return replace(
        settings,
        raw_gain=settings.raw_gain if "raw-gain" in options or shared.raw_gain is None else shared.raw_gain,
        look=settings.look if "look" in options or isinstance(shared.look, str) else shared.look,
        files=tuple(dict.fromkeys((*shared.files, *settings.files))),
        twin=shared.twin,
    )
