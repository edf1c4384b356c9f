"""The result of `simulate`."""

from ._dataframe import Columns
from ._record import Record, field
from ._result import Result


class Estimate(Record):
    """A simulated mean beside its formula."""

    mean: float = field("The mean.")
    half_width: float = field("Half the width of its 95% confidence interval.")
    formula: float = field(
        "The paper's value, or with a `service_rate` or a `buffer` that of the Markov chain."
    )


class SimulatedMeasures(Record):
    """The counts of one packet type in a cycle."""

    waiting_at_start: Estimate = field("Waiting when the window opens.")
    waiting_at_end: Estimate = field("Still waiting after it has closed.")
    served: Estimate = field("Served.")
    lost: Estimate = field("Dropped, or turned away by a full buffer.")
    overflow: Estimate | None = field(
        "The part of `lost` that is turned away, with a `service_rate` or a `buffer`."
    )


class SimulatedStation(Record):
    """What was measured at one station."""

    name: str = field("Its label.")
    window: float = field("Its window.")
    wavelength: int | None = field("The wavelength that it is on, counted from 1, or None if it is skipped.")
    revenue: Estimate = field("What it earns in a cycle.")
    types: list[SimulatedMeasures] = field("Its packet types. A station with only a `gain` has one.")


class Simulation(Result):
    """The result of `simulate`."""

    title: str | None = field("The model's title.")
    cycles: int = field("The cycles measured.")
    warm_up: int = field("The cycles before those.")
    seed: int = field("The seed.")
    revenue: Estimate = field("The sum of the stations' revenues.")
    net_revenue: Estimate = field("The revenue net of the penalties.")
    failures: list[str] = field("The checks that failed in solving for the windows.")
    stations: list[SimulatedStation] = field(
        "The stations, in the model's order. None of them if no frame was found."
    )

    _COLUMNS = Columns(text=("station", "measure"), whole=("type", "wavelength"))
