"""The compiled part: thin calls into the Rust crate.

Every call that can take long runs on another thread without the GIL. The calling thread waits, passes
progress on, and on Ctrl-C stops the work and raises KeyboardInterrupt. A panic becomes a RuntimeError.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Axis",
    "Model",
    "ModelError",
    "Options",
    "Problem",
    "Report",
    "__version__",
    "certify",
    "check",
    "compare",
    "curve",
    "derive",
    "panic",
    "run_command",
    "schedule",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "sweep_part",
    "verify",
]
__version__: str

_Floats: TypeAlias = NDArray[np.float64]
_Assignment: TypeAlias = Sequence[int | None]
# A solver's name, windows, assignment, whether it claims success, whether it aims at the global optimum,
# iterations, evaluations and seconds.
_Entrant: TypeAlias = tuple[str, _Floats, _Assignment | None, bool, bool, int, int, float]

class ModelError(ValueError):
    """Bad input. `str()` has the place, the cause and the hint.

    The crate's errors also have `kind`, `message`, `hint`, `origin` and `excerpt`, each a string or None.
    """

@final
class Model:
    @staticmethod
    def load(path: str) -> Model: ...
    @staticmethod
    def read(
        origin: str,
        text: bytes,
        table: tuple[str, bytes] | None,
        names: Sequence[str] | None,
        columns: Sequence[tuple[str, _Floats]] | None,
        changes: Sequence[str],
    ) -> Model:
        """A model file, with its stations from a table or from columns if given, and then `--set` changes.

        A NaN in a column takes the default, as an empty cell does.
        """
    def files(self) -> list[str]:
        """The model file, and then its station table if it has one."""
    def to_toml(self) -> str: ...
    def compile(self) -> Problem: ...

@final
class Problem:
    @property
    def budget(self) -> float: ...
    @property
    def cycle(self) -> float: ...
    @property
    def allows_idle(self) -> bool: ...
    @property
    def slot(self) -> float | None: ...
    @property
    def wavelengths(self) -> int: ...
    @property
    def dedicated(self) -> bool: ...
    def names(self) -> list[str]: ...
    def columns(self) -> dict[str, _Floats]:
        """`lower`, `upper`, `weight`, `switchover` and `may_be_skipped`, with a value for each station."""
    def evaluate(self, windows: _Floats, derivatives: bool) -> list[_Floats]:
        """The revenues at a window each, clamped to the ranges; then, if wanted, slopes and curvatures."""

@final
class Options:
    def __new__(
        cls,
        *,
        solver: str | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
        verify: bool = True,
        trace: bool = False,
        timings: bool = False,
        method: str | None = None,
        samples: int | None = None,
        progress: Callable[[dict[str, float]], object] | None = None,
    ) -> Options:
        """`progress` gets `done` and `total`, or `nodes`, `lower`, `upper` and `minimizes`."""

@final
class Axis:
    def __new__(cls, name: str, values: Sequence[float], logarithmic: bool) -> Axis: ...
    @staticmethod
    def parse(text: str) -> Axis:
        """As `--vary` takes it."""
    @property
    def name(self) -> str: ...
    @property
    def values(self) -> list[float]: ...
    @property
    def logarithmic(self) -> bool: ...

@final
class Report:
    def passed(self) -> bool: ...
    def warnings(self) -> list[str]: ...
    def render(self, format: str, digits: int | None = None) -> str:
        """As the command's `--format` and `--digits`."""
    def summary(self) -> str:
        """The JSON, but with no stations if this is the answer of `solve`."""
    def station_columns(self) -> dict[str, _Floats]:
        """Of an answer: `window`, `revenue`, `slope`, and `wavelength`, which is 0 if skipped."""
    def figure(self, show: str | None = None) -> str | None:
        """What the command's plot shows, as JSON, or None if the study has no plot."""

def solve(problem: Problem, options: Options) -> Report: ...
def schedule(problem: Problem, options: Options) -> Report: ...
def check(problem: Problem, options: Options) -> Report: ...
def certify(problem: Problem, windows: _Floats, assign: _Assignment | None, options: Options) -> Report: ...
def compare(
    problem: Problem, entrants: Sequence[_Entrant], declined: Sequence[tuple[str, str]], options: Options
) -> Report:
    """`entrants` have already run. Those that `declined`, each with its reason, are listed as skipped."""

def verify(models: Sequence[Model], options: Options) -> Report: ...
def curve(problem: Problem, stations: Sequence[str], points: int | None) -> Report: ...
def derive(problem: Problem) -> Report: ...
def sensitivity(problem: Problem, parameters: Sequence[str], options: Options) -> Report: ...
def simulate(
    problem: Problem,
    cycles: int,
    seed: int,
    windows: _Floats | None,
    assign: _Assignment | None,
    options: Options,
) -> Report: ...
def sweep(model: Model, axes: Sequence[Axis], parts: Sequence[bytes], options: Options) -> Report:
    """Takes the points that `parts` solved, in any order, solves the rest, and locates the thresholds."""

def sweep_part(model: Model, axes: Sequence[Axis], start: int, stop: int, options: Options) -> bytes:
    """Solves the grid's points from `start` up to `stop`, with the last axis changing fastest."""

def run_command(arguments: Sequence[str]) -> int:
    """Runs the command with these arguments, the program's name first, and returns its exit code."""

def panic() -> None:
    """Panics on the working thread, so that a test can see what becomes of that."""
