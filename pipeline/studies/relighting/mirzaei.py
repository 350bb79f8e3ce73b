"""Mirzaei (2011): Tables 2.1 and 2.2, and Table 1.1's stability of the peak wavelength."""

from itertools import combinations

import numpy as np

from rebalance.stages.adapt.methods import adl, inverse_gaussian, ksm
from rebalance.stages.adapt.methods.atlas import SPAN, START
from rebalance.stages.floor.colour.illuminants import cie_light
from rebalance.stages.floor.support.errors import InputError, UsageError

from ..common.spectral_sets import File, Lights, read_lights
from ..common.table import Cell, Table
from .evaluate import Surfaces, errors

# Median, maximum and mean from D65: in CIEDE2000, and then in degrees.
_PUBLISHED = {
    ("A", "ksm"): ((1.0160, 4.5904, 1.2676), (0.2553, 2.4525, 0.3837)),
    ("A", "inverse-gaussian"): ((1.2460, 5.0165, 1.4431), (0.3354, 2.3963, 0.4755)),
    ("A", "von-kries"): ((3.7881, 10.0098, 3.9020), (0.8405, 5.2859, 1.0897)),
    ("FL11", "ksm"): ((1.4337, 7.4937, 1.8034), (0.3412, 2.1802, 0.5793)),
    ("FL11", "inverse-gaussian"): ((1.5946, 8.2147, 2.2353), (0.3789, 4.8939, 0.7506)),
    ("FL11", "von-kries"): ((2.3621, 11.6974, 2.7122), (0.6406, 6.1444, 0.8733)),
}
_PUBLISHED_SHIFTS = {"ksm": 24.87, "adl": 44.94}  # Table 1.1's means, averaged over its 15 pairs
_STAND_INS = ("1900K", "A", "FL11", "LED-B3", "D65", "20000K")


def evaluate_mirzaei(surfaces: File | None = None, *, lights: Lights = _STAND_INS) -> list[Table]:
    """His tables for these `surfaces`; his own are the 1,600 glossy Munsell chips.

    Peak wavelengths are compared between every two of the `lights`.
    """
    chips, daylight = Surfaces.of(surfaces), cie_light("D65")
    stability = _stability(chips, lights)
    centres = inverse_gaussian.centres(chips.under(daylight), daylight)
    kept = (centres > START) & (centres < START + SPAN)
    if not kept.any():
        raise InputError(f"{surfaces}: no surface has an inverse Gaussian that is centred in the spectrum")
    found = {case: errors(case[1], chips, daylight, cie_light(case[0])) for case in _PUBLISHED}
    columns = (
        "to",
        "method",
        "median",
        "published median",
        "max",
        "published max",
        "mean",
        "published mean",
        "mean of all",
    )
    note = (
        f"On the {kept.sum()} of {chips.name} whose inverse Gaussian is centred within 380–780 nm; "
        "published on 1,400 of the 1,600 glossy Munsell chips."
    )
    tables = []
    for measure, title in ((1, "Table 2.1: degrees in cone space"), (0, "Table 2.2: CIEDE2000")):
        rows = []
        for case, published in _PUBLISHED.items():
            every = found[case][measure]
            ours = np.median(every[kept]), every[kept].max(), every[kept].mean()
            beside = np.column_stack([ours, published[measure]]).ravel()
            rows.append((*case, *beside.tolist(), float(every.mean())))
        tables.append(Table(f"Mirzaei's {title}, from D65", columns, tuple(rows), note))
    return [*tables, stability]


def _stability(chips: Surfaces, lights: Lights) -> Table:
    found = read_lights(lights)
    if not 2 <= len(found.values) <= 200:
        raise UsageError(f"peak wavelengths are compared under 2 to 200 lights, not {len(found.values)}")
    lamps = found.lights()
    rows: list[tuple[Cell, ...]] = []
    for name, coordinates in (("ksm", ksm.coordinates), ("adl", adl.coordinates)):
        peaks = [coordinates(chips.under(lamp), lamp)[:, 2].astype(np.float32) for lamp in lamps]
        shifts = np.array([np.abs((a - b + SPAN / 2) % SPAN - SPAN / 2) for a, b in combinations(peaks, 2)])
        rows.append(
            (name, *map(float, (np.median(shifts), shifts.max(), shifts.mean())), _PUBLISHED_SHIFTS[name])
        )
    return Table(
        "Mirzaei's Table 1.1: shift of the peak wavelength between lights, in nm",
        ("method", "median", "max", "mean", "published mean"),
        tuple(rows),
        f"Under {found.origin}. His six lights are not available, and were more strongly coloured.",
    )
