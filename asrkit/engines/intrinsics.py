"""Processor instructions that numba's kernels cannot otherwise ask for."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def add_product(
    _: Any, out: Any, i: Any, weight: Any, x: Any, j: Any, y: Any, k: Any, lanes: Any
) -> Any:
    """`out[i] += weight * x[j] * y[k]` on contiguous float64 arrays [rows, lanes].

    It uses vector instructions, which the compiler would not for a loop this short.
    """
    vector = ir.VectorType(ir.DoubleType(), lanes.count)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def row(argument: int) -> Any:
            array_type = context.make_array(signature.args[argument])
            data = array_type(context, builder, values[argument]).data
            rows = builder.bitcast(data, vector.as_pointer())
            return builder.gep(rows, [values[argument + 1]], source_etype=vector)

        weights = ir.Constant(vector, None)
        for lane in range(lanes.count):
            weights = builder.insert_element(weights, values[2], ir.Constant(ir.IntType(32), lane))
        old, first, second = (
            builder.load(row(argument), align=8, typ=vector) for argument in (0, 3, 5)
        )
        product = builder.fmul(builder.fmul(weights, first), second)
        builder.store(builder.fadd(old, product), row(0), align=8)

    return types.void(out, types.intp, types.float64, x, types.intp, y, types.intp, lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        read, keep, as_data = (ir.Constant(ir.IntType(32), flag) for flag in (0, 3, 1))
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind),
            [address, read, keep, as_data],
        )

    return types.void(array, types.intp), generate
