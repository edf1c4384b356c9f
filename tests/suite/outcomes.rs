//! What a solve makes of its evidence: the yardstick for gaps, the best of all solvers, and what it says.

use std::time::Duration;

use pollopt::{Format, Options, Report, Status};

use crate::common::*;

#[test]
fn an_optimum_that_earns_nothing_is_judged_against_the_ranges() {
    for revenues in [
        ["-(V - 0.3)^2", "-(V - 0.7)^2"],
        ["-abs(V - 0.3)", "-abs(V - 0.7)"],
        ["0.6*V - V^2 - 0.09", "1.4*V - V^2 - 0.49"],
        ["exp(-(V - 0.3)^2/0.01) - 1", "cos(9*(V - 0.7)) - 1"],
    ] {
        let problem = compile(&free_form(1.0, &revenues));
        let answer = certified(&problem);
        assert_all_near(&answer.windows(), &[0.3, 0.7], 1e-7);
        assert_eq!(answer.warnings, []);
        assert!(
            pollopt::compare(&problem, &[], &Options::default())
                .unwrap()
                .passed(),
            "{revenues:?}"
        );
        assert_eq!(
            pollopt::certify(&problem, &[0.301, 0.699], &Options::default())
                .unwrap()
                .status,
            Status::Feasible
        );
    }
}

#[test]
fn a_revenue_that_is_merely_tiny_is_its_own_yardstick() {
    let problem = compile(&free_form(2.0, &["-exp(-50*V)"; 2]));
    assert_near(certified(&problem).revenue / (-50f64).exp(), -2.0, 1e-12);
    assert_eq!(
        pollopt::certify(&problem, &[0.9, 1.1], &Options::default())
            .unwrap()
            .status,
        Status::Feasible
    );
}

#[test]
fn a_second_solver_that_does_better_is_adopted() {
    // With so wide a gap, branch and bound stops at its first allocation.
    let revenues = [
        "if(V >= 3, 4, 0)",
        "if(V >= 2, 2.5, 0)",
        "if(V >= 1.9, 2.4, 0)",
    ];
    let answer = pollopt::solve(
        &compile(&free_form(4.0, &revenues)),
        &Options::default().gap(1.0),
    )
    .unwrap();
    assert_eq!(
        (answer.solver.as_str(), answer.revenue, answer.status),
        ("lp", 4.9, Status::Certified)
    );
    assert!(answer.passed() && answer.cross_check.unwrap().solver == "global");
    assert!(answer.bounds.unwrap().lower > 4.89);
}

#[test]
fn open_bounds_name_the_station_the_windows_and_a_remedy() {
    let failure = |revenues: &[&str], options: Options| {
        let problem = compile(&free_form(4.0, revenues));
        let comparison = pollopt::compare(&problem, &[], &options).unwrap();
        assert!(
            !comparison.passed() && comparison.failures.len() == 1,
            "{revenues:?}"
        );
        pollopt::solve(&problem, &options)
            .unwrap()
            .failures
            .join("\n")
    };
    let holds = |failure: String, parts: [&str; 3]| {
        assert!(parts.iter().all(|part| failure.contains(part)), "{failure}")
    };
    holds(
        failure(&["V", "if(V > 1, 1/(V - 1), 0)"], Options::default()),
        ["station 2", "could not be bounded at V = 1", "`min_window`"],
    );
    holds(
        failure(
            &["V/9", "(ln(3 + V*1e-11) - ln(3))*1e11"],
            Options::default().time_limit(Duration::from_millis(200)),
        ),
        ["station 2", "V = 4", "`log1p`"],
    );
    holds(
        failure(
            &["ln(1 + V)", "V^6/(1 + V^6)"],
            Options::default().time_limit(Duration::ZERO),
        ),
        ["about station", "V = ", "time limit"],
    );
}

#[test]
fn spending_past_the_peak_draws_a_warning_but_a_cost_does_not() {
    let warnings = |revenues: &[&str]| certified(&compile(&free_form(100.0, revenues))).warnings;
    let past = warnings(&["V - 0.04*V^2", "2*V - 0.08*V^2"]);
    assert!(
        past.len() == 1
            && past[0]
                .message()
                .contains("less than the whole budget would earn more")
    );
    assert_eq!(warnings(&["V - 0.004*V^2", "2*V - 0.008*V^2"]), []);
    assert_eq!(warnings(&["-V^2", "-9*V - abs(3*sin(V/9))"]), []);
}

#[test]
fn the_report_says_when_a_window_is_just_past_a_jump() {
    let report = |p: &str| {
        certified(&changed(EXAMPLE_2, &[p, "cycle=9"]).compile().unwrap())
            .render(Format::Table.into())
    };
    let strict = report("p=if(V <= 0.7, 0, if(V <= 1.4, 0.5, 0.9))");
    assert!(
        strict.contains("just past a jump")
            && strict.contains("would earn less on the jump itself"),
        "{strict}"
    );
    let closed = report("p=if(V < 0.7, 0, if(V < 1.4, 0.5, 0.9))");
    assert!(
        closed.contains("on a jump") && !closed.contains("just past"),
        "{closed}"
    );
    assert!(!report("p=if(V < 1, V, 1)").contains("jump"));
}

#[test]
fn an_infinite_slope_makes_no_optimum_flat() {
    let convex = free_form(4.0, &["-sqrt(V) - 0.01*V^2", "-1.2*sqrt(V) - 0.01*V^2"]);
    assert!(certified(&compile(&convex)).windows_determined);
}

#[test]
fn a_station_at_the_edge_of_a_drop_does_not_set_the_price() {
    let at_edge = free_form(2.5, &["if(V < 1.558, 1, 0) + V", "ln(1 + V)"]);
    let price = certified(&compile(&at_edge)).price.unwrap();
    assert_near(price, 1.0 / (1.0 + 2.5 - 1.558), 1e-9);
}

#[test]
fn a_weighted_window_that_stops_at_a_jump_is_on_it() {
    let text = "budget = 3.44\nweight = 'w'\n[[station]]\nw = 0.489\nrevenue = 'normcdf(V - 0.543)'\n\
                [[station]]\nw = 1.394\nrevenue = 'if(V < 1.444, 2.8, 0) - erfc(V - 2.157)'";
    let answer = certified(&compile(text));
    assert_eq!(answer.stations[1].regime, pollopt::Regime::OnKink);
}
