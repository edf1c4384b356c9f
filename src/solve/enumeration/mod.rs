//! Solves a small frame by trying everything: the best windows for each group of stations that could share a
//! wavelength, and then the best way to part the stations into such groups.
//!
//! It checks the search in `frames`, so it uses nothing of that, and it works in plain floats.

mod partition;
mod slots;

use self::partition::best_partition;
use self::slots::SlotTables;
use super::method::Method;
use super::options::{Deadline, Options};
use super::solver::{Solution, Solver};
use crate::check::Verdict;
use crate::error::{Error, Result};
use crate::problem::{Allocation, Frame, Problem};

/// What reports call it.
pub(crate) const ENUMERATION: &str = "enumeration";

/// The most steps that it takes on, each an addition and a comparison. They take about a tenth of a second.
const MOST_STEPS: f64 = 1e8;
/// Each station of a group costs about so many steps in `newton`,
const NEWTON_STEPS: f64 = 2e4;
/// and so many in `global`.
const GLOBAL_STEPS: f64 = 2e5;
/// The time of `global` can grow exponentially, so it gets no more stations than this.
const MOST_SEARCHED: usize = 12;
/// Listing a group and keeping its windows costs about so many steps for each station.
const GROUP_STEPS: f64 = 50.0;

/// The best frame, or a solution without windows if there is none.
///
/// # Errors
/// If the frame is too large, which depends on its size alone, or if time runs out.
pub(crate) fn enumerate(
    problem: &Problem,
    frame: &Frame,
    concavity: Verdict,
    options: &Options,
) -> Result<Solution> {
    let groups = Groups::new(problem, frame);
    let method = match concavity {
        Verdict::Proved => Method::Newton,
        _ => Method::Global,
    };
    if groups.steps(method) > MOST_STEPS {
        return Err(Error::value("the frame is too large to enumerate"));
    }
    let tables = frame.slot.map(|slot| SlotTables::new(problem, frame, slot));
    let deadline = options.deadline();
    let mut revenues = Vec::new();
    let mut windows = Vec::new();
    for set in 0..1 << groups.free.len() {
        let members = groups.members(set);
        let best = match &tables {
            Some(tables) => tables.best_windows(&members),
            None => groups.best_windows(&members, method, deadline),
        };
        if deadline.passed() {
            return Err(Error::value("time ran out"));
        }
        let (revenue, own) = best.unwrap_or((f64::NEG_INFINITY, Vec::new()));
        revenues.push(revenue);
        windows.push(own);
    }
    let allocation = best_partition(&revenues, groups.required(), groups.lit()).map(|sets| {
        let mut allocation = Allocation::empty(problem.len());
        for (set, wavelength) in sets.into_iter().zip(1..) {
            allocation.serve(wavelength, &groups.members(set), &windows[set]);
        }
        allocation
    });
    Ok(Solution {
        iterations: revenues.len(),
        ..Solution::of_frame(allocation)
    })
}

/// The groups of stations that could share a wavelength. Each is a set of bits, one for each free station.
struct Groups<'a> {
    problem: &'a Problem,
    frame: &'a Frame,
    /// The stations that are in every group: those that must be served, if there is one wavelength.
    fixed: Vec<u32>,
    free: Vec<u32>,
}

impl<'a> Groups<'a> {
    fn new(problem: &'a Problem, frame: &'a Frame) -> Self {
        let (fixed, free) = (0..problem.len() as u32)
            .filter(|&index| frame.can_serve(index as usize))
            .partition(|&index| frame.wavelengths == 1 && !frame.may_skip(index as usize));
        Self {
            problem,
            frame,
            fixed,
            free,
        }
    }

    fn members(&self, set: usize) -> Vec<u32> {
        let mut members = self.fixed.clone();
        let bits = (0..self.free.len()).filter(|bit| set >> bit & 1 == 1);
        members.extend(bits.map(|bit| self.free[bit]));
        members.sort_unstable();
        members
    }

    /// The set of the free stations that may not be skipped.
    fn required(&self) -> usize {
        let is_required = |&bit: &usize| !self.frame.may_skip(self.free[bit] as usize);
        let bits = (0..self.free.len()).filter(is_required);
        bits.map(|bit| 1 << bit).sum()
    }

    /// How many wavelengths can be of use.
    fn lit(&self) -> usize {
        self.frame.wavelengths.min(self.free.len()).max(1)
    }

    /// About the work of it all, if `method` solves the groups that have no slots.
    fn steps(&self, method: Method) -> f64 {
        let stations = self.problem.len() as f64;
        let of_group = match (self.frame.slot, method) {
            (Some(slot), _) => SlotTables::steps(self.problem, self.frame, slot),
            (None, Method::Newton) => stations * NEWTON_STEPS,
            (None, _) if self.problem.len() <= MOST_SEARCHED => stations * GLOBAL_STEPS,
            (None, _) => f64::INFINITY,
        };
        let of_groups = (self.free.len() as f64).exp2() * (of_group + stations * GROUP_STEPS);
        of_groups + partition::steps(self.free.len(), self.lit())
    }

    /// The most that `members` earn on a wavelength without slots, and their windows, if any fit.
    fn best_windows(
        &self,
        members: &[u32],
        method: Method,
        deadline: Deadline,
    ) -> Option<(f64, Vec<f64>)> {
        if members.is_empty() {
            return self.frame.allows_idle.then(|| (0.0, Vec::new()));
        }
        let part = self.problem.on_wavelength(self.frame, members)?;
        let options = deadline.options();
        let windows = method.solve(&part, &options).ok()?.windows;
        let revenue = part.earnings(&windows).revenue;
        revenue.is_finite().then_some((revenue, windows))
    }
}
