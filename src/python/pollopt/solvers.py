"""Other solvers for `pollopt.compare`: SciPy's, IPOPT, and your own.

A solver is any callable that takes a `Problem` and returns windows or a `Solution`. Its row is named by
its `name` or `__name__`. If it has a true `is_global`, it is held to the optimum even where the model is
not concave. No solver is trusted: the windows of each are judged by the same certificate.
"""

import operator
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._solver_ipopt import Ipopt
from ._solver_problem import Declined, Floats, Problem, Solution
from ._solver_scipy import SciPy

__all__ = ["Ipopt", "Problem", "SciPy", "Solution", "Solver"]

Solver: TypeAlias = Callable[[Problem], ArrayLike | Solution]
"""What `pollopt.compare` takes as a solver."""


def run_all(
    problem: _native.Problem, solvers: Iterable[Solver], time_limit: float | None
) -> "tuple[list[_native._Entrant], list[tuple[str, str]]]":
    """Runs and times each solver. Returns the results, and the reasons of those that gave none.

    This is a step of `pollopt.compare`, and not part of the public API.
    """
    entrants = []
    declined = []
    for solver in _checked(solvers):
        try:
            entrants.append(_run(solver, Problem(problem, time_limit)))
        except ImportError:
            # A missing package says nothing about the solver, and would be overlooked in the table.
            raise
        except Declined as reason:
            declined.append((_name(solver), str(reason)))
        except Exception as error:
            declined.append((_name(solver), f"it raised {type(error).__name__}: {error}"))
    return entrants, declined


def _checked(solvers: Iterable[Solver]) -> list[Solver]:
    listed = list(solvers)
    for solver in listed:
        if not callable(solver) or isinstance(solver, type):
            raise TypeError(
                f"{solver!r} is not a solver: give a function of the problem, "
                "or one such as pollopt.solvers.SciPy('SLSQP') or pollopt.solvers.Ipopt()"
            )
    return listed


def _name(solver: Solver) -> str:
    return str(getattr(solver, "name", None) or getattr(solver, "__name__", type(solver).__name__))


def _run(solver: Solver, problem: Problem) -> "_native._Entrant":
    start = time.perf_counter()
    found = solver(problem)
    seconds = time.perf_counter() - start
    solution = found if isinstance(found, Solution) else Solution(found)
    return (
        _name(solver),
        _windows(solution.windows),
        _assignment(solution.assignment),
        bool(solution.success),
        bool(getattr(solver, "is_global", False)),
        _count(solution.iterations),
        _count(solution.evaluations),
        seconds,
    )


def _windows(found: ArrayLike) -> Floats:
    """Anything but a row of numbers counts as no windows, which the judge calls invalid."""
    try:
        # A copy, since a later solver may reuse the array.
        windows = np.array(found, dtype=np.float64)
    except (TypeError, ValueError):
        return np.empty(0)
    return windows if windows.ndim == 1 else np.empty(0)


def _assignment(found: Sequence[int | None] | None) -> list[int | None] | None:
    """Anything but wavelengths' numbers counts as an empty assignment, which the judge calls invalid."""
    if found is None:
        return None
    try:
        return [None if wavelength is None else _count(wavelength) for wavelength in found]
    except (TypeError, ValueError):
        return []


def _count(number: int) -> int:
    """Refuses what the compiled part could not take, which would end the whole comparison."""
    count = operator.index(number)
    if not 0 <= count <= np.iinfo(np.intp).max:
        raise ValueError(f"{count} is not a count")
    return count
