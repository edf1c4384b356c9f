//! The first-order conditions at an allocation: its price, and how far it is from meeting them.

use super::yardstick::yardstick;
use crate::number::sum;
use crate::problem::{Problem, StationView};
use crate::tape::Side;

/// A residual up to this counts as meeting the conditions.
const KKT_TOLERANCE: f64 = 1e-6;

/// What each station earns at an allocation, and at what rate.
pub(crate) struct Margins {
    pub revenues: Vec<f64>,
    /// Each station's slopes from the left and from the right.
    pub slopes: Vec<[f64; 2]>,
    pub revenue: f64,
    /// The [`yardstick`] for gaps: as a rule, the sum of the revenues without their signs.
    pub size: f64,
    /// What one more unit of budget earns, if any station can take it.
    pub price: Option<f64>,
    /// By how much the best use of more time beats the worst use of time given, relative to the price
    /// or to the mean revenue per unit of budget, whichever is larger.
    pub residual: f64,
    /// Whether moving time between any two stations changes the revenue by more than rounding.
    pub determined: bool,
}

impl Margins {
    pub fn new(problem: &Problem, windows: &[f64]) -> Self {
        problem.all_breaks();
        let jets = problem.map_stations(|station| {
            let x = windows[station.index];
            let right = station.jet(x, Side::Right);
            let left =
                if station.breaks().iter().any(|b| b.holds(x)) { station.jet(x, Side::Left) } else { right };
            (right.value, [left.slope, right.slope], [left.curvature.abs(), right.curvature.abs()])
        });
        let (mut best_gain, mut best_within, mut least_loss) =
            (f64::NEG_INFINITY, f64::NEG_INFINITY, f64::INFINITY);
        for (index, (&x, (_, [left, right], _))) in windows.iter().zip(&jets).enumerate() {
            let range = problem.range(index);
            // A station that holds the whole budget could still use more of it.
            let beyond = (x == range.hi).then(|| slope_past_the_budget(problem, index)).flatten();
            best_gain = if x < problem.feasible.max_window(index) {
                best_gain.max(beyond.unwrap_or(*right))
            } else {
                best_gain
            };
            best_within = if x < range.hi { best_within.max(*right) } else { best_within };
            least_loss = if x > range.lo { least_loss.min(*left) } else { least_loss };
        }
        let revenues: Vec<f64> = jets.iter().map(|jet| jet.0).collect();
        let size = yardstick(problem, windows, sum(revenues.iter().map(|revenue| revenue.abs())));
        let excess = best_within - least_loss;
        let residual = match excess {
            f64::INFINITY => 1.0,
            _ if is_below_a_jump(problem, windows) => 1.0,
            _ if excess > 0.0 => {
                excess / best_within.abs().max(least_loss.abs()).max(size / problem.budget())
            }
            _ => 0.0,
        };

        let step = 1e-3 * problem.budget() / problem.len() as f64;
        let mut free = [Vec::new(), Vec::new()];
        for (index, (&x, (value, slopes, bends))) in windows.iter().zip(&jets).enumerate() {
            let range = problem.range(index);
            for (side, room) in [x - range.lo, range.hi - x].into_iter().enumerate() {
                let loss = ((slopes[side] - best_within).abs() - 1e-12 * best_within.abs()).max(0.0) * step
                    + bends[side] * step * step;
                if room > step
                    && free[side].len() < 2
                    && loss <= f64::EPSILON * (value.abs() + (best_within * (x + step)).abs())
                {
                    free[side].push(index);
                }
            }
        }
        Self {
            revenue: sum(revenues.iter().copied()),
            revenues,
            slopes: jets.iter().map(|jet| jet.1).collect(),
            size,
            price: best_gain.is_finite().then_some(best_gain + 0.0),
            residual,
            determined: !free[0].iter().any(|giver| free[1].iter().any(|taker| giver != taker)),
        }
    }

    pub fn meets_kkt(&self) -> bool {
        self.residual <= KKT_TOLERANCE && self.revenue.is_finite()
    }
}

/// Whether some window would gain a jump by the least move, which no slope shows.
fn is_below_a_jump(problem: &Problem, windows: &[f64]) -> bool {
    let gains = |(station, &window): (StationView<'_>, &f64)| {
        station.jump_at(window).is_some_and(|jump| jump.better_than(station.revenue(window)).is_some())
    };
    problem.may_jump()
        && problem.feasible.forced_windows().is_none()
        && problem.stations().zip(windows).any(gains)
}

/// The slope on the far side of a kink that lies just where the budget ends the station's range.
fn slope_past_the_budget(problem: &Problem, index: usize) -> Option<f64> {
    let end = problem.breaks(index).last().filter(|b| b.holds(problem.budget()))?;
    let station = problem.station(index);
    let [slope, _]: [f64; 2] =
        station.shape.revenue.steering.run(end.at + 2.0 * (end.at - end.left), &station.names);
    slope.is_finite().then_some(slope)
}
