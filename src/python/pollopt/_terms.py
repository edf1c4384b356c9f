"""Formulas as graphs of terms, and their text in the language of model files."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable

# How tightly a term binds, from the loosest. Those up to COMPARISON are conditions, and the rest numbers.
OR, AND, NOT, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(8)

# A longer text that is used twice becomes a definition, or each reuse in a loop would double the formula.
LONGEST_REPEATED_TEXT = 80
# So does a part this deep. The parser allows 200 levels, and one term can take several.
DEEPEST_NESTING = 40
# A definition is named after its text, so that two with one name are the same. These are 80 bits.
NAME_DIGITS = 20
# Above this, floats are not every whole number, and an exponent is shorter than the digits.
LARGEST_PLAIN_INTEGER = 2**53


class Term:
    """A template with a `{}` for each operand. An operand comes with the binding that it needs there."""

    __slots__ = ("binding", "operands", "template")

    def __init__(self, template: str, binding: int, *operands: tuple[Term, int]) -> None:
        self.template = template
        self.binding = binding
        self.operands = operands

    @property
    def is_condition(self) -> bool:
        return self.binding <= COMPARISON

    def __add__(self, other: Term) -> Term:
        return _infix("{} + {}", SUM, self, other)

    def __sub__(self, other: Term) -> Term:
        return _infix("{} - {}", SUM, self, other)

    def __mul__(self, other: Term) -> Term:
        return _infix("{}*{}", PRODUCT, self, other)

    def __truediv__(self, other: Term) -> Term:
        return _infix("{}/{}", PRODUCT, self, other)

    def __pow__(self, other: Term) -> Term:
        return Term("{}^{}", POWER, (self, ATOM), (other, ATOM))

    def __neg__(self) -> Term:
        return Term("-{}", PRODUCT, (self, POWER))

    def __and__(self, other: Term) -> Term:
        return _infix("{} and {}", AND, as_condition(self), as_condition(other))

    def __or__(self, other: Term) -> Term:
        return _infix("{} or {}", OR, as_condition(self), as_condition(other))

    def __xor__(self, other: Term) -> Term:
        return (self & ~other) | (~self & other)

    def __invert__(self) -> Term:
        # Always in brackets: `not -x < 1` would subtract from a definition called `not`.
        return Term("not ({})", NOT, (as_condition(self), OR))


def _infix(template: str, binding: int, left: Term, right: Term) -> Term:
    return Term(template, binding, (left, binding), (right, binding + 1))


def number_text(value: float) -> str:
    """The shortest text that reads back as this float, in a formula or in TOML."""
    if value.is_integer() and abs(value) < LARGEST_PLAIN_INTEGER:
        return str(int(value))
    return repr(value)


def number(value: float) -> Term:
    """A constant. Formulas have no word for one that is not finite, so that is a division by zero."""
    if math.isnan(value):
        return Term("0/0", PRODUCT)
    if math.isinf(value):
        return Term("1/0" if value > 0 else "-1/0", PRODUCT)
    return Term(number_text(float(value)), PRODUCT if value < 0 else ATOM)


def number_list(values: Iterable[float]) -> Term:
    """The points of an `interp`."""
    return Term(f"[{', '.join(map(number_text, values))}]", ATOM)


def name(text: str) -> Term:
    return Term(text, ATOM)


def call(function: str, *arguments: Term) -> Term:
    slots = ", ".join(["{}"] * len(arguments))
    return Term(f"{function}({slots})", ATOM, *[(argument, OR) for argument in arguments])


def compare(left: Term, relation: str, right: Term) -> Term:
    return Term(f"{{}} {relation} {{}}", COMPARISON, (as_number(left), SUM), (as_number(right), SUM))


def choose(condition: Term, then: Term, otherwise: Term) -> Term:
    return call("if", as_condition(condition), as_number(then), as_number(otherwise))


def as_number(term: Term) -> Term:
    """A condition counts as 1 or 0."""
    return call("if", term, ONE, ZERO) if term.is_condition else term


def as_condition(term: Term) -> Term:
    """A number is true unless it is 0."""
    return term if term.is_condition else compare(term, "!=", ZERO)


ZERO = number(0)
HALF = number(0.5)
ONE = number(1)
TWO = number(2)


def write(root: Term, parts: dict[str, str] | None) -> str:
    """The formula's text. Its long shared parts and its deep ones go to `parts` as definitions, if given."""
    root = as_number(root)
    order, uses = _operands_first(root)
    written: dict[Term, tuple[str, int, int]] = {}
    for term in order:
        texts = []
        depth = 0
        for operand, needed in term.operands:
            text, binding, operand_depth = written[operand]
            texts.append(text if binding >= needed else f"({text})")
            depth = max(depth, operand_depth + 1)
        text = term.template.format(*texts)
        is_repeated = uses[term] > 1 and len(text) > LONGEST_REPEATED_TEXT
        if parts is not None and term.operands and (is_repeated or depth > DEEPEST_NESTING):
            written[term] = _set_apart(text, term.is_condition, parts)
        else:
            written[term] = (text, term.binding, depth)
    return written[root][0]


def _set_apart(text: str, is_condition: bool, parts: dict[str, str]) -> tuple[str, int, int]:
    """Defines `text`, and returns what stands for it, with its binding and depth."""
    if is_condition:
        text = f"if({text}, 1, 0)"
    label = f"_part_{hashlib.sha256(text.encode()).hexdigest()[:NAME_DIGITS]}"
    parts[label] = text
    return (f"{label} != 0", COMPARISON, 1) if is_condition else (label, ATOM, 0)


def _operands_first(root: Term) -> tuple[list[Term], Counter[Term]]:
    """Each term after its operands, and how often it is one. A long loop is too deep for recursion."""
    order = []
    uses: Counter[Term] = Counter()
    path = [(root, iter(root.operands))]
    while path:
        term, remaining = path[-1]
        for operand, _ in remaining:
            uses[operand] += 1
            if uses[operand] == 1:
                path.append((operand, iter(operand.operands)))
                break
        else:
            order.append(term)
            path.pop()
    return order, uses
