//! Improves a candidate locally: Newton's method towards equal slopes, with each window kept in its smooth piece.
//!
//! Unlike the `newton` solver it lets a station be convex, as one is at many optima.

use crate::number::Interval;
use crate::problem::{Earnings, Problem, StationView};
use crate::solve::shared::settle::settle;
use crate::tape::Side;

const MAX_STEPS: usize = 30;
/// The shares of a Newton step that are tried, in turn.
const STEP_LENGTHS: [f64; 3] = [1.0, 0.25, 0.03];
/// A step may lose this share of Σ|revenue|, which is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Polishing stops when no window moves by more than this share of itself.
const CONVERGED: f64 = 1e-9;
/// A piece is straight if its slope changes by less than this share over the station's range.
const STRAIGHT: f64 = 1e-9;
/// The curvature of a piece that is both straight and level, so that dividing by it cannot overflow.
const LEAST_CURVATURE: f64 = 1e-200;

pub(super) struct Polished {
    pub windows: Vec<f64>,
    pub earnings: Earnings,
    pub evaluations: usize,
}

/// One station's revenue to second order, at its window, in the time that it takes from the budget.
struct LocalModel {
    weight: f64,
    slope: f64,
    /// −1/curvature: how far that time moves for each unit by which the price falls. 0 on a limit or a break.
    compliance: f64,
    /// The smooth piece that the window must stay in.
    piece: Interval,
}

/// Where one window should go.
struct Step {
    change: f64,
    piece: Interval,
}

pub(super) fn polish(problem: &Problem, windows: Vec<f64>) -> Polished {
    let mut best = Polished {
        earnings: problem.earnings(&windows),
        windows,
        evaluations: 0,
    };
    for _ in 0..MAX_STEPS {
        best.evaluations += problem.len();
        let Some(steps) = newton_steps(problem, &best.windows) else {
            break;
        };
        let Some((windows, earnings)) = best.line_search(problem, &steps) else {
            break;
        };
        let mut moves = windows.iter().zip(&best.windows);
        let converged = moves.all(|(new, old)| (new - old).abs() <= CONVERGED * new);
        best.windows = windows;
        best.earnings = earnings;
        if converged {
            break;
        }
    }
    best
}

impl Polished {
    /// The longest of the trial steps that loses nothing.
    fn line_search(&mut self, problem: &Problem, steps: &[Step]) -> Option<(Vec<f64>, Earnings)> {
        let good_enough = self.earnings.revenue - ROUNDING * self.earnings.size;
        STEP_LENGTHS.into_iter().find_map(|length| {
            let moved = |(window, step): (&f64, &Step)| {
                (window + length * step.change).clamp(step.piece.lo, step.piece.hi)
            };
            let mut trial: Vec<f64> = self.windows.iter().zip(steps).map(moved).collect();
            settle(problem, &mut trial);
            self.evaluations += trial.len();
            let earnings = problem.earnings(&trial);
            (earnings.revenue >= good_enough).then_some((trial, earnings))
        })
    }
}

/// The changes that give the free stations' local models one slope, and add up to 0. `None` unless two are free.
fn newton_steps(problem: &Problem, windows: &[f64]) -> Option<Vec<Step>> {
    let models = problem.map_stations(|station| LocalModel::new(&station, windows[station.index]));
    let sum_of = |term: &dyn Fn(&LocalModel) -> f64| models.iter().map(term).sum::<f64>();
    let compliance = sum_of(&|model| model.compliance);
    let price = sum_of(&|model| model.slope * (model.compliance / compliance));
    let free = models.iter().filter(|model| model.compliance != 0.0);
    if free.count() < 2 || !price.is_finite() {
        return None;
    }
    let change = |model: &LocalModel| (model.slope - price) * model.compliance;
    // A large compliance magnifies the rounding of the price, so the changes are made to cancel afterwards.
    let drift = sum_of(&change) / compliance;
    let step = |model: &LocalModel| Step {
        change: (change(model) - drift * model.compliance) / model.weight,
        piece: model.piece,
    };
    Some(models.iter().map(step).collect())
}

impl LocalModel {
    fn new(station: &StationView<'_>, window: f64) -> Self {
        let piece = smooth_piece(station, window);
        let weight = station.weight();
        let jet = station.jet(window, Side::Right);
        let is_free = piece.lo < window
            && window < piece.hi
            && station.break_at(window).is_none()
            && (jet.slope + jet.curvature).is_finite();
        if !is_free {
            return Self {
                weight,
                slope: 0.0,
                compliance: 0.0,
                piece: window.into(),
            };
        }
        // A straight piece counts as barely concave. It takes up what the others leave, and so sets the price.
        let straight = (STRAIGHT * jet.slope.abs() / station.range.width()).max(LEAST_CURVATURE);
        let curvature = if jet.curvature.abs() < straight {
            -straight
        } else {
            jet.curvature
        };
        Self {
            weight,
            slope: jet.slope / weight,
            compliance: -(weight * weight) / curvature,
            piece,
        }
    }
}

/// From the break or limit before `window` to the one after it.
fn smooth_piece(station: &StationView<'_>, window: f64) -> Interval {
    let mut piece = station.range;
    for zone in station.breaks() {
        if zone.right <= window {
            piece.lo = piece.lo.max(zone.right);
        }
        if zone.left >= window {
            piece.hi = piece.hi.min(zone.left);
        }
    }
    piece
}
