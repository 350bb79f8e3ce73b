"""Which rendering a camera has, as told by the same surfaces under two of its balances."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ..floor import Array
from ..floor.colour.development import Tone, to_sensor

_TONES = ((1.0, 0.0), (1.1, 0.7), (1.2, 1.5), (1.3, 2.2), (1.5, 3.0))
_SATURATIONS = (0.0, 0.35, 0.7, 1.0)
_CLEARLY = 0.9  # of the worst rendering's error; anything nearer could be chance


def likeliest_rendering(pairs: Sequence[tuple[Array, Array]]) -> tuple[float, ...] | None:
    """The parameters under which plain gains best take each pair's first linear sRGB to its second.

    None where the pairs differ too little to tell.
    """
    candidates = [(*tone, saturation) for tone, saturation in product(_TONES, _SATURATIONS)]
    errors = {one: sum(_error(*pair, *one) for pair in pairs) for one in candidates}
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < _CLEARLY * max(errors.values()) else None


def _error(before: Array, after: Array, contrast: float, shoulder: float, saturation: float) -> float:
    tone, sensor = Tone(contrast, shoulder), to_sensor(saturation)
    first, second = (np.maximum(tone.decode(colours) @ sensor.T, 1e-6) for colours in (before, after))
    predicted = tone.encode(first * np.median(second / first, axis=0) @ np.linalg.inv(sensor).T)
    miss = np.sqrt(predicted.clip(0)) - np.sqrt(after.clip(0))
    return float(np.abs(miss - miss.mean(axis=1, keepdims=True)).mean())  # in colour, not in brightness
