"""The opcodes that name a sensor's dead and stuck pixels (chapter 7)."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from ....floor import Array
from ....floor.containers.binary import take, unpack
from ..crops import Box, cropped
from .opcodes import BAD_CONSTANT, BAD_LIST, TRIM, Opcode, trimmed


def mend_bad_pixels(mosaic: Array, opcodes: Iterable[Opcode]) -> None:
    """In place. Each takes the mean of its sound neighbours of the same colour."""
    for code, body in opcodes:
        if code == TRIM:
            whole = Box(0, 0, *mosaic.shape)
            mosaic, _ = cropped(mosaic, whole, trimmed(whole, [Opcode(code, body)]))
        elif code == BAD_CONSTANT:
            _mend(mosaic, mosaic == unpack(">I", body)[0])
        elif code == BAD_LIST:
            points, boxes = unpack(">4x2I", body)
            listed = np.frombuffer(take(body, 12, 8 * points + 16 * boxes), ">u4")
            places = listed[: 2 * points].reshape(-1, 2)
            bad = np.zeros(mosaic.shape, bool)
            bad[tuple(places[(places < mosaic.shape).all(axis=1)].T)] = True
            for top, left, bottom, right in listed[2 * points :].reshape(-1, 4):
                bad[top:bottom, left:right] = True
            _mend(mosaic, bad)


def _mend(mosaic: Array, bad: Array) -> None:
    rows, columns = np.nonzero(bad)
    sums, counts = np.zeros((2, len(rows)))
    for down, across in product((-2, 0, 2), repeat=2):
        y, x = rows + down, columns + across
        near = y % len(bad), x % bad.shape[1]
        sound = (near[0] == y) & (near[1] == x) & ~bad[near]
        sums += np.where(sound, mosaic[near], 0)
        counts += sound
    mended = counts > 0
    mosaic[rows[mended], columns[mended]] = sums[mended] / counts[mended]
