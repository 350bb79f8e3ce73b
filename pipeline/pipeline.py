"""`Pipeline`, the public class. To see the five stages run in order, read planning.py."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .keywords import as_recipe, in_keywords, keywords, with_keywords
from .plan import Plan
from .planning import Image, carry_out, make_plan
from .presets import read_preset
from .quick import quick_plan
from .recipes import settings_of
from .sidecars import set_in_editor
from .stages.adapt.registry import MethodLike
from .stages.encode import encode
from .stages.floor import Array
from .stages.floor.support.errors import UsageError
from .stages.floor.support.files import MARK, FilePath
from .stages.floor.support.names import choose
from .stages.floor.text_files.cameras import CameraLike
from .stages.floor.text_files.lights import LightLike
from .stages.floor.values.change import Change
from .stages.floor.values.picture import MAX_PIXELS, Picture
from .stages.floor.values.scene import Scene

if TYPE_CHECKING:
    from .batch.job import Result

_NOT_IN_A_RECIPE = ("self", "max_pixels")


class Pipeline:
    """Load, linearize, estimate, adapt and encode, set up once for any number of images.

    The options are the command's, with `source` for `--from`, `target` for `--to`, `output_space` for
    `--space` and `space` for `--input-space`. `spectral` holds the options for cubes.

    Any stage can be a function of your own:

    - `load(path)` returns an array.
    - `linearize(picture)` returns linear sRGB for `picture.pixels`.
    - `estimate(scene)` returns a light, or the light's linear RGB.
    - `adapt(xyz, change)` returns XYZ under `change.target`. It is sampled into a table.
    - `encode(path, picture)` writes `picture.pixels` to `path`, which then takes the output's name.
    """

    def __init__(
        self,
        source: LightLike | Sequence[LightLike] = "auto",
        target: LightLike | None = None,
        *,
        method: MethodLike = "auto",
        space: str | None = None,
        output_space: str | None = None,
        camera: CameraLike | None = None,
        strength: float = 1.0,
        evenness: float = 1.0,
        warmer: float = 0.0,
        greener: float = 0.0,
        exposure: float = 0.0,
        raw_gain: float | None = None,
        look: str = "plain",
        lamp: LightLike | None = None,
        pick: str | Sequence[int] | None = None,
        mask: ArrayLike | FilePath | None = None,
        reference: ArrayLike | FilePath | None = None,
        origin: str | None = None,
        chart: str | None = None,
        corners: str | Sequence[float] | None = None,
        luminance: float | None = None,
        target_luminance: float | None = None,
        surround: str | None = None,
        degree: float | None = None,
        format: str | None = None,
        depth: int | None = None,
        quality: int | None = None,
        max_pixels: int = MAX_PIXELS,
        spectral: dict[str, Any] | None = None,
        load: Callable[[Path], Any] | None = None,
        linearize: Callable[[Picture], Any] | None = None,
        estimate: Callable[[Scene], Any] | None = None,
        adapt: Callable[[Array, Change], Array] | None = None,
        encode: Callable[[Path, Picture], object] | None = None,
    ) -> None:
        self._recipe = as_recipe(
            {key: value for key, value in locals().items() if key not in _NOT_IN_A_RECIPE}
        )
        with in_keywords():
            self._settings = settings_of(self._recipe, max_pixels)

    @classmethod
    def from_preset(cls, preset: FilePath, **options: Any) -> "Pipeline":
        """A preset by name, or a recipe's TOML file. Keywords go before what it says."""
        recipe = read_preset(preset)
        if recipe.get("lock") or recipe.get("smooth"):
            raise UsageError(
                f"{os.fspath(preset)}: 'lock' and 'smooth' need a shoot, so they are keywords of convert_many"
            )
        pipeline = cls(**{**keywords(recipe), **options})
        pipeline._recipe |= {"alone": True} if recipe.get("alone") else {}
        return pipeline

    @in_keywords()
    def plan(self, image: Image) -> Plan:
        """What `run` would do. It has `estimate`, `method` and `warnings`, and prints as an explanation."""
        return make_plan(image, self._settings)

    @in_keywords()
    def run(self, image: Image) -> Array:
        """The result for an array or a file, as a new array the right way up."""
        plan = self.plan(image)
        return encode(plan.adapted, space=plan.space)

    __call__ = run

    @in_keywords()
    def convert(self, image: Image, output: FilePath, *, overwrite: bool = False) -> Plan:
        """Write the result, with the input's metadata, whole or not at all. The input is never replaced."""
        output = Path(output)
        self._settings.refuse_as_output(
            output, *([Path(image)] if isinstance(image, str | os.PathLike) else [])
        )
        plan = make_plan(image, self._settings, output)
        return carry_out(plan, self._settings, output, overwrite=overwrite)

    @in_keywords()
    def convert_many(
        self,
        inputs: FilePath | Iterable[FilePath],
        output: FilePath | None = None,
        *,
        overwrite: bool = False,
        dry_run: bool = False,
        alone: bool = False,
        lock: bool = False,
        smooth: bool = False,
        sidecar: str | None = None,
        prefer: str | None = None,
        corrections: FilePath | bool = True,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> list["Result"]:
        """Do what the command does with files and folders, and give a result for each photo.

        A photo that fails has an `error`, and does not stop the others. `corrections` names a file in place
        of each folder's rebalance.toml, and False ignores those. Warnings about the whole run are Python's.
        """
        from .batch.gather import Batch
        from .batch.request import Request
        from .batch.run import Runner

        paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
        sharing = {
            key: True for key, wanted in (("alone", alone), ("lock", lock), ("smooth", smooth)) if wanted
        }
        recipe = {
            key: value for key, value in self._recipe.items() if key != "alone" or not sharing
        } | sharing
        options: dict[str, Any] = {
            "overwrite": overwrite,
            "dry_run": dry_run,
            "sidecar": sidecar,
            "prefer": prefer,
        }
        request = Request.of(paths, recipe, self._settings, output, corrections=corrections, **options)
        batch = Batch(request.with_corrections_found())
        # Another process could not find a function that was written in a script or a notebook.
        run = Runner(jobs, scheduler, here=any(map(callable, recipe.values())))
        prepared = batch.prepared(run)
        for warning in batch.warnings():
            warnings.warn(with_keywords(warning), stacklevel=3)
        return [replace(one, error=one.error and with_keywords(one.error)) for one in run(prepared)]

    @in_keywords()
    def sidecar(
        self, raw: FilePath, editor: str, output: FilePath | None = None, *, overwrite: bool = False
    ) -> Path:
        """Give a RAW's white balance to an editor, in a file beside it or at `output`. Returns that file.

        The editors are lightroom, darktable, rawtherapee, art and dng. An existing sidecar needs
        `overwrite`, and then only its white balance changes. Warnings are issued as Python's own.
        """
        from .stages.encode.sidecars import EDITORS, sidecar_name

        raw, editor = Path(raw), choose(editor, EDITORS, "editor")
        name = f"{raw.stem}{MARK}{raw.suffix}" if editor == "dng" else sidecar_name(raw, editor)
        path = raw.with_name(name) if output is None else Path(output)
        path = path / name if path.is_dir() or str(output).endswith(("/", os.sep)) else path
        self._settings.refuse_as_output(path, raw)
        plan = quick_plan(raw, self._settings, is_raw=True)
        for warning in set_in_editor(plan, self._settings, editor, path, overwrite=overwrite)[0].warnings:
            warnings.warn(f"{raw}: {warning}", stacklevel=3)
        return path
