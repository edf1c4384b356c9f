"""The result of `verify`."""

from typing import Literal, TypeAlias

from ._dataframe import Columns
from ._record import Floats, Integers, Record, Status, field
from ._result import Result

Agreement: TypeAlias = Literal["matches", "known_difference", "differs"]


class CheckedFigure(Record):
    """A published figure beside the computed one."""

    name: str = field("`assign`, `V1`, `V2` and so on, `revenue` or `cost`.")
    published: str = field("The figure as it was typed.")
    computed: float = field("What it should be. For `assign`, the optimal revenue or cost.")
    difference: float = field(
        "Published less computed. An `assign` counts as what it comes to with its best windows."
    )
    agreement: Agreement = field("Whether that is small enough.")


class VerifiedCase(Record):
    """One case of a model, solved."""

    model: str = field("The model's title, or its file.")
    name: str = field("The case's name.")
    set: list[tuple[str, list[str]]] = field("What it sets: each name with its values.")
    agreement: Agreement = field("The worst of its figures.")
    note: str | None = field("Its note.")
    status: Status = field("What is claimed of the computed optimum.")
    failures: list[str] = field("The checks of its solve that failed.")
    windows: Floats = field("The computed windows.")
    wavelengths: Integers | None = field(
        "In a frame, each station's wavelength, counted from 1, or 0 if it is skipped."
    )
    revenue: float = field("The computed revenue.")
    cost: float | None = field("Minus `revenue`, if the model has `minimize`.")
    figures: list[CheckedFigure] = field("Its published figures.")


class Verification(Result):
    """The result of `verify`."""

    agrees: bool = field("No figure differs, and every check of every solve held.")
    cases: list[VerifiedCase] = field("The cases of all the models, in order.")

    _COLUMNS = Columns(text=("model", "case", "figure", "published", "agreement", "note"))
