//! Tries to settle a large problem without a search: one price, and each station's best window at it.
//!
//! The duality gap does not grow with the number of stations, while the gap that is allowed does. So from some
//! thousands of stations on, the Lagrangian dual at the right price is usually close enough. The price and the
//! windows are found in floats; only [`net_revenue_bound`] is relied on.

use super::incumbent::Incumbent;
use super::market::{Demand, Market};
use crate::check::net_revenue_bound;
use crate::number::{Interval, Sum};
use crate::problem::Problem;
use crate::solve::options::Deadline;

/// With fewer different stations than this, a search is quick, and usually needed.
const FEWEST_STATIONS: usize = 500;
/// About this many stations give a first price.
const SURVEYED_STATIONS: usize = 500;
/// The first factor by which a price is moved in search of a bracket: for those stations,
const ROUGH_FACTOR: f64 = 2.0;
/// and then for all.
const FINE_FACTOR: f64 = 1.02;
/// The share of the gap that is left for bounding the stations.
const SHARE_FOR_BOUNDS: f64 = 0.2;

/// The price at which the stations' demand passes the budget.
pub(super) struct OnePrice<'a> {
    problem: &'a Problem,
    deadline: Deadline,
    /// The demand where the dual is least.
    least: Demand,
    /// The windows that are demanded just above and just below that price. Those that miss the budget least are first.
    pub roundings: [Vec<f64>; 2],
}

impl<'a> OnePrice<'a> {
    /// `None` for a problem with kinks: peaks then lie on those, where envelopes are exact from the start.
    pub fn find(problem: &'a Problem, deadline: Deadline) -> Option<Self> {
        if problem.distinct_stations() < FEWEST_STATIONS || !problem.is_smooth() {
            return None;
        }
        let market = Market::new(problem, deadline);
        let stride = problem.len().div_ceil(SURVEYED_STATIONS);
        let [rough, _] = market.bracket(stride, market.typical_slope()?, ROUGH_FACTOR)?;
        let [over, under] = market.bracket(1, rough.price, FINE_FACTOR)?;

        // Each demand is a tangent of the dual, which is least about where the two cross.
        let crossing = (over.revenue - under.revenue) / (over.excess - under.excess);
        let least = market.demand(1, crossing.max(over.price).min(under.price), Some(&over));
        let mut ends = [over, under];
        ends.sort_by(|a, b| a.excess.abs().total_cmp(&b.excess.abs()));
        let windows = |demand: Demand| {
            demand
                .responses
                .iter()
                .map(|response| response.peaks[0])
                .collect()
        };
        Some(Self {
            problem,
            deadline,
            least,
            roundings: ends.map(windows),
        })
    }

    pub fn price(&self) -> f64 {
        self.least.price
    }

    /// The dual at that price, in floats.
    pub fn estimate(&self) -> f64 {
        self.least.revenue - self.least.price * self.least.excess
    }

    /// Offers its roundings to `best`, and returns an upper bound. One that leaves the gap open is still worth having
    /// if the search runs out of time.
    pub fn offer_and_bound(&self, best: &mut Incumbent<'_>) -> f64 {
        for windows in &self.roundings {
            best.offer(windows.clone());
            if self.estimate() + SHARE_FOR_BOUNDS * best.tolerance() <= best.cutoff() {
                break;
            }
        }
        let gap = best.tolerance().max(best.gap_to(self.estimate()));
        dual_bound(
            self.problem,
            &self.least,
            SHARE_FOR_BOUNDS * gap,
            self.deadline,
        )
    }
}

/// price·budget + Σ max(revenue − price·time), rigorously, and within `tolerance` if the responses are the best.
fn dual_bound(problem: &Problem, demand: &Demand, tolerance: f64, deadline: Deadline) -> f64 {
    let each = tolerance / problem.len() as f64;
    let peaks = problem.map_stations(|station| {
        if deadline.passed() {
            return f64::INFINITY;
        }
        let response = demand.responses[station.index];
        // No window is negative, so rounding its price down leaves the most.
        let price = problem
            .feasible
            .price_of_window(station.index, demand.price)
            .lo;
        let goal = response.revenue - price * response.peaks[0] + each;
        net_revenue_bound(&station, price, response.peaks, goal)
    });
    (Sum::of(peaks).enclosure() + Interval::point(problem.budget()) * demand.price).hi
}
