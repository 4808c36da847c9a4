"""The Numba types of the vectors in `vectors`, and the LLVM code for their operations."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 32  # a checkpoint of the kernel `lanes` has this many clocks and streams


class _Type(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Type) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


_ORDER = MASK, HALVES, WORDS, FLOATS = tuple(
    map(_Type, (types.boolean, types.uint32, types.uint64, types.float64))
)
_INT32 = ir.IntType(32)


def common(*kinds: Any) -> _Type:
    """A scalar integer takes the width of the vector that it meets, as in NumPy."""
    least = (FLOATS if kind == types.float64 else HALVES for kind in kinds if kind not in _ORDER)
    return max([*least, *(kind for kind in kinds if kind in _ORDER)], key=_ORDER.index)


def stored(array: Any) -> _Type:
    if array.dtype == types.float64:
        return FLOATS
    return WORDS if array.dtype.bitwidth == 64 else HALVES


def _spread(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, LANES)(None))


def _cast(context: Any, builder: Any, value: Any, kind: Any, target: _Type) -> Any:
    if not isinstance(kind, _Type):
        return _spread(builder, context.cast(builder, value, kind, target.element))
    change = builder.uitofp if target == FLOATS else builder.zext
    if _ORDER.index(target) < _ORDER.index(kind):
        change = builder.fptoui if kind == FLOATS else builder.trunc
    return value if kind == target else change(value, context.get_value_type(target))


def _operate(symbol: str, on_words: str, context: Any, builder: Any, call: Any, values: Any) -> Any:
    kind = FLOATS if call.return_type == FLOATS else common(*call.args)
    a, b = (_cast(context, builder, *pair, kind) for pair in zip(values, call.args, strict=True))
    if not on_words:
        return (builder.fcmp_ordered if kind == FLOATS else builder.icmp_unsigned)(symbol, a, b)
    return getattr(builder, symbol if kind == FLOATS else on_words)(a, b)


def _define(function: Any, on_floats: str, on_words: str = "") -> None:
    """An operator with these instructions of LLVM, or a comparison with this symbol."""

    def result(a: Any, b: Any) -> Any:
        if not (isinstance(a, _Type) or isinstance(b, _Type)):
            return None
        is_comparison = not on_words
        if is_comparison:
            return MASK
        return FLOATS if function is operator.truediv else common(a, b)

    type_callable(function)(lambda context: result)
    for pair in ((_Type, _Type), (_Type, types.Number), (types.Number, _Type)):
        lower_builtin(function, *pair)(partial(_operate, on_floats, on_words))


for _name, _instructions in {
    "add": ("fadd", "add"), "sub": ("fsub", "sub"), "mul": ("fmul", "mul"),
    "truediv": ("fdiv", "-"), "lshift": ("-", "shl"), "rshift": ("-", "lshr"),
    "and_": ("-", "and_"), "or_": ("-", "or_"), "xor": ("-", "xor"),
    "lt": ("<",), "le": ("<=",), "gt": (">",), "ge": (">=",), "eq": ("==",), "ne": ("!=",),
}.items():  # fmt: skip
    _define(getattr(operator, _name), *_instructions)


def lowered(result: Callable[..., Any], generate: Callable[..., Any]) -> Callable[[Any], Any]:
    """In compiled code the function has the type `result(*types)`, and the code of `generate`."""

    def register(function: Any) -> Any:
        type_callable(function)(lambda context: result)
        lower_builtin(function, types.VarArg(types.Any))(generate)
        return function

    return register


def _address(context: Any, builder: Any, call: Any, values: Any) -> Any:
    data = context.make_array(call.args[0])(context, builder, values[0]).data
    return builder.bitcast(data, context.get_value_type(stored(call.args[0])).as_pointer())


def load(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, call, values), align=4)


def store(context: Any, builder: Any, call: Any, values: Any) -> Any:
    vector = _cast(context, builder, values[1], call.args[1], stored(call.args[0]))
    builder.store(vector, _address(context, builder, call, values), align=4)
    return context.get_dummy_value()


def take(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """Gathers by single loads, which beat a gather instruction and need none."""
    rows = context.make_array(call.args[0])(context, builder, values[0])
    count, width = (
        _spread(builder, builder.trunc(length, _INT32))
        for length in cgutils.unpack_tuple(builder, rows.shape)
    )
    own = count.type(list(range(LANES)))
    own = builder.select(builder.icmp_unsigned("<", own, count), own, own.type(None))
    slot = cgutils.alloca_once(builder, own.type)
    builder.store(builder.add(builder.mul(own, width), values[1]), slot)
    indices = builder.bitcast(slot, _INT32.as_pointer())
    found = context.get_value_type(call.return_type)(None)
    for lane in map(_INT32, range(LANES)):
        # Atomic only so that LLVM reads it back, which is faster than picking it from a register.
        index = builder.load_atomic(builder.gep(indices, [lane]), "monotonic", 4)
        entry = builder.load(builder.gep(rows.data, [builder.zext(index, ir.IntType(64))]))
        found = builder.insert_element(found, entry, lane)
    return found


def high_half(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """The even lanes and the odd ones apart, as processors multiply them."""
    pairs = ir.VectorType(ir.IntType(64), LANES // 2)
    shift = pairs([32] * pairs.count)
    lower = pairs([2**32 - 1] * pairs.count)
    halves = (_cast(context, builder, *p, HALVES) for p in zip(values, call.args, strict=True))
    a, b = (builder.bitcast(vector, pairs) for vector in halves)
    even = builder.mul(builder.and_(a, lower), builder.and_(b, lower))
    odd = builder.mul(builder.lshr(a, shift), builder.lshr(b, shift))
    both = builder.or_(builder.lshr(even, shift), builder.and_(odd, builder.not_(lower)))
    return builder.bitcast(both, values[0].type)


def convert(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _cast(context, builder, values[0], call.args[0], call.return_type)


def where(context: Any, builder: Any, call: Any, values: Any) -> Any:
    pairs = zip(values[1:], call.args[1:], strict=True)
    return builder.select(
        values[0], *(_cast(context, builder, *p, call.return_type) for p in pairs)
    )


def some(context: Any, builder: Any, call: Any, values: Any) -> Any:
    bits = builder.bitcast(values[0], ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def reinterpret(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(call.return_type))
