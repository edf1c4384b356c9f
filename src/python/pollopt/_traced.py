"""The stand-ins that a function is called with. They turn what it does into terms, and record it."""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NoReturn

import numpy as np

from . import _terms
from ._spellings import CONDITIONS, NUMBERS, SPECIAL, Spelling
from ._tape import Tape
from ._terms import Term

WHAT_IS_TRACED = "use operators, NumPy's ufuncs, np.where, np.interp and scipy.special, or a formula as text"

# What NumPy makes of these when every operand is a condition.
_ON_CONDITIONS: dict[np.ufunc, np.ufunc] = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
    np.multiply: np.logical_and,
    np.minimum: np.logical_and,
    np.maximum: np.logical_or,
}
_BITWISE = (np.bitwise_and, np.bitwise_or, np.bitwise_xor, np.invert)
# These are replayed as operators. On scalars that is far quicker, and np.power can differ in the last bit.
_OPERATORS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.power: operator.pow,
}
_WITH_REMAINDER = (np.floor_divide, np.remainder, np.fmod)
# The operand that leaves the other as it is. Formulas have no infinity, so it is dropped.
_NEUTRAL: dict[np.ufunc, float] = {np.minimum: math.inf, np.maximum: -math.inf}


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    def method(self: Traced, *others: Any) -> Any:
        operands = (*others, self) if reflected else (self, *others)
        return apply(ufunc, *operands)

    return method


def _untraceable(message: str, hint: str) -> Callable[..., NoReturn]:
    def method(self: Traced, *_: Any) -> NoReturn:
        raise self.tape.refuse(message, hint)

    return method


class Traced:
    """A number or a condition that depends on the function's arguments."""

    __slots__ = ("position", "tape", "term")
    shape = ()
    ndim = 0

    def __init__(self, tape: Tape, position: int, term: Term) -> None:
        self.tape = tape
        self.position = position
        self.term = term

    __add__ = _operator(np.add)
    __sub__ = _operator(np.subtract)
    __mul__ = _operator(np.multiply)
    __truediv__ = _operator(np.divide)
    __floordiv__ = _operator(np.floor_divide)
    __mod__ = _operator(np.remainder)
    __pow__ = _operator(np.power)
    __and__ = _operator(np.bitwise_and)
    __or__ = _operator(np.bitwise_or)
    __xor__ = _operator(np.bitwise_xor)
    __radd__ = _operator(np.add, reflected=True)
    __rsub__ = _operator(np.subtract, reflected=True)
    __rmul__ = _operator(np.multiply, reflected=True)
    __rtruediv__ = _operator(np.divide, reflected=True)
    __rfloordiv__ = _operator(np.floor_divide, reflected=True)
    __rmod__ = _operator(np.remainder, reflected=True)
    __rpow__ = _operator(np.power, reflected=True)
    __rand__ = _operator(np.bitwise_and, reflected=True)
    __ror__ = _operator(np.bitwise_or, reflected=True)
    __rxor__ = _operator(np.bitwise_xor, reflected=True)
    __neg__ = _operator(np.negative)
    __pos__ = _operator(np.positive)
    __abs__ = _operator(np.absolute)
    __invert__ = _operator(np.invert)
    __floor__ = _operator(np.floor)
    __ceil__ = _operator(np.ceil)
    __trunc__ = _operator(np.trunc)
    __lt__ = _operator(np.less)
    __le__ = _operator(np.less_equal)
    __gt__ = _operator(np.greater)
    __ge__ = _operator(np.greater_equal)
    __eq__ = _operator(np.equal)
    __ne__ = _operator(np.not_equal)

    __bool__ = _untraceable(
        "a Python `if`, `and`, `or`, `not`, `a < V < b`, `min()` or `max()` would follow only one branch",
        "write np.where(V < 1, x, y), (a < V) & (V < b), `|`, `~`, np.minimum(x, y) or np.maximum(x, y)",
    )
    __float__ = _untraceable(
        "`math`'s functions, `float()` and arrays of floats need a plain number",
        "write np.exp(V) for math.exp(V), and V for float(V) or np.asarray(V, dtype=float)",
    )
    __int__ = _untraceable("`int()` needs a plain number", "write np.floor(V) or np.trunc(V)")
    __index__ = _untraceable(
        "`range()` and indexing need a plain whole number",
        'give `stations` a column, fix the number with functools.partial, or write "sum(k, 0, n, term)"',
    )
    __hash__ = _untraceable(
        "a set, a dict or a cache needs a plain number",
        "write np.where(i == 1, x, y), or give `stations` a column",
    )

    def __repr__(self) -> str:
        return f"<traced {_terms.write(self.term, {})}>"

    def __round__(self, digits: int | None = None) -> Any:
        return _round(self, digits or 0)

    def __getattr__(self, name: str) -> Any:
        # On a plain array of objects, as np.array([a, b]) is, np.exp calls each one's `exp`.
        if name in NUMBERS:
            return partial(apply, getattr(np, name), self)
        raise AttributeError(f"a traced number has no `{name}`")

    def astype(self, dtype: Any) -> Any:
        kind = np.dtype(dtype)
        if kind == np.float64:
            return self * 1 if self.term.is_condition else self
        if kind == np.int64:
            return apply(np.trunc, self.astype(float))
        raise self.tape.refuse(f"formulas have no {kind}", "leave out `astype`")

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return _clip(self, min, max)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _array_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*arguments, **options)
        if function in _REDUCTIONS:
            # Whoever writes gain/np.sum(gain) means the sum over the stations.
            raise self.tape.refuse(
                f"`{function.__name__}` gets a single number: a formula sees one station at a time",
                "compute a figure over all the stations beforehand, and make it a definition",
            )
        if function in _ON_ARRAYS:
            return function(*[_as_traced_array(x) for x in arguments], **options)
        raise self.tape.refuse(f"formulas have no `{function.__name__}`", WHAT_IS_TRACED)


class TracedArray(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of `Traced`, such as `rates * V`. NumPy's own code reshapes and sums it."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _array_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in _FUNCTIONS:
            return _FUNCTIONS[function](*arguments, **options)
        return _as_traced_array(super().__array_function__(function, types, arguments, options), False)


def _as_traced_array(value: Any, even_a_scalar: bool = True) -> Any:
    if even_a_scalar and isinstance(value, Traced):
        value = np.array(value, dtype=object)
    is_of_objects = isinstance(value, np.ndarray) and value.dtype == object
    return value.view(TracedArray) if is_of_objects else value


def _is_array(value: Any) -> bool:
    return not isinstance(value, (Traced, float, int, np.generic)) and hasattr(value, "__len__")


def _each(operation: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """Broadcasts an operation on scalars."""
    arrays = [np.asarray(operand, dtype=object) for operand in operands]
    return _as_traced_array(np.frompyfunc(operation, len(arrays), 1)(*arrays), False)


def _array_ufunc(ufunc: np.ufunc, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    if method == "__call__" and not options:
        if ufunc is np.matmul:
            return _as_traced_array(np.matmul(*[np.asarray(x, dtype=object) for x in inputs]), False)
        return apply(ufunc, *inputs)
    if method in ("reduce", "accumulate") and options.get("where", True) is True and "out" not in options:
        array = np.asarray(inputs[0], dtype=object)
        if ufunc is np.add:
            # Unlike `+`, a sum counts conditions.
            array = np.asarray(_each(lambda x: x * 1 if _is_condition(x) else x, [array]), dtype=object)
        fold = getattr(np.frompyfunc(partial(apply, ufunc), 2, 1), method)
        kept = {key: options[key] for key in ("axis", "keepdims", "initial") if key in options}
        return _as_traced_array(fold(array, **kept), False)
    if "out" in options:
        raise TypeError("an array cannot be changed in place: write `x = x + y` for `x += y` or `out=x`")
    raise TypeError(f"formulas have no `{ufunc.__name__}.{method}` with the options {sorted(options)}")


def _is_condition(value: Any) -> bool:
    return value.term.is_condition if isinstance(value, Traced) else isinstance(value, (bool, np.bool_))


def _tape_of(operands: Sequence[Any]) -> Tape | None:
    for operand in operands:
        if isinstance(operand, Traced):
            return operand.tape
    return None


def _record(tape: Tape, operation: Callable[..., Any], spelling: Spelling, operands: Sequence[Any]) -> Traced:
    """One step, both on the tape and as a term."""
    recorded: list[Any] = []
    terms = []
    for operand in operands:
        if isinstance(operand, Traced) and operand.tape is tape:
            recorded.append(operand.position)
            terms.append(operand.term)
        elif isinstance(operand, (float, int, np.bool_, numbers.Real)):
            recorded.append(np.float64(float(operand)))
            terms.append(_terms.number(float(operand)))
        else:
            raise tape.refuse(f"{operand!r} is neither a real number nor of this call", WHAT_IS_TRACED)
    return Traced(tape, tape.record(operation, recorded), spelling(*terms))


def apply(ufunc: np.ufunc, *operands: Any) -> Any:
    """Traces a ufunc, or the operator that stands for it."""
    if any(map(_is_array, operands)):
        return _each(partial(apply, ufunc), operands)
    tape = _tape_of(operands)
    if tape is None:
        return ufunc(*operands)
    if all(map(_is_condition, operands)):
        ufunc = _for_conditions(tape, ufunc)
    if ufunc.__name__ in CONDITIONS and ufunc is getattr(np, ufunc.__name__):
        return _record(tape, ufunc, CONDITIONS[ufunc.__name__], operands)
    if ufunc in _NEUTRAL:
        kept = [x for x in operands if isinstance(x, Traced) or x != _NEUTRAL[ufunc]]
        if len(kept) == 1:
            return kept[0].astype(float)
    if ufunc in _WITH_REMAINDER:
        _check_divisor(tape, operands[1])
    spelling = _spelling(tape, ufunc)
    operation = _OPERATORS.get(ufunc, ufunc)
    return _record(tape, operation, lambda *terms: spelling(*map(_terms.as_number, terms)), operands)


def _for_conditions(tape: Tape, ufunc: np.ufunc) -> np.ufunc:
    if ufunc.__name__ in CONDITIONS:
        return ufunc
    if ufunc in _ON_CONDITIONS:
        return _ON_CONDITIONS[ufunc]
    # True + True is 2 in Python and True in NumPy, and nothing says which was meant.
    raise tape.refuse(
        f"`{ufunc.__name__}` of conditions alone means one thing in Python and another in NumPy",
        "write 1*(a < b) for a number, or combine conditions with `|`, `&` and `~`",
    )


def _check_divisor(tape: Tape, divisor: Any) -> None:
    """Python floors the exact quotient and a formula the rounded one, so they differ at typed multiples."""
    if isinstance(divisor, float) and Decimal(str(divisor)) != Decimal(divisor):
        raise tape.refuse(
            f"`//` and `%` by {divisor} depend on its rounding: 1 // 0.1 is 9 in Python, and 10 in a formula",
            f"write np.floor(x / {divisor})",
        )


def _spelling(tape: Tape, ufunc: np.ufunc) -> Spelling:
    name = ufunc.__name__
    if name in NUMBERS and ufunc is getattr(np, name):
        return NUMBERS[name]
    if name in SPECIAL and ufunc is getattr(sys.modules.get("scipy.special"), name, None):
        return SPECIAL[name]
    if ufunc in _BITWISE:
        raise tape.refuse(
            "`&`, `|`, `^` and `~` take conditions, not numbers",
            "put each comparison in brackets, as in (a < V) & (V < b), and write `**` for a power",
        )
    raise tape.refuse(f"formulas have no `{name}`", WHAT_IS_TRACED)


def _where(*operands: Any) -> Any:
    if any(map(_is_array, operands)):
        return _each(_where, operands)
    condition, then, otherwise = operands
    if not isinstance(condition, Traced):
        chosen = then if condition else otherwise
        return chosen * 1 if _is_condition(then) != _is_condition(otherwise) else chosen
    result = _record(condition.tape, np.where, _terms.choose, operands)
    return result != 0 if _is_condition(then) and _is_condition(otherwise) else result


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if _is_array(x):
        return _each(lambda one: _interp(one, xp, fp, left, right), [x])
    tape = _tape_of([x, xp, fp])
    if tape is None:
        return np.interp(x, xp, fp, left, right)
    if not isinstance(x, Traced):
        x = _record(tape, np.positive, lambda term: term, [x])
    xs, xs_term = _points(tape, xp)
    ys, ys_term = _points(tape, fp)
    term = _terms.call("interp", _terms.as_number(x.term), xs_term, ys_term)
    result = Traced(tape, tape.record(np.interp, [x.position, xs, ys]), term)
    if left is not None:
        result = _where(x < np.asarray(xp)[0], left, result)
    if right is not None:
        result = _where(x > np.asarray(xp)[-1], right, result)
    return result


def _points(tape: Tape, points: Any) -> tuple[Any, Term]:
    """A list of `interp`, as an operand for the tape and as a term."""
    if isinstance(points, Traced) and points.position < tape.arguments:
        tape.lists.add(points.position)
        return points.position, points.term
    array = np.asarray(points)
    if array.ndim != 1 or array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise tape.refuse(
            "the points of np.interp must be lists of finite numbers",
            "or make each list a definition, and name that as an argument",
        )
    array = array.astype(np.float64)
    return array, _terms.number_list(array.tolist())


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for ufunc, limit in ((np.maximum, a_min), (np.maximum, min), (np.minimum, a_max), (np.minimum, max)):
        if limit is not None:
            a = apply(ufunc, a, limit)
    return a


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    """The first condition that holds decides."""
    result = default
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = _where(condition, choice, result)
    return result


def _piecewise(x: Any, condlist: Any, funclist: Sequence[Any], *arguments: Any, **options: Any) -> Any:
    """The last condition that holds decides. One more piece than conditions is the default."""
    conditions = list(condlist) if _is_array(condlist) else [condlist]
    pieces = [piece(x, *arguments, **options) if callable(piece) else piece for piece in funclist]
    default = pieces.pop() if len(pieces) == len(conditions) + 1 else 0
    return _select(conditions[::-1], pieces[::-1], default)


def _polyval(p: Any, x: Any) -> Any:
    result, *lower = p
    for coefficient in lower:
        result = result * x + coefficient
    return result


def _round(a: Any, decimals: int = 0) -> Any:
    if decimals == 0:
        return apply(np.rint, a)
    return apply(np.rint, a * 10.0**decimals) / 10.0**decimals


def _full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    """Its shape is all that matters of `a`. The check on numbers finds a `dtype` that changes the value."""
    return _each(lambda _: fill_value, [a])


# NumPy's functions that are not ufuncs, each in terms of those that are traced.
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.interp: _interp,
    np.clip: _clip,
    np.select: _select,
    np.piecewise: _piecewise,
    np.polyval: _polyval,
    np.round: _round,
    np.around: _round,
    np.full_like: _full_like,
    np.zeros_like: partial(_full_like, fill_value=0.0),
    np.ones_like: partial(_full_like, fill_value=1.0),
}
# Those whose own code works on an array of objects.
_ON_ARRAYS = (np.dot, np.outer, np.ndim, np.shape, np.atleast_1d)
_REDUCTIONS = (np.sum, np.prod, np.min, np.max, np.mean, np.cumsum, np.size)
