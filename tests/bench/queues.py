"""The table for a finite service rate and buffer. Each answer is checked by a dense chain of its own."""

import math

import numpy as np
from measure import clock, command, table
from scipy.stats import binom, poisson

CYCLE = 64


def served(rate: float, window: float, p: float, q: float, capacity: int, buffer: int) -> float:
    """The mean number served in a cycle, from the stationary distribution."""
    states = np.arange(buffer + 1)
    fresh = np.arange(int(rate * window + 10 * math.sqrt(rate * window)) + 30)
    present = np.arange(buffer + len(fresh))
    arrivals = poisson.pmf(fresh, rate * window)
    unserved, service = np.zeros((len(states), len(present))), np.zeros(len(states))
    for waiting in states:
        retried = states[: waiting + 1, None]
        chances = binom.pmf(retried, waiting, p) * arrivals
        done = np.minimum(retried + fresh, capacity)
        service[waiting] = (chances * done).sum()
        unserved[waiting] = np.bincount((waiting + fresh - done).ravel(), chances.ravel(), len(present))
    kept = binom.pmf(present, present[:, None], 1 - q)
    refilled = poisson.pmf(states - present[:, None], rate * (CYCLE - window))
    refilled[:, -1] = poisson.sf(buffer - 1 - present, rate * (CYCLE - window))
    balance = (unserved @ kept @ refilled).T - np.eye(len(states))
    balance[0] = 1
    return float(np.linalg.solve(balance, states == 0) @ service)


def earned(windows: list[float], load: int, service_rate: int, buffer: int) -> float:
    def of_port(i: int, window: float) -> float:
        p = 1 - math.exp(-(1.25 + 0.75 * math.sin(1.7 * i)) * window)
        rate, q = load * (1.2 + 0.8 * math.sin(i)), 0.3 + 0.2 * math.sin(2.3 * i)
        return (2 + math.sin(2.9 * i)) * served(rate, window, p, q, int(service_rate * window), buffer)

    return math.fsum(of_port(i, window) for i, window in enumerate(windows, 1))


def queues() -> None:
    rows = []
    first = 0.0
    for load, service_rate, buffer in [(1, 24, 100), (1, 24, 1000), (10, 24, 1000), (10, 240, 1000)]:
        changes = [f"--set=load={load}", f"--set=service_rate={service_rate}", f"--set=buffer={buffer}"]
        run = command("solve", "tests/bench/models/queues.toml", *changes)
        windows, revenue = [station["window"] for station in run.result["stations"]], run.result["revenue"]
        assert run.result["status"] == "certified"
        assert math.isclose(earned(windows, load, service_rate, buffer), revenue, rel_tol=1e-9)
        first = first or run.seconds
        settings = [f"{x:,}" for x in (load, service_rate, buffer)]
        rows.append([*settings, f"{revenue:.10g}", clock(run.seconds), f"{run.seconds / first:.1f}"])
    table("Queues", ["Load", "Service rate", "Buffer", "Certified revenue", "Whole `solve`", "Ratio"], rows)
