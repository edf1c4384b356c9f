//! `sweep`, `sensitivity`, `simulate` and `verify` on frames.

use pollopt::{
    Agreement, Axis, DiscreteChoice, Event, Format, Model, ModelReader, Options, Report,
    Simulation, SimulationPlan, Status, Style, Sweep, Verification,
};

use crate::common::{assert_all_near, assert_near};

/// Stations that share a wavelength get windows in proportion to a², and earn √(budget·Σa²) together.
const ROOTS: &str = "cycle = 4\n[defaults]\nswitchover = 1\nrevenue = \"a*sqrt(V)\"\n\
    [[station]]\na = 4\n[[station]]\na = 3\n[[station]]\na = 1\n";

/// Ports of the paper's kind, of which the last is not worth its switchover.
const PORTS: &str = "cycle = 4\nwavelengths = 2\nskip = true\ndedicated = true\n\
    [defaults]\nswitchover = 0.33\nnu = 2\np = \"1 - exp(-(nu + i/10)*V)\"\nq = 0.5\n\
    [[station]]\ngain = 2\n[[station]]\ngain = 9\n[[station]]\ngain = 3\n[[station]]\ngain = 0.05\nswitchover = 2\n";

fn model(text: &str, changes: &[&str]) -> Model {
    let reader = changes
        .iter()
        .fold(ModelReader::new(), |reader, change| reader.set(change));
    reader.read("model", text.as_bytes()).unwrap()
}

fn try_sweep(model: &Model, grids: &[&str]) -> pollopt::Result<Sweep> {
    let axes: Vec<Axis> = grids.iter().map(|grid| grid.parse().unwrap()).collect();
    pollopt::sweep(model, &axes, &Options::default())
}

fn sweep(model: &Model, grids: &[&str]) -> Sweep {
    let sweep = try_sweep(model, grids).unwrap();
    assert!(
        sweep
            .points
            .iter()
            .all(|point| point.status == Status::Certified)
    );
    sweep
}

fn revenues(sweep: &Sweep) -> Vec<f64> {
    sweep
        .points
        .iter()
        .map(|point| point.revenue.unwrap())
        .collect()
}

fn written(report: &dyn Report, format: Format) -> String {
    let mut bytes = Vec::new();
    report.write(&mut bytes, Style::from(format)).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn assignment(numbers: &[usize]) -> Vec<Option<usize>> {
    numbers.iter().map(|&k| (k > 0).then_some(k)).collect()
}

#[test]
fn a_sweep_says_what_one_more_wavelength_is_worth() {
    let found = sweep(&model(ROOTS, &[]), &["wavelengths=1:4:4"]);
    let alone = 3f64.sqrt();
    let expected = [
        26f64.sqrt(),
        4.0 * alone + 20f64.sqrt(),
        8.0 * alone,
        8.0 * alone,
    ];
    assert_all_near(&revenues(&found), &expected, 1e-7);

    assert_eq!(found.points[0].revenue_gain, None);
    for k in 1..4 {
        assert_near(
            found.points[k].revenue_gain.unwrap(),
            expected[k] - expected[k - 1],
            1e-7,
        );
    }
    assert_eq!(
        found.points[0].wavelengths, None,
        "one wavelength is a plain model"
    );
    assert_eq!(found.points[1].wavelengths, Some(assignment(&[1, 2, 2])));
    assert!(found.points[0].price.is_some() && found.points[1].price.is_none());

    let table = written(&found, Format::Table);
    assert!(
        table.contains("revenue gain") && table.contains("1,2,2"),
        "{table}"
    );
    let csv = written(&found, Format::Csv);
    let lines: Vec<&str> = csv.lines().collect();
    assert!(lines[0].ends_with("revenue_gain,wavelength.1,wavelength.2,wavelength.3"));
    assert!(
        lines[1].ends_with(",,,,") && lines[2].ends_with(",1,2,2"),
        "{csv}"
    );
}

#[test]
fn over_two_parameters_the_gain_is_along_wavelengths() {
    let roots = model(ROOTS, &[]);
    let slow = sweep(&roots, &["wavelengths=[1,3]", "cycle=[4,5]"]);
    let fast = sweep(&roots, &["cycle=[4,5]", "wavelengths=[1,3]"]);
    for (found, first) in [(slow, 1), (fast, 2)] {
        assert_eq!(found.points[first].revenue_gain, None);
        assert_near(
            found.points[3].revenue_gain.unwrap(),
            16.0 - 52f64.sqrt(),
            1e-7,
        );
    }
}

#[test]
fn a_grid_with_a_fraction_of_a_wavelength_is_refused() {
    for (grid, cause) in [
        ("wavelengths=1:4:3", "whole numbers, but its grid has 2.5"),
        ("dedicated=0:1:3", "0 or 1, but its grid has 0.5"),
    ] {
        let error = try_sweep(&model(ROOTS, &[]), &[grid]).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_threshold_says_where_a_station_is_served() {
    // Two stations earn √(2·(16 + a²)), and the first alone √(3·16).
    let found = sweep(&model(ROOTS, &["skip=true"]), &["2.a=[2,3.5]"]);
    assert_eq!(
        found.points[0].regime.as_deref(),
        Some("stations 2, 3 skipped")
    );
    let [threshold] = &found.thresholds.unwrap()[..] else {
        panic!("one threshold is expected");
    };
    assert_eq!(
        (&*threshold.station, threshold.event),
        ("2", Event::IsServed)
    );
    assert!(threshold.within.unwrap() < 1e-5);
    assert_near(threshold.at, 8f64.sqrt(), threshold.within.unwrap() + 1e-7);
}

#[test]
fn thresholds_in_whole_numbers_are_at_whole_numbers() {
    let events = |found: Sweep| -> Vec<_> {
        let thresholds = found.thresholds.unwrap().into_iter();
        thresholds
            .map(|own| (own.station, own.at, own.event))
            .collect()
    };
    let weak_second = model(ROOTS, &["skip=true", "2.a=2"]);
    assert_eq!(
        events(sweep(&weak_second, &["wavelengths=[1,6]"])),
        [
            ("2".into(), 2.0, Event::IsServed),
            ("3".into(), 3.0, Event::IsServed)
        ]
    );
    assert_eq!(
        events(sweep(&model(ROOTS, &[]), &["skip=[0,1]"])),
        [("3".into(), 1.0, Event::IsSkipped)]
    );
}

#[test]
fn identical_stations_that_swap_are_no_threshold() {
    // Of three equal stations, two earn most for any cycle from 3 to 5.
    let found = sweep(&model(ROOTS, &["skip=true", "a=1"]), &["cycle=3.2:4.8:9"]);
    assert_eq!(found.thresholds, Some(Vec::new()));
    for point in &found.points {
        assert_eq!(point.wavelengths, Some(assignment(&[1, 1, 0])));
    }
}

#[test]
fn a_sweep_along_the_slot_agrees_with_enumeration() {
    let best = |slots: u32| {
        let root = |count: u32| (f64::from(count) / f64::from(slots)).sqrt();
        let splits = (0..=slots).flat_map(|a| (0..=slots - a).map(move |b| (a, b)));
        let earned = splits.map(|(a, b)| 4.0 * root(a) + 3.0 * root(b) + root(slots - a - b));
        earned.fold(0.0, f64::max)
    };
    let found = sweep(&model(ROOTS, &[]), &["slot=[0.05,0.25,0.5]"]);
    assert_all_near(&revenues(&found), &[20, 4, 2].map(best), 1e-9);
    // The thresholds are left between the points.
    let thresholds = found.thresholds.unwrap();
    assert!(!thresholds.is_empty() && thresholds.iter().all(|own| own.within > Some(0.09)));
}

#[cfg(feature = "plot")]
#[test]
fn plots_have_whole_wavelengths_and_no_price_for_several() {
    use pollopt::{Plot, Show};

    let found = sweep(&model(ROOTS, &["a=100"]), &["wavelengths=[2,3]"]);
    let svg = Plot::of_sweep_showing(&found, &Show::Revenue)
        .unwrap()
        .svg()
        .unwrap();
    let has_label = |label: &str| svg.lines().any(|line| line.trim() == label);
    assert!(has_label("2") && has_label("3") && !has_label("2.2"));
    let error = Plot::of_sweep_showing(&found, &Show::Price).err().unwrap();
    assert!(error.to_string().contains("its own price"));
}

/// Compares the derivatives in these `parameters` with central differences of the whole solve.
fn assert_derivatives(model: &Model, parameters: &[&str]) -> pollopt::Sensitivity {
    const STEP: f64 = 1e-4;
    let options = Options::default();
    let result = pollopt::sensitivity(&model.compile().unwrap(), parameters, &options).unwrap();
    assert_eq!(result.parameters.len(), parameters.len());
    for parameter in &result.parameters {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = model.clone();
            moved.set(&parameter.name, parameter.value + step).unwrap();
            pollopt::solve(&moved.compile().unwrap(), &options).unwrap()
        });
        let rate = |below: f64, above: f64| (above - below) / (2.0 * STEP);
        assert_near(
            parameter.revenue.unwrap(),
            rate(below.revenue, above.revenue),
            1e-5,
        );
        let windows = below.windows().into_iter().zip(above.windows());
        let expected: Vec<f64> = windows.map(|(below, above)| rate(below, above)).collect();
        assert_all_near(parameter.windows.as_ref().unwrap(), &expected, 1e-5);
    }
    result
}

#[test]
fn derivatives_on_wavelengths_agree_with_finite_differences() {
    // Shared by all; of a station that shares a wavelength, of a dedicated one, and of a skipped one.
    let parameters = [
        "cycle",
        "nu",
        "3.gain",
        "1.switchover",
        "2.switchover",
        "4.gain",
    ];
    let result = assert_derivatives(&model(PORTS, &[]), &parameters);
    assert_eq!(
        result.held_fixed,
        [DiscreteChoice::Skipped, DiscreteChoice::Wavelengths]
    );
    let on = result.wavelengths.as_ref().unwrap();
    assert!(
        on[0] == on[2] && on[0] != on[1] && on[3].is_none(),
        "{on:?}"
    );
    assert!(written(&result, Format::Table).contains("who is on which wavelength"));

    let limited = model(ROOTS, &["wavelengths=2", "weight=1.5", "2.max_window=1"]);
    assert_derivatives(&limited, &["cycle", "weight", "2.max_window", "3.a"]);
}

#[test]
fn derivatives_in_slots_agree_with_finite_differences() {
    let result = assert_derivatives(&model(PORTS, &["slot=0.3"]), &["cycle", "nu", "4.gain"]);
    assert_eq!(result.held_fixed.last(), Some(&DiscreteChoice::Slots));

    // With a stated budget, a switchover lengthens the cycle.
    let keys = [
        "wavelengths=1",
        "skip=false",
        "dedicated=false",
        "budget=3.1",
        "slot=0.3",
    ];
    assert_eq!(
        assert_derivatives(&model(PORTS, &keys), &["budget", "1.switchover"]).held_fixed,
        [DiscreteChoice::Slots]
    );
}

#[test]
fn a_jump_that_moves_off_its_slot_has_no_derivative() {
    let step = "budget = 1\nslot = 0.5\n[[station]]\nd = 0.5\nrevenue = \"if(V >= d, 3, 0)\"\n\
        [[station]]\nrevenue = \"V\"\n";
    let problem = model(step, &[]).compile().unwrap();
    let result = pollopt::sensitivity(&problem, &["1.d"], &Options::default()).unwrap();
    assert_eq!(result.parameters[0].revenue, None);
}

#[test]
fn discrete_keys_are_referred_to_sweep() {
    let problem = model(PORTS, &["slot=0.3"]).compile().unwrap();
    for key in ["wavelengths", "slot"] {
        let error = pollopt::sensitivity(&problem, &[key], &Options::default()).unwrap_err();
        assert!(error.to_string().contains("use `sweep`"), "{error}");
    }
}

fn simulate(model: &Model, plan: SimulationPlan) -> pollopt::Result<Simulation> {
    pollopt::simulate(&model.compile()?, &plan.cycles(2_500), &Options::default())
}

#[test]
fn a_skipped_station_loses_all_that_arrives() {
    let run = simulate(&model(PORTS, &[]), SimulationPlan::default()).unwrap();
    let skipped = &run.stations[3];
    let counts = &skipped.types[0];
    assert_eq!(skipped.wavelength, None);
    assert_eq!(
        [
            counts.served.mean,
            counts.waiting_at_start.mean,
            skipped.revenue.formula
        ],
        [0.0; 3]
    );
    assert_near(counts.lost.formula, 0.05 * 4.0, 1e-15);
    assert_near(counts.lost.mean, 0.2, 2.0 * counts.lost.half_width);
    assert_near(
        run.revenue.mean,
        run.revenue.formula,
        2.0 * run.revenue.half_width,
    );
}

#[test]
fn a_given_assignment_is_simulated() {
    let plan = SimulationPlan::default().windows([4.0, 0.0, 4.0, 0.0]);
    let run = simulate(&model(PORTS, &[]), plan.assign(assignment(&[2, 0, 1, 0]))).unwrap();
    // A dedicated station serves all that arrives.
    assert_near(run.revenue.formula, (2.0 + 3.0) * 4.0, 1e-12);
    assert_near(run.revenue.mean, 20.0, 2.0 * run.revenue.half_width);
    assert_eq!(run.stations[0].wavelength, Some(2));
    assert!(written(&run, Format::Table).contains("skipped"));
}

#[test]
fn an_assignment_that_cannot_be_simulated_is_refused() {
    let frame = model(PORTS, &[]);
    let plain = model(
        PORTS,
        &[
            "wavelengths=1",
            "skip=false",
            "dedicated=false",
            "switchover=0.33",
        ],
    );
    let assigned = |numbers: &[usize]| SimulationPlan::default().assign(assignment(numbers));
    let fitting = |numbers: &[usize]| assigned(numbers).windows([0.67; 4]);
    assert!(simulate(&plain, fitting(&[1, 1, 1, 1])).is_ok());
    for (model, plan, cause) in [
        (&frame, assigned(&[1, 2, 1, 0]), "needs the windows"),
        (
            &frame,
            SimulationPlan::default().windows([1.0; 4]),
            "need an assignment",
        ),
        (
            &frame,
            assigned(&[1, 1, 2, 2]).windows([2.0; 4]),
            "overrun the cycle",
        ),
        (
            &plain,
            fitting(&[1, 2, 1, 1]),
            "station 2: there is no wavelength 2",
        ),
        (
            &plain,
            fitting(&[1, 1, 0, 1]),
            "station 3: it may not be skipped",
        ),
        (&plain, fitting(&[1]), "1 wavelengths for 4 stations"),
    ] {
        let error = simulate(model, plan).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

fn verify(case: &str) -> pollopt::Result<Verification> {
    let model: Model = format!("{ROOTS}[[case]]\n{case}").parse()?;
    pollopt::verify(&[model], &Options::default())
}

#[test]
fn a_published_assignment_matches_under_any_names() {
    for assign in [[1, 2, 2], [2, 1, 1]] {
        let case =
            format!("set.wavelengths = 2\nassign = {assign:?}\nwindows = [3, 1.8000, 0.2000]");
        let found = verify(&case).unwrap();
        assert!(found.agrees, "{found:?}");
        assert_eq!(found.cases[0].wavelengths, Some(assignment(&assign)));
    }
}

#[test]
fn a_published_assignment_that_ties_has_its_own_windows() {
    // Without switchovers and with limits that fit, every way of serving all three is optimal.
    for slot in ["", ", slot = 0.5"] {
        let set = format!("set = {{ wavelengths = 2, switchover = 0, max_window = 2{slot} }}");
        for assign in ["[1, 1, 2]", "[1, 2, 1]", "[1, 2, 2]"] {
            let found = verify(&format!("{set}\nassign = {assign}\nwindows = [2, 2, 2]")).unwrap();
            assert!(found.agrees, "{found:?}");
        }
    }
    // Any one of three identical stations may be the one that is skipped, and either other get the odd slot.
    for (assign, windows) in [
        ("[0, 1, 1]", "[0, 0.8, 1.2]"),
        ("[1, 0, 1]", "[1.2, 0, 0.8]"),
    ] {
        let case = format!("set = {{ skip = true, a = 1, slot = 0.4 }}\nwindows = {windows}");
        for case in [format!("{case}\nassign = {assign}"), case] {
            let found = verify(&case).unwrap();
            assert!(found.agrees, "{found:?}");
            let published: Vec<f64> = serde_json::from_str(windows).unwrap();
            assert_all_near(&found.cases[0].windows, &published, 1e-12);
        }
    }
}

#[test]
fn a_worse_assignment_differs_by_what_it_loses() {
    let optimum = 4.0 * 3f64.sqrt() + 20f64.sqrt();
    let found = verify("set.wavelengths = 2\nassign = [1, 1, 2]").unwrap();
    let figure = &found.cases[0].figures[0];
    assert!(!found.agrees && figure.agreement == Agreement::Differs);
    assert_near(
        figure.difference,
        50f64.sqrt() + 3f64.sqrt() - optimum,
        1e-7,
    );
    assert!(written(&found, Format::Table).contains("earns less than the optimum by 2.597"));

    // In slots of 1, a pair shares two of them, and a dedicated station has four.
    let case = "set = { wavelengths = 2, slot = 1, dedicated = true }\nassign = [1, 1, 2]";
    let difference = verify(case).unwrap().cases[0].figures[0].difference;
    assert_near(difference, (4.0 + 3.0 + 2.0) - (8.0 + 18f64.sqrt()), 1e-9);

    let crowded = verify("set = { wavelengths = 2, min_window = 1 }\nassign = [1, 1, 1]").unwrap();
    assert_eq!(crowded.cases[0].figures[0].difference, f64::NEG_INFINITY);
}

#[test]
fn a_malformed_assignment_is_refused_with_its_place() {
    assert!(verify("assign = [1, 1, 1]").unwrap().agrees);
    for (case, cause) in [
        ("assign = [1, 1.5, 1]", "counted from 1"),
        ("assign = [1, 1]", "2 wavelengths for 3 stations"),
        ("assign = [1, 0, 1]", "station 2: it may not be skipped"),
        (
            "set.wavelengths = 2\nassign = [1, 2, 3]",
            "there is no wavelength 3",
        ),
    ] {
        let error = verify(case).unwrap_err().to_string();
        assert!(
            error.contains(cause) && error.starts_with("model:"),
            "{error}"
        );
    }
}
