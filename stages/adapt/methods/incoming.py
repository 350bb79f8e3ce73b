"""How reflectances became the colours going in, where a camera stood in between."""

import numpy as np

from ...floor import Array
from ...floor.colour import spectra
from ...floor.colour.camera import Camera
from ...floor.colour.colorimetry import von_kries
from ...floor.colour.light import Light
from ...floor.values.change import Change
from .prior import tables
from .von_kries import SENSORS, responds


def incoming_weights(change: Change) -> Array:
    """Like `change.source_weights`, and with the same white, but allowing for what a camera does."""
    camera, source = change.camera, change.source
    if camera is None:
        return change.source_weights if source.spectrum is None else _balanced_lamp(change, source.spectrum)
    # Interpolating between a maker's matrices already allows for the sensor under natural light.
    if camera.sensitivities is not None or (len(camera.matrices) > 1 and source.spectrum is None):
        return change.source_weights
    sensors = _typical_sensor(camera) @ np.linalg.inv(camera.matrix(source)).T
    return spectra.tinted(source.power, source.xyz, sensors)[:, None] * sensors


def _balanced_lamp(change: Change, spectrum: Array) -> Array:
    """A lamp that shows another colour than its own has been white-balanced, and not filtered."""
    weights = spectrum[:, None] * spectra.observer()
    own, shown = weights.sum(axis=0), change.source_white
    for sensors in (SENSORS["bradford"], SENSORS["cat16"]):
        if responds(sensors, own) and responds(sensors, shown):
            return weights @ von_kries(own, shown, sensors).T
    return change.source_weights


def calibration_light(camera: Camera) -> Light:
    """Of the lights that the camera's matrices were measured under, the nearest to D65."""
    kelvin = min(camera.kelvins, key=lambda kelvin: abs(kelvin - 6504))
    return Light.from_kelvin(kelvin, 10 if kelvin > 4500 else 0)


def _typical_sensor(camera: Camera) -> Array:
    """Sensitivities that differ from the eye's as most cameras' do, with this camera's matrix and white."""
    light, typical = calibration_light(camera), tables()["typical_sensor"]
    return typical @ (camera.matrix(light) @ von_kries(light.power @ typical, light.xyz)).T
