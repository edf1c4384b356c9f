//! All stations of a frame with their menus, and the time that a wavelength holds.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::menu::Menu;
use super::roles::{Role, Roles};
use crate::number::Interval;
use crate::problem::{Frame, Problem};
use crate::solve::options::Deadline;
use crate::solve::shared::clock::Clock;
use crate::solve::solver::{Cause, Obstacle};

/// Bounds allow for this many of the frame's roundings: the one by which an allocation may miss the cycle, and
/// half of one for the search's own sums.
const ROUNDINGS: f64 = 1.5;

pub(super) struct Menus<'a> {
    pub problem: &'a Problem,
    pub frame: &'a Frame,
    pub all: Vec<Menu<'a>>,
    /// For each station, its place in `all`.
    kinds: Vec<u32>,
    /// No more can be used than there are stations.
    pub wavelengths: usize,
    /// Holds what the switchovers and windows of any one wavelength add up to.
    pub capacity: Interval,
    /// Set if there are slots.
    pub clock: Option<Clock>,
}

impl<'a> Menus<'a> {
    pub fn new(problem: &'a Problem, frame: &'a Frame, deadline: Deadline) -> Self {
        if frame.has_values_between_slots {
            problem.all_breaks();
        }
        let mut known = FxHashMap::default();
        let mut members = Vec::<Vec<u32>>::new();
        let mut kinds = Vec::new();
        for station in problem.stations() {
            let index = station.index;
            let terms = (
                frame.switchover(index).to_bits(),
                frame.may_skip(index),
                frame.can_serve(index),
            );
            let kind = *known.entry((station.identity(), terms)).or_insert_with(|| {
                members.push(Vec::new());
                members.len() - 1
            });
            members[kind].push(index as u32);
            kinds.push(kind as u32);
        }
        let all: Vec<Menu<'a>> = members
            .into_par_iter()
            .map(|members| Menu::new(problem, frame, members, deadline))
            .collect();

        let wavelengths = frame.wavelengths.min(problem.len());
        let clock = frame.slot.map(|slot| {
            let steps = all.iter().map(|menu| menu.weight * slot.length);
            let switchovers = all.iter().map(|menu| menu.switchover);
            Clock::new(steps.chain(switchovers), frame.cycle * wavelengths as f64)
        });
        Self {
            problem,
            frame,
            all,
            kinds,
            wavelengths,
            capacity: capacity(frame, clock),
            clock,
        }
    }

    pub fn stations(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub fn kind(&self, station: u32) -> u32 {
        self.kinds[station as usize]
    }

    #[inline]
    pub fn of(&self, station: u32) -> &Menu<'a> {
        &self.all[self.kind(station) as usize]
    }

    pub fn of_mut(&mut self, station: u32) -> &mut Menu<'a> {
        let kind = self.kind(station);
        &mut self.all[kind as usize]
    }

    /// By how much a bound lets times miss.
    pub fn leeway(&self) -> f64 {
        ROUNDINGS * self.frame.rounding()
    }

    /// The roles that each station can have. Some optimal frame has every station in one of them.
    pub fn possible_roles(&self) -> Vec<Roles> {
        let frame = self.frame;
        let stations = 0..self.stations();
        let required = stations
            .clone()
            .filter(|&index| !frame.may_skip(index))
            .count();
        let roles_of = |index: usize| {
            let menu = self.of(index as u32);
            let may_skip = frame.may_skip(index);
            let has_company = frame.wavelengths == 1 && required > usize::from(!may_skip);
            let can_serve = |role| frame.can_serve(index) && !menu.hull_of(role).is_empty();
            let is_possible = |&role: &Role| match role {
                Role::Skipped => may_skip && !self.is_served_for_nothing(index),
                Role::Alone => frame.dedicated && !has_company && can_serve(role),
                _ => can_serve(role),
            };
            Role::ALL.into_iter().filter(is_possible).collect()
        };
        stations.map(roles_of).collect()
    }

    /// Whether skipping the station gains nothing over a window of 0.
    fn is_served_for_nothing(&self, index: usize) -> bool {
        let station = self.problem.station(index);
        let is_free =
            !self.frame.dedicated && self.frame.switchover(index) == 0.0 && station.range.lo == 0.0;
        is_free && self.frame.can_serve(index) && {
            let revenue = station.enclose(0.0);
            revenue.is_regular() && revenue.lo >= 0.0
        }
    }

    /// The first station whose revenue has no upper bound, if there is one.
    pub fn unbounded(&self) -> Option<Obstacle> {
        self.all.iter().find_map(|menu| {
            let station = menu.members[0] as usize;
            Some(Obstacle {
                station,
                windows: menu.unbounded().filter(|_| self.frame.can_serve(station))?,
                cause: Cause::Unbounded,
            })
        })
    }

    /// How many cells have been bounded.
    pub fn evaluations(&self) -> usize {
        self.all.iter().map(Menu::evaluations).sum()
    }
}

fn capacity(frame: &Frame, clock: Option<Clock>) -> Interval {
    let leeway = ROUNDINGS * frame.rounding();
    let least = frame.cycle - frame.most_unused() - (leeway - frame.rounding());
    let totals = Interval::new(least.max(0.0), frame.cycle + leeway);
    // If all times have a common unit, so do their sums.
    let Some(clock) = clock.filter(|clock| clock.is_exact) else {
        return totals;
    };
    let (least, most) = clock.sums_within(totals).into_inner();
    Interval::new(
        (clock.time(least) - leeway).max(totals.lo),
        (clock.time(most) + leeway).min(totals.hi),
    )
}
