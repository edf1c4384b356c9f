"""What the results of all studies can do."""

import json
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from .. import _native
from .._native import ModelError
from .._plotting import draw
from ._dataframe import Columns, read_csv
from ._record import Record, field
from ._snapshot import DIGITS, Snapshot

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Result(Record):
    """The result of a study. `str()` gives the command's table, and a notebook shows it formatted.

    Nothing is converted until it is asked for. A result pickles, and needs no model afterwards.
    """

    schema: int = field("The version of the JSON's fields.")
    warnings: list[str] = field("What is allowed but probably not meant, in the model or the result.")

    _COLUMNS: ClassVar[Columns] = Columns()
    _report: _native.Report | Snapshot

    def __init__(self, report: _native.Report | Snapshot) -> None:
        vars(self)["_report"] = report

    @cached_property
    def _summary(self) -> Any:
        return json.loads(self._report.summary())

    def _raw(self, name: str) -> Any:
        return self._summary.get(name)

    @property
    def passed(self) -> bool:
        """Whether every check held. If not, the command exits with 1."""
        return self._report.passed()

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        data: dict[str, Any] = json.loads(self._report.render("json"))
        return data

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of the command's CSV, with every digit. A number that is not finite is missing."""
        return read_csv(self._report.render("csv"), self._COLUMNS)

    def to_latex(self, digits: int | None = None) -> str:
        """The command's LaTeX, which needs booktabs and amsmath, with 7 significant `digits` by default."""
        if digits is None:
            return self._report.render("latex")
        if digits not in DIGITS:
            raise ModelError(f"`digits` must be a whole number from 1 to {DIGITS[-1]}, not {digits!r}")
        return self._report.render("latex", int(digits))

    def plot(self) -> "Figure":
        """What the command's `--plot` draws, as a matplotlib figure."""
        return self._draw(None)

    def _draw(self, show: str | None) -> "Figure":
        figure = self._report.figure(show)
        if figure is None:
            raise ModelError(
                f"a {type(self).__name__} has no plot; those of solve, schedule, check, curve and sweep do"
            )
        return draw(figure)

    def _shows(self) -> Iterable[str | None]:
        """The figures that a pickle keeps."""
        return [None]

    def __reduce__(self) -> tuple[Any, ...]:
        report = self._report
        return type(self), (report if isinstance(report, Snapshot) else Snapshot(report, self._shows()),)

    def __repr__(self) -> str:
        return self._report.render("table").rstrip("\n")

    def _repr_markdown_(self) -> str:
        return self._report.render("markdown")
