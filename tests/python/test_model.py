"""Building, changing, writing and pickling models."""

import pickle
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pollopt
import pytest
import sympy
from pollopt import Model, ModelError

MODELS = Path(__file__).parents[2] / "models"
PORT = {"switchover": 2, "p": lambda V, nu: 1 - np.exp(-nu * V), "q": 0.5, "nu": 1}
LINEAR = {"revenue": "k*V", "k": 1}


def three_ports(**keys):
    return Model(**{"cycle": 14, "defaults": PORT, "stations": {"gain": [3, 2, 1]}, **keys})


def linear(stations):
    return Model(budget=1, defaults=LINEAR, stations=stations)


def revenues(model):
    """At a window of 1."""
    return model._problem.evaluate(np.ones(len(model._problem.names())), False)[0].tolist()


def logistic_steps(V):
    for _ in range(30):
        V = V * (1 - V / 9)
    return V


def test_the_three_ports_have_the_papers_optimum():
    assert pollopt.solve(three_ports()).revenue == pytest.approx(81.77, abs=0.01)


def test_keywords_are_the_files_keys():
    model = three_ports(
        title='a "b" \\ \n\x7f ν',
        idle=np.True_,
        weight=lambda i: 1 + i / 10,
        slot=Fraction(1, 2),
        skip=lambda gain: gain < 2,
        wavelengths=np.int64(2),
        dedicated=True,
        service_rate=np.inf,
        buffer=np.float32(20),
    )
    problem = model._problem
    assert (problem.allows_idle, problem.slot, problem.wavelengths, problem.dedicated) == (True, 0.5, 2, True)
    assert problem.columns()["weight"].tolist() == [1.1, 1.2, 1.3]
    assert problem.columns()["may_be_skipped"].tolist() == [0, 0, 1]
    assert "buffer = 20" in model.to_toml()
    assert Model.from_toml(model.to_toml()).to_toml() == model.to_toml()


def test_minimize_lists_types_and_cases():
    cost = Model(budget=2, minimize=lambda V, ν: ν * V, stations=[{"ν": 3, "max_window": np.inf, "q": None}])
    assert revenues(cost) == [-3]
    curve = {"revenue": "interp(V, xs, ys)", "xs": np.array([0, 2]), "ys": (0, 5)}
    assert revenues(Model(budget=2, stations=[curve])) == [2.5]
    types = [{"rate": lambda nu: 2 * nu, "profit": 1, "penalty": 0.5}]
    assert revenues(three_ports(stations=[{"types": types}])) == revenues(three_ports(stations=[{"gain": 3}]))
    case = {"set": {"gain": [3, 2, 2], "idle": False}, "windows": np.array([2.902, 2.549, 2.549])}
    assert "2.549" in three_ports(cases=[case]).to_toml()


@pytest.mark.parametrize(
    "stations",
    [
        [{"k": 3}, {}, {"k": np.float32(0.5)}],
        {"k": [3, None, 0.5]},
        {"k": np.array([3, 0, np.nan, 0, 0.5])[::2]},
        {"k": np.ma.array([3, 7, 0.5], mask=[0, 1, 0])},
        {"k": ["1 + 2", None, lambda i: i / 6]},
        {"k": [sympy.Integer(3), np.nan, 0.5]},
        {"k": [3, pd.NA, 0.5]},
        {"k": [3, 1, 0.5], "length (km)": 1},
        {"k": "m/2", "m": (6, 2, 1)},
        {"k": lambda m, n: m * n, "m": [6, 2, 1], "n": 0.5},
        pd.DataFrame({"k": pd.array([3, None, 0.5], dtype="Float64")}),
        pd.DataFrame({"k": ["3", None, "1/2"]}),
        pd.DataFrame({"k": [3, 1, 0.5], "note": ["a, b", 'c "d"', "e\nf"], "on": pd.Timestamp(0)}),
        np.array([(3,), (1,), (0.5,)], dtype=[("k", float)]),
    ],
)
def test_every_form_of_stations(stations):
    assert revenues(linear(stations)) == [3, 1, 0.5]


def test_numbers_beside_text_keep_every_digit():
    numbers = [1.234, 1e-7, 0.1 + 0.2, 1e22, 123.456]
    assert revenues(linear({"k": numbers, "note": list("abcde")})) == numbers


@pytest.mark.parametrize(
    ("stations", "names"),
    [
        ({"name": np.array(["a", "b"])}, ["a", "b"]),
        ({"name": [10, 20], "k": [True, False]}, ["10", "20"]),
        ({"name": ['#a, "b"', "c"], "k": ["i", "2"]}, ['#a, "b"', "c"]),
        ({"name": ["a", None]}, ["a", "2"]),
        (pd.DataFrame({"k": [1, 2]}, index=["a", "b"]), ["a", "b"]),
        (pd.DataFrame({"k": [1, 2]}, index=[7, 8]), ["1", "2"]),
        (pd.DataFrame({"name": ["c", "d"]}, index=["a", "b"]), ["c", "d"]),
        ({"name": ["a", "b"], "count": [2, 1]}, ["a-1", "a-2", "b"]),
        ({"count": 3}, ["1", "2", "3"]),
        ({"k": "2*i"}, ["1"]),
    ],
)
def test_names(stations, names):
    assert linear(stations)._problem.names() == names


def test_packet_types_in_columns():
    expected = revenues(three_ports(stations={"gain": [3, 2]}))
    one_each = {"rate": [2, 1], "profit": 1, "penalty": [0.5, 1]}
    shared_names = {"name": ["a", "b", "a"], "rate": [1, 1, 1], "profit": [1, 2, 2]}
    for stations in (one_each, shared_names):
        assert revenues(three_ports(stations=stations, defaults=PORT | {"gain": 9})) == expected


def test_columns_are_copied():
    k = np.array([1.0, 2.0])
    frame = pd.DataFrame({"k": k})
    models = [linear({"k": k}), linear(frame)]
    k[0] = frame.iloc[0, 0] = 9
    assert [revenues(pickle.loads(pickle.dumps(model))) for model in models] == [[1, 2], [1, 2]]


@pytest.mark.parametrize("keys", [["gain"], ["rate", "profit"]])
def test_arrays_make_no_object_for_each_station(keys):
    stations = {key: np.linspace(1, 2, 50_000) for key in keys}
    tracemalloc.start()
    three_ports(stations=stations | {"q": "1/2"})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2 * sum(column.nbytes for column in stations.values())


def test_set_makes_a_new_model():
    model = linear({"name": ["north", "south"]})
    assert revenues(model.set({"south.k": 2})) == [1, 2]
    assert revenues(model.set({"k": np.array([4, 5])}).set({"1.k": "2*3"})) == [6, 5]
    assert revenues(model.set({"k": [lambda i: -i, sympy.Rational(1, 4)]})) == [-1, 0.25]
    assert revenues(model.set({"k": 2}).set({"1.k": 3}).set({"k": 4})) == [4, 4]
    assert model.set({"idle": True, "budget": 3})._problem.allows_idle
    assert revenues(model) == [1, 1]
    with pytest.raises(AttributeError, match="never changes"):
        model.cycle = 3


def test_set_lifts_limits_with_infinity():
    model = three_ports(slot=1, buffer=2, defaults=PORT | {"max_window": 3})
    lifted = model.set({"max_window": np.inf, "buffer": np.inf})
    assert lifted._problem.columns()["upper"].tolist() == [8, 8, 8]
    assert "buffer" not in lifted.to_toml()


def test_set_drops_the_parts_of_a_formula_that_it_replaces():
    model = linear({"k": [1, 2]}).set({"revenue": logistic_steps})
    assert revenues(model) == pytest.approx([logistic_steps(1)] * 2)
    assert "_part_" in model.to_toml()
    assert "_part_" not in model.set({"revenue": "k*V"}).to_toml()


@pytest.fixture
def with_table(tmp_path):
    (tmp_path / "ports.csv").write_text("name,k,spare\na,2,10\nb,3,20\n")
    (tmp_path / "m.toml").write_text('budget = 1\nstations = "ports.csv"\n[defaults]\nrevenue = "k*V"\n')
    return tmp_path


def test_defaults_of_arguments_give_way_to_a_tables_columns(with_table):
    def revenue(V, spare=0, other=5, budget=7):
        return V * spare + other + budget

    assert revenues(Model.load(with_table / "m.toml").set({"revenue": revenue})) == [22, 32]
    assert revenues(Model(budget=1, defaults={"revenue": revenue}, stations=with_table / "ports.csv")) == [
        22,
        32,
    ]


def test_a_model_outlives_its_files(with_table, monkeypatch):
    monkeypatch.chdir(with_table)
    models = [Model.load(with_table / "m.toml"), Model.from_toml(Path("m.toml").read_text())]
    for file in with_table.iterdir():
        file.unlink()
    for model in models:
        assert revenues(pickle.loads(pickle.dumps(model.set({"b.k": 4})))) == [2, 4]


def test_a_model_with_lambdas_pickles():
    model = three_ports().set({"2.p": lambda V: V / (1 + V)})
    before = revenues(model)
    assert revenues(pickle.loads(pickle.dumps(model))) == before


@pytest.mark.parametrize("path", sorted(MODELS.rglob("*.toml")), ids=lambda path: path.stem)
def test_round_trip(path):
    model = Model.load(path)
    for again in (Model.from_toml(model.to_toml()), pickle.loads(pickle.dumps(model))):
        assert again.to_toml() == model.to_toml()
        assert again._problem.names() == model._problem.names()
        np.testing.assert_array_equal(revenues(again), revenues(model))


def test_repr():
    assert repr(three_ports()) == "<pollopt.Model: 3 stations (1, 2, 3), cycle 14, budget 8>"
    assert "1,000 stations (1, 2, 3, 4, …)" in repr(linear({"count": 1000}))
    assert "unknown name `z`" in repr(linear({"k": "z"}))


def test_building_imports_no_optional_package():
    script = (
        "import sys, pollopt;"
        "pollopt.Model(budget=1, defaults={'revenue': lambda V, k: k * V}, stations={'k': [1, 2]});"
        "print(sorted({'pandas', 'scipy', 'sympy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cycle": None}, "needs a `cycle` or a `budget`"),
        ({"budget": 8}, "not both"),
        ({"cycle": np.nan}, "cycle"),
        ({"cycle": 10**400}, "too large"),
        ({"cycle": 1j}, "`cycle` must be a number.*complex"),
        ({"idle": "yes"}, "`idle`"),
        ({"defaults": [1]}, "`defaults` must be a dict"),
        ({"defaults": {1: 2}}, "must be text"),
        ({"defaults": PORT | {"q": "1 +"}}, r'(?s)^defaults: in `q`.*q = "1 \+"'),
        ({"defaults": PORT | {"p": lambda x: x}}, "unknown name `x`"),
        ({"defaults": PORT | {"q": {0.5}}}, r"defaults\['q'\] must be a number"),
        ({"cases": {"revenue": 1}}, "list of dicts"),
        ({"cases": [{"revenue": 1}, {"revenu": 1}]}, r"^cases\[1\]"),
        ({"stations": []}, "no `stations`"),
        ({"stations": {}}, "no columns"),
        ({"stations": 3}, "list of dicts, a dict of arrays"),
        ({"stations": np.ones((2, 2))}, "list of dicts, a dict of arrays"),
        ({"stations": [3, 2]}, r"`stations\[0\]` must be a dict"),
        ({"stations": "no such file.csv"}, "cannot read"),
        ({"stations": [{"gain": 1}, {"gain": "2*"}]}, r"^stations\[1\]: in `gain`"),
        ({"stations": {"gain": []}}, "no rows"),
        ({"stations": {"gain": [1, 2], "nu": [1]}}, "`gain` has 2, `nu` has 1"),
        ({"stations": {"gain": np.ones((2, 2))}}, "2 dimensions"),
        ({"stations": {"gain": [[1, 2], [3]]}}, "one value for each station"),
        ({"stations": {"gain": np.array([1j])}}, "complex"),
        ({"stations": {"gain": [1, "2*"]}}, "^stations, row 1"),
        ({"stations": {"gain": [1, 2], "name": "a"}}, "named `a`"),
        ({"stations": {"gain": [1], "count": [1.5]}}, "count"),
        ({"stations": pd.DataFrame([[1, 2]])}, "named by text"),
        ({"stations": pd.DataFrame([[1, 2]], columns=["gain", "gain"])}, "two columns"),
        ({"stations": {"gain": pd.Series([1, 2]), "nu": pd.Series([1, 2], [1, 0])}}, "different indexes"),
    ],
)
def test_bad_keywords(keys, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        revenues(three_ports(**keys))
    assert caught.value.origin is None, "no line of generated text is cited"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("nu=2", "takes a dict"),
        ({1: 2}, "not a name"),
        ({"west.nu": 2}, "west"),
        ({"nu": [1, 2]}, "2 values for 3 stations"),
        ({"nu": []}, "empty"),
        ({"nu": np.ones((3, 2))}, r"`nu`\[0\] must be a number"),
        ({"nu": None}, "must be a number"),
        ({"nu": np.nan}, "NaN"),
        ({"nu": np.inf}, "infinity"),
        ({"nu": "1 +"}, r"nu=1 \+"),
        ({"p": lambda V: min(V, 1)}, "in `p`: the function cannot be traced"),
    ],
)
def test_bad_changes(changes, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        three_ports().set(changes)
    assert "--set" not in str(caught.value)


def test_errors_in_the_users_own_text_keep_their_line(tmp_path):
    with pytest.raises(ModelError, match="<toml>:2:"):
        Model.from_toml("cycle = 1\nbogus = 2")
    with pytest.raises(ModelError, match="cannot read"):
        Model.load(tmp_path / "missing.toml")
    with pytest.raises(ModelError, match="Model.load"):
        Model.from_toml(tmp_path)


@pytest.mark.filterwarnings("error")
def test_the_parts_of_one_stations_formula_do_not_trouble_the_others():
    stations = [{"revenue": lambda V, m: logistic_steps(m * V), "m": 2}, {"revenue": "V"}]
    model = Model(budget=1, stations=stations)
    assert revenues(model) == pytest.approx([logistic_steps(2), 1])
    assert pollopt.curve(model).warnings == []


def test_a_warning_cites_no_line_of_generated_text():
    model = Model(cycle=1, stations=[{"revenue": "sqrt(V)", "spare": 1, "count": 2}])
    with pytest.warns(pollopt.ModelWarning, match="^no formula uses `spare`"):
        pollopt.solve(model)
