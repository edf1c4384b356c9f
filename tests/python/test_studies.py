"""The studies and their results, with the command as the reference."""

import csv
import functools
import io
import json
import math
import pickle
import sys
import tracemalloc
import typing
import warnings
from pathlib import Path

import numpy as np
import pollopt
import pytest
from pollopt import Model, ModelError, ModelWarning, results
from pollopt.results._record import Record, field_types

MODELS = Path(__file__).resolve().parents[2] / "models"
MODEL_FILES = sorted(path.relative_to(MODELS).as_posix() for path in MODELS.rglob("*.toml"))
CYCLES = 1000
STUDIES_WITH_PLOTS = {"solve", "schedule", "check", "curve", "sweep"}
STUDIES = sorted(STUDIES_WITH_PLOTS | {"certify", "compare", "verify", "derive", "sensitivity", "simulate"})

pytestmark = pytest.mark.filterwarnings("ignore::pollopt.ModelWarning")


def load(name):
    return Model.load(MODELS / name)


def joined(numbers):
    return ",".join(map(repr, numbers.tolist()))


def options_for(study, model):
    """The same options for a study twice: as keywords, and as the command's arguments."""
    if study == "certify":
        answer = pollopt.solve(model)
        keywords = {"windows": answer.windows, "assign": answer.assignment}
        return keywords, ["--windows", joined(answer.windows), "--assign", joined(answer.assignment)]
    if study == "sweep":
        name = pollopt.sensitivity(model).parameters[0].name
        now = getattr(model._problem, name)
        # The points are close, since locating a threshold between them would be slow in some models.
        values = np.array([now, now + 0.001])
        return {"vary": {name: values}}, ["--vary", f"{name}=[{joined(values)}]"]
    if study == "simulate":
        return {"cycles": CYCLES, "seed": 7}, ["--cycles", str(CYCLES), "--seed", "7"]
    if study == "curve":
        return {"points": 5}, ["--points", "5"]
    return {}, []


def run(study, model):
    return getattr(pollopt, study)(model, **options_for(study, model)[0])


def without_times(data):
    if isinstance(data, dict):
        return {key: without_times(value) for key, value in data.items() if key != "seconds"}
    return [without_times(item) for item in data] if isinstance(data, list) else data


@pytest.fixture(scope="module")
def examples():
    """Results that between them hold every kind of record, and every column of CSV."""
    found = []
    for name in ["packet-types", "least-cost", "queues", "optional-ports", "slots", "lognormal"]:
        model = load(f"{name}.toml")
        for study in STUDIES:
            try:
                found.append(run(study, model))
            except ModelError:
                continue
    three_ports = load("paper/example2.toml")
    found.append(pollopt.solve(three_ports, trace=True, timings=True))
    found.append(pollopt.sweep(three_ports, {"3.gain": "0.001:10:5:log"}))
    found.append(pollopt.sweep(three_ports, {"wavelengths": [1, 2], "cycle": [1, 14]}))
    found.append(pollopt.verify(load("paper/table1.toml")))
    return found


# The command


# Runs `python -m pollopt` many times. It forks for each, since starting Python is the slow part.
MANY_COMMANDS = """
import json, os, runpy, sys, pollopt
for arguments in json.loads(sys.argv[1]):
    if os.fork() == 0:
        sys.argv[1:] = arguments
        runpy.run_module("pollopt", run_name="__main__")
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="forks")
@pytest.mark.parametrize("name", MODEL_FILES)
def test_every_study_gives_the_json_of_the_command(name, run_python, tmp_path):
    model = load(name)
    options = {study: options_for(study, model) for study in STUDIES}
    commands = [
        [study, str(MODELS / name), *arguments, "--format", "json", "--output", str(tmp_path / study)]
        for study, (_, arguments) in options.items()
    ]
    ran = run_python("-c", MANY_COMMANDS, json.dumps(commands))
    exit_codes = dict(zip(STUDIES, map(int, ran.stdout.split()), strict=True))
    assert exit_codes["solve"] == 0, ran.stderr

    for study, (keywords, _) in options.items():
        if exit_codes[study] == 2:
            with pytest.raises(ModelError):
                getattr(pollopt, study)(model, **keywords)
            continue
        result = getattr(pollopt, study)(model, **keywords)
        expected = json.loads((tmp_path / study).read_text(encoding="utf-8"))
        assert without_times(result.to_dict()) == without_times(expected), study
        assert result.passed == (exit_codes[study] == 0), study


@pytest.mark.parametrize(
    ("arguments", "render"),
    [
        ([], lambda answer: f"{answer}\n"),
        (["--format", "markdown"], lambda answer: answer._repr_markdown_()),
        (["--format", "latex"], lambda answer: answer.to_latex()),
        (["--format", "latex", "--digits", "3"], lambda answer: answer.to_latex(digits=3)),
    ],
)
def test_tables_are_those_of_the_command(arguments, render, three_ports, run_python):
    ran = run_python("-m", "pollopt", "solve", MODELS / "paper/example2.toml", *arguments)
    assert (ran.returncode, ran.stdout) == (0, render(pollopt.solve(three_ports)))


def test_the_command_keeps_its_name_and_exit_codes(run_python):
    assert run_python("-m", "pollopt", "check", MODELS / "lognormal.toml").returncode == 1
    misused = run_python("-m", "pollopt", "solve")
    assert misused.returncode == 2
    assert "Usage: pollopt solve" in misused.stderr


# Options


def test_options_reach_the_study(three_ports):
    assert pollopt.solve(three_ports, solver="price", time_limit=math.inf).solver == "price"
    assert pollopt.solve(three_ports, verify=False).status == "feasible"
    assert pollopt.solve(three_ports, trace=True).trace.ranking[0][0] == "1"
    assert pollopt.solve(three_ports, timings=True).seconds.solve >= 0
    assert pollopt.schedule(three_ports, solver="price").solver == "price"
    assert pollopt.check(three_ports, method="sample", samples=64).concavity == "sampled"
    assert not pollopt.certify(three_ports, [4, 3, 1]).passed
    assert pollopt.certify(three_ports, [4, 3, 1], gap=0.1).passed
    assert [own.name for own in pollopt.curve(three_ports, station=[1, "3"]).stations] == ["1", "3"]
    assert [own.name for own in pollopt.sensitivity(three_ports, parameter="cycle").parameters] == ["cycle"]
    assert pollopt.sweep(three_ports, {"cycle": [14]}, verify=False).points[0].status == "feasible"
    simulation = pollopt.simulate(three_ports, cycles=1e3, windows=[4, 3, 1])
    assert (simulation.cycles, simulation.stations[0].window) == (1000, 4)


def test_a_skipped_station_is_assigned_zero_or_none(three_ports):
    frame = three_ports.set({"skip": True})
    for skipped in (0, None):
        assert pollopt.certify(frame, [5, 5, 0], assign=[1, 1, skipped]).wavelengths.tolist() == [1, 1, 0]


def test_verify_takes_several_models():
    tables = [load("paper/table1.toml"), load("paper/table2.toml")]
    assert len(pollopt.verify(tables).cases) == sum(len(pollopt.verify(table).cases) for table in tables)


@pytest.mark.parametrize(
    ("grid", "logarithmic"),
    [
        (np.geomspace(0.001, 10, 9), True),
        ([8, 4, 2, 1], True),
        ("0.001:10:9:log", True),
        ("1:3:3", False),
        (np.linspace(1, 1 + 1e-7, 4), False),
        (range(3), False),
        ([1, 2, 5], False),
        ([1, 10], False),
        ([2], False),
    ],
)
def test_only_a_geometric_grid_gets_a_logarithmic_axis(grid, logarithmic, three_ports):
    (axis,) = pollopt.sweep(three_ports, {"3.gain": grid}).axes
    assert axis.logarithmic == logarithmic
    assert isinstance(grid, str) or axis.values.tolist() == list(grid)


@pytest.mark.parametrize(
    ("study", "keywords", "culprit"),
    [
        ("solve", {"solver": "simplex"}, "simplex"),
        ("solve", {"solver": None}, "solver"),
        ("solve", {"gap": -1}, "gap"),
        ("solve", {"gap": "small"}, "gap"),
        ("solve", {"time_limit": -1}, "time"),
        ("solve", {"time_limit": math.nan}, "time"),
        ("solve", {"verify": "no"}, "verify"),
        ("solve", {"progress": "yes"}, "progress"),
        ("check", {"method": "guess"}, "guess"),
        ("check", {"samples": -1}, "samples"),
        ("certify", {"windows": [4, 4]}, "windows"),
        ("certify", {"windows": [[4, 3, 1]]}, "windows"),
        ("certify", {"windows": [4, 4, math.nan]}, "windows"),
        ("certify", {"windows": [4, 3, 1], "assign": [1, 1, 1.5]}, "assign"),
        ("curve", {"station": "south"}, "south"),
        ("curve", {"points": 2.5}, "points"),
        ("sensitivity", {"parameter": "nothing"}, "nothing"),
        ("simulate", {"seed": 2**64}, "seed"),
        ("sweep", {"vary": "cycle=7:9:3"}, "vary"),
        ("sweep", {"vary": {}}, "one or two"),
        ("sweep", {"vary": {"cycle": [14], "nu": [1], "k": [1]}}, "one or two"),
        ("sweep", {"vary": {"cycle": 14}}, "cycle"),
        ("sweep", {"vary": {"cycle": []}}, "values"),
        ("sweep", {"vary": {"cycle": "7:9"}}, "POINTS"),
        ("sweep", {"vary": {"nothing": [1, 2]}}, "nothing"),
        ("sweep", {"vary": {"cycle": [14]}, "executor": 4}, "executor"),
    ],
)
def test_a_bad_option_is_named(study, keywords, culprit, three_ports):
    with pytest.raises(ModelError, match=culprit):
        getattr(pollopt, study)(three_ports, **keywords)


def test_a_path_is_not_a_model():
    with pytest.raises(ModelError, match=r"Model\.load"):
        pollopt.solve("model.toml")


@pytest.mark.parametrize("study", sorted(set(STUDIES) - {"verify"}))
def test_a_warning_points_at_the_callers_line(study, three_ports):
    model = Model.from_toml(three_ports.to_toml().replace("[defaults]", "[defaults]\nspare = 1"))
    keywords, _ = options_for(study, model)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result, line = getattr(pollopt, study)(model, **keywords), sys._getframe().f_lineno
    assert "spare" in result.warnings[0]
    assert [str(warning.message) for warning in caught] == result.warnings
    assert {(own.category, own.filename, own.lineno) for own in caught} == {(ModelWarning, __file__, line)}


# Attributes


@functools.cache
def declared(kind):
    return set(field_types(kind))


def assert_shows(value, data, seen):
    """That `value` has all of `data` and nothing else. Notes the kinds of record in `seen`."""
    if isinstance(value, Record):
        seen.add(type(value))
        left_out = {"types"} if isinstance(value, results.StationAnswer) and not value.types else set()
        assert declared(type(value)) - left_out == set(data), type(value)
        for name, item in data.items():
            assert_shows(getattr(value, name), item, seen)
    elif isinstance(value, (list, tuple, np.ndarray)):
        is_numbers = len(data) > 0 and all(isinstance(item, (int, float)) for item in data)
        assert isinstance(value, np.ndarray) or not is_numbers
        for own, item in zip(value, data, strict=True):
            assert_shows(own, item, seen)
    elif data is None:
        assert value is None or not math.isfinite(value) or (isinstance(value, np.int64) and value == 0)
    else:
        assert value == data


def test_the_declared_fields_are_exactly_those_of_the_json(examples):
    seen = set()
    for result in examples:
        assert_shows(result, result.to_dict(), seen)
    assert {kind.__name__ for kind in seen} == set(results.__all__) - {"Result"}


@pytest.mark.parametrize("name", results.__all__)
def test_fields_are_documented_and_can_be_completed(name):
    kind = getattr(results, name)
    public = {own for own in typing.get_type_hints(kind) if not own.startswith("_")}
    assert public == declared(kind) <= set(dir(kind))
    assert kind.__doc__ and all(getattr(kind, own).__doc__ for own in public)


def test_the_arrays_of_an_answer_match_its_stations():
    answer = pollopt.solve(load("optional-ports.toml"))
    assert answer.windows.tolist() == [own.window for own in answer.stations]
    assert answer.revenues.tolist() == [own.revenue for own in answer.stations]
    assert answer.slopes.tolist() == [own.slope for own in answer.stations]
    assert answer.assignment.tolist() == [own.wavelength or 0 for own in answer.stations]
    assert set(answer.assignment) == {0, 1}


def test_a_result_cannot_be_changed_by_accident(three_ports):
    answer = pollopt.solve(three_ports)
    with pytest.raises(AttributeError, match="read-only"):
        answer.revenue = 0
    with pytest.raises(ValueError, match="read-only"):
        answer.windows[0] = 0
    answer.bounds.to_dict().clear()
    assert answer.bounds.lower <= answer.revenue <= answer.bounds.upper


def test_a_large_answer_has_no_python_object_for_each_station():
    count = 20_000
    defaults = {"switchover": 0.1, "p": "1 - exp(-V)", "q": 0.5}
    model = Model(cycle=count, defaults=defaults, stations={"gain": np.linspace(1, 3, count)})
    tracemalloc.start()
    try:
        answer = pollopt.solve(model)
        assert (answer.status, answer.windows.shape) == ("certified", (count,))
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < count * sys.getsizeof(1.0)


# Tables and plots


def test_a_dataframe_has_every_cell_of_the_csv(examples):
    pandas = pytest.importorskip("pandas")
    for result in examples:
        header, *rows = csv.reader(io.StringIO(result._report.render("csv")))
        table = result.to_pandas()
        added = ["agrees", "converged"] if isinstance(result, results.Comparison) else []
        assert list(table.columns) == header + added
        for row, values in zip(rows, table.itertuples(index=False), strict=True):
            for cell, value in zip(row, values[: len(header)], strict=True):
                if cell == "":
                    assert pandas.isna(value)
                elif isinstance(value, str):
                    assert value == cell.removeprefix("'")
                else:
                    assert value == json.loads(cell)


def test_a_dataframe_has_the_right_types(three_ports):
    pytest.importorskip("pandas")
    table = pollopt.solve(three_ports.set({"slot": 1})).to_pandas()
    assert table["name"].tolist() == ["1", "2", "3"]
    assert table.dtypes[["window", "wavelength", "slots"]].tolist() == ["float64", "Int64", "Int64"]


def test_names_come_through_a_dataframe_as_they_are():
    pytest.importorskip("pandas")
    names = ["007", "NA", "=1+1", "-x", "'tis", 'a,"b"', "Γ"]
    stations = [{"name": name, "gain": 1} for name in names]
    model = Model(cycle=14, defaults={"switchover": 1, "p": "1 - exp(-V)", "q": 0.5}, stations=stations)
    assert pollopt.solve(model).to_pandas()["name"].tolist() == names


def test_a_swept_parameter_is_a_number_whatever_its_name():
    pytest.importorskip("pandas")
    model = Model(budget=2, defaults={"revenue": "log(1 + error*V)", "error": 1}, stations=[{}, {}])
    assert pollopt.sweep(model, {"error": [1, 2.5]}).to_pandas().iloc[:, 0].tolist() == [1, 2.5]


def test_a_false_success_shows_in_a_comparison(three_ports):
    pytest.importorskip("pandas")

    def guess(problem):
        return [4, 3, 1]

    table = pollopt.compare(three_ports, solvers=[guess]).to_pandas().set_index("solver")
    assert table.loc["guess", ["converged", "agrees"]].tolist() == [True, False]
    assert table.loc["rank", ["converged", "agrees"]].tolist() == [True, True]


def test_a_notebook_gets_names_escaped(three_ports):
    markdown = pollopt.solve(three_ports.set({"title": "<b>|$x$"}))._repr_markdown_()
    assert r"\<b\>\|\$x\$" in markdown


def curves_in(figure):
    lines = [line.get_xydata() for axes in figure.axes for line in axes.lines]
    return [axes.get_ylabel() for axes in figure.axes], [line.tobytes() for line in lines]


@pytest.mark.parametrize("study", STUDIES)
def test_a_pickled_result_gives_all_that_it_gave_before(study):
    pytest.importorskip("pandas")
    pytest.importorskip("matplotlib")
    result = run(study, load("paper/table1.toml"))
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert_shows(copy, result.to_dict(), set())
    assert (copy.passed, copy.to_dict(), str(copy)) == (result.passed, result.to_dict(), str(result))
    assert (copy.to_latex(), copy.to_latex(3)) == (result.to_latex(), result.to_latex(3))
    assert copy._repr_markdown_() == result._repr_markdown_()
    assert copy.to_pandas().equals(result.to_pandas())
    if study in STUDIES_WITH_PLOTS:
        assert curves_in(copy.plot()) == curves_in(result.plot())
        return
    for own in (result, copy):
        with pytest.raises(ModelError, match="has no plot"):
            own.plot()


def test_the_arrays_and_records_of_an_answer_pickle(three_ports):
    answer = pollopt.solve(three_ports)
    copy, station = pickle.loads(pickle.dumps((answer, answer.stations[1])))
    assert copy.windows.tolist() == answer.windows.tolist()
    assert station.window == answer.windows[1]


def test_a_sweep_shows_what_is_asked_for_even_after_pickling(three_ports):
    pytest.importorskip("matplotlib")
    sweep = pollopt.sweep(three_ports, {"cycle": "10:20:5"})
    copy = pickle.loads(pickle.dumps(sweep))
    assert curves_in(sweep.plot(show="price")) != curves_in(sweep.plot(show="2.window"))
    for show in ("revenue", "price", "2.window"):
        assert curves_in(copy.plot(show=show)) == curves_in(sweep.plot(show=show))
    for own in (sweep, copy):
        for show in ("cost", "colour"):
            with pytest.raises(ModelError, match=show):
                own.plot(show=show)


# Optional packages


@pytest.mark.parametrize(("package", "method"), [("pandas", "to_pandas"), ("matplotlib", "plot")])
def test_a_missing_package_is_named(package, method, three_ports, monkeypatch):
    for module in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install '{package}'"):
        getattr(pollopt.solve(three_ports), method)()


def test_studies_import_no_optional_package(run_python):
    script = """
import concurrent.futures, pickle, sys, pollopt
model = pollopt.Model.load(sys.argv[1])
pickle.dumps(pollopt.compare(model))
pollopt.sweep(model, {"cycle": [14, 15]}, executor=concurrent.futures.ThreadPoolExecutor())
print(*{"pandas", "matplotlib", "scipy", "sympy", "casadi", "dask", "distributed"} & set(sys.modules))
"""
    ran = run_python("-c", script, MODELS / "paper/example2.toml")
    assert (ran.returncode, ran.stdout.strip()) == (0, ""), ran.stderr
