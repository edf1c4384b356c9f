"""The result of `sweep`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias

from .._native import ModelError
from ._dataframe import Columns, read_csv
from ._record import Floats, Integers, Record, Status, field
from ._result import Result

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Event: TypeAlias = Literal[
    "opens",
    "closes",
    "reaches_kink",
    "leaves_kink",
    "passes_kink",
    "reaches_minimum",
    "leaves_minimum",
    "reaches_maximum",
    "leaves_maximum",
    "is_skipped",
    "is_served",
]

# A pickle holds each figure ready-made, which for thousands of stations would take minutes.
_MOST_PICKLED_STATIONS = 200


class Axis(Record):
    """A parameter that was varied."""

    name: str = field("Its name.")
    values: Floats = field("Its values.")
    logarithmic: bool = field("Whether they are evenly spaced in their logarithm.")


class SweepPoint(Record):
    """The optimum at one point of the grid. An invalid point has an `error` and no figures."""

    at: dict[str, float] = field("Each parameter's value.")
    status: Status = field("What is claimed here.")
    revenue: float | None = field("The optimal revenue.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    idle: float | None = field("The budget that is left unused, if the model allows that.")
    net_revenue: float | None = field("The revenue net of the penalties, if there are packet types.")
    price: float | None = field("The budget's price. With several wavelengths there is no single one.")
    windows: Floats | None = field("The optimal windows of the stations that this point has.")
    wavelengths: Integers | None = field(
        "In a frame, each station's wavelength, counted from 1, or 0 if it is skipped."
    )
    revenue_gain: float | None = field(
        "Along `wavelengths`, or else `buffer`, or else `service_rate`: what it earns above the previous "
        "point."
    )
    station_indices: Integers | None = field(
        "If it lacks some of the sweep's `stations`: the index there of each that it has."
    )
    windows_determined: bool | None = field("False where the optimum is flat.")
    regime: str | None = field("Which stations are skipped, closed, on a kink or at a limit, in words.")
    error: str | None = field("Why the point is invalid, or which of its checks failed.")


class Threshold(Record):
    """A value of the parameter at which a station changes its regime."""

    station: str = field("The station.")
    at: float = field("The value. Of a whole-number parameter, the first with the new regime.")
    within: float | None = field("In a frame, how far from `at` the change may lie.")
    event: Event = field("What happens as the parameter rises through it.")


class Sweep(Result):
    """The result of `sweep`."""

    title: str | None = field("The model's title.")
    axes: list[Axis] = field("What was varied.")
    stations: list[str] = field(
        "The stations' names. Along `count`, those of the largest count that was solved."
    )
    points: list[SweepPoint] = field("The grid, with the last axis changing fastest.")
    thresholds: list[Threshold] | None = field(
        "In increasing order. None along two parameters, along `count`, or if there are too many to locate."
    )

    _COLUMNS = Columns(text=("status", "regime", "error"), whole=("wavelength",))

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of the command's CSV, with a row for each point and the parameters first."""
        return read_csv(self._report.render("csv"), self._COLUMNS._replace(leading_floats=len(self.axes)))

    def plot(self, show: str | None = None) -> "Figure":
        """What the command's `--plot` draws, as a matplotlib figure.

        `show` is "regime", "revenue", "cost", "price" or "STATION.window": a map over two parameters, or a
        curve along one. A sweep that was pickled can show the windows of its first 200 stations.
        """
        if show is not None and not isinstance(show, str):
            raise ModelError(f"`show` must be text, not {show!r}")
        return self._draw(show)

    def _shows(self) -> Iterable[str | None]:
        names = self.stations[:_MOST_PICKLED_STATIONS]
        positions = [str(position) for position in range(1, len(names) + 1)]
        windows = [f"{station}.window" for station in dict.fromkeys(names + positions)]
        return [None, "regime", "revenue", "cost", "price", *windows]
