"""The names of a schedule's rows, and what has room on its bars. Lengths are in points."""

from matplotlib.axes import Axes

from ._plot_data import BarLabel, Rows, literal

FONT_SIZE = 9
LINE_HEIGHT = 1.2 * FONT_SIZE
# The mean width of a character.
CHARACTER_WIDTH = 0.64 * FONT_SIZE
# The share of its row's height that a bar has.
BAR_HEIGHT = 0.76
# A name that is cut to fewer characters than this says nothing.
SHORTEST_NAME = 5
# The rows that are named, if not all can be, are so many apart.
ROUND_STEPS = (1, 2, 5, 10, 20, 50)


def letter(axes: Axes, rows: Rows, width: float, height: float) -> None:
    """`width` and `height` are those of the axes."""
    row_height = height / max(len(rows["names"]), 1)
    _name_rows(axes, rows["names"], row_height)
    first, last = axes.get_xlim()
    for label in rows["labels"]:
        start, end = label["during"]
        _write_on_bar(axes, label, width * (end - start) / (last - first), BAR_HEIGHT * row_height)


def _name_rows(axes: Axes, names: list[str], row_height: float) -> None:
    step = next((step for step in ROUND_STEPS if step * row_height >= LINE_HEIGHT), ROUND_STEPS[-1])
    named = [row for row in range(len(names)) if row == 0 or (row + 1) % step == 0]
    axes.set_yticks(named, [names[row] for row in named])
    # A line through a row of bars would show wherever it is idle.
    axes.grid(False, axis="y")


def _write_on_bar(axes: Axes, label: BarLabel, width: float, height: float) -> None:
    """The first that fits: the name over its detail, the name, the name upright, or its beginning."""
    if height < LINE_HEIGHT:
        return
    name, detail = label["name"], label["detail"]
    across, upward = int(width / CHARACTER_WIDTH), int(height / CHARACTER_WIDTH)
    rotation = 0
    if max(len(name), len(detail)) <= across and height >= 3 * LINE_HEIGHT:
        text = f"{literal(name, across)}\n{detail}"
    elif len(name) > across and len(name) <= upward and width >= LINE_HEIGHT:
        text = literal(name, upward)
        rotation = 90
    elif across >= min(len(name), SHORTEST_NAME):
        text = literal(name, across)
    else:
        return
    middle = sum(label["during"]) / 2
    axes.text(
        middle,
        label["row"],
        text,
        rotation=rotation,
        fontsize=FONT_SIZE,
        color="black",
        ha="center",
        va="center",
        clip_on=True,
        in_layout=False,
    )
