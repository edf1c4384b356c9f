//! Many stations that are not concave: the bound at one price, and the search that starts from it.

use pollopt::{Method, Options, Solver, Status};

use crate::common::*;

/// Station i earns `worth`(i)·V²/(1 + V²), which is S-shaped.
fn worth(index: usize) -> f64 {
    2.0 + ((index + 1) as f64).sin()
}

fn s_shaped(count: usize, top: &str, extra: &str) -> String {
    format!(
        "budget = {count}\n{top}\n[[station]]\ncount = {count}\nw = '2 + sin(i)'\nrevenue = 'w*V^2/(1 + V^2){extra}'"
    )
}

/// The Lagrangian dual, minimized by thirds. Past its inflection, each station's slope is matched by bisection.
fn dual(count: usize, weight: impl Fn(usize) -> f64) -> f64 {
    let peak = |worth: f64, price: f64| {
        let (mut low, mut high) = (3f64.sqrt().recip(), 100.0);
        for _ in 0..50 {
            let x: f64 = 0.5 * (low + high);
            let is_steeper = 2.0 * worth * x / (1.0 + x * x).powi(2) > price;
            *(if is_steeper { &mut low } else { &mut high }) = x;
        }
        (worth * low * low / (1.0 + low * low) - price * low).max(0.0)
    };
    let at = |price: f64| {
        let peaks = (0..count).map(|index| peak(worth(index), price * weight(index)));
        price * count as f64 + peaks.sum::<f64>()
    };
    let (mut low, mut high) = (0.1, 2.0);
    for _ in 0..60 {
        let third = (high - low) / 3.0;
        if at(low + third) < at(high - third) {
            high -= third;
        } else {
            low += third;
        }
    }
    at(low)
}

#[test]
fn the_bound_at_one_price_is_the_dual() {
    let count = 2_000;
    for (top, weighs) in [("", false), ("weight = 'w/2'\nidle = true", true)] {
        let problem = compile(&s_shaped(count, top, ""));
        let answer = pollopt::solve(&problem, &Options::default().gap(1e-5)).unwrap();
        let dual = dual(count, |index| if weighs { worth(index) / 2.0 } else { 1.0 });
        assert!(answer.failures.is_empty(), "{:?}", answer.failures);
        assert!(answer.revenue <= dual);
        assert_near(answer.bounds.unwrap().upper, dual, 1e-6 * dual);
    }
}

#[test]
fn one_price_needs_no_envelopes() {
    let problem = compile(&s_shaped(2_000, "", ""));
    let solution = Method::Global
        .solve(&problem, &Options::default().gap(1e-5))
        .unwrap();
    // Envelopes take some fifty cells for each station.
    assert!(solution.converged && solution.evaluations < 20 * 2_000);
}

#[test]
fn a_search_closes_what_one_price_leaves_open() {
    let count = 600;
    let answer = certified(&compile(&s_shaped(count, "", "")));
    let dual = dual(count, |_| 1.0);
    // One station's valley is all that the dual can be too high by.
    assert!(dual - 0.3 < answer.revenue && answer.revenue <= dual + 1e-9);
}

#[test]
fn a_bump_between_the_samples_is_not_overlooked() {
    // Only station 77 has it. It is worth far more than the time that it takes.
    let bump = " + 100*exp(-(i - 77)^2*50)*exp(-((V - 2.345)/0.001)^2)";
    let options = Options::default().gap(1e-4);
    let [plain, bumpy] = ["", bump]
        .map(|extra| pollopt::solve(&compile(&s_shaped(600, "", extra)), &options).unwrap());
    assert!(bumpy.failures.is_empty(), "{:?}", bumpy.failures);
    assert_near(bumpy.stations[76].window, 2.345, 1e-4);
    assert_near(bumpy.revenue - plain.revenue, 99.0, 1.1);
}

#[test]
fn a_gap_below_rounding_ends_at_the_time_limit() {
    let options = Options::default()
        .gap(1e-16)
        .time_limit(std::time::Duration::from_secs(3));
    let problem = compile(&s_shaped(600, "", "*(2 + sin(1.7*i))"));
    let answer = pollopt::solve(&problem, &options).unwrap();
    assert_ne!(answer.status, Status::Certified);
    // The bound at one price stands, however little of the search was done.
    assert!(answer.gap.unwrap() < 1e-3);
}
