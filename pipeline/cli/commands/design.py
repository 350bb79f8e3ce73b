"""`rebalance design`."""

import re
from pathlib import Path
from typing import Any

import click

from ...views.plots import save_figure
from ..study_options import GAMUT, HUES, OUTPUT, PAIRS, SPECTRA, check_outputs, given, together, track

_CAMERA = click.option(
    "--camera", metavar="FILE", help="Spectral sensitivities; 'FILE#name' picks one. [the CIE observer]"
)
_HOLDOUT = together(
    click.option("--test-lights", multiple=True, metavar="FILE|NAMES", help="To try it on. [47 lamps]"),
    click.option("--test-surfaces", metavar="FILE", help="To try it on. [a ColorChecker]"),
)
_SAVE = together(
    click.option("-o", "--output", type=click.Path(dir_okay=False), help="The .json file for --method."),
    OUTPUT,
)


class _SpectraByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in ctx.help_option_names):
            args = ["spectra", *args]
        return super().parse_args(ctx, args)


@click.group("design", cls=_SpectraByDefault, short_help="Derive your own adaptation space.")
def command() -> None:
    """Derive your own adaptation method. -o saves it for `rebalance photo.jpg --method FILE`.

    Without a kind, it is `spectra`. Data that you do not give comes from colour-science.
    """


@command.command(short_help="Data-based sharpening for a camera and its lamps.")
@_CAMERA
@SPECTRA
@_HOLDOUT
@_SAVE
def spectra(**options: Any) -> None:
    """Sharpen on what a camera, or the observer, sees of surfaces under your lights and under D65."""
    _run("design_from_spectra", **options)


@command.command(short_help="Data-based sharpening of corresponding colours.")
@click.argument("pairs", required=False, metavar="[PAIRS.csv]")
@PAIRS
@_SAVE
def pairs(**options: Any) -> None:
    """Sharpen on corresponding colours, in a file as for `rebalance evaluate appearance`."""
    _run("design_from_pairs", **options)


def _bands(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    matches = [re.fullmatch(r"\s*(\d+\.?\d*)\s*[-–:]\s*(\d+\.?\d*)\s*", band) for band in text.split(",")]
    if not all(matches):
        raise click.BadParameter("write three ranges of nm, as in 580-650,520-560,400-480")
    return [(float(match[1]), float(match[2])) for match in matches if match]


@command.command(short_help="Sensor-based sharpening, from the sensitivities alone.")
@_CAMERA
@click.option("--bands", callback=_bands, metavar="NM", help="[580-650,520-560,400-480]")
@_HOLDOUT
@_SAVE
def sensors(**options: Any) -> None:
    """Mix a camera's sensors, or the observer's, so that each keeps to one band as far as it can."""
    _run("design_from_sensors", **options)


@command.command(short_help="Spherical sampling for appearance, gamut, hue or ratios.")
@click.option("--objective", metavar="NAME", help="appearance (default), gamut, hue or ratios.")
@click.option("--points", type=int, help="Sensors on the sphere. [5000; 2500 for hue]")
@click.option("--radius", type=float, help="Degrees to search around known sensors. [20; 30 for hue]")
@click.option("--pairs", metavar="FILE", help="Corresponding colours, for appearance and gamut. [Breneman's]")
@PAIRS
@click.option("--limit", type=float, help="The RMS ΔE94 that is adequate. [a tenth above CAT02's]")
@GAMUT
@HUES
@_CAMERA
@SPECTRA
@click.option("--quiet", is_flag=True, help="Show no progress.")
@_SAVE
def search(quiet: bool, **options: Any) -> None:
    """Try every triple of sensors near the well-known ones.

    --camera, --lights and --surfaces are for the ratios objective.
    """
    _run("design_by_search", progress=None if quiet else track, **options)


@command.command(short_help="A Funt and Jiang basis for your lights and surfaces.")
@SPECTRA
@_HOLDOUT
@_SAVE
def basis(**options: Any) -> None:
    """Find the three-parameter family of 3×3 matrices that best relights your surfaces."""
    _run("design_basis", **options)


def _run(
    function: str, *, output: str | None, as_json: bool, plot: str | None, overwrite: bool, **options: Any
) -> None:
    from rebalance import studies
    from rebalance.cli.printing import show
    from rebalance.studies.figures import design_figure

    check_outputs(plot, output, overwrite=overwrite)
    design = getattr(studies, function)(**given(options))
    show(design.tables, as_json=as_json)
    if output is not None:
        design.save(output, overwrite=overwrite)
    if plot is not None:
        save_figure(design_figure(design), Path(plot), overwrite=overwrite)
    hint = "Nothing was saved: add -o FILE.json." if output is None else f"Use it with --method {output}"
    click.echo(hint, err=True)
