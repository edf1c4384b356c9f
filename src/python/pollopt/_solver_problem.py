"""What a solver is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Floats: TypeAlias = NDArray[np.float64]

# Seconds, as for the built-in solvers.
DEFAULT_TIME_LIMIT = 60.0


class Declined(ValueError):
    """The solver does not apply to the problem. The message is the reason."""


class Problem:
    """Maximize `revenue(windows).sum()` for `lower <= windows <= upper` and `weights @ windows == budget`.

    `pollopt.compare` makes one for each solver. A cost is given as a negative revenue. Each array has a
    value for each station, and `len(problem)` is the number of stations.

    Attributes:
        budget: The time to be divided among the windows.
        cycle: The length of the cycle.
        lower: The shortest windows.
        upper: The longest windows.
        weights: How much of the budget a unit of each window takes.
        allows_idle: Whether the windows may take less than the budget.
        switchovers: The time that it takes to turn to each station.
        may_be_skipped: Which stations may be left out, and then pay no switchover.
        slot: What each window must be a multiple of, or None.
        wavelengths: How many wavelengths serve the stations.
        dedicated: Whether a station that is alone on its wavelength pays no switchover.
        time_limit: The seconds after which a solver should return what it has.
    """

    def __init__(self, compiled: _native.Problem, time_limit: float | None = None) -> None:
        columns = compiled.columns()
        self._compiled = compiled
        self.budget: float = compiled.budget
        self.cycle: float = compiled.cycle
        self.lower: Floats = columns["lower"]
        self.upper: Floats = columns["upper"]
        self.weights: Floats = columns["weight"]
        self.allows_idle: bool = compiled.allows_idle
        self.switchovers: Floats = columns["switchover"]
        self.may_be_skipped: NDArray[np.bool_] = columns["may_be_skipped"].astype(np.bool_)
        self.slot: float | None = compiled.slot
        self.wavelengths: int = compiled.wavelengths
        self.dedicated: bool = compiled.dedicated
        self.time_limit: float = DEFAULT_TIME_LIMIT if time_limit is None else time_limit

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"<Problem: {len(self)} stations, budget {self.budget:g}>"

    @property
    def is_frame(self) -> bool:
        """Whether there are discrete choices: slots, skipping or wavelengths. Queues come with slots."""
        has_wavelengths = self.wavelengths > 1 or self.dedicated
        return self.slot is not None or has_wavelengths or bool(self.may_be_skipped.any())

    def revenue(self, windows: ArrayLike) -> Floats:
        """What each station earns. Windows are clamped to their ranges, and one number stands for all."""
        (revenues,) = self._compiled.evaluate(self._one_each(windows), False)
        return revenues

    def slope(self, windows: ArrayLike) -> Floats:
        """The exact first derivative of each station's revenue. It may be infinite at an end of the range."""
        _, slopes, _ = self._with_derivatives(windows)
        return slopes

    def curvature(self, windows: ArrayLike) -> Floats:
        """The exact second derivative of each station's revenue: the diagonal of the Hessian."""
        _, _, curvatures = self._with_derivatives(windows)
        return curvatures

    def _with_derivatives(self, windows: ArrayLike) -> list[Floats]:
        return self._compiled.evaluate(self._one_each(windows), True)

    def _one_each(self, windows: ArrayLike) -> Floats:
        given = np.asarray(windows, dtype=np.float64)
        if given.ndim == 0:
            return np.full(len(self), given)
        if given.shape != self.lower.shape:
            raise ValueError(f"the windows have shape {given.shape}, but there are {len(self)} stations")
        return np.ascontiguousarray(given)


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver returns if it has more to say than its windows.

    Attributes:
        windows: A window for each station.
        assignment: In a frame, each station's wavelength, counted from 1, or None if it is skipped.
        success: The solver's own claim. It has no bearing on how the windows are judged.
        iterations: How many steps it took.
        evaluations: How often it evaluated a station's revenue.
    """

    windows: ArrayLike
    _: KW_ONLY
    assignment: Sequence[int | None] | None = None
    success: bool = True
    iterations: int = 0
    evaluations: int = 0
