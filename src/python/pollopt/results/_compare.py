"""The result of `compare`."""

from typing import TYPE_CHECKING

from ._certify import Bounds
from ._check import Verdict
from ._dataframe import Columns
from ._record import Floats, Integers, Record, Status, field
from ._result import Result

if TYPE_CHECKING:
    import pandas


class Contender(Record):
    """How one solver did."""

    solver: str = field("Its name.")
    local: bool = field(
        "It seeks only a local optimum of a model that is not concave, or is a heuristic for a frame."
    )
    status: Status = field("What can be claimed of its windows.")
    agrees: bool = field(
        "Its windows fit and, unless it is `local`, earn the best revenue to within its accuracy."
    )
    converged: bool = field("Its own claim of success.")
    revenue: float | None = field("What its windows earn, if they fit.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    idle: float | None = field("The time that they leave unused, if they fit and the model allows that.")
    revenue_gap: float | None = field("How much less they earn than the best found.")
    window_gap: float | None = field("The largest difference from the windows of the best.")
    kkt_residual: float | None = field("How far its slopes are from equal.")
    iterations: int = field("Steps of its main loop, by its own count.")
    evaluations: int = field("Evaluations of one station, by its own count.")
    seconds: float = field("Wall-clock time.")
    error: str | None = field("Why its windows do not fit.")
    windows: Floats = field("Its windows.")
    wavelengths: Integers | None = field(
        "In a frame, each station's wavelength, counted from 1, or 0 if it is skipped."
    )


class Comparison(Result):
    """The result of `compare`."""

    title: str | None = field("The model's title.")
    minimizes: bool = field("The model has `minimize`, so that each revenue is minus a cost.")
    agrees: bool = field("Whether every solver's `agrees` holds.")
    concavity: Verdict = field("The worst verdict of any station.")
    bounds: Bounds | None = field("Bounds on the optimum, from the best allocation found.")
    windows_determined: bool = field(
        "False where the optimum is flat, so that right answers differ in their windows."
    )
    solvers: list[Contender] = field("The solvers that ran.")
    skipped: list[tuple[str, str]] = field("Those that declined, or found no frame, each with its reason.")
    failures: list[str] = field("Why the best allocation found is not certified, if it is not.")

    _COLUMNS = Columns(text=("solver", "status"), whole=("iterations", "evaluations"), flags=("local",))

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of the command's CSV, and then `agrees` and `converged`.

        A solver that has `converged` with a `revenue_gap` that matters claimed a false success.
        """
        table = super().to_pandas()
        table["agrees"] = [solver.agrees for solver in self.solvers]
        table["converged"] = [solver.converged for solver in self.solvers]
        return table
