"""Several doubles as one value, for loops that LLVM does not vectorise well by itself.

Four become one AVX2 register, or two on a processor without it. Arrays are flat, and an index
counts whole vectors. No lane's result depends on how many lanes there are.
"""

from contextlib import suppress
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import models, register_model

from geogrid.rbf.compiled.jit import intrinsic

LANES = 4
WIDE = LANES
"""As many as one register holds, for loops whose data is small enough to keep it fed."""
with suppress(RuntimeError):
    WIDE = 8 if binding.get_host_cpu_features().get("avx512f") else LANES


class _Lanes(types.Type):
    def __init__(self, count: int) -> None:
        super().__init__(name=f"Lanes{count}")
        self.count = count

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.count)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, kind: _Lanes) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, kind.vector.as_pointer()), [values[1]])


def _makers(kind: _Lanes) -> tuple[Any, Any]:
    """What loads a vector from an array, and what puts one number in every lane."""

    def load(typing_context: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_pointer(context, builder, signature, values, kind), align=8)

        return kind(array, types.intp), generate

    def everywhere(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = ir.Constant(kind.vector, None)
            for lane in range(kind.count):
                vector = builder.insert_element(vector, values[0], ir.IntType(32)(lane))
            return vector

        return kind(types.float64), generate

    return intrinsic(load), intrinsic(everywhere)


load, everywhere = _makers(_Lanes(LANES))
load_wide, everywhere_wide = _makers(_Lanes(WIDE))


@intrinsic
def store(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values, value), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, value), generate


def _binary(operation: str) -> Any:
    def typed(typing_context: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, operation)(*values)

        return one(one, one), generate

    return intrinsic(typed)


subtract, multiply, divide = map(_binary, ("fsub", "fmul", "fdiv"))


@intrinsic
def less_product(typing_context: Any, total: Any, one: Any, other: Any) -> Any:
    """total − one · other, fused where the processor can."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(total.vector, [total.vector] * 3)
        name = f"llvm.fmuladd.v{total.count}f64"
        fused = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
        return builder.call(fused, [builder.fneg(values[1]), values[2], values[0]])

    return total(total, total, total), generate
