"""How a formula spells each function of NumPy and `scipy.special`, by the name of its ufunc."""

from collections.abc import Callable
from functools import partial

from ._terms import HALF, ONE, TWO, ZERO, Term, call, choose, compare, name, number

Spelling = Callable[..., Term]


def _same(*functions: str) -> dict[str, Spelling]:
    return {function: partial(call, function) for function in functions}


def _relation(symbol: str) -> Spelling:
    return lambda a, b: compare(a, symbol, b)


def _odd(for_positive: Spelling) -> Spelling:
    """The odd function that is `for_positive` from 0 on."""
    return lambda x: choose(compare(x, "<", ZERO), -for_positive(-x), for_positive(x))


def _step(x: Term, below: Term, at: Term) -> Term:
    return choose(compare(x, "<", ZERO), below, choose(compare(x, ">", ZERO), ONE, at))


def _trunc(x: Term) -> Term:
    return choose(compare(x, "<", ZERO), call("ceil", x), call("floor", x))


def _rint(x: Term) -> Term:
    # A tie goes to the even number: `floor` makes the steps up to those, and `ceil` the steps up from them.
    return call("floor", (x + HALF) / TWO) + call("ceil", (x - HALF) / TWO)


def _arcsin(x: Term) -> Term:
    return TWO * call("atan", x / (ONE + call("sqrt", (ONE - x) * (ONE + x))))


def _times_unless_zero(function: str) -> Spelling:
    return lambda x, y: choose(compare(x, "==", ZERO), ZERO, x * call(function, y))


def _betaln(a: Term, b: Term) -> Term:
    return call("lgamma", a) + call("lgamma", b) - call("lgamma", a + b)


# These take conditions or numbers, and give a condition.
CONDITIONS: dict[str, Spelling] = {
    "less": _relation("<"),
    "less_equal": _relation("<="),
    "greater": _relation(">"),
    "greater_equal": _relation(">="),
    "equal": _relation("=="),
    "not_equal": _relation("!="),
    "logical_and": Term.__and__,
    "logical_or": Term.__or__,
    "logical_xor": Term.__xor__,
    "logical_not": Term.__invert__,
}

# These take and give numbers.
NUMBERS: dict[str, Spelling] = {
    "add": Term.__add__,
    "subtract": Term.__sub__,
    "multiply": Term.__mul__,
    "divide": Term.__truediv__,
    "true_divide": Term.__truediv__,
    "power": Term.__pow__,
    "float_power": Term.__pow__,
    "negative": Term.__neg__,
    "positive": lambda x: x,
    "reciprocal": lambda x: ONE / x,
    "square": lambda x: x**TWO,
    "cbrt": _odd(lambda x: x ** (ONE / number(3))),
    "hypot": lambda a, b: call("sqrt", a**TWO + b**TWO),
    **_same("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "tanh", "sin", "cos", "floor", "ceil"),
    "exp2": lambda x: TWO**x,
    "logaddexp": lambda a, b: call("log", call("exp", a) + call("exp", b)),
    "sinh": lambda x: (call("expm1", x) - call("expm1", -x)) / TWO,
    "cosh": lambda x: (call("exp", x) + call("exp", -x)) / TWO,
    "tan": lambda x: call("sin", x) / call("cos", x),
    "arctan": partial(call, "atan"),
    "arcsin": _arcsin,
    "arccos": lambda x: name("pi") / TWO - _arcsin(x),
    "arcsinh": _odd(lambda x: call("log1p", x + x**TWO / (ONE + call("sqrt", ONE + x**TWO)))),
    "arccosh": lambda x: call("log", x + call("sqrt", (x - ONE) * (x + ONE))),
    "arctanh": lambda x: (call("log1p", x) - call("log1p", -x)) / TWO,
    "absolute": partial(call, "abs"),
    "fabs": partial(call, "abs"),
    "minimum": partial(call, "min"),
    "maximum": partial(call, "max"),
    "fmin": partial(call, "min"),
    "fmax": partial(call, "max"),
    "sign": lambda x: _step(x, -ONE, ZERO),
    "heaviside": lambda x, at: _step(x, ZERO, at),
    "trunc": _trunc,
    "rint": _rint,
    "floor_divide": lambda a, b: call("floor", a / b),
    "remainder": lambda a, b: a - b * call("floor", a / b),
    "fmod": lambda a, b: a - b * _trunc(a / b),
}

# These are of `scipy.special`, and take and give numbers.
SPECIAL: dict[str, Spelling] = {
    **_same("erf", "erfc", "gamma", "gammainc", "expm1", "log1p"),
    "exp2": NUMBERS["exp2"],
    "exp10": lambda x: number(10) ** x,
    "cbrt": NUMBERS["cbrt"],
    "exprel": lambda x: choose(compare(x, "==", ZERO), ONE, call("expm1", x) / x),
    "ndtr": partial(call, "normcdf"),
    "log_ndtr": lambda x: call("log", call("normcdf", x)),
    "expit": partial(call, "logistic"),
    "log_expit": lambda x: -call("log1p", call("exp", -x)),
    "logit": lambda x: call("log", x / (ONE - x)),
    "gammaln": partial(call, "lgamma"),
    "betaln": _betaln,
    "beta": lambda a, b: call("exp", _betaln(a, b)),
    "gammaincc": lambda a, x: ONE - call("gammainc", a, x),
    "pdtr": lambda k, mean: ONE - call("gammainc", call("floor", k) + ONE, mean),
    "pdtrc": lambda k, mean: call("gammainc", call("floor", k) + ONE, mean),
    "gdtr": lambda rate, shape, x: call("gammainc", shape, rate * x),
    "gdtrc": lambda rate, shape, x: ONE - call("gammainc", shape, rate * x),
    "chdtr": lambda freedom, x: call("gammainc", freedom / TWO, x / TWO),
    "chdtrc": lambda freedom, x: ONE - call("gammainc", freedom / TWO, x / TWO),
    "xlogy": _times_unless_zero("log"),
    "xlog1py": _times_unless_zero("log1p"),
    "entr": lambda x: -_times_unless_zero("log")(x, x),
}
