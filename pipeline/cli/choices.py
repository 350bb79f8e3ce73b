"""The names that options take, each with a line about it: for `list` and for completion."""

import glob
from collections.abc import Callable

from click import Context, Parameter
from click.shell_completion import CompletionItem

from .commands import COMMANDS


def estimators() -> dict[str, str]:
    from ..stages.estimate.registry import ESTIMATORS

    return {name: entry.summary for name, entry in ESTIMATORS.items()}


def charts() -> dict[str, str]:
    from ..stages.estimate.chart.references import CHARTS

    return {name: chart.title for name, chart in CHARTS.items()}


def origins() -> dict[str, str]:
    return {"camera": "Straight from a camera or a phone", "finished": "Someone has chosen its colours"}


def methods() -> dict[str, str]:
    from ..stages.adapt.registry import METHODS

    return {name: entry.summary for name, entry in METHODS.items()}


def lights() -> dict[str, str]:
    from ..stages.floor.colour.illuminants import EVERYDAY, cie_names
    from ..stages.floor.colour.light import in_words
    from ..stages.floor.text_files.lights import get_light

    found = {name: get_light(name) for name in (*EVERYDAY, *cie_names())}
    spectra = {name: f" ({meant})" for name, meant in EVERYDAY.items() if found[name].spectrum is not None}
    return {name: in_words(light) + spectra.get(name, "") for name, light in found.items()}


def spaces() -> dict[str, str]:
    from ..stages.floor.colour.spaces import ALIASES, SPACES

    others = {name: [alias for alias, meant in ALIASES.items() if meant == name] for name in SPACES}
    return {name: f"also {', '.join(aliases)}" if aliases else "" for name, aliases in others.items()}


def formats() -> dict[str, str]:
    from ..stages.encode.formats import FORMATS

    return {
        name: f"{entry.title}: {' '.join(entry.suffixes)}; {', '.join(map(str, entry.bits))} bits"
        for name, entry in FORMATS.items()
    }


def editors() -> dict[str, str]:
    from ..stages.encode.sidecars import EDITORS

    return EDITORS


def presets() -> dict[str, str]:
    from ..presets import named_presets

    return named_presets()


KINDS = {
    kind.__name__: kind for kind in (estimators, charts, methods, lights, spaces, formats, editors, presets)
}


def completing(
    *kinds: Callable[[], dict[str, str]],
) -> Callable[[Context, Parameter, str], list[CompletionItem]]:
    """Completes the names of these kinds, or files where none fits."""

    def complete(ctx: Context, param: Parameter, incomplete: str) -> list[CompletionItem]:
        names = {name: text for kind in kinds for name, text in kind().items()}
        fitting = [name for name in names if name.lower().startswith(incomplete.lower())]
        return [CompletionItem(name, help=names[name]) for name in fitting] or [
            CompletionItem(incomplete, "file")
        ]

    return complete


def complete_input(ctx: Context, param: Parameter, incomplete: str) -> list[CompletionItem]:
    """Sub-commands where the first word starts like one, and else files."""
    first = bool(incomplete) and not ctx.params.get(param.name or "")
    commands = [
        CompletionItem(name, help=text) for name, text in COMMANDS.items() if name.startswith(incomplete)
    ]
    return (
        commands
        if first and commands and not glob.glob(glob.escape(incomplete) + "*")
        else [CompletionItem(incomplete, "file")]
    )
