"""A SIMD vector type for Numba, so that a kernel reads like the code for one replication.

Operators work lane by lane, and a scalar operand is copied to every lane. LLVM maps the
vectors to the processor's registers; nothing depends on its automatic vectoriser.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model

from simlib.kernels.compiling import PROCESSOR

Lanes: TypeAlias = Any  # a Vector, inside compiled code
Typed: TypeAlias = tuple[Any, Callable[..., Any]]  # an intrinsic's signature and code generator

# One register of doubles. Results are the same for any width.
LANES = 8 if "+avx512f" in PROCESSOR[2] else 4


class Vector(types.Type):
    """`width` numbers of type `element`."""

    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(name=f"Vector({element}, {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


REAL = Vector(types.float64, LANES)


def _shuffle(builder: Any, first: Any, second: Any, positions: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(positions)), positions)
    return builder.shuffle_vector(first, second, mask)


def as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    """Code that leaves a vector as it is and copies a scalar to every lane."""
    if isinstance(given, Vector):
        return value
    scalar = context.cast(builder, value, given, wanted.element)
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.Constant(ir.IntType(32), 0))
    return _shuffle(builder, first, first, [0] * wanted.width)


def _common(*kinds: Any) -> Vector | None:
    vectors = {kind for kind in kinds if isinstance(kind, Vector)}
    numeric = all(isinstance(kind, Vector | types.Number) for kind in kinds)
    return vectors.pop() if numeric and len(vectors) == 1 else None


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    wanted = _common(*kinds)
    assert wanted is not None
    return [as_vector(context, builder, v, k, wanted) for v, k in zip(values, kinds, strict=True)]


def _define(function: Any, emit: Callable[..., Any], *, compares: bool = False) -> None:
    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, kinds: Any, _keywords: Any) -> Any:
            kind = _common(*kinds)
            if kind is None:
                return None
            return signature(Vector(types.boolean, kind.width) if compares else kind, *kinds)

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        kind = _common(*sig.args)
        assert kind is not None
        return emit(builder, kind.element, *_operands(context, builder, sig.args, values))

    for kinds in [(Vector, Vector), (Vector, types.Number), (types.Number, Vector)]:
        lower_builtin(function, *kinds)(lower)


def _arithmetic(name: str, real: str, signed: str, unsigned: str) -> None:
    def emit(builder: Any, element: Any, left: Any, right: Any) -> Any:
        whole = signed if getattr(element, "signed", False) else unsigned
        return getattr(builder, real if isinstance(element, types.Float) else whole)(left, right)

    _define(getattr(operator, f"__{name}__"), emit)
    _define(getattr(operator, f"__i{name}__"), emit)


_arithmetic("add", "fadd", "add", "add")
_arithmetic("sub", "fsub", "sub", "sub")
_arithmetic("mul", "fmul", "mul", "mul")
_arithmetic("truediv", "fdiv", "", "")
_arithmetic("and", "", "and_", "and_")
_arithmetic("or", "", "or_", "or_")
_arithmetic("xor", "", "xor", "xor")
_arithmetic("lshift", "", "shl", "shl")
_arithmetic("rshift", "", "ashr", "lshr")
_define(operator.gt, lambda builder, _, a, b: builder.fcmp_ordered(">", a, b), compares=True)
_define(operator.lt, lambda builder, _, a, b: builder.fcmp_ordered("<", a, b), compares=True)


def _llvm_function(name: str, *kinds: Any) -> Typed:
    kind = _common(*kinds)
    assert kind is not None

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        vector = context.get_value_type(kind)
        function = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(vector, [vector] * len(values)),
            f"llvm.{name}.v{kind.width}f{kind.element.bitwidth}",
        )
        return builder.call(function, _operands(context, builder, kinds, values))

    return kind(*kinds), generate


@intrinsic
def fma(_context: Any, a: Any, b: Any, c: Any) -> Typed:
    """a * b + c, in one instruction where the processor has it."""
    return _llvm_function("fmuladd", a, b, c)


@intrinsic
def sqrt(_context: Any, x: Any) -> Typed:
    """The square root."""
    return _llvm_function("sqrt", x)


@intrinsic
def copysign(_context: Any, size: Any, sign: Any) -> Typed:
    """`size` with the sign of `sign`."""
    return _llvm_function("copysign", size, sign)


@intrinsic
def where(_context: Any, condition: Any, yes: Any, no: Any) -> Typed:
    """`yes` in the lanes where the condition holds, else `no`."""
    kind: Any = _common(yes, no)

    def generate(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, sig.args[1:], values[1:]))

    return kind(condition, yes, no), generate


@intrinsic
def anywhere(_context: Any, condition: Any) -> Typed:
    """Whether the condition holds in some lane."""

    def generate(_context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(condition.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(condition), generate


@intrinsic
def spread(_context: Any, scalar: Any) -> Typed:
    """The same real number in every lane."""

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        return as_vector(context, builder, values[0], scalar, REAL)

    return REAL(scalar), generate


def constant(values: list[int]) -> Any:
    """A compiled function that returns these values as a vector of unsigned 64-bit integers."""
    kind = Vector(types.uint64, len(values))

    @intrinsic
    def produce(_context: Any) -> Typed:
        return kind(), lambda context, *_: ir.Constant(context.get_value_type(kind), values)

    return produce


def selection(positions: Iterable[int]) -> Any:
    """A compiled function of two vectors that returns these of their numbers, counted through."""
    chosen = list(positions)

    @intrinsic
    def select(_context: Any, first: Any, second: Any) -> Typed:
        kind = Vector(first.element, len(chosen))
        return kind(first, second), lambda _c, code, _s, x: _shuffle(code, x[0], x[1], chosen)

    return select


@intrinsic
def convert(_context: Any, x: Any, target: Any) -> Typed:
    """Convert between integers and reals, to a shorter integer, or to a longer real."""
    kind = Vector(target.instance_type, x.width)
    if isinstance(x.element, types.Float):
        instruction = "fpext" if isinstance(kind.element, types.Float) else "fptosi"
    elif isinstance(kind.element, types.Float):
        instruction = "sitofp" if x.element.signed else "uitofp"
    else:
        instruction = "trunc"

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(kind))

    return kind(x, target), generate


@intrinsic
def view(_context: Any, x: Any, target: Any) -> Typed:
    """The same bits as numbers of another type."""
    element = target.instance_type
    kind = Vector(element, x.width * x.element.bitwidth // element.bitwidth)

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(kind))

    return kind(x, target), generate


@intrinsic
def gather(_context: Any, array: Any, places: Any, offset: Any) -> Typed:
    """The numbers at these places of a contiguous array, counted through from `offset`."""

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        data = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[2]])
        found = ir.Constant(context.get_value_type(REAL), ir.Undefined)
        for lane in (ir.Constant(ir.IntType(32), i) for i in range(LANES)):
            address = builder.gep(data, [builder.extract_element(values[1], lane)])
            found = builder.insert_element(found, builder.load(address), lane)
        return found

    return REAL(array, places, types.intp), generate
