"""The studies: a function for each of the command's subcommands, with its options as keywords.

Several take these:

gap
    How closely the bounds must meet, relative to the sum of |revenue|.
time_limit
    The seconds for which each solver may run before it returns what it has. `math.inf` is no limit.
progress
    True shows a line on standard error. A function is called instead with a dict: `done` and `total` for
    the points of a sweep, or `nodes`, `lower`, `upper` and `minimizes` for a search. What it raises stops
    the study.

Bad input raises `ModelError`. A check that fails raises nothing: the result's `passed` is then False, where
the command would exit with 1. Every study releases the GIL, and stops on Ctrl-C.
"""

import warnings
from collections.abc import Iterable, Mapping
from typing import Literal, TypeVar

from numpy.typing import ArrayLike

from . import _arguments, _executors, _native
from ._arguments import GAP, TIME_LIMIT, Assignment, Grid, Settings
from ._progress import Progress, listening
from ._recipe import without_generated_place
from .model import Model
from .results import (
    Answer,
    Certificate,
    Check,
    Comparison,
    CurveTable,
    Derivation,
    Result,
    Schedule,
    Sensitivity,
    Simulation,
    Sweep,
    Verification,
)
from .solvers import Solver, run_all

__all__ = [
    "ModelWarning",
    "certify",
    "check",
    "compare",
    "curve",
    "derive",
    "schedule",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "verify",
]

_R = TypeVar("_R", bound=Result)

# Counted from `_finish`, through the study.
_CALLERS_STACK_LEVEL = 3


class ModelWarning(UserWarning):
    """Something in a model or a result is allowed, but probably not meant.

    `warnings.simplefilter("error", pollopt.ModelWarning)` does what the command's `--strict` does.
    """


def _finish(kind: type[_R], report: _native.Report) -> _R:
    for sentence in report.warnings():
        warnings.warn(without_generated_place(sentence), ModelWarning, stacklevel=_CALLERS_STACK_LEVEL)
    return kind(report)


def solve(
    model: Model,
    *,
    solver: str = "auto",
    verify: bool = True,
    trace: bool = False,
    timings: bool = False,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Answer:
    """Checks concavity, finds the best windows, certifies them and cross-checks them.

    `solver` names one, such as "rank", "price" or "global". With `verify=False` it runs alone, and the status
    is only "feasible". `trace` keeps the steps of RANK, and `timings` the time of each stage.
    `pollopt.studies` describes `gap`, `time_limit` and `progress`.
    """
    settings = Settings(gap, time_limit, solver=solver, verify=verify, trace=trace, timings=timings)
    with listening(progress) as listener:
        report = _native.solve(_arguments.problem(model), settings.options(listener))
    return _finish(Answer, report)


def schedule(
    model: Model,
    *,
    solver: str = "auto",
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Schedule:
    """Solves as `solve` does, and lays the answer out as a timetable."""
    settings = Settings(gap, time_limit, solver=solver)
    with listening(progress) as listener:
        report = _native.schedule(_arguments.problem(model), settings.options(listener))
    return _finish(Schedule, report)


def check(model: Model, *, method: Literal["prove", "sample"] = "prove", samples: int | None = None) -> Check:
    """Proves or refutes that each station's revenue is concave, and judges the paper's assumptions.

    `method="sample"` looks for no proof. `samples` is the number of windows tried for each station: by
    default 512, or fewer in a large model.
    """
    options = _native.Options(
        method=_arguments.text("method", method),
        samples=None if samples is None else _arguments.whole("samples", samples),
    )
    return _finish(Check, _native.check(_arguments.problem(model), options))


def certify(
    model: Model,
    windows: ArrayLike,
    *,
    assign: Assignment | None = None,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Certificate:
    """Bounds how far `windows` can be from the optimum, wherever they came from.

    Windows that miss the budget by up to 1%, as rounded ones do, are scaled to it first. `assign` gives each
    station's wavelength, counted from 1, or 0 or None if it is skipped. Several wavelengths need it.
    """
    with listening(progress) as listener:
        report = _native.certify(
            _arguments.problem(model),
            _arguments.floats("windows", windows),
            _arguments.assignment(assign),
            Settings(gap, time_limit).options(listener),
        )
    return _finish(Certificate, report)


def compare(
    model: Model,
    solvers: Solver | Iterable[Solver] = (),
    *,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Comparison:
    """Runs every built-in solver that applies, and `solvers`, and judges them all by one certificate.

    A solver is one of `pollopt.solvers`, or any function from a problem to its windows.
    """
    problem = _arguments.problem(model)
    with listening(progress) as listener:
        # A bad option should show before the solvers have taken their time.
        options = Settings(gap, time_limit).options(listener)
        entrants, declined = run_all(problem, _arguments.one_or_several(solvers), time_limit)
        report = _native.compare(problem, entrants, declined, options)
    return _finish(Comparison, report)


def verify(
    models: Model | Iterable[Model],
    *,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Verification:
    """Checks the published figures in the cases of one model, or of several."""
    listed = [_arguments.model(model)._native for model in _arguments.one_or_several(models)]
    if not listed:
        raise _native.ModelError("`verify` needs at least one model")
    with listening(progress) as listener:
        report = _native.verify(listed, Settings(gap, time_limit).options(listener))
    return _finish(Verification, report)


def curve(
    model: Model, *, station: str | int | Iterable[str | int] | None = None, points: int | None = None
) -> CurveTable:
    """Tabulates each station's revenue and its derivatives. Nothing is solved.

    `station` picks one or several, by name or by position from 1. `points` is the number of windows for each:
    by default 101, or fewer in a large model.
    """
    report = _native.curve(
        _arguments.problem(model),
        _arguments.names("station", station),
        None if points is None else _arguments.whole("points", points),
    )
    return _finish(CurveTable, report)


def derive(model: Model) -> Derivation:
    """Writes out the revenue and its first two derivatives, as text and as LaTeX."""
    return _finish(Derivation, _native.derive(_arguments.problem(model)))


def sweep(
    model: Model,
    vary: Mapping[str, Grid],
    *,
    solver: str = "auto",
    verify: bool = True,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
    executor: "_executors.Executor | None" = None,
) -> Sweep:
    """Solves and certifies along one or two parameters, and locates the thresholds along one.

    `vary` maps each name, as `Model.set` takes it, to a sequence of numbers or to a grid such as "7:20:14" or
    "0.001:10:81:log". Numbers with an even ratio, such as those of `np.geomspace`, get a logarithmic axis.

    A sweep uses every core by itself. To go past one machine, give a Dask client or a `concurrent.futures`
    executor as `executor`; its workers need the same version of pollopt. The result is the same. On Ctrl-C or
    an error the chunks of points that wait are cancelled, and those that have begun run to their end.
    """
    model = _arguments.model(model)
    axes = _arguments.axes(vary)
    settings = Settings(gap, time_limit, solver=solver, verify=verify)
    with listening(progress) as listener:
        if executor is None:
            report = _native.sweep(model._native, axes, [], settings.options(listener))
        else:
            parts = _executors.solve_points(executor, model, axes, settings, listener)
            report = _native.sweep(model._native, axes, parts, settings.options())
    return _finish(Sweep, report)


def sensitivity(
    model: Model,
    *,
    parameter: str | Iterable[str] | None = None,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Sensitivity:
    """Differentiates the optimal revenue and windows in the model's parameters.

    `parameter` picks one or several, named as for `Model.set`.
    """
    with listening(progress) as listener:
        report = _native.sensitivity(
            _arguments.problem(model),
            _arguments.names("parameter", parameter),
            Settings(gap, time_limit).options(listener),
        )
    return _finish(Sensitivity, report)


def simulate(
    model: Model,
    *,
    cycles: int = 100_000,
    seed: int = 1,
    windows: ArrayLike | None = None,
    assign: Assignment | None = None,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    progress: Progress = False,
) -> Simulation:
    """Runs the node for `cycles` cycles, and sets what it measures beside the formulas.

    It uses the optimal windows, or `windows` and `assign` as `certify` takes them. `gap`, `time_limit` and
    `progress` apply to the search for the optimal ones.
    """
    with listening(progress) as listener:
        report = _native.simulate(
            _arguments.problem(model),
            _arguments.whole("cycles", cycles),
            _arguments.whole("seed", seed),
            None if windows is None else _arguments.floats("windows", windows),
            _arguments.assignment(assign),
            Settings(gap, time_limit).options(listener),
        )
    return _finish(Simulation, report)
