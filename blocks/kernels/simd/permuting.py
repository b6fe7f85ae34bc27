"""Moves the lanes of a vector by indices that are known only at run time."""

from typing import Any

from llvmlite import ir

from fiberflow.blocks.kernels.simd.vector import INDEX, LANES, call_llvm, pick, primitive


def _whole(builder: Any, value: Any, order: Any) -> Any:
    name = "llvm.x86.avx512.permvar.si.512"
    return call_llvm(builder, name, value.type, value.type, [value, order])


def _by_halves(builder: Any, value: Any, order: Any) -> Any:
    halves, parts = (range(LANES // 2), range(LANES // 2, LANES)), []
    for half in halves:
        indices = pick(builder, order, order, half)
        shape = indices.type
        low, high = (
            call_llvm(builder, "llvm.x86.avx2.permd", shape, shape, [source, indices])
            for source in [pick(builder, value, value, lanes) for lanes in halves]
        )
        is_low = builder.icmp_signed("==", builder.and_(indices, shape(LANES // 2)), shape(0))
        parts.append(builder.select(is_low, low, high))
    return pick(builder, parts[0], parts[1], range(LANES))


def _by_lanes(builder: Any, value: Any, order: Any) -> Any:
    result, order = value, builder.and_(order, order.type(LANES - 1))
    for lane in map(INDEX, range(LANES)):
        item = builder.extract_element(value, builder.extract_element(order, lane))
        result = builder.insert_element(result, item, lane)
    return result


@primitive
def permute(typing: Any, vector: Any, order: Any) -> Any:
    """Lane i takes the lane `order[i]`, modulo `LANES`. Lanes are 32 bits wide."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # LLVM has no portable form of this, and seldom finds the instruction by itself.
        features = context.codegen().magic_tuple()[2].split(",")
        method = _whole if "+avx512f" in features else _by_lanes
        method = _by_halves if method is _by_lanes and "+avx2" in features else method
        integers = builder.bitcast(values[0], ir.VectorType(INDEX, LANES))
        return builder.bitcast(method(builder, integers, values[1]), values[0].type)

    return (vector(vector, order), emit) if vector.lanes == order.lanes == LANES else None
