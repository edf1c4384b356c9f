"""The command's figures, in matplotlib."""

import gc
import io
import itertools
import json
import pickle
import subprocess
import sys
import weakref

import matplotlib
import numpy as np
import pollopt
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from pollopt._plotting import draw

# Such as of a layout that does not fit, or of a character that the font lacks.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

DEFAULTS = {"switchover": 2, "p": "1 - exp(-nu*V)", "q": 0.5, "nu": 1}
THREE = pollopt.Model(cycle=14, defaults=DEFAULTS, stations={"gain": [3, 2, 1]})
S_SHAPED = THREE.set({"p": "gammainc(3, nu*V)", "q": 1})
MANY = pollopt.Model(
    cycle=14,
    wavelengths=16,
    defaults=DEFAULTS | {"switchover": 0.2},
    stations={"gain": np.linspace(1, 3, 64)},
)
GAINS = np.geomspace(0.001, 10, 21)
EDGE = sys.float_info.max

RESULTS = {
    "solve": lambda: pollopt.solve(THREE),
    "solve, many": lambda: pollopt.solve(MANY.set({"wavelengths": 1})),
    "solve, in slots": lambda: pollopt.solve(THREE.set({"slot": 0.5})),
    "schedule": lambda: pollopt.schedule(THREE),
    "schedule, many": lambda: pollopt.schedule(MANY, gap=0.05),
    "check": lambda: pollopt.check(S_SHAPED),
    "curve": lambda: pollopt.curve(THREE),
    "sweep": lambda: pollopt.sweep(THREE, {"3.gain": GAINS}),
    "regime map": lambda: pollopt.sweep(THREE, {"2.gain": GAINS, "3.gain": GAINS}),
    "heat map": lambda: pollopt.sweep(THREE, {"nu": [1, 1.5, 2], "cycle": [12, 14, 16]}),
}


def legend_of(figure):
    (legend,) = figure.legends
    return {text.get_text(): handle for text, handle in zip(legend.texts, legend.legend_handles, strict=True)}


def line_of(axes, label):
    (line,) = [line for line in axes.lines if line.get_label() == label]
    return line


def saved(figure, format):
    file = io.BytesIO()
    figure.savefig(file, format=format)
    return file.getvalue()


def figure_with(kind, points):
    scale = {"label": "x", "lo": 0, "hi": 4, "logarithmic": False, "is_whole": False}
    layer = {"kind": kind, "color": [0, 114, 178], "points": points, "label": "it"}
    panel = {"caption": "", "x": scale, "y": scale, "layers": [layer]}
    return draw(json.dumps({"title": "", "panels": [panel], "key": None, "rows": None}))


@pytest.mark.parametrize("study", RESULTS)
def test_every_figure_has_the_commands_words_and_saves_as_pdf(study):
    result = RESULTS[study]()
    content = json.loads(result._report.figure())
    figure = result.plot()
    assert isinstance(figure, Figure) and figure.get_suptitle() == content["title"]
    assert len(figure.axes) == len(content["panels"]) + bool(content["key"])
    for axes, panel in zip(figure.axes, content["panels"], strict=False):
        assert (axes.get_xlabel(), axes.get_ylabel()) == (panel["x"]["label"], panel["y"]["label"])
        assert axes.get_title() == panel["caption"]
    layers = [layer for panel in content["panels"] for layer in panel["layers"]]
    labels = {layer["label"] for layer in layers if layer["label"] and layer["points"]}
    assert labels == (set(legend_of(figure)) if figure.legends else set())
    assert saved(figure, "pdf").startswith(b"%PDF")


def test_the_optimum_is_marked_at_the_answers_windows():
    answer = pollopt.solve(THREE)
    revenues, slopes = answer.plot().axes
    assert line_of(revenues, "optimum").get_xdata() == pytest.approx(answer.windows)
    assert line_of(slopes, "optimum").get_ydata() == pytest.approx([answer.price] * 3)


def test_a_sweep_has_its_windows_and_threshold_on_a_logarithmic_axis():
    sweep = RESULTS["sweep"]()
    axes = sweep.plot().axes[0]
    low, high = axes.get_xlim()
    assert axes.get_xscale() == "log" and 0.0005 < low < 0.001 and 10 < high < 20
    assert line_of(axes, "station 3").get_ydata() == pytest.approx([own.windows[2] for own in sweep.points])
    assert line_of(axes, "threshold").get_xdata() == pytest.approx([sweep.thresholds[0].at] * 2)


def test_lines_differ_without_colour_and_are_alike_in_each_panel():
    six = pollopt.Model(cycle=20, defaults=DEFAULTS, stations={"gain": np.arange(1, 7)})
    left, right = (
        [line_of(axes, f"station {k}") for k in range(1, 7)] for axes in pollopt.solve(six).plot().axes
    )
    for first, second in itertools.combinations(left, 2):
        assert first.get_marker() != second.get_marker()
        assert first._unscaled_dash_pattern != second._unscaled_dash_pattern
    assert [line.get_marker() for line in left] == [line.get_marker() for line in right]


def test_regimes_differ_without_colour():
    hatches = [handle.get_hatch() for handle in legend_of(RESULTS["regime map"]().plot()).values()]
    assert len(set(hatches)) == len(hatches) > 2


def test_a_heat_maps_colour_bar_spans_its_values():
    sweep = RESULTS["heat map"]()
    revenues = [point.revenue for point in sweep.points]
    axes, bar = sweep.plot("revenue").axes
    assert bar.get_ylabel() == "revenue"
    assert bar.get_ylim() == pytest.approx((min(revenues), max(revenues)))
    assert axes.texts and all(min(revenues) < float(tag.get_text()) < max(revenues) for tag in axes.texts)


@pytest.mark.parametrize("study", ["schedule", "schedule, many"])
def test_a_schedules_names_stay_apart(study):
    figure = RESULTS[study]().plot()
    figure.draw_without_rendering()
    (axes,) = figure.axes
    boxes = [text.get_window_extent() for text in axes.texts]
    assert axes.yaxis_inverted() and len(boxes) >= 3
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_names_are_not_mathtext_but_a_users_labels_are():
    stations = [{"name": r"$\nonsense$", "gain": 2}, {"name": "_x^2$", "gain": 1}]
    model = pollopt.Model(title="From $1 to $2", cycle=10, defaults=DEFAULTS, stations=stations)
    for study in (pollopt.solve, pollopt.schedule, pollopt.check):
        figure = study(model).plot()
        figure.axes[0].set_xlabel(r"$\alpha$")
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            svg = saved(figure, "svg").decode()
        assert r"$\nonsense$" in svg and "_x^2$" in svg and "From $1 to $2" in svg
        assert "α" in svg


def test_null_breaks_a_line_and_a_pole_stays_finite():
    figure = figure_with("line", [[0, EDGE], [1, 1], [2, None], [3, 1], [4, -1e300]])
    heights = figure.axes[0].lines[0].get_ydata()
    assert list(np.isfinite(heights)) == [True, True, False, True, True]
    assert 4 < heights[0] < 1e9 and -1e9 < heights[-1] < 0
    assert saved(figure, "png").startswith(b"\x89PNG")


def test_a_shade_from_edge_to_edge_follows_new_limits():
    (axes,) = figure_with("shade", [[1, -EDGE], [2, EDGE]]).axes
    axes.set_ylim(-100, 100)
    (shade,) = axes.findobj(PathPatch)
    assert shade.get_window_extent().intervaly == pytest.approx(axes.bbox.intervaly)


def test_a_figure_pickles_and_is_freed():
    figure = pollopt.solve(THREE).plot()
    assert len(pickle.loads(pickle.dumps(figure)).axes) == 2
    reference = weakref.ref(figure)
    del figure
    gc.collect()
    assert reference() is None


def test_matplotlib_is_imported_late_and_left_as_it_was():
    script = """
import sys
import pollopt
assert "matplotlib" not in sys.modules
import matplotlib
before = matplotlib.rcParams.copy()
model = pollopt.Model(budget=1, defaults={"revenue": "ln(a + V)"}, stations={"a": [1, 1.5]})
assert pollopt.solve(model).plot()._repr_png_().startswith(b"\\x89PNG")
assert "matplotlib.pyplot" not in sys.modules
assert all(matplotlib.rcParams[key] == before[key] for key in before if key != "backend")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert run.returncode == 0, run.stderr


def test_a_missing_matplotlib_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install 'matplotlib'"):
        pollopt.solve(THREE).plot()
