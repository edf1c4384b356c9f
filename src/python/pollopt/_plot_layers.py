"""Draws the layers of a figure, so that they differ in greyscale as well as in colour."""

import sys
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Transform
from numpy.typing import NDArray

from ._plot_data import Color, Content, Layer, Panel, Scale, ends, literal, rgb

EDGE = sys.float_info.max
# A line toward a pole is cut off this many lengths of the axis away, before the renderer overflows.
FAR = 1e6
LONGEST_LABEL = 70

# By a line's rank among the colours of its figure. Lengths are in line widths.
DASHES = ["-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2.5, 2.5)), (0, (7, 1, 1, 1, 1, 1))]
MARKERS = ["s", "^", "D", "v", "P", "p"]
MARKERS_ON_A_LINE = 5
# By an area's rank among the labels of its figure.
HATCHES = ["", "//", "..", "\\\\", "xx", "--", "||", "o", "++", "////", "....", "\\\\\\\\", "xxxx", "*"]

FAINT = 0.35
# More dots than this are drawn smaller.
MANY_DOTS = 30
# Bars that are mostly narrower than this share of the panel would be all outline.
NARROW_BAR = 0.006
# On an area whose mean channel is below this, a hatch is white.
DARK = 110
INK = "0.12"

# The looks of each kind of layer that goes through its points. Lengths are in points.
LINES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.6},
    "faint_line": {"linewidth": 0.7, "alpha": 0.5},
    "contour": {"linewidth": 0.7},
    "dashes": {"linewidth": 1.0, "linestyle": (0, (4, 3))},
    "dots": {"linestyle": "none", "marker": "o", "markersize": 5.5},
    "crosses": {"linestyle": "none", "marker": "x", "markersize": 6, "markeredgewidth": 1.2},
}


class Painter:
    """Gives a series the same looks in every panel, and collects the legend."""

    def __init__(self, content: Content) -> None:
        layers = [layer for panel in content["panels"] for layer in panel["layers"] if layer["points"]]
        named = [layer for layer in layers if layer["label"]]
        self._line_colors = _colors([layer for layer in named if _is_a_series(layer)])
        self._faint_colors = _colors([layer for layer in named if layer["kind"] == "faint_line"])
        # A timetable's bars already differ in lightness and shape.
        areas = [] if content["rows"] else [layer for layer in named if layer["kind"] in ("tiles", "shade")]
        self._area_labels = list(dict.fromkeys(layer["label"] for layer in areas))
        self.legend: dict[str, Artist] = {}

    def paint(self, axes: Axes, panel: Panel) -> None:
        labelled = set()
        for layer in panel["layers"]:
            if not layer["points"]:
                continue
            draw = self._line if layer["kind"] in LINES else self._rectangles
            artist = draw(axes, layer, *_coordinates(axes, panel, layer))
            # One label of each to a panel, so that a user's own `axes.legend()` has no repeats.
            if layer["label"] and layer["label"] not in labelled:
                labelled.add(layer["label"])
                artist.set_label(literal(layer["label"], LONGEST_LABEL))
                self.legend.setdefault(layer["label"], artist)

    def _line(self, axes: Axes, layer: Layer, points: NDArray[np.float64], transform: Transform) -> Artist:
        looks = LINES[layer["kind"]] | self._distinction(axes, layer, points)
        if layer["kind"] == "dots" and len(points) > MANY_DOTS:
            looks["markersize"] /= 2
        line = Line2D(points[:, 0], points[:, 1], color=rgb(layer["color"]), transform=transform, **looks)
        return axes.add_line(line)

    def _distinction(self, axes: Axes, layer: Layer, points: NDArray[np.float64]) -> dict[str, Any]:
        """What tells a line from the others without its colour."""
        color = layer["color"]
        if layer["kind"] == "faint_line" and color in self._faint_colors:
            return {"linestyle": DASHES[self._faint_colors.index(color) % len(DASHES)]}
        count = len(self._line_colors)
        if color not in self._line_colors or count == 1:
            return {}
        rank = self._line_colors.index(color)
        marker = MARKERS[rank % len(MARKERS)]
        if layer["kind"] == "dots":
            return {"marker": marker}
        if not _is_a_series(layer):
            return {}
        looks = {
            "marker": marker,
            "markersize": 4.5,
            # Hollow, so that they are not taken for the dots that mark results.
            "markerfacecolor": "white",
            # Staggered, so that lines which coincide all show.
            "markevery": _marked(axes, points, (rank + 0.5) / count),
        }
        return looks | {"linestyle": DASHES[rank % len(DASHES)]} if layer["kind"] == "line" else looks

    def _rectangles(
        self, axes: Axes, layer: Layer, points: NDArray[np.float64], transform: Transform
    ) -> Artist:
        patch = PathPatch(_outlines(points), transform=transform, **self._area_looks(axes, layer, points))
        # `add_patch` would visit every corner to find limits, which are already set.
        return axes.add_artist(patch)

    def _area_looks(self, axes: Axes, layer: Layer, corners: NDArray[np.float64]) -> dict[str, Any]:
        color = rgb(layer["color"])
        label = layer["label"]
        hatch = HATCHES[self._area_labels.index(label) % len(HATCHES)] if label in self._area_labels else ""
        if layer["kind"] == "shade":
            # The outline keeps a very narrow range in sight.
            return {
                "facecolor": (*color, FAINT),
                "edgecolor": (*color, FAINT),
                "linewidth": 1,
                "hatch": hatch,
            }
        if layer["kind"] == "bars":
            widths = corners[1::2, 0] - corners[0::2, 0]
            is_outlined = np.median(widths) >= NARROW_BAR * axes.viewLim.width
            return {"facecolor": color, "edgecolor": INK, "linewidth": 0.4 if is_outlined else 0}
        if hatch:
            hatch_color = "white" if np.mean(layer["color"]) < DARK else "0.25"
            return {"facecolor": color, "edgecolor": hatch_color, "linewidth": 0, "hatch": hatch}
        # An outline of their own colour closes the seams that a PDF viewer shows between a heat map's tiles.
        return {"facecolor": color, "edgecolor": color, "linewidth": 0 if label else 0.3}


def _is_a_series(layer: Layer) -> bool:
    """Whether it is a line that the command tells from others by its hue."""
    is_grey = len(set(layer["color"])) == 1
    # Dashes are a skipped station's curve, or else a straight guide between two points.
    is_dashed_curve = layer["kind"] == "dashes" and len(layer["points"]) > 2
    return (layer["kind"] == "line" or is_dashed_curve) and not is_grey


def _colors(layers: list[Layer]) -> list[Color]:
    """Each colour once, in order."""
    return [list(color) for color in dict.fromkeys(tuple(layer["color"]) for layer in layers)]


def _coordinates(axes: Axes, panel: Panel, layer: Layer) -> tuple[NDArray[np.float64], Transform]:
    """A layer from edge to edge is tied to the frame, so that it follows if a user changes the limits."""
    x, y = np.array(layer["points"], dtype=np.float64).T
    if np.all(np.abs(y) == EDGE):
        return np.column_stack([_on_scale(x, panel["x"]), y > 0]), axes.get_xaxis_transform()
    if np.all(np.abs(x) == EDGE):
        return np.column_stack([x > 0, _on_scale(y, panel["y"])]), axes.get_yaxis_transform()
    return np.column_stack([_on_scale(x, panel["x"]), _on_scale(y, panel["y"])]), axes.transData


def _on_scale(values: NDArray[np.float64], scale: Scale) -> NDArray[np.float64]:
    """Brings what is infinite, or nearly, to a finite distance beyond the panel's edge."""
    low, high = sorted(ends(scale))
    if scale["logarithmic"]:
        return np.clip(values, low / FAR, high * FAR)
    reach = FAR * (high - low)
    return np.clip(values, low - reach, high + reach)


def _marked(axes: Axes, points: NDArray[np.float64], phase: float) -> list[int]:
    """The indices of a few points, evenly spread across the panel and shifted by a share of their spacing."""
    drawn = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(drawn) == 0:
        return []
    across = (axes.transScale + axes.transLimits).transform(points[drawn])[:, 0]
    wanted = (np.arange(MARKERS_ON_A_LINE) + phase) / MARKERS_ON_A_LINE
    return sorted({int(drawn[np.abs(across - share).argmin()]) for share in wanted})


def _outlines(corners: NDArray[np.float64]) -> Path:
    """One path around all the rectangles, each of which lies between a pair of corners."""
    (left, bottom), (right, top) = corners[0::2].T, corners[1::2].T
    x = np.column_stack([left, right, right, left])
    y = np.column_stack([bottom, bottom, top, top])
    return Path.make_compound_path_from_polys(np.stack([x, y], axis=-1))
