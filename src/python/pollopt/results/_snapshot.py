"""Stands in for a `_native.Report`, which does not pickle, by keeping all that it can be asked for.

Solving again after unpickling would be smaller, but could take minutes and give another answer.
"""

import zlib
from collections.abc import Iterable

from .. import _native
from .._native import ModelError
from ._record import Floats

# What the command's `--digits` takes.
DIGITS = range(1, 18)

_FORMATS = ("json", "csv", "table", "markdown", "latex")
_RENDERINGS: list[tuple[str, int | None]] = [
    *((name, None) for name in _FORMATS),
    *(("latex", digits) for digits in DIGITS),
]


class Snapshot:
    """Has the methods of `_native.Report`, with the figures that `shows` names."""

    def __init__(self, report: _native.Report, shows: Iterable[str | None]) -> None:
        self._passed = report.passed()
        self._summary = _pack(report.summary())
        self._texts = {rendering: _pack(report.render(*rendering)) for rendering in _RENDERINGS}
        self._station_columns = report.station_columns()
        self._figures: dict[str | None, bytes | None] = {}
        self._refusals: dict[str | None, str] = {}
        for show in shows:
            self._keep_figure(report, show)

    def _keep_figure(self, report: _native.Report, show: str | None) -> None:
        try:
            figure = report.figure(show)
        except ModelError as refusal:
            self._refusals[show] = str(refusal)
        else:
            self._figures[show] = None if figure is None else _pack(figure)

    def passed(self) -> bool:
        return self._passed

    def summary(self) -> str:
        return _unpack(self._summary)

    def render(self, format: str, digits: int | None = None) -> str:
        return _unpack(self._texts[format, digits])

    def station_columns(self) -> dict[str, Floats]:
        return self._station_columns

    def figure(self, show: str | None = None) -> str | None:
        if show not in self._figures:
            unknown = f"this result was pickled without a plot of `{show}`"
            raise ModelError(self._refusals.get(show, unknown))
        figure = self._figures[show]
        return None if figure is None else _unpack(figure)


def _pack(text: str) -> bytes:
    return zlib.compress(text.encode(), zlib.Z_BEST_SPEED)


def _unpack(packed: bytes) -> str:
    return zlib.decompress(packed).decode()
