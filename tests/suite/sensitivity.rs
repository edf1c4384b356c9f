//! Derivatives of the optimum, against finite differences and the paper's conclusions.

use pollopt::{Derivatives, Model, Options};
use rand::prelude::*;

use crate::common::*;

fn derivatives(model: &Model, only: &[&str]) -> Vec<Derivatives> {
    pollopt::sensitivity(&model.compile().unwrap(), only, &Options::default())
        .unwrap()
        .parameters
}

/// Compares every derivative that exists with a central difference, and returns how many there were.
fn compare_with_differences(model: &Model) -> usize {
    let mut compared = 0;
    for found in derivatives(model, &[]) {
        let step = 1e-6 * found.value.abs().max(0.1);
        let moved = [-step, step].map(|step| {
            let mut model = model.clone();
            model.set(&found.name, found.value + step).unwrap();
            // A step may leave the valid models, as from q = 1.
            Some(certified(&model.compile().ok()?))
        });
        let ([Some(below), Some(above)], Some(revenue), Some(windows)) =
            (moved, found.revenue, &found.windows)
        else {
            continue;
        };
        let differences = above
            .windows()
            .into_iter()
            .zip(below.windows())
            .map(|(a, b)| a - b)
            .chain([above.revenue - below.revenue]);
        for (difference, &derivative) in differences.zip(windows.iter().chain([&revenue])) {
            let difference = difference / (2.0 * step);
            assert!(
                (difference - derivative).abs() <= 1e-5 * (1.0 + derivative.abs()),
                "{}: {derivative}, not {difference}",
                found.name
            );
        }
        compared += 1;
    }
    compared
}

#[test]
fn the_catalogue_matches_finite_differences() {
    for name in [
        "exponential",
        "fixed-loop",
        "loop-mix",
        "lomax",
        "hyperexponential",
        "packet-types",
        "water-filling",
        "lognormal",
        "gamma-retrials",
    ] {
        assert!(
            compare_with_differences(&changed(&format!("models/{name}.toml"), &[])) >= 5,
            "{name}"
        );
    }
    // Shapes above 1, with a port that is closed and ports far into the upper tail.
    let humped = ["shape=1.5", "3.gain=0.001", "1.nu=4"];
    assert!(compare_with_differences(&changed("models/gamma-retrials.toml", &humped)) >= 5);
    // A straight station, and definitions that use the cycle and each other.
    assert!(compare_with_differences(&changed(EXAMPLE_2, &["gain=3", "1.p=0", "nu=1.5"])) > 10);
    assert!(
        compare_with_differences(&changed(
            EXAMPLE_2,
            &["switchover=C/7*s", "s=1", "nu=2*k*s", "1.max_window=C/5"]
        )) > 10
    );
    let step = "budget = 5\n[defaults]\nrevenue = 'ln(1 + V) + if(V >= d, 1, 0)'\n[[station]]\nd = 3\n[[station]]\nd = 1";
    assert_eq!(compare_with_differences(&step.parse().unwrap()), 3);
}

#[test]
fn random_models_match_finite_differences() {
    let mut rng = StdRng::seed_from_u64(1);
    let compared: usize = (0..12)
        .map(|_| compare_with_differences(&RandomPorts::new(&mut rng).text(1.0).parse().unwrap()))
        .sum();
    assert!(compared > 150, "{compared}");
}

#[test]
fn the_papers_conclusions_hold_for_well_served_ports_and_reverse_for_a_barely_served_one() {
    let own = |gains: &str, port: usize| {
        let names = ["gain", "nu", "k"].map(|key| format!("{port}.{key}"));
        let found = derivatives(
            &changed(EXAMPLE_2, &[gains]),
            &names.each_ref().map(|name| &**name),
        );
        [0, 1, 2].map(|k| found[k].windows.as_ref().unwrap()[port - 1])
    };
    for (gains, port) in ["gain=[3,3,3]", "gain=[3,2,1]"]
        .into_iter()
        .flat_map(|gains| [1, 2, 3].map(|port| (gains, port)))
    {
        assert_eq!(own(gains, port).map(f64::signum), [1.0, -1.0, 1.0]);
    }
    let [by_gain, by_nu, by_k] = own("gain=[3,3,0.011]", 3);
    assert!(by_gain > 0.0);
    assert_all_near(&[by_nu, by_k], &[0.26, -0.52], 0.005);
}

#[test]
fn a_derivative_that_does_not_exist_is_not_given() {
    let missing = |model: Model, name: &str| {
        let found = derivatives(&model, &[name]).remove(0);
        assert_eq!(found.note.is_some(), found.windows.is_none());
        [found.revenue.is_none(), found.windows.is_none()]
    };
    let example_1 = |changes: &[&str]| changed("models/paper/example1.toml", changes);
    // On a threshold, on a flat optimum, and with every window on a kink.
    assert_eq!(
        missing(example_1(&["gain=[13,11]"]), "1.gain"),
        [false, true]
    );
    assert_eq!(
        missing(example_1(&["switchover=1"]), "1.gain"),
        [false, true]
    );
    assert_eq!(missing(example_1(&["switchover=4"]), "cycle"), [true, true]);
    assert_eq!(
        missing(example_1(&["switchover=4"]), "1.gain"),
        [false, false]
    );
    // Two straight stations in a tie, identical stations that could swap, and a kink in the parameter itself.
    assert_eq!(
        missing(changed(EXAMPLE_2, &["gain=3", "nu=[0,0,1.5]"]), "1.gain"),
        [true, true]
    );
    assert_eq!(
        missing(changed("models/erlang.toml", &[]), "1.gain"),
        [true, true]
    );
    assert_eq!(
        missing(changed("models/erlang.toml", &[]), "1.switchover"),
        [false, false]
    );
    assert_eq!(
        missing(changed("models/erlang.toml", &[]), "gain"),
        [false, false]
    );
    assert_eq!(
        missing(changed(EXAMPLE_2, &["q=min(k,0.5)"]), "1.k"),
        [true, true]
    );
}
