//! The `lp` solver alone, against closed forms and against bisection on the price.

use std::time::Duration;

use pollopt::{Method, Options, Problem, Solution, Solver};
use rand::prelude::*;

use crate::common::*;

/// The accuracy that the manual promises, relative to Σ|revenue|.
const PROMISED: f64 = 1e-6;
/// Enough halvings to take any bracket here down to its last digit.
const HALVINGS: usize = 200;

/// A concave function of x, the window as a share of the budget.
#[derive(Clone, Copy)]
struct Curve {
    formula: &'static str,
    /// Of x and the shape parameter `a`, which lies between 0.05 and 0.95.
    value: fn(f64, f64) -> f64,
    slope: fn(f64, f64) -> f64,
}

#[rustfmt::skip]
const CURVES: [Curve; 16] = [
    Curve { formula: "ln(x)", value: |x, _| x.ln(), slope: |x, _| 1.0 / x },
    Curve { formula: "ln(a + x)", value: |x, a| (a + x).ln(), slope: |x, a| 1.0 / (a + x) },
    Curve { formula: "ln(1 - x)", value: |x, _| (-x).ln_1p(), slope: |x, _| -1.0 / (1.0 - x) },
    Curve { formula: "-x*ln(x)", value: |x, _| -x * x.max(1e-300).ln(), slope: |x, _| -1.0 - x.ln() },
    Curve { formula: "sqrt(x)", value: |x, _| x.sqrt(), slope: |x, _| 0.5 / x.sqrt() },
    Curve { formula: "sqrt(1 - x)", value: |x, _| (1.0 - x).sqrt(), slope: |x, _| -0.5 / (1.0 - x).sqrt() },
    Curve { formula: "x^a", value: |x, a| x.powf(a), slope: |x, a| a * x.powf(a - 1.0) },
    Curve { formula: "-1/x", value: |x, _| -1.0 / x, slope: |x, _| x.powi(-2) },
    Curve { formula: "-a/x^3", value: |x, a| -a / x.powi(3), slope: |x, a| 3.0 * a / x.powi(4) },
    Curve { formula: "-1/(1 - x)", value: |x, _| -1.0 / (1.0 - x), slope: |x, _| -(1.0 - x).powi(-2) },
    Curve { formula: "1 - exp(-9*x/a)", value: |x, a| -(-9.0 * x / a).exp_m1(), slope: |x, a| 9.0 / a * (-9.0 * x / a).exp() },
    Curve { formula: "-exp(40*a*x)", value: |x, a| -(40.0 * a * x).exp(), slope: |x, a| -40.0 * a * (40.0 * a * x).exp() },
    Curve { formula: "-(x - a)^2", value: |x, a| -(x - a).powi(2), slope: |x, a| 2.0 * (a - x) },
    Curve { formula: "x - a", value: |x, a| x - a, slope: |_, _| 1.0 },
    Curve { formula: "min(x, a)", value: |x, a| x.min(a), slope: |x, a| if x < a { 1.0 } else { 0.0 } },
    Curve { formula: "ln(x) - 9*abs(x - a)", value: |x, a| x.ln() - 9.0 * (x - a).abs(), slope: |x, a| 1.0 / x - 9.0 * (x - a).signum() },
];

/// The last point of `low..high` at which `holds` does, if it holds up to some point and not after.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVINGS {
        let middle = low.midpoint(high);
        if holds(middle) {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

struct RandomStation {
    curve: Curve,
    shape: f64,
    weight: f64,
    /// The limits, as shares of the budget.
    least: f64,
    most: f64,
}

impl RandomStation {
    fn revenue(&self, share: f64) -> f64 {
        self.weight * (self.curve.value)(share, self.shape)
    }

    /// The share that earns most above `price`.
    fn demand(&self, price: f64) -> f64 {
        bisect(self.least, self.most, |share| {
            self.weight * (self.curve.slope)(share, self.shape) > price
        })
    }
}

struct RandomModel {
    budget: f64,
    /// The unit of revenue.
    scale: f64,
    stations: Vec<RandomStation>,
}

impl RandomModel {
    fn new(seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let count = if rng.random_bool(0.1) {
            rng.random_range(9..40)
        } else {
            rng.random_range(2..9)
        };
        let even_share = 1.0 / f64::from(count);
        let decades = *[0.1, 1.0, 3.0, 6.0].choose(&mut rng).unwrap();
        let station = |k| RandomStation {
            curve: *CURVES.choose(&mut rng).unwrap(),
            shape: rng.random_range(0.05..0.95),
            weight: 10f64.powf(rng.random_range(-decades..decades)),
            least: if rng.random_bool(0.2) {
                even_share * rng.random::<f64>()
            } else {
                0.0
            },
            most: if k > 0 && rng.random_bool(0.2) {
                even_share * rng.random_range(1.0..2.0)
            } else {
                1.0
            },
        };
        let stations = (0..count).map(station).collect();
        // A power of two, so that x is exactly 1 at the budget.
        let budget = 2f64.powi(rng.random_range(-30..20));
        Self {
            budget,
            scale: 10f64.powi(rng.random_range(-9..10)),
            stations,
        }
    }

    fn text(&self) -> String {
        let budget = self.budget;
        let mut text = format!("budget = {budget:e}\n[defaults]\nx = 'V/{budget:e}'\n");
        for station in &self.stations {
            text += &format!(
                "[[station]]\nrevenue = '{:e}*({})'\na = {}\nmin_window = {:e}\nmax_window = {:e}\n",
                self.scale * station.weight,
                station.curve.formula,
                station.shape,
                station.least * budget,
                station.most * budget,
            );
        }
        text
    }

    fn rounding_error(&self) -> f64 {
        8.0 * f64::EPSILON
            * self
                .stations
                .iter()
                .map(|station| station.weight)
                .sum::<f64>()
    }

    /// The Lagrangian dual at the price that clears the budget, which on a concave model is the optimum.
    fn optimum(&self) -> f64 {
        let demand = |price: f64| {
            self.stations
                .iter()
                .map(|station| station.demand(price))
                .sum::<f64>()
        };
        // The hyperbolic sine spans prices of either sign and any size.
        let price_at = |level: f64| 1e-20 * level.sinh();
        let price = price_at(bisect(-150.0, 150.0, |level| demand(price_at(level)) > 1.0));
        let earned: f64 = self
            .stations
            .iter()
            .map(|station| station.revenue(station.demand(price)))
            .sum();
        earned + price * (1.0 - demand(price))
    }
}

fn lp(problem: &Problem) -> Solution {
    Method::Lp.solve(problem, &Options::default()).unwrap()
}

fn revenue(problem: &Problem, windows: &[f64]) -> f64 {
    problem
        .stations()
        .zip(windows)
        .map(|(station, &window)| station.revenue(window))
        .sum()
}

/// `POLLOPT_LP_MODELS` sets how many.
#[test]
fn random_concave_models_are_solved_to_the_promised_accuracy() {
    let models = std::env::var("POLLOPT_LP_MODELS").map_or(100, |count| count.parse().unwrap());
    let mut misses = Vec::new();
    for seed in 0..models {
        let model = RandomModel::new(seed);
        let solution = lp(&compile(&model.text()));
        let shares: Vec<f64> = solution
            .windows
            .iter()
            .map(|window| window / model.budget)
            .collect();
        let placed = || model.stations.iter().zip(&shares);
        assert_near(shares.iter().sum(), 1.0, 1e-12);
        assert!(placed().all(|(station, share)| (station.least..=station.most).contains(share)));

        let revenues = || placed().map(|(station, &share)| station.revenue(share));
        let size: f64 = revenues().map(f64::abs).sum();
        let error = model.optimum() - revenues().sum::<f64>();
        // Where the optimum earns nothing, what is left is the rounding error of the bisection.
        let earns_nothing = size <= model.rounding_error();
        let tolerance = if earns_nothing {
            model.rounding_error()
        } else {
            PROMISED * size
        };
        if !(solution.converged && size.is_finite() && error.abs() <= tolerance) {
            misses.push(format!(
                "seed {seed}: off by {error:e} in {size:e}, {solution:?}\n{}",
                model.text()
            ));
        }
    }
    assert!(
        misses.is_empty(),
        "{} of {models} missed:\n{}",
        misses.len(),
        misses.join("\n")
    );
}

#[test]
fn logarithms_share_the_budget_by_their_weights() {
    let problem = compile(&free_form(
        1.0,
        &["1e-7*ln(V)", "0.25*ln(V)", "0.7499999*ln(V)"],
    ));
    let expected: f64 = [1e-7, 0.25, 0.7499999]
        .map(|weight: f64| weight * weight.ln())
        .iter()
        .sum();
    let solution = lp(&problem);
    assert!(solution.converged);
    assert_near(revenue(&problem, &solution.windows), expected, 1e-9);
}

#[test]
fn a_logarithm_that_takes_nearly_everything_leaves_the_others_their_part() {
    // The first two slopes are 10 at these windows, and the weight makes the third 10 at what they leave.
    let (entropy, root) = ((-11f64).exp(), 1.0 / 400.0);
    let rest = 1.0 - entropy - root;
    let problem = compile(&free_form(
        1.0,
        &["-V*ln(V)", "sqrt(V)", &format!("{}*ln(V)", 10.0 * rest)],
    ));
    let expected = 11.0 * entropy + 0.05 + 10.0 * rest * rest.ln();
    assert_near(revenue(&problem, &lp(&problem).windows), expected, 1e-10);
}

#[test]
fn a_window_far_below_the_solvers_tolerance_is_found() {
    // The slope of the logarithm stays 1, so the root gets 1e-10, and the total is 2e-10 - 1e-10.
    let problem = compile(&free_form(1.0, &["ln(V)", "2e-5*sqrt(V)"]));
    assert_near(
        revenue(&problem, &lp(&problem).windows),
        1e-10,
        PROMISED * 3e-10,
    );
}

#[test]
fn an_optimum_that_earns_nothing_is_still_convergence() {
    for revenues in [
        ["-(V - 0.7)^2", "-3*(V - 1.3)^2"],
        ["ln(2*V)", "3*ln(V/1.5)"],
        ["ln(V/2)", "-1e-4*V*ln(V)"],
    ] {
        let problem = compile(&free_form(2.0, &revenues));
        let solution = lp(&problem);
        assert!(solution.converged, "{revenues:?}: {solution:?}");
        assert_near(revenue(&problem, &solution.windows), 0.0, 1e-14);
    }
}

#[test]
fn without_time_there_are_feasible_windows_but_no_convergence() {
    let options = Options::default().time_limit(Duration::ZERO);
    for revenues in [["ln(V)", "3*ln(V)"], ["V^2", "3*sqrt(V)"]] {
        let solution = Method::Lp
            .solve(&compile(&free_form(2.0, &revenues)), &options)
            .unwrap();
        assert!(!solution.converged, "{revenues:?}");
        assert_near(solution.windows.iter().sum(), 2.0, 1e-12);
    }
}

#[test]
fn chords_reach_below_the_first_kink_of_a_curve_with_a_pole() {
    // ln(x) + (4 - x)^2 has its only maximum where 1/x = 2(4 - x).
    let problem = compile(&free_form(4.0, &["min(ln(V), 0)", "V^2"]));
    let window = 2.0 - 3.5f64.sqrt();
    let expected = window.ln() + (4.0 - window).powi(2);
    assert_near(
        revenue(&problem, &lp(&problem).windows),
        expected,
        PROMISED * expected,
    );
}

#[test]
fn chords_follow_an_optimum_that_is_very_near_a_pole() {
    // 1e-8/x = 2(1 - x) at x = 5e-9, to eight digits.
    let solution = lp(&compile(&free_form(1.0, &["1e-8*ln(V)", "V^2"])));
    assert!(solution.converged);
    assert_near(solution.windows[0], 5e-9, 1e-8);
}

#[test]
fn a_large_program_in_a_trust_region_reaches_the_optimum() {
    // Logarithms share the budget by their weights.
    let count = 400;
    let problem = compile(&format!(
        "budget = 100\n[[station]]\ncount = {count}\nrevenue = 'i*ln(1 + 1000*V)'"
    ));
    let total: f64 = (1..=count).map(f64::from).sum();
    let shifted = 1000.0 * 100.0 + f64::from(count);
    let earns = |i: f64| i * (shifted * i / total).ln();
    let optimum: f64 = (1..=count).map(f64::from).map(earns).sum();
    let solution = lp(&problem);
    assert!(solution.converged);
    assert_near(
        revenue(&problem, &solution.windows),
        optimum,
        1e-6 * optimum,
    );
}
