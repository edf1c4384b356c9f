//! What may be allocated, and whether windows fit it.
//!
//! [`FeasibleSet`] is the one type that says what may be allocated, and [`FeasibleSet::fit`] the one
//! function that says whether windows fit it. Solvers and checks ask them, and keep no rule of their own.

use super::column::Column;
use crate::number::{Interval, Sum, sum};

/// A total within this share of the budget differs from it only by how its terms were rounded.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Times that are a whole number of 1/this are taken to be typed exactly. A float that was rounded in
/// reading hardly ever is one.
const FINEST_EXACT_FRACTION: f64 = 1024.0;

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

    /// Where the range of a station with these limits ends.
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

/// Each station's limits, as the model states them.
#[derive(Default)]
pub(super) struct WindowLimits {
    pub min_windows: Column,
    pub max_windows: Column,
}

/// Why windows do not fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Misfit {
    /// There is not one for each station.
    Count,
    OutOfRange {
        station: usize,
    },
    MissesBudget {
        total: f64,
    },
}

/// The allocations that a model allows: each window in its range, and all of them together the budget.
///
/// The fields are private, so that a new kind of constraint is added here: a [`Column`] if it may differ
/// by station, which costs nothing while it does not, and a step in [`fit`](Self::fit) with its
/// [`Misfit`]. [`time_left`](Self::time_left) counts what windows take from the budget.
#[derive(Debug)]
pub(crate) struct FeasibleSet {
    budget: Budget,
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
    /// Each range runs from `min_window` to the smaller of `max_window` and the budget.
    pub(super) fn new(budget: Budget, limits: WindowLimits) -> Self {
        let WindowLimits {
            min_windows,
            max_windows,
        } = limits;
        let end = |index| budget.longest_window(min_windows.get(index), max_windows.get(index));
        let ends = (0..min_windows.len()).map(end).collect();
        Self {
            budget,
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
            ..*self
        }
        .with_forced_limit()
    }

    fn with_forced_limit(self) -> Self {
        let is_tight = |limit: &Limit| self.room_within(*limit).lo <= self.budget.rounding;
        Self {
            forced: [Limit::Minimum, Limit::Maximum].into_iter().find(is_tight),
            ..self
        }
    }

    /// Encloses what one window for each station leaves of the budget. It is negative if they take more.
    fn time_left(&self, windows: impl Iterator<Item = f64>) -> Interval {
        Sum::of(windows).short_of(self.budget.time)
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

    #[inline]
    pub fn range(&self, index: usize) -> Interval {
        Interval::new(self.starts.get(index), self.ends.get(index))
    }

    /// The range of every station, if it is the same for all.
    pub fn common_range(&self) -> Option<Interval> {
        (self.starts.span.is_point() && self.ends.span.is_point()).then(|| self.range(0))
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
        let miss = self.time_left(windows.iter().copied()).abs();
        if miss.hi > self.budget.rounding + tolerance * self.budget.time {
            let total = sum(windows.iter().copied());
            return Err(Misfit::MissesBudget { total });
        }
        Ok(())
    }
}
