//! Branch and bound on models that are not concave.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use pollopt::{Method, Options, Report, Status};
use rand::prelude::*;

use crate::common::*;

#[test]
fn identical_s_shaped_ports_are_served_in_part() {
    for n in [6, 60, 3_000] {
        let problem = changed(
            "models/erlang.toml",
            &[&format!("count={n}"), &format!("cycle=14*{n}/6")],
        )
        .compile()
        .unwrap();
        // The best number of ports to share the budget equally.
        let (cycle, budget) = (problem.cycle(), problem.budget());
        let earns = |x: f64| 3.0 * ((cycle - x) * (1.0 - (-x).exp() * (1.0 + x + x * x / 2.0)) + x);
        let best = (1..=n)
            .map(|open| f64::from(open) * earns(budget / f64::from(open)))
            .fold(0.0, f64::max);
        let answer = certified(&problem);
        assert_eq!(answer.solver, "global");
        assert_near(answer.revenue / best, 1.0, 1e-8);
    }
}

#[test]
fn the_s_shaped_benchmark_reaches_its_best_known_values() {
    for (n, best) in [
        (10, 179.18118366),
        (30, 1446.4052085),
        (100, 15682.214144),
        (1_000, 1556386.6351),
    ] {
        let model = changed(
            "tests/bench/models/s-shaped.toml",
            &[&format!("count={n}"), &format!("cycle=1.6*{n}")],
        );
        assert_near(
            certified(&model.compile().unwrap()).revenue / best,
            1.0,
            1e-9,
        );
    }
}

#[test]
fn steps_are_a_knapsack_solved_exactly() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..60 {
        // Whole sizes make many subsets fit exactly, which `>=` allows and `>` does not.
        let items: Vec<[u32; 2]> = (0..9)
            .map(|_| [rng.random_range(1..8), rng.random_range(1..20)])
            .collect();
        let (budget, test) = (rng.random_range(8..25), [">=", ">"][round % 2]);
        let revenues: Vec<String> = items
            .iter()
            .map(|[size, worth]| format!("if(V {test} {size}, {worth}, 0)"))
            .collect();
        let total = |subset: u32, part: usize| {
            (0..9)
                .filter(|k| subset >> k & 1 == 1)
                .map(|k| items[k][part])
                .sum::<u32>()
        };
        let best = (0..512)
            .filter(|&subset| total(subset, 0) + (round as u32 % 2) <= budget)
            .map(|subset| total(subset, 1))
            .max();
        let problem = compile(&free_form(
            budget.into(),
            &revenues.iter().map(String::as_str).collect::<Vec<_>>(),
        ));
        assert_eq!(
            certified(&problem).revenue,
            f64::from(best.unwrap()),
            "{items:?} {test} {budget}"
        );
    }
}

#[test]
fn three_stations_match_a_grid_search_and_the_mixed_integer_program() {
    const SHAPES: [&str; 6] = [
        "a*tanh(2*(V - b))",
        "a*max(ln(1 + V), 2*ln(1 + V) - b/2)",
        "a*ln(1 + V) + 0.2*sin(4*b*V)",
        "V - a*abs(sin(b*V))/3 - V^2/9",
        "a*if(b*V >= 2, 1, 0) + V/9",
        "a*V^2/4",
    ];
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..40 {
        let station = |_| {
            format!(
                "[[station]]\nrevenue = '{}'\na = {}\nb = {}\n",
                SHAPES.choose(&mut rng).unwrap(),
                rng.random_range(1.0..3.0),
                rng.random_range(1.0..3.0)
            )
        };
        let text = format!("budget = 5\n{}", [0; 3].map(station).concat());
        let problem = compile(&text);
        let answer = certified(&problem);
        let values: Vec<Vec<f64>> = problem
            .stations()
            .map(|station| {
                (0..=400)
                    .map(|k| station.revenue(f64::from(k) / 80.0))
                    .collect()
            })
            .collect();
        let splits = (0..=400).flat_map(|i| (0..=400 - i).map(move |j| [i, j, 400 - i - j]));
        let grid = splits
            .map(|split| (0..3).map(|k| values[k][split[k]]).sum())
            .fold(f64::NEG_INFINITY, f64::max);
        assert!(
            grid <= answer.bounds.unwrap().upper + 1e-12 && answer.revenue <= grid + 0.1,
            "{text}"
        );
        let other = answer.cross_check.unwrap();
        assert!(
            other.solver == "lp" && other.revenue_gap < 1e-2,
            "{other:?}\n{text}"
        );
    }
}

#[test]
fn the_three_unit_valve_point_dispatch_has_its_published_cost() {
    let mut text =
        "budget = 850\n[defaults]\nrevenue = '-(a + b*V + c*V^2 + abs(e*sin(f*(min_window - V))))'\n"
            .to_string();
    for unit in [
        [561.0, 7.92, 0.001562, 300.0, 0.0315, 100.0, 600.0],
        [310.0, 7.85, 0.00194, 200.0, 0.042, 100.0, 400.0],
        [78.0, 7.97, 0.00482, 150.0, 0.063, 50.0, 200.0],
    ] {
        text += "[[station]]\n";
        text.extend(
            ["a", "b", "c", "e", "f", "min_window", "max_window"]
                .iter()
                .zip(unit)
                .map(|(key, x)| format!("{key} = {x}\n")),
        );
    }
    assert_near(certified(&compile(&text)).revenue, -8234.07, 0.005);
}

#[test]
fn a_retrial_chance_that_vanishes_faster_than_the_drop_chance_has_a_bound() {
    let answer = certified(
        &changed("models/lognormal.toml", &["q=V/C"])
            .compile()
            .unwrap(),
    );
    assert!(answer.cross_check.unwrap().revenue_gap < 1e-6);
}

#[test]
fn at_the_time_limit_the_bounds_are_honest_and_nothing_is_claimed() {
    let problem = changed("tests/bench/models/s-shaped.toml", &[])
        .compile()
        .unwrap();
    let answer = pollopt::solve(&problem, &Options::default().time_limit(Duration::ZERO)).unwrap();
    let bounds = answer.bounds.unwrap();
    assert!(answer.status == Status::Feasible && !answer.passed());
    assert!(
        bounds.lower <= answer.revenue
            && answer.revenue <= 15682.2142
            && 15682.2141 <= bounds.upper
    );
}

#[test]
fn a_search_reports_its_closing_gap() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let options = Options::default().on_progress(move |progress| {
        assert!(
            matches!(progress, pollopt::Progress::Search { lower, upper, .. } if lower <= upper)
        );
        counter.fetch_add(1, Ordering::Relaxed);
    });
    pollopt::solve(
        &compile("budget = 30\n[[station]]\ncount = 12\nrevenue = 'V - abs(sin((2 + sin(i))*V)) - V^2/20'"),
        &options,
    )
    .unwrap();
    assert!(calls.load(Ordering::Relaxed) > 0);
}

#[test]
fn local_methods_are_labelled_and_shown_to_fall_short() {
    let problem = changed("models/erlang.toml", &[]).compile().unwrap();
    let comparison = pollopt::compare(&problem, &[], &Options::default()).unwrap();
    let row = |name: &str| {
        comparison
            .solvers
            .iter()
            .find(|row| row.solver == name)
            .unwrap()
    };
    assert!(
        comparison.agrees
            && row("newton").local
            && !row("lp").local
            && row("newton").status == Status::Feasible
    );
    assert_near(row("newton").revenue.unwrap(), 58.34, 0.005);
    assert_near(row("lp").revenue.unwrap(), 74.81, 0.005);
    let answer = pollopt::solve(&problem, &Options::default().method(Method::Newton)).unwrap();
    assert!(
        answer.status == Status::Feasible
            && answer.failures[0].contains("not concave")
            && !answer.cross_check.unwrap().agrees
    );
}
