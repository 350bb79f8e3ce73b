"""Lighting a room anew from its depth, with shadows."""

import cv2
import numpy as np
from numpy.random import Generator

from rebalance.stages.floor import Array

FOCAL = 0.8  # in picture widths
SHADOW_STEPS = 12


def shading(depth: Array, rng: Generator) -> Array:
    """How much of one lamp or window, placed at random, falls on each pixel. Its mean is 1."""
    rows, columns = depth.shape
    depth = cv2.medianBlur(np.where(depth > 0.1, depth, np.median(depth)).astype(np.float32), 3)
    depth = depth / np.median(depth)
    focal, centre = FOCAL * columns, np.array([columns / 2, rows / 2], np.float32)[:, None, None]
    rays = (np.indices(depth.shape, np.float32)[::-1] - centre) / focal
    points = np.concatenate([rays * depth, depth[None]])
    smooth = np.stack([cv2.GaussianBlur(axis, (0, 0), 0.8) for axis in points])
    normals = np.cross(np.gradient(smooth, axis=1), np.gradient(smooth, axis=2), axis=0)
    normals /= np.linalg.norm(normals, axis=0) + 1e-12

    direction = rng.normal((0, -0.3, -0.6), (1, 0.6, 0.4))
    place = (0, 0, 0.85) + direction / np.linalg.norm(direction) * np.exp(rng.uniform(-0.9, 1.4))
    towards = place.astype(np.float32)[:, None, None] - points
    distance = np.linalg.norm(towards, axis=0)
    wrap = rng.uniform(0, 0.5)  # a broad source reaches round a form
    direct = np.maximum((normals * towards).sum(axis=0) / distance + wrap, 0) / (distance**2 + 0.05)
    if rng.random() < 0.35:  # a beam
        aim = towards[:, rng.integers(rows), rng.integers(columns)]
        cosine = np.tensordot(aim / np.linalg.norm(aim), towards, 1) / distance
        direct *= np.exp((cosine - 1) * rng.uniform(3, 30))

    # A pixel is in shadow if its way to the light passes just behind something in the picture.
    shadow = np.zeros_like(depth)
    for step in np.linspace(0.03, 0.6, SHADOW_STEPS, dtype=np.float32):
        passing = points + towards * np.minimum(step / distance, 1)
        x, y = passing[:2] / np.maximum(passing[2], 0.05) * focal + centre
        behind = passing[2] - cv2.remap(depth, x, y, cv2.INTER_NEAREST, borderValue=(1e3,))
        shadow = np.maximum(shadow, (behind > 0.02) & (behind < 0.3))
    direct *= 1 - cv2.GaussianBlur(shadow, (0, 0), rng.uniform(0.5, 3))
    bounced = cv2.blur(direct, (41, 41)) + direct.mean() + 1e-6
    total = direct + rng.uniform(0.02, 0.2) * bounced
    return (total / total.mean()).astype(np.float32)
