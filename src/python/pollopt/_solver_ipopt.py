"""IPOPT through CasADi, as an entrant of a comparison."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._optional import require
from ._solver_problem import Problem, Solution
from ._solver_program import Program

# The tolerances apply to the scaled program.
SETTINGS: dict[str, Any] = {
    "tol": 1e-10,
    "constr_viol_tol": 1e-8,
    # It takes fewer steps than the default, and gets closer to an optimum on a kink.
    "mu_strategy": "adaptive",
    # A revenue has no values outside its range.
    "bound_relax_factor": 0.0,
    "jac_c_constant": "yes",
    "jac_d_constant": "yes",
    # This ordering sets the budget's dense row aside, which keeps a step linear in the stations.
    "mumps_pivot_order": 6,
    "print_level": 0,
    "sb": "yes",
}
# IPOPT takes only a positive, finite number of seconds.
TIME_LIMITS = (1e-9, 1e20)


class Ipopt:
    """IPOPT through CasADi: exact derivatives, a sparse Hessian, a scaled objective and a feasible start.

    Args:
        options: IPOPT's own, such as `{"tol": 1e-6}`, which replace our settings. They apply to the scaled
            problem.
        name: That of its row.

    It declines frames and queues.
    """

    def __init__(self, *, options: Mapping[str, Any] | None = None, name: str = "IPOPT") -> None:
        # Asking loads the plugin, which keeps that time out of the solver's.
        if not _casadi().has_nlpsol("ipopt"):
            raise ImportError("pollopt.solvers.Ipopt needs a build of casadi that has IPOPT", name="casadi")
        self.name: str = name
        self.is_global: bool = False
        self._options = {**SETTINGS, **(options or {})}

    def __repr__(self) -> str:
        return "Ipopt()"

    def __call__(self, problem: Problem) -> Solution:
        """Solves the problem, and passes on IPOPT's own claim of success."""
        program = Program(problem)
        if not program.has_choice():
            return program.only_solution()
        options = {"max_wall_time": float(np.clip(problem.time_limit, *TIME_LIMITS)), **self._options}
        with _deferred_interrupt() as is_interrupted:
            # CasADi does not keep its callbacks alive, so they need names here.
            cost = _cost_function(program)
            stop = _stop_function(is_interrupted)
            solver = _solver(program, cost, stop, options)
            found = solver(
                x0=program.start,
                lbx=program.lower,
                ubx=program.upper,
                lbg=program.least_total,
                ubg=program.total,
            )
        statistics = solver.stats()
        return program.solution(
            found["x"].full().ravel(),
            tolerance=options["constr_viol_tol"],
            success=bool(statistics["success"]),
            iterations=statistics.get("iter_count", 0),
        )


def _casadi() -> Any:
    return require("casadi", "pollopt.solvers.Ipopt")


def _solver(program: Program, cost: Any, stop: Any, options: dict[str, Any]) -> Any:
    """CasADi cannot differentiate a callback, so it is handed each derivative that IPOPT asks for."""
    casadi = _casadi()
    x = casadi.MX.sym("x", program.size)
    parameters = casadi.MX.sym("parameters", 0)
    cost_factor = casadi.MX.sym("cost_factor")
    price = casadi.MX.sym("price")
    value, gradient, hessian_diagonal = cost(x)
    hessian = casadi.diag(cost_factor * hessian_diagonal)
    settings = {
        "grad_f": casadi.Function("grad_f", [x, parameters], [value, gradient]),
        "hess_lag": casadi.Function("hess_lag", [x, parameters, cost_factor, price], [hessian]),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "iteration_callback": stop,
        "show_eval_warnings": False,
        "print_time": False,
        "ipopt": options,
    }
    return casadi.nlpsol("windows", "ipopt", {"x": x, "f": value, "g": casadi.sum1(x)}, settings)


def _cost_function(program: Program) -> Any:
    def cost(x: Any) -> list[Any]:
        return list(program.cost(x.full().ravel()))

    return _callback("cost", cost, [program.size], [1, program.size, program.size])


def _stop_function(is_interrupted: Callable[[], bool]) -> Any:
    """Is called after each iteration. It takes none of what it is offered."""
    return _callback("stop", lambda *_: [int(is_interrupted())], [0] * _casadi().nlpsol_n_out(), [1])


def _callback(name: str, function: Callable[..., list[Any]], inputs: list[int], outputs: list[int]) -> Any:
    """A CasADi function between column vectors of the given lengths."""
    casadi = _casadi()
    methods = {
        "get_n_in": lambda _: len(inputs),
        "get_n_out": lambda _: len(outputs),
        "get_sparsity_in": lambda _, k: casadi.Sparsity.dense(inputs[k], min(inputs[k], 1)),
        "get_sparsity_out": lambda _, k: casadi.Sparsity.dense(outputs[k], 1),
        "eval": lambda _, arguments: function(*arguments),
    }
    callback = type(name, (casadi.Callback,), methods)()
    callback.construct(name, {})
    return callback


@contextmanager
def _deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Notes Ctrl-C and raises it on leaving, since CasADi would take it for a failure of the solver."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda: False
        return
    pressed = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt
