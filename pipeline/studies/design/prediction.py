"""The sensors that predict corresponding colours, and the best encoding among them.

Süsstrunk 2005, sections 4.3, 4.4 and 5.3.
"""

import numpy as np

from rebalance.stages.adapt.methods.von_kries import SENSORS
from rebalance.stages.floor import Array
from rebalance.stages.floor.kernels.jit import kernel
from rebalance.stages.floor.support.errors import InputError, UsageError

from ..appearance.corresponding import Pairs
from ..common.differences import p_value, rms
from ..common.progress import Track
from ..space.gamut import Gamut, coverage
from .search import Finding, count_triples
from .sharpening import adapted, space_errors
from .sphere import Sphere

_MOST_ADEQUATE = 2_000_000
_MOST_GAMUTS = 2_000


def best_gamut(sphere: Sphere, pairs: Pairs, limit: float | None, gamut: Gamut, track: Track) -> Finding:
    """Gamut alone would give a space that cannot adapt, so only the equals of CAT02 compete."""
    survey, equals = best_appearance(sphere, pairs, limit, track)
    rivals = equals[:_MOST_GAMUTS]
    if not len(rivals):
        raise UsageError(
            "no sensors are both within the limit and as good as CAT02; raise --limit or --points"
        )
    shares = np.array([coverage(rivals[i], gamut) for i in track(range(len(rivals)), "Measuring gamuts")])
    best = np.argmax(shares.prod(axis=1))
    facts = {
        "gamuts measured": len(rivals),
        "encodable %": 100 * float(shares[best, 0]),
        "useful %": 100 * float(shares[best, 1]),
        "its RMS ΔE94": rms(space_errors(rivals[best], pairs)),
    }
    return Finding(rivals[best], survey.facts | facts)


def best_appearance(sphere: Sphere, pairs: Pairs, limit: float | None, track: Track) -> tuple[Finding, Array]:
    """The most accurate sensors, and the (matrices, 3, 3) that are as good as CAT02, the best first."""
    cat02 = space_errors(SENSORS["cat02"], pairs)
    limit = 1.1 * rms(cat02) if limit is None else limit
    if not 0 < limit < np.inf:
        raise UsageError(f"the limit must be an RMS ΔE94 above 0, not {limit:g}")
    if np.allclose(pairs.test_white, pairs.reference_white, atol=5e-3):
        raise InputError(f"{pairs.origin}: the light does not change, so every space fits alike")
    channels = sphere.around([SENSORS[name] for name in ("bradford", "sharp", "cat02")])
    facts = count_triples(channels, len(pairs.test))
    places, scores = _scan(channels, pairs[np.argsort(-cat02)], limit, track)

    def matrices(chosen: Array) -> Array:
        return np.stack([channel[chosen[..., i]] for i, channel in enumerate(channels)], axis=-2)

    adequate = places[scores <= limit]
    batches = np.array_split(adequate, 1 + len(adequate) * len(cat02) // 200_000)
    tests = [
        p_value(space_errors(matrices(batches[i]), pairs), cat02)
        for i in track(range(len(batches)), "Testing")
    ]
    equals, best = adequate[np.concatenate(tests) >= 0.05], matrices(places[0])
    facts |= {
        f"with RMS ΔE94 up to {limit:.3g}": len(adequate),
        "of those, as good as CAT02 at 95%": len(equals),
        "lowest RMS ΔE94": float(scores[0]),
        "CAT02's RMS ΔE94": rms(cat02),
        "p that CAT02 is as good as the lowest": float(p_value(cat02, space_errors(best, pairs))),
    }
    return Finding(best, facts), matrices(equals)


def _scan(channels: list[Array], pairs: Pairs, limit: float, track: Track) -> tuple[Array, Array]:
    """The places and RMS errors of the best triple and of all within `limit`, lowest first."""
    reds, greens, blues = channels
    responses = [np.ascontiguousarray(adapted(channel, pairs).T) for channel in channels]
    chroma = np.hypot(pairs.actual[:, 1], pairs.actual[:, 2])
    weights = (1 + 0.045 * chroma) ** -2, (1 + 0.015 * chroma) ** -2
    wanted = np.column_stack([1 / pairs.reference_white, pairs.actual, chroma, *weights])
    places, scores, lowest = [], [], 1e6
    for r in track(range(len(reds)), "Searching"):
        bound = max(limit, lowest)
        found = _rms_errors(
            reds[r], greens, blues, responses[0][r], responses[1], responses[2], wanted, bound
        )
        lowest = min(lowest, found.min())
        g, b = np.nonzero(found <= max(limit, lowest))
        places.append(np.column_stack([np.full_like(g, r), g, b]))
        scores.append(found[g, b])
        if sum(map(len, scores)) > _MOST_ADEQUATE:
            raise UsageError(
                f"over {_MOST_ADEQUATE:,} triples are within {limit:.3g}; lower --limit or --points"
            )
    order = np.argsort(np.concatenate(scores), kind="stable")
    if not len(order):
        raise UsageError("no three of the sensors are independent; raise --points")
    return np.concatenate(places)[order], np.concatenate(scores)[order]


@kernel
def _rms_errors(
    red: Array, greens: Array, blues: Array, r: Array, gs: Array, bs: Array, wanted: Array, bound: float
) -> Array:
    """(greens, blues) of RMS ΔE94. A triple is given up as infinite once it must pass `bound`."""
    found = np.full((len(greens), len(blues)), np.inf)
    allowed = bound * bound * len(r)
    for j in range(len(greens)):
        from_b = _cross(red, greens[j])
        for k in range(len(blues)):
            from_r, from_g = _cross(greens[j], blues[k]), _cross(blues[k], red)
            scale = 1 / (red[0] * from_r[0] + red[1] * from_r[1] + red[2] * from_r[2])
            total = 0.0
            for i in range(len(r)):
                g, b, row = gs[j, i], bs[k, i], wanted[i]
                x = _root((from_r[0] * r[i] + from_g[0] * g + from_b[0] * b) * scale * row[0])
                y = _root((from_r[1] * r[i] + from_g[1] * g + from_b[1] * b) * scale * row[1])
                z = _root((from_r[2] * r[i] + from_g[2] * g + from_b[2] * b) * scale * row[2])
                a_star, b_star = 500 * (x - y), 200 * (y - z)
                chroma = (np.sqrt(a_star**2 + b_star**2) - row[6]) ** 2
                hue = (a_star - row[4]) ** 2 + (b_star - row[5]) ** 2 - chroma
                total += (116 * y - 16 - row[3]) ** 2 + chroma * row[7] + hue * row[8]
                if not total <= allowed:
                    break
            else:
                found[j, k] = np.sqrt(abs(total) / len(r))
    return found


@kernel
def _cross(a: Array, b: Array) -> tuple[float, float, float]:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _root(ratio: float) -> float:
    return np.cbrt(ratio) if ratio > (6 / 29) ** 3 else ratio * (841 / 108) + 4 / 29
