"""`auto`: the best method for what is known of the lights and the camera."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...floor import Array
from ...floor.colour.colorimetry import D65
from ...floor.colour.illuminants import cie_light
from ...floor.colour.light import Light
from ...floor.support.errors import UsageError
from ...floor.values.change import Change
from ...floor.values.operations import Matrix, Operation, Tabled
from ..registry import adaptation


def best(change: Change) -> tuple[str, Operation]:
    spectrum = change.source.spectrum
    knows_spectra = spectrum is not None or _has_own_spectrum(change.target, change.source)
    if change.estimate is None or change.estimate.rendering is None:
        knows_sensor = change.camera is not None and change.camera.sensitivities is not None
        return adaptation("spectral" if knows_spectra or knows_sensor else "spectral-matrix", change)

    from .developed import developed

    if not knows_spectra:
        return "developed", developed(change)
    balanced = developed(replace(change, target=cie_light("D65")))
    _, relit = adaptation("spectral", Change(Light(D65, spectrum), change.target))
    return "developed + spectral", _chained(balanced, relit)


def chart(change: Change) -> tuple[str, Operation]:
    if change.estimate is None or change.estimate.chart_fit is None:
        raise UsageError("the chart method needs a measured chart: add --from chart")
    daylight = cie_light("D65")
    _, first = adaptation("bradford", replace(change, target=daylight))  # what the fit was measured after
    onward = "spectral" if _has_own_spectrum(change.target, change.source) else "bradford"
    _, last = adaptation(onward, Change(daylight, change.target))
    return "chart", _chained(first, Matrix(change.estimate.chart_fit), last)


def _has_own_spectrum(target: Light, source: Light) -> bool:
    """False for the default D65, also where it was warmed, or mixed with the source by a strength."""
    if target.spectrum is None or target is cie_light("D65"):
        return False
    plain = np.column_stack([cie_light("D65").power, source.power])
    mix = plain @ np.linalg.lstsq(plain, target.spectrum)[0]
    return bool(np.abs(mix - target.spectrum).max() > 2e-3 * target.spectrum.max())


def _chained(*operations: Operation) -> Operation:
    matrices = [operation.matrix for operation in operations if isinstance(operation, Matrix)]
    if len(matrices) == len(operations):
        return Matrix(np.linalg.multi_dot(matrices[::-1]))
    invariant = all(
        isinstance(o, Matrix) or (isinstance(o, Tabled) and o.scale_invariant) for o in operations
    )
    return Tabled(partial(_in_turn, operations), invariant)


def _in_turn(operations: tuple[Operation, ...], xyz: Array) -> Array:
    for operation in operations:
        xyz = operation(xyz)
    return xyz
