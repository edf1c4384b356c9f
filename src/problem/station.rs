//! One station of a compiled problem, and what it earns at a window.

use std::borrow::Cow;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::compiled::Problem;
use super::curves::Curves;
use super::family::MIN_TASK;
use super::feasible::Budget;
use super::paper::{Measures, Probabilities, Shares};
use super::patches::TINY_CHANCE;
use super::queues::Queue;
use crate::chain::Rules;
use crate::enclose::{Break, Curve, Restriction};
use crate::number::Interval;
use crate::tape::{Jet, Side};

/// A limit is read off this share of the range away: too near to show in a table, and far above rounding.
const LIMIT_STEP: f64 = 1e-9;

/// A window of this share of an even split is as good as none.
const NEGLIGIBLE: f64 = 1e-20;

impl Problem {
    /// A time too short to matter. A slope such as that of V^0.99 is infinite at 0, yet falls below the price
    /// within this, so its station is as closed as any other.
    pub(crate) fn negligible_time(&self) -> f64 {
        NEGLIGIBLE * self.budget() / self.len as f64
    }

    /// The stations, in the model's order.
    pub fn stations(&self) -> impl ExactSizeIterator<Item = StationView<'_>> {
        (0..self.len).map(|index| self.station(index))
    }

    pub(crate) fn station(&self, index: usize) -> StationView<'_> {
        let placement = self.placements.get(index);
        let family = &self.families[placement.family()];
        StationView {
            problem: self,
            index,
            curves: &family.curves,
            parameters: family.row(placement.row()),
            range: self.range(index),
        }
    }

    /// `each` for every station, in order and in parallel.
    pub(crate) fn map_stations<T: Send>(
        &self,
        each: impl Fn(StationView<'_>) -> T + Sync,
    ) -> Vec<T> {
        self.map_indices(|index| each(self.station(index)))
    }

    /// `each` for every station's index, likewise.
    pub(crate) fn map_indices<T: Send>(&self, each: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let indices = (0..self.len).into_par_iter().with_min_len(MIN_TASK);
        indices.map(&each).collect()
    }

    /// The revenue and its derivatives, where floats would get them wrong.
    pub(super) fn patched(&self, index: usize, x: f64) -> Option<Jet> {
        self.patches.covering(index, x)?.jet(x, || {
            let station = self.station(index);
            station.restrict(&station.curves.revenue)
        })
    }
}

/// Equal for stations with the same formulas, parameters, range, weight and queue.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    family: usize,
    bits: Vec<u64>,
}

/// One station of a compiled [`Problem`].
#[derive(Clone, Debug)]
pub struct StationView<'a> {
    pub(super) problem: &'a Problem,
    pub(crate) index: usize,
    pub(crate) curves: &'a Curves,
    pub(crate) parameters: SmallVec<[f64; 8]>,
    pub(crate) range: Interval,
}

impl<'a> StationView<'a> {
    /// Its label.
    pub fn name(&self) -> Cow<'a, str> {
        self.problem.name(self.index)
    }

    /// The windows that it may have: from `min_window` to the smaller of `max_window` and budget/weight.
    /// With slots, both ends are whole numbers of them.
    pub fn range(&self) -> std::ops::RangeInclusive<f64> {
        self.range.lo..=self.range.hi
    }

    /// What a unit of its window takes from the budget.
    pub fn weight(&self) -> f64 {
        self.problem.weight(self.index)
    }

    /// The time that is spent before its window.
    pub fn switchover(&self) -> f64 {
        self.problem.switchover(self.index)
    }

    /// Whether it may be left out, with a window of 0 and no switchover, and earn nothing.
    pub fn may_be_skipped(&self) -> bool {
        let frame = self.problem.frame.as_ref();
        frame.is_some_and(|frame| frame.may_skip(self.index))
    }

    /// What it earns in a cycle, for a window in its range. With a `service_rate` or a `buffer` that takes a
    /// Markov chain, and it is −∞ where the queue grows without bound.
    pub fn revenue(&self, window: f64) -> f64 {
        match self.queue_revenue(window) {
            Some(revenue) if revenue.is_noisy() && revenue.lo != 0.0 => revenue.lo,
            Some(revenue) => revenue.mid(),
            None => self.formula_revenue(window),
        }
    }

    /// What its formula gives. That is the paper's model, if it has a queue.
    pub(crate) fn formula_revenue(&self, window: f64) -> f64 {
        self.value_on_jump(&self.curves.revenue, window)
            .map_or_else(|| self.revenue_at_float(window), Interval::mid)
    }

    /// The same, with the branches that this very float takes, though it may stand for whole slots.
    pub(super) fn revenue_at_float(&self, window: f64) -> f64 {
        let revenue = &self.curves.revenue;
        match self.carefully(window) {
            Some(jet) => jet.value,
            None => revenue.value_at(&self.parameters, window, self.range),
        }
    }

    /// The revenue and its derivatives at a window in its range. At an end of the range, the derivatives
    /// are those from inside, whatever `side` says. With a `service_rate` or a `buffer` there are none, and they
    /// are NaN.
    pub fn jet(&self, window: f64, side: Side) -> Jet {
        if self.problem.queues.is_some() {
            return Jet {
                value: self.revenue(window),
                slope: f64::NAN,
                curvature: f64::NAN,
            };
        }
        let side = if window <= self.range.lo {
            Side::Right
        } else if window >= self.range.hi {
            Side::Left
        } else {
            side
        };
        let Some(zone) = self.break_at(window) else {
            return self.jet_off_breaks(window, side);
        };
        let beside = match side {
            Side::Left => zone.left,
            Side::Right => zone.right,
        };
        let derivatives = self.jet_off_breaks(beside, side);
        Jet {
            value: self.revenue(window),
            ..derivatives
        }
    }

    fn jet_off_breaks(&self, window: f64, side: Side) -> Jet {
        let revenue = &self.curves.revenue;
        self.carefully(window)
            .unwrap_or_else(|| revenue.jet(&self.parameters, window, side, self.range))
    }

    pub(crate) fn identity(&self) -> Identity {
        let constraints = [self.range.lo, self.range.hi, self.weight()];
        let queue = self
            .queue()
            .map(|queue| [queue.rate, queue.service_rate, queue.buffer]);
        let numbers = self
            .parameters
            .iter()
            .chain(&constraints)
            .chain(queue.iter().flatten());
        Identity {
            family: self.problem.family_of(self.index),
            bits: numbers.map(|x| x.to_bits()).collect(),
        }
    }

    /// The window a [negligible time](Problem::negligible_time) into the range.
    pub(crate) fn barely_open(&self) -> f64 {
        let step = self.problem.negligible_time() / self.problem.weight(self.index);
        (self.range.lo + step).min(self.range.hi)
    }

    pub(crate) fn break_at(&self, window: f64) -> Option<Break> {
        self.problem.break_at(self.index, window)
    }

    pub(crate) fn breaks(&self) -> &'a [Break] {
        self.problem.breaks(self.index)
    }

    /// The budget in this station's own windows.
    pub(crate) fn budget(&self) -> Budget {
        self.problem.feasible.budget_of(self.index)
    }

    pub(crate) fn restrict(&self, curve: &'a Curve) -> Restriction<'a> {
        Restriction::new(curve, &self.parameters, self.range)
    }

    /// Encloses the revenue at a window, by ever slower means until the result is tight.
    pub(crate) fn enclose(&self, window: f64) -> Interval {
        if let Some(revenue) = self.queue_revenue(window) {
            return revenue;
        }
        let curve = &self.curves.revenue;
        let [mut value]: [Interval; 1] = curve.value.run(window.into(), &self.parameters);
        if value.is_noisy() {
            value = self.restrict(curve).value(window);
        }
        if value.is_noisy() {
            value = curve
                .value
                .enclose_precisely(window, &self.parameters)
                .unwrap_or(value);
        }
        value
    }

    /// The revenue and its derivatives, where floats would get them wrong.
    fn carefully(&self, window: f64) -> Option<Jet> {
        if !self.has_tiny_divisor(window) {
            return self.problem.patched(self.index, window);
        }
        let value = self.enclose(window);
        if !value.is_regular() {
            return None;
        }
        // The middle of a wide enclosure may be far more than can be earned, and would lure a solver.
        let value = if value.is_noisy() {
            value.lo
        } else {
            value.mid()
        };
        if let Some(patched) = self.problem.patched(self.index, window) {
            return Some(Jet { value, ..patched });
        }
        let tape = &self.curves.revenue.with_derivatives;
        let [_, slope, curvature] = tape.enclose(window.into(), &self.parameters);
        Some(if slope.is_regular() {
            Jet {
                value,
                slope: slope.mid(),
                curvature: curvature.mid(),
            }
        } else {
            Jet {
                value,
                slope: 0.0,
                curvature: 0.0,
            }
        })
    }

    /// Whether the paper's revenue divides by so small an `r` that the rounding of `p` shows in it.
    fn has_tiny_divisor(&self, window: f64) -> bool {
        if !self.problem.patches.has_tiny_drops || self.curves.paper.is_none() {
            return false;
        }
        let Some(r) = &self.curves.r else {
            return false;
        };
        let [r]: [f64; 1] = r.value.run(window, &self.parameters);
        // Beside a 0/0 the float is noise, and may hide how small `r` is.
        let is_noise = || self.problem.patches.covering(self.index, window).is_some();
        (r < TINY_CHANCE || is_noise())
            && !self.curves.lossless
            && (r != 0.0 || self.range.lo < window)
    }

    /// `p`, `q` and `r` at a window, if the station has them.
    pub(crate) fn probabilities(&self, window: f64) -> Option<Probabilities<f64>> {
        // Beside a 0/0, or where parts cancel, the enclosure is right and floats are not.
        let value = |curve: &'a Curve| {
            let float = curve.value_at(&self.parameters, window, self.range);
            let enclosure = self.enclose_chance(curve, window);
            if enclosure.is_regular() && !enclosure.contains(float) {
                enclosure.mid()
            } else {
                float
            }
        };
        Some(self.curves.probabilities()?.map(value))
    }

    fn enclose_chance(&self, curve: &'a Curve, window: f64) -> Interval {
        self.value_on_jump(curve, window)
            .unwrap_or_else(|| self.restrict(curve).value(window))
    }

    /// Its queue, if the model has a `service_rate` or a `buffer`.
    pub(crate) fn queue(&self) -> Option<Queue> {
        let queues = self.problem.queues.as_ref()?;
        Some(queues.get(self.problem.position(self.index)))
    }

    /// What happens in its queue at a window.
    pub(crate) fn rules(&self, window: f64) -> Option<Rules> {
        let queue = self.queue()?;
        let chances = self
            .curves
            .probabilities()?
            .map(|curve| self.enclose_chance(curve, window));
        // A window that was moved onto a jump in p or q still sends what its whole slots do.
        let slot = self.problem.frame.as_ref().and_then(|frame| frame.slot);
        let whole = slot.map_or(window, |slot| slot.as_typed(window));
        Some(queue.rules(self.problem.cycle, whole, chances.p, chances.q))
    }

    /// Encloses what its queue earns.
    fn queue_revenue(&self, window: f64) -> Option<Interval> {
        let queues = self.problem.queues.as_ref()?;
        self.by_queue(window, |rules| queues.served(rules))
    }

    /// The same, widely, but without a chain.
    pub(crate) fn rough_queue_revenue(&self, window: f64) -> Option<Interval> {
        self.by_queue(window, |rules| Interval::new(0.0, rules.most_served()))
    }

    fn by_queue(&self, window: f64, served: impl Fn(&Rules) -> Interval) -> Option<Interval> {
        let rules = self.rules(window)?;
        if rules.is_unstable() {
            return Some(Interval::new(f64::NEG_INFINITY, f64::MIN));
        }
        Some(self.queue()?.revenue(served(&rules)))
    }

    /// The mean packet counts of types that arrive at these `rates`. There are none if the station has no `p` and
    /// `q`, or its queue is past the limit.
    pub(crate) fn measures(&self, window: f64, rates: impl Iterator<Item = f64>) -> Vec<Measures> {
        let Some(queue) = self.queue() else {
            return rates
                .filter_map(|rate| self.paper_measures(window, rate))
                .collect();
        };
        let counts = || {
            let rules = self.rules(window).filter(|rules| !rules.is_unstable())?;
            rules.counts(self.problem.queues.as_ref()?.served(&rules).mid())
        };
        let share = |rate: f64| if rate == 0.0 { 0.0 } else { rate / queue.rate };
        counts().map_or(Vec::new(), |counts| {
            rates
                .map(|rate| Measures::share_of(counts, share(rate)))
                .collect()
        })
    }

    /// The counts of a type that arrives at `rate`, if the station is skipped.
    pub(crate) fn measures_if_skipped(&self, rate: f64) -> Measures {
        Measures {
            overflow: self.queue().map(|_| 0.0),
            ..Measures::all_lost(rate * self.problem.cycle)
        }
    }

    fn paper_measures(&self, window: f64, rate: f64) -> Option<Measures> {
        let at_window = self.probabilities(window)?;
        // Where r is 0 the shares are limits, as in the revenue.
        let for_shares = if at_window.r == 0.0 {
            self.probabilities(self.just_inside(window))?
        } else {
            at_window
        };
        let shares = if self.curves.lossless {
            Shares::ALL_SERVED
        } else {
            Shares::of(for_shares)
        };
        let cycle = self.problem.cycle;
        Some(Measures::mean(rate, cycle, window, at_window.r, shares))
    }

    /// A window of the range that is next to this one, to stand in for a limit.
    fn just_inside(&self, window: f64) -> f64 {
        let step = LIMIT_STEP * self.range.width();
        if window < self.range.hi {
            window + step
        } else {
            window - step
        }
    }
}
