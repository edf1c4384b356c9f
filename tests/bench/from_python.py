"""The table for the Python package, beside SLSQP and the command. The package must be a release build."""

import math

import numpy as np
import peers
import pollopt
from measure import clock, command, table
from peers import Ports, timed

MILLION = 1_000_000
# SLSQP stops at its own tolerance, whereas the package and the command differ only by rounding.
PEER_TOLERANCE = 1e-8
ROUNDING = 1e-12


def certified_three_ports() -> float:
    """Traces p, builds the paper's model, and solves it."""
    model = pollopt.Model(
        cycle=14,
        defaults={"switchover": 2, "p": lambda V, nu: 1 - np.exp(-nu * V), "q": 0.5, "nu": 1},
        stations={"gain": [3, 2, 1]},
    )
    answer = pollopt.solve(model)
    assert answer.status == "certified"
    return answer.revenue


def certified_from_arrays(ports: Ports) -> float:
    """The model of models/smooth.toml, from the arrays of its parameters to the array of its windows."""
    model = pollopt.Model(
        cycle=ports.cycle,
        defaults={"switchover": 0.1, "p": lambda V, nu: 1 - np.exp(-nu * V)},
        stations={"gain": ports.gain, "q": ports.q, "nu": ports.nu},
    )
    answer = pollopt.solve(model)
    assert answer.status == "certified" and answer.windows.shape == ports.gain.shape
    return answer.revenue


def row(what: str, ours: float, beside: str, theirs: float) -> list[str]:
    return [what, clock(ours), beside, clock(theirs), f"{ours / theirs:.2f}"]


def three_ports() -> list[str]:
    seconds, revenue = timed(certified_three_ports)
    peer_seconds, peer_revenue = peers.slsqp(Ports.make("paper", 3))
    assert math.isclose(revenue, peer_revenue, rel_tol=PEER_TOLERANCE)
    return row("Trace, build and certify the three ports", seconds, "One SLSQP solve", peer_seconds)


def many_ports(count: int) -> list[str]:
    ports = Ports.make("smooth", count)
    seconds, revenue = timed(lambda: certified_from_arrays(ports))
    run = command(
        "solve", "tests/bench/models/smooth.toml", f"--set=count={count}", f"--set=cycle={ports.cycle}"
    )
    assert math.isclose(revenue, run.result["revenue"], rel_tol=ROUNDING)
    return row(f"Build and certify {count:,} ports from arrays", seconds, "Whole `solve`", run.seconds)


def from_python(count: int = MILLION) -> None:
    table("From Python", ["What", "Time", "Beside", "Its time", "Ratio"], [three_ports(), many_ports(count)])
