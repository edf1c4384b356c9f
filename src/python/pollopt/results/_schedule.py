"""The result of `schedule`."""

from typing import Literal

from ._certify import Bounds
from ._dataframe import Columns
from ._record import Record, Status, field
from ._result import Result


class ScheduleInterval(Record):
    """A stretch of time on one wavelength."""

    wavelength: int = field("Counted from 1.")
    station: str | None = field("The station that is switched to or served. None for idle time.")
    kind: Literal["switchover", "window", "idle"] = field("What the time is spent on.")
    start: float = field("From the start of the cycle.")
    end: float = field("The `start` of the next interval, or the cycle.")


class Schedule(Result):
    """The result of `schedule`."""

    title: str | None = field("The model's title.")
    solver: str = field("The solver that found the windows.")
    status: Status = field("What is claimed of them.")
    revenue: float = field("What they earn.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    bounds: Bounds | None = field(
        "The lower end is what this timetable surely earns, and the upper end bounds the optimum."
    )
    cycle: float = field("The time after which the timetable repeats.")
    skipped: list[str] = field("The names of the stations that are left out.")
    failures: list[str] = field("The checks that failed, a sentence each.")
    intervals: list[ScheduleInterval] = field(
        "By wavelength, and then by time, from 0 to `cycle` without a gap."
    )

    _COLUMNS = Columns(text=("station", "kind"), whole=("wavelength",))
