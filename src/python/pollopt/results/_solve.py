"""The result of `solve`."""

from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ._certify import Bounds
from ._check import Proof, StationCheck, Verdict
from ._dataframe import Columns
from ._record import Floats, Integers, Record, Status, field, read_only
from ._result import Result

Regime: TypeAlias = Literal["closed", "at_minimum", "on_kink", "at_maximum", "free", "skipped"]


class Measures(Record):
    """The mean counts of one packet type in a cycle."""

    waiting_at_start: float = field("Waiting when the window opens.")
    waiting_at_end: float = field("Still waiting after it has closed.")
    served: float = field("Served.")
    lost: float = field("Dropped, or turned away by a full buffer.")
    overflow: float | None = field(
        "The part of `lost` that is turned away, with a `service_rate` or a `buffer`."
    )


class StationAnswer(Record):
    """One station's part of an answer."""

    name: str = field("Its label.")
    window: float = field("Its window V.")
    wavelength: int | None = field("The wavelength that it is on, counted from 1, or None if it is skipped.")
    slots: int | None = field("How many slots its window is, if the model has `slot`.")
    weight: float | None = field(
        "What a unit of its window takes from the budget, if the model has `weight`."
    )
    revenue: float = field("What it earns in a cycle.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    slope: float = field(
        "The revenue's derivative from the right, or NaN if that is not finite. With slots, that of the "
        "chord to the next one."
    )
    regime: Regime = field("What holds the window where it is.")
    types: list[Measures] = field("The mean counts of each packet type, if it has types.")


class WavelengthAnswer(Record):
    """How one wavelength is used."""

    idle: float | None = field("The time left unused on it, if the model allows that or has slots.")
    price: float | None = field("What one more unit of time would earn on it, with the same stations.")


class Alternative(Record):
    """The optimum of a simpler model."""

    status: Status = field("What is claimed of it.")
    revenue: float = field("What it earns.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    bounds: Bounds = field("Bounds on that model's optimum.")


class PaperChoice(Record):
    """What the paper's model, which has no `service_rate` or `buffer`, would have chosen."""

    status: Status = field("What is claimed of it in that model.")
    windows: Floats = field("Its windows.")
    wavelengths: Integers = field("Each station's wavelength, counted from 1, or 0 if it is skipped.")
    promised: float = field("What that model says that they earn.")
    revenue: float | None = field("What they earn here, or None if a queue would grow without bound.")


class CrossCheck(Record):
    """What a second, independent solver found."""

    solver: str = field("The second solver.")
    agrees: bool = field("The revenues match, or it found nothing better than a certified or global answer.")
    revenue_gap: float = field("The absolute difference in revenue.")
    window_gap: float = field("The largest difference in any window.")


class Seconds(Record):
    """The time of each stage that ran."""

    load: float | None = field("Reading and compiling, which only the command measures.")
    check: float | None = field("The concavity check.")
    solve: float | None = field("The solver.")
    cross_check: float | None = field("The second solver.")
    certify: float | None = field("The certificate.")


class Admission(Record):
    """One step of RANK."""

    station: str = field("The station admitted.")
    window: float = field("The window that it gets at this point.")
    common_slope: float = field("The slope that the admitted stations share, or NaN if that is not finite.")
    next_slope: float | None = field(
        "That of the next station. RANK stops unless it is above the common slope."
    )


class Trace(Record):
    """The steps of RANK."""

    ranking: list[tuple[str, float]] = field(
        "Each station's name and slope at its shortest window, steepest first. A slope that is not finite "
        "is NaN."
    )
    admissions: list[Admission] = field("The admissions, in the order of the ranking.")


class Answer(Result):
    """The result of `solve`.

    `windows`, `revenues`, `slopes` and `assignment` are arrays with a value for each station. In a large
    model they are far quicker than `stations`.
    """

    title: str | None = field("The model's title.")
    solver: str = field("The solver that found the windows.")
    status: Status = field(
        '"certified" if rigorous bounds close to within the gap, "optimal" if only the KKT conditions '
        'hold, else "feasible"; or "invalid" if no frame was found.'
    )
    budget: float = field("The time that the windows share.")
    revenue: float = field("The sum of the stations' revenues.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    idle: float | None = field("The budget that is left unused, if the model allows that or has slots.")
    net_revenue: float | None = field("The revenue net of the penalties, if there are packet types.")
    price: float | None = field(
        "What one more unit of budget earns at a fixed cycle. With several wavelengths, each has its own "
        "instead."
    )
    wavelengths: list[WavelengthAnswer] = field("How each wavelength is used. A plain model has one.")
    without_slots: Alternative | None = field(
        "The optimum without the model's `slot`, if that has a meaning."
    )
    paper_model: PaperChoice | None = field(
        "With a `service_rate` or a `buffer`: the choice that ignores them."
    )
    bounds: Bounds | None = field(
        "The lower end is what these windows surely earn, and the upper end bounds the optimum."
    )
    gap: float | None = field("The distance between the bounds, relative to the sum of |revenue|.")
    concavity: Verdict | None = field("The worst verdict of any station.")
    proofs: list[Proof] = field("If concavity is proved, the kinds of proof used.")
    concavity_detail: StationCheck | None = field("If it is not, the first station at fault.")
    cross_check: CrossCheck | None = field("What a second, independent solver found.")
    kkt_residual: float = field("How far the slopes are from equal, relative to the price.")
    windows_determined: bool = field("False where the optimum is flat, so that other windows earn the same.")
    solver_reason: str | None = field("Why this solver ran, if it was not the first choice.")
    failures: list[str] = field("The checks that failed, a sentence each.")
    seconds: Seconds | None = field("The time of each stage, with `timings=True`.")
    trace: Trace | None = field("The steps of RANK, with `trace=True`.")
    stations: list[StationAnswer] = field("The stations, in the model's order.")

    _COLUMNS = Columns(text=("name", "regime"), whole=("type", "wavelength", "slots"))

    def _raw(self, name: str) -> Any:
        # The summary leaves the stations out, since there may be millions.
        return self.to_dict()[name] if name == "stations" else super()._raw(name)

    @cached_property
    def _station_columns(self) -> dict[str, Floats]:
        return self._report.station_columns()

    @property
    def windows(self) -> Floats:
        """Each station's window."""
        return read_only(self._station_columns["window"])

    @property
    def revenues(self) -> Floats:
        """What each station earns in a cycle."""
        return read_only(self._station_columns["revenue"])

    @property
    def slopes(self) -> Floats:
        """Each station's `slope`, which here may be infinite."""
        return read_only(self._station_columns["slope"])

    @cached_property
    def assignment(self) -> Integers:
        """Each station's wavelength, counted from 1, or 0 if it is skipped, as `assign` takes them."""
        return read_only(self._station_columns["wavelength"].astype(np.int64))
