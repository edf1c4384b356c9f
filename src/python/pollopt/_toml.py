"""Writes Python values as a model file. Whether they make sense there is for Rust to say."""

import re
from collections.abc import Mapping
from typing import Any

from ._refusals import refusal
from ._terms import number_text
from ._values import Values, is_sequence

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_ESCAPES = {ord('"'): '\\"', ord("\\"): "\\\\", **{code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F)}}
# No key of a model nests deeper than a case's `set = { south = { ys = [0, 1] } }`.
_DEEPEST_NESTING = 4


def quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


class Writer:
    """Puts each key of a table on a line of its own, which an error can then quote."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self._lines: list[str] = []

    def top(self, keys: Mapping[str, Any]) -> None:
        for key, value in keys.items():
            if value is not None:
                # Setting `minimize` always replaces it. The other keys may also be names of the stations.
                owner = key if key == "minimize" else ""
                self._lines.append(f"{key} = {self._value(value, owner, f'`{key}`', True)}")

    def table(self, heading: str, keys: Any, place: str) -> None:
        """`place` is what the user calls it."""
        if not isinstance(keys, Mapping):
            raise refusal(f"`{place}` must be a dict, not {type(keys).__name__}")
        self._lines.append(heading)
        self.keys(keys, place)

    def keys(self, keys: Mapping[str, Any], place: str) -> None:
        """Adds to the latest table."""
        for key, value in keys.items():
            if value is not None:
                text = self._value(value, key, f"{place}[{key!r}]", False)
                self._lines.append(f"{_key(key, place)} = {text}")

    def finish(self) -> bytes:
        return "\n".join(self._lines).encode(errors="replace")

    def _value(self, value: Any, key: str, place: str, has_booleans: bool, depth: int = 0) -> str:
        """Without `has_booleans`, True is 1, as it is in a column."""
        if depth > _DEEPEST_NESTING:
            raise refusal(f"{place} is nested too deeply")
        if isinstance(value, Mapping):
            pairs = [
                f"{_key(inner, place)} = {self._value(item, key, f'{place}[{inner!r}]', False, depth + 1)}"
                for inner, item in value.items()
                if item is not None
            ]
            return f"{{ {', '.join(pairs)} }}"
        if is_sequence(value):
            items = [
                self._value(item, key, f"{place}[{k}]", False, depth + 1) for k, item in enumerate(value)
            ]
            return f"[{', '.join(items)}]"
        plain = self._values.plain(value, key, place)
        if isinstance(plain, str):
            return quoted(plain)
        if isinstance(plain, bool) and has_booleans:
            return "true" if plain else "false"
        return number_text(float(plain))


def _key(key: object, place: str) -> str:
    if not isinstance(key, str):
        raise refusal(f"the keys of {place} must be text, and {key!r} is not")
    return key if _BARE_KEY.fullmatch(key) else quoted(key)
