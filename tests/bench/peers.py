"""The benchmark models for general solvers: IPOPT through CasADi, SciPy's SLSQP, and SCIP.

Each gets exact derivatives, a scaled objective and a feasible start. Only the solve is timed, not building
the model, and each answer is checked by recomputing what its windows earn.
"""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
import pyscipopt
import scipy.optimize
import scipy.special

# The fastest settings found for a diagonal Hessian with one dense row.
IPOPT_TUNED = {
    "mumps_pivot_order": 6,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "jac_c_constant": "yes",
    "bound_relax_factor": 0,
    "fast_step_computation": "yes",
    "min_refinement_steps": 0,
}


@dataclass
class Ports:
    """One of the models in models/, or the paper's three ports."""

    name: str
    cycle: float
    budget: float
    gain: Any
    nu: Any
    q: Any

    @staticmethod
    def make(name: str, n: int) -> "Ports":
        if name == "paper":
            return Ports(name, 14, 8, np.array([3.0, 2, 1]), np.ones(3), np.full(3, 0.5))
        i = np.arange(1, n + 1)
        nu = 1.25 + 0.75 * np.sin(1.7 * i)
        if name == "s-shaped":
            return Ports(name, 1.6 * n, 1.5 * n, 2 + np.sin(i), nu, np.ones(n))
        return Ports(name, 0.6 * n, 0.5 * n, np.exp(3 * np.sin(i)), nu, 0.55 + 0.45 * np.sin(2.3 * i))

    def revenues(self, windows: Any, exp: Callable[[Any], Any] = np.exp) -> Any:
        x = self.nu * windows
        if self.name == "lomax":
            alpha = 2.5 + np.sin(0.9 * np.arange(1, len(self.gain) + 1))
            p = 1 - (1 + x / alpha) ** -alpha
        elif self.name == "averaged":
            p = 1 - scipy.special.exprel(-x)
        else:
            p = 1 - exp(-x) * (1 + x + x * x / 2 if self.name == "s-shaped" else 1)
        return self.gain * ((self.cycle - windows) * p / (self.q + p * (1 - self.q)) + windows)

    def earns(self, windows: Any) -> float:
        """The revenue of the windows, once they are made to fit exactly."""
        windows = np.maximum(np.asarray(windows, dtype=float).ravel(), 0)
        assert math.isclose(windows.sum(), self.budget, rel_tol=1e-6), "the windows miss the budget"
        return math.fsum(self.revenues(windows * (self.budget / math.fsum(windows))))


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median time over at least `repeats` calls and half a second, and the last result."""
    times: list[float] = []
    while len(times) < repeats or sum(times) < 0.5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def ipopt(ports: Ports, settings: dict[str, Any]) -> tuple[float, float]:
    """Seconds and revenue."""
    n = len(ports.gain)
    windows = casadi.MX.sym("V", n)
    cost = -casadi.sum1(ports.revenues(windows, casadi.exp)) / ports.cycle
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", **settings}}
    solver = casadi.nlpsol("ports", "ipopt", {"x": windows, "f": cost, "g": casadi.sum1(windows)}, options)
    seconds, found = timed(lambda: solver(x0=ports.budget / n, lbx=0, lbg=ports.budget, ubg=ports.budget))
    assert solver.stats()["success"]
    return seconds, ports.earns(found["x"])


def slsqp(ports: Ports) -> tuple[float, float]:
    """Seconds and revenue, for exponential retrials."""
    n = len(ports.gain)
    ones, scale = np.ones(n), ports.gain / ports.cycle

    def cost(windows: Any) -> tuple[float, Any]:
        waits, away = np.exp(-ports.nu * windows), ports.cycle - windows
        r = 1 - (1 - ports.q) * waits
        lost = ports.q * waits / r
        return scale @ (away * lost), -scale * lost * (1 + away * ports.nu / r)

    budget = {"type": "eq", "fun": lambda windows: windows.sum() - ports.budget, "jac": lambda _: ones}
    arguments = {"method": "SLSQP", "jac": True, "bounds": [(0, None)] * n, "constraints": budget}
    options = {"ftol": 1e-10, "maxiter": 1000}
    seconds, found = timed(
        lambda: scipy.optimize.minimize(cost, ones * ports.budget / n, **arguments, options=options)
    )
    return seconds, ports.earns(found.x)


def scip(ports: Ports, time_limit: float) -> tuple[float, float, float]:
    """Seconds, revenue and the gap left, for the S-shaped model.

    The formula is simplified for q = 1, and each station's loss is a variable of its own.
    """
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": 1e-8})
    windows = [model.addVar(lb=0, ub=ports.budget) for _ in ports.gain]
    losses = [model.addVar(lb=0, ub=ports.cycle) for _ in ports.gain]
    for window, loss, nu in zip(windows, losses, ports.nu.tolist(), strict=True):
        x = nu * window
        model.addCons(loss >= (ports.cycle - window) * (1 + x + x * x / 2) * pyscipopt.exp(-x))
    model.addCons(pyscipopt.quicksum(windows) == ports.budget)
    revenues = (gain * (ports.cycle - loss) for gain, loss in zip(ports.gain.tolist(), losses, strict=True))
    model.setObjective(pyscipopt.quicksum(revenues), "maximize")
    model.optimize()
    return model.getSolvingTime(), ports.earns([model.getVal(window) for window in windows]), model.getGap()
