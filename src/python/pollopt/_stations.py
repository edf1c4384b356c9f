"""Stations that are given as columns: a dict of arrays, a DataFrame or a structured array.

Columns of numbers go to Rust as arrays. Any others make a station table, which Rust reads as it does a file.
"""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._recipe import Column
from ._refusals import refusal
from ._values import Values, is_sequence

_TYPE_FIELDS = ("rate", "profit", "penalty")
# These mean something else in the defaults, so one value for all is repeated in every row.
_ROW_KEYS = ("name", "count", *_TYPE_FIELDS)
_NUMERIC_KINDS = "biuf"
_LISTS_HINT = "for a list in each station, such as `types` or the points of `interp`, give a list of dicts"

# A column of numbers, or of anything else with None in its empty cells.
_Cells = NDArray[np.float64] | list[Any]


def are_columns(stations: object) -> bool:
    is_structured = isinstance(stations, np.ndarray) and stations.dtype.names is not None
    return isinstance(stations, Mapping) or is_structured or _is_pandas(stations, "DataFrame")


def _is_pandas(value: object, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


class Columns:
    """Copies of the user's columns, all of one length."""

    def __init__(self, stations: Any) -> None:
        given = _by_heading(stations)
        sequences = {key: value for key, value in given.items() if is_sequence(value)}
        self._cells = {key: _cells(key, value) for key, value in sequences.items()}
        self._rows = _common_length(self._cells)
        # A formula for all the stations is a default, and is then parsed only once.
        self.shared: dict[str, Any] = {}
        for key, value in given.items():
            if key in sequences:
                continue
            (cell,) = cells = _cells(key, [value])
            if isinstance(cells, np.ndarray):
                self._cells[key] = np.full(self._rows, cell)
            elif key in _ROW_KEYS:
                self._cells[key] = cells * self._rows
            else:
                self.shared[key] = value
        self.keys = set(given)

    def defaults(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The user's defaults, under what the columns give to every station."""
        shared = dict(self.shared)
        if self._has_packet_types() and self.fit_arrays():
            shared["types"] = [{field: field for field in _TYPE_FIELDS if field in self._cells}]
        replaced = ("gain", "types") if "gain" in shared or "types" in shared else ()
        return {key: value for key, value in given.items() if key not in replaced} | shared

    def fit_arrays(self) -> bool:
        """Whether they can go to Rust as arrays: each row is one station, and holds only numbers."""
        names = self._cells.get("name", [])
        others = [cells for key, cells in self._cells.items() if key != "name"]
        if not self._cells or "count" in self._cells or None in names:
            return False
        if not all(isinstance(cells, np.ndarray) for cells in others):
            return False
        # A table makes sense of a heading such as `gain (EUR)`, or ignores it.
        if not all(key.isidentifier() for key in self._cells):
            return False
        if not self._has_packet_types():
            return True
        is_full = not any(np.isnan(self._cells.get(field, 0)).any() for field in _TYPE_FIELDS)
        return is_full and "gain" not in self.keys and len(set(names)) == len(names)

    def names(self) -> list[str] | None:
        return list(self._cells["name"]) if "name" in self._cells else None

    def arrays(self) -> list[Column]:
        return [(key, cells) for key, cells in self._cells.items() if isinstance(cells, np.ndarray)]

    def table(self, values: Values) -> bytes:
        """As CSV, a line for each row. The index in front keeps a row of empty cells from being skipped."""
        header = ",".join(["", *map(_quoted, self._cells or ["name"])])
        texts = [_texts(key, cells, values) for key, cells in self._cells.items()] or [[""] * self._rows]
        rows = map(",".join, zip(map(str, range(self._rows)), *texts, strict=True))
        return "\n".join([header, *rows]).encode(errors="replace")

    def _has_packet_types(self) -> bool:
        return "rate" in self._cells and "profit" in self._cells


def _by_heading(stations: Any) -> dict[str, Any]:
    if isinstance(stations, np.ndarray):
        return {key: stations[key] for key in stations.dtype.names or ()}
    columns = {}
    for key, value in stations.items():
        if not isinstance(key, str):
            raise refusal(f"the columns of `stations` must be named by text, and {key!r} is not")
        if key in columns:
            raise refusal(f"`stations` has two columns named `{key}`")
        if value is not None:
            columns[key] = value
    index = _common_index(columns) if isinstance(stations, Mapping) else stations.index
    if index is not None and "name" not in columns:
        if index.inferred_type in ("string", "categorical") or index.name == "name":
            columns["name"] = index
    if not columns:
        raise refusal("`stations` has no columns", 'for stations that are all alike, write {"count": 3}')
    return columns


def _common_index(columns: Mapping[str, Any]) -> Any:
    """That of the pandas Series among them. Rows are matched by position, so their labels must agree."""
    series = [(key, value.index) for key, value in columns.items() if _is_pandas(value, "Series")]
    for key, index in series[1:]:
        if not index.equals(series[0][1]):
            message = f"the columns `{series[0][0]}` and `{key}` of `stations` have different indexes"
            raise refusal(message, "put them in a DataFrame, which aligns them")
    return series[0][1] if series else None


def _cells(key: str, column: Any) -> _Cells:
    if getattr(column, "ndim", 1) != 1:
        raise refusal(f"the column `{key}` of `stations` has {column.ndim} dimensions, not 1", _LISTS_HINT)
    if _is_pandas(column, "Series") or _is_pandas(column, "Index"):
        if column.dtype.kind in _NUMERIC_KINDS and key != "name":
            return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
        column = column.astype(object).to_numpy(na_value=None)
    if isinstance(column, np.ndarray) and column.dtype.kind in _NUMERIC_KINDS and key != "name":
        floats = column.astype(np.float64)
        return floats.filled(np.nan) if hasattr(floats, "filled") else floats
    cells = column.tolist() if isinstance(column, np.ndarray) else list(column)
    return _names(cells) if key == "name" else _numbers_or_cells(key, cells)


def _is_empty(cell: object) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or cell is getattr(sys.modules.get("pandas"), "NA", None)


def _names(cells: list[Any]) -> list[Any]:
    if set(map(type, cells)) == {str}:
        return cells
    _refuse_lists("name", cells)
    return [None if _is_empty(cell) else str(cell) for cell in cells]


def _numbers_or_cells(key: str, cells: list[Any]) -> _Cells:
    kinds = set(map(type, cells)) - {type(None)}
    if all(issubclass(kind, (float, int, np.floating, np.integer, np.bool_)) for kind in kinds):
        try:
            return np.array(cells, dtype=np.float64)
        except OverflowError:
            raise refusal(f"the column `{key}` of `stations` has a number too large for a float") from None
    if kinds != {str}:
        _refuse_lists(key, cells)
    return cells


def _refuse_lists(key: str, cells: list[Any]) -> None:
    if any(is_sequence(cell) or isinstance(cell, Mapping) for cell in cells):
        raise refusal(f"the column `{key}` of `stations` must hold one value for each station", _LISTS_HINT)


def _common_length(columns: Mapping[str, _Cells]) -> int:
    """Scalars alone make one row."""
    lengths = {key: len(cells) for key, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"`{key}` has {length}" for key, length in lengths.items())
        raise refusal(f"the columns of `stations` differ in length: {listed}")
    rows = next(iter(lengths.values()), 1)
    if rows == 0:
        raise refusal("`stations` has no rows")
    return rows


def _texts(key: str, cells: _Cells, values: Values) -> list[str]:
    if isinstance(cells, np.ndarray):
        return ["" if math.isnan(x) else repr(x) for x in cells.tolist()]
    return [_text(cell, key, row, values) for row, cell in enumerate(cells)]


def _text(cell: Any, key: str, row: int, values: Values) -> str:
    if _is_empty(cell):
        return ""
    # A date is only a note, like any other text in a column that no formula uses.
    if isinstance(cell, str) or hasattr(cell, "isoformat"):
        return _quoted(str(cell))
    return _quoted(values.text(cell, key, f"stations[{key!r}][{row}]"))


def _quoted(text: str) -> str:
    """On one line, so that the line of an error gives its row."""
    return '"' + " ".join(text.splitlines()).replace('"', '""') + '"'
