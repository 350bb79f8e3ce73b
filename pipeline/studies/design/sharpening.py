"""Spectral sharpening: Finlayson, Drew and Funt 1994, as in Süsstrunk 2005, sections 2.7.1 and 3.4."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, optimize

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import SHARP, angle
from rebalance.stages.floor.colour.spectra import WAVELENGTHS
from rebalance.stages.floor.support.errors import InputError, UsageError

from ..appearance.corresponding import Pairs
from ..common.differences import difference

BANDS = ((580.0, 650.0), (520.0, 560.0), (400.0, 480.0))  # nm
_MOST_PAIRS = 20_000  # six numbers need no more


def sensor_based(sensors: Array, bands: Sequence[tuple[float, float]]) -> Array:
    """For each band, the mix of (wavelengths, 3) `sensors` with the least energy outside it (eq. 2.36)."""
    if len(bands) != 3:
        raise UsageError(f"three bands are needed, not {len(bands)}")
    rows = []
    for low, high in bands:
        inside = (low <= WAVELENGTHS) & (high >= WAVELENGTHS)
        if not inside.any() or inside.all() or not sensors[inside].any():
            raise UsageError(f"{low:g}-{high:g} nm is no band within the sensors' range")
        rows.append(linalg.eigh(sensors[~inside].T @ sensors[~inside], sensors.T @ sensors)[1][:, 0])
    return np.array(rows)


def data_based(pairs: Pairs) -> tuple[Array, str]:
    """The space in which gains best take the test colours to the reference ones, and how it was found."""
    if angle(pairs.test_white, pairs.reference_white).max() < 0.5:
        raise InputError(f"{pairs.origin}: the light does not change, so every space fits alike")
    if np.linalg.matrix_rank(np.vstack([pairs.test, pairs.test_white]), rtol=1e-3) < 3:
        raise InputError(f"{pairs.origin}: the colours are too few or too much alike to fit a space")
    if len(pairs.by_whites()) == 1:
        gains, vectors = np.linalg.eig(white_preserving_fit(pairs))
        if not gains.imag.any():  # from NumPy 2.5 on, their type is complex either way
            return np.linalg.inv(vectors.real), "eigenvectors of the white-preserving fit"
    return _shared_space(pairs), "lowest mean ΔE94"


def white_preserving_fit(pairs: Pairs) -> Array:
    """The least-squares matrix among those that take white to white exactly (eq. 3.11)."""
    gains = np.diag(pairs.reference_white[0] / pairs.test_white[0])
    across = linalg.null_space(pairs.test_white[:1])
    return (gains + across @ np.linalg.lstsq(pairs.test @ across, pairs.reference - pairs.test @ gains)[0]).T


def adapted(sensors: Array, pairs: Pairs) -> Array:
    """Each sensor's response to the test colours after its gain, (pairs, sensors)."""
    return pairs.test @ sensors.mT * (pairs.reference_white @ sensors.mT) / (pairs.test_white @ sensors.mT)


def space_errors(sensors: Array, pairs: Pairs) -> Array:
    """ΔE94 of each pair after von Kries adaptation, for one matrix or a stack of them."""
    return difference("de94", pairs.actual, pairs.lab(adapted(sensors, pairs) @ np.linalg.inv(sensors).mT))


def _shared_space(pairs: Pairs) -> Array:
    """Several changes of light have different eigenvectors, and one change's can be complex."""
    if len(pairs.test) > _MOST_PAIRS:
        pairs = pairs[np.random.default_rng(0).choice(len(pairs.test), _MOST_PAIRS, replace=False)]

    def space(mix: Array) -> Array:
        mixing = np.eye(3)
        mixing[mixing == 0] = mix  # a sensor's scale changes nothing, which leaves six numbers
        return mixing @ SHARP

    def error(mix: Array) -> float:
        return float(space_errors(space(mix), pairs).mean())

    # The bounds keep the sensors apart. A mean, unlike an RMS, lets no one spiky lamp rule the fit.
    return space(optimize.minimize(error, np.zeros(6), method="SLSQP", bounds=[(-0.5, 0.5)] * 6).x)
