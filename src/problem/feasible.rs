//! What may be allocated, and whether windows fit it.
//!
//! [`FeasibleSet`] is the one type that says what may be allocated, and [`FeasibleSet::fit`] the one
//! function that says whether windows fit it. Solvers and checks ask them, and keep no rule of their own.
//! For a model with discrete choices it holds the ranges, and `frame.rs` says the rest.

use super::column::Column;
use super::slot::Slot;
use crate::model::Model;
use crate::number::{Interval, Sum, sum};
use crate::tape::Side;

/// A total within this share of the budget differs from it only by how its terms were rounded.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Times that are a whole number of 1/this are taken to be typed exactly. A float that was rounded in
/// reading hardly ever is one.
const FINEST_EXACT_FRACTION: f64 = 1024.0;

/// Less than this share of the budget is what a solver's sums miss it by, and no idle time.
const LEAST_IDLE: f64 = 1e-12;
/// The slack's range ends at this multiple of the budget, so that the end never holds it.
const SLACK_REACH: f64 = 2.0;

/// The time that the windows share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub time: f64,
    /// The one rounding rule: times that come this close to the budget are taken to use it exactly, as
    /// three times 0.1 does 0.3.
    pub rounding: f64,
}

impl Budget {
    /// A budget that the model states.
    pub(super) fn stated(time: f64) -> Self {
        Self {
            time,
            rounding: ROUNDING * time,
        }
    }

    /// What `switchovers` leave of `cycle`, if they fit in it. It inherits their rounding errors.
    pub(super) fn left_of(cycle: f64, switchovers: &[f64]) -> Option<Self> {
        let typed = || [cycle].into_iter().chain(switchovers.iter().copied());
        let inherited: f64 = typed()
            .filter(|&time| !is_exact_as_typed(time))
            .map(|time| f64::EPSILON * time)
            .sum();
        let taken = switchovers.iter().map(|time| -time);
        let time = sum([cycle].into_iter().chain(taken));
        let budget = Self::stated(time.max(0.0));
        (time >= -inherited).then_some(Self {
            rounding: budget.rounding + inherited,
            ..budget
        })
    }

    /// The part of it that `count` whole slots take.
    pub(super) fn in_slots(self, slot: Slot, count: u64) -> Self {
        let time = slot.times(count);
        Self {
            time,
            rounding: self.rounding + ROUNDING * time,
        }
    }

    /// The budget as the window that would take all of it at this `weight`. That is rounded up, so that a
    /// range which ends there holds every window that fits.
    #[inline]
    pub(super) fn in_windows(self, weight: f64) -> Self {
        if weight == 1.0 {
            return self;
        }
        Self {
            time: (Interval::point(self.time) / weight).hi,
            rounding: self.rounding / weight,
        }
    }

    /// Where the range of a station with these limits ends, for a budget in its own windows.
    pub(super) fn longest_window(self, min_window: f64, max_window: f64) -> f64 {
        max_window.min(self.time).max(min_window)
    }
}

/// Whole numbers, halves, quarters and so on lose nothing in being read.
fn is_exact_as_typed(time: f64) -> bool {
    (time * FINEST_EXACT_FRACTION).fract() == 0.0
}

/// One of the two limits on a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limit {
    Minimum,
    Maximum,
}

/// How much of the budget the windows must take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spending {
    All,
    /// The rest is idle.
    AtMost,
    /// All of it, but the last window is a slack variable: the idle time of the others.
    AllWithSlack,
}

impl Spending {
    pub(super) fn of(model: &Model) -> Self {
        if model.top.allows_idle() {
            Self::AtMost
        } else {
            Self::All
        }
    }
}

/// Each station's limits and weight, as the model states them.
#[derive(Default)]
pub(super) struct WindowLimits {
    pub min_windows: Column,
    pub max_windows: Column,
    pub weights: Column,
}

/// Why windows do not fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Misfit {
    /// There is not one for each station.
    Count,
    OutOfRange {
        station: usize,
    },
    /// They take `total`, which is too much, or too little if no time may be idle.
    MissesBudget {
        total: f64,
    },
}

/// The allocations that a model allows: each window in its range, and Σ weight·window the budget, or
/// with idle time at most that.
///
/// The fields are private, so that a new kind of constraint is added here: a [`Column`] if it may differ
/// by station, which costs nothing while it does not, and a step in [`fit`](Self::fit) with its
/// [`Misfit`]. [`time_left`](Self::time_left) counts what windows take from the budget.
#[derive(Debug)]
pub(crate) struct FeasibleSet {
    budget: Budget,
    spending: Spending,
    /// What a unit of each window takes from the budget.
    weights: Column,
    /// Where each range starts.
    starts: Column,
    /// Where it ends.
    ends: Column,
    /// Where each range would end with more budget.
    max_windows: Column,
    /// The limit that uses up the whole budget, if either does.
    forced: Option<Limit>,
}

impl FeasibleSet {
    /// Each range runs from `min_window` to the smaller of `max_window` and budget/weight.
    pub(super) fn new(budget: Budget, spending: Spending, limits: WindowLimits) -> Self {
        let WindowLimits {
            min_windows,
            max_windows,
            weights,
        } = limits;
        let end = |index| {
            let own = budget.in_windows(weights.get(index));
            own.longest_window(min_windows.get(index), max_windows.get(index))
        };
        let ends = (0..min_windows.len()).map(end).collect();
        Self {
            budget,
            spending,
            weights,
            starts: min_windows,
            ends,
            max_windows,
            forced: None,
        }
        .with_forced_limit()
    }

    /// The same set with other ranges, which differ from these by rounding.
    pub(super) fn with_ranges(&self, ranges: &[Interval]) -> Self {
        // A range that ended at its `max_window` still does.
        let max_window = |(index, range): (usize, &Interval)| {
            if self.max_window(index) == self.range(index).hi {
                range.hi
            } else {
                self.max_window(index)
            }
        };
        Self {
            starts: ranges.iter().map(|range| range.lo).collect(),
            ends: ranges.iter().map(|range| range.hi).collect(),
            max_windows: ranges.iter().enumerate().map(max_window).collect(),
            weights: self.weights.clone(),
            ..*self
        }
        .with_forced_limit()
    }

    /// The ranges of a frame. Its budget is only the most that any one window can take, so it forces nothing.
    pub(super) fn of_frame(self) -> Self {
        Self {
            forced: None,
            ..self
        }
    }

    /// The same allocations, with their idle time as one more window.
    pub(super) fn with_slack(&self) -> Self {
        let extended = |column: &Column, last: f64| {
            let mut column = column.clone();
            column.push(last);
            column
        };
        Self {
            spending: Spending::AllWithSlack,
            weights: extended(&self.weights, 1.0),
            starts: extended(&self.starts, 0.0),
            ends: extended(&self.ends, SLACK_REACH * self.budget.time),
            max_windows: extended(&self.max_windows, f64::INFINITY),
            ..*self
        }
    }

    fn with_forced_limit(self) -> Self {
        let is_tight = |&limit: &Limit| {
            let can_force = limit == Limit::Minimum || !self.allows_idle();
            can_force && self.room_within(limit).lo <= self.budget.rounding
        };
        Self {
            forced: [Limit::Minimum, Limit::Maximum].into_iter().find(is_tight),
            ..self
        }
    }

    /// Encloses what one window for each station leaves of the budget. It is negative if they take more.
    pub fn time_left(&self, windows: impl Iterator<Item = f64>) -> Interval {
        let taken = if self.is_weighted() {
            Sum::of_products(
                windows
                    .enumerate()
                    .map(|(index, x)| (self.weight(index), x)),
            )
        } else {
            Sum::of(windows)
        };
        taken.short_of(self.budget.time)
    }

    /// Σ weight·window, in floats.
    pub fn time_used(&self, windows: &[f64]) -> f64 {
        self.time_taken_by(windows.iter().copied())
    }

    /// What the minimums take, in floats.
    pub fn least_time(&self) -> f64 {
        self.time_taken_by(self.all_at(Limit::Minimum))
    }

    fn time_taken_by(&self, windows: impl Iterator<Item = f64>) -> f64 {
        if self.is_weighted() {
            sum(windows.enumerate().map(|(index, x)| self.weight(index) * x))
        } else {
            sum(windows)
        }
    }

    /// The time that `windows` leave unused, if they may leave any.
    pub fn idle_time(&self, windows: &[f64]) -> Option<f64> {
        self.allows_idle().then(|| {
            let left = self.budget.time - self.time_used(windows);
            let is_rounding = left <= self.budget.rounding + LEAST_IDLE * self.budget.time;
            if is_rounding { 0.0 } else { left }
        })
    }

    /// Encloses by how much `windows` take too much of the budget, or too little.
    pub fn miss(&self, windows: &[f64]) -> Interval {
        let left = self.time_left(windows.iter().copied());
        if self.allows_idle() {
            left.min(Interval::ZERO)
        } else {
            left
        }
    }

    /// The side to which some window must leave its stretch, if the stretches cannot hold the budget to
    /// within `leeway`.
    pub fn overrun(&self, stretches: &[Interval], leeway: f64) -> Option<Side> {
        let left_at = |end: fn(&Interval) -> f64| self.time_left(stretches.iter().map(end));
        if left_at(|stretch| stretch.lo).hi < -leeway {
            return Some(Side::Left);
        }
        (!self.allows_idle() && left_at(|stretch| stretch.hi).lo > leeway).then_some(Side::Right)
    }

    /// The time that the minimums leave over, or that the maximums hold beyond the budget.
    fn room_within(&self, limit: Limit) -> Interval {
        let left = self.time_left(self.all_at(limit));
        match limit {
            Limit::Minimum => left,
            Limit::Maximum => -left,
        }
    }

    /// The limit that no allocation can keep to, if there is one.
    pub(super) fn violated_limit(&self) -> Option<Limit> {
        self.forced
            .filter(|&limit| self.room_within(limit).lo < -self.budget.rounding)
    }

    pub fn len(&self) -> usize {
        self.starts.len()
    }

    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// The budget in one station's own windows.
    pub fn budget_of(&self, index: usize) -> Budget {
        self.budget.in_windows(self.weight(index))
    }

    pub fn spending(&self) -> Spending {
        self.spending
    }

    pub fn allows_idle(&self) -> bool {
        self.spending == Spending::AtMost
    }

    /// How many of the windows are those of stations, and no slack variable.
    pub fn stations(&self) -> usize {
        self.len() - usize::from(self.spending == Spending::AllWithSlack)
    }

    /// Whether some weight is not 1.
    #[inline]
    pub fn is_weighted(&self) -> bool {
        self.weights.span != Interval::ONE
    }

    #[inline]
    pub fn weight(&self, index: usize) -> f64 {
        self.weights.get(index)
    }

    /// Encloses what a unit of one station's window pays, if a unit of budget costs `price`.
    #[inline]
    pub fn price_of_window(&self, index: usize, price: f64) -> Interval {
        if self.is_weighted() {
            Interval::point(price) * self.weight(index)
        } else {
            price.into()
        }
    }

    #[inline]
    pub fn range(&self, index: usize) -> Interval {
        Interval::new(self.starts.get(index), self.ends.get(index))
    }

    /// The range of every station, if it is the same for all and none is weighted.
    pub fn common_range(&self) -> Option<Interval> {
        let is_common = self.starts.span.is_point() && self.ends.span.is_point();
        (is_common && !self.is_weighted()).then(|| self.range(0))
    }

    pub fn max_window(&self, index: usize) -> f64 {
        self.max_windows.get(index)
    }

    /// Every station's window at one end of its range.
    pub fn all_at(&self, limit: Limit) -> impl Iterator<Item = f64> {
        let column = match limit {
            Limit::Minimum => &self.starts,
            Limit::Maximum => &self.ends,
        };
        (0..self.len()).map(|index| column.get(index))
    }

    /// The only allocation, if the limits use up the budget.
    pub fn forced_windows(&self) -> Option<Vec<f64>> {
        self.forced.map(|limit| self.all_at(limit).collect())
    }

    /// Whether windows fit. They may miss the budget by rounding, and by the share `tolerance` of it.
    pub fn fit(&self, windows: &[f64], tolerance: f64) -> Result<(), Misfit> {
        if windows.len() != self.len() {
            return Err(Misfit::Count);
        }
        self.fit_ranges(windows)?;
        self.fit_budget(windows, tolerance)
    }

    fn fit_ranges(&self, windows: &[f64]) -> Result<(), Misfit> {
        let is_outside = |&index: &usize| !self.range(index).contains(windows[index]);
        match (0..self.len()).find(is_outside) {
            Some(station) => Err(Misfit::OutOfRange { station }),
            None => Ok(()),
        }
    }

    fn fit_budget(&self, windows: &[f64], tolerance: f64) -> Result<(), Misfit> {
        if self.miss(windows).abs().hi > self.budget.rounding + tolerance * self.budget.time {
            let total = self.time_used(windows);
            return Err(Misfit::MissesBudget { total });
        }
        Ok(())
    }
}
