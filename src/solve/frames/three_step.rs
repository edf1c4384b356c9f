//! The published heuristic for several wavelengths, in outline: pool them, pack the stations, and solve each again.

use std::collections::BTreeSet;

use super::rounding::rounded_to_slots;
use crate::check::{Valuation, Verdict, concavity};
use crate::error::{Error, Result};
use crate::limits;
use crate::number::sum;
use crate::problem::{Allocation, Frame, Problem};
use crate::solve::facts::{FULL_ACCURACY, Facts, Scope};
use crate::solve::global;
use crate::solve::method::Method;
use crate::solve::options::{Deadline, Options};
use crate::solve::solver::{SOLVER_MISS, Solution, Solver};

pub(in crate::solve) const FACTS: Facts = Facts {
    name: "three-step",
    scope: Scope::AnyHeuristically,
    most_stations: limits::GLOBAL_STATIONS,
    accuracy: |options| options.gap.max(FULL_ACCURACY),
    cross_checker: global::facts::FACTS.cross_checker,
    sees_jumps: true,
    // A plain model has nothing to pool or pack, which leaves the third step.
    solve: |problem, options| {
        plain_method(problem, verdict(problem, options)).solve(problem, options)
    },
    solve_not_concave: None,
};

/// The pooled windows only steer the packing, so a search for them need not close further than this.
const POOLED_GAP: f64 = 1e-3;
/// The most times that one problem is solved again with fewer stations.
const MOST_ROUNDS: usize = 24;
/// A station's best yield is estimated from so many equal steps through its range.
const YIELD_STEPS: u32 = 16;

fn verdict(problem: &Problem, options: &Options) -> Verdict {
    concavity(problem, options.check_settings).finding.verdict
}

fn plain_method(problem: &Problem, concavity: Verdict) -> Method {
    match concavity {
        Verdict::Violated => Method::Global,
        // The slack for idle time counts as a station.
        _ if problem.len() >= limits::RANK_STATIONS => Method::Price,
        _ => Method::Rank,
    }
}

/// A solution without windows means that the heuristic found no frame, and not that none exists.
pub(in crate::solve) fn solve(
    problem: &Problem,
    frame: &Frame,
    concavity: Option<Verdict>,
    options: &Options,
) -> Result<Solution> {
    if !frame.has_values_between_slots {
        let lacking = if problem.has_queues() {
            "a queue"
        } else {
            "this model"
        };
        let message = format!(
            "`three-step` rounds windows to slots, so it needs values between them, which {lacking} lacks"
        );
        return Err(Error::value(message).hint("use `global`, or leave the choice to `auto`"));
    }
    let mut steps = Steps {
        problem,
        frame,
        concavity: concavity.unwrap_or_else(|| verdict(problem, options)),
        deadline: options.deadline(),
        solves: 0,
        evaluations: 0,
    };
    let allocation = steps.run(options.gap).filter(|allocation| {
        problem.fit_frame(frame, allocation, SOLVER_MISS).is_ok()
            && has_finite_revenue(problem, allocation)
    });
    Ok(Solution {
        iterations: steps.solves,
        evaluations: steps.evaluations,
        was_cut_short: steps.deadline.passed(),
        ..Solution::of_frame(allocation)
    })
}

/// Rounding can put a window on a pole.
fn has_finite_revenue(problem: &Problem, allocation: &Allocation) -> bool {
    problem.stations().all(|station| {
        let is_skipped = allocation.wavelengths[station.index].is_none();
        is_skipped
            || station
                .revenue(allocation.windows[station.index])
                .is_finite()
    })
}

/// The time that some stations share.
#[derive(Clone, Copy)]
enum Span {
    AllWavelengths,
    OneWavelength,
}

/// Stations, and the best windows for them in the time that they share.
#[derive(Default)]
struct Division {
    members: Vec<u32>,
    windows: Vec<f64>,
    revenues: Vec<f64>,
    /// What a unit of that time is worth.
    price: f64,
}

impl Division {
    fn revenue(&self) -> f64 {
        sum(self.revenues.iter().copied())
    }
}

struct Steps<'a> {
    problem: &'a Problem,
    frame: &'a Frame,
    concavity: Verdict,
    deadline: Deadline,
    solves: usize,
    evaluations: usize,
}

impl Steps<'_> {
    fn run(&mut self, gap: f64) -> Option<Allocation> {
        let (problem, frame) = (self.problem, self.frame);

        // 1. Pool the wavelengths. The pool charges every switchover, so it may not fit where a dedicated frame does.
        let candidates = self.candidates();
        let pooled = self.divide(
            candidates.clone(),
            Span::AllWavelengths,
            gap.max(POOLED_GAP),
        );
        let wishes: Vec<(u32, f64)> = match pooled {
            Some(pooled) => pooled.members.into_iter().zip(pooled.windows).collect(),
            None => {
                let shortest = |index: u32| (index, problem.range(index as usize).lo);
                candidates.into_iter().map(shortest).collect()
            }
        };

        // 2. Pack.
        let packed = self.pack(wishes)?;

        // 3. Solve each wavelength again.
        let mut allocation = Allocation::empty(problem.len());
        for (members, wavelength) in packed.into_iter().zip(1..) {
            let own = self.divide(members, Span::OneWavelength, gap)?;
            let windows = match frame.slot {
                Some(slot) => rounded_to_slots(problem, frame, slot, &own.members, &own.windows),
                None => own.windows,
            };
            allocation.serve(wavelength, &own.members, &windows);
        }
        Some(allocation)
    }

    /// What a station takes from a wavelength that it shares.
    fn time_of(&self, index: u32, window: f64) -> f64 {
        self.frame.switchover(index as usize) + self.problem.weight(index as usize) * window
    }

    fn least_time_of(&self, index: u32) -> f64 {
        self.time_of(index, self.problem.range(index as usize).lo)
    }

    /// About the most that a station earns for each unit of the time that it takes.
    fn best_yield(&self, index: u32) -> f64 {
        let station = self.problem.station(index as usize);
        let range = station.range;
        let at_step = |step| {
            let share = f64::from(step) / f64::from(YIELD_STEPS);
            let window = (range.lo + share * (range.hi - range.lo)).min(range.hi);
            station.revenue(window) / self.time_of(index, window)
        };
        (0..=YIELD_STEPS)
            .map(at_step)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// `stations` from the best yield down.
    fn by_yield(&self, stations: impl Iterator<Item = u32>) -> Vec<u32> {
        let with_yield = |index| (index, self.best_yield(index));
        let mut ranked: Vec<_> = stations.map(with_yield).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().map(|(index, _)| index).collect()
    }

    /// The stations that must be served, and as many others as there is time for, the best yields first.
    fn candidates(&self) -> Vec<u32> {
        let frame = self.frame;
        let (optional, mut chosen): (Vec<u32>, Vec<u32>) = (0..self.problem.len() as u32)
            .filter(|&index| frame.can_serve(index as usize))
            .partition(|&index| frame.may_skip(index as usize));

        // On a wavelength of its own, no station that can be served takes more than the cycle.
        let least_time = |index| self.least_time_of(index).min(frame.cycle);
        let mut left = (frame.cycle + frame.rounding()) * frame.wavelengths as f64
            - sum(chosen.iter().copied().map(least_time));
        for index in self.by_yield(optional.into_iter()) {
            if least_time(index) <= left {
                left -= least_time(index);
                chosen.push(index);
            }
        }
        chosen.sort_unstable();
        chosen
    }

    /// Divides the time among `members`, and leaves out those that do not pay for as long as that earns no less.
    /// Each one that goes lowers the price for the rest, so only the worse half goes at a time.
    fn divide(&mut self, members: Vec<u32>, span: Span, gap: f64) -> Option<Division> {
        let mut best = self.divide_among_all(members, span, gap)?;
        let mut most_at_once = usize::MAX;
        for _ in 0..MOST_ROUNDS {
            let losers = self.losers(&best);
            let count = losers.len().div_ceil(2).min(most_at_once);
            if count == 0 || self.deadline.passed() {
                break;
            }
            let leaving: BTreeSet<u32> = losers.into_iter().take(count).collect();
            let mut staying = best.members.clone();
            staying.retain(|index| !leaving.contains(index));
            match self.divide_among_all(staying, span, gap) {
                Some(fewer) if fewer.revenue() >= best.revenue() => best = fewer,
                _ => most_at_once = count / 2,
            }
        }
        Some(best)
    }

    /// The stations that may be skipped and earn no more than their time is worth. The lowest yield comes first,
    /// since what they earn in a crowd says little of what they would earn with room.
    fn losers(&self, division: &Division) -> Vec<u32> {
        let is_loser = |&(k, &index): &(usize, &u32)| {
            let worth = division.price * self.time_of(index, division.windows[k]);
            self.frame.may_skip(index as usize) && division.revenues[k] <= worth
        };
        let losers = division.members.iter().enumerate().filter(is_loser);
        let mut losers = self.by_yield(losers.map(|(_, &index)| index));
        losers.reverse();
        losers
    }

    /// `None` if `members` do not fit.
    fn divide_among_all(&mut self, members: Vec<u32>, span: Span, gap: f64) -> Option<Division> {
        let (problem, frame) = (self.problem, self.frame);
        if members.is_empty() {
            return (frame.cycle <= frame.most_unused()).then(Division::default);
        }
        let part = match span {
            Span::AllWavelengths if frame.wavelengths > 1 => {
                problem.pooled(frame, &members, frame.wavelengths)
            }
            _ => problem.on_wavelength(frame, &members),
        }?;
        // One hard search must leave time for those that follow.
        let options = self
            .deadline
            .options()
            .gap(gap)
            .time_limit(self.deadline.left() / 2);
        let solution = plain_method(&part, self.concavity)
            .solve(&part, &options)
            .ok()?;
        self.solves += 1;
        self.evaluations += solution.evaluations;
        let valuation = Valuation::new(&part, &solution.windows);
        Some(Division {
            members,
            windows: solution.windows,
            revenues: valuation.revenues,
            price: valuation.price.unwrap_or(0.0),
        })
    }

    /// The stations of each wavelength, given the window that each wishes for: the longest goes first.
    fn pack(&self, mut wishes: Vec<(u32, f64)>) -> Option<Vec<Vec<u32>>> {
        let time = |&(index, window): &(u32, f64)| self.time_of(index, window);
        wishes.sort_by(|a, b| time(b).total_cmp(&time(a)));
        self.pack_in_order(&wishes).or_else(|| {
            // Stations that may be skipped must not crowd out one that may not.
            wishes.sort_by_key(|&(index, _)| self.frame.may_skip(index as usize));
            self.pack_in_order(&wishes)
        })
    }

    /// Puts each station on the least loaded wavelength that has room for its shortest window, or else skips it.
    fn pack_in_order(&self, wishes: &[(u32, f64)]) -> Option<Vec<Vec<u32>>> {
        let frame = self.frame;
        let mut members = vec![Vec::new(); frame.wavelengths];
        let mut room = vec![frame.cycle + frame.rounding(); frame.wavelengths];
        // Floats that are not negative have the order of their bits.
        let mut by_load: BTreeSet<(u64, usize)> = (0..frame.wavelengths).map(|k| (0, k)).collect();
        for &(index, window) in wishes {
            let least_time = self.least_time_of(index);
            let has_room = |k: usize| members[k].is_empty() || least_time <= room[k];
            match by_load.iter().copied().find(|&(_, k)| has_room(k)) {
                Some((load, k)) => {
                    by_load.remove(&(load, k));
                    let load = f64::from_bits(load) + self.time_of(index, window);
                    by_load.insert((load.to_bits(), k));
                    room[k] -= least_time;
                    members[k].push(index);
                }
                None if frame.may_skip(index as usize) => {}
                None => return None,
            }
        }
        members.iter_mut().for_each(|own| own.sort_unstable());
        Some(members)
    }
}
