"""Turns the arguments of a study into what the compiled part takes.

Only their kinds are checked here, so that a wrong one is a ModelError with its keyword's name. Whether
a value makes sense for the model is for the crate to say.
"""

import reprlib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import ModelError
from ._progress import Listener
from .model import Model

Assignment: TypeAlias = Iterable[int | None]
Grid: TypeAlias = ArrayLike | str

# The command's defaults.
GAP = 1e-8
TIME_LIMIT = 60.0

_LARGEST_WHOLE_NUMBER = 2**64 - 1
# Steps count as equal if they differ by less than this share, which leaves room for the rounding of a grid.
_EVEN_STEPS = 1e-6


class Settings(NamedTuple):
    """The options that studies share. Unlike `_native.Options`, they can be sent to another process."""

    gap: float = GAP
    time_limit: float = TIME_LIMIT
    solver: str = "auto"
    verify: bool = True
    trace: bool = False
    timings: bool = False

    def options(self, listener: Listener | None = None) -> _native.Options:
        return _native.Options(
            solver=None if text("solver", self.solver) == "auto" else self.solver,
            gap=_number("gap", self.gap),
            time_limit=_number("time_limit", self.time_limit),
            verify=_flag("verify", self.verify),
            trace=_flag("trace", self.trace),
            timings=_flag("timings", self.timings),
            progress=listener,
        )


def _wrong(keyword: str, expected: str, given: object) -> ModelError:
    return ModelError(f"`{keyword}` must be {expected}, not {reprlib.repr(given)}")


def _number(keyword: str, given: object) -> float:
    # `float` comes first because the test for an abstract class is slow.
    if not isinstance(given, (float, Real)):
        raise _wrong(keyword, "a number", given)
    return float(given)


def _flag(keyword: str, given: object) -> bool:
    if not isinstance(given, (bool, np.bool_)):
        raise _wrong(keyword, "True or False", given)
    return bool(given)


def text(keyword: str, given: object) -> str:
    if not isinstance(given, str):
        raise _wrong(keyword, "text", given)
    return given


def whole(keyword: str, given: Any) -> int:
    """Takes whole floats too, as in `cycles=1e6`."""
    is_whole = isinstance(given, Integral) or (isinstance(given, Real) and float(given).is_integer())
    if not is_whole or not 0 <= int(given) <= _LARGEST_WHOLE_NUMBER:
        raise _wrong(keyword, "a whole number from 0 up", given)
    return int(given)


def floats(keyword: str, given: ArrayLike) -> NDArray[np.float64]:
    expected = "a sequence of finite numbers"
    try:
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise _wrong(keyword, expected, given) from None
    if array.ndim != 1 or not np.isfinite(array).all():
        raise _wrong(keyword, expected, given)
    return array


def one_or_several(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def names(keyword: str, given: object) -> list[str]:
    """One name or several. A station's position stands for its name, as in the command."""
    listed = [] if given is None else one_or_several(given)
    return [str(name) if isinstance(name, Integral) else text(keyword, name) for name in listed]


def assignment(given: Assignment | None) -> list[int | None] | None:
    """Both 0 and None stand for a station that is skipped."""
    if given is None:
        return None
    return [None if own is None else whole("assign", own) or None for own in one_or_several(given)]


def model(given: object) -> Model:
    if not isinstance(given, Model):
        raise _wrong("model", "a pollopt.Model, such as Model.load(path) gives", given)
    return given


def problem(given: object) -> _native.Problem:
    return model(given)._problem


def axes(vary: Mapping[str, Grid]) -> list[_native.Axis]:
    if not isinstance(vary, Mapping):
        raise _wrong("vary", "a dict such as {'cycle': [10, 20]}", vary)
    return [_axis(text("a name in vary", name), grid) for name, grid in vary.items()]


def _axis(name: str, grid: Grid) -> _native.Axis:
    if isinstance(grid, str):
        return _native.Axis.parse(f"{name}={grid}")
    values = floats(name, grid)
    return _native.Axis(name, values.tolist(), _is_geometric(values))


def _is_geometric(values: NDArray[np.float64]) -> bool:
    """Values that are evenly spaced as well, as any two are, stay on a linear axis."""
    return bool((values > 0).all()) and _is_evenly_spaced(np.log(values)) and not _is_evenly_spaced(values)


def _is_evenly_spaced(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values)
    return np.allclose(steps, steps[:1], rtol=_EVEN_STEPS, atol=0)
