"""Passes the progress of a study to the user's function, or shows it on standard error."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from ._native import ModelError

Listener: TypeAlias = Callable[[dict[str, float]], object]
Progress: TypeAlias = bool | Listener | None

# A notebook sends every write to the browser, and falls behind if there are many more.
_SECONDS_BETWEEN_DRAWINGS = 0.1


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    """What a study reports to while it runs, given its `progress` keyword."""
    if progress is None or progress is False:
        yield None
    elif progress is True:
        line = _Line()
        try:
            yield line.update
        finally:
            line.end()
    elif callable(progress):
        yield progress
    else:
        raise ModelError(f"`progress` must be True, False or a function, not {progress!r}")


class _Line:
    """One line, redrawn after a carriage return: the one control that terminals and notebooks share."""

    def __init__(self) -> None:
        self._latest: dict[str, float] | None = None
        self._drawn_at = -math.inf
        self._width = 0

    def update(self, state: dict[str, float]) -> None:
        self._latest = state
        if time.monotonic() - self._drawn_at >= _SECONDS_BETWEEN_DRAWINGS:
            self._draw(state, end="")

    def end(self) -> None:
        if self._latest is not None:
            self._draw(self._latest, end="\n")

    def _draw(self, state: dict[str, float], end: str) -> None:
        # The padding covers what is left of a longer line.
        text = _describe(state).ljust(self._width)
        print(f"\r{text}", end=end, file=sys.stderr, flush=True)
        self._width = len(text)
        self._drawn_at = time.monotonic()


def _describe(state: dict[str, float]) -> str:
    if "total" in state:
        done, total = int(state["done"]), int(state["total"])
        return f"{done} of {total} points ({100 * done // total}%)"
    # The bounds are on the revenue, which is minus the cost.
    sign = -1 if state["minimizes"] else 1
    best, bound = sign * state["lower"], sign * state["upper"]
    found = f"best {best:.10g}" if math.isfinite(best) else "nothing found yet"
    return f"{found}, bound {bound:.10g}, {int(state['nodes'])} nodes"
