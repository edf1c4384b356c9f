//! The packet-by-packet simulation of a finite service rate or buffer, against the chain.

use pollopt::{Error, ErrorKind, Estimate, Format, Measures, Options, Report};
use pollopt::{Simulation, SimulationPlan};
use rand::prelude::*;

use crate::common::*;

const CYCLE: f64 = 4.0;
const RATES: [f64; 2] = [1.0, 0.5];
const TYPES: &str = "types = [{ rate = 1, profit = 2, penalty = 1 }, { rate = 0.5, profit = 1 }]";
const TIGHT: &str = "service_rate = 2\nbuffer = 3";

/// Two stations that share a budget of 3. `top` has the keys for the top of the file.
fn model(top: &str, defaults: &str) -> String {
    format!(
        "cycle = {CYCLE}\nslot = 0.5\n{top}\n[defaults]\nswitchover = 0.5\n{defaults}\n\
        [[station]]\n{TYPES}\n[[station]]\ngain = 1\n"
    )
}

fn plan(cycles: u64) -> SimulationPlan {
    SimulationPlan::default().cycles(cycles).windows([2.0, 1.0])
}

fn simulate(text: &str, plan: SimulationPlan) -> Result<Simulation, Error> {
    pollopt::simulate(&compile(text), &plan, &Options::default())
}

fn estimates(counts: &Measures<Estimate>) -> [Estimate; 5] {
    [
        counts.waiting_at_start,
        counts.waiting_at_end,
        counts.served,
        counts.lost,
        counts.overflow.unwrap(),
    ]
}

/// With a rate alone, a buffer alone, and both, in turn.
fn random_model(seed: u64) -> String {
    let mut rng = StdRng::seed_from_u64(seed);
    let rate = format!("service_rate = {}", rng.random_range(2..6));
    let buffer = format!("buffer = {}", rng.random_range(1..6));
    let (top, least_q) = match seed % 3 {
        0 => (rate, 2),
        1 => (buffer, 0),
        _ => (format!("{rate}\n{buffer}"), 0),
    };
    let nu = rng.random_range(0.3..1.5);
    let q = f64::from(rng.random_range(least_q..8)) / 10.0;
    model(&top, &format!("p = \"1 - exp(-{nu}*V)\"\nq = {q}"))
}

#[test]
fn the_intervals_cover_the_chain_19_times_in_20() {
    const MODELS: u64 = 150;
    let mut covered = [0; 17];
    for seed in 0..MODELS {
        let run = simulate(&random_model(seed), plan(1_500).seed(seed)).unwrap();
        let types = run.stations.iter().flat_map(|station| &station.types);
        let all = types
            .flat_map(estimates)
            .chain([run.revenue, run.net_revenue]);
        for (count, estimate) in covered.iter_mut().zip(all) {
            *count += u64::from(estimate.covers());
        }
    }
    // 142.5 are expected, with a standard deviation of 2.7. Intervals that are too wide would miss none.
    let is_nominal = |count: &u64| (133..MODELS).contains(count);
    assert!(covered.iter().all(is_nominal), "{covered:?}");
}

#[test]
fn the_intervals_miss_the_papers_formula_where_a_limit_bites() {
    let run = |top| simulate(&model(top, "p = 0.6\nq = 0.3"), plan(2_000)).unwrap();
    let paper = run("").revenue.formula;
    for top in ["service_rate = 2", "buffer = 2", TIGHT] {
        let revenue = run(top).revenue;
        assert!(revenue.mean + 5.0 * revenue.half_width < paper, "{top}");
        assert_near(revenue.mean, revenue.formula, 2.0 * revenue.half_width);
    }
}

#[test]
fn served_and_lost_add_up_to_what_arrives() {
    const CYCLES: u64 = 4_000;
    for seed in 0..6 {
        let run = simulate(&random_model(seed), plan(CYCLES).seed(seed)).unwrap();
        for (counts, rate) in run.stations[0].types.iter().zip(RATES) {
            let arrivals = rate * CYCLE;
            let deviation = (arrivals / CYCLES as f64).sqrt();
            assert_near(
                counts.served.mean + counts.lost.mean,
                arrivals,
                4.0 * deviation,
            );
            assert_near(counts.served.formula + counts.lost.formula, arrivals, 1e-8);
            assert!(counts.overflow.unwrap().mean <= counts.lost.mean);
        }
    }
}

#[test]
fn a_line_that_is_always_full_is_covered_although_it_never_varies() {
    let text = model("service_rate = 1\nbuffer = 12", "p = 0.9\nq = 0");
    let run = simulate(&text, plan(1_000)).unwrap();
    let station = &run.stations[1];
    let counts = station.types[0];
    assert_eq!(counts.served.mean, 1.0);
    assert!(counts.served.covers() && station.revenue.covers());
    assert_eq!(counts.lost.mean, counts.overflow.unwrap().mean);
}

#[test]
fn a_skipped_station_loses_everything_and_nothing_overflows() {
    let text = model(&format!("{TIGHT}\nskip = true"), "p = 0.6\nq = 0");
    let plan = plan(1_000).windows([0.0, 3.5]).assign(vec![None, Some(1)]);
    let run = simulate(&text, plan).unwrap();
    let counts = estimates(&run.stations[0].types[0]);
    assert_eq!(
        counts.map(|count| count.formula),
        [0.0, 0.0, 0.0, CYCLE, 0.0]
    );
    assert_all_near(
        &counts.map(|count| count.mean),
        &[0.0, 0.0, 0.0, CYCLE, 0.0],
        0.25,
    );
}

#[test]
fn only_a_model_with_a_limit_shows_overflow() {
    let run = |top| {
        simulate(
            &model(top, "p = 0.6\nq = 0.3"),
            SimulationPlan::default().cycles(500),
        )
        .unwrap()
    };
    let [limited, paper] = [TIGHT, ""].map(run);
    assert!(limited == run(TIGHT), "a seed fixes the result");
    for format in [Format::Table, Format::Csv, Format::Markdown, Format::Latex] {
        let rows = |run: &Simulation| run.render(format.into()).matches("overflow").count();
        assert_eq!([rows(&limited), rows(&paper)], [3, 0]);
    }
}

#[test]
fn a_window_at_which_the_queue_grows_without_bound_is_refused() {
    // The second station gets 4 packets in a cycle, and a window of 0.5 sends 3.
    let text = model("service_rate = 6", "p = 0.6\nq = 0");
    let error = simulate(&text, plan(500).windows([2.5, 0.5])).unwrap_err();
    let cause = "station 2: its queue grows without bound at a window of 0.5";
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn too_many_packets_are_refused_before_the_run() {
    let error = simulate(&model(TIGHT, "p = 0.6\nq = 0.3"), plan(600_000_000)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(
        error.to_string().contains("packets times cycles"),
        "{error}"
    );
}

#[test]
fn short_batches_are_judged_by_the_backlog() {
    let warns = |top: &str, defaults: &str| {
        let run = simulate(&model(top, defaults), plan(2_000)).unwrap();
        let mut warnings = run.warnings.iter();
        warnings.any(|warning| warning.to_string().contains("too narrow"))
    };
    // The second window sends just what arrives, so its queue wanders over the whole buffer.
    let saturated = "service_rate = 4\nbuffer = 40";
    assert!(warns(saturated, "p = 0.9\nq = 0"));
    assert!(!warns(saturated, "p = 0.9\nq = 0.5"));
    assert!(!warns("service_rate = 10\nbuffer = 40", "p = 0.9\nq = 0"));
    // A small buffer is soon renewed, although packets hardly ever retry.
    assert!(!warns("buffer = 3", "p = 0.001\nq = 0"));
}
