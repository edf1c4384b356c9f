//! The simulated node against the formulas.

use pollopt::{Estimate, Options, Simulation, SimulationPlan};

use crate::common::*;

fn simulate(path: &str, changes: &[&str], plan: SimulationPlan) -> Simulation {
    pollopt::simulate(
        &changed(path, changes).compile().unwrap(),
        &plan,
        &Options::default(),
    )
    .unwrap()
}

#[test]
fn the_intervals_cover_19_times_in_20_even_when_cycles_are_correlated() {
    const SEEDS: u64 = 300;
    // The second port keeps 87% of its waiting packets from one cycle to the next.
    let plan = SimulationPlan::default()
        .cycles(5_000)
        .windows([7.0, 0.1, 0.9]);
    let mut covered = [0; 7];
    for seed in 0..SEEDS {
        let run = simulate(
            "models/packet-types.toml",
            &["q=0.04"],
            plan.clone().seed(seed),
        );
        let slow = run.stations[1].types[0];
        let estimates: [Estimate; 7] = [
            slow.waiting_at_start,
            slow.waiting_at_end,
            slow.served,
            slow.lost,
            run.stations[0].types[1].served,
            run.revenue,
            run.net_revenue,
        ];
        assert!(run.warnings.is_empty());
        covered
            .iter_mut()
            .zip(estimates)
            .for_each(|(count, estimate)| *count += u64::from(estimate.covers()));
    }
    // 285 are expected, with a standard deviation of 3.8.
    assert!(
        covered.iter().all(|count| (273..=297).contains(count)),
        "{covered:?}"
    );
}

#[test]
fn a_gain_is_one_type_with_that_rate_and_a_seed_fixes_the_result() {
    let run = |seed| {
        simulate(
            EXAMPLE_2,
            &[],
            SimulationPlan::default().cycles(2_000).seed(seed),
        )
    };
    let first = run(1);
    assert!(first == run(1) && first != run(2));
    let [only] = first.stations[0].types[..] else {
        panic!("there should be one type")
    };
    assert_near(only.served.formula + only.lost.formula, 3.0 * 14.0, 1e-12);
    assert_eq!(only.served.mean, first.stations[0].revenue.mean);
}

#[test]
fn a_formula_that_is_wrong_for_the_node_is_exposed() {
    let run = simulate(
        EXAMPLE_2,
        &["r=p+q"],
        SimulationPlan::default()
            .cycles(2_000)
            .windows([3.0, 3.0, 2.0]),
    );
    assert!(!run.revenue.covers() && run.warnings[0].message().contains("own `r`"));
}
