"""Corresponding colours: pairs that look alike, each under its own light."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour.colorimetry import xyz_to_lab
from rebalance.stages.floor.colour.light import Light
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.support.names import suggest
from rebalance.stages.floor.text_files.lights import LightLike, get_light

from ..common.columns import Columns, read_columns
from ..common.spectral_sets import File, listed, matching

_SIDES = {"test": "(test|t|source|src)", "ref": "(ref|reference|r|target|match)"}
_COLOURS = {
    f"{axis}_{side}": f"{axis.lower()}{word}|{word}{axis.lower()}"
    for side, word in _SIDES.items()
    for axis in "XYZ"
}
_WHITES = {
    f"{axis}w_{side}": f"{axis.lower()}(w|white|n){word}|{word}({axis.lower()}[wn]|white{axis.lower()})"
    for side, word in _SIDES.items()
    for axis in "XYZ"
}
_BRENEMAN_CHANGES_OF_LIGHT = (1, 2, 3, 4, 6, 8, 11, 12)  # 9 has samples that colour-science cannot convert


@dataclass(frozen=True, eq=False)
class Pairs:
    """A method should take `test` to `reference`. All are (pairs, 3) XYZ, with each white at Y = 1."""

    sets: Array = field(repr=False)  # the name of each pair's set
    test: Array = field(repr=False)
    reference: Array = field(repr=False)
    test_white: Array = field(repr=False)
    reference_white: Array = field(repr=False)
    origin: str

    def __getitem__(self, rows: Array) -> "Pairs":
        whites = self.test_white[rows], self.reference_white[rows]
        return Pairs(self.sets[rows], self.test[rows], self.reference[rows], *whites, self.origin)

    def __str__(self) -> str:
        sets = self.names[0] if len(self.names) == 1 else f"{len(self.names)} sets"
        return f"{self.origin}, {sets} ({len(self.test)} pairs)"

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.sets.tolist()))

    @cached_property
    def actual(self) -> Array:
        """CIELAB of the reference colours."""
        return self.lab(self.reference)

    def lab(self, xyz: Array) -> Array:
        """CIELAB of predictions, one for each pair, under the reference whites."""
        return xyz_to_lab(xyz, self.reference_white)

    def by_whites(self) -> list[Array]:
        """The rows of each change of light."""
        whites = np.hstack([self.test_white, self.reference_white])
        changes = np.unique(whites, axis=0, return_inverse=True)[1].ravel()
        return [np.flatnonzero(changes == change) for change in range(changes.max() + 1)]


def load_pairs(
    file: File | None = None,
    sets: str | Sequence[str] = (),
    source: LightLike | None = None,
    target: LightLike | None = None,
) -> Pairs:
    """The named `sets` of a file, or of Breneman's experiments. The lights replace a file's whites."""
    if file is None and (source is not None or target is not None):
        raise UsageError("--from and --to give the whites of a file of pairs; name the file too")
    pairs = _breneman() if file is None else _read_pairs(Path(file), source, target)
    chosen: list[str] = []
    for pattern in listed(sets):
        if not (places := matching(pairs.names, pattern)):
            hint = suggest(pattern, pairs.names, many="choose from " + ", ".join(pairs.names[:50]))
            raise UsageError(f"{pairs.origin}: no set is named {pattern!r}; {hint}")
        chosen += [pairs.names[place] for place in places]
    names = dict.fromkeys(chosen or pairs.names)
    return pairs[np.concatenate([np.flatnonzero(pairs.sets == name) for name in names])]


def white_of(light: LightLike) -> Array:
    """A light's XYZ at Y = 1. Experiments state their whites as numbers, so `X,Y,Z` is taken too."""
    if isinstance(light, str) and light.count(",") == 2 and not Path(light).exists():
        try:
            xyz = np.array(light.split(","), dtype=float)
        except ValueError:
            raise UsageError(f"{light!r} is not a white: write X,Y,Z, as in 95.05,100,108.9") from None
        return Light.from_xyz(xyz).xyz
    return get_light(light).xyz


def full_scale(xyz: Array) -> float:
    """The Y of white for colours that come without one."""
    return 100.0 if xyz[:, 1].max() > 2 else 1.0


def _read_pairs(path: Path, source: LightLike | None, target: LightLike | None) -> Pairs:
    columns = read_columns(path, _COLOURS, {**_WHITES, "set": "(data)?set(name)?|experiment"})
    test, test_white = _side(columns, "test", source, "--from")
    reference, reference_white = _side(columns, "ref", target, "--to")
    sets = columns.texts("set") if "set" in columns else [""] * len(test)
    names = np.array([name or path.stem for name in sets])
    return Pairs(names, test, reference, test_white, reference_white, path.name)


def _side(columns: Columns, side: str, light: LightLike | None, option: str) -> tuple[Array, Array]:
    xyz = columns.numbers(*(f"{axis}_{side}" for axis in "XYZ"))
    white_names = [f"{axis}w_{side}" for axis in "XYZ"]
    if any(name in columns for name in white_names):
        whites = columns.numbers(*white_names)
        columns.require((whites > 0).all(axis=1), "a white's X, Y and Z must be above 0")
        xyz, whites = xyz / whites[:, 1:2], whites / whites[:, 1:2]
    elif light is None:
        raise InputError(
            f"{columns.path}: has no columns {', '.join(white_names)}; add them or pass {option}"
        )
    else:
        xyz = xyz / full_scale(xyz)
    columns.require(xyz[:, 1] >= 0, "Y is negative")
    columns.require(xyz[:, 1] < 5, "the colour is far brighter than its white; put both on one scale")
    if xyz[:, 1].max() < 0.012:
        raise InputError(f"{columns.path}: every colour is black beside its white; put both on one scale")
    return xyz, whites if light is None else np.tile(white_of(light), (len(xyz), 1))


def _breneman() -> Pairs:
    convert = colour_science().corresponding.prediction.convert_experiment_results_Breneman1987
    rows = [
        (f"breneman-{data.name}", test / data.Y_t, reference / data.Y_r, data.XYZ_t, data.XYZ_r)
        for data in map(convert, _BRENEMAN_CHANGES_OF_LIGHT)
        for test, reference in zip(data.XYZ_ct, data.XYZ_cr, strict=True)
    ]
    sets, test, reference, test_white, reference_white = map(np.array, zip(*rows, strict=True))
    return Pairs(sets, test, reference, test_white, reference_white, "Breneman 1987, from colour-science")
