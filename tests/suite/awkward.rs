//! Ordinary models on which plain floats and plain intervals fail.

use crate::common::*;

/// A formula, and the same function written so that floats are right.
type Case = (&'static str, fn(f64) -> f64);

/// The best of `earns` between two windows, by a grid and then finer ones around its best point.
fn grid_maximum(earns: impl Fn(f64) -> f64, mut lo: f64, mut hi: f64) -> f64 {
    let mut best = (f64::NEG_INFINITY, lo);
    for _ in 0..5 {
        let step = (hi - lo) / 2_000.0;
        let points = (0..=2_000).map(|k| lo + step * f64::from(k)).map(|x| (earns(x), x));
        best = points.fold(best, |best, point| if point.0 > best.0 { point } else { best });
        (lo, hi) = (lo.max(best.1 - step), hi.min(best.1 + step));
    }
    best.0
}

/// Two stations share `budget`: one with `formula`, which `same` computes soundly, and one with ln(1 + V).
#[track_caller]
fn assert_certified_beside_a_logarithm(budget: f64, formula: &str, same: impl Fn(f64) -> f64) {
    let answer = certified(&compile(&free_form(budget, &[formula, "ln(1 + V)"])));
    let best = grid_maximum(|x| same(x) + (budget - x).ln_1p(), 0.0, budget);
    assert_near(answer.revenue, best, 1e-8 * best.abs());
    assert!(answer.bounds.unwrap().upper >= best - 1e-13 * best.abs(), "{formula}");
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

#[test]
fn parts_may_overflow_or_underflow_while_the_value_does_not() {
    fn softplus(x: f64) -> f64 {
        x.max(0.0) + (-x.abs()).exp().ln_1p()
    }
    let cases: [Case; 9] = [
        ("exp(100*(V - 1))/(1 + exp(100*(V - 1)))", |x| logistic(100.0 * (x - 1.0))),
        ("(exp(90*V) - exp(-90*V))/(exp(90*V) + exp(-90*V))", |x| (90.0 * x).tanh()),
        ("V^400/(1 + V^400)", |x| logistic(400.0 * x.ln())),
        ("V - ln(1 + exp(200*(V - 2)))/200", |x| x - softplus(200.0 * (x - 2.0)) / 200.0),
        ("ln(1/(1 + exp(-200*(V - 5))))", |x| -softplus(200.0 * (5.0 - x))),
        ("ln(exp(-exp(-3*(V - 4))))", |x| -(3.0 * (4.0 - x)).exp()),
        ("ln(1 - exp(-(V/3)^12))", |x| (-(-(x / 3.0).powi(12)).exp_m1()).ln()),
        ("ln((1 + tanh(8*(V - 5)))/2)", |x| -softplus(16.0 * (5.0 - x))),
        ("ln(0.5*(1 + erf((V - 5)/0.1)))", |x| (0.5 * pxfm::f_erfc((5.0 - x) / 0.1)).ln()),
    ];
    for (formula, same) in cases {
        assert_certified_beside_a_logarithm(10.0, formula, same);
    }
}
