//! Concave stations on one wavelength, in whole slots: a price on the marginal slot, and no table.
//!
//! The optimum without slots is rounded. Slots then move from the station that loses least to the one that gains
//! most, until none gains more than another loses, which for concave revenues is optimal.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::rounding::rounded_to_slots;
use crate::check::{Verdict, chord_bound, tangent_bound};
use crate::problem::{Allocation, Frame, Problem, Slot};
use crate::solve::equal_slopes::price;
use crate::solve::options::Options;
use crate::solve::shared::slack::drop_slack;
use crate::solve::solver::Solution;

/// Rounding leaves the windows within about this many moves each of the optimum. The limit only guards
/// against noise, where a slot changes the revenue by no more than rounding does.
const MOVES_PER_STATION: usize = 8;
/// A move must gain this share of the revenues that it touches.
const NOISE: f64 = 4.0 * f64::EPSILON;
/// Tangents bound the optimum more closely than chords once a window has about this many slots.
const FINE_SLOTS: f64 = 1e4;

/// The slot of a frame that has no other discrete choice, and no weights.
pub(crate) fn only_slots(problem: &Problem, frame: &Frame) -> Option<Slot> {
    let applies = frame.has_one_assignment()
        && frame.has_values_between_slots
        && !problem.feasible.is_weighted();
    frame.slot.filter(|_| applies)
}

/// The solution has a rigorous bound if `concavity` is proved.
pub(crate) fn solve(
    problem: &Problem,
    frame: &Frame,
    slot: Slot,
    concavity: Option<Verdict>,
    options: &Options,
) -> Solution {
    let all: Vec<u32> = (0..problem.len() as u32).collect();
    let Some(part) = problem.on_wavelength(frame, &all) else {
        return Solution::of_frame(None);
    };
    let relaxed = match part.feasible.forced_windows() {
        Some(forced) => Solution::new(forced),
        None => drop_slack(
            &part,
            price::solve(part.with_slack().unwrap_or(&part), options),
        ),
    };
    let rounded = rounded_to_slots(problem, frame, slot, &all, &relaxed.windows);
    let mut market = Market::new(problem, slot, &rounded);
    let spare = slot
        .nearest(part.budget())
        .saturating_sub(market.counts.iter().sum());
    let moves = market.trade(spare, frame.allows_idle);
    let windows =
        problem.map_stations(|station| station.window_of(slot, market.counts[station.index]));

    let bound = || {
        let by_chords = chord_bound(problem, frame, slot, part.budget(), &windows);
        if windows
            .iter()
            .all(|&window| window < FINE_SLOTS * slot.length)
        {
            return by_chords;
        }
        by_chords.min(tangent_bound(&part, &relaxed.windows, None, 0.0))
    };
    let has_jumps_as_typed = || {
        let any_station = || {
            problem.all_breaks();
            let each = problem.map_stations(|station| station.has_slots_on_a_jump(slot));
            each.contains(&true)
        };
        problem.may_jump() && any_station()
    };
    Solution {
        upper_bound: (concavity == Some(Verdict::Proved) && !has_jumps_as_typed()).then(bound),
        converged: relaxed.converged,
        iterations: relaxed.iterations + moves,
        evaluations: relaxed.evaluations + 3 * (problem.len() + 2 * moves),
        ..Solution::of_frame(Some(Allocation::on_one_wavelength(windows)))
    }
}

/// What one slot more or less would change a station's revenue by, while it has `count` of them.
#[derive(Clone, Copy)]
struct Bid {
    change: f64,
    /// How much of that may be rounding.
    noise: f64,
    station: u32,
    count: u64,
}

struct Market<'a> {
    problem: &'a Problem,
    slot: Slot,
    counts: Vec<u64>,
    /// The best first. A bid is stale once its station's count has changed.
    for_more: BinaryHeap<Bid>,
    for_fewer: BinaryHeap<Bid>,
}

impl<'a> Market<'a> {
    fn new(problem: &'a Problem, slot: Slot, windows: &[f64]) -> Self {
        let counts: Vec<u64> = windows.iter().map(|&window| slot.nearest(window)).collect();
        let all_bids = |step: i64| {
            let each = problem.map_stations(|station| {
                bid(problem, slot, station.index, counts[station.index], step)
            });
            each.into_iter().flatten().collect()
        };
        Self {
            problem,
            slot,
            for_more: all_bids(1),
            for_fewer: all_bids(-1),
            counts,
        }
    }

    /// Moves slots while that gains, and returns how many moved. Of the budget, `spare` slots are unused so far.
    fn trade(&mut self, mut spare: u64, allows_idle: bool) -> usize {
        let most_moves = MOVES_PER_STATION * self.counts.len() + 64;
        for moves in 0..most_moves {
            let buyer = best_bid(&mut self.for_more, &self.counts);
            let seller = best_bid(&mut self.for_fewer, &self.counts);
            let gains = |bid: &Bid| bid.change > bid.noise;
            match (buyer, seller) {
                (Some(buyer), _) if spare > 0 && (gains(&buyer) || !allows_idle) => {
                    self.shift(buyer.station, 1);
                    spare -= 1;
                }
                (_, Some(seller)) if allows_idle && gains(&seller) => {
                    self.shift(seller.station, -1);
                    spare += 1;
                }
                (Some(buyer), Some(seller))
                    if buyer.station != seller.station
                        && buyer.change + seller.change > buyer.noise + seller.noise =>
                {
                    self.shift(buyer.station, 1);
                    self.shift(seller.station, -1);
                }
                _ => return moves,
            }
        }
        most_moves
    }

    fn shift(&mut self, station: u32, step: i64) {
        let index = station as usize;
        let count = self.counts[index].saturating_add_signed(step);
        self.counts[index] = count;
        self.for_more
            .extend(bid(self.problem, self.slot, index, count, 1));
        self.for_fewer
            .extend(bid(self.problem, self.slot, index, count, -1));
    }
}

/// `None` if the range has no room for the `step`.
fn bid(problem: &Problem, slot: Slot, index: usize, count: u64, step: i64) -> Option<Bid> {
    let moved = count
        .checked_add_signed(step)
        .filter(|moved| problem.slots(slot, index).contains(moved))?;
    let station = problem.station(index);
    let [before, after] =
        [count, moved].map(|count| station.revenue(station.window_of(slot, count)));
    let change = after - before;
    (!change.is_nan()).then_some(Bid {
        change,
        noise: NOISE * before.abs().min(after.abs()),
        station: index as u32,
        count,
    })
}

fn best_bid(bids: &mut BinaryHeap<Bid>, counts: &[u64]) -> Option<Bid> {
    while let Some(&bid) = bids.peek() {
        if bid.count == counts[bid.station as usize] {
            return Some(bid);
        }
        bids.pop();
    }
    None
}

impl Ord for Bid {
    fn cmp(&self, other: &Self) -> Ordering {
        self.change
            .total_cmp(&other.change)
            .then(other.station.cmp(&self.station))
    }
}

impl PartialOrd for Bid {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Bid {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Bid {}
