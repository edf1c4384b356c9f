"""The record of what a function did with its arguments, which can be replayed on numbers."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._native import ModelError
from ._refusals import refusal


class Tape:
    """Values are numbered: first the arguments, then the result of each step."""

    def __init__(self, arguments: int) -> None:
        self.arguments = arguments
        # An operand that is an `int` is the number of an earlier value. Any other is a constant.
        self.steps: list[tuple[Callable[..., Any], Sequence[Any]]] = []
        # The arguments that stand for the points of an `interp`.
        self.lists: set[int] = set()
        self.first_refusal: ModelError | None = None

    def record(self, operation: Callable[..., Any], operands: Sequence[Any]) -> int:
        """Adds a step, and returns the number of its result."""
        self.steps.append((operation, operands))
        return self.arguments + len(self.steps) - 1

    def refuse(self, message: str, hint: str) -> ModelError:
        """The error to raise. It is also kept, since the function might catch it and go another way."""
        error = refusal(message, hint)
        if self.first_refusal is None:
            self.first_refusal = error
        return error

    def replay(self, arguments: Sequence[Any]) -> list[Any]:
        """All the values. They are 64-bit floats as in a formula, whatever type NumPy gave them."""
        values = list(arguments)
        for operation, operands in self.steps:
            inputs = [values[operand] if type(operand) is int else operand for operand in operands]
            values.append(np.float64(operation(*inputs)))
        return values
