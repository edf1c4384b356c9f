"""Turns a SymPy expression into a term. It goes by the names of classes, so SymPy is never imported."""

import math
import sys
from functools import partial, reduce
from typing import Any

from . import _terms
from ._refusals import refusal
from ._spellings import CONDITIONS, NUMBERS, SPECIAL, Spelling
from ._terms import HALF, ONE, ZERO, Term, call


def _folded(spelling: Spelling) -> Spelling:
    return lambda *terms: reduce(spelling, terms)


def _log(x: Term, base: Term | None = None) -> Term:
    return call("log", x) if base is None else call("log", x) / call("log", base)


_SAME_AS_NUMPY = ("exp", "expm1", "log1p", "log2", "log10", "floor", "sign")
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")

# By the name of SymPy's class, for those whose arguments are all terms.
_SPELLINGS: dict[str, Spelling] = {
    **{name: NUMBERS[name] for name in _SAME_AS_NUMPY + _TRIGONOMETRIC},
    **{f"a{name}": NUMBERS[f"arc{name}"] for name in _TRIGONOMETRIC},
    **{name: SPECIAL[name] for name in ("erf", "erfc", "gamma", "beta")},
    "Add": _folded(Term.__add__),
    "Mul": _folded(Term.__mul__),
    "UnevaluatedExpr": NUMBERS["positive"],
    "log": _log,
    "Abs": NUMBERS["absolute"],
    "ceiling": NUMBERS["ceil"],
    "Min": partial(call, "min"),
    "Max": partial(call, "max"),
    "Mod": NUMBERS["remainder"],
    "Heaviside": lambda x, at=HALF: NUMBERS["heaviside"](x, at),
    "loggamma": SPECIAL["gammaln"],
    "factorial": partial(call, "factorial"),
    # SymPy's are not regularized.
    "lowergamma": lambda a, x: call("gamma", a) * SPECIAL["gammainc"](a, x),
    "uppergamma": lambda a, x: call("gamma", a) * SPECIAL["gammaincc"](a, x),
    "StrictLessThan": CONDITIONS["less"],
    "LessThan": CONDITIONS["less_equal"],
    "StrictGreaterThan": CONDITIONS["greater"],
    "GreaterThan": CONDITIONS["greater_equal"],
    "Equality": CONDITIONS["equal"],
    "Unequality": CONDITIONS["not_equal"],
    "And": _folded(Term.__and__),
    "Or": _folded(Term.__or__),
    "Xor": _folded(Term.__xor__),
    "Not": Term.__invert__,
    "ITE": _terms.choose,
    "BooleanTrue": lambda: ONE,
    "BooleanFalse": lambda: ZERO,
    "Pi": lambda: _terms.name("pi"),
    "Exp1": lambda: call("exp", ONE),
}


def is_expression(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def translate(expression: Any) -> Term:
    return _Translator().term(expression)


class _Translator:
    """Translates each distinct subexpression once, so that what is shared stays shared."""

    def __init__(self) -> None:
        self._known: dict[Any, Term] = {}
        self._symbols: dict[str, Any] = {}

    def term(self, expression: Any) -> Term:
        if expression not in self._known:
            self._known[expression] = self._new_term(expression)
        return self._known[expression]

    def _new_term(self, expression: Any) -> Term:
        kind = type(expression).__name__
        # A user's Function("gamma") only has the name of SymPy's.
        is_sympys = str(type(expression).__module__).startswith("sympy.")
        if kind in _SPELLINGS and is_sympys:
            return _SPELLINGS[kind](*map(self.term, expression.args))
        if expression.is_Symbol:
            return self._symbol(expression)
        if expression.is_Rational and not expression.is_Integer:
            return _fraction(expression)
        if expression.is_Number or expression.is_NumberSymbol:
            return _terms.number(float(expression))
        if expression.is_Pow:
            return self._power(*expression.args)
        if expression.is_Piecewise:
            return self._piecewise(expression.args)
        if kind == "Sum" and is_sympys:
            return reduce(self._sum, expression.limits, self.term(expression.function))
        raise refusal(
            f"formulas have no `{kind}`, as in {expression}",
            "try .doit() or .rewrite(), or write the formula as text",
        )

    def _symbol(self, symbol: Any) -> Term:
        if not symbol.name.isidentifier() or symbol.name == "pi":
            raise refusal(f"the symbol `{symbol.name}` cannot name a definition", "rename it")
        if self._symbols.setdefault(symbol.name, symbol) != symbol:
            raise refusal(f"two different symbols are called `{symbol.name}`", "use one of them throughout")
        return _terms.name(symbol.name)

    def _power(self, base: Any, exponent: Any) -> Term:
        if exponent == -1:
            return ONE / self.term(base)
        if 2 * exponent == 1:
            return call("sqrt", self.term(base))
        return self.term(base) ** self.term(exponent)

    def _piecewise(self, pieces: Any) -> Term:
        """The first condition that holds decides. Where none does, there is no value."""
        result = _terms.number(math.nan)
        for value, condition in reversed(pieces):
            if type(condition).__name__ == "BooleanTrue":
                result = self.term(value)
            else:
                result = _terms.choose(self.term(condition), self.term(value), result)
        return result

    def _sum(self, summand: Term, limits: Any) -> Term:
        index, first, last = limits
        # It is written out whole, because a definition would not see the index.
        summand = Term(_terms.write(summand, None), _terms.SUM)
        total = call("sum", self.term(index), self.term(first), self.term(last), summand)
        if (last - first + 1).is_nonnegative:
            return total
        # SymPy takes a sum that runs backwards as minus the terms between its ends.
        return total - call("sum", self.term(index), self.term(last + 1), self.term(first - 1), summand)


def _fraction(rational: Any) -> Term:
    if max(abs(rational.p), rational.q) >= _terms.LARGEST_PLAIN_INTEGER:
        return _terms.number(float(rational))
    return _terms.number(rational.p) / _terms.number(rational.q)
