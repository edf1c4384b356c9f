"""Lays out a figure: its panels, axes, colour bar and legend. Lengths are in inches."""

import io
import math
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from ._plot_data import ColorKey, Content, Panel, ends, literal, rgb
from ._plot_layers import LONGEST_LABEL, Painter
from ._plot_timetable import letter

POINTS_PER_INCH = 72
TITLE_HEIGHT = 0.4
COLOR_BAR_WIDTH = 1.0
# Around the title, the legend and each panel with its labels.
PADDING = 0.07
# What a panel's caption, ticks and labels take of its size.
PANEL_MARGIN = 0.8
# The mean widths of a character.
TITLE_CHARACTER = 0.09
LABEL_CHARACTER = 0.075

LEGEND_ROW = 0.25
# What an entry takes besides its label: the sample, and the gap before the next.
LEGEND_ENTRY = 0.8
# In font sizes: long enough to show a pattern of dashes, and high enough to show a hatch.
SAMPLE_LENGTH = 3.0
SAMPLE_HEIGHT = 1.1

# A timetable grows with its rows. They are as high as lets them fill the usual height, within limits.
TIMETABLE_WIDTH = 10.0
USUAL_TIMETABLE_HEIGHT = 2.8
GREATEST_TIMETABLE_HEIGHT = 13.0
HIGHEST_ROW = 1.1
LOWEST_ROW = 0.32

GRID_COLOR = "0.9"


class NotebookFigure(Figure):
    """A figure that a notebook can show even if pyplot, which would teach it how, was never used."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


class Tiling(NamedTuple):
    """How many panels stand side by side, and the size of each."""

    columns: int
    width: float
    height: float


def figure_of(content: Content) -> Figure:
    panels = content["panels"]
    tiling = _tiling(content)
    rows = max(math.ceil(len(panels) / tiling.columns), 1)
    width = tiling.columns * tiling.width + (COLOR_BAR_WIDTH if content["key"] else 0)
    layout = ConstrainedLayoutEngine(w_pad=PADDING, h_pad=PADDING)
    figure = NotebookFigure(figsize=(width, TITLE_HEIGHT + rows * tiling.height), layout=layout)
    figure.suptitle(literal(content["title"], int(width / TITLE_CHARACTER)))

    painter = Painter(content)
    for position, panel in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, tiling.columns, position)
        _set_up(axes, panel, int(tiling.width / LABEL_CHARACTER))
        painter.paint(axes, panel)
        if content["key"]:
            _add_key(figure, axes, content["key"])
        if content["rows"]:
            inner_width = POINTS_PER_INCH * (tiling.width - PANEL_MARGIN)
            inner_height = POINTS_PER_INCH * (tiling.height - PANEL_MARGIN)
            letter(axes, content["rows"], inner_width, inner_height)
    if painter.legend:
        _add_legend(figure, painter.legend)
    return figure


def _tiling(content: Content) -> Tiling:
    if content["rows"]:
        count = max(len(content["rows"]["names"]), 1)
        row_height = min(max(USUAL_TIMETABLE_HEIGHT / count, LOWEST_ROW), HIGHEST_ROW)
        return Tiling(1, TIMETABLE_WIDTH, PANEL_MARGIN + min(count * row_height, GREATEST_TIMETABLE_HEIGHT))
    match len(content["panels"]):
        case 0 | 1:
            return Tiling(1, 6.4, 4.8)
        case 2:
            return Tiling(2, 4.8, 3.8)
        case 4:
            return Tiling(2, 4.6, 3.1)
        case _:
            return Tiling(3, 3.6, 3.0)


def _set_up(axes: Axes, panel: Panel, longest: int) -> None:
    axes.set_title(literal(panel["caption"], longest), fontsize="medium")
    axes.set_xscale("log" if panel["x"]["logarithmic"] else "linear")
    axes.set_yscale("log" if panel["y"]["logarithmic"] else "linear")
    axes.set_xlim(ends(panel["x"]))
    axes.set_ylim(ends(panel["y"]))
    for axis, scale in [(axes.xaxis, panel["x"]), (axes.yaxis, panel["y"])]:
        axis.set_label_text(literal(scale["label"], longest))
        if scale["is_whole"] and not scale["logarithmic"]:
            axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.grid(True, color=GRID_COLOR)
    axes.set_axisbelow(True)


def _add_key(figure: Figure, axes: Axes, key: ColorKey) -> None:
    """A heat map's colour bar, and the values on its contours."""
    scale = key["scale"]
    norm = LogNorm(*ends(scale)) if scale["logarithmic"] else Normalize(*ends(scale))
    shades = ListedColormap([rgb(shade) for shade in key["shades"]])
    figure.colorbar(ScalarMappable(norm, shades), ax=axes, label=literal(scale["label"], LONGEST_LABEL))
    ground = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    for tag in key["tags"]:
        # In the data's coordinates, a tag stays on its contour if a user changes the limits.
        x, y = (axes.transScale + axes.transLimits).inverted().transform(tag["at"])
        axes.text(
            x,
            y,
            tag["text"],
            fontsize="small",
            color="black",
            ha="center",
            va="center",
            bbox=ground,
            clip_on=True,
        )


def _add_legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Below the panels, in as few rows as fit. The figure grows by its height."""
    longest = min(max(map(len, entries)), LONGEST_LABEL)
    most_columns = max(int(figure.get_figwidth() / (LEGEND_ENTRY + LABEL_CHARACTER * longest)), 1)
    rows = math.ceil(len(entries) / most_columns)
    figure.set_figheight(figure.get_figheight() + rows * LEGEND_ROW)
    figure.legend(
        handles=list(entries.values()),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        frameon=False,
        handlelength=SAMPLE_LENGTH,
        handleheight=SAMPLE_HEIGHT,
    )
