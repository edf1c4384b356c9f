//! The Lagrangian relaxation of one subproblem: each station on the concave hull of its envelope.
//!
//! Two constraints are priced: the budget, and the count of stations that are past their thresholds. Without
//! that count, branching on one of many similar stations only puts the next in its place.
//!
//! All of this is in plain floats. It chooses the multipliers, and `bound.rs` makes a rigorous bound of them. Its
//! one claim of its own is that a subproblem is infeasible, and that allows for the rounding of its sums.

use std::ops::Range;

use super::groups::Basins;
use super::hull::{Corner, best_corner, push_hull};
use super::node::{Count, Overstated};
use crate::number::Interval;
use crate::problem::{Budget, Problem};

/// Prices that may be tried. The dual is piecewise linear, and a handful is usual.
const MAX_PRICES: usize = 200;
/// The relative error that is allowed for in a term of a float sum.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// What every station chooses at one price.
#[derive(Clone, Default)]
pub(super) struct Response {
    pub corners: Vec<Corner>,
    time: f64,
    revenue: f64,
    /// How many of the corners are past their thresholds.
    pub past: usize,
    toll: f64,
}

/// The optimum of the relaxation, which is a mixture of two responses.
pub(super) struct Relaxed {
    /// The multiplier of the budget.
    pub price: f64,
    /// The multiplier of the count: what a station pays for being past its threshold.
    pub toll: f64,
    /// The response just above the price, which uses too little time.
    pub under: Response,
    /// The response just below it, which uses too much.
    pub over: Response,
}

/// A relaxed optimum with every station on a corner, but for one at most.
pub(super) struct BasicSolution {
    pub corners: Vec<Corner>,
    pub fractional: Option<Fractional>,
}

/// The station that stops on an edge of its hull, between its corners in the two responses.
#[derive(Clone, Copy)]
pub(super) struct Fractional {
    pub station: usize,
    pub weight: f64,
    pub window: f64,
    /// What it truly earns there.
    pub revenue: f64,
}

/// The hulls of all stations, in one buffer that is used again for each subproblem.
#[derive(Default)]
pub(super) struct Hulls {
    corners: Vec<Corner>,
    stations: Vec<HullPair>,
}

/// Where a station's two hulls lie in the buffer. One of them may be empty.
struct HullPair {
    before: Range<usize>,
    past: Range<usize>,
    weight: f64,
}

/// A station that could be on either side of its threshold.
struct Undecided {
    station: usize,
    /// Its best corner past the threshold,
    past: Corner,
    /// and how much more that earns, net, than the best before it.
    advantage: f64,
}

impl Hulls {
    pub fn rebuild(&mut self, stations: &[Basins<'_>]) {
        self.corners.clear();
        self.stations.clear();
        for basins in stations {
            self.stations.push(HullPair {
                before: push_hull(&mut self.corners, basins.before, false),
                past: push_hull(&mut self.corners, basins.past, true),
                weight: basins.weight,
            });
        }
    }

    /// Minimizes the dual by cutting planes: each response is a line in the price, and the next price is where
    /// the lines of `under` and `over` cross. `hint` is tried first.
    ///
    /// `None` if the subproblem is infeasible by more than rounding could explain.
    pub fn relax(&self, budget: Budget, count: Count, mut hint: Option<f64>) -> Option<Relaxed> {
        // With revenue worth nothing, these use the least and the most time that can be used.
        let mut under = self.respond(0.0, 1.0, count)?;
        let mut over = self.respond(0.0, -1.0, count)?;
        let rounding = budget.rounding + ROUNDING * self.stations.len() as f64 * budget.time;
        if under.time > budget.time + rounding || over.time < budget.time - rounding {
            return None;
        }
        let mut price = 0.0;
        let mut toll = 0.0;
        for _ in 0..MAX_PRICES {
            let crossing = (over.revenue - under.revenue) / (over.time - under.time);
            let crossing = crossing.is_finite().then_some(crossing);
            let guess = hint.take();
            price = guess.or(crossing).unwrap_or(price);
            let response = self.respond(1.0, price, count)?;
            toll = response.toll;
            if response.time == budget.time {
                under = response.clone();
                over = response;
                break;
            }
            let noise = ROUNDING * (response.revenue.abs() + (price * budget.time).abs());
            let gain = response
                .gain_on(&under, price)
                .min(response.gain_on(&over, price));
            if guess.is_none() && (gain <= noise || crossing.is_none()) {
                break;
            }
            if response.time < budget.time {
                under = response;
            } else {
                over = response;
            }
        }
        Some(Relaxed {
            price,
            toll,
            under,
            over,
        })
    }

    /// Maximizes `worth`·revenue − `price`·time with the count in `count`. `None` if no count there is possible.
    fn respond(&self, worth: f64, price: f64, count: Count) -> Option<Response> {
        let mut response = Response {
            corners: Vec::with_capacity(self.stations.len()),
            ..Response::default()
        };
        let mut undecided = Vec::new();
        for (station, hulls) in self.stations.iter().enumerate() {
            let price = price * hulls.weight;
            let best = |hull: &Range<usize>| best_corner(&self.corners[hull.clone()], worth, price);
            let net = |corner: Corner| worth * corner.height - price * corner.window;
            let before = best(&hulls.before);
            let past = best(&hulls.past);
            response.corners.push(before.or(past)?);
            response.past += usize::from(before.is_none());
            if let (Some(before), Some(past)) = (before, past) {
                undecided.push(Undecided {
                    station,
                    past,
                    advantage: net(past) - net(before),
                });
            }
        }
        response.move_past_thresholds(undecided, count)?;
        for (corner, hulls) in response.corners.iter().zip(&self.stations) {
            response.time += hulls.weight * corner.window;
            response.revenue += corner.height;
        }
        Some(response)
    }
}

impl Response {
    /// Moves the stations that gain by it, or as near to those as `count` allows. The toll is then the advantage
    /// of the station at the margin. `None` if the count cannot be met.
    fn move_past_thresholds(&mut self, mut undecided: Vec<Undecided>, count: Count) -> Option<()> {
        let most = count.most.checked_sub(self.past)?;
        let least = count.least.saturating_sub(self.past);
        if least > undecided.len() {
            return None;
        }
        let is_willing = |choice: &Undecided| choice.advantage > 0.0;
        let willing = undecided.iter().filter(|choice| is_willing(choice)).count();
        let moved = willing.clamp(least, most);
        if moved == willing {
            undecided.retain(is_willing);
        } else {
            undecided.sort_by(|a, b| b.advantage.total_cmp(&a.advantage));
            let marginal = if moved < willing { moved } else { moved - 1 };
            self.toll = undecided[marginal].advantage;
        }
        for choice in &undecided[..moved] {
            self.corners[choice.station] = choice.past;
        }
        self.past += moved;
        Some(())
    }

    /// How much more this earns than `other`, net of time at `price`.
    fn gain_on(&self, other: &Self, price: f64) -> f64 {
        (self.revenue - other.revenue) - price * (self.time - other.time)
    }
}

impl Relaxed {
    /// How many stations are past their thresholds in the mixture that uses `budget`.
    pub fn count(&self, budget: f64) -> f64 {
        let Self { under, over, .. } = self;
        let share = (budget - under.time) / (over.time - under.time);
        let share = if share.is_nan() {
            0.0
        } else {
            share.clamp(0.0, 1.0)
        };
        under.past as f64 + share * (over.past as f64 - under.past as f64)
    }

    /// A station's corners in the two responses.
    pub fn corners(&self, station: usize) -> [Corner; 2] {
        [self.under.corners[station], self.over.corners[station]]
    }

    /// The greater slack of those.
    pub fn slack(&self, station: usize) -> f64 {
        let [under, over] = self.corners(station);
        under.slack.max(over.slack)
    }

    pub fn most_overstated(&self, fractional: Option<Fractional>) -> Option<Overstated> {
        let overstatement = |station: usize| match fractional {
            Some(fractional) if fractional.station == station => {
                let corner = self.under.corners[station];
                let time = fractional.weight * (fractional.window - corner.window);
                let on_hull = corner.height + self.price * time;
                on_hull - fractional.revenue
            }
            _ => self.slack(station),
        };
        let (_, station) = (0..self.under.corners.len())
            .map(|station| (overstatement(station), station))
            .max_by(|(a, _), (b, _)| a.total_cmp(b))?;
        let [under, over] = self.corners(station);
        let windows = Interval::point(under.window).hull(over.window.into());
        Some(Overstated { station, windows })
    }

    /// Goes from `under` to `over` one station at a time, those that shrink first, until the budget is used.
    pub fn basic_solution(&self, problem: &Problem) -> BasicSolution {
        let mut corners = self.under.corners.clone();
        let mut unused = problem.budget() - self.under.time;
        let mut fractional = None;
        'stations: for shrinking in [true, false] {
            for (station, &target) in self.over.corners.iter().enumerate() {
                let weight = problem.weight(station);
                let step = weight * (target.window - corners[station].window);
                if (step < 0.0) != shrinking || step == 0.0 {
                    continue;
                }
                if step > unused {
                    let window = corners[station].window + unused / weight;
                    fractional = (unused > 0.0).then(|| Fractional {
                        station,
                        weight,
                        window,
                        revenue: problem.station(station).revenue(window),
                    });
                    break 'stations;
                }
                corners[station] = target;
                unused -= step;
            }
        }
        BasicSolution {
            corners,
            fractional,
        }
    }
}

impl BasicSolution {
    pub fn windows(&self) -> Vec<f64> {
        let mut windows: Vec<f64> = self.corners.iter().map(|corner| corner.window).collect();
        if let Some(fractional) = self.fractional {
            windows[fractional.station] = fractional.window;
        }
        windows
    }

    /// About what the windows earn, without evaluating them. One on a break is hoped to get the higher side.
    pub fn hoped_revenue(&self, problem: &Problem) -> f64 {
        let hoped = |(station, corner): (usize, &Corner)| match self.fractional {
            Some(fractional) if fractional.station == station => fractional.revenue,
            _ if problem.break_at(station, corner.window).is_some() => corner.height,
            _ => corner.height - corner.slack,
        };
        self.corners.iter().enumerate().map(hoped).sum()
    }
}
