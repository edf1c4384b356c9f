//! Random models with `minimize`, `idle` and `weight`, against a search over a grid.

use pollopt::{Options, Status};
use rand::prelude::*;

use crate::common::*;

/// The search divides the budget into this many parts.
const PARTS: usize = 240;

/// A revenue in V with the parameters `g` and `d`, as text and as a function of (V, g, d).
type Shape = (&'static str, fn(f64, f64, f64) -> f64);

const CONCAVE: [Shape; 6] = [
    ("g*ln(d + V)", |v, g, d| g * (d + v).ln()),
    ("g*sqrt(V) - V/d", |v, g, d| g * v.sqrt() - v / d),
    ("g*(2*d*V - V^2) + 1", |v, g, d| {
        g * (2.0 * d * v - v * v) + 1.0
    }),
    ("g*min(V, d)", |v, g, d| g * v.min(d)),
    ("g - abs(V - d)", |v, g, d| g - (v - d).abs()),
    ("-g/(V + d)", |v, g, d| -g / (v + d)),
];
const OTHERS: [Shape; 5] = [
    ("g*V^2/(d + V^2)", |v, g, d| g * v * v / (d + v * v)),
    ("g + sin(3*V/d)", |v, g, d| g + (3.0 * v / d).sin()),
    ("if(V >= d, g, 0)", |v, g, d| if v >= d { g } else { 0.0 }),
    ("if(V > d, g, 0) - V/4", |v, g, d| {
        (if v > d { g } else { 0.0 }) - v / 4.0
    }),
    (
        "if(V < d, g*V, 0)",
        |v, g, d| if v < d { g * v } else { 0.0 },
    ),
];

struct RandomStation {
    shape: Shape,
    g: f64,
    d: f64,
    weight: f64,
    min_window: f64,
    max_window: f64,
}

impl RandomStation {
    fn revenue(&self, window: f64) -> f64 {
        if (self.min_window..=self.max_window).contains(&window) {
            self.shape.1(window, self.g, self.d)
        } else {
            f64::NEG_INFINITY
        }
    }
}

struct RandomModel {
    budget: f64,
    idle: bool,
    minimizes: bool,
    stations: Vec<RandomStation>,
}

impl RandomModel {
    fn new(rng: &mut StdRng) -> Self {
        let shapes = if rng.random() {
            CONCAVE.to_vec()
        } else {
            [&CONCAVE[..], &OTHERS].concat()
        };
        let idle = rng.random();
        let count = rng.random_range(2..5);
        let station = |k: usize| RandomStation {
            shape: *shapes.choose(rng).unwrap(),
            g: rng.random_range(0.5..4.0),
            d: rng.random_range(0.3..2.0),
            weight: rng.random_range(-1.5..1.5f64).exp(),
            min_window: if rng.random_bool(0.2) {
                rng.random_range(0.0..0.1)
            } else {
                0.0
            },
            max_window: if (idle || k > 0) && rng.random_bool(0.3) {
                rng.random_range(1.0..3.0)
            } else {
                f64::INFINITY
            },
        };
        Self {
            stations: (0..count).map(station).collect(),
            budget: rng.random_range(2.0..10.0),
            idle,
            minimizes: rng.random(),
        }
    }

    fn text(&self) -> String {
        let mut text = format!(
            "budget = {}\nidle = {}\nweight = 'w'\n",
            self.budget, self.idle
        );
        text += if self.minimizes {
            "minimize = '-f'\n"
        } else {
            "[defaults]\nrevenue = 'f'\n"
        };
        for station in &self.stations {
            let RandomStation {
                shape: (f, _),
                g,
                d,
                weight,
                min_window,
                max_window,
            } = station;
            text += &format!(
                "[[station]]\nf = '{f}'\ng = {g}\nd = {d}\nw = {weight}\nmin_window = {min_window}\nmax_window = {max_window}\n"
            );
        }
        text
    }

    /// The most that whole parts of the budget can earn, by dynamic programming.
    fn best_on_the_grid(&self) -> f64 {
        let if_unused = if self.idle { 0.0 } else { f64::NEG_INFINITY };
        let mut best = vec![if_unused; PARTS + 1];
        best[0] = 0.0;
        for station in &self.stations {
            let window = |parts: usize| self.budget * parts as f64 / PARTS as f64 / station.weight;
            let own: Vec<f64> = (0..=PARTS)
                .map(|parts| station.revenue(window(parts)))
                .collect();
            let best_of = |total: usize| {
                (0..=total)
                    .map(|k| own[k] + best[total - k])
                    .fold(f64::NEG_INFINITY, f64::max)
            };
            best = (0..=PARTS).map(best_of).collect();
        }
        best[PARTS]
    }

    /// What `windows` earn, once they are seen to fit.
    fn earned_by(&self, windows: &[f64]) -> f64 {
        let each = || self.stations.iter().zip(windows);
        let left = self.budget
            - each()
                .map(|(station, window)| station.weight * window)
                .sum::<f64>();
        assert!(
            left > -1e-13 && (self.idle || left < 1e-13),
            "{left} is left\n{}",
            self.text()
        );
        each()
            .map(|(station, &window)| station.revenue(window))
            .sum()
    }
}

#[test]
fn no_allocation_on_a_grid_beats_a_certificate_and_every_solver_fits() {
    let count = std::env::var("POLLOPT_MODELS").map_or(60, |count| count.parse().unwrap());
    let mut rng = StdRng::seed_from_u64(11);
    for _ in 0..count {
        let model = RandomModel::new(&mut rng);
        let text = model.text();
        let problem = compile(&text);
        let on_the_grid = model.best_on_the_grid();

        let answer = pollopt::solve(&problem, &Options::default()).unwrap();
        let upper = answer.bounds.unwrap().upper;
        assert!(
            answer.status == Status::Certified && answer.failures.is_empty(),
            "{:?}\n{text}",
            answer.failures
        );
        assert!(
            upper >= on_the_grid - 1e-13,
            "{upper} < {on_the_grid}\n{text}"
        );
        assert_near(model.earned_by(&answer.windows()), answer.revenue, 1e-12);

        let comparison = pollopt::compare(&problem, &[], &Options::default()).unwrap();
        assert!(
            comparison.agrees && comparison.skipped.is_empty(),
            "{comparison:?}\n{text}"
        );
        for row in &comparison.solvers {
            let earned = model.earned_by(&row.windows);
            assert!(
                earned.is_finite() && earned <= upper + 1e-12,
                "{}\n{text}",
                row.solver
            );
        }
    }
}
