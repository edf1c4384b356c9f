"""The result of `certify`."""

import math

from ._dataframe import Columns
from ._record import Floats, Integers, Record, Status, field
from ._result import Result


class Bounds(Record):
    """Rigorous bounds on the optimal revenue."""

    lower: float = field("Some feasible allocation earns at least this.", null=-math.inf)
    upper: float = field("No feasible allocation earns more than this.", null=math.inf)


class Certificate(Result):
    """The result of `certify`. It has `passed` if the windows are certified."""

    status: Status = field("What can be claimed of the windows.")
    windows: Floats = field("Those that were judged: the ones given, scaled to the budget if they missed it.")
    wavelengths: Integers | None = field(
        "In a frame, each station's wavelength, counted from 1, or 0 if it is skipped."
    )
    slots: Integers | None = field("How many slots each window is, if the model has `slot`.")
    weights: Floats | None = field(
        "What a unit of each window takes from the budget, if the model has `weight`."
    )
    unused_budget: float = field("The budget less what the windows given take from it.")
    idle: float | None = field("What the windows that were judged leave unused, if the model allows that.")
    revenue: float = field("What the windows earn.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    bounds: Bounds = field("The lower end is what they surely earn, and the upper end bounds the optimum.")
    shortfall: float = field("The most that any other allocation can earn above them.", null=math.inf)

    _COLUMNS = Columns(text=("name", "status"), whole=("wavelength", "slots"))
