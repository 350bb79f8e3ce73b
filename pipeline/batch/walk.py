"""Finding the pictures among what the user named."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from ..corrections.entries import NAME as CORRECTIONS
from ..shots import natural_order
from ..stages.floor.support.files import MARK, PARTIAL
from ..stages.load.cubes import is_cube
from ..stages.load.cubes.envi import header_of
from ..stages.load.files import peek, read_stamp
from ..stages.load.pictures.signatures import PICTURE_SUFFIXES

_OUR_SIDECARS = (".xmp", ".pp3", ".arp", ".rebalance-backup")
# Camera cards hold thumbnails that are JPEGs by content, but belong to another file.
_SIDECARS = {
    *_OUR_SIDECARS,
    ".aae",
    ".thm",
    ".dop",
    ".json",
    ".xml",
    ".txt",
    ".ini",
    ".db",
    ".ctg",
    ".lrprev",
}
_VIDEOS = {
    ".mov",
    ".mp4",
    ".m4v",
    ".avi",
    ".mts",
    ".m2ts",
    ".mkv",
    ".mpg",
    ".3gp",
    ".lrv",
    ".webm",
    ".wmv",
    ".crm",
}
_JUNCTION = 0xA0000003
_SYSTEM_FOLDERS = {"@eaDir", "__MACOSX", "$RECYCLE.BIN", "System Volume Information", "lost+found"}


@dataclass(frozen=True, slots=True)
class Found:
    path: Path
    root: Path | None  # the folder that was named, if it was not the file itself
    format: str = ""  # empty where the content is no picture, which its job will report
    decoded_bytes: int = 0
    problem: str | None = None


@dataclass
class Walk:
    found: list[Found] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def pass_over(self, kind_of: Callable[[Found], str | None]) -> None:
        """Leave out, and count, the files that `kind_of` has a name for."""
        kinds = list(map(kind_of, self.found))
        self.skipped.update(filter(None, kinds))
        self.found = [item for item, kind in zip(self.found, kinds, strict=True) if not kind]


def walk(
    inputs: Sequence[Path], *, avoid: Sequence[Path] = (), cubes: bool = False, most: int | None = None
) -> Walk:
    """The pictures in `inputs`, outside the folders in `avoid`. With `cubes`, each input is one cube.

    Each folder is left after its first `most` pictures.
    """
    result = Walk()
    for path in {os.path.realpath(path): path for path in inputs}.values():
        if cubes and not _holds_cubes(path):
            result.found.append(Found(path, None, "cube"))
        elif os.path.isdir(path):
            _walk_folder(path, avoid, most, result)
        elif len(inputs) > 1 and (path.suffix.lower() in _OUR_SIDECARS or path.name == CORRECTIONS):
            result.skipped["sidecar"] += 1  # as `shoot/*` names them
        else:
            result.found.append(_identified(path, None))
    return result


def _holds_cubes(path: Path) -> bool:
    """Whether `path` is a folder of whole cubes, rather than of one cube's bands."""
    whole = (".hdr", ".npy", ".npz", ".mat")
    return os.path.isdir(path) and any(file.suffix.lower() in whole for file in path.iterdir())


def _walk_folder(root: Path, avoid: Sequence[Path], most: int | None, result: Walk) -> None:
    found: list[Found] = []
    earlier: list[Found] = []
    seen = {os.path.realpath(path) for path in (*avoid, root)}
    for item in islice(_pictures(root, seen, result.skipped), most):
        (earlier if item.format and is_output(item.path) else found).append(item)
    # A folder of nothing but results was named in order to work on them further.
    if found and earlier:
        result.skipped["earlier output"] += len(earlier)
    result.found += found or earlier


def is_output(path: Path) -> bool:
    """Whether we made this file. A DNG with a new white is stamped as a sidecar is."""
    if path.suffix.lower() == ".dng" and path.stem.endswith(MARK):
        from ..stages.encode.sidecars import sidecar_stamp

        return sidecar_stamp(path) is not None
    return read_stamp(path) is not None


def _pictures(root: Path, seen: set[str], skipped: Counter[str]) -> Iterator[Found]:
    real_root = Path(os.path.realpath(root))
    folders = [root]
    while folders:
        folder = folders.pop()
        try:
            names = sorted(sorted(os.listdir(folder)), key=natural_order)
        except OSError as error:
            yield Found(folder, root, problem=f"{folder}: {error.strerror}")
            continue
        inner = []
        for name in names:
            path = folder / name
            if name.startswith(".") or name in _SYSTEM_FOLDERS:
                skipped["hidden file"] += not name.endswith(PARTIAL)
            elif name == CORRECTIONS:
                continue
            elif os.path.isdir(path):
                real = Path(os.path.realpath(path))
                # A link into the tree would convert its pictures twice, and one above it would leave it.
                if _is_link(path) and (real.is_relative_to(real_root) or real_root.is_relative_to(real)):
                    skipped["folder link"] += 1
                elif str(real) not in seen:
                    seen.add(str(real))
                    inner.append(path)
            elif _is_cube_data(path):
                skipped["sidecar"] += 1
            elif isinstance(item := _classified(path, root), str):
                skipped[item] += 1
            else:
                yield item
        folders += reversed(inner)


def _is_link(path: Path) -> bool:
    """Windows has junctions as well as symbolic links."""
    return path.is_symlink() or bool(getattr(os.lstat(path), "st_reparse_tag", 0) == _JUNCTION)


def _is_cube_data(path: Path) -> bool:
    """Whether these are an ENVI cube's values, which are converted through their header."""
    try:
        return header_of(path) is not None
    except OSError:
        return False


def _classified(path: Path, root: Path) -> Found | str:
    """The picture, or the kind of thing that it is instead."""
    suffix = path.suffix.lower()
    if suffix in _SIDECARS or suffix in _VIDEOS:
        return "video" if suffix in _VIDEOS else "sidecar"
    item = _identified(path, root)
    return item if item.format or suffix in PICTURE_SUFFIXES else "other file"


def _identified(path: Path, root: Path | None) -> Found:
    if not os.path.isfile(path):  # opening a pipe would wait for ever
        cause = "not an ordinary file" if os.path.exists(path) else "no such file or folder"
        return Found(path, root, problem=f"{path}: {cause}")
    if is_cube(path):
        return Found(path, root, "cube")
    header = peek(path)
    return Found(path, root, header.format, header.decoded_bytes) if header else Found(path, root)
