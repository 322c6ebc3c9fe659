"""Widening products, the inner step of the transforms and learned models. Each CPU gets the same its own way."""

from typing import Any

from llvmlite import ir
from numba import types

from tdltcodec._native.jit import primitive
from tdltcodec._native.simd import VectorType, emit_call, emit_shuffle

_SUMS = VectorType(types.int32, 16)


def _vector(bits: int, lanes: int) -> Any:
    return ir.VectorType(ir.IntType(bits), lanes)


def _cpu_has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


def _add_pairs(builder: Any, vector: Any) -> Any:
    count = vector.type.count
    return builder.add(*(emit_shuffle(builder, vector, vector, range(start, count, 2)) for start in (0, 1)))


def _multiply_pairs(builder: Any, left: Any, right: Any, bits: int) -> Any:
    """LLVM knows this pattern as pmaddwd on x86, and as widening multiplies on Arm."""
    wide = _vector(bits, left.type.count)
    return _add_pairs(builder, builder.mul(builder.sext(left, wide), builder.sext(right, wide)))


def _byte_pairs(context: Any, builder: Any, inputs: Any, weights: Any) -> Any:
    """Inputs are below 128, so a pair of products fits 16 bits and pmaddubsw never saturates."""
    if not _cpu_has(context, "avx2"):
        return _multiply_pairs(builder, inputs, weights, 16)
    halves = [
        emit_call(
            builder,
            "llvm.x86.avx2.pmadd.ub.sw",
            _vector(16, 16),
            *(emit_shuffle(builder, whole, whole, range(start, start + 32)) for whole in (inputs, weights)),
        )
        for start in (0, 32)
    ]
    return emit_shuffle(builder, halves[0], halves[1], range(32))


def _vnni(builder: Any, name: str, sums: Any, *factors: Any) -> Any:
    # Newer LLVM declares narrow lanes for the factors, and upgrades this older form as it reads it.
    factors = tuple(builder.bitcast(factor, _SUMS.llvm) for factor in factors)
    return emit_call(builder, f"llvm.x86.avx512.{name}.512", _SUMS.llvm, sums, *factors)


@primitive
def dot4(_: Any, sums: Any, inputs: Any, weights: Any) -> Any:
    """Adds `inputs[4i + k] * weights[4i + k]`, k = 0..3, to `sums[i]`.

    Sums are 16 int32, inputs 64 bytes from 0 to 127, weights 64 int8.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if _cpu_has(context, "avx512vnni"):
            return _vnni(builder, "vpdpbusd", *args)
        pairs = _byte_pairs(context, builder, args[1], args[2])
        return builder.add(args[0], _multiply_pairs(builder, pairs, pairs.type([1] * 32), 32))

    return _SUMS(_SUMS, inputs, VectorType(types.int8, 64)), emit


@primitive
def dot2(_: Any, sums: Any, inputs: Any, weights: Any) -> Any:
    """Adds `inputs[2i + k] * weights[2i + k]`, k = 0..1, to `sums[i]`: 16 int32 from twice 32 int16."""
    words = VectorType(types.int16, 32)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        if _cpu_has(context, "avx512vnni"):
            return _vnni(builder, "vpdpwssd", *args)
        return builder.add(args[0], _multiply_pairs(builder, args[1], args[2], 32))

    return _SUMS(_SUMS, words, words), emit


def _products(context: Any, builder: Any, left: Any, right: Any) -> list[Any]:
    """In 64 bits: of the even lanes, then of the odd ones. x86 multiplies those where they lie."""
    wide = _vector(64, left.type.count // 2)
    if _cpu_has(context, "sse4.1"):
        shift = wide([32] * wide.count)
        pairs = [builder.bitcast(side, wide) for side in (left, right)]
        halves = [[builder.ashr(builder.shl(pair, shift), shift), builder.ashr(pair, shift)] for pair in pairs]
    else:
        orders = [range(start, 2 * wide.count, 2) for start in (0, 1)]
        halves = [[builder.sext(emit_shuffle(builder, s, s, order), wide) for order in orders] for s in (left, right)]
    return [builder.mul(a, b) for a, b in zip(*halves, strict=True)]


@primitive
def multiply_fixed(_: Any, values: Any, factors: Any, bits: Any) -> Any:
    """`(values * factors + 2^(bits - 1)) >> bits` in each int32 lane, through 64 bits."""
    if not isinstance(bits, types.IntegerLiteral):
        return None
    lanes, shift = values.lanes, bits.literal_value

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def each(value: int) -> Any:
            return _vector(64, lanes // 2)([value] * (lanes // 2))

        even, odd = (builder.add(p, each(1 << shift - 1)) for p in _products(context, builder, args[0], args[1]))
        even, odd = builder.lshr(even, each(shift)), builder.shl(odd, each(32 - shift))
        even, odd = (builder.bitcast(half, values.llvm) for half in (even, odd))
        return emit_shuffle(builder, even, odd, (k + lanes * (k & 1) for k in range(lanes)))

    return values(values, values, bits), emit
