"""The two or three lights whose blends come nearest to a field of light.

Holding the field to these is what keeps a correction from bleaching coloured surfaces at will.
"""

import numpy as np

from ...floor import Array

TAIL = 0.01  # the part of the picture that may lie beyond a light
THIRD = 0.004  # the mean error in chromaticity that a third light must save; about 0.6°


def lights_of(field: Array, weights: Array) -> tuple[Array, Array]:
    """From (n, 3) colours whose `weights` sum to 1: the lights, and (n, lights) shares of them."""
    white = weights @ (field / field[:, 1:2])  # so that the gains of the channels do not matter
    points = field / white
    points /= points.sum(axis=1, keepdims=True)
    centre = weights @ points
    axis = np.linalg.eigh((points - centre).T * weights @ (points - centre))[1][:, -1]
    along = (points - centre) @ axis
    pair = centre + np.outer(
        np.quantile(along, [TAIL, 1 - TAIL], weights=weights, method="inverted_cdf"), axis
    )

    ends = np.array([_furthest(points, weights, sign * along) for sign in (-1, 1)])
    triple = np.vstack([ends, _furthest(points, weights, np.abs(points @ np.cross(*ends)))])
    (two, error_of_two), (three, error_of_three) = (_fit(points, weights, each) for each in (pair, triple))
    return (triple * white, three) if error_of_two - error_of_three > THIRD else (pair * white, two)


def _furthest(points: Array, weights: Array, distance: Array) -> Array:
    far = distance >= np.quantile(distance, 1 - 2 * TAIL, weights=weights, method="inverted_cdf")
    return np.average(points[far], axis=0, weights=weights[far])


def _fit(points: Array, weights: Array, lights: Array) -> tuple[Array, float]:
    shares = np.maximum(points @ np.linalg.pinv(lights, rcond=1e-6), 1e-9)
    shares /= shares.sum(axis=1, keepdims=True)
    return shares, float(weights @ np.linalg.norm(shares @ lights - points, axis=1))
