"""The steps of the fused pass that the compiler cannot vectorise by itself, written in LLVM's terms.

Looking curves up in memory is three quarters of the work for 8-bit pixels. AVX-512 can look up 64 bytes
at once in a table that it holds in registers; other processors keep to the tables in memory.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen, config

from .lookups import RUN

intrinsic: Any = extending.intrinsic  # its stubs count the typing context among the arguments

_FEATURES = getattr(config, "CPU_FEATURES", None)
HAS_REGISTER_TABLES = "+avx512vbmi" in (
    codegen.get_host_cpu_features() if _FEATURES is None else _FEATURES
).split(",")

_INT = ir.IntType(32)
_BYTES, _WORDS, _INTS = (ir.VectorType(ir.IntType(bits), 512 // bits) for bits in (8, 16, 32))
_PIXELS = ir.VectorType(ir.IntType(8), 3 * RUN)
_FUSED = ("contract",)


class _Emitter:
    """An instruction builder that sees arrays as the addresses of their data."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def load(self, array: Any, kind: Any, index: Any) -> Any:
        return self.builder.load(self._address(array, kind, index), align=1)

    def store(self, array: Any, value: Any, index: Any) -> None:
        self.builder.store(value, self._address(array, value.type, index), align=1)

    def pick(self, first: Any, second: Any, lanes: Iterable[int]) -> Any:
        """These lanes of two vectors laid end to end."""
        lanes = list(lanes)
        return self.builder.shuffle_vector(first, second, ir.VectorType(_INT, len(lanes))(lanes))

    def weave(self, first: Any, second: Any, half: int) -> Any:
        """Alternate the lanes of one half of every 16 bytes, which is a single instruction."""
        count = first.type.count
        group = count // 4
        lanes = (start + half * group // 2 + i for start in range(0, count, group) for i in range(group // 2))
        return self.pick(first, second, (lane + offset for lane in lanes for offset in (0, count)))

    def x86(self, name: str, *operands: Any) -> Any:
        kind = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.x86.avx512.{name}.512")
        return self.builder.call(function, operands)

    def _address(self, array: Any, kind: Any, index: Any) -> Any:
        start = self.builder.bitcast(array, kind.as_pointer())
        return self.builder.gep(start, [_INT(index) if isinstance(index, int) else index])


def _all(kind: Any, value: int) -> Any:
    return kind([value] * kind.count)


@intrinsic
def decode_run(typing: Any, pixels: Any, table: Any, red: Any, green: Any, blue: Any, run: Any) -> Any:
    """Take one run of packed 8-bit pixels through `lookups.register_decoding` into float planes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments)
        pixels, table, *planes, run = emitter.arguments
        packed = emitter.load(builder.gep(pixels, [builder.mul(run, run.type(3 * RUN))]), _PIXELS, 0)
        # The order that the two weavings below turn back into the pixels' own.
        order = [16 * part + 4 * group + i for group in range(4) for part in range(4) for i in range(4)]
        for channel, plane in enumerate(planes):
            codes = emitter.pick(packed, packed, (3 * pixel + channel for pixel in order))
            upper = builder.icmp_signed("<", codes, _all(_BYTES, 0))
            digits = [_all(_BYTES, 0)]
            for digit in range(3):
                a, b, c, d = (emitter.load(table, _BYTES, 4 * digit + i) for i in range(4))
                low, high = (
                    emitter.x86("vpermi2var.qi", a, codes, b),
                    emitter.x86("vpermi2var.qi", c, codes, d),
                )
                digits.append(builder.select(upper, high, low))
            start = builder.gep(plane, [builder.mul(run, run.type(RUN))])
            for half in range(2):
                low, high = (
                    builder.bitcast(emitter.weave(digits[i], digits[i + 1], half), _WORDS) for i in (0, 2)
                )
                for quarter in range(2):
                    emitter.store(start, emitter.weave(low, high, quarter), 2 * half + quarter)

    return types.void(pixels, table, red, green, blue, types.intp), emit


@intrinsic
def encode_run(typing: Any, pixels: Any, table: Any, red: Any, green: Any, blue: Any, run: Any) -> Any:
    """Take one run of floats, from 2⁻³¹ to 1, through `lookups.register_encoding` into packed pixels."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments)
        pixels, table, *planes, run = emitter.arguments
        parts = [emitter.load(table, _WORDS, i) for i in range(6)]

        def codes(start: Any, half: int) -> Any:
            """32 codes in 8.8 fixed point, from the floats' bits 12 to 27."""
            floats = (builder.lshr(emitter.load(start, _INTS, 2 * half + i), _all(_INTS, 12)) for i in (0, 1))
            low, high = (builder.bitcast(bits, _WORDS) for bits in floats)
            words = emitter.pick(low, high, range(0, 64, 2))
            piece = builder.lshr(words, _all(_WORDS, 10))
            along = builder.xor(builder.shl(words, _all(_WORDS, 6)), _all(_WORDS, -0x8000))
            total, *terms = (emitter.x86("vpermi2var.hi", parts[i], piece, parts[i + 1]) for i in (0, 2, 4))
            for term in terms:
                total = builder.add(emitter.x86("pmul.hr.sw", total, along), term)
            return builder.bitcast(total, _BYTES)

        starts = (builder.gep(plane, [builder.mul(run, run.type(RUN))]) for plane in planes)
        r, g, b = (emitter.pick(codes(start, 0), codes(start, 1), range(1, 128, 2)) for start in starts)
        lanes = (RUN * channel + pixel for pixel in range(RUN) for channel in range(3))
        packed = emitter.pick(emitter.pick(r, g, range(128)), emitter.pick(b, b, range(128)), lanes)
        emitter.store(builder.gep(pixels, [builder.mul(run, run.type(3 * RUN))]), packed, 0)

    return types.void(pixels, table, red, green, blue, types.intp), emit


@intrinsic
def mix_nodes(typing: Any, nodes: Any, corners: Any, shares: Any, along: Any, mixed: Any, i: Any) -> Any:
    """Set row `i` of `mixed` to the sum of three rows of `nodes`, each times its share.

    A row holds four floats. Unless `along` is None, four more say how they change toward the next level.
    """
    levelled = not isinstance(along, types.NoneType)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emitter = _Emitter(context, builder, signature, arguments)
        nodes, corners, shares, along, mixed, i = emitter.arguments
        row = ir.VectorType(ir.FloatType(), 8 if levelled else 4)

        def times(vector: Any, number: Any) -> Any:
            first = builder.insert_element(vector.type(None), number, _INT(0))
            return builder.fmul(vector, emitter.pick(first, first, [0] * vector.type.count), flags=_FUSED)

        pairs = zip(*(cgutils.unpack_tuple(builder, each) for each in (corners, shares)), strict=True)
        a, b, c = (times(emitter.load(nodes, row, corner), share) for corner, share in pairs)
        total = builder.fadd(builder.fadd(a, b, flags=_FUSED), c, flags=_FUSED)
        if levelled:
            value, slope = emitter.pick(total, total, range(4)), emitter.pick(total, total, range(4, 8))
            total = builder.fadd(value, times(slope, along), flags=_FUSED)
        emitter.store(mixed, total, i)

    corner_types, share_types = types.UniTuple(types.uint64, 3), types.UniTuple(types.float32, 3)
    return types.void(nodes, corner_types, share_types, along, mixed, i), emit
