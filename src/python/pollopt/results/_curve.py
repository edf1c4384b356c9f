"""The result of `curve`."""

import math

from ._dataframe import Columns
from ._record import Floats, Record, field
from ._result import Result


class StationCurve(Record):
    """One station's curves, as arrays of one length. What has no finite value is NaN."""

    name: str = field("Its label.")
    window: Floats = field("Evenly spaced from the start of its range; whole slots, if the model has `slot`.")
    revenue: Floats = field(
        "What it earns in a cycle. Minus infinity where its queue grows without bound.", null=-math.inf
    )
    cost: Floats | None = field("Minus `revenue`, if the model has `minimize`.", null=math.inf)
    slope: Floats = field(
        "The revenue's first derivative: from the right, but from the left at the end of the range."
    )
    curvature: Floats = field("The second derivative, likewise.")
    p: Floats = field("The probability of a retrial.")
    q: Floats = field("The probability of a drop.")
    r: Floats = field("The probability of either.")
    paper_revenue: Floats | None = field(
        "With a `service_rate` or a `buffer`: what it would earn with neither."
    )


class CurveTable(Result):
    """The result of `curve`."""

    title: str | None = field("The model's title.")
    stations: list[StationCurve] = field("The stations that were asked for, in the model's order.")
    note: str | None = field(
        "For a frame, what the curves leave out, and what slots make of the derivatives."
    )

    _COLUMNS = Columns(text=("name",))
