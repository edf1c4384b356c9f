"""A formula given as a function or in SymPy is, in Rust, the same function; or it is refused."""

import functools
import itertools
import math
import operator

import numpy as np
import pytest
import sympy as sp
from pollopt import Model, ModelError
from pollopt._spellings import NUMBERS, SPECIAL
from scipy import interpolate, special, stats

BUDGET = 4.0
RNG = np.random.default_rng(1)
WINDOWS = RNG.uniform(0.01, BUDGET, 24)
A = RNG.uniform(0.5, 3, WINDOWS.size)
RATES = np.array([0.5, 1.0, 3.0])
SHARES = np.array([0.2, 0.3, 0.5])


def model_of(formula, **defaults):
    return Model(budget=BUDGET, defaults={"revenue": formula, **defaults}, stations={"a": A})


def in_rust(formula, windows=WINDOWS, **defaults):
    return model_of(formula, **defaults)._problem.evaluate(windows, False)[0]


def assert_same(function, formula=None, windows=WINDOWS):
    """`function` takes V and a."""
    with np.errstate(all="ignore"):
        called = [float(function(v, a)) for v, a in zip(windows, A, strict=True)]
    traced = in_rust(function if formula is None else formula, windows)
    np.testing.assert_allclose(traced, called, rtol=1e-10, atol=1e-12, equal_nan=False)


def named(ufunc):
    """Calls the ufunc inside its domain, on both sides of 0 where it has them."""
    name = ufunc.__name__
    if ufunc.nin == 3:
        return lambda V, a: ufunc(1.5, a, V)
    if name in ("floor_divide", "remainder", "fmod", "heaviside"):
        return lambda V, a: ufunc(V - 2, a) + ufunc(V - 2, -a)
    if ufunc.nin == 2:
        return lambda V, a: ufunc(a, V + 0.1)
    if name in ("arcsin", "arccos", "arctanh", "tan"):
        return lambda V, a: ufunc((V - 2) / 2.1)
    if name == "logit":
        return lambda V, a: ufunc((V + 0.5) / 5)
    if name.startswith("log") or name in ("sqrt", "reciprocal", "arccosh", "gamma", "gammaln", "entr"):
        return lambda V, a: ufunc(V + a + 1)
    return lambda V, a: ufunc(V - a)


@pytest.mark.parametrize("name", NUMBERS)
def test_numpy_ufunc(name):
    assert_same(named(getattr(np, name)))


@pytest.mark.parametrize("name", SPECIAL)
def test_special_function(name):
    assert_same(named(getattr(special, name)))


TRACEABLE = {
    "precedence": lambda V, a: a - (V - 1) - V / (a * (V + 1)) / (a / 2) * -(V + a),
    "negation": lambda V, a: -(V**2) + (-V) ** 2 - -V + a * -V + 2**-V - (-(-a)),  # noqa: B002
    "powers": lambda V, a: (V**a) ** 0.5 + 1.1 ** (a**2) + (V - 5) ** 3 + (V - 5) ** -2,
    "negative base": lambda V, a: (-2) ** np.floor(V) + V * (-1.5) ** 2,
    "negative constants": lambda V, a: V - -3 + V * -2 + a / -4 + (-1e-7) * V + 1e22 * V / 1e22,
    "floor division": lambda V, a: (V - 2) // a + 7 // (V + 1) + (V - 2) % -a + -7 % (V + 1),
    "builtins": lambda V, a: abs(V - a) + round(V) + round(V, 1) + math.floor(V) + sum([V, a]) + pow(V, 2),
    "float32 constant": lambda V, a: V * np.float32(0.1) + np.int8(3) * a,
    "constant": lambda V, a: 2,
    "where": lambda V, a: np.where(V < a, V, np.where(V >= 3, -1, a)),
    "where of a number": lambda V, a: np.where(np.floor(V), 1, V),
    "where with infinity": lambda V, a: np.where(V >= 0, V, -np.inf),
    "where of conditions": lambda V, a: np.where(V < 2, V < 1, V > 3) & (a > 1),
    "equality": lambda V, a: 2 * (np.floor(V) == 1) + 3 * (np.floor(V) != np.floor(a)),
    "logic": lambda V, a: np.where(~((V < 1) | (V > 3)) & ((a < 2) | (V <= 2)) ^ (a > 1), 1, V),
    "not of a negative": lambda V, a: ~(-V < -1),
    "logical ufuncs": lambda V, a: np.logical_or(np.logical_not(np.floor(V)), np.logical_and(V > 2, a > 2)),
    "conditions as numbers": lambda V, a: (V < 1) * V + (V < 3) * (V > 2) * a - (V > a) + (V > 1).astype(int),
    "compared conditions": lambda V, a: (V < 1) == (a < 2),
    "clip": lambda V, a: np.clip(V, 1, a + 1) + np.clip(V, None, 2) + np.clip(V, 1, np.inf) + V.clip(max=3),
    "interp": lambda V, a: np.interp(V - 1, [-0.5, 1, 2], np.array([-1, 3, 2])),
    "interp with ends": lambda V, a: np.interp(V, [1, 2, 3], [0, 1, 0], left=-1, right=a),
    "select": lambda V, a: np.select([V < 1, V < 3], [a, V], default=7),
    "piecewise": lambda V, a: np.piecewise(V, [V < 3, V < 1], [lambda x: x**2, -1, np.sqrt]),
    "polyval": lambda V, a: np.polyval([1, -2, 3], V) + np.polyval([a, 1], V),
    "sum": lambda V, a: np.sum(SHARES * (1 - np.exp(-RATES * V))) + (RATES * a).mean(),
    "sum of conditions": lambda V, a: np.sum(V > RATES),
    "lists": lambda V, a: np.sum([V, a], axis=0) + np.exp(np.array([V, a])).sum(),
    "dot": lambda V, a: np.dot(SHARES, np.exp(-RATES * V)) + SHARES @ (RATES * a) + np.dot(V, 2),
    "outer": lambda V, a: np.exp(-np.outer(V, RATES)).dot(SHARES)[0],
    "folds": lambda V, a: np.max(RATES * V - RATES**2) + np.prod(V + RATES) + np.cumsum(V * RATES)[1],
    "where of arrays": lambda V, a: np.where(V > RATES, SHARES, a).sum(),
    "like": lambda V, a: np.ones_like(V) * V + np.zeros_like(V) + np.full_like(V, 0.5),
    "asarray": lambda V, a: np.exp(-np.asarray(V)) * a,
    "inner vectorize": lambda V, a: np.vectorize(lambda x: x * x)(V) + a,
}


@pytest.mark.parametrize("name", TRACEABLE)
def test_traced_equals_called(name):
    assert_same(TRACEABLE[name])


def test_ties_and_jumps_fall_on_numpys_side():
    halves = np.resize(np.arange(0, BUDGET, 0.5), WINDOWS.size)
    assert_same(lambda V, a: np.rint(V - 2) + 10 * np.sign(V - 1) + np.heaviside(V - 2, 0.25), windows=halves)
    assert_same(lambda V, a: 1 * (V <= 1) + 2 * (V < 2) + 4 * (V >= 3) + 8 * (V == 0.5), windows=halves)


def random_function(rng, depth):
    """Finite everywhere, and with operands of every precedence on either side of every operator."""
    if depth == 0:
        constant = round(rng.uniform(-3, 3), 2)
        return [lambda V, a: V, lambda V, a: a, lambda V, a: constant * V][rng.integers(3)]
    f, g, h = (random_function(rng, depth - 1) for _ in range(3))
    plain = [operator.add, operator.sub, operator.mul, np.minimum, np.maximum][rng.integers(5)]
    shapes = [
        lambda V, a: plain(f(V, a), g(V, a)),
        lambda V, a: plain(-1.5, f(V, a)),
        lambda V, a: f(V, a) / (2 + np.sin(g(V, a))),
        lambda V, a: -(np.tanh(f(V, a)) ** 3),
        lambda V, a: (-f(V, a)) ** 2,
        lambda V, a: (2 + np.cos(f(V, a))) ** -np.arctan(g(V, a)),
        lambda V, a: np.where((V < a) | ~(V < 3) & (a > 1), f(V, a), g(V, a)),
        lambda V, a: (V > 2) * f(V, a) - special.expit(h(V, a)),
    ]
    return shapes[rng.integers(len(shapes))]


@pytest.mark.parametrize("seed", range(60))
def test_random_composition(seed):
    assert_same(random_function(np.random.default_rng(seed), 4))


def erlang_b(V, a):
    blocking = 1.0
    for servers in range(1, 51):
        blocking = 20 * (V + a) * blocking / (servers + 20 * (V + a) * blocking)
    return blocking


def test_shared_parts_do_not_blow_up_the_text():
    assert_same(erlang_b)
    text = model_of(erlang_b).to_toml()
    assert len(text) < 10_000
    again = Model.from_toml(text)._problem.evaluate(WINDOWS, False)[0]
    np.testing.assert_array_equal(again, in_rust(erlang_b))


def test_shared_conditions_do_not_blow_up_the_text():
    def parity(V, a):
        odd = V > a
        for k in range(1, 7):
            odd = odd ^ (V > k / 2)
        return odd

    assert_same(parity)
    assert len(model_of(parity).to_toml()) < 3_000


def test_a_long_loop_is_not_too_deep():
    assert_same(lambda V, a: functools.reduce(lambda x, _: 0.5 * (x + a), range(700), V))


def test_position_cycle_and_lists_as_arguments():
    traced = in_rust(
        lambda ys, i, C, V, xs: np.interp(V, xs, ys) * i + C, xs=[0, 1, 4], ys=np.array([0, 2, 3])
    )
    expected = np.interp(WINDOWS, [0, 1, 4], [0, 2, 3]) * np.arange(1, A.size + 1) + BUDGET
    np.testing.assert_allclose(traced, expected)


def test_a_default_serves_unless_the_model_defines_the_name():
    def revenue(V, terms=2, a=100, *, b=5, shape=np.sqrt):
        return sum(a * b * shape(V) for _ in range(terms))

    np.testing.assert_allclose(in_rust(revenue), 2 * A * 5 * np.sqrt(WINDOWS))
    np.testing.assert_allclose(in_rust(revenue, b=7), 2 * A * 7 * np.sqrt(WINDOWS))


def test_a_default_serves_the_stations_that_lack_the_name():
    model = Model(budget=1, defaults={"revenue": lambda V, k=5: k * V}, stations=[{"k": 2}, {}])
    assert model._problem.evaluate(np.ones(2), False)[0].tolist() == [2, 5]


def test_partial_vectorize_and_objects():
    def scaled(factor, V, a):
        return factor * V * a

    class Curve:
        def __call__(self, V, a):
            return 3 * V * a

    assert_same(lambda V, a: 3 * V * a, functools.partial(scaled, 3))
    assert_same(lambda V, a: 3 * V * 2, functools.partial(scaled, 3, a=2))
    assert_same(lambda V, a: 3 * V * a, functools.partial(np.vectorize(scaled, otypes=[float]), 3))
    assert_same(lambda V, a: 3 * V * a, Curve())


def test_a_changed_closure_is_traced_anew():
    factor = 1

    def revenue(V):
        return factor * V

    before = in_rust(revenue)
    factor = 2
    np.testing.assert_array_equal(in_rust(revenue), 2 * before)


def catches(V):
    try:
        return 1.0 if V > 1000 else V
    except Exception:
        return V


def catches_another_error(V):
    try:
        return V.real * 2
    except AttributeError:
        return V


def in_place(V):
    total = np.zeros(3)
    total += V
    return total.sum()


NOISE = np.random.default_rng(2)
COUNTER = itertools.count()
UNTRACEABLE = {
    "if": (lambda V: 1 if V > 1 else V, r"test_tracing.py:\d+.*np\.where"),
    "and": (lambda V: V > 1 and V < 2, r"\(a < V\) & \(V < b\)"),
    "chain": (lambda V: np.where(1 < V < 2, 1, 0), r"\(a < V\) & \(V < b\)"),
    "min": (lambda V: min(V, 1), r"np\.minimum"),
    "math": (lambda V: math.exp(V), r"np\.exp"),
    "float": (lambda V: float(V), r"V for float\(V\)"),
    "float array": (lambda V: np.asarray(V, dtype=float), "np.asarray"),
    "int": (lambda V: int(V), r"np\.floor"),
    "range": (lambda V, a: sum(V**k for k in range(a)), r"sum\(k, 0, n, term\)"),
    "set": (lambda V, i: V * (i in {1, 2}), r"np\.where\(i == 1"),
    "distribution": (lambda V: stats.gamma.cdf(V, 2), "gammainc"),
    "frozen distribution": (lambda V: stats.norm(1, 2).cdf(V), "ndtr"),
    "spline": (lambda V: interpolate.CubicSpline([0, 1, 2], [0, 1, 0])(V), r"np\.interp"),
    "unknown ufunc": (lambda V: special.j0(V), "no `j0`"),
    "unknown function": (lambda V: np.sinc(V), "no `sinc`"),
    "sum of conditions": (lambda V: (V > 1) + (V > 2), r"1\*\(a < b\)"),
    "sum over stations": (lambda V, a: V * a / np.sum(a), "one station at a time"),
    "inexact divisor": (lambda V: V // 0.1, r"np\.floor\(x / 0\.1\)"),
    "caret": (lambda V: V ^ 2, r"`\*\*` for a power"),
    "complex": (lambda V: V * 1j, "real number"),
    "in place": (in_place, "in place"),
    "no result": (lambda V: None, "one real number"),
    "several results": (lambda V: RATES * V, "one real number"),
    "bare ufunc": (np.tanh, r"lambda V: tanh\(V\)"),
    "no names": (lambda *args: args[0], "must be named"),
    "captured i": (lambda V, i=0: V * i, "position from 1"),
    "own error": (lambda V: V + 1 / 0, "ZeroDivisionError"),
    "caught refusal": (catches, r"np\.where"),
    "caught error": (catches_another_error, "its trace gives"),
    "isinstance": (lambda V: V if isinstance(V, float) else 2 * V, "its trace gives"),
    "isscalar": (lambda V: min(V, 100) if np.isscalar(V) else V, "its trace gives"),
    "random": (lambda V: V + NOISE.normal(), "random numbers"),
    "state": (lambda V: V * next(COUNTER), "its trace gives"),
    "integer division": (lambda V: np.reciprocal(np.where(V > 1, 2, 3)), "its trace gives"),
    "float32": (lambda V: V.astype(np.float32), "no float32"),
    "float32 on the way": (lambda V: np.where(V > 1, np.float32(1), np.float32(2)) / 3, "64-bit"),
    "integer vectorize": (np.vectorize(lambda V: V / 2, otypes=[int]), "its trace gives"),
    "fails on numbers": (lambda V: V.exp(), "fails on plain numbers"),
}


@pytest.mark.parametrize("name", UNTRACEABLE)
def test_untraceable(name):
    function, advice = UNTRACEABLE[name]
    with pytest.raises(ModelError, match=advice) as caught:
        model_of(function)
    assert "defaults['revenue']" in str(caught.value)


def test_a_value_kept_from_another_trace_is_refused():
    kept = []
    model_of(lambda V: kept.append(V) or V)
    with pytest.raises(ModelError, match="of this call"):
        model_of(lambda a: a + kept[0])


V, a, k = sp.symbols("V a k")
EXPRESSIONS = [
    sp.Rational(1, 3) * V - V ** sp.Rational(2, 3) + sp.Rational(-3, 2) ** 2 * a / (V + 1) ** 2,
    sp.sqrt(V) + 1 / sp.sqrt(V + a) - sp.exp(-a * V) + sp.pi * sp.E + sp.EulerGamma + 0.1 * V,
    (-2) ** sp.floor(V) + sp.ceiling(V) + sp.Mod(V - 2, a) + sp.Abs(V - a) * sp.sign(V - 2),
    sp.log(V + 1, 2) + sp.atan(V) + sp.sinh(V) + sp.asinh(V - 2) + sp.Min(V, a, 2) + sp.Max(V, a),
    sp.Piecewise((V, V < 1), (a, (V < 3) & ~(a > 2) | sp.Eq(sp.floor(V), 3)), (-V, True)),
    sp.Piecewise((V, V < 2), (a, V < 5)),
    sp.Heaviside(sp.floor(V) - 1) + 2 * sp.Heaviside(sp.floor(V) - 2, 1),
    sp.erf(V) + sp.erfc(V) * sp.gamma(V + 1) + sp.loggamma(V + a) + sp.factorial(V),
    sp.lowergamma(a, V) + 2 * sp.uppergamma(a, V),
    sp.Sum(V**k / sp.factorial(k), (k, 0, 5)),
    sp.Sum(k * V, (k, 3, sp.floor(a))),
    sp.Rational(10**400 + 1, 10**400) * V,
]


@pytest.mark.parametrize("expression", EXPRESSIONS, ids=range(len(EXPRESSIONS)))
def test_sympy(expression):
    def substituted(window, parameter):
        return expression.xreplace({V: sp.Float(window), a: sp.Float(parameter)}).doit().evalf()

    assert_same(substituted, expression)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (sp.besselj(0, V), "besselj"),
        (sp.Function("gamma")(V), "gamma"),
        (sp.I * V, "ImaginaryUnit"),
        (sp.Integral(V, V), "Integral"),
        (sp.Symbol("a+b") * V, "cannot name"),
        (sp.Symbol("V", positive=True) + V, "two different symbols"),
    ],
)
def test_sympy_refused(expression, cause):
    with pytest.raises(ModelError, match=cause):
        model_of(expression)
