"""Times the command, and prints tables of the results."""

import json
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BINARY = "target/release/pollopt"


@dataclass
class Command:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def command(*words: str) -> Command:
    """The middle one of three runs of the whole command, writing JSON to a file."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        output, memory = Path(folder, "result"), Path(folder, "memory")
        for _ in range(3):
            # GNU time starts the command from a small process, so the peak is not this interpreter's.
            line = ["/usr/bin/time", "-f", "%M", "-o", str(memory), BINARY, *words, "--format", "json"]
            with output.open("w") as sink:
                start = time.perf_counter()
                subprocess.run(line, stdout=sink, check=True)
                runs.append((time.perf_counter() - start, int(memory.read_text()) * 1024 / 1e6))
        return Command(*sorted(runs)[1], json.loads(output.read_text()))


def clock(seconds: float) -> str:
    unit, size = next(pair for pair in [("s", 1), ("ms", 1e-3), ("µs", 0)] if seconds >= pair[1])
    return f"{seconds / (size or 1e-6):.3g} {unit}"


def table(heading: str, titles: list[str], rows: list[list[str]]) -> None:
    lines = [titles, ["---"] + ["--:"] * (len(titles) - 1), *rows]
    print(f"\n## {heading}\n\n" + "\n".join("| " + " | ".join(line) + " |" for line in lines), flush=True)
