"""Measures pollopt beside its peers in one run, and prints the tables of docs/benchmarks.md.

Run it from the project's root. It takes about twenty minutes, or less for the parts that are named.
`--plot FILE` also draws the log-log plot.
"""

import argparse
import json
import os
import subprocess
from collections.abc import Callable

import frames
import from_python
import matplotlib.pyplot as plt
import peers
import queues
from measure import Command, clock, command, table
from peers import Ports

LARGE = 100_000
# The models whose revenue `Ports` cannot recompute.
NOT_IN_NUMPY = ("kinked", "gamma", "measured")
# Seconds and revenue, by model, solver and number of stations.
Times = dict[tuple[str, str, int], tuple[float, float]]


def solve(model: str, n: int) -> Command:
    cycle = f"cycle={1.6 if model == 's-shaped' else 0.6}*{n}"
    run = command("solve", f"tests/bench/models/{model}.toml", "--set", f"count={n}", "--set", cycle)
    assert run.result["status"] == "certified" and run.result["cross_check"]["agrees"]
    earned = Ports.make(model, n).earns([station["window"] for station in run.result.pop("stations")])
    assert model in NOT_IN_NUMPY or abs(earned / run.result["revenue"] - 1) < 1e-12
    return run


def solvers_alone() -> Times:
    bench = ["cargo", "bench", "--quiet", "--bench", "solvers", "--", "--json"]
    rows = map(json.loads, subprocess.run(bench, check=True, stdout=subprocess.PIPE).stdout.splitlines())
    times = {(row["model"], row["solver"], row["n"]): (row["seconds"], row["revenue"]) for row in rows}
    sizes = [("smooth", n) for n in (3, 30, 300, 1000, 10_000, LARGE)] + [("lomax", LARGE)]
    for model, n in sizes:
        times[model, "IPOPT", n] = peers.ipopt(Ports.make(model, n), {})
        times[model, "IPOPT tuned", n] = peers.ipopt(Ports.make(model, n), peers.IPOPT_TUNED)
    for model, n in [("paper", 3), ("smooth", 3), ("smooth", 30), ("smooth", 300)]:
        times[model, "SLSQP", n] = peers.slsqp(Ports.make(model, n))
    errors = [
        abs(revenue / times[model, "rank" if model == "paper" else "price", n][1] - 1)
        for (model, _, n), (_, revenue) in times.items()
    ]
    assert max(errors) < 1e-6, "a peer missed the certified optimum"
    print(f"Every answer is within {max(errors):.0e} of the certified optimum.")
    return times


def by_size(times: Times) -> dict[str, dict[int, float]]:
    lines: dict[str, dict[int, float]] = {}
    for (model, solver, n), (seconds, _) in times.items():
        if model == "smooth":
            lines.setdefault(solver, {})[n] = seconds
    return lines


def targets(times: Times) -> float:
    """Returns the seconds of the whole command on the large smooth model."""

    def alone(model: str, solver: str, n: int = LARGE) -> float:
        return times[model, solver, n][0]

    def faster(what: str, ours: float, peer: str, theirs: float) -> list[str]:
        return [what, clock(ours), peer, clock(theirs), f"{theirs / ours:,.0f}"]

    whole = {
        (model, n): solve(model, n) for model in ("smooth", "lomax", "kinked") for n in (LARGE, 10 * LARGE)
    }
    sweep = command(
        "sweep", "models/paper/example2.toml", "--vary=3.gain=0.005:5:100", "--vary=3.nu=0.1:5:100"
    )
    assert [point["status"] for point in sweep.result["points"]] == ["certified"] * 10_000
    rows = [
        faster(f"{what}, {model}", ours, peer, alone(model, peer))
        for model in ("smooth", "lomax")
        for what, ours in [
            ("Whole `solve`", whole[model, LARGE].seconds),
            ("`price` alone", alone(model, "price")),
        ]
        for peer in ("IPOPT", "IPOPT tuned")
    ]
    three = alone("paper", "SLSQP", 3)
    rows.append(faster("`rank` alone, the paper's three ports", alone("paper", "rank", 3), "SLSQP", three))
    rows.append(faster("Whole 100 × 100 `sweep` of them", sweep.seconds, "1,000 SLSQP solves", 1000 * three))
    table("Against the peers", ["What", "Time", "Peer", "Its time", "Times faster"], rows)
    overhead = alone("smooth", "price") / alone("smooth", "floor")
    print(f"\n`price` takes {overhead:.1f} times as long as the floor.")
    behind = alone("smooth", "lp", 1000) / alone("smooth", "IPOPT", 1000)
    print(f"On 1,000 ports, `lp` takes {behind:.0f} times as long as IPOPT.")

    rows = []
    for model in ("smooth", "lomax", "kinked"):
        small, large = whole[model, LARGE], whole[model, 10 * LARGE]
        growth = [large.seconds / small.seconds, alone(model, "price", 10 * LARGE) / alone(model, "price")]
        rows.append([model, clock(small.seconds), clock(large.seconds), *(f"{x:.1f}" for x in growth)])
        rows[-1].append(f"{large.megabytes:.0f} MB")
    titles = [
        "Model",
        "`solve`, 100,000",
        "`solve`, 1,000,000",
        "Ratio",
        "Ratio for `price` alone",
        "Peak memory",
    ]
    table("Growth", titles, rows)
    return whole["smooth", LARGE].seconds


def other_retrials(smooth: float) -> None:
    times = {model: solve(model, LARGE).seconds for model in ("gamma", "measured", "averaged", "s-shaped")}
    rows = [[model, clock(time), f"{time / smooth:.1f}"] for model, time in times.items()]
    table("Other retrials", ["Model", "Whole `solve`", "Times that of smooth"], rows)


def not_concave() -> None:
    rows = []
    for n in (10, 30, 100, 1000, 3000, 10_000, 30_000):
        ours = solve("s-shaped", n)
        rows.append([f"{n:,}", f"{ours.result['revenue']:.10g}", clock(ours.seconds), "", "", ""])
        if n <= 100:
            seconds, revenue, gap = peers.scip(Ports.make("s-shaped", n), 60)
            assert revenue <= ours.result["bounds"]["upper"], "SCIP beat the certified bound"
            rows[-1][3:] = [clock(seconds), f"{revenue:.10g}", f"{gap:.1e}"]
    titles = ["Stations", "Certified revenue", "Whole `solve`", "SCIP's time", "Its revenue", "Its gap"]
    table("Not concave", titles, rows)


def plot(lines: dict[str, dict[int, float]], path: str) -> None:
    colors = [
        "#000000",
        "#0072b2",
        "#56b4e9",
        "#009e73",
        "#cc79a7",
        "#999999",
        "#d55e00",
        "#e69f00",
        "#7f3c00",
    ]
    figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
    for (solver, line), color, marker in zip(lines.items(), colors, ".os^vDxP*", strict=True):
        style = "--" if solver[0].isupper() else ":" if solver == "floor" else "-"
        axes.loglog(list(line), list(line.values()), style, color=color, marker=marker, label=solver)
    axes.set(xlabel="stations", ylabel="seconds", title="Each solver alone on the smooth model")
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside right center", frameon=False)
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pollopt"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def plain(path: str | None) -> None:
    times = solvers_alone()
    other_retrials(smooth=targets(times))
    not_concave()
    lines = by_size(times)
    rows = [
        [f"{n:,}", *(clock(line[n]) if n in line else "" for line in lines.values())] for n in lines["price"]
    ]
    table("Every solver", ["Stations", *lines], rows)
    if path:
        plot(lines, path)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "plain": lambda: plain(arguments.plot),
        "wavelengths": frames.wavelengths,
        "one-wavelength": frames.one_wavelength,
        "queues": queues.queues,
        "python": from_python.from_python,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    parser.add_argument("--only", action="append", choices=parts, help="run this part; repeatable")
    arguments = parser.parse_args()
    subprocess.run(["cargo", "build", "--quiet", "--release"], check=True)
    print(f"{os.cpu_count()} cores.")
    for name in arguments.only or parts:
        parts[name]()


if __name__ == "__main__":
    main()
