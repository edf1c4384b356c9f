"""The model in models/wavelengths.toml for general solvers: HiGHS through SciPy in slots, and SCIP without.

Only the solve is timed. Wavelengths are interchangeable, so both are told that port i is on one of the
first i.
"""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt
import scipy.optimize
import scipy.sparse

CYCLE = 8.0
SLOT = 0.1
SLOTS = 80
GAP = 1e-8


@dataclass
class Outcome:
    seconds: float
    revenue: float
    gap: float


class Ports:
    def __init__(self, count: int) -> None:
        i = np.arange(1, count + 1)
        self.count = count
        self.switching_slots = np.floor(3 + 1.99 * np.sin(3.1 * i))
        self.gain = 4 + 3 * np.sin(i)
        self.nu = 0.6 + 0.3 * np.sin(1.7 * i)
        self.mu = 0.5 + 0.3 * np.sin(2.3 * i)

    def revenues(self, windows: Any) -> Any:
        """The last axis of `windows` is that of the ports."""
        p, q = 1 - np.exp(-self.nu * windows), np.exp(-self.mu * windows)
        return self.gain * ((CYCLE - windows) * p / (p + q - p * q) + windows)


def highs(ports: Ports, wavelengths: int, time_limit: float) -> Outcome:
    """A binary for each port, wavelength and number of slots. All 80 make a dedicated wavelength."""
    table = ports.revenues(SLOT * np.arange(SLOTS + 1)[:, None])
    options = [
        (port, wavelength, min(count + ports.switching_slots[port], SLOTS), table[count, port])
        for port in range(ports.count)
        for wavelength in range(min(port + 1, wavelengths))
        for count in [*range(1, SLOTS - int(ports.switching_slots[port])), SLOTS]
    ]
    port, wavelength, slots, revenue = np.array(options).T
    columns = np.arange(len(options))
    once = scipy.sparse.coo_array((np.ones(len(options)), (port.astype(int), columns)))
    load = scipy.sparse.coo_array((slots, (wavelength.astype(int), columns)))
    rows = [scipy.optimize.LinearConstraint(once, ub=1), scipy.optimize.LinearConstraint(load, ub=SLOTS)]
    start = time.perf_counter()
    found = scipy.optimize.milp(
        -revenue,
        integrality=1,
        bounds=scipy.optimize.Bounds(0, 1),
        constraints=rows,
        options={"time_limit": time_limit, "mip_rel_gap": GAP},
    )
    seconds = time.perf_counter() - start
    if found.x is None:
        return Outcome(seconds, 0, np.inf)
    return Outcome(seconds, float(revenue @ found.x.round()), found.mip_gap)


def scip(ports: Ports, wavelengths: int, time_limit: float) -> Outcome:
    """A window for each port and wavelength, which is 0 unless the port is on it.

    A port that is alone earns gain·cycle, and needs no window.
    """
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": time_limit, "limits/gap": GAP})
    loads: list[list[Any]] = [[] for _ in range(wavelengths)]
    earnings = []
    for port in range(ports.count):
        gain, nu, mu = (float(column[port]) for column in (ports.gain, ports.nu, ports.mu))
        switchover = SLOT * float(ports.switching_slots[port])
        roles, parts = [], []
        for load in loads[: port + 1]:
            shares, alone, part = model.addVar(vtype="B"), model.addVar(vtype="B"), model.addVar(lb=0)
            model.addCons(part <= (CYCLE - switchover) * shares)
            load.append(switchover * shares + part + CYCLE * alone)
            earnings.append(gain * CYCLE * alone)
            roles += [shares, alone]
            parts.append(part)
        model.addCons(pyscipopt.quicksum(roles) <= 1)
        window, lost = model.addVar(lb=0, ub=CYCLE), model.addVar(lb=0, ub=CYCLE)
        model.addCons(window == pyscipopt.quicksum(parts))
        # The share (1 - p)q/r that is lost, with numerator and denominator multiplied by exp((nu + mu)V).
        divisor = pyscipopt.exp((nu + mu) * window) - pyscipopt.exp(mu * window) + 1
        model.addCons(lost >= (CYCLE - window) / divisor)
        earnings.append(gain * (CYCLE - lost))
    for load in loads:
        model.addCons(pyscipopt.quicksum(load) <= CYCLE)
    model.setObjective(pyscipopt.quicksum(earnings), "maximize")
    model.optimize()
    if model.getNSols() == 0:
        return Outcome(model.getSolvingTime(), 0, np.inf)
    return Outcome(model.getSolvingTime(), model.getObjVal(), model.getGap())
