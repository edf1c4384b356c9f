"""Makes a recipe of the keywords of `Model`, and changes of the argument of `Model.set`."""

import math
import numbers
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._recipe import COLUMNS, KEYWORDS, Recipe
from ._refusals import refusal
from ._stations import Columns, are_columns
from ._terms import number_text
from ._toml import Writer
from ._values import Values, is_sequence

# A station that does not give one of these has the model's own default, so a function's must not replace it.
_KEYS_WITH_DEFAULTS = ("switchover", "r", "revenue", "min_window", "max_window", "gain")


def read_file(path: str) -> tuple[str, bytes]:
    try:
        return path, Path(path).read_bytes()
    except OSError as cause:
        raise refusal(f"cannot read {path}: {cause.strerror}", kind="io") from None


def recipe_of(top: Mapping[str, Any], defaults: Any, stations: Any, cases: Any) -> Recipe:
    if not isinstance(defaults, Mapping):
        raise refusal(f"`defaults` must be a dict, not {type(defaults).__name__}")
    if not is_sequence(cases):
        raise refusal(f"`cases` must be a list of dicts, not {type(cases).__name__}")
    table = read_file(os.fsdecode(stations)) if isinstance(stations, (str, os.PathLike)) else None
    columns = Columns(stations) if are_columns(stations) else None
    records = _records(stations) if table is None and columns is None else []
    if columns is not None:
        defaults = columns.defaults(defaults)

    scope = _Scope(defaults, records, columns, table)
    values = Values(scope.defines)
    writer = Writer(values)
    writer.top(top)
    for position, record in enumerate(records):
        writer.table("[[station]]", record, f"stations[{position}]")
    for position, case in enumerate(cases):
        writer.table("[[case]]", case, f"cases[{position}]")
    names = arrays = None
    if columns is not None and columns.fit_arrays():
        names, arrays = columns.names(), columns.arrays()
    elif columns is not None:
        table = (COLUMNS, columns.table(values))
    # The defaults come last, since tracing any function may add to them.
    writer.table("[defaults]", defaults, "defaults")
    writer.keys(scope.fallbacks(), "defaults")
    return Recipe(KEYWORDS, writer.finish(), table, names, arrays, (), tuple(values.parts))


def _records(stations: Any) -> list[Any]:
    if not is_sequence(stations) or getattr(stations, "ndim", 1) != 1:
        kind = type(stations).__name__
        raise refusal(f"`stations` must be a list of dicts, a dict of arrays or a DataFrame, not {kind}")
    records = list(stations)
    if not records:
        raise refusal("the model has no `stations`", 'for example, stations={"gain": [3, 2, 1]}')
    return records


class _Scope:
    """Settles whether an argument with a default is one of the model's definitions."""

    def __init__(
        self,
        defaults: Mapping[str, Any],
        records: list[Any],
        columns: Columns | None,
        table: tuple[str, bytes] | None,
    ) -> None:
        self._defaults = defaults
        self._records = records
        self._columns = columns
        self._table = table
        self._of_stations: dict[str, bool] = {}
        self._offered: dict[str, set[float]] = {}

    def defines(self, name: str, default: object) -> bool:
        if _gives(self._defaults, name):
            return True
        if name not in self._of_stations:
            self._of_stations[name] = self._some_station_gives(name)
        if self._of_stations[name] and isinstance(default, numbers.Real) and name not in _KEYS_WITH_DEFAULTS:
            self._offered.setdefault(name, set()).add(float(default))
        return self._of_stations[name]

    def fallbacks(self) -> dict[str, float]:
        """For stations that lack a name which others have: the functions' default, if they agree."""
        return {name: min(offers) for name, offers in self._offered.items() if len(offers) == 1}

    def _some_station_gives(self, name: str) -> bool:
        if self._columns is not None:
            return name in self._columns.keys or (name == "gain" and {"rate", "profit"} <= self._columns.keys)
        if self._table is not None:
            return Recipe(KEYWORDS, b"cycle = 1", self._table).defines(name)
        return any(isinstance(record, Mapping) and _gives(record, name) for record in self._records)


def _gives(keys: Mapping[str, Any], name: str) -> bool:
    return keys.get(name) is not None or (name == "gain" and keys.get("types") is not None)


def changed(recipe: Recipe, changes: Any) -> Recipe:
    if not isinstance(changes, Mapping):
        raise refusal(
            f"`set` takes a dict, not {type(changes).__name__}", 'for example, set({"south.nu": 2})'
        )
    for name in changes:
        if not isinstance(name, str) or not name.strip() or "=" in name:
            raise refusal(f"{name!r} is not a name to set", "write `nu`, `south.nu` or, by position, `2.nu`")
    keys = {name.rpartition(".")[2].strip() for name in changes}
    values = Values(lambda name, _: name in keys or recipe.defines(name))
    texts = {name: _change_text(name, value, values) for name, value in changes.items()}
    return recipe.changed(texts, values.parts)


def _change_text(name: str, value: Any, values: Values) -> str:
    if not is_sequence(value):
        return _item_text(name, value, f"`{name}`", values)
    items = [_item_text(name, item, f"`{name}`[{k}]", values) for k, item in enumerate(value)]
    if not items:
        raise refusal(f"`{name}` is set to an empty list")
    return f"[{', '.join(items)}]"


def _item_text(name: str, value: Any, place: str, values: Values) -> str:
    plain = values.plain(value, name, place)
    if isinstance(plain, str):
        return plain
    if math.isnan(plain):
        raise refusal(f"{place} is NaN")
    # A change is a formula, and has no infinity. No window reaches the largest float either.
    if plain == math.inf and name.rpartition(".")[2] == "max_window":
        return number_text(sys.float_info.max)
    if math.isinf(plain) and name not in ("buffer", "service_rate"):
        raise refusal(f"{place} cannot be set to infinity")
    return number_text(float(plain))
