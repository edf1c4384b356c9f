"""Reduces what a user may give as a value to a boolean, a float or the text of a formula."""

import decimal
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from . import _sympy, _terms, _tracing
from ._native import ModelError
from ._refusals import refusal, within

Plain = bool | float | str


class Part(NamedTuple):
    """A piece of a long formula, which is a definition of its own."""

    name: str
    text: str
    # The key that the formula was given for. Setting that key anew makes the part needless.
    key: str


def is_sequence(value: object) -> bool:
    """Whether it holds several values in an order."""
    if isinstance(value, (float, int, str, bytes, Mapping, Set)) or callable(value):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


class Values:
    """Converts the values of one model, or of one `set`, and gathers the parts of their formulas."""

    def __init__(self, defines: _tracing.Defines) -> None:
        self._defines = defines
        # By `id`, since not every callable has a hash. Holding the formula keeps its `id` from being reused.
        self._written: dict[tuple[int, str], tuple[object, str]] = {}
        self.parts: list[Part] = []

    def plain(self, value: Any, key: str, place: str) -> Plain:
        """`place` is what an error calls the value."""
        if isinstance(value, str):
            return str(value)
        if isinstance(value, (bool, np.bool_)):
            return bool(value)
        try:
            if _sympy.is_expression(value):
                return self._formula(value, key, _sympy.translate)
            if isinstance(value, (float, int, numbers.Real, decimal.Decimal)):
                return float(value)
            if isinstance(value, np.ndarray) and value.ndim == 0:
                return self.plain(value.item(), key, place)
            if callable(value):
                return self._formula(value, key, lambda function: _tracing.trace(function, self._defines))
        except ModelError as error:
            raise within(f"in {place}", error) from error.__cause__
        except OverflowError:
            raise refusal(f"in {place}: a number is too large for a float") from None
        kind = type(value).__name__
        raise refusal(f"{place} must be a number, text, a function or a SymPy expression, not {kind}")

    def text(self, value: Any, key: str, place: str) -> str:
        """The value as a formula."""
        plain = self.plain(value, key, place)
        return plain if isinstance(plain, str) else _terms.number_text(float(plain))

    def _formula(self, formula: Any, key: str, to_term: Callable[[Any], _terms.Term]) -> str:
        if (id(formula), key) not in self._written:
            parts: dict[str, str] = {}
            self._written[id(formula), key] = (formula, _terms.write(to_term(formula), parts))
            self.parts += [Part(name, text, key) for name, text in parts.items()]
        return self._written[id(formula), key][1]
