//! The warnings that every result carries, in the library and in JSON.

use pollopt::{Axis, Format, Model, Options, Report, SimulationPlan};
use serde_json::Value;

use crate::common::*;

const WITH_CASE: &str = "
budget = 2
[defaults]
p = '1 - exp(-V)'
q = 0.5
gain = 1
count = 2
[[station]]
[[case]]
name = 'even'
windows = [1, 1]
";

fn every_report(model: &Model, options: &Options) -> Vec<Box<dyn Report>> {
    let problem = model.compile().unwrap();
    let plan = SimulationPlan::default().cycles(2_000);
    vec![
        Box::new(pollopt::solve(&problem, options).unwrap()),
        Box::new(pollopt::check(&problem, options).unwrap()),
        Box::new(pollopt::compare(&problem, &[], options).unwrap()),
        Box::new(pollopt::derive(&problem).unwrap()),
        Box::new(pollopt::sensitivity(&problem, &[], options).unwrap()),
        Box::new(pollopt::simulate(&problem, &plan, options).unwrap()),
        Box::new(pollopt::simulate(&problem, &plan.windows([1.0, 1.0]), options).unwrap()),
        Box::new(pollopt::sweep(model, &[Axis::list("gain", [1.0, 2.0])], options).unwrap()),
        Box::new(pollopt::verify(&[model.clone(), model.clone()], options).unwrap()),
    ]
}

fn json_warnings(report: &dyn Report) -> Vec<String> {
    let json: Value = serde_json::from_str(&report.render(Format::Json.into())).unwrap();
    serde_json::from_value(json["warnings"].clone()).unwrap()
}

#[test]
fn every_result_has_the_warnings_of_its_model_once() {
    let options = Options::default();
    let mut model: Model = WITH_CASE.parse().unwrap();
    for report in every_report(&model, &options) {
        assert!(json_warnings(&*report).is_empty());
    }
    model.set("spare", 1).unwrap();
    for report in every_report(&model, &options) {
        let found = json_warnings(&*report);
        assert!(
            found.len() == 1 && found[0].contains("`spare`"),
            "{found:?}"
        );
        assert_eq!(report.warnings()[0].to_string(), found[0]);
    }
    let certificate = pollopt::certify(&model.compile().unwrap(), &[1.0, 1.0], &options).unwrap();
    assert!(certificate.warnings[0].message().contains("`spare`"));
}

#[test]
fn a_warning_that_arises_in_solving_is_passed_on() {
    let options = Options::default()
        .method(pollopt::Method::Price)
        .trace(true);
    let model: Model = WITH_CASE.parse().unwrap();
    let problem = model.compile().unwrap();
    let plan = SimulationPlan::default().cycles(2_000);
    for warnings in [
        pollopt::solve(&problem, &options).unwrap().warnings,
        pollopt::sensitivity(&problem, &[], &options)
            .unwrap()
            .warnings,
        pollopt::simulate(&problem, &plan, &options)
            .unwrap()
            .warnings,
    ] {
        assert!(warnings[0].message().starts_with("there is no trace"));
    }
    let verification = pollopt::verify(&[model], &options).unwrap();
    assert!(
        verification.warnings[0]
            .message()
            .starts_with("even: there is no trace")
    );
}

#[test]
fn verify_warns_of_a_model_that_has_no_cases() {
    let models = [
        WITH_CASE.parse().unwrap(),
        changed("models/lomax.toml", &["spare=1"]),
    ];
    let verification = pollopt::verify(&models, &Options::default()).unwrap();
    assert!(verification.warnings[0].message().contains("`spare`"));
}

#[test]
fn a_sweep_says_how_many_warnings_it_leaves_out() {
    // At each point another station has no gain, and `spare` is unused at all of them.
    let text = "budget = 30\n[[station]]\ncount = 30\np = '1 - exp(-V)'\nq = 0.5\n\
                gain = '(i - idler)^2'\nidler = 0\nspare = 1";
    let axis = Axis::list("idler", (1..=25).map(f64::from).collect::<Vec<_>>());
    let sweep = pollopt::sweep(&text.parse().unwrap(), &[axis], &Options::default()).unwrap();
    let messages: Vec<&str> = sweep
        .warnings
        .iter()
        .map(|warning| warning.message())
        .collect();
    assert_eq!(messages.len(), 20);
    assert!(messages[0].contains("`spare`"), "{messages:?}");
    assert!(
        messages[1].starts_with("at idler = 1: station 1: `gain` is 0"),
        "{messages:?}"
    );
    assert_eq!(messages[19], "7 more warnings are left out");
}

#[test]
fn a_step_that_rounding_decides_over_a_stretch_draws_a_warning() {
    let warns = |revenue: &str| {
        let problem = compile(&free_form(8.0, &[revenue, "V"]));
        let mut messages = problem.warnings().iter().map(ToString::to_string);
        messages.any(|message| message.contains("only by rounding"))
    };
    // In floats, 0.3/0.1 is below 3, 2.1/0.7 is above it, and 8 - 7.6 is above 0.4.
    assert!(warns("floor(min(V, 0.3)/0.1)"));
    assert!(warns("ceil(max(V, 2.1)/0.7)"));
    assert!(warns("if(min(V, 0.4) >= C - 7.6, 1, 0)"));
    // These are as typed.
    assert!(!warns("min(floor(V/0.1), 3)"));
    assert!(!warns("floor(min(V, 0.1)*10)"));
    assert!(!warns("if(min(V, 0.4) >= 0.4, 1, 0)"));
    assert!(!warns("if(max(V - 1, 0) > 1e-300, 1, 0)"));
}
