"""The result of `derive`."""

from ._dataframe import Columns
from ._record import Record, field
from ._result import Result


class DerivedFormula(Record):
    """A named formula."""

    name: str = field("Its name.")
    text: str = field("In the language of model files.")
    latex: str = field("In LaTeX, for math mode with amsmath.")
    symbol: str = field("Its name in LaTeX.")


class CostFormulas(Record):
    """A cost and its derivatives."""

    value: DerivedFormula = field("The cost.")
    slope: DerivedFormula = field("Its first derivative, away from kinks.")
    curvature: DerivedFormula = field("Its second derivative, away from kinks.")


class StationFormulas(Record):
    """The formulas that some stations share."""

    stations: list[str] = field("The stations' names.")
    revenue: DerivedFormula = field("The revenue.")
    slope: DerivedFormula = field("Its first derivative, away from kinks.")
    curvature: DerivedFormula = field("Its second derivative, away from kinks.")
    cost: CostFormulas | None = field("The cost as it was typed, if the model has `minimize`.")
    parts: list[DerivedFormula] = field(
        "The named parts that these use, each after those that it uses itself."
    )


class Derivation(Result):
    """The result of `derive`."""

    title: str | None = field("The model's title.")
    families: list[StationFormulas] = field("One for each set of stations that have the same formulas.")
    note: str | None = field("For a frame, what the formulas leave out.")

    _COLUMNS = Columns(text=("stations", "name", "text", "latex"))
