"""`Lanes`: eight numbers that compiled code works on at once, in the processor's vector registers.

Lanes take + − × ÷, `abs`, `min`, `max`, `math.sqrt` and `math.copysign`, and a plain number among them counts in every
lane. So one formula serves numbers and lanes, and the type checker is told that they are the same. LLVM maps them onto
whatever registers there are: two with AVX, four with NEON.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, TypeVar

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

WIDTH = 8
Lanes: TypeAlias = float
F = TypeVar("F", bound=Callable[..., Any])

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def unify(self, _context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float | types.Integer) else None

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Float | types.Integer) else None


_LANES, _FLOAT, _INDEX = _LanesType("Lanes"), types.float64, types.intp
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _broadcast(context: Any, builder: Any, kind: Any, _to: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, _FLOAT), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


lower_cast(types.Number, _LanesType)(_broadcast)


def _define(function: Callable[..., Any], signature: Any, emit: Callable[..., Any], *, only_lanes: bool = True) -> None:
    """Teach numba that `emit(builder, *arguments)` computes `function`, where any of its arguments is lanes."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: tuple[Any, ...], _keywords: Any) -> Any:
            return signature if len(given) == len(signature.args) and (_LANES in given or not only_lanes) else None

    infer_global(function, types.Function(infer(Typing)))
    lower_builtin(function, *signature.args)(lambda _context, builder, _signature, values: emit(builder, *values))


def _call(name: str, builder: Any, *values: Any, result: Any = _VECTOR, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(
        get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values, fastmath=flags
    )


def _choose(comparison: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


_BINARY: dict[Callable[..., Any], Callable[..., Any]] = {
    operator.add: ir.IRBuilder.fadd,
    operator.iadd: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.isub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.imul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    math.copysign: partial(_call, "copysign"),
    max: partial(_choose, ">"),
    min: partial(_choose, "<"),
}
for _function, _emit in _BINARY.items():
    _define(_function, _LANES(_LANES, _LANES), _emit)
_define(operator.neg, _LANES(_LANES), ir.IRBuilder.fneg)
_define(abs, _LANES(_LANES), partial(_call, "fabs"))
_define(math.sqrt, _LANES(_LANES), partial(_call, "sqrt"))


def _primitive(signature: Any, emit: Callable[..., Any]) -> Callable[[F], F]:
    """For a function that exists in compiled code alone; its Python body says what it does to one lane."""

    def register(function: F) -> F:
        _define(function, signature, emit, only_lanes=False)
        return function

    return register


@_primitive(_LANES(_LANES), lambda _builder, value: value)
def spread(value: float) -> Lanes:
    """The same number in every lane."""
    return value


@_primitive(_LANES(_LANES), partial(_call, "rint"))
def nearest_whole(values: Lanes) -> Lanes:
    return float(round(values))


@_primitive(_FLOAT(_LANES, _INDEX), ir.IRBuilder.extract_element)
def lane(values: Lanes, index: int) -> float:
    return values


@_primitive(_LANES(_LANES, _FLOAT, _INDEX), ir.IRBuilder.insert_element)
def with_lane(values: Lanes, value: float, index: int) -> Lanes:
    """`values` with one lane replaced."""
    return value


def _sum(builder: Any, values: Any) -> Any:
    return _call(
        "vector.reduce.fadd", builder, ir.DoubleType()(-0.0), values, result=ir.DoubleType(), flags=("reassoc",)
    )


@_primitive(_FLOAT(_LANES), _sum)
def total(values: Lanes) -> float:
    return values
