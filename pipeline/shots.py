"""The order in which photos were taken, and which RAW and JPEG are one photo, as their headers tell."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from .stages.estimate.origin import editor_of, taken
from .stages.floor.values.capture import FINISHED, Capture
from .stages.load.files import peek_exif
from .stages.load.raw.recognising import RAW_SUFFIXES

_NUMBERED = re.compile(r"[1-9]\d\d[_A-Z][_0-9A-Z]{1,4}", re.IGNORECASE)  # a camera's folder, as 100CANON
_KINDS = {"raw", "jpg", "jpeg", "heic", "heif", "hif", *(suffix[1:] for suffix in RAW_SUFFIXES)}
_COUNT = re.compile(r"(?<!\d)\d{4}$")
_SAME_MOMENT = 2  # seconds


@dataclass(frozen=True)
class Shot:
    path: Path
    is_raw: bool

    @cached_property
    def capture(self) -> Capture:
        """Its origin is told only where an editor has signed the EXIF."""
        exif = peek_exif(self.path)
        return replace(taken(exif), origin=FINISHED if not self.is_raw and editor_of(exif) else None)

    @cached_property
    def folder(self) -> Path:
        return Path(os.path.abspath(self.path.parent))

    @property
    def roll(self) -> Path:
        """Its folder, or the one above a camera's numbered folders."""
        return self.folder.parent if _NUMBERED.fullmatch(self.folder.name) else self.folder

    @property
    def name(self) -> str:
        """What it shares with its twin. A Pixel writes X.RAW-01.COVER.jpg and X.RAW-02.ORIGINAL.dng."""
        return self.path.stem.casefold().partition(".raw-0")[0]


def natural_order(name: str) -> list[object]:
    """Sorts frame9 before frame10."""
    return [int(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"(\d+)", name))]


def in_name_order(shots: Iterable[Shot]) -> list[Shot]:
    """Folder by folder, with 0001 after 9999 where a camera's counter has run over."""
    folders = defaultdict(list)
    for shot in shots:
        folders[shot.folder].append(shot)
    ordered = []
    for folder in sorted(folders, key=lambda folder: (natural_order(str(folder)), folder)):
        named = sorted(folders[folder], key=lambda shot: (natural_order(shot.path.name), shot.path.name))
        counts = [int(found[0]) for shot in named if (found := _COUNT.search(shot.path.stem))]
        # The sequence starts after its widest gap, which is the one from its end around to its start.
        gaps = [(count - counts[i - 1]) % 10_000 for i, count in enumerate(counts)]
        ran_over = len(counts) == len(named) and counts[-1] >= 9000 and gaps[0] < 1000
        start = gaps.index(max(gaps)) if ran_over and max(gaps) > 1000 else 0
        ordered += named[start:] + named[:start]
    return ordered


def in_capture_order(shots: Iterable[Shot]) -> list[Shot]:
    """By name within a second, and those with no time last."""
    return sorted(in_name_order(shots), key=lambda shot: (shot.capture.time is None, shot.capture.time or 0))


def twins_among(shots: Sequence[Shot]) -> dict[Shot, Shot]:
    """The RAW of each developed picture that has one."""
    raws, developed = ([shot for shot in shots if shot.is_raw == kind] for kind in (True, False))
    if not (raws and developed):
        return {}
    namesakes: dict[tuple[str, object], Shot] = {}
    for raw in in_name_order(raws):
        for place in (raw.folder, _without_kinds(raw.folder), *_seconds(raw, 0)):
            namesakes.setdefault((raw.name, place), raw)
    twins = {}
    for shot in developed:
        places = shot.folder, _without_kinds(shot.folder), *_seconds(shot, _SAME_MOMENT)
        found = filter(None, (namesakes.get((shot.name, place)) for place in places))
        if twin := next((raw for raw in found if _may_be_one_photo(raw.capture, shot.capture)), None):
            twins[shot] = twin
    # Files that were renamed apart still tell of one exposure.
    paired, exposures = {*twins, *twins.values()}, defaultdict(list)
    for shot in in_name_order(shot for shot in shots if shot not in paired):
        if (capture := shot.capture).time is not None and capture.model and capture.origin != FINISHED:
            exposure = capture.time, round(capture.exposure_value or 0, 1), capture.flash
            exposures[capture.model, capture.serial, exposure].append(shot)
    for alike in exposures.values():
        raws, developed = ([shot for shot in alike if shot.is_raw == kind] for kind in (True, False))
        twins |= dict(zip(developed, raws, strict=True)) if len(raws) == len(developed) else {}
    return twins


def raw_twin_of(path: Path) -> Path | None:
    """Looked for by name: beside it, and in folders such as RAW/ that lie beside it or beside its own."""
    shot = Shot(path, is_raw=False)
    home = shot.folder.parent if _is_for_a_kind(shot.folder.name) else shot.folder
    folders = {shot.folder, home, *(home / name for name in _names_in(home) if _is_for_a_kind(name))}
    start = shot.name[:64]
    raws = [
        Shot(folder / name, is_raw=True)
        for folder in folders
        for name in _names_in(folder)
        if name.casefold().startswith(start) and Path(name).suffix.lower() in RAW_SUFFIXES
    ]
    twin = twins_among([shot, *(raw for raw in raws if raw.name == shot.name)]).get(shot)
    return twin.path if twin else None


def _may_be_one_photo(one: Capture, other: Capture) -> bool:
    """A camera gives the same name again after 9,999 photos."""
    return one.time is None or other.time is None or abs(one.time - other.time) <= _SAME_MOMENT


def _seconds(shot: Shot, reach: int) -> range:
    time = shot.capture.time
    return range(0) if time is None else range(int(time) - reach, int(time) + reach + 1)


def _without_kinds(folder: Path) -> tuple[str, ...]:
    return tuple(part for part in folder.parts if not _is_for_a_kind(part))


def _is_for_a_kind(folder: str) -> bool:
    return folder.casefold() in _KINDS or folder.casefold().removesuffix("s") in _KINDS


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []
