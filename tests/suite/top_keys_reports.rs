//! What a reader is shown under `minimize`, `idle` and `weight`.

use pollopt::{Format, Options, Report};

use crate::common::{assert_near, assert_shows, certified, compile};

/// V² + V² is least on V₁ + 2V₂ = 5 at (1, 2). The least cost is budget²/5, so the price is 2.
const SQUARES: &str =
    "budget = 5\nminimize = 'V^2'\nweight = 'w'\n[[station]]\nw = 1\n[[station]]\nw = 2";

#[test]
fn an_answer_has_costs_and_the_time_used() {
    let answer = certified(&compile(SQUARES));
    assert_shows(
        &answer,
        &[
            "weight time used cost slope",
            "2 2 2 4 4 4",
            "total 3 5 5",
            "price 2 added",
            "convexity proved",
        ],
    );
    let csv = answer.render(Format::Csv.into());
    assert!(csv.starts_with("name,window,revenue,slope,regime,cost,weight\n"));
}

#[test]
fn idle_time_is_not_in_the_total() {
    let problem =
        compile("budget = 10\nidle = true\n[[station]]\ncount = 2\nrevenue = '4*V - V^2'");
    assert_shows(&certified(&problem), &["total 4 8", "idle 6 of"]);
}

#[test]
fn a_curve_and_a_certificate_have_costs() {
    let problem = compile(SQUARES);
    let curve = pollopt::curve(&problem, &["1"], Some(2)).unwrap();
    assert_shows(&curve, &["window cost slope", "5 25 10 2"]);
    let certificate = pollopt::certify(&problem, &[3.0, 1.0], &Options::default()).unwrap();
    assert_shows(&certificate, &["total 4 5", "cost 10"]);
}

#[test]
fn a_concave_cost_lies_above_its_chord() {
    let problem = compile("budget = 4\nminimize = 'sqrt(V)'\n[[station]]\ncount = 2");
    let check = pollopt::check(&problem, &Options::default()).unwrap();
    assert_shows(
        &check,
        &[
            "convexity violated",
            "is concave on",
            "costs more than the chord",
        ],
    );
}

#[test]
fn a_sweep_has_costs_and_idle_time() {
    let model = "budget = 1\nidle = true\nminimize = '1 + (V - 3)^2'\n[[station]]\ncount = 2";
    let axes = [pollopt::Axis::list("budget", [2.0, 10.0])];
    let sweep = pollopt::sweep(&model.parse().unwrap(), &axes, &Options::default()).unwrap();
    assert_shows(&sweep, &["status cost price", "2 certified 10 -4 1 1"]);
    assert_near(sweep.points[1].cost.unwrap(), 2.0, 1e-9);
    assert_near(sweep.points[1].idle.unwrap(), 4.0, 1e-9);
}
