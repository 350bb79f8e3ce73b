"""Figures, drawn without a screen and without matplotlib's global state."""

from pathlib import Path
from typing import Any

from rebalance.stages.floor.support.errors import UsageError
from rebalance.stages.floor.support.extras import optional
from rebalance.stages.floor.support.files import whole_file

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def new_figure(width: float, height: float) -> Any:
    """A matplotlib figure, in inches. Give `parse_math=False` with any text that comes from a user."""
    return optional("matplotlib.figure", "plot").Figure((width, height), dpi=130, layout="constrained")


def save_figure(figure: Any, path: Path, *, overwrite: bool) -> None:
    kind = path.suffix[1:].lower()
    if kind not in FORMATS:
        raise UsageError(f"{path}: a plot's name must end in .png, .svg, .pdf or .jpg")
    with whole_file(path, overwrite=overwrite) as partial:
        figure.savefig(partial, format=kind)
