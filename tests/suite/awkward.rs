//! Ordinary models on which plain floats and plain intervals fail.

use pollopt::{Options, Status};

use crate::common::*;

/// A formula, and the same function written so that floats are right.
type Case = (&'static str, fn(f64) -> f64);

/// The best of `earns` between two windows, by a grid and then finer ones around its best point.
fn grid_maximum(earns: impl Fn(f64) -> f64, mut lo: f64, mut hi: f64) -> f64 {
    let mut best = (f64::NEG_INFINITY, lo);
    for _ in 0..5 {
        let step = (hi - lo) / 2_000.0;
        let points = (0..=2_000)
            .map(|k| lo + step * f64::from(k))
            .map(|x| (earns(x), x));
        best = points.fold(
            best,
            |best, point| if point.0 > best.0 { point } else { best },
        );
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
    assert!(
        answer.bounds.unwrap().upper >= best - 1e-13 * best.abs(),
        "{formula}"
    );
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

#[test]
fn parts_may_overflow_or_underflow_while_the_value_does_not() {
    fn softplus(x: f64) -> f64 {
        x.max(0.0) + (-x.abs()).exp().ln_1p()
    }
    let cases: [Case; 11] = [
        ("ln(1 + exp(100*V - 5))/100", |x| {
            softplus(100.0 * x - 5.0) / 100.0
        }),
        ("V/(1 + V^1000)^(1/1000)", |x| {
            (-softplus(-1e3 * x.ln()) / 1e3).exp()
        }),
        ("exp(100*(V - 1))/(1 + exp(100*(V - 1)))", |x| {
            logistic(100.0 * (x - 1.0))
        }),
        ("(exp(90*V) - exp(-90*V))/(exp(90*V) + exp(-90*V))", |x| {
            (90.0 * x).tanh()
        }),
        ("V^400/(1 + V^400)", |x| logistic(400.0 * x.ln())),
        ("V - ln(1 + exp(200*(V - 2)))/200", |x| {
            x - softplus(200.0 * (x - 2.0)) / 200.0
        }),
        ("ln(1/(1 + exp(-200*(V - 5))))", |x| {
            -softplus(200.0 * (5.0 - x))
        }),
        ("ln(exp(-exp(-3*(V - 4))))", |x| -(3.0 * (4.0 - x)).exp()),
        ("ln(1 - exp(-(V/3)^12))", |x| {
            (-(-(x / 3.0).powi(12)).exp_m1()).ln()
        }),
        ("ln((1 + tanh(8*(V - 5)))/2)", |x| {
            -softplus(16.0 * (5.0 - x))
        }),
        ("ln(0.5*(1 + erf((V - 5)/0.1)))", |x| {
            (0.5 * pxfm::f_erfc((5.0 - x) / 0.1)).ln()
        }),
    ];
    for (formula, same) in cases {
        assert_certified_beside_a_logarithm(10.0, formula, same);
    }
}

fn mean_of_exp(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { -(-x).exp_m1() / x }
}

/// The M/M/1/5 loss, as a finite geometric sum.
fn loss(load: f64) -> f64 {
    load.powi(5) / (0..=5).map(|k| load.powi(k)).sum::<f64>()
}

#[test]
fn a_zero_over_zero_may_be_guarded_sit_under_min_or_lie_inside_the_range() {
    let cases: [Case; 11] = [
        ("if(V > 0, 1 - (1 - exp(-V))/V, 0)", |x| {
            1.0 - mean_of_exp(x)
        }),
        ("if(V < 1e-9, 0, 1 - (1 - exp(-V))/V)", |x| {
            1.0 - mean_of_exp(x)
        }),
        ("if(V <= 0.3, 0, 3 - 3*(1 - exp(0.3 - V))/(V - 0.3))", |x| {
            3.0 - 3.0 * mean_of_exp((x - 0.3).max(0.0))
        }),
        ("min(3 - 3*(1 - exp(-V))/V, 1.1)", |x| {
            (3.0 - 3.0 * mean_of_exp(x)).min(1.1)
        }),
        ("-min((1 - exp(-V))/V, 1)", |x| -mean_of_exp(x)),
        ("-5*(1 - 0.7/V)*(0.7/V)^5/(1 - (0.7/V)^6)", |x| {
            -5.0 * loss(0.7 / x.max(1e-30))
        }),
        ("-9*(1 - (V/0.3)^-5)/(1 - (V/0.3)^-6)", |x| {
            -9.0 * (1.0 - loss(0.3 / x.max(1e-30)))
        }),
        (
            "V - if(abs(V/1.7 - 1) < 1e-9, 1, 6*(1 - V/1.7)*(V/1.7)^5/(1 - (V/1.7)^6))",
            |x| x - 6.0 * loss(x / 1.7),
        ),
        ("(exp(-V) - exp(-1.3))/(V - 1.3)", |x| {
            -(-1.3f64).exp() * mean_of_exp(x - 1.3)
        }),
        // The optimum is at the 0/0 itself, and then a hair from it.
        ("5*sin(3*V - 4)/(3*V - 4) - ln(5 - V)", |x| {
            5.0 * sinc(3.0 * x - 4.0) - (5.0 - x).ln()
        }),
        ("1e4*sin(3*V - 4)/(3*V - 4)", |x| 1e4 * sinc(3.0 * x - 4.0)),
    ];
    for (formula, same) in cases {
        assert_certified_beside_a_logarithm(4.0, formula, same);
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

#[test]
fn the_loss_of_a_finite_queue_passes_through_a_load_of_one() {
    let problem = changed(
        EXAMPLE_2,
        &[
            "q=(1 - rho)*rho^K/(1 - rho^(K + 1))",
            "rho=(C - V)/10.9",
            "K=5",
        ],
    );
    let answer = certified(&problem.compile().unwrap());
    let earns = |gain: f64, x: f64| {
        let (p, q) = (-(-x).exp_m1(), loss((14.0 - x) / 10.9));
        gain * ((14.0 - x) * p / (p + q - p * q) + x)
    };
    let rest = |time: f64| grid_maximum(|x| earns(2.0, x) + earns(1.0, time - x), 0.0, time);
    let first = answer.stations[0].window;
    assert_near(answer.revenue, earns(3.0, first) + rest(8.0 - first), 1e-9);
    assert!(
        [-1e-3, 1e-3]
            .iter()
            .all(|step| earns(3.0, first + step) + rest(8.0 - first - step) < answer.revenue)
    );
}

#[test]
fn a_gap_inside_the_range_is_refused_unless_it_has_one_finite_limit() {
    for formula in [
        "abs(V - 1)/(V - 1)",
        "-1/(V - 1)^2",
        "1/(3*V - 1)",
        "ln(abs(V - 1))",
        "ln(max(V - 1, 0))",
    ] {
        let model: pollopt::Model = free_form(3.0, &[formula, "V"]).parse().unwrap();
        assert_eq!(
            model.compile().map(drop).map_err(|error| error.kind()),
            Err(pollopt::ErrorKind::Domain),
            "{formula}"
        );
    }
}

#[test]
fn a_pole_may_lie_at_a_computed_limit() {
    // Kleinrock's square-root assignment of capacity to M/M/1 queues, each with the limit of its own stability.
    for (rates, speeds) in [
        ([1.0, 2.0], [3.0, 7.0]),
        ([0.1, 0.7], [0.7, 1.9]),
        ([1.1, 0.3], [2.3, 1.7]),
    ] {
        let loads: [f64; 2] = [rates[0] / speeds[0], rates[1] / speeds[1]];
        let least_delay = (loads[0].sqrt() + loads[1].sqrt()).powi(2) / (1.0 - loads[0] - loads[1]);
        let stations = [0, 1]
            .map(|k| format!("[[station]]\nlam = {}\nmu = {}\n", rates[k], speeds[k]))
            .concat();
        let with = |defaults: &str| {
            certified(&compile(&format!(
                "budget = 1\n[defaults]\n{defaults}\n{stations}"
            )))
        };
        let from_below = with("min_window = 'lam/mu'\nrevenue = '-lam/(mu*V - lam)'");
        assert_near(from_below.revenue, -least_delay, 1e-12 * least_delay);
        let mirrored = with("max_window = '1 - lam/mu'\nrevenue = '-lam/(mu*(1 - V) - lam)'");
        assert_near(mirrored.revenue, -least_delay, 1e-12 * least_delay);
        let logarithms = with("min_window = 'lam/mu'\nrevenue = 'ln(mu*V - lam)'");
        let half_spare = (1.0 - loads[0] - loads[1]) / 2.0;
        assert_near(
            logarithms.revenue,
            (speeds[0] * speeds[1] * half_spare * half_spare).ln(),
            1e-12,
        );
    }
}

#[test]
fn a_revenue_that_rises_without_bound_at_a_computed_limit_is_never_certified() {
    for revenue in ["1/(3*V - 1)", "-ln(3*V - 1)", "1/(10*V - 1)"] {
        let start = if revenue.contains("10") {
            "1/10"
        } else {
            "1/3"
        };
        let text = format!(
            "budget = 1\n[[station]]\nmin_window = '{start}'\nrevenue = '{revenue}'\n[[station]]\nrevenue = 'V'"
        );
        let problem = text.parse::<pollopt::Model>().unwrap().compile();
        let answer =
            problem.and_then(|problem| pollopt::solve(&problem, &pollopt::Options::default()));
        assert!(
            answer
                .ok()
                .is_none_or(|answer| answer.status != pollopt::Status::Certified),
            "{revenue}"
        );
    }
}

/// Two ports with a gain of 1 and no switchovers. The second has exponential retrials and q = 1/2.
#[track_caller]
fn assert_certified_beside_a_plain_port(p: &str, q: &str, same: impl Fn(f64) -> [f64; 2]) {
    let answer = certified(&compile(&format!(
        "budget = 4\n[defaults]\ngain = 1\n[[station]]\np = '{p}'\nq = '{q}'\n[[station]]\np = '1 - exp(-V)'\nq = 0.5"
    )));
    let earns = |x: f64, [p, q]: [f64; 2]| (4.0 - x) * p / (p + q - p * q) + x;
    let best = grid_maximum(
        |x| earns(x, same(x)) + earns(4.0 - x, [-(x - 4.0).exp_m1(), 0.5]),
        0.0,
        4.0,
    );
    assert_near(answer.revenue, best, 1e-8 * best);
}

#[test]
fn a_tiny_drop_chance_leaves_the_bounds_under_all_that_arrives() {
    let erlang = |x: f64| {
        (-x).exp()
            * (3..40)
                .map(|k| (1..=k).map(|j| x / f64::from(j)).product::<f64>())
                .sum::<f64>()
    };
    for q in [1e-6, 1e-9] {
        assert_certified_beside_a_plain_port(
            "1 - exp(-V)*(1 + V + V^2/2)",
            &format!("{q:e}"),
            |x| [erlang(x), q],
        );
    }
    // Past the guard time q is 1e-68, so the revenue all but jumps there.
    assert_certified_beside_a_plain_port(
        "if(V < 1.15, 0, 1 - exp(-(V - 1.15)/2.3))",
        "0.5*exp(-V/0.0074)",
        |x| {
            [
                -(-(x - 1.15).max(0.0) / 2.3).exp_m1(),
                0.5 * (-x / 0.0074).exp(),
            ]
        },
    );
}

#[test]
fn a_guard_may_be_tied_all_through_a_guard_time() {
    let formula = "2*tanh(V) + if(max(V - 3, 0) > 0, exp(-1/max(V - 3, 0)), 0)";
    assert_certified_beside_a_logarithm(4.0, formula, |x| {
        2.0 * x.tanh() + (-1.0 / (x - 3.0).max(0.0)).exp()
    });
}

#[test]
fn a_drop_chance_below_the_rounding_of_p_is_no_obstacle() {
    let q = |x: f64| 1e-6 * (-x / 0.005).exp();
    assert_certified_beside_a_plain_port("(1 + erf(3*ln(V/2)))/2", "1e-6*exp(-V/0.005)", |x| {
        [0.5 * pxfm::f_erfc(-3.0 * (x / 2.0).ln()), q(x)]
    });
    assert_certified_beside_a_plain_port(
        "1 - exp(-max(V - 0.2, 0)^3)",
        "1e-6*exp(-V/0.005)",
        |x| [-(-(x - 0.2).max(0.0).powi(3)).exp_m1(), q(x)],
    );
    let uniform_rate =
        "if(max(V - 1, 0) > 0, 1 - (1 - exp(-max(V - 1, 0)/3))/(max(V - 1, 0)/3), 0)";
    assert_certified_beside_a_plain_port(uniform_rate, "1e-6*exp(-V/0.005)", |x| {
        [
            if x > 1.0 {
                (1.0 - mean_of_exp((x - 1.0) / 3.0)).max(1e-30)
            } else {
                0.0
            },
            q(x),
        ]
    });
    let erlang = "if(V < 1, 0, 1 - exp(1 - V)*(V + (V - 1)^2/2))";
    assert_certified_beside_a_plain_port(erlang, "1e-6*exp(-V/0.005)", |x| {
        [(x - 1.0).max(0.0).powi(3) / 6.0 / (1.0 + x.powi(3)), q(x)]
    });
}

#[test]
fn a_guarded_pole_at_a_limit_is_certified() {
    // Two equal concave stations share the budget evenly, so mu*V - lam is 2.
    for (revenue, each) in [
        ("-min(1000, 1/(mu*V - lam))", -0.5),
        ("if(rho < 1, -rho/(1 - rho), -1e6)", -0.5),
        ("-(mu*V - lam)*ln(mu*V - lam)", -2.0 * 2f64.ln()),
    ] {
        for (mu, budget) in [(3, 2.0), (10, 0.6)] {
            let text = format!(
                "budget = {budget}\n[[station]]\ncount = 2\nlam = 1\nmu = {mu}\nrho = 'lam/(mu*V)'\n\
                 min_window = 'lam/mu'\nrevenue = '{revenue}'"
            );
            assert_near(certified(&compile(&text)).revenue, 2.0 * each, 1e-9);
        }
    }
}

#[test]
fn a_revenue_that_floats_get_wrong_is_not_called_optimal() {
    let text = "budget = 1\n[[station]]\ncount = 10\nmin_window = 0.1\nrevenue = '-1/(10*V - 1)'";
    let answer = pollopt::solve(&compile(text), &Options::default()).unwrap();
    assert_ne!(answer.status, Status::Optimal);
}

#[test]
fn a_wide_enclosure_beside_a_zero_over_zero_lures_no_solver() {
    let text = "budget = 3\n[[station]]\ngain = 1\np = '1 - (1 - exp(-V))/V'\nq = 1e-20\n\
                [[station]]\nrevenue = 'ln(1 + V)'";
    assert_near(certified(&compile(text)).revenue, 3.0 + 4f64.ln(), 1e-7);
}
