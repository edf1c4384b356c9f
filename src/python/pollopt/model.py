"""The model: the time to divide, and the stations that compete for it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn, SupportsFloat, TypeAlias

from . import _keywords
from . import _native as native
from ._recipe import KEYWORDS, Recipe
from ._refusals import refusal

if TYPE_CHECKING:
    import pandas

__all__ = ["Model"]

# A SymPy expression counts as `SupportsFloat`.
_Formula: TypeAlias = SupportsFloat | str | Callable[..., Any]

# What errors call the text of `from_toml`.
_TEXT_ORIGIN = "<toml>"
# The repr names this many stations.
_NAMES_SHOWN = 4


class Model:
    """A model, from the keys of a model file. It never changes: `set` makes a new one.

    >>> import numpy as np
    >>> model = Model(
    ...     cycle=14,
    ...     defaults={"switchover": 2, "p": lambda V, nu: 1 - np.exp(-nu * V), "q": 0.5, "nu": 1},
    ...     stations={"gain": [3, 2, 1]},
    ... )

    A formula is a number, text, a SymPy expression, or a function whose arguments are named `V`, `C`, `i`
    or after definitions. An argument that the model does not define keeps its default. A function is traced
    once, here, through operators, NumPy's ufuncs, `np.where`, `np.interp` and the like, and SciPy's special
    functions. Only its text is kept, so the model pickles, and later changes to a global do not reach it.
    `a // b` becomes `floor(a/b)`, and `%` follows it.

    Args:
        cycle: The length of the cycle. Give this or `budget`.
        budget: The cycle less all switchovers.
        title: A heading for reports.
        minimize: A cost, whose sum is made least in place of maximizing the revenue.
        idle: Whether time may be left unused.
        weight: What a unit of window takes from the budget.
        slot: Every window is a whole number of these.
        skip: True, or a formula that is not 0 for the stations that may be left out.
        wavelengths: How many there are. Each has the whole cycle.
        dedicated: Whether a station that is alone on its wavelength pays no switchover.
        service_rate: The packets that a station can send in a unit of time.
        buffer: The packets that can wait at a station.
        defaults: The keys and definitions that every station starts from.
        stations: A list of dicts, a dict of arrays, a DataFrame, or the path of a station table. Among
            columns, a scalar stands for every station, None or NaN takes the default, and a pandas index of
            text gives the names. With `rate` and `profit` columns, rows that share a name are the packet
            types of one station. Arrays are copied.
        cases: Published figures for `verify`, each a dict with the keys of a `[[case]]`.

    Raises:
        ModelError: If the input is not well formed, or a function cannot be traced. Mistakes that show only
            in the whole, such as an unknown name, are raised by the first study.
    """

    _recipe: Recipe
    _native: native.Model
    _compiled: native.Problem | None

    def __init__(
        self,
        *,
        cycle: SupportsFloat | str | None = None,
        budget: SupportsFloat | str | None = None,
        title: str | None = None,
        minimize: _Formula | None = None,
        idle: bool | None = None,
        weight: _Formula | None = None,
        slot: SupportsFloat | str | None = None,
        skip: _Formula | None = None,
        wavelengths: int | None = None,
        dedicated: bool | None = None,
        service_rate: _Formula | None = None,
        buffer: _Formula | None = None,
        defaults: Mapping[str, Any] | None = None,
        stations: (
            Iterable[Mapping[str, Any]] | Mapping[str, Any] | pandas.DataFrame | str | os.PathLike[str]
        ) = (),
        cases: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        if cycle is None and budget is None:
            raise refusal("the model needs a `cycle` or a `budget`")
        top = {
            "title": title,
            "cycle": cycle,
            "budget": budget,
            "minimize": minimize,
            "idle": idle,
            "weight": weight,
            "slot": slot,
            "skip": skip,
            "wavelengths": wavelengths,
            "dedicated": dedicated,
            "service_rate": service_rate,
            "buffer": buffer,
        }
        self.__setstate__(_keywords.recipe_of(top, {} if defaults is None else defaults, stations, cases))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a model file, and its station table if it names one. The files are not needed afterwards."""
        path = os.fsdecode(path)
        # Rust goes first, since it refuses a file that is too large, and knows where the table is.
        loaded = native.Model.load(path)
        file, *tables = map(_keywords.read_file, loaded.files())
        return cls._of(Recipe(*file, table=tables[0] if tables else None), loaded)

    @classmethod
    def from_toml(cls, text: str) -> Model:
        """Reads the text of a model file. A station table is looked for in the working directory."""
        if not isinstance(text, str):
            raise refusal(f"`from_toml` takes text, not {type(text).__name__}", "for a file, use Model.load")
        recipe = Recipe(_TEXT_ORIGIN, text.encode(errors="replace"))
        read = recipe.read()
        tables = [_keywords.read_file(path) for path in read.files()]
        return cls._of(recipe._replace(table=tables[0] if tables else None), read)

    def to_toml(self) -> str:
        """A model file that stands alone: with every station, every change, and formulas as text."""
        return self._native.to_toml()

    def set(self, changes: Mapping[str, Any]) -> Model:
        """A new model with these changes, made in order as the command's `--set` makes them.

        A name is a top-level key, a key of every station as in `"nu"`, or a key of one station by name or
        position as in `"south.nu"` and `"2.nu"`. A value is a boolean, a formula, or a sequence with one
        value for each station. If the name holds the points of an `interp`, a sequence replaces those.

        Raises:
            ModelError: If there is no such station, or a value is not of its key's kind.
        """
        recipe = _keywords.changed(self._recipe, changes)
        return self._of(recipe, recipe.read())

    @classmethod
    def _of(cls, recipe: Recipe, built: native.Model) -> Model:
        model = cls.__new__(cls)
        vars(model).update(_recipe=recipe, _native=built, _compiled=None)
        return model

    @property
    def _problem(self) -> native.Problem:
        """Compiled on first use. Two threads may both do that, which does no harm."""
        problem = self._compiled
        if problem is None:
            try:
                problem = vars(self)["_compiled"] = self._native.compile()
            except native.ModelError as error:
                raise self._recipe.explain(error) from None
        return problem

    def __getstate__(self) -> Recipe:
        return self._recipe

    def __setstate__(self, recipe: Recipe) -> None:
        vars(self).update(_recipe=recipe, _native=recipe.read(), _compiled=None)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Model never changes: model.set({{{name!r}: ...}}) makes a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Model never changes")

    def __repr__(self) -> str:
        origin = self._recipe.origin
        heading = "pollopt.Model" if origin in (KEYWORDS, _TEXT_ORIGIN) else f"pollopt.Model from {origin}"
        try:
            problem = self._problem
        except native.ModelError as error:
            return f"<{heading}, which is not valid: {error}>"
        names = problem.names()
        shown = ", ".join(names[:_NAMES_SHOWN] + ["…"] * (len(names) > _NAMES_SHOWN))
        stations = f"{len(names):,} station{'' if len(names) == 1 else 's'} ({shown})"
        return f"<{heading}: {stations}, cycle {problem.cycle:g}, budget {problem.budget:g}>"
