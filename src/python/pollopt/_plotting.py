"""Draws the command's figures in matplotlib.

The crate decides what a figure shows, and hands that over as JSON: the `Figure` of
src/report/plot/figure.rs. The `_plot_*` modules decide only how it looks.
"""

import json
from typing import TYPE_CHECKING

from ._optional import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(figure_json: str) -> "Figure":
    """A new figure, which pyplot does not know of."""
    require("matplotlib", "plot()")
    # It imports matplotlib, which is optional.
    from ._plot_figure import figure_of

    return figure_of(json.loads(figure_json))
