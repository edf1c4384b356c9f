//! What the studies show of a model with a `service_rate` or a `buffer`.
//!
//! Figures that are no closed forms come from a separate implementation of the chain, as a dense matrix in Python.

use pollopt::{Axis, Format, Model, Options, Problem, Report};

use crate::common::{
    EXAMPLE_2, assert_all_near, assert_near, assert_shows, certified, changed, compile,
};

const QUEUES: &str = "models/queues.toml";

fn sample(changes: &[&str]) -> Problem {
    changed(QUEUES, changes).compile().unwrap()
}

fn csv_header(report: &dyn Report) -> String {
    let csv = report.render(Format::Csv.into());
    csv.lines().next().unwrap().into()
}

/// The revenue's derivative in each of the `names`.
fn derivatives(problem: &Problem, names: &[&str]) -> Vec<Option<f64>> {
    let result = pollopt::sensitivity(problem, names, &Options::default()).unwrap();
    Vec::from_iter(result.parameters.iter().map(|own| own.revenue))
}

#[test]
fn solve_shows_the_overflow_and_what_the_papers_windows_lose() {
    let answer = certified(&sample(&[]));
    assert_shows(
        &answer,
        &[
            "paper's window",
            "of which overflow",
            "and earn 69.8296 here, a loss of 5.456803",
        ],
    );
    assert!(csv_header(&answer).ends_with("wavelength,slots,overflow"));

    let without = certified(&sample(&["buffer=inf", "service_rate=inf"]));
    assert!(csv_header(&without).ends_with("wavelength,slots"));
    assert!(
        !without
            .render(Format::Table.into())
            .contains("paper's window")
    );
}

#[test]
fn solve_says_if_the_papers_windows_let_a_queue_grow() {
    let problem = compile(
        "cycle = 4\nslot = 1\nservice_rate = 3\n[defaults]\np = 0.5\n\
         [[station]]\ngain = 1\nq = 0\nmin_window = 1\n[[station]]\ngain = 1\nq = 0.5",
    );
    assert_shows(&certified(&problem), &["a queue would grow without bound"]);
}

#[test]
fn a_curve_has_the_queues_revenue_beside_the_papers() {
    let table = pollopt::curve(&sample(&["max_window=4"]), &["3"], Some(3)).unwrap();
    let station = &table.stations[0];
    assert_all_near(&station.revenue, &[0.0, 13.0958144047, 13.9075753955], 1e-8);
    let by_paper = [0.0, 2.0, 4.0].map(|window: f64| {
        let p = 1.0 - (-window).exp();
        (14.0 - window) * p / (0.5 + 0.5 * p) + window
    });
    assert_all_near(station.paper_revenue.as_ref().unwrap(), &by_paper, 1e-12);
    assert!(csv_header(&table).ends_with(",r,paper_revenue"));

    let plain = changed(EXAMPLE_2, &[]).compile().unwrap();
    let plain = pollopt::curve(&plain, &[], Some(3)).unwrap();
    assert_eq!(plain.stations[0].paper_revenue, None);
    assert!(csv_header(&plain).ends_with(",r"));
}

#[cfg(feature = "plot")]
#[test]
fn plots_name_the_papers_curve_and_windows() {
    use pollopt::Plot;

    let problem = sample(&["buffer=8"]);
    let table = pollopt::curve(&problem, &[], Some(5)).unwrap();
    let curves = Plot::of_curves(&problem, &table).svg().unwrap();
    assert!(curves.contains("s model") && !curves.contains("NaN"));
    let answer = Plot::of_answer(&problem, &certified(&problem))
        .svg()
        .unwrap();
    assert!(answer.contains("s windows") && !answer.contains("NaN"));
}

fn swept(model: &Model, axis: &str) -> pollopt::Result<pollopt::Sweep> {
    pollopt::sweep(model, &[axis.parse::<Axis>()?], &Options::default())
}

#[test]
fn a_sweep_says_what_more_buffer_or_a_faster_line_gains() {
    let model = changed(QUEUES, &["buffer=8"]);
    for axis in ["buffer=[4,8]", "service_rate=[2,10]"] {
        let sweep = swept(&model, axis).unwrap();
        let [less, more] = [0, 1].map(|k| sweep.points[k].revenue.unwrap());
        assert!(more > less);
        assert_eq!(sweep.points[1].revenue_gain, Some(more - less));
        assert_shows(&sweep, &["revenue gain"]);
    }
}

#[test]
fn a_buffer_is_swept_over_whole_and_finite_numbers() {
    let model = changed(QUEUES, &[]);
    let refusal = |model, axis| swept(model, axis).unwrap_err().to_string();
    assert!(refusal(&model, "buffer=1:2:3").contains("takes whole numbers, but its grid has 1.5"));
    assert!(refusal(&model, "buffer=[4,inf]").contains("only finite values of `buffer`"));
    let by_name = changed(QUEUES, &["room=4", "buffer=room"]);
    assert!(refusal(&by_name, "2.room=1:2:3").contains("takes whole numbers"));

    let thresholds = swept(&model, "buffer=[0,9]").unwrap().thresholds.unwrap();
    assert!(!thresholds.is_empty());
    assert!(thresholds.iter().all(|own| own.at.fract() == 0.0));
}

#[test]
fn derive_and_check_do_not_pass_the_papers_formula_off_as_the_queues() {
    let problem = sample(&[]);
    let by_derive = pollopt::derive(&problem).unwrap_err();
    let by_check = pollopt::check(&problem, &Options::default()).unwrap_err();
    for error in [by_derive, by_check] {
        assert!(error.to_string().contains("Markov chain of its queue"));
    }
}

#[test]
fn compare_does_not_call_a_queue_not_concave() {
    let comparison = pollopt::compare(&sample(&["buffer=4"]), &[], &Options::default()).unwrap();
    assert_shows(&comparison, &["concavity not needed"]);
}

#[test]
fn derivatives_are_those_of_the_chains() {
    let found = derivatives(&sample(&[]), &["3.gain", "nu", "q", "cycle"]);
    let found = Vec::from_iter(found.into_iter().flatten());
    assert_all_near(&found, &[9.9995725, 3.4740973, -5.9647184, 2.3546245], 1e-5);
}

#[test]
fn derivatives_follow_the_rate_and_the_profit_of_a_type() {
    // No buffer leaves min(Poisson(λV), 1) served, so the revenue is profit·(1 − e^(−λV)), at V = 1.
    let problem = compile(
        "cycle = 2\nslot = 1\nservice_rate = 1\nbuffer = 0\n[[station]]\nswitchover = 1\np = 1\nq = 0\n\
         load = 0.5\nworth = 3\ntypes = [{ rate = \"load\", profit = \"worth\" }]",
    );
    let found = derivatives(&problem, &["1.load", "1.worth", "1.p", "1.q"]);
    let none_arrives = (-0.5_f64).exp();
    for (found, expected) in
        found
            .into_iter()
            .zip([3.0 * none_arrives, 1.0 - none_arrives, 0.0, 0.0])
    {
        assert_near(found.unwrap(), expected, 1e-6);
    }
}

#[test]
fn what_moves_a_limit_in_steps_has_no_derivative() {
    let problem = sample(&["room=6", "buffer=room", "service_rate=10*nu"]);
    let result = pollopt::sensitivity(&problem, &["room", "nu"], &Options::default()).unwrap();
    assert!(result.parameters.iter().all(|own| own.revenue.is_none()));
    assert_shows(
        &result,
        &["act in steps; use `sweep`", "finite differences"],
    );

    // Between steps, the rest of the parameter's effect is all there is.
    let coupled = derivatives(&sample(&["buffer=6", "service_rate=10.01*nu"]), &["nu"]);
    let fixed = derivatives(&sample(&["buffer=6"]), &["nu"]);
    assert_near(coupled[0].unwrap(), fixed[0].unwrap(), 1e-9);
}
