"""Colour differences in CIELAB, and the test of whether one method's are larger than another's."""

from collections.abc import Callable

import numpy as np
from scipy.special import stdtr
from skimage import color

from rebalance.stages.floor import Array


def _geometric_de94(actual: Array, predicted: Array) -> Array:
    """Süsstrunk's eq. 1.14, which weights by the geometric mean of the two chromas."""
    first, second = (np.hypot(lab[..., 1], lab[..., 2]) for lab in (actual, predicted))
    chroma, lightness = np.sqrt(first * second), actual[..., 0] - predicted[..., 0]
    hue_squared = np.maximum(((actual - predicted)[..., 1:] ** 2).sum(axis=-1) - (first - second) ** 2, 0)
    weighted = (first - second) ** 2 / (1 + 0.045 * chroma) ** 2 + hue_squared / (1 + 0.015 * chroma) ** 2
    return np.sqrt(lightness**2 + weighted)


# Each takes the actual colour first, and has a title.
METRICS: dict[str, tuple[Callable[[Array, Array], Array], str]] = {
    "de76": (color.deltaE_cie76, "ΔE76"),
    "de94": (color.deltaE_ciede94, "ΔE94"),
    "cmc": (color.deltaE_cmc, "CMC(1:1)"),
    "de2000": (color.deltaE_ciede2000, "CIEDE2000"),
    "de94-geometric": (_geometric_de94, "ΔE94 by geometric mean chroma"),
}


def difference(metric: str, actual: Array, predicted: Array) -> Array:
    """The error of each prediction, which may be a stack of them. NaN stays NaN."""
    errors = METRICS[metric][0](np.broadcast_to(actual, predicted.shape), np.nan_to_num(predicted))
    return np.where(np.isnan(predicted).any(axis=-1), np.nan, errors)


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def p_value(errors: Array, rival: Array) -> Array:
    """One-tailed paired t-test along the last axis: small where `errors` are surely above the `rival`'s."""
    excess = errors - rival
    count = excess.shape[-1]
    if count < 2:
        return np.full(excess.shape[:-1], np.nan)
    # The floor keeps rounding from telling two equal methods apart.
    spread = np.maximum(excess.std(axis=-1, ddof=1), 1e-6)
    return stdtr(count - 1, -excess.mean(axis=-1) * np.sqrt(count) / spread)
