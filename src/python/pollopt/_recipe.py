"""All that a model is built from, as plain data that pickles."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._refusals import refusal
from ._values import Part

# The origins of text that we write and the user never sees. The last is the crate's name for a change.
KEYWORDS = "Model()"
COLUMNS = "stations"
CHANGES = "--set"

Column = tuple[str, NDArray[np.float64]]


class Recipe(NamedTuple):
    """The arguments of `_native.Model.read`."""

    origin: str
    text: bytes
    table: tuple[str, bytes] | None = None
    names: Sequence[str] | None = None
    columns: Sequence[Column] | None = None
    # Each is a name and the text of its value.
    changes: Sequence[tuple[str, str]] = ()
    parts: Sequence[Part] = ()

    def read(self) -> _native.Model:
        parts = {part.name: part.text for part in self.parts}
        changes = [f"{name}={value}" for name, value in (*parts.items(), *self.changes)]
        try:
            return _native.Model.read(self.origin, self.text, self.table, self.names, self.columns, changes)
        except _native.ModelError as error:
            raise self.explain(error) from None

    def changed(self, changes: Mapping[str, str], parts: Sequence[Part]) -> Recipe:
        """With these changes last. What they replace is dropped, so that a loop of them does not pile up."""
        kept_changes = [(name, value) for name, value in self.changes if name not in changes]
        kept_parts = [part for part in self.parts if changes.keys().isdisjoint(_names_of(part.key))]
        return self._replace(changes=(*kept_changes, *changes.items()), parts=(*kept_parts, *parts))

    def defines(self, name: str) -> bool:
        """Whether the defaults or some station define `name`. It writes the whole model, so it is slow."""
        recipes = [self]
        if self.table is not None:
            # A table's column is read only if some formula uses it.
            recipes.append(self._replace(changes=[("_probe", name)]))
        tables = [table for recipe in recipes for table in re.split(r"\n(?=\[)", recipe.read().to_toml())]
        keys = "gain|types" if name == "gain" else re.escape(name)
        definition = re.compile(rf'^"?(?:{keys})"? = ', re.MULTILINE)
        return any(
            table.startswith(("[defaults", "[[station")) and definition.search(table) for table in tables
        )

    def explain(self, error: _native.ModelError) -> _native.ModelError:
        """The error, with a place in generated text put in terms of what the user gave."""
        origin = getattr(error, "origin", None)
        if origin not in (KEYWORDS, COLUMNS, CHANGES):
            return error
        fields = vars(error)
        line = re.match(rf"{re.escape(origin)}:(\d+):", str(error))
        place = self._place(origin, int(line[1]) if line else 1)
        message = f"{place}: {fields['message']}" if place else fields["message"]
        explained = refusal(message, fields["hint"], fields["kind"])
        if fields["excerpt"] and origin != COLUMNS and not fields["excerpt"].startswith("["):
            explained.args = (f"{explained}\n    {fields['excerpt']}",)
            vars(explained)["excerpt"] = fields["excerpt"]
        return explained

    def _place(self, origin: str, line: int) -> str | None:
        if origin == COLUMNS:
            return f"stations, row {line - 2}" if line > 1 else "stations"
        if origin == CHANGES:
            return None
        headings = [text for text in self.text.split(b"\n")[:line] if text.startswith(b"[")]
        if not headings:
            return None
        keyword = {b"[[station]]": "stations", b"[[case]]": "cases"}.get(headings[-1])
        return f"{keyword}[{headings.count(headings[-1]) - 1}]" if keyword else "defaults"


def without_generated_place(sentence: str) -> str:
    """The sentence of a warning, less the line and column of a text that the user never saw."""
    return re.sub(rf"^(?:{re.escape(KEYWORDS)}|{COLUMNS}):\d+:\d+: ", "", sentence)


def _names_of(key: str) -> tuple[str, str]:
    """The changes that replace `south.p`: that one, and `p`."""
    return key, key.rpartition(".")[2]
