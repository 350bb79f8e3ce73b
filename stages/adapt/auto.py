"""`auto`: the best method for what is known of the lights and the camera."""

from dataclasses import replace

from ..floor.change import Change
from ..floor.errors import UsageError
from ..floor.light_names import cie_light
from ..floor.operations import Matrix, Operation, Tabled
from .registry import adaptation


def best(change: Change) -> tuple[str, Operation]:
    if (
        change.estimate is not None
        and change.estimate.rendering is not None
        and change.source.spectrum is None
    ):
        from .developed import developed

        return "developed", developed(change)
    return adaptation("bradford", change)


def chart(change: Change) -> tuple[str, Operation]:
    if change.estimate is None or change.estimate.chart_fit is None:
        raise UsageError("the chart method needs a measured chart: add --from chart")
    daylight = cie_light("D65")
    first = best(replace(change, target=daylight))[1]
    last = best(Change(daylight, change.target))[1]
    fit = Matrix(change.estimate.chart_fit)
    if isinstance(first, Matrix) and isinstance(last, Matrix):
        return "chart", Matrix(last.matrix @ fit.matrix @ first.matrix)
    return "chart", Tabled(lambda xyz: last(fit(first(xyz))), scale_invariant=False)
