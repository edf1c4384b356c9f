"""Fixtures that several test files share."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pollopt
import pytest

# No test may open a window.
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def models() -> Path:
    return Path(__file__).resolve().parents[2] / "models"


@pytest.fixture(scope="session")
def three_ports(models: Path) -> pollopt.Model:
    """The paper's Example 2."""
    return pollopt.Model.load(models / "paper" / "example2.toml")


@pytest.fixture(scope="session")
def run_python() -> Callable[..., subprocess.CompletedProcess[str]]:
    """Runs a fresh interpreter with the given arguments."""

    def run(*arguments: object) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)

    return run
