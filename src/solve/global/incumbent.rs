//! The best allocation found so far, and the local polish that a candidate gets.

use super::breaks::best_beside_break;
use crate::check::{lower_bound, yardstick};
use crate::problem::Problem;
use crate::solve::pieces::minimums;
use crate::solve::settle::settle;
use crate::tape::Side;

pub(super) struct Incumbent<'a> {
    problem: &'a Problem,
    pub windows: Vec<f64>,
    /// What it earns at least, rigorously.
    pub lower: f64,
    /// Σ|revenue|.
    pub size: f64,
    pub evaluations: usize,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem, seed: Option<&[f64]>) -> Self {
        problem.all_breaks();
        let mut windows: Vec<f64> = seed.map_or_else(|| minimums(problem), Vec::from);
        settle(problem, &mut windows);
        let size = Some(yardstick(
            problem,
            &windows,
            problem.earnings(&windows).size,
        ))
        .filter(|size| size.is_finite())
        .unwrap_or(0.0);
        Self {
            problem,
            lower: lower_bound(problem, &windows),
            size,
            windows,
            evaluations: 0,
        }
    }

    /// The distance from the best bound at which a subproblem is given up: half the gap asked for, and
    /// less where revenues of both signs cancel.
    pub fn tolerance(&self, gap: f64) -> f64 {
        0.5 * gap * self.lower.abs().clamp(1e-3 * self.size, self.size)
    }

    /// Polishes `windows`, and keeps them if they are better.
    pub fn offer(&mut self, mut windows: Vec<f64>) {
        for (station, x) in self.problem.stations().zip(&mut windows) {
            *x = best_beside_break(&station, *x);
        }
        settle(self.problem, &mut windows);
        let mut earned = self.problem.earnings(&windows);
        for _ in 0..30 {
            let Some(steps) = self.newton_steps(&windows) else {
                break;
            };
            let better = [1.0, 0.25, 0.03].into_iter().find_map(|length| {
                let mut trial: Vec<f64> = windows
                    .iter()
                    .zip(&steps)
                    .map(|(x, (step, lo, hi))| (x + length * step).clamp(*lo, *hi))
                    .collect();
                settle(self.problem, &mut trial);
                self.evaluations += trial.len();
                let revenue = self.problem.earnings(&trial);
                (revenue.revenue >= earned.revenue - 4.0 * f64::EPSILON * earned.size)
                    .then_some((trial, revenue))
            });
            let Some((trial, revenue)) = better else {
                break;
            };
            let settled = trial
                .iter()
                .zip(&windows)
                .all(|(new, old)| (new - old).abs() <= 1e-9 * new);
            (windows, earned) = (trial, revenue);
            if settled {
                break;
            }
        }
        self.evaluations += 2 * windows.len();
        if earned.revenue > self.lower {
            let lower = lower_bound(self.problem, &windows);
            if lower > self.lower {
                self.size = yardstick(self.problem, &windows, earned.size);
                self.windows = windows;
                self.lower = lower;
            }
        }
    }

    /// A Newton step towards equal slopes among the stations that are off their limits and kinks, each with the
    /// smooth piece that it has to stay in. One of them may be convex, as at many optima.
    fn newton_steps(&mut self, windows: &[f64]) -> Option<Vec<(f64, f64, f64)>> {
        self.evaluations += windows.len();
        let models = self.problem.map_stations(|station| {
            let (x, breaks) = (windows[station.index], station.breaks());
            let lo = breaks
                .iter()
                .map(|b| b.right)
                .filter(|&edge| edge <= x)
                .fold(station.range.lo, f64::max);
            let hi = breaks
                .iter()
                .map(|b| b.left)
                .filter(|&edge| edge >= x)
                .fold(station.range.hi, f64::min);
            let jet = station.jet(x, Side::Right);
            let free = lo < x
                && x < hi
                && !breaks.iter().any(|b| b.holds(x))
                && (jet.slope + jet.curvature).is_finite();
            // A straight piece takes up what the others leave, and so sets the price.
            let flat = (1e-9 * jet.slope.abs() / station.range.width()).max(1e-200);
            if free {
                (
                    jet.slope,
                    -1.0 / if jet.curvature.abs() < flat {
                        -flat
                    } else {
                        jet.curvature
                    },
                    lo,
                    hi,
                )
            } else {
                (0.0, 0.0, x, x)
            }
        });
        let give: f64 = models.iter().map(|model| model.1).sum();
        let price = models
            .iter()
            .map(|model| model.0 * (model.1 / give))
            .sum::<f64>();
        let movable = models.iter().filter(|model| model.1 != 0.0).count() > 1 && price.is_finite();
        // A large give magnifies the rounding of the price, so the steps are made to cancel afterwards.
        let drift = models
            .iter()
            .map(|model| (model.0 - price) * model.1)
            .sum::<f64>()
            / give;
        movable.then(|| {
            models
                .into_iter()
                .map(|(slope, give, lo, hi)| ((slope - price) * give - drift * give, lo, hi))
                .collect()
        })
    }
}
