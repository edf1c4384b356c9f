//! What a program needs that builds on the library: columns, writing models, sweeps in parts, and interrupts.

use std::sync::atomic::{AtomicBool, Ordering};

use pollopt::{
    Axis, ErrorKind, Expr, Model, ModelReader, Options, Problem, SimulationPlan, Solution, Solver,
    Station, Status, SweepPart,
};
use pollopt::{Format, Report};

use crate::common::{EXAMPLE_2, assert_near, changed, files};

fn answer_text(model: &Model) -> String {
    pollopt::solve(&model.compile().unwrap(), &Options::default())
        .unwrap()
        .render(Format::Csv.into())
}

#[track_caller]
fn assert_reads_back(model: &Model) {
    let text = model.to_toml();
    let again: Model = text
        .parse()
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(answer_text(&again), answer_text(model), "{text}");
    assert_eq!(again.to_toml(), text);
}

#[test]
fn every_model_reads_back_as_it_was_written() {
    for path in files("models", "toml") {
        let model = Model::load(&path).unwrap();
        assert_reads_back(&model);
        if model.to_toml().contains("[[case]]") {
            let verified = |model: Model| {
                pollopt::verify(&[model], &Options::default())
                    .unwrap()
                    .render(Format::Csv.into())
            };
            assert_eq!(verified(model.to_toml().parse().unwrap()), verified(model));
        }
    }
}

#[test]
fn changes_and_models_built_in_code_read_back() {
    let ports = Station::new()
        .name("a \"port\"\\")
        .count(4)
        .define("ν", Expr::name("i"));
    let cost = (Expr::window() - Expr::name("ν")).pow(2)
        - Expr::window().interp(Expr::name("xs"), Expr::list(&[0.0, 1e-20]));
    let mut model = Model::with_budget(1e1 / 3.0)
        .minimize(cost)
        .weight(0.5 * Expr::name("i"))
        .skip(1)
        .defaults(
            Station::new()
                .define("xs", Expr::list(&[0.0, 2.5]))
                .max_window(f64::INFINITY),
        )
        .station(ports);
    model.set("2.ν", 7).unwrap();
    assert_reads_back(&model);
    assert!(model.to_toml().contains("-3\""));
    assert_reads_back(&changed(
        EXAMPLE_2,
        &[
            "gain=[3,2,2]",
            "slot=0.5",
            "wavelengths=2",
            "dedicated=true",
        ],
    ));
}

const WITHOUT_STATIONS: &str =
    "cycle = 14\n[defaults]\nswitchover = 2\np = \"1 - exp(-V)\"\nq = 0.5\ngain = 2\n";

#[test]
fn columns_and_tables_in_memory_give_the_stations() {
    let names = ["a", "b", "c"].map(String::from).to_vec();
    let gains = vec![("gain".to_string(), vec![3.0, f64::NAN, 1.0])];
    let read = |reader: ModelReader| reader.read("model", WITHOUT_STATIONS.as_bytes());
    let from_columns = read(ModelReader::new().columns(Some(names.clone()), gains)).unwrap();
    let from_table = read(ModelReader::new().table("ports", "name,gain\na,3\nb,\nc,1\n")).unwrap();
    assert_eq!(answer_text(&from_columns), answer_text(&from_table));
    let answer = pollopt::solve(&from_columns.compile().unwrap(), &Options::default()).unwrap();
    assert_near(answer.revenue, 81.770700329, 1e-9);

    let short = ModelReader::new().columns(Some(names), vec![("gain".into(), vec![1.0])]);
    assert!(
        read(short)
            .unwrap_err()
            .to_string()
            .contains("`gain` has 1 values, and `name` has 3")
    );
}

#[test]
fn a_sweep_from_parts_is_the_whole_sweep() {
    // A gain of 0 draws a warning at one point, and the third port opens at another.
    let model = changed(EXAMPLE_2, &["gain=3"]);
    let axes = [Axis::linear("3.gain", 0.0, 0.05, 11).unwrap()];
    let options = Options::default();
    let part = |points| {
        let sent =
            serde_json::to_string(&pollopt::sweep_part(&model, &axes, points, &options).unwrap())
                .unwrap();
        serde_json::from_str::<SweepPart>(&sent).unwrap()
    };
    let whole = pollopt::sweep(&model, &axes, &options).unwrap();
    assert_eq!(
        (
            whole.thresholds.as_ref().unwrap().len(),
            whole.warnings.len()
        ),
        (1, 1)
    );
    let joined = |parts| pollopt::sweep_from_parts(&model, &axes, parts, &options);
    assert_eq!(
        joined(vec![part(7..11), part(0..3), part(3..7)]).unwrap(),
        whole
    );
    assert_eq!(joined(vec![part(2..5)]).unwrap(), whole);

    assert!(joined(vec![part(0..3), part(2..5)]).is_err());
    let other_axes = [Axis::linear("3.gain", 1.0, 2.0, 11).unwrap()];
    assert!(pollopt::sweep_from_parts(&model, &other_axes, vec![part(0..3)], &options).is_err());
    assert!(pollopt::sweep_part(&model, &axes, 0..12, &options).is_err());
}

#[test]
fn an_interrupt_stops_every_long_study() {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    let options = Options::default().interrupted_by(&INTERRUPTED);
    let frame = changed("models/wavelengths.toml", &[]).compile().unwrap();
    assert_eq!(
        pollopt::solve(&frame, &options).unwrap().status,
        Status::Certified
    );

    INTERRUPTED.store(true, Ordering::Relaxed);
    assert_eq!(
        pollopt::solve(&frame, &options).unwrap().status,
        Status::Feasible
    );
    let model = changed(EXAMPLE_2, &[]);
    let sweep = pollopt::sweep(&model, &[Axis::list("nu", [1.0, 2.0])], &options);
    assert_eq!(sweep.unwrap_err().kind(), ErrorKind::Interrupted);
    let plan = SimulationPlan::default()
        .cycles(500_000_000)
        .windows(vec![4.0, 3.0, 1.0]);
    let simulation = pollopt::simulate(&model.compile().unwrap(), &plan, &options);
    assert_eq!(simulation.unwrap_err().kind(), ErrorKind::Interrupted);
}

/// Gives all to the first station, and says whether that is a success.
struct Hasty(bool);

impl Solver for Hasty {
    fn name(&self) -> &str {
        "hasty"
    }

    fn solve(&self, _: &Problem, _: &Options) -> pollopt::Result<Solution> {
        let mut solution = Solution::new(vec![8.0, 0.0, 0.0]);
        solution.converged = self.0;
        Ok(solution)
    }
}

#[test]
fn compare_shows_a_false_claim_of_success() {
    let problem = changed(EXAMPLE_2, &[]).compile().unwrap();
    let table = |claims| {
        pollopt::compare(&problem, &[&Hasty(claims)], &Options::default())
            .unwrap()
            .render(Format::Table.into())
    };
    assert!(table(true).contains("false success  hasty reported success"));
    assert!(!table(false).contains("false success"));
}
