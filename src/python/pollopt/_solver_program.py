"""Poses a problem so that a general solver has a fair chance, whatever the model's units."""

import time
from typing import NamedTuple

import numpy as np

from ._solver_problem import Declined, Floats, Problem, Solution

# An end of a range where a revenue or a derivative is not finite is moved in by this much of an even share.
SINGULAR_MARGIN = 1e-9
# Slopes that would change the revenue by less than this share of it are too flat to set the cost's scale.
FLAT = 1e-4
# A miss of this much of an even share is mended, however tight the solver's tolerance.
ROUNDING = 1e-9


class Cost(NamedTuple):
    """The objective at one point, with its derivatives."""

    value: float
    gradient: Floats
    hessian_diagonal: Floats


class Program:
    """Minimize `cost(x)` for `lower <= x <= upper` and `least_total <= sum(x) <= total`.

    There is a variable for each station that has a choice. It is the time that the station takes beyond
    its shortest window, in units of an even share. The cost is scaled to have slopes near 1 at `start`.
    """

    def __init__(self, problem: Problem) -> None:
        if problem.is_frame:
            raise Declined(
                "it makes no discrete choices, as `slot`, `skip`, `dedicated`, `wavelengths` and queues need"
            )
        self._problem = problem
        self._deadline = time.perf_counter() + problem.time_limit
        self._evaluations = 0
        self._latest: tuple[Floats, Cost] | None = None

        spare = max(problem.budget - float(problem.weights @ problem.lower), 0.0)
        widths = np.minimum(problem.weights * (problem.upper - problem.lower), spare)
        self._free = widths > 0
        self.size = int(self._free.sum())
        even_share = min(spare, float(widths.sum())) / self.size if self.size else 1.0
        self._window_per_unit = even_share / problem.weights[self._free]

        self.total = spare / even_share
        self.least_total = -np.inf if problem.allows_idle else self.total
        self.lower, self.upper = self._regular_bounds(widths[self._free] / even_share)
        self.start = self.fitted((self.lower + self.upper) / 2)
        self._cost_unit = self._typical_slope()

    def has_choice(self) -> bool:
        """Whether more than one point is feasible. Interior methods cannot start otherwise."""
        if self._problem.allows_idle:
            return self.size > 0
        return self.size > 1 and float(self.upper.sum()) > self.total + ROUNDING

    def is_out_of_time(self) -> bool:
        return time.perf_counter() > self._deadline

    def value(self, x: Floats) -> float:
        """The cost alone, for a solver that takes no derivatives."""
        self._evaluations += len(self._problem)
        revenues = self._problem.revenue(self._windows(x))
        return -float(revenues[self._free].sum()) / self._cost_unit

    def cost(self, x: Floats) -> Cost:
        """Solvers ask for the value and each derivative in turn, so the latest point is remembered."""
        if self._latest is None or not np.array_equal(x, self._latest[0]):
            self._evaluations += len(self._problem)
            revenues, slopes, curvatures = self._revenues(np.clip(x, self.lower, self.upper))
            factor = -1 / self._cost_unit
            self._latest = (
                x.copy(),
                Cost(factor * float(revenues.sum()), factor * slopes, factor * curvatures),
            )
        return self._latest[1]

    def fitted(self, x: Floats) -> Floats:
        """Moves a point within the bounds toward one of their corners, until it meets the budget."""
        excess = self._excess(x)
        return _without(excess, x, x - self.lower if excess > 0 else self.upper - x)

    def solution(self, x: Floats, *, tolerance: float, success: bool, iterations: int) -> Solution:
        """What to hand in for a solver's last point. `tolerance` is its own, on bounds and the budget."""
        windows = self._windows(self._mended(x, max(tolerance, ROUNDING)))
        return Solution(windows, success=success, iterations=iterations, evaluations=self._evaluations)

    def only_solution(self) -> Solution:
        """What to hand in if there is no choice."""
        return self.solution(self.start, tolerance=0, success=True, iterations=0)

    def _mended(self, x: Floats, tolerance: float) -> Floats:
        """The point made to fit if it misses by no more than the tolerance, or else as it is."""
        inside = np.clip(x, self.lower, self.upper)
        if not (np.all(np.abs(x - inside) <= tolerance) and abs(self._excess(x)) <= tolerance):
            return x
        excess = self._excess(inside)
        # Stations on a bound stay there if the others can make up the difference.
        room = np.minimum(inside - self.lower, self.upper - inside)
        return _without(excess, inside, room) if room.sum() > abs(excess) else self.fitted(inside)

    def _excess(self, x: Floats) -> float:
        taken = float(x.sum())
        return taken - min(max(taken, self.least_total), self.total)

    def _windows(self, x: Floats) -> Floats:
        windows = self._problem.lower.copy()
        windows[self._free] += x * self._window_per_unit
        return windows

    def _revenues(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Those of the free stations, with two derivatives by x."""
        revenues, slopes, curvatures = self._problem._with_derivatives(self._windows(x))
        free, unit = self._free, self._window_per_unit
        return revenues[free], slopes[free] * unit, curvatures[free] * unit * unit

    def _regular_bounds(self, widths: Floats) -> tuple[Floats, Floats]:
        """Bounds at which all is finite: one infinite slope, as `sqrt(V)` has at 0, derails a solver."""

        def margin(end: Floats) -> Floats:
            is_regular = np.isfinite(self._revenues(end)).all(axis=0)
            return np.where(is_regular, 0.0, SINGULAR_MARGIN * np.minimum(widths, 1))

        return margin(np.zeros(self.size)), widths - margin(widths)

    def _typical_slope(self) -> float:
        if self.size == 0:
            return 1.0
        revenues, slopes, _ = self._revenues(self.start)
        typical = max(float(np.abs(slopes).mean()), FLAT * float(np.abs(revenues).mean()))
        return typical if 0 < typical < np.inf else 1.0


def _without(excess: float, x: Floats, room: Floats) -> Floats:
    """Takes the excess from the variables in proportion to their room."""
    all_room = float(room.sum())
    return x - room * (excess / all_room) if all_room > 0 else x
