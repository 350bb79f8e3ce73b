"""Pictures whose light is known: a user's own, sheets of thumbnails, or synthetic ones."""

import json
import os
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from rebalance.stages.floor import Array
from rebalance.stages.floor.colour import spectra
from rebalance.stages.floor.colour.camera import Camera
from rebalance.stages.floor.colour.spaces import Space
from rebalance.stages.floor.support.errors import InputError, UsageError, naming
from rebalance.stages.floor.support.extras import colour_science
from rebalance.stages.floor.text_files.cameras import camera_from_sensitivities
from rebalance.stages.floor.text_files.text import read_text
from rebalance.stages.floor.values.scene import Scene
from rebalance.stages.linearize import linearize
from rebalance.stages.load.files import load_picture
from rebalance.stages.load.pictures.signatures import PICTURE_SUFFIXES

from ..common.columns import Columns, read_columns
from ..common.spectral_sets import everyday_lights, fidelity_samples

_CHANNEL = r"(?:gt|groundtruth|mean|light|illum(?:inant)?)?(?:{})"
_HEADINGS = {
    "file": r"(?:image|img|photo|picture|file)(?:name|file|path|id)?|path|name",
    "r": _CHANNEL.format("r|red"),
    "g": _CHANNEL.format("g|green"),
    "b": _CHANNEL.format("b|blue"),
}
_SHEET_HEADINGS = {name: name for name in ("sheet", "tile", "camera")}
_TILE, _TILES_ACROSS = 64, 16
_PATCHWORKS = 200


@dataclass(frozen=True, eq=False)
class Trial:
    light: Array  # in the picture's own linear RGB
    scene: Callable[[], Scene] = field(repr=False)  # loads it, so that one is in memory at a time


@dataclass(frozen=True)
class Trials:
    title: str
    each: list[Trial]
    note: str = ""


def read_trials(folder: Path, lights: Path | None, colour: Space | Camera | None = None) -> Trials:
    """The pictures that a table of lights names. `colour` overrides what the files say they are."""
    if not folder.is_dir():
        raise InputError(f"{folder}: not a folder; give the folder of pictures, then the table of lights")
    table = read_columns(lights or _only_table(folder), _HEADINGS, _SHEET_HEADINGS)
    rgb = table.numbers("r", "g", "b")
    table.require((rgb > 0).all(axis=1), "a light's r, g and b must be above 0")
    if all(name in table for name in _SHEET_HEADINGS):
        if colour is not None:
            raise UsageError("sheets of thumbnails come with their cameras; leave out --space and --camera")
        return _sheets(folder, table, rgb)
    names = [row[table.places["file"]].text for row in table.rows]
    table.require([bool(name) for name in names], "the picture's name is missing")
    pictures = _pictures_by_name(folder)
    paths = [_picture_named(name, folder, pictures) for name in names]
    first_rows = {path: row for row, path in reversed(list(enumerate(paths)))}
    table.require([first_rows[path] == row for row, path in enumerate(paths)], "names a picture again")
    each = [Trial(light, partial(_scene, path, colour)) for light, path in zip(rgb, paths, strict=True)]
    unlisted = len({path for found in pictures.values() for path in found} - set(paths))
    return Trials(str(folder), each, f"Pictures that the table does not name: {unlisted}." * (unlisted > 0))


def synthetic_trials() -> Trials:
    """Patchworks of real surfaces under everyday lights, as a Nikon D5100 would see them."""
    measured = colour_science().MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]
    camera = camera_from_sensitivities(measured.wavelengths, measured.values)
    assert camera.sensitivities is not None
    surfaces, lights = fidelity_samples().values, everyday_lights().values
    greys = np.linspace(0.05, 0.85, len(surfaces) // 4)[:, None] * np.ones(len(spectra.WAVELENGTHS))
    surfaces = np.vstack([surfaces, greys])
    random = np.random.default_rng(0)
    each = []
    for _ in range(_PATCHWORKS):
        weights = random.choice(lights)[:, None] * camera.sensitivities
        colours = random.choice(surfaces, random.integers(4, 33)) @ weights
        patches = random.choice(colours, (8, 8)) * random.uniform(0.4, 1, (8, 8, 1))
        pixels = patches.repeat(8, axis=0).repeat(8, axis=1) * (0.9 / patches.max())
        scene = partial(Scene, pixels, Camera(camera.matrices))
        each.append(Trial(weights.sum(axis=0), scene))
    note = (
        "Patchworks of the CIE 2017 samples and greys, seen by a Nikon D5100, under lights that the fitted "
        "estimators know. Real photos rank differently."
    )
    return Trials("synthetic scenes", each, note)


def _only_table(folder: Path) -> Path:
    tables = [path for path in folder.iterdir() if path.suffix.lower() == ".csv"]
    if len(tables) != 1:
        raise UsageError(
            f"{folder}: holds {len(tables)} CSV files; name the table of lights after the folder"
        )
    return tables[0]


def _pictures_by_name(folder: Path) -> dict[str, set[Path]]:
    """Under each way of naming them: with or without their folders and their suffix, in any case."""
    pictures: dict[str, set[Path]] = {}
    for parent, _, files in os.walk(folder):
        for path in (Path(parent, file) for file in files if not file.startswith(".")):
            if path.suffix.lower() in PICTURE_SUFFIXES:
                relative = path.relative_to(folder)
                for name in (relative.as_posix(), relative.with_suffix("").as_posix(), path.name, path.stem):
                    pictures.setdefault(_folded(name), set()).add(path)
    return pictures


def _picture_named(name: str, folder: Path, pictures: dict[str, set[Path]]) -> Path:
    name = name.replace("\\", "/")
    if os.path.isfile(folder / name):
        return folder / name
    found = sorted(pictures.get(_folded(name)) or pictures.get(_folded(name).rpartition("/")[2], set()))
    if not found:
        raise InputError(f"{folder}: holds no picture named {name!r}")
    if len(found) > 1:
        raise InputError(f"{folder}: {name!r} could be {found[0]} or {found[1]}")
    return found[0]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).lower()  # macOS writes accents as letters of their own


def _scene(path: Path, colour: Space | Camera | None) -> Scene:
    with naming(path):
        picture = load_picture(path)
        if picture.is_grey:
            raise InputError("a grey picture tells nothing of its light")
        if colour is not None and not (isinstance(picture.colour, Camera) and isinstance(colour, Space)):
            picture = replace(picture, colour=colour)
        return Scene.of(linearize(picture))


def _sheets(folder: Path, table: Columns, rgb: Array) -> Trials:
    """JPEG XL sheets of 16×16 thumbnails, which hold 511 × the root of linear camera RGB."""
    import imagecodecs

    cameras = _cameras(folder / "cameras.json")
    tiles = table.numbers("tile")[:, 0]
    table.require(np.isin(tiles, range(_TILES_ACROSS**2)), "a tile is a whole number from 0 to 255")

    @lru_cache(maxsize=1)
    def sheet(name: str) -> Array:
        try:
            codes = imagecodecs.jpegxl_decode((folder / name).read_bytes())
            return codes.reshape(_TILES_ACROSS, _TILE, _TILES_ACROSS, _TILE, 3)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{folder / name}: not a 1024×1024 JPEG XL sheet: {error}") from error

    def scene(name: str, tile: int, camera: str) -> Scene:
        codes = sheet(name)[tile // _TILES_ACROSS, :, tile % _TILES_ACROSS]
        return Scene(np.square(codes / np.float32(511)), cameras[camera])

    rows = zip(rgb, table.texts("sheet"), tiles, table.texts("camera"), strict=True)
    each = [
        Trial(light, partial(scene, sheet_name, int(tile), camera))
        for light, sheet_name, tile, camera in rows
        if camera in cameras
    ]
    if not each:
        raise InputError(f"{table.path}: none of its cameras has a matrix in cameras.json")
    note = (
        "The shipped auto and manifold were fitted on the NUS, Cube+ and INTEL-TAU thumbnails, "
        "so on those their rows are not a measure of accuracy."
    )
    if len(each) < len(rgb):
        note += f" Left out for want of a camera matrix: {len(rgb) - len(each)}."
    return Trials(str(folder), each, note)


def _cameras(path: Path) -> dict[str, Camera]:
    text = read_text(path)
    try:
        return {name: Camera.from_matrix(matrix) for name, matrix in json.loads(text).items() if matrix}
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: must map each camera's name to its 3×3 matrix: {error}") from None
