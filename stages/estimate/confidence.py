"""Confidence from the angular error that an estimator expects to have made."""

import numpy as np

from ..floor import Array
from ..floor.colour.colorimetry import angle
from ..floor.values.estimate import UNSURE

EVEN_ODDS = 3.0  # the expected error, in degrees, at which confidence is one half


def confidence(*doubts: float) -> float:
    """From independent causes of error, each in degrees."""
    return float(1 / (1 + sum(doubt**2 for doubt in doubts) / EVEN_ODDS**2))


def doubts(sure: float, outcome: str = "check the result") -> tuple[str, ...]:
    return (f"unsure of the light; {outcome}",) if sure < UNSURE else ()


def monotony(picture: Array) -> float:
    """The doubt that comes of seeing one colour only, which may as well be the surface's as the light's."""
    colours = picture[picture.max(axis=-1) > 0]
    variety = np.average(angle(colours, colours.mean(axis=0)), weights=colours.max(axis=1))
    return float(10 / (1 + (variety / 0.75) ** 2))
