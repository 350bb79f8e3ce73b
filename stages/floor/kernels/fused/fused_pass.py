"""Linearize, adapt and encode, fused into one pass with no full-size float copy."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import Array, full_scale
from ...colour.colorimetry import D65, von_kries
from ...colour.curves import LINEAR, Curve
from ...colour.spaces import SPACES, SRGB, Space
from ...support.errors import InputError
from ...support.threads import in_strips, serial_blas
from ...values.adapted import Correction
from ...values.look import Look
from ...values.mixture import LocalGains
from ...values.operations import Matrix, Operation, Tabled, Toned
from ...values.scene import code_table
from .lookups import (
    Chained,
    byte_table,
    colour_table,
    curve_table,
    polar_table,
    register_decoding,
    register_encoding,
)

if TYPE_CHECKING:
    from .memo import Memo

STRIP_PIXELS = 2**20
MEMO_PIXELS = 2**21  # a smaller picture has too few of each colour
CLIPPING = (0.90, 0.99)  # the codes between which a channel comes to count as clipped
_POLAR = np.array([[1, -1, 0], [-0.5, -0.5, 1], [1 / 3, 1 / 3, 1 / 3]])  # RGB → two chromas and lightness


class Steps(NamedTuple):
    """What the kernel does between its first curve and its last."""

    first_curves: tuple[Curve, ...]
    last_curves: tuple[Curve, ...]
    white: Array  # the colour of a blown highlight, as `matrix` receives it
    matrix: Array
    undo_matrix: Array | None = None
    tone: Curve | None = None
    redo_matrix: Array | None = None
    table: Array | None = None
    polar_table: Array | None = None
    base_matrix: Array | None = None
    white_out: Array | None = None  # XYZ that a blown highlight comes out with, if not the one intended


@dataclass(frozen=True, eq=False)
class FusedPass:
    """Pixels in the space `source`, through `operation`, times `gain`, into the space `target`."""

    source: Space
    operation: Operation
    target: Space
    source_white: Array  # XYZ of the light going in
    target_white: Array
    gain: float = 1.0
    from_sensor: bool = False  # then linear floats clip at 1 too
    # Blown highlights are rebuilt to the colour that comes out as this one, which is then made neutral.
    # It lies nearer to D65 than `target_white` when the change is partial, so that the repair fades with it.
    highlight_white: Array = field(default_factory=D65.copy)
    look: Look | None = None
    local_gains: LocalGains | None = None  # then the pixels must be the whole picture as stored, at any size

    def __call__(self, pixels: Array, dtype: Any = None, *, reuse: bool = False) -> Array:
        """Convert H×W×3 or ×4 pixels. With `reuse`, their own memory may hold the result."""
        dtype = np.dtype(dtype or pixels.dtype)
        if dtype == pixels.dtype and self.changes_nothing:
            return pixels if reuse else pixels.copy()
        from .local_gains import strip_of

        reuse = reuse and dtype == pixels.dtype and pixels.flags.writeable and pixels.flags.c_contiguous
        result = pixels if reuse else np.empty(pixels.shape, dtype)
        reads, writes = _kernel_type(pixels.dtype), _kernel_type(dtype)
        height, width, channels = pixels.shape
        whole = None if self.local_gains is None else strip_of(self.local_gains, height, width)
        kernel = self._kernel(reads, writes, whole)

        def in_full(source: Array, target: Array, top: int = 0) -> None:
            kernel(_read_only(source), target, whole and whole._replace(top=top))

        memo = self._memo(in_full, height * width) if reads == writes == np.uint8 else None

        def convert(start: int, stop: int) -> None:
            out = result[start:stop].reshape(-1, channels)
            with np.errstate(over="ignore"):
                strip = np.require(pixels[start:stop], reads, ["C", "A"]).reshape(-1, channels)
                if memo is not None:
                    memo(_read_only(strip), out)
                elif dtype == writes:
                    in_full(strip, out, start)
                else:
                    in_full(strip, converted := np.empty((len(out), 3), writes), start)
                    out[:, :3] = converted
            if channels == 4 and not reuse:
                out[:, 3] = rescale(pixels[start:stop, :, 3], dtype).ravel()

        in_strips(convert, height, max(1, STRIP_PIXELS // width))
        return result

    @property
    def changes_nothing(self) -> bool:
        return (
            isinstance(self.operation, Matrix)
            and self.look is None
            and self.local_gains is None
            and self.source.curves == self.target.curves
            and np.allclose(self._steps.matrix, np.eye(3, 4), rtol=0, atol=1e-7)
        )

    @cached_property
    def _steps(self) -> Steps:
        if self.look is not None:
            plain = replace(self, target=self.look.space, look=None)._steps
            redo = _affine(self.target.from_xyz @ SRGB.to_xyz)
            return plain._replace(
                tone=self.look.tone, redo_matrix=redo, last_curves=self.target.curves, white_out=None
            )
        into, out_of = self.source.to_xyz, self.gain * self.target.from_xyz
        steps = Steps(self.source.curves, self.target.curves, np.ones(3), into)
        match self.operation:
            case Matrix(matrix):
                white = np.linalg.lstsq(matrix @ into, self.highlight_white)[0]
                steps = steps._replace(white=white, white_out=self.highlight_white / max(white.min(), 1))
                return steps._replace(matrix=_affine(out_of @ matrix @ into))
            case Toned(tone, matrix):
                return self._toned_steps(steps, tone, matrix)
            case Tabled() as operation:
                return self._tabled_steps(steps, operation)

    @serial_blas
    def _tabled_steps(self, steps: Steps, operation: Tabled) -> Steps:
        # Tables are in ROMM's primaries, stretched so that the source light is (1, 1, 1).
        to_xyz, outside = (
            (np.maximum(white, 1e-3) / D65)[:, None] * SPACES["romm"].to_xyz
            for white in (self.source_white, self.target_white)
        )
        into, out_of = np.linalg.solve(to_xyz, self.source.to_xyz), self.gain * self.target.from_xyz

        def function(rgb: Array) -> Array:
            result = operation(rgb @ to_xyz.T) @ out_of.T
            if not np.isfinite(result).all():
                raise InputError("the method gives no finite result for some colours under these lights")
            return result

        white = self.source.from_xyz @ von_kries(self.target_white, self.source_white) @ self.highlight_white
        steps = steps._replace(white=np.maximum(white, 1e-3))
        if operation.about_grey:
            grey = out_of @ self.target_white / 2
            table = polar_table(lambda polar: function(0.5 + polar @ np.linalg.inv(_POLAR).T) - grey)
            matrix, base = _affine(_POLAR @ into, -_POLAR.sum(axis=1) / 2), _affine(np.zeros((3, 3)), grey)
            return steps._replace(matrix=matrix, polar_table=table, base_matrix=base)
        if not operation.scale_invariant:  # it may adapt incompletely, or dim the whites
            blown = operation((self.source.to_xyz @ steps.white)[None] / steps.white.min())[0]
            steps = steps._replace(white_out=blown / max(blown[1], 1.02))
        table = colour_table(function, scale_invariant=operation.scale_invariant)
        return steps._replace(matrix=_affine(into), table=table, base_matrix=_affine(out_of @ outside))

    def _toned_steps(self, steps: Steps, tone: Curve, matrix: Array) -> Steps:
        undo, redo = SRGB.from_xyz @ self.source.to_xyz, self.gain * self.target.from_xyz @ SRGB.to_xyz
        white = np.linalg.solve(matrix, tone.decode(0.18 * SRGB.from_xyz @ self.highlight_white))
        steps = steps._replace(matrix=_affine(matrix), white=white / white.mean(), tone=tone)
        # In sRGB's own primaries the tone curve joins the file's, and costs nothing, unless local gains
        # come between them.
        if np.allclose(undo, np.eye(3), rtol=0, atol=1e-7) and self.local_gains is None:
            steps = steps._replace(first_curves=tuple(Chained(curve, tone) for curve in steps.first_curves))
        else:
            steps = steps._replace(undo_matrix=_affine(undo))
        if np.allclose(redo, np.eye(3), rtol=0, atol=1e-7) and self.source.peak <= 1.001:
            return steps._replace(last_curves=tuple(Chained(curve, tone) for curve in steps.last_curves))
        return steps._replace(redo_matrix=_affine(redo))

    def _highlights(self, reads: np.dtype) -> Array | None:
        """Rows for the kernel: where clipping starts, 1 / its span, and the source and target whites."""
        if reads.kind == "f" and self.source.is_linear and not self.from_sensor:
            return None
        start, end = np.array([curve.decode(CLIPPING) for curve in self._steps.first_curves]).T
        target = self.target.from_xyz @ (
            self.highlight_white if self._steps.white_out is None else self._steps.white_out
        )
        whites = [np.maximum(self._steps.white, 1e-3), target]
        return np.array([start, 1 / np.maximum(end - start, 1e-6), *whites], np.float32)

    def _memo(self, convert: Callable[[Array, Array], None], pixels: int) -> "Memo | None":
        """None where a colour's result depends on its place, or where converting it is as quick."""
        from . import intrinsics
        from .memo import Memo

        is_plain = self._steps.undo_matrix is self._steps.redo_matrix is self._steps.base_matrix is None
        in_registers = is_plain and intrinsics.usable and intrinsics.HAS_REGISTER_TABLES
        if self.local_gains is not None or pixels < MEMO_PIXELS or in_registers:
            return None
        return Memo(convert, pixels, worst_miss_rate=0.08 if is_plain else 0.25)

    def _kernel(self, reads: np.dtype, writes: np.dtype, place: Any) -> Callable[[Array, Array, Any], None]:
        """`run` with this pass's steps, compiled without the intrinsics if they fail."""
        from . import intrinsics
        from .kernel import run

        kernel = partial(run, **self._codings(reads, writes), **self._changes(reads))
        try:
            kernel(_read_only(np.empty((0, 3), reads)), np.empty((0, 3), writes), place)
        except Exception:
            if not intrinsics.usable:
                raise
            intrinsics.usable = False
            return self._kernel(reads, writes, place)
        return kernel

    def _changes(self, reads: np.dtype) -> dict[str, Any]:
        """The kernel's steps on linear colours."""
        from . import intrinsics

        steps, tone = self._steps, (self._steps.tone or LINEAR,) * 3
        return {
            "highlights": self._highlights(reads),
            "undo_matrix": steps.undo_matrix,
            "undo_curves": None if steps.undo_matrix is None else _curve_tables(tone, encode=False),
            "matrix": steps.matrix,
            "table": steps.table,
            "polar_table": steps.polar_table,
            "base_matrix": steps.base_matrix,
            "vectors": True if intrinsics.usable and steps.base_matrix is not None else None,
            "redo_curves": None if steps.redo_matrix is None else _curve_tables(tone, encode=True),
            "redo_matrix": steps.redo_matrix,
        }

    def _codings(self, reads: np.dtype, writes: np.dtype) -> dict[str, Any]:
        """The kernel's steps from stored values to linear colours, and back."""
        from . import intrinsics

        first, last = self._steps.first_curves, self._steps.last_curves
        in_registers = intrinsics.usable and intrinsics.HAS_REGISTER_TABLES
        quick = in_registers and writes == np.uint8 and len(set(first)) == len(set(last)) == 1
        decoding = register_decoding(first[0]) if quick and reads == np.uint8 else None
        encoding = register_encoding(last[0]) if quick else None
        by_code, bounded, straight = reads.kind == "u" and decoding is None, writes.kind == "u", (LINEAR,) * 3
        decodes, encodes = reads.kind == "f" and first != straight, writes != np.uint8 and last != straight
        return {
            "code_tables": tuple(code_table(one, np.iinfo(reads).max) for one in first) if by_code else None,
            "register_decoding": decoding,
            "reads_floats": True if reads.kind == "f" else None,
            "decode_curves": _curve_tables(first, encode=False) if decodes else None,
            "rolls_off": True if bounded and self.source.peak > 1.001 >= self.target.peak else None,
            "ceiling": max(float(curve.decode(1.0)) for curve in last) if bounded else None,
            "byte_tables": tuple(map(byte_table, last)) if writes == np.uint8 and encoding is None else None,
            "register_encoding": encoding,
            "encode_curves": _curve_tables(last, encode=True) if encodes else None,
            "full_scale": 65535.0 if writes == np.uint16 else None,
            "writes_floats": None if bounded else True,
        }


@lru_cache(maxsize=8)
def fuse(correction: Correction, target: Space) -> FusedPass:
    """The pass that makes a correction, and leaves the pixels in the space `target`."""
    change = correction.change
    return FusedPass(
        correction.space,
        correction.operation,
        target,
        change.source_white,
        change.target_white,
        correction.gain,
        change.camera is not None,
        correction.highlight_white,
        correction.look,
        correction.local_gains,
    )


def rescale(values: Array, dtype: np.dtype) -> Array:
    """The same fractions of full scale in another type."""
    if values.dtype == dtype:
        return values
    unit = values.astype(np.float32) / full_scale(values.dtype)
    if dtype.kind == "f":
        return unit.astype(dtype)
    return (np.nan_to_num(unit).clip(0, 1) * np.iinfo(dtype).max + 0.5).astype(dtype)


def _read_only(pixels: Array) -> Array:
    """One compiled version then serves read-only input too."""
    view = pixels.view()
    view.flags.writeable = False
    return view


def _kernel_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(np.float32) if dtype.kind == "f" else dtype.newbyteorder("=")


def _affine(matrix: Array, offset: Array | None = None) -> Array:
    columns = np.column_stack([matrix, np.zeros(3) if offset is None else offset])
    return np.ascontiguousarray(columns, np.float32)


def _curve_tables(curves: tuple[Curve, ...], *, encode: bool) -> tuple[Array, ...]:
    return tuple(curve_table(curve, encode=encode) for curve in curves)
