"""SciPy's general solvers, as entrants of a comparison."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np

from ._optional import require
from ._solver_problem import Declined, Floats, Problem, Solution
from ._solver_program import Program

# The tolerances apply to the scaled program. SciPy's own stop well short of the accuracy that is judged.
SETTINGS: dict[str, dict[str, Any]] = {
    "SLSQP": {"ftol": 1e-10, "maxiter": 1000},
    "trust-constr": {
        "gtol": 1e-10,
        "xtol": 1e-12,
        "barrier_tol": 1e-10,
        "maxiter": 3000,
        # It may stop at the optimum of any barrier problem, so even the first must be near the true one.
        "initial_barrier_parameter": 1e-9,
        "initial_barrier_tolerance": 1e-7,
    },
    "differential_evolution": {"tol": 1e-6, "maxiter": 1000, "seed": 0, "polish": True},
}
# Beyond this, one step of a method with N² numbers takes too long for a time limit or Ctrl-C to act.
MOST_DENSE_STATIONS = 1000


class SciPy:
    """One of SciPy's solvers, with exact derivatives, a scaled objective and a feasible start.

    Args:
        method: "SLSQP", "trust-constr" or "differential_evolution". The last is seeded, has its trial
            points fitted to the budget, and is polished by SLSQP.
        options: Replace our settings: the `options` of `scipy.optimize.minimize`, or the keywords of
            `differential_evolution`. They apply to the scaled problem.
        name: That of its row, by default the method's.

    It declines frames and queues. All but "trust-constr" decline more than 1,000 stations.
    """

    def __init__(
        self,
        method: Literal["SLSQP", "trust-constr", "differential_evolution"] = "SLSQP",
        *,
        options: Mapping[str, Any] | None = None,
        name: str | None = None,
    ) -> None:
        if method not in SETTINGS:
            raise ValueError(f"unknown method {method!r}: write one of {', '.join(map(repr, SETTINGS))}")
        # Importing now keeps that time out of the solver's.
        _optimize()
        self.name: str = name or method
        self.is_global: bool = method == "differential_evolution"
        self._method = method
        self._options = {**SETTINGS[method], **(options or {})}

    def __repr__(self) -> str:
        return f"SciPy({self._method!r})"

    def __call__(self, problem: Problem) -> Solution:
        """Solves the problem, and passes on SciPy's own claim of success."""
        program = Program(problem)
        if not program.has_choice():
            return program.only_solution()
        if self._method == "trust-constr":
            return _trust_constr(program, self._options)
        if program.size > MOST_DENSE_STATIONS:
            raise Declined(f"its work is dense, so it is run on at most {MOST_DENSE_STATIONS:,} stations")
        if self._method == "SLSQP":
            return _solution(program, _slsqp(program, program.start, self._options), self._options["ftol"])
        return _differential_evolution(program, self._options)


def _optimize() -> Any:
    return require("scipy.optimize", "pollopt.solvers.SciPy")


def _solution(program: Program, found: Any, tolerance: float) -> Solution:
    return program.solution(found.x, tolerance=tolerance, success=bool(found.success), iterations=found.nit)


def _stop_on_time(program: Program) -> Callable[[Any], None]:
    # SciPy tells a callback's kind by this argument's name.
    def callback(intermediate_result: Any) -> None:
        if program.is_out_of_time():
            raise StopIteration

    return callback


def _slsqp(program: Program, start: Floats, options: dict[str, Any]) -> Any:
    optimize = _optimize()
    gradient = np.full(program.size, -1.0)
    budget = {
        "type": "eq" if program.least_total == program.total else "ineq",
        "fun": lambda x: program.total - x.sum(),
        "jac": lambda _: gradient,
    }
    steps = [start]

    # In older versions of SciPy, SLSQP lets StopIteration through, so the last point must be kept here.
    def callback(x: Floats) -> None:
        steps.append(x)
        if program.is_out_of_time():
            raise StopIteration

    try:
        return optimize.minimize(
            lambda x: program.cost(x).value,
            start,
            method="SLSQP",
            jac=lambda x: program.cost(x).gradient,
            bounds=optimize.Bounds(program.lower, program.upper),
            constraints=budget,
            callback=callback,
            options=options,
        )
    except StopIteration:
        return optimize.OptimizeResult(x=steps[-1], success=False, nit=len(steps) - 1)


def _trust_constr(program: Program, options: dict[str, Any]) -> Solution:
    optimize = _optimize()
    sparse = require("scipy.sparse", "pollopt.solvers.SciPy")
    ones = sparse.csr_matrix(np.ones((1, program.size)))
    found = optimize.minimize(
        lambda x: program.cost(x).value,
        program.start,
        method="trust-constr",
        jac=lambda x: program.cost(x).gradient,
        hess=lambda x: sparse.diags(program.cost(x).hessian_diagonal),
        bounds=optimize.Bounds(program.lower, program.upper, keep_feasible=True),
        constraints=optimize.LinearConstraint(ones, program.least_total, program.total),
        callback=_stop_on_time(program),
        options=options,
    )
    return _solution(program, found, options["gtol"])


def _differential_evolution(program: Program, options: dict[str, Any]) -> Solution:
    """Random points never meet an equality, so it searches the box and fits each point to the budget."""
    optimize = _optimize()
    # SciPy's own polish would take differences across the fitting, where SLSQP has exact derivatives.
    keywords = {"x0": program.start, "callback": _stop_on_time(program), **options, "polish": False}
    if "rng" in keywords:
        # It is the newer name of `seed`, and SciPy refuses both at once.
        del keywords["seed"]
    found = optimize.differential_evolution(
        lambda x: program.value(program.fitted(x)), optimize.Bounds(program.lower, program.upper), **keywords
    )
    found.x = program.fitted(found.x)
    if options["polish"] and not program.is_out_of_time():
        polished = program.fitted(_slsqp(program, found.x, SETTINGS["SLSQP"]).x)
        if program.value(polished) < program.value(found.x):
            found.x = polished
    return _solution(program, found, tolerance=0)
