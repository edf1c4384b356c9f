//! Conditions, steps, measured curves and sums.

use pollopt::{Expr, Format, Model, Options, Report, Side, Station, Status, Verdict};
use rand::prelude::*;

use crate::common::*;

fn value(text: &str, window: f64) -> f64 {
    let formula: Expr = text.parse().unwrap();
    formula
        .jet(window, Side::Right, &[("not", 5.0)])
        .unwrap()
        .value
}

fn refusal(lines: &str) -> String {
    let text = format!("budget = 4\n[[station]]\ncount = 2\n{lines}");
    let problem = text.parse::<Model>().and_then(|model| model.compile());
    problem.unwrap_err().to_string()
}

/// The paper's revenue in a cycle of 14.
fn paper(gain: f64, window: f64, p: f64, q: f64) -> f64 {
    gain * ((14.0 - window) * p / (p + q - p * q) + window)
}

/// The best split of a budget of 8 among three stations, in hundredths.
fn best_of_three(earns: impl Fn(usize, u32) -> f64) -> f64 {
    let tables = [0, 1, 2].map(|station| (0..=800).map(|n| earns(station, n)).collect::<Vec<_>>());
    let total = |a: usize, b: usize| tables[0][a] + tables[1][b] + tables[2][800 - a - b];
    let splits = (0..=800).flat_map(|a| (0..=800 - a).map(move |b| (a, b)));
    splits.map(|(a, b)| total(a, b)).fold(f64::MIN, f64::max)
}

#[test]
fn conditions_mean_what_they_do_in_python() {
    type Case = (&'static str, fn(f64) -> bool);
    let cases: [Case; 9] = [
        ("V == 2", |v| v == 2.0),
        ("V != 2", |v| v != 2.0),
        ("1 < V <= 3", |v| 1.0 < v && v <= 3.0),
        ("V < 1 or V > 2 and V < 4", |v| {
            v < 1.0 || (v > 2.0 && v < 4.0)
        }),
        ("(V < 1 or V > 2) and V != 0", |v| {
            !(1.0..=2.0).contains(&v) && v != 0.0
        }),
        ("not V < 2 and V < 4", |v| (2.0..4.0).contains(&v)),
        ("not (V < 2 or V >= 3)", |v| (2.0..3.0).contains(&v)),
        ("(if(V < 2, V, 0) + 1)*2 > 3", |v| 0.5 < v && v < 2.0),
        ("not - V > 3", |v| v < 2.0),
    ];
    for (condition, holds) in cases {
        let text = format!("if({condition}, 1, 0)");
        for window in (0..10).map(|half| f64::from(half) / 2.0) {
            assert_eq!(
                value(&text, window) == 1.0,
                holds(window),
                "{text} at {window}"
            );
        }
        let formula: Expr = text.parse().unwrap();
        assert_eq!(formula.to_string().parse::<Expr>().unwrap(), formula);
    }
    // The second test has no value at 0, and is not reached there.
    assert_eq!(value("if(V > 0 and ln(V) > 1, 1, 2)", 0.0), 2.0);
}

#[test]
fn the_builder_makes_what_the_parser_does() {
    let v = Expr::window;
    let condition = v()
        .equal_to(0)
        .or(v().greater_than(1).and(!v().at_least(2)));
    let term = Expr::name("k") * v().floor() + Expr::name("j").ceil();
    for (built, text) in [
        (
            condition.select(1, v()),
            "if(V == 0 or V > 1 and not V >= 2, 1, V)",
        ),
        (
            Expr::sum("k", 1, Expr::name("k"), term),
            "sum(k, 1, k, k*floor(V) + ceil(j))",
        ),
        (
            v().interp(Expr::list(&[0.0, 1.5]), Expr::name("ys")),
            "interp(V, [0, 1.5], ys)",
        ),
    ] {
        assert_eq!(built, text.parse().unwrap());
        assert_eq!(built, built.to_string().parse().unwrap());
    }
    assert_ne!(Expr::list(&[1.0]), Expr::list(&[2.0]));
}

#[test]
fn a_delay_line_of_whole_loops_is_certified() {
    let model = changed(
        EXAMPLE_2,
        &["D=[0.7, 0.45, 0.03]", "p=1 - exp(-nu*D*floor(V/D))"],
    );
    // The revenue is straight between the steps, so all ports but one are on a step.
    let best = best_of_three(|station, hundredths| {
        let loop_length = [70, 45, 3][station];
        let used = f64::from(hundredths - hundredths % loop_length) / 100.0;
        paper(
            3.0 - station as f64,
            f64::from(hundredths) / 100.0,
            -(-used).exp_m1(),
            0.5,
        )
    });
    assert_near(certified(&model.compile().unwrap()).revenue, best, 1e-12);
}

#[test]
fn a_floor_fits_exactly_and_a_ceiling_must_be_passed() {
    for (revenues, best) in [
        (["floor(V/0.1)", "0.9*floor(V/0.1)"], 7.0),
        (["ceil(V/0.1)", "0.9*ceil(V/0.1)"], 7.9),
        (["-ceil(V/0.3)", "-1.5*ceil(V/0.4)"], -2.5),
        (["floor(100*V^2)", "60*V"], 49.0),
    ] {
        assert_near(
            certified(&compile(&free_form(0.7, &revenues))).revenue,
            best,
            1e-9,
        );
    }
}

#[test]
fn a_measured_curve_is_straight_between_its_points_and_level_beyond() {
    let curve: Expr = "interp(2*V, [1, 2, 4], [3, 5, 4])".parse().unwrap();
    for (window, side, value, slope) in [
        (0.0, Side::Right, 3.0, 0.0),
        (0.75, Side::Right, 4.0, 4.0),
        (1.0, Side::Left, 5.0, 4.0),
        (1.0, Side::Right, 5.0, -1.0),
        (9.0, Side::Right, 4.0, 0.0),
    ] {
        let jet = curve.jet(window, side, &[]).unwrap();
        assert_eq!((jet.value, jet.slope, jet.curvature), (value, slope, 0.0));
    }
}

/// Example 2, with p measured at `points` windows from 0 to 8.
fn measured(points: u32, p: impl Fn(u32, f64) -> f64) -> Model {
    let at: Vec<f64> = (0..points)
        .map(|k| 8.0 * f64::from(k) / f64::from(points - 1))
        .collect();
    let seen: Vec<f64> = (0..).zip(&at).map(|(k, &window)| p(k, window)).collect();
    let mut model = Model::load(EXAMPLE_2).unwrap();
    model
        .set(
            "p",
            Expr::window().interp(Expr::list(&at), Expr::list(&seen)),
        )
        .unwrap();
    model
}

#[test]
fn ten_thousand_concave_points_are_proved() {
    let answer = certified(
        &measured(10_000, |_, window| -(-window).exp_m1())
            .compile()
            .unwrap(),
    );
    assert_eq!(answer.concavity, Some(Verdict::Proved));
    // The paper's optimum, less what the chords cut off: at most h²/8 = 8e-8 of |p″|·∂M/∂p, which sums to about 4.
    assert_near(answer.revenue, 81.770_700_329, 4e-7);
}

#[test]
fn points_that_are_typed_on_one_line_make_no_kink() {
    let line = "interp(V, [0, 0.1, 0.2, 0.3, 0.7, 1.1, 3], [0, 0.07, 0.14, 0.21, 0.49, 0.77, 1])";
    let answer = certified(&compile(&free_form(2.0, &[line, "0.5*V"])));
    assert_eq!(answer.concavity, Some(Verdict::Proved));
    assert_near(answer.revenue, 0.77 + 0.45, 1e-12);
}

#[test]
fn a_far_point_hides_no_kink() {
    for (curve, other, optimum) in [
        ("interp(V, [0, 1, 1e16], [0, 0, 1e16])", "0.75*V", 1.5),
        (
            "interp(V, [0, 1, 1.5, 1e15], [0, 3, 3.5, 5e14])",
            "0.75*V",
            3.875,
        ),
        (
            "interp(V - 1, [-1e308, 0, 1e308], [0, 0, 1e308])",
            "0.25*V",
            1.0,
        ),
    ] {
        let answer = certified(&compile(&free_form(2.0, &[curve, other])));
        assert_near(answer.revenue, optimum, 1e-9);
    }
}

#[test]
fn one_point_out_of_line_gets_a_witness() {
    let dented = |k, window: f64| -(-window).exp_m1() - if k == 77 { 1e-3 } else { 0.0 };
    let answer = certified(&measured(201, dented).compile().unwrap());
    let witness = answer.concavity_detail.unwrap().witness.unwrap();
    assert_near(witness[1], 77.0 * 0.04, 1e-3);
}

#[test]
fn random_measured_curves_reach_the_optimum_of_a_grid() {
    let mut rng = StdRng::seed_from_u64(11);
    for _ in 0..20 {
        let heights =
            [(); 3].map(|()| [(); 9].map(|()| f64::from(rng.random_range(0..100)) / 10.0));
        let mut text = "budget = 8\n[defaults]\nrevenue = 'interp(V, xs, ys)'\nxs = [0, 1, 2, 3, 4, 5, 6, 7, 8]\n".to_string();
        for ys in &heights {
            text += &format!("[[station]]\nys = {ys:?}\n");
        }
        // Every vertex of the problem has whole windows.
        let splits = (0..=8).flat_map(|a| {
            (0..=8 - a).map(move |b| heights[0][a] + heights[1][b] + heights[2][8 - a - b])
        });
        assert_near(
            certified(&compile(&text)).revenue,
            splits.fold(0.0, f64::max),
            1e-9,
        );
    }
}

#[test]
fn set_replaces_a_list_and_does_not_share_it_out() {
    let model = changed(
        "models/measured-p.toml",
        &["2.seen=[0, 0, 0, 0, 0, 0, 0, 0, 0.6]"],
    );
    let problem = model.compile().unwrap();
    assert_near(
        problem.stations().nth(1).unwrap().revenue(5.0),
        paper(2.0, 5.0, 0.3, 0.5),
        1e-14,
    );
}

#[test]
fn bad_lists_and_sums_are_refused_with_the_cause() {
    for (lines, cause) in [
        (
            "revenue = 'interp(V, [0, 2, 1], [0, 1, 2])'",
            "2 is followed by 1, at point 3",
        ),
        (
            "revenue = 'interp(V, [0, 1], [0, 1, 2])'",
            "the first has 2 numbers, and the second 3",
        ),
        ("revenue = 'interp(V, [], [])'", "at least one point"),
        (
            "revenue = 'interp(V, [0, 1], a)'\na = 1",
            "needs a list here",
        ),
        (
            "revenue = 'interp(V, [0, 1], a)'\na = [0, nan]",
            "point 2 of `interp` is not finite",
        ),
        (
            "revenue = 'a*V'\na = [1, 2]",
            "a list, where a number is needed",
        ),
        (
            "revenue = 'V'\nmax_window = '[1, 2]'",
            "a list, where a number is needed",
        ),
        ("revenue = 'sum(k, 0, 1e9, V)'", "terms in one `sum`"),
        ("revenue = 'sum(k, 0, 1/V, V)'", "terms in one `sum`"),
        (
            "revenue = 'sum(j, 1, 900, sum(k, 1, 900, V/(j + k)))'",
            "with its sums written out",
        ),
        ("revenue = 'sum(k, 0, 2, V/k)'", "divides by zero"),
        ("revenue = 'sum(V, 0, 2, V)'", "a name for the index"),
        ("revenue = 'sum(k, 0, 2, V) + k'", "unknown name `k`"),
    ] {
        let message = refusal(lines);
        assert!(message.contains(cause), "{lines}: {message}");
    }
}

#[test]
fn sums_have_their_closed_forms() {
    for (text, window, expected) in [
        ("sum(k, 0, 5, V^k)", 2.0, 63.0),
        ("sum(k, 3, 2, V)", 2.0, 0.0),
        ("sum(k, -1.5, 1.5, V + k)", 2.0, 6.0),
        ("sum(j, 1, 4, sum(k, 1, j, k))*V", 1.0, 20.0),
        ("sum(k, 1, 2, k*sum(k, 1, 2, k))*V", 1.0, 9.0),
        ("sum(k, V, 2*V, k)", 2.5, 12.0),
        ("sum(k, 0, 3, (-V)^(k + 1))", 2.0, 10.0),
    ] {
        assert_eq!(value(text, window), expected, "{text}");
    }
}

#[test]
fn the_ends_of_a_sum_may_differ_by_station_and_with_the_window() {
    let stations = Station::new()
        .count(3)
        .define("k", 0.5)
        .define("hidden", Expr::name("k"))
        .switchover(1)
        .revenue("sum(k, i, C*V/4, hidden*k)".parse::<Expr>().unwrap());
    let problem = Model::with_budget(5.0).station(stations).compile().unwrap();
    for (position, station) in (1..).zip(problem.stations()) {
        for halves in 0..=10 {
            let expected: i32 = (position..=halves).sum();
            assert_eq!(
                station.revenue(f64::from(halves) / 2.0),
                0.5 * f64::from(expected)
            );
        }
    }
    assert_eq!(certified(&problem).revenue, 27.5);
}

#[test]
fn erlang_b_drops_match_the_recursion_for_every_number_of_loops() {
    let model = Model::load("models/erlang-b-drops.toml").unwrap();
    let axis = pollopt::Axis::list("K", [1.0, 2.0, 5.0, 12.0]);
    let sweep = pollopt::sweep(&model, &[axis], &Options::default()).unwrap();
    for (loops, point) in [1, 2, 5, 12].into_iter().zip(&sweep.points) {
        let best = best_of_three(|station, hundredths| {
            let window = f64::from(hundredths) / 100.0;
            let load = 0.4 * (14.0 - window);
            let blocked = (1..=loops).fold(1.0, |b, k| load * b / (f64::from(k) + load * b));
            paper(3.0 - station as f64, window, -(-window).exp_m1(), blocked)
        });
        assert_eq!(point.status, Status::Certified);
        assert!(
            (0.0..1e-4).contains(&(point.revenue.unwrap() - best + 1e-12)),
            "{loops} loops"
        );
    }
}

#[test]
fn there_is_no_derivative_in_the_end_of_a_sum_but_there_is_in_a_delay() {
    let derivative = |model: &Model, name: &str| {
        let found = pollopt::sensitivity(&model.compile().unwrap(), &[name], &Options::default());
        found.unwrap().parameters[0].revenue
    };
    assert_eq!(
        derivative(&Model::load("models/erlang-b-drops.toml").unwrap(), "1.K"),
        None
    );
    // The first station takes three steps of length d, and the second earns 1 a unit on the rest.
    let text =
        "budget = 10\n[[station]]\nd = 3\nrevenue = '9*floor(V/d)'\n[[station]]\nrevenue = 'V'";
    assert_near(
        derivative(&text.parse().unwrap(), "1.d").unwrap(),
        -3.0,
        1e-12,
    );
}

#[test]
fn derive_keeps_sums_and_measured_curves_by_name() {
    let lines = "budget = 1\n[[station]]\nK = 9\nxs = [0, 1]\nrevenue = 'sum(k, 1, K, V^k/k) + interp(V, xs, [0, 2])'";
    let derived = pollopt::derive(&compile(lines)).unwrap();
    let slope = &derived.families[0].slope;
    assert!(
        slope.text.contains("sum(k, 1, K, V^(k - 1))"),
        "{}",
        slope.text
    );
    assert!(
        slope.text.contains("interp_slope(V, xs, [0, 2])"),
        "{}",
        slope.text
    );
    assert!(slope.latex.contains(r"\sum_{k = 1}^{K}"), "{}", slope.latex);
}

#[test]
fn a_sum_reaches_as_far_as_a_small_weight_lets_the_window() {
    let text = "budget = 2\nweight = 0.25\n[[station]]\ncount = 2\nrevenue = 'sum(k, 1, V, k)'";
    assert_eq!(certified(&compile(text)).revenue, 36.0);
}

#[test]
fn many_measured_ports_are_cross_checked_and_none_is_said_to_be_at_a_jump() {
    let model = changed(
        "tests/bench/models/measured.toml",
        &["count=5000", "cycle=3000"],
    );
    let answer = certified(&model.compile().unwrap());
    assert!(answer.cross_check.as_ref().unwrap().window_gap < 1e-5);
    let table = answer.render(Format::Table.into());
    assert!(!table.contains("jump"), "{table}");
}

#[test]
fn a_constant_that_is_whole_as_typed_is_whole() {
    for (factor, whole) in [
        ("floor(0.6/0.2)", 3.0),
        ("floor(T/dt)", 3.0),
        ("floor(n)", 3.0),
        ("floor(1/dt)", 10.0),
        ("ceil(0.07*100)", 7.0),
        ("floor(n - 1e-12)", 2.0),
        ("sum(k, 1, n, 1)", 3.0),
        ("sum(k, 1, T/dt, 1)", 3.0),
    ] {
        for lines in [
            format!("revenue = '{factor}*V'"),
            format!("x = '{factor}'\nrevenue = 'x*V'"),
        ] {
            let text = format!(
                "budget = 1\n[[station]]\ncount = 2\nT = 0.3\ndt = 0.1\nn = 'T/dt'\n{lines}"
            );
            assert_eq!(certified(&compile(&text)).revenue, whole, "{lines}");
        }
    }
}
