"""Reads the command's CSV into a DataFrame, leaving nothing for pandas to guess."""

import io
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from .._optional import require

if TYPE_CHECKING:
    import pandas

# The quote that the CSV puts before text which a spreadsheet would run as a formula.
_SPREADSHEET_QUOTE = re.compile(r"^'(?=[\t\r]|\s*[=+\-@])")


class Columns(NamedTuple):
    """Which of a study's columns hold something other than floats.

    A title such as `wavelength.north` counts as `wavelength`.
    """

    text: tuple[str, ...] = ()
    whole: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    # So many come first that are floats whatever their titles, which the user chose.
    leading_floats: int = 0

    def convert(self, position: int, title: str, cells: "pandas.Series[Any]") -> "pandas.Series[Any]":
        kind = title.partition(".")[0] if position >= self.leading_floats else None
        if kind in self.text:
            return cells.replace(_SPREADSHEET_QUOTE, "", regex=True)
        if kind in self.flags:
            return cells == "true"
        numbers = cells.astype(float)
        # Unlike NumPy's integers, those of pandas can be missing.
        return numbers.astype("Int64") if kind in self.whole else numbers


def read_csv(text: str, columns: Columns) -> "pandas.DataFrame":
    library = require("pandas", "to_pandas()")
    # All is read as text, since in some versions the reader of pandas loses the last digit of a float.
    cells = library.read_csv(io.StringIO(text), header=None, dtype=str, keep_default_na=False, na_values=[""])
    titles = [_SPREADSHEET_QUOTE.sub("", title) for title in cells.iloc[0]]
    body = cells.iloc[1:].reset_index(drop=True)
    # Columns go by position until the end, since a swept parameter may have the title of another column.
    converted = {k: columns.convert(k, title, body[k]) for k, title in enumerate(titles)}
    table: pandas.DataFrame = library.DataFrame(converted)
    return table.set_axis(titles, axis="columns")
