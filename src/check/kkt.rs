//! The first-order conditions at an allocation: its price, and how far it is from meeting them.

use super::yardstick::yardstick;
use crate::number::sum;
use crate::problem::{Problem, StationView};
use crate::tape::{Jet, Side};

/// A residual up to this counts as meeting the conditions.
const KKT_TOLERANCE: f64 = 1e-6;
/// An optimum is flat if this share of an even split can be moved between two stations at no cost.
const TRIAL_MOVE: f64 = 1e-3;
/// Slopes that differ by this share are equal but for rounding.
const SLOPE_ROUNDING: f64 = 1e-12;

/// A derivative on each side of a window. The two differ on a kink.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OneSided {
    pub left: f64,
    pub right: f64,
}

impl OneSided {
    pub(super) const LEVEL: Self = Self {
        left: 0.0,
        right: 0.0,
    };

    fn on(self, side: Side) -> f64 {
        if side == Side::Left {
            self.left
        } else {
            self.right
        }
    }
}

/// What each station earns at an allocation, and at what rate.
pub(crate) struct Valuation {
    pub revenues: Vec<f64>,
    pub slopes: Vec<OneSided>,
    pub revenue: f64,
    /// The [`yardstick`] for gaps: as a rule, the sum of the revenues without their signs.
    pub size: f64,
    /// What one more unit of budget earns, if any station can take it.
    pub price: Option<f64>,
    /// The time left unused, if the model allows that.
    pub idle: Option<f64>,
    /// By how much the best use of more time beats the worst use of time given, relative to the price
    /// or to the mean revenue per unit of budget, whichever is larger.
    pub residual: f64,
    /// Whether moving time between any two stations changes the revenue by more than rounding.
    pub determined: bool,
}

impl Valuation {
    pub fn new(problem: &Problem, windows: &[f64]) -> Self {
        let stations = problem.map_jets(windows, |index, plain| match plain {
            Some(jet) => AtWindow::between(jet, jet),
            None => AtWindow::new(&problem.station(index), windows[index]),
        });
        let revenues: Vec<f64> = stations.iter().map(|station| station.revenue).collect();
        let size = yardstick(
            problem,
            windows,
            sum(revenues.iter().map(|revenue| revenue.abs())),
        );
        let idle = problem.feasible.idle_time(windows);
        let extremes = ExtremeSlopes::new(problem, windows, &stations).with_idle(idle);
        let residual = if is_below_a_jump(problem, windows) {
            1.0
        } else {
            extremes.residual(size / problem.budget())
        };
        // Complementary slackness: more budget adds nothing to time that is already idle.
        let price = if idle > Some(0.0) {
            0.0
        } else {
            extremes.with_more_budget + 0.0
        };
        Self {
            revenue: sum(revenues.iter().copied()),
            revenues,
            slopes: stations.iter().map(|station| station.slope).collect(),
            size,
            price: price.is_finite().then_some(price),
            idle,
            residual,
            determined: !is_flat(problem, windows, &stations, extremes.best_gain, idle),
        }
    }

    pub fn meets_kkt(&self) -> bool {
        self.residual <= KKT_TOLERANCE && self.revenue.is_finite()
    }
}

/// One station at its window.
struct AtWindow {
    revenue: f64,
    slope: OneSided,
    curvature: OneSided,
}

impl AtWindow {
    fn new(station: &StationView<'_>, window: f64) -> Self {
        let right = station.jet(window, Side::Right);
        let is_on_break = station.break_at(window).is_some();
        let left = if is_on_break {
            station.jet(window, Side::Left)
        } else {
            right
        };
        Self::between(left, right)
    }

    fn between(left: Jet, right: Jet) -> Self {
        Self {
            revenue: right.value,
            slope: OneSided {
                left: left.slope,
                right: right.slope,
            },
            curvature: OneSided {
                left: left.curvature,
                right: right.curvature,
            },
        }
    }
}

/// The slopes that the KKT conditions compare, per unit of budget.
struct ExtremeSlopes {
    /// The most that any station would gain from more time.
    best_gain: f64,
    /// The least that any would lose from less.
    least_loss: f64,
    /// As `best_gain`, where a station that holds the whole budget may grow too.
    with_more_budget: f64,
}

impl ExtremeSlopes {
    fn new(problem: &Problem, windows: &[f64], stations: &[AtWindow]) -> Self {
        let mut extremes = Self {
            best_gain: f64::NEG_INFINITY,
            least_loss: f64::INFINITY,
            with_more_budget: f64::NEG_INFINITY,
        };
        // The steepest slope just past an infinite one, among the closed stations.
        let mut past_a_pole = f64::NEG_INFINITY;
        for (index, (&window, station)) in windows.iter().zip(stations).enumerate() {
            let range = problem.range(index);
            let weight = problem.weight(index);
            if window == range.lo && window < range.hi && station.slope.right == f64::INFINITY {
                let station = problem.station(index);
                let slope = station.jet(station.barely_open(), Side::Right).slope;
                past_a_pole = past_a_pole.max(slope / weight);
                continue;
            }
            // A station that would fall off a step does not move that way, whatever its slope.
            let may_move =
                |side| !problem.may_jump() || problem.station(index).ledge(window, side).is_none();
            let may_grow = may_move(Side::Right);
            if window < range.hi && may_grow {
                extremes.best_gain = extremes.best_gain.max(station.slope.right / weight);
            }
            if window > range.lo && may_move(Side::Left) {
                extremes.least_loss = extremes.least_loss.min(station.slope.left / weight);
            }
            if window < problem.feasible.max_window(index) && may_grow {
                let beyond = (window == range.hi)
                    .then(|| slope_past_the_budget(problem, index))
                    .flatten();
                extremes.with_more_budget = extremes
                    .with_more_budget
                    .max(beyond.unwrap_or(station.slope.right) / weight);
            }
        }
        if past_a_pole > extremes.best_gain * (1.0 + KKT_TOLERANCE) {
            extremes.best_gain = f64::INFINITY;
            extremes.with_more_budget = f64::INFINITY;
        }
        extremes
    }

    /// Idle time has a slope of 0. It can always grow, and can shrink if there is any.
    fn with_idle(mut self, idle: Option<f64>) -> Self {
        if let Some(idle) = idle {
            self.best_gain = self.best_gain.max(0.0);
            self.with_more_budget = self.with_more_budget.max(0.0);
            if idle > 0.0 {
                self.least_loss = self.least_loss.min(0.0);
            }
        }
        self
    }

    fn residual(&self, mean_slope: f64) -> f64 {
        match self.best_gain - self.least_loss {
            f64::INFINITY => 1.0,
            excess if excess > 0.0 => {
                excess
                    / self
                        .best_gain
                        .abs()
                        .max(self.least_loss.abs())
                        .max(mean_slope)
            }
            _ => 0.0,
        }
    }
}

/// Whether one station can give time, and another take it, for no more than rounding error. The `idle` time
/// can stand in for either.
fn is_flat(
    problem: &Problem,
    windows: &[f64],
    stations: &[AtWindow],
    price: f64,
    idle: Option<f64>,
) -> bool {
    // An even split of a budget that is mostly idle would be far longer than any window.
    let in_use = idle
        .map(|idle| problem.budget() - idle)
        .filter(|&time| time > 0.0);
    let time_moved = TRIAL_MOVE * in_use.unwrap_or(problem.budget()) / problem.len() as f64;
    let moves_freely = |index: usize, side: Side, price: f64| {
        let step = time_moved / problem.weight(index);
        let price = price * problem.weight(index);
        let station = &stations[index];
        let window = windows[index];
        let range = problem.range(index);
        let room = if side == Side::Left {
            window - range.lo
        } else {
            range.hi - window
        };
        if room <= step {
            return false;
        }
        let slope_error =
            ((station.slope.on(side) - price).abs() - SLOPE_ROUNDING * price.abs()).max(0.0);
        let loss = slope_error * step + station.curvature.on(side).abs() * step * step;
        price.is_finite()
            && loss <= f64::EPSILON * (station.revenue.abs() + (price * (window + step)).abs())
    };
    if let Some(idle) = idle {
        let any_at_no_price =
            |side| (0..stations.len()).any(|index| moves_freely(index, side, 0.0));
        if any_at_no_price(Side::Left) || (idle > time_moved && any_at_no_price(Side::Right)) {
            return true;
        }
    }
    // Two of each are enough to find a pair that is not one station.
    let first_two = |side: Side| -> Vec<usize> {
        (0..stations.len())
            .filter(|&index| moves_freely(index, side, price))
            .take(2)
            .collect()
    };
    first_two(Side::Left)
        .iter()
        .any(|giver| first_two(Side::Right).iter().any(|taker| giver != taker))
}

/// Whether some window would gain a jump by the least move, which no slope shows.
fn is_below_a_jump(problem: &Problem, windows: &[f64]) -> bool {
    let gains = |(station, &window): (StationView<'_>, &f64)| {
        station
            .jump_at(window)
            .is_some_and(|jump| jump.better_than(station.revenue(window)).is_some())
    };
    problem.may_jump()
        && problem.feasible.forced_windows().is_none()
        && problem.stations().zip(windows).any(gains)
}

/// The slope on the far side of a kink that lies just where the budget ends the station's range.
fn slope_past_the_budget(problem: &Problem, index: usize) -> Option<f64> {
    let end = problem
        .breaks(index)
        .last()
        .filter(|b| b.holds(problem.feasible.budget_of(index).time))?;
    let station = problem.station(index);
    let [slope, _]: [f64; 2] = station
        .curves
        .revenue
        .derivatives
        .run(end.at + 2.0 * (end.at - end.left), &station.parameters);
    slope.is_finite().then_some(slope)
}
