//! Solves single wavelengths, and remembers what each set of stations earns on one.

use rustc_hash::FxHashMap;

use super::choices::{Posed, Seat};
use super::effort::Effort;
use super::fill::Fill;
use super::menu::Accuracy;
use super::menus::Menus;
use super::roles::Roles;
use super::rounding::rounded_to_slots;
use crate::check::{SureEarnings, forced_bounds};
use crate::problem::Problem;
use crate::solve::global::{polished, search};
use crate::solve::shared::knapsack::Goal;
use crate::solve::shared::tolerance::tolerance;

/// What is remembered is forgotten once its sets have this many members in all.
const MOST_REMEMBERED: usize = 10_000_000;
/// A wavelength is solved to this share of the gap, which leaves the rest for the search among them.
const SHARE_OF_GAP: f64 = 0.5;
/// Envelopes may take up this share of a wavelength's tolerance.
const SHARE_FOR_SLACK: f64 = 0.25;
/// Rounds of filling and refining, each at the price of the last.
const MAX_REFINEMENTS: usize = 30;

/// The stations of one wavelength, ordered by their kinds so that identical ones can stand in for each other.
#[derive(Clone, Debug)]
pub(super) struct Group(Vec<u32>);

impl Group {
    pub fn new(menus: &Menus<'_>, mut stations: Vec<u32>) -> Self {
        stations.sort_unstable_by_key(|&station| (menus.kind(station), station));
        Self(stations)
    }

    pub fn members(&self) -> &[u32] {
        &self.0
    }

    fn kinds(&self, menus: &Menus<'_>) -> Box<[u32]> {
        self.0.iter().map(|&station| menus.kind(station)).collect()
    }
}

/// Windows for a group.
#[derive(Clone)]
pub(super) struct Plan {
    pub windows: Vec<f64>,
    pub earnings: SureEarnings,
}

struct Known {
    /// The best windows so far, if any fit.
    plan: Option<Plan>,
    /// No windows earn more, rigorously.
    upper: f64,
    /// The last level at which it was solved, or the highest if more work would not help.
    solved_at: Option<u32>,
    price: f64,
}

impl Known {
    fn lower(&self) -> f64 {
        self.plan
            .as_ref()
            .map_or(f64::NEG_INFINITY, |plan| plan.earnings.lower)
    }

    fn tolerance(&self, gap: f64) -> f64 {
        let of_plan = |plan: &Plan| tolerance(gap, plan.earnings.lower, plan.earnings.size);
        self.plan.as_ref().map_or(0.0, of_plan)
    }

    fn is_closed(&self, gap: f64) -> bool {
        self.upper <= self.lower() + self.tolerance(gap)
    }

    fn offer(&mut self, plan: Option<Plan>) {
        if let Some(plan) = plan.filter(|plan| plan.earnings.lower > self.lower()) {
            self.plan = Some(plan);
        }
    }
}

/// A bound on one wavelength.
#[derive(Clone, Copy)]
pub(super) struct Solved {
    pub upper: f64,
    /// More work would not lower it.
    pub is_final: bool,
}

pub(super) struct Planner<'a> {
    pub menus: Menus<'a>,
    gap: f64,
    /// The price of the pooled relaxation, from which a wavelength's is sought.
    pub hint: f64,
    known: FxHashMap<Box<[u32]>, Known>,
    remembered: usize,
    /// By the searches of single wavelengths.
    evaluations: usize,
}

impl<'a> Planner<'a> {
    pub fn new(menus: Menus<'a>, gap: f64) -> Self {
        Self {
            menus,
            gap: SHARE_OF_GAP * gap,
            hint: 0.0,
            known: FxHashMap::default(),
            remembered: 0,
            evaluations: 0,
        }
    }

    pub fn evaluations(&self) -> usize {
        self.evaluations + self.menus.evaluations()
    }

    /// A rigorous bound on what `group` earns on one wavelength, from what is at hand. One that is no higher than
    /// `floor` will do.
    pub fn bound(&self, group: &Group, floor: f64) -> f64 {
        let by_hulls = || {
            self.menus
                .bound_on_wavelength(group.members(), self.hint, floor)
        };
        let known = self.known.get(&group.kinds(&self.menus));
        known.map_or_else(by_hulls, |known| known.upper)
    }

    /// Good windows for `group`, if any fit. `suggested` ones are tried too.
    pub fn plan(&mut self, group: &Group, suggested: Option<&[f64]>) -> Option<Plan> {
        self.with_known(group, |planner, known| {
            known.offer(suggested.and_then(|windows| planner.plan_from(group.members(), windows)));
            known.plan.clone()
        })
    }

    /// Finds the best windows for `group`, and bounds what they earn.
    pub fn solve(&mut self, group: &Group, effort: Effort) -> Solved {
        self.with_known(group, |planner, known| {
            if known.solved_at < Some(effort.level) {
                let is_final =
                    known.is_closed(planner.gap) || planner.improve(group.members(), known, effort);
                known.solved_at = Some(if is_final { u32::MAX } else { effort.level });
            }
            Solved {
                upper: known.upper,
                is_final: known.solved_at == Some(u32::MAX),
            }
        })
    }

    /// Solves the plain problem in which `members` share so many `wavelengths` as one budget. Returns a rigorous
    /// bound, and its best windows.
    pub fn solve_pooled(
        &mut self,
        members: &[u32],
        wavelengths: usize,
        effort: Effort,
    ) -> Option<(f64, Vec<f64>)> {
        let Menus { problem, frame, .. } = self.menus;
        let pooled = problem.pooled(frame, members, wavelengths)?;
        let options = effort
            .deadline
            .options()
            .gap(self.gap)
            .time_limit(effort.time_for_a_wavelength());
        let found = pooled
            .feasible
            .forced_windows()
            .is_none()
            .then(|| search(&pooled, &options, None))?;
        self.evaluations += found.evaluations;
        Some((found.upper_bound?, found.windows))
    }

    fn with_known<T>(&mut self, group: &Group, work: impl FnOnce(&mut Self, &mut Known) -> T) -> T {
        let kinds = group.kinds(&self.menus);
        let mut known = self.known.remove(&kinds).unwrap_or_else(|| {
            self.remembered += kinds.len();
            self.first_look(group.members())
        });
        let result = work(self, &mut known);
        if self.remembered > MOST_REMEMBERED {
            self.known.clear();
            self.remembered = kinds.len();
        }
        self.known.insert(kinds, known);
        result
    }

    fn first_look(&mut self, members: &[u32]) -> Known {
        let fill = match self.menus.frame.slot {
            Some(_) => self.refined_fill(members),
            None => self.menus.fill(members, self.hint),
        };
        let plan = (fill.misfit == 0.0).then(|| self.plan_from(members, &fill.windows));
        Known {
            plan: plan
                .flatten()
                .filter(|plan| plan.earnings.lower > f64::NEG_INFINITY),
            upper: self
                .menus
                .bound_on_wavelength(members, fill.price, f64::NEG_INFINITY),
            solved_at: None,
            price: fill.price,
        }
    }

    /// The fill of `members`, once their menus are tight at its price.
    fn refined_fill(&mut self, members: &[u32]) -> Fill {
        let mut fill = self.menus.fill(members, self.hint);
        for _ in 0..MAX_REFINEMENTS {
            let accuracy = Accuracy {
                slack: SHARE_FOR_SLACK * tolerance(self.gap, fill.earned, fill.earned.abs())
                    / members.len() as f64,
                grading: 1.0,
            };
            let mut has_changed = false;
            for &station in members.iter().filter(|_| fill.misfit == 0.0) {
                let menu = self.menus.of_mut(station);
                has_changed |= menu.refine(Roles::SERVED, fill.price, f64::NEG_INFINITY, accuracy);
            }
            if !has_changed {
                break;
            }
            fill = self.menus.fill(members, fill.price);
        }
        fill
    }

    /// Without slots, `windows` are polished first.
    fn plan_from(&self, members: &[u32], windows: &[f64]) -> Option<Plan> {
        let Menus { problem, frame, .. } = self.menus;
        if let Some(slot) = frame.slot {
            let as_typed = |(&station, &window): (&u32, &f64)| {
                problem
                    .station(station as usize)
                    .window_of(slot, slot.nearest(window))
            };
            let windows: Vec<f64> = members.iter().zip(windows).map(as_typed).collect();
            let earnings = SureEarnings::in_slots(problem, frame, members, &windows);
            return Some(Plan { windows, earnings });
        }
        let part = problem.on_wavelength(frame, members)?;
        let in_range = |(index, &window): (usize, &f64)| {
            window.clamp(part.range(index).lo, part.range(index).hi)
        };
        let start: Vec<f64> = windows.iter().enumerate().map(in_range).collect();
        Some(plain_plan(&part, polished(&part, &start)))
    }

    /// Returns whether more work would not help.
    fn improve(&mut self, members: &[u32], known: &mut Known, effort: Effort) -> bool {
        let Menus { problem, frame, .. } = self.menus;
        let mut is_final = true;
        if frame.slot.is_some() {
            if let Some(is_finished) = self.improve_in_slots(members, known, effort) {
                if is_finished {
                    return true;
                }
                is_final = false;
            }
            if !frame.has_values_between_slots {
                return is_final;
            }
        }
        // With too many slots to list, they are fine enough for the optimum without them to be close.
        match problem.on_wavelength(frame, members) {
            Some(part) => is_final &= self.improve_by_search(&part, members, known, effort),
            None if frame.slot.is_none() => known.upper = f64::NEG_INFINITY,
            None => {}
        }
        is_final || known.is_closed(self.gap)
    }

    /// Returns whether the dynamic program ran to its end, or `None` if it does not apply.
    fn improve_in_slots(
        &mut self,
        members: &[u32],
        known: &mut Known,
        effort: Effort,
    ) -> Option<bool> {
        if let [station] = *members {
            self.improve_alone(station, known);
            return Some(true);
        }
        let seat = |&station: &u32| Seat {
            station,
            roles: Roles::SHARING,
        };
        let seats: Vec<Seat> = members.iter().map(seat).collect();
        let posed = Posed {
            seats: &seats,
            wavelengths: 1,
            price: known.price,
            bound: self.menus.dual_on_wavelength(members, known.price),
        };
        let tolerance = known.tolerance(self.gap);
        let goal = Goal {
            cutoff: known.lower() + tolerance,
            tolerance,
            ceiling: known.upper,
            work: effort.partial_sums(),
            deadline: effort.deadline,
        };
        let chosen = self.menus.choose(posed, goal)?;
        if let Some(offers) = chosen.offers {
            let windows: Vec<f64> = offers.iter().map(|offer| offer.window).collect();
            known.offer(self.plan_from(members, &windows));
        }
        known.upper = known.upper.min(chosen.upper);
        Some(chosen.is_finished)
    }

    /// A station by itself gets the best of the windows that fit, which no price need single out.
    fn improve_alone(&mut self, station: u32, known: &mut Known) {
        let tolerance = known.tolerance(self.gap);
        let Some((window, upper)) = self.menus.best_slot_alone(station, tolerance) else {
            known.upper = f64::NEG_INFINITY;
            return;
        };
        known.offer(self.plan_from(&[station], &[window]));
        known.upper = known.upper.min(upper);
    }

    fn improve_by_search(
        &mut self,
        part: &Problem,
        members: &[u32],
        known: &mut Known,
        effort: Effort,
    ) -> bool {
        let Menus { problem, frame, .. } = self.menus;
        let (windows, upper, is_final) = match part.feasible.forced_windows() {
            Some(forced) => {
                let upper = forced_bounds(part, &forced).upper;
                (forced, upper, true)
            }
            None => {
                let time = effort.time_for_a_wavelength();
                let options = effort.deadline.options().gap(self.gap).time_limit(time);
                let deadline = options.deadline();
                let seed = known.plan.as_ref().filter(|_| frame.slot.is_none());
                let found = search(part, &options, seed.map(|plan| &plan.windows[..]));
                self.evaluations += found.evaluations;
                (
                    found.windows,
                    found.upper_bound.unwrap_or(f64::INFINITY),
                    !deadline.passed(),
                )
            }
        };
        known.offer(match frame.slot {
            Some(slot) => self.plan_from(
                members,
                &rounded_to_slots(problem, frame, slot, members, &windows),
            ),
            None => Some(plain_plan(part, windows)),
        });
        // A slot that is within rounding of a jump is on it, and the plain problem may not see it so.
        if frame.slot.is_none() || !problem.may_jump() {
            known.upper = known.upper.min(upper);
        }
        is_final
    }
}

fn plain_plan(part: &Problem, windows: Vec<f64>) -> Plan {
    Plan {
        earnings: SureEarnings::of_plain(part, &windows),
        windows,
    }
}
