"""SciPy's solvers, IPOPT and a user's own, each judged by the certificate."""

import pickle
import signal
import sys

import numpy as np
import pollopt
import pytest
from pollopt._solver_program import Program
from pollopt.solvers import Ipopt, SciPy, Solution

LOCAL = ["SLSQP", "trust-constr", "IPOPT"]
ALL = [*LOCAL, "differential_evolution"]
GAINS = np.array([3.0, 2.0, 1.0])


def solver(name, **keywords):
    return Ipopt(**keywords) if name == "IPOPT" else SciPy(name, **keywords)


def model(revenue, budget=6, stations=None, **keys):
    return pollopt.Model(
        budget=budget, defaults={"revenue": revenue}, stations=stations or {"a": GAINS}, **keys
    )


def s_shaped():
    """An even split is stationary, but serving half of the ports earns far more."""
    defaults = {"switchover": 1, "p": "1 - exp(-V)*(1 + V + V^2/2)", "q": 1}
    return pollopt.Model(cycle=14, defaults=defaults, stations={"gain": [3] * 6})


def many_ports(count):
    gains = np.exp(3 * np.sin(np.arange(count)))
    return model("a*(1 - exp(-V))", budget=count / 2, stations={"a": gains})


def compared(model, *solvers):
    """The rows by name, and the reasons of those that were skipped."""
    result = pollopt.compare(model, solvers=list(solvers)).to_dict()
    return {row["solver"]: row for row in result["solvers"]}, dict(result["skipped"])


def problem_of(model, **keywords):
    seen = []
    pollopt.compare(model, solvers=[seen.append], **keywords)
    return seen[0]


CLOSED_FORMS = {
    "water filling": (model("ln(a + V)", budget=2), [0, 0.5, 1.5]),
    "infinite slope": (model("a*sqrt(V)"), 6 * GAINS**2 / 14),
    "infinite revenue": (model("a*ln(V)"), GAINS),
    "tiny units": (model("1e-9*a*sqrt(V)", budget=6e-6), 6e-6 * GAINS**2 / 14),
    "huge units": (model("1e9*a*ln(V)", budget=6e6), 1e6 * GAINS),
    "weights": (model("ln(V)", weight="a"), 2 / GAINS),
    "idle time": (model("a*V - V^2", idle=True), GAINS / 2),
    "idle time unused": (model("a*ln(V)", idle=True), GAINS),
    "a fixed window": (
        model("a*ln(V)", stations={"a": GAINS, "min_window": [1.5, 0, 0], "max_window": [1.5, 6, 6]}),
        [1.5, 3, 1.5],
    ),
    "one station": (model("ln(1 + a*V)", stations={"a": [1]}), [6]),
    "no time to spare": (model("ln(V)", stations={"min_window": GAINS}), GAINS),
    "all at their longest": (model("ln(V)", stations={"max_window": GAINS}), GAINS),
}


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("case", CLOSED_FORMS)
@pytest.mark.filterwarnings("ignore:there is one station")
def test_each_solver_reaches_a_closed_form(name, case):
    posed, windows = CLOSED_FORMS[case]
    rows, skipped = compared(posed, solver(name))
    assert name not in skipped, skipped[name]
    assert rows[name]["agrees"]
    assert rows[name]["windows"] == pytest.approx(windows, abs=1e-4 * max(windows))


def test_slsqp_claims_success_and_falls_short_of_the_certified_optimum():
    assert SciPy("SLSQP")(problem_of(s_shaped())).success
    rows, _ = compared(s_shaped(), SciPy("SLSQP"))
    assert (rows["global"]["status"], rows["SLSQP"]["status"]) == ("certified", "feasible")
    assert rows["SLSQP"]["local"]
    assert rows["SLSQP"]["revenue_gap"] == pytest.approx(74.81386 - 58.34397, abs=1e-4)


def test_differential_evolution_is_seeded_and_finds_the_global_optimum():
    problem = problem_of(s_shaped())
    first, second = (SciPy("differential_evolution")(problem).windows for _ in range(2))
    assert np.array_equal(first, second)
    assert problem.revenue(first).sum() == pytest.approx(74.8138576, abs=1e-6)


@pytest.mark.parametrize("name", ALL)
def test_options_reach_the_solver_and_its_claim_is_its_own(name):
    problem = problem_of(model("a*sqrt(V)"))
    hurried = solver(name, options={"max_iter" if name == "IPOPT" else "maxiter": 1})(problem)
    patient = solver(name)(problem)
    assert (hurried.success, patient.success) == (False, True)
    assert hurried.iterations < patient.iterations
    assert 0 < hurried.evaluations < patient.evaluations


@pytest.mark.parametrize("name", ALL)
def test_the_time_limit_stops_a_solver(name):
    problem = problem_of(model("a*sqrt(V)"))
    problem.time_limit = 1e-9
    found = solver(name)(problem)
    assert not found.success and found.iterations <= 1


@pytest.mark.parametrize("name", ["trust-constr", "IPOPT"])
def test_sparse_solvers_take_many_stations_and_dense_ones_decline(name):
    rows, skipped = compared(many_ports(1001), solver(name), SciPy("SLSQP"))
    assert rows[name]["agrees"]
    assert "1,000 stations" in skipped["SLSQP"]


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    "keys",
    [{"slot": 0.5}, {"skip": True}, {"wavelengths": 2}, {"slot": 0.5, "service_rate": 10, "buffer": 10}],
    ids=["slots", "skipping", "wavelengths", "queues"],
)
def test_frames_and_queues_are_declined(name, keys):
    defaults = {"switchover": 2, "p": "1 - exp(-V)", "q": 0.5}
    frame = pollopt.Model(cycle=14, defaults=defaults, stations={"gain": GAINS}, **keys)
    rows, skipped = compared(frame, solver(name))
    assert name not in rows and "no discrete choices" in skipped[name]


@pytest.mark.parametrize("miss", [[1e-7, 0, 0], [0, 0, -1e-7], [-1e-7, 0, 1e-7]])
def test_only_a_miss_within_the_tolerance_is_mended(miss):
    program = Program(problem_of(model("ln(a + V)", budget=3)))
    point = np.array([0.0, 1.0, 2.0]) + miss
    mended = program.solution(point, tolerance=1e-6, success=True, iterations=1).windows
    assert mended.min() >= 0 and mended.sum() == pytest.approx(3, abs=1e-14)
    left = program.solution(point, tolerance=1e-8, success=True, iterations=1).windows
    assert np.array_equal(left, point)


def test_the_problem_has_the_models_facts_and_derivatives():
    problem = problem_of(model("a*ln(V)", stations={"a": GAINS, "w": [1, 2, 1]}, weight="w"), time_limit=7)
    assert (len(problem), problem.budget, problem.time_limit) == (3, 6, 7)
    assert not problem.allows_idle and not problem.is_frame
    assert [*problem.lower, *problem.weights] == [0, 0, 0, 1, 2, 1]
    windows = np.array([1.0, 2.0, 0.5])
    assert problem.revenue(windows) == pytest.approx(GAINS * np.log(windows))
    assert problem.slope(windows) == pytest.approx(GAINS / windows)
    assert problem.curvature(2) == pytest.approx(-GAINS / 4)
    with pytest.raises(ValueError, match="3 stations"):
        problem.revenue([1, 2])


def test_a_users_function_is_named_and_judged():
    def even_split(problem):
        return np.full(len(problem), problem.budget / len(problem))

    def by_gain(problem):
        return Solution(problem.slope(1), iterations=4, evaluations=np.int64(9))

    rows, _ = compared(model("a*ln(V)"), even_split, by_gain, SciPy(name="mine"))
    assert (rows["even_split"]["status"], rows["even_split"]["agrees"]) == ("feasible", False)
    assert [rows["by_gain"][key] for key in ("status", "iterations", "evaluations")] == ["certified", 4, 9]
    assert rows["mine"]["agrees"]


def test_a_users_solver_can_give_a_frame():
    def first_alone(problem):
        assert problem.is_frame and problem.may_be_skipped.all()
        return Solution([6, 0, 0], assignment=[1, None, None])

    rows, _ = compared(model("a*V", skip=True), first_alone)
    assert rows["first_alone"]["status"] == "certified"


@pytest.mark.parametrize(
    "found",
    [
        [3, 3],
        [[2, 2, 2]],
        2.0,
        None,
        "windows",
        {"x": 1},
        [2, [2, 2]],
        [np.nan, 3, 3],
        [np.inf, 0, 0],
        [-1, 4, 3],
        [2, 2, 2.001],
        Solution([2, 2, 2], assignment=[1, -1, 1]),
        Solution([2, 2, 2], assignment=[1, 1]),
    ],
    ids=repr,
)
def test_windows_that_do_not_fit_are_invalid(found):
    rows, _ = compared(model("ln(a + V)"), lambda problem: found)
    assert rows["<lambda>"]["status"] == "invalid" and rows["<lambda>"]["error"]


def test_a_solver_that_raises_is_listed_and_spoils_nothing_for_the_next():
    def broken(problem):
        problem.upper[:] = 0
        raise ZeroDivisionError("no luck")

    rows, skipped = compared(model("a*ln(V)"), broken, SciPy())
    assert "ZeroDivisionError: no luck" in skipped["broken"]
    assert rows["SLSQP"]["agrees"]


@pytest.mark.parametrize("name", ALL)
def test_ctrl_c_goes_through(name, monkeypatch):
    problem = problem_of(model("a*sqrt(V)"))
    evaluate = Program._windows
    calls = []

    def interrupt_midway(program, x):
        calls.append(x)
        if len(calls) == 6:
            signal.raise_signal(signal.SIGINT)
        return evaluate(program, x)

    monkeypatch.setattr(Program, "_windows", interrupt_midway)
    with pytest.raises(KeyboardInterrupt):
        compared(model("a*sqrt(V)"), solver(name))
    assert len(calls) < 10
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert solver(name)(problem).success


@pytest.mark.parametrize(("name", "module"), [("SLSQP", "scipy.optimize"), ("IPOPT", "casadi")])
def test_a_missing_package_is_named(name, module, monkeypatch):
    made_earlier = solver(name)
    monkeypatch.setitem(sys.modules, module, None)
    for use in [lambda: solver(name), lambda: compared(model("a*ln(V)"), made_earlier)]:
        with pytest.raises(ImportError, match=f"pip install '{module.partition('.')[0]}'"):
            use()


@pytest.mark.parametrize("mistake", ["SLSQP", SciPy])
def test_what_is_no_solver_is_refused(mistake):
    with pytest.raises(TypeError, match="is not a solver"):
        compared(model("a*ln(V)"), mistake)


def test_an_unknown_method_is_refused():
    with pytest.raises(ValueError, match="trust-constr"):
        SciPy("BFGS")


@pytest.mark.parametrize("name", ALL)
def test_solvers_pickle(name):
    assert pickle.loads(pickle.dumps(solver(name))).name == name
