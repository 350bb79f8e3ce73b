"""What the `evaluate` and `design` commands share."""

import os
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.extras import optional
from ..stages.floor.support.files import refuse_existing
from ..views.plots import FORMATS, save_figure

Decorator = Callable[[Any], Any]
Report = tuple[Iterable[Any], Callable[[], Any]]  # a study's tables, and what draws its figure


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were typed, so that the library's defaults are the only ones."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


PAIRS = together(
    click.option(
        "--set", "sets", multiple=True, metavar="NAMES", help="Only these sets; * matches anything."
    ),
    click.option("--from", "source", metavar="LIGHT", help="The test white, a light or X,Y,Z. [the file's]"),
    click.option("--to", "target", metavar="LIGHT", help="The reference white. [the file's]"),
)
GAMUT = click.option("--gamut", metavar="FILE", help="Colours to cover: L*, a*, b* under D50. [Pointer's]")
HUES = together(
    click.option("--hues", metavar="FILE", help="Colours of constant hue: hue, X, Y, Z. [Munsell's]"),
    click.option("--hue-white", metavar="LIGHT", help="Their white. [the file's row named white, or C]"),
    click.option("--hue-offset", type=float, help="Added to RGB before its logarithm is taken. [0.01]"),
)
SPECTRA = together(
    click.option("--lights", multiple=True, metavar="FILE|NAMES", help="Spectra of lights, or their names."),
    click.option("--surfaces", metavar="FILE", help="Reflectances. 'FILE#name*' keeps some of a file's."),
)
OUTPUT = together(
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    click.option("--plot", type=click.Path(dir_okay=False), help="Draw a .png, .svg or .pdf."),
    click.option("--overwrite", is_flag=True, help="Replace a file that exists."),
)


def reported(study: Callable[..., Report]) -> Any:
    """Give `study` the options that were typed, and print and plot its report as `OUTPUT` asks."""

    @wraps(study)
    def run(as_json: bool, plot: str | None, overwrite: bool, **options: Any) -> None:
        from .printing import show

        check_outputs(plot, overwrite=overwrite)
        tables, draw = study(**given(options))
        show(tables, as_json=as_json)
        if plot is not None:
            save_figure(draw(), Path(plot), overwrite=overwrite)

    return OUTPUT(run)


def check_outputs(plot: str | None, output: str | None = None, *, overwrite: bool) -> None:
    """Refuse what could not be written now, and not after a minute's search."""
    if plot is not None:
        if Path(plot).suffix[1:].lower() not in FORMATS:
            raise UsageError(f"{plot}: a plot's name must end in .png, .svg, .pdf or .jpg")
        optional("matplotlib", "plot")
    if output is not None and Path(output).suffix.lower() != ".json":
        raise UsageError(f"{output}: a design's name must end in .json")
    for name in (plot, output):
        if name is not None and not overwrite and os.path.lexists(name):
            raise refuse_existing(Path(name))


def track(steps: range, title: str) -> Iterable[int]:
    """The steps, behind a progress bar where there is a terminal to draw it on."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    return progress.track(steps, title, console=console, transient=True, disable=not console.is_terminal)
