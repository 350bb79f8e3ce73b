"""Choosing between the path for pictures and the path for spectral cubes."""

from dataclasses import replace
from pathlib import Path

from .cube_plan import SpectralPlan, is_spectral, plan_spectral
from .plan import Plan, plan_picture, read_picture
from .settings import Settings
from .stages.encode import format_named
from .stages.encode.writers.cube import CUBE_SUFFIXES
from .stages.floor import Array
from .stages.floor.support.errors import InputError, UsageError, naming
from .stages.floor.values.picture import Picture


def make_plan(
    image: Path | Array | Picture, settings: Settings, *, to_file: bool, suffix: str = ""
) -> Plan | SpectralPlan:
    """`suffix` is the output's, which names its format unless the settings do."""
    spectral = isinstance(image, Path) and settings.load is None and is_spectral(image, settings)
    as_cube = spectral and settings.encode is None and suffix.lower() in CUBE_SUFFIXES
    if suffix and settings.encode is None and not as_cube:
        if suffix.lower() in CUBE_SUFFIXES:
            raise InputError(f"only a spectral cube can be written as {suffix}")
        settings = replace(settings, format=format_for(suffix, settings.format))
    if settings.encode is not None and not (settings.format or settings.depth):
        to_file = False  # a user's encoder gets the input's own dtype
    if not isinstance(image, Path):
        return plan_picture(read_picture(image, settings), settings, to_file=to_file)
    with naming(image):
        if spectral:
            return plan_spectral(image, settings, to_file=to_file, as_cube=as_cube)
        return plan_picture(read_picture(image, settings), settings, to_file=to_file)


def format_for(suffix: str, format: str | None) -> str | None:
    """The picture format that an output's suffix names, which must agree with any that was asked for."""
    named = None if suffix.lower() in CUBE_SUFFIXES else format_named(suffix)
    if format not in (None, named):
        raise UsageError(f"the format is {format}, but the output's name ends in {suffix}")
    return named
