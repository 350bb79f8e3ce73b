"""What the command or `Pipeline.convert_many` is asked to do, checked."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..presets import Options
from ..recipes import check_sharing
from ..settings import Settings
from ..stages.encode.formats import CUBE_SUFFIXES, format_for
from ..stages.floor.support.errors import UsageError
from ..stages.floor.support.files import FilePath
from ..stages.floor.support.names import choose
from ..stages.load.pictures.signatures import PICTURE_SUFFIXES

_HALVES = {"raw": "raw", "jpeg": "jpeg", "jpg": "jpeg"}


@dataclass(frozen=True)
class Request:
    inputs: list[Path]
    recipe: Options
    settings: Settings
    writes: bool = True  # False: only find each picture's light
    output: str | None = None
    overwrite: bool = False
    dry_run: bool = False
    sidecar: str | None = None
    prefer: str | None = None  # "raw" or "jpeg": the half of each pair to take
    corrections: Path | None = None  # a file in place of each folder's own
    corrects: bool = True

    @classmethod
    def of(
        cls,
        inputs: Iterable[FilePath],
        recipe: Options,
        settings: Settings,
        output: FilePath | None,
        *,
        sidecar: str | None = None,
        prefer: str | None = None,
        corrections: FilePath | bool = True,
        **switches: Any,
    ) -> "Request":
        names = [os.fspath(name) for name in inputs]
        if not names or "" in names or output == "":
            raise UsageError("a path is empty" if names else "there is no input")
        check_sharing(recipe, settings)
        if sidecar:
            from ..stages.encode.sidecars import EDITORS

            sidecar = choose(sidecar, EDITORS, "editor")
        request = cls(
            list(map(Path, names)),
            recipe,
            settings,
            output=None if output is None else os.fspath(output),
            sidecar=sidecar,
            prefer=prefer and _HALVES[choose(prefer, _HALVES, "half of a pair")],
            corrections=None if isinstance(corrections, bool) else Path(corrections),
            corrects=corrections is not False,
            **switches,
        )
        return request._with_output_checked() if request.writes else request

    def with_corrections_found(self) -> "Request":
        """Only the review page starts a file that is not there yet."""
        if self.corrections and not self.corrections.is_file():
            raise UsageError(f"{self.corrections}: no such corrections file")
        return self

    def _with_output_checked(self) -> "Request":
        """Refuses an output that was likely meant otherwise."""
        output = self.output
        if output == "-":
            raise UsageError("pictures are written to files, not to standard output")
        if output is None or not names_one_file(self.inputs[:1], output, cubes=True):
            return self
        suffix, as_folder = Path(output).suffix, f"for a folder, write {output}/"
        if self.sidecar:
            if suffix.lower() in set(PICTURE_SUFFIXES) - {".dng"}:
                raise UsageError(f"{output} is a picture's name, but --sidecar writes settings")
        elif names_one_file(self.inputs, output, cubes=self.settings.bands_as_cube):
            if suffix.lower() not in (*PICTURE_SUFFIXES, *CUBE_SUFFIXES):
                raise UsageError(f"{suffix} is no picture format; {as_folder}")
            format_for(suffix, self.settings.format)
            recipe = {key: value for key, value in self.recipe.items() if key != "format"}
            return replace(self, recipe=recipe, settings=replace(self.settings, format=None))
        elif suffix.lower() in PICTURE_SUFFIXES:
            raise UsageError(f"{output} is one picture's name, but there may be several; {as_folder}")
        return self


def names_one_file(inputs: Sequence[Path], output: str | None, *, cubes: bool) -> bool:
    """Whether `-o` is the name of a file, rather than of a folder."""
    if output is None or output.endswith(("/", os.sep)) or os.path.isdir(output):
        return False
    return len(inputs) == 1 and (cubes or not os.path.isdir(inputs[0])) and bool(Path(output).suffix)
