"""The result of `sensitivity`."""

from typing import Literal

from ._dataframe import Columns
from ._record import Floats, Integers, Record, Status, field
from ._result import Result


class Derivatives(Record):
    """How the optimum moves with one parameter. A derivative that does not exist is None."""

    name: str = field("As `Model.set` takes it, such as `3.gain`.")
    value: float = field("Its value.")
    revenue: float | None = field("The derivative of the optimal revenue.")
    cost: float | None = field("The derivative of the least cost, if the model has `minimize`.")
    windows: Floats | None = field("The derivative of each optimal window.")
    note: str | None = field("Why a derivative does not exist.")


class Sensitivity(Result):
    """The result of `sensitivity`."""

    title: str | None = field("The model's title.")
    status: Status = field("What is claimed of the optimum at which the derivatives are taken.")
    failures: list[str] = field("The checks of its solve that failed.")
    revenue: float = field("Its revenue.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    idle: float | None = field("The time that it leaves unused, if the model allows that.")
    stations: list[str] = field("The stations' names.")
    windows: Floats = field("Its windows.")
    wavelengths: Integers | None = field(
        "In a frame, each station's wavelength, counted from 1, or 0 if it is skipped."
    )
    held_fixed: list[Literal["skipped", "wavelengths", "slots"]] = field(
        "The choices of a frame that the derivatives take as given."
    )
    weights: Floats | None = field(
        "What a unit of each window takes from the budget, if the model has `weight`."
    )
    parameters: list[Derivatives] = field(
        "The cycle or budget, each station's own parameters, and those that all share."
    )
    by_differences: bool = field(
        "Whether the derivatives rest on finite differences, good to about six digits."
    )

    _COLUMNS = Columns(text=("parameter", "note"))
