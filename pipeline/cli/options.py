"""The options that commands share. They have no defaults here, so that a recipe's values show through."""

import copy
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any

import click

from ..presets import NOT_OPTIONS
from .choices import (
    charts,
    completing,
    editors,
    estimators,
    formats,
    lights,
    methods,
    origins,
    presets,
    spaces,
)
from .commands import COMMANDS

FILE = click.Path(readable=False)


class Option(click.Option):
    section = "Options"


class Command(click.Command):
    """Shows its options in sections, with the other commands after the first of them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """An option that is only there to be refused is never suggested."""
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            near, advice = error.possibilities or [], {f"--{key}": text for key, text in NOT_OPTIONS.items()}
            if near and near[0] in advice:
                raise click.UsageError(f"there is no {error.option_name}: {advice[near[0]]}") from None
            real = [flag for flag in near if flag not in advice]
            raise click.NoSuchOption(error.option_name, possibilities=real, ctx=ctx) from None

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        sections = groupby(options, lambda option: getattr(option, "section", "Help"))
        for number, (section, members) in enumerate(sections):
            with formatter.section(section):
                formatter.write_dl(list(filter(None, (member.get_help_record(ctx) for member in members))))
            if ctx.parent is None and number == 0:
                with formatter.section("Commands (rebalance COMMAND --help)"):
                    formatter.write_dl(list(COMMANDS.items()))


def option(flags: str, metavar: str | None, help: str, *choices: Any, **settings: Any) -> Option:
    """A switch where there is no `metavar`."""
    if choices:
        settings["shell_complete"] = completing(*choices)
    if metavar is None:
        settings["is_flag"] = True
    return Option(flags.split(), metavar=metavar, help=help, default=None, **settings)


def section(title: str, *options: click.Parameter) -> list[click.Parameter]:
    """Copies of the options, since one may stand under another title in another command."""
    members: list[Any] = [copy.copy(member) for member in options]
    for member in members:
        member.section = title
    return members


def command(params: Iterable[click.Parameter], **settings: Any) -> Callable[[Callable[..., Any]], Command]:
    names = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
    return click.command(cls=Command, params=list(params), context_settings=names, **settings)


def without(params: Iterable[click.Parameter], *names: str) -> list[click.Parameter]:
    return [param for param in params if param.name not in names]


def leading(names: Sequence[str], params: Iterable[click.Parameter]) -> list[click.Parameter]:
    """The parameters with the named ones first, in a section of their own."""
    by_name = {param.name: param for param in params}
    first = [by_name.pop(name) for name in names]
    return [*section("What most people need", *first), *by_name.values()]


def _redirect(ctx: click.Context, param: click.Parameter, value: object) -> None:
    if value is not None and not ctx.resilient_parsing:
        raise click.UsageError(f"there is no --{param.name}: {NOT_OPTIONS[param.name or '']}")


SOURCE = section(
    "The light that the picture is under",
    option(
        "--from",
        "NAME",
        "An estimator (auto, the default; manifold, grey-world, as-shot, chart, mixed) or a light: "
        "D65, FL11, tungsten, 3200K, 3200K+10, xy:0.44,0.40, a spectrum file, a saved estimate",
        estimators,
        lights,
    ),
    option("--pick", "X,Y[,W,H]", "A grey patch, in pixels of the picture as displayed"),
    option(
        "--light",
        "LIGHT",
        "For mixed light, give it two or three times: a light, or pick:X,Y for a grey under it",
        lights,
        multiple=True,
    ),
    option("--chart", "NAME", "classic, spydercheckr-24, ... (default: whichever is found)", charts),
    option("--corners", "X,Y,X,Y,X,Y,X,Y", "The chart's corners, where the search for it fails"),
    option("--mask", "IMAGE", "Estimate only where this picture is white", type=FILE),
    option(
        "--origin",
        "camera|finished",
        "How far auto trusts the balance: a camera's is mended freely, a finished picture's with caution "
        "(default: as the EXIF tells)",
        origins,
    ),
    option("--reference", "IMAGE", "Find the light in this picture, and use it for all", type=FILE),
    option("--alone", None, "Judge each photo by itself, and not with its scene"),
    option("--lock", None, "Give all the pictures one light, and RAWs one brightness"),
    option("--smooth", None, "Take the flicker out of a time-lapse or a burst"),
    option("--lamp", "LIGHT", "The shape of the light's spectrum, while --from finds its colour", lights),
)
CHANGE = section(
    "The change",
    option("--to", "LIGHT", "The light that it should be under (default: neutral)", lights),
    option(
        "--method", "NAME", "auto (default), sharp, cat02, bradford, ksm, spectral, ..., or a file", methods
    ),
    option("--strength", "0..1", "How much of the change to make", type=float),
    option("--warmer", "MIRED", "Warm the result (20 is a little); below 0, cool it", type=float),
    option("--greener", "TINT", "Make the result greener; below 0, more magenta", type=float),
    option("--evenness", "0..1", "For mixed light: how far to even the lights out", type=float),
    option("--exposure", "EV", "Brighten the result; below 0, darken it", type=float),
    *(
        option(f"--{name}", "N", "", hidden=True, expose_value=False, callback=_redirect)
        for name in NOT_OPTIONS
    ),
    option(
        "--preset",
        "NAME|FILE",
        "A preset's name, or a recipe: a TOML file of options. Those given here win over it",
        presets,
    ),
)
RAW = section(
    "RAW files",
    option("--look", "NAME", "plain (default), or camera: the tone and saturation of the camera's own JPEG"),
    option(
        "--raw-gain", "EV", "Brighten every RAW by this, and not automatically; 0 for no gain", type=float
    ),
)
SIDECAR = option(
    "--sidecar",
    "EDITOR",
    "Write a RAW's white balance for an editor, instead of a picture: "
    "lightroom, darktable, rawtherapee, art or dng",
    editors,
)
LIGHT_MAP = option("--save-light-map", "FILE.png", "Save the light at each pixel as a picture", type=FILE)
FOLDERS = section(
    "Folders",
    option(
        "--corrections",
        "FILE.toml",
        "Corrections to single photos (default: rebalance.toml in the folder)",
        type=FILE,
    ),
    option("--no-corrections", None, "Ignore rebalance.toml"),
    option("--prefer", "raw|jpeg", "Of each RAW+JPEG pair, take only this one"),
)
VIEWING = section(
    "Appearance models",
    option("--luminance", "CD/M2", "Of white under the source light", type=float),
    option("--target-luminance", "CD/M2", "Of white under the target light", type=float),
    option("--surround", "NAME", "average, dim or dark"),
    option("--degree", "0..1", "Of adaptation", type=float),
)
INPUT = section(
    "Input",
    option("--input-space", "NAME", "The input's colour space, whatever its tags say", spaces),
    option("--camera", "FILE", "A sensor's spectral sensitivities, or its XYZ to camera matrix", type=FILE),
    option("--max-pixels", "N", "Refuse larger pictures (default: 1e9)", type=float),
)
CUBES = section(
    "Spectral cubes",
    option("--wavelengths", "400:700:10", "The bands' wavelengths: a range, a list or a file"),
    option("--cube", None, "Take a folder of band images, or a TIFF's pages, as one cube"),
    option("--kind", "NAME", "reflectance or radiance, where the file does not say"),
    option("--white", "FILE", "A white reference", type=FILE),
    option("--dark", "FILE", "A dark reference", type=FILE),
    option("--observer", "2|10", "The CIE observer", type=int),
    option("--variable", "NAME", "Which array of a MATLAB or .npz file"),
)
SPACE = option("--space", "NAME", "srgb, romm, display-p3, ... (default: the input's; srgb for RAW)", spaces)
OVERWRITE = option("--overwrite", None, "Replace existing files, but never an input")
ENCODING = [
    option("--format", "NAME", "jpeg, png, tiff, ... (default: the input's; tiff for RAW)", formats),
    option("--depth", "8|16|32", "Bits for each channel", type=int),
    option("--quality", "1..100", "For lossy formats (default: the input's)", type=int),
]
RUNNING = section(
    "Running",
    option(
        "-j --jobs", "N", "Files at once (default: what the cores and memory allow)", type=click.IntRange(1)
    ),
    option("--scheduler", "ADDRESS", "Run on a Dask cluster that shares this file system"),
    option("--json", None, "One line of JSON for each file"),
    option("-q --quiet", None, "Print only errors, and what other options ask for"),
)
