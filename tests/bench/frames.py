"""The tables for whole slots, skipped stations and several wavelengths."""

import math
import random
import tempfile
from collections.abc import Callable
from pathlib import Path

import frame_peers
import numpy as np
from frame_peers import Outcome, Ports
from measure import Command, clock, command, table

SIZES = [(16, 4), (32, 8), (64, 16), (256, 32), (1000, 250)]
PEER_SECONDS = 60
# The peers are far from closing at this many ports, and are not run on more.
MOST_PEER_PORTS = 64
# A peer's revenue is right only to its own tolerance on the constraints.
PEER_TOLERANCE = 1e-6
LARGEST_SIZE = 1000


def certified(*words: str) -> Command:
    run = command("solve", *words)
    assert run.result["status"] == "certified"
    return run


def row(
    count: int, wavelengths: int, changes: list[str], peer: Callable[[Ports, int, float], Outcome]
) -> list[str]:
    changes = [f"count={count}", f"wavelengths={wavelengths}", *changes]
    ours = certified("tests/bench/models/wavelengths.toml", *(f"--set={change}" for change in changes))
    ports = Ports(count)
    windows = np.array([station["window"] for station in ours.result["stations"]])
    assert math.isclose(ports.revenues(windows).sum(), ours.result["revenue"], rel_tol=1e-12)
    cells = [f"{count:,}, {wavelengths}", f"{ours.result['revenue']:.10g}", clock(ours.seconds)]
    if count > MOST_PEER_PORTS:
        return [*cells, "", "", ""]
    theirs = peer(ports, wavelengths, PEER_SECONDS)
    assert theirs.revenue <= ours.result["bounds"]["upper"] * (1 + PEER_TOLERANCE), "a peer beat the bound"
    return [*cells, clock(theirs.seconds), f"{theirs.revenue:.10g}", f"{theirs.gap:.1e}"]


def wavelengths() -> None:
    for heading, changes, name, peer in [
        ("In slots of 0.1", ["slot=0.1"], "HiGHS", frame_peers.highs),
        ("Without slots", [], "SCIP", frame_peers.scip),
    ]:
        titles = ["Ports, wavelengths", "Certified revenue", "Whole `solve`", name, "Its revenue", "Its gap"]
        table(heading, titles, [row(count, lit, changes, peer) for count, lit in SIZES])


def knapsack(posing: str, count: int, worth: Callable[[random.Random, int], int]) -> float:
    """Seconds for items of random sizes, of which half fit."""
    rng = random.Random(1)
    sizes = [rng.randint(1, LARGEST_SIZE) for _ in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.toml")
        model.write_text(f'stations = "items.csv"\nbudget = {sum(sizes) // 2}\n{posing}\n')
        items = "".join(f"{size},{worth(rng, size)}\n" for size in sizes)
        Path(folder, "items.csv").write_text("size,worth\n" + items)
        return certified(str(model), "--quiet").seconds


def one_wavelength() -> None:
    smooth = "tests/bench/models/smooth.toml"
    plain, in_slots = certified(smooth).seconds, certified(smooth, "--set=slot=0.001").seconds
    rows = [[clock(plain), clock(in_slots), f"{in_slots / plain:.1f}"]]
    table("100,000 smooth ports", ["Plain", "In slots of 0.001", "Ratio"], rows)

    skipping = (
        'skip = true\nidle = true\n[defaults]\nmin_window = "size"\nmax_window = "size"\nrevenue = "worth"'
    )
    steps = '[defaults]\nrevenue = "if(V >= size, worth, 0)"'
    worths: dict[str, Callable[[random.Random, int], int]] = {
        "Uncorrelated": lambda rng, _: rng.randint(1, LARGEST_SIZE),
        "Weakly correlated": lambda rng, size: max(1, size + rng.randint(-100, 100)),
        "Strongly correlated": lambda _, size: size + 100,
    }
    rows = [
        [kind, clock(knapsack(skipping, 10_000, worth)), clock(knapsack(steps, 1000, worth))]
        for kind, worth in worths.items()
    ]
    table("Knapsacks", ["Items", "10,000 with `skip`", "1,000 step functions"], rows)
