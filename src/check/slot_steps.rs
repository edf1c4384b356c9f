//! What a slot more or less would earn: the slopes of a model with slots, and a bound for a concave one.

use rayon::prelude::*;

use super::kkt::{OneSided, Valuation};
use crate::number::{Interval, Sum, sum};
use crate::problem::{Frame, Problem, Slot, SlotWindow};

/// Fewer stations than this are not worth a thread.
const STATIONS_PER_TASK: usize = 256;
/// Slopes that differ by this share are equal but for rounding.
const SLOPE_ROUNDING: f64 = 1e-12;

/// One station at its window, and the slopes of the chords to the whole slots beside it.
pub(super) struct SlotSteps {
    at: SlotWindow,
    /// `None` at the start of its range.
    from_fewer: Option<Interval>,
    /// `None` at the end.
    to_more: Option<Interval>,
}

impl SlotSteps {
    pub fn of_all(problem: &Problem, slot: Slot, members: &[u32], windows: &[f64]) -> Vec<Self> {
        let pairs = members
            .par_iter()
            .zip(windows)
            .with_min_len(STATIONS_PER_TASK);
        pairs
            .map(|(&index, &window)| Self::new(problem, slot, index as usize, slot.nearest(window)))
            .collect()
    }

    fn new(problem: &Problem, slot: Slot, index: usize, count: u64) -> Self {
        let station = problem.station(index);
        let allowed = problem.slots(slot, index);
        let at = station.at_slots(slot, count);
        let chord_to = |count: u64| {
            let other = station.at_slots(slot, count);
            (other.revenue - at.revenue) / (Interval::point(other.window) - at.window)
        };
        Self {
            at,
            from_fewer: (count > *allowed.start()).then(|| chord_to(count - 1)),
            to_more: (count < *allowed.end()).then(|| chord_to(count + 1)),
        }
    }

    pub fn sure_revenue(&self) -> f64 {
        let revenue = self.at.revenue;
        if revenue.is_regular() {
            revenue.lo
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The middle of a wide enclosure may be far more than can be earned.
    fn revenue(&self) -> f64 {
        let revenue = self.at.revenue;
        if revenue.is_noisy() && !revenue.contains(0.0) {
            self.sure_revenue()
        } else {
            revenue.mid()
        }
    }

    /// A side that the range does not have takes the slope of the other.
    fn slopes(&self) -> OneSided {
        let middle =
            |slope: Option<Interval>| slope.map(Interval::mid).filter(|slope| !slope.is_nan());
        let [left, right] = [self.from_fewer, self.to_more].map(middle);
        OneSided {
            left: left.or(right).unwrap_or(0.0),
            right: right.or(left).unwrap_or(0.0),
        }
    }
}

/// The valuation of one wavelength's `members`, with chords for slopes.
pub(super) fn valuation_in_slots(
    problem: &Problem,
    frame: &Frame,
    members: &[u32],
    steps: &[SlotSteps],
) -> Valuation {
    let revenues: Vec<f64> = steps.iter().map(SlotSteps::revenue).collect();
    let size = sum(revenues.iter().map(|revenue| revenue.abs()));
    let per_unit_of_time = |chord: fn(&SlotSteps) -> Option<Interval>| {
        let each = members.iter().zip(steps);
        each.filter_map(move |(&index, step)| {
            let slope = chord(step)?.mid() / problem.weight(index as usize);
            slope.is_finite().then_some((slope, index))
        })
    };
    let best_gain = per_unit_of_time(|step| step.to_more).max_by(|a, b| a.0.total_cmp(&b.0));
    let least_loss = per_unit_of_time(|step| step.from_fewer).min_by(|a, b| a.0.total_cmp(&b.0));
    let mut residual = 0.0;
    let mut determined = true;
    if let (Some((gain, gainer)), Some((loss, loser))) = (best_gain, least_loss)
        && gainer != loser
        && problem.weight(gainer as usize) == problem.weight(loser as usize)
    {
        let scale = gain.abs().max(size / frame.cycle);
        residual = ((gain - loss) / scale).max(0.0);
        determined = (gain - loss).abs() > SLOPE_ROUNDING * gain.abs();
    }
    let least_price = if frame.allows_idle {
        0.0
    } else {
        f64::NEG_INFINITY
    };
    Valuation {
        revenue: sum(revenues.iter().copied()),
        revenues,
        slopes: steps.iter().map(SlotSteps::slopes).collect(),
        size,
        price: best_gain.map(|(gain, _)| gain.max(least_price) + 0.0),
        idle: None,
        residual,
        determined,
    }
}

/// An upper bound from the chords at `windows`, for a problem in whole slots whose concavity is proved. It has
/// one wavelength and no weights, and its `budget` is a whole number of slots.
///
/// Beyond its ends, a chord lies above a concave curve. So at a price that no next slot beats, a station can gain
/// only by giving slots up, and no faster than its last one allows.
pub(crate) fn chord_bound(
    problem: &Problem,
    frame: &Frame,
    slot: Slot,
    budget: f64,
    windows: &[f64],
) -> f64 {
    let all: Vec<u32> = (0..problem.len() as u32).collect();
    let steps = SlotSteps::of_all(problem, slot, &all, windows);
    let is_sure = |step: &SlotSteps| {
        let mut enclosures = [Some(step.at.revenue), step.from_fewer, step.to_more]
            .into_iter()
            .flatten();
        enclosures.all(|enclosure| !enclosure.partial)
    };
    if !steps.iter().all(is_sure) {
        return f64::INFINITY;
    }
    let gains = steps.iter().filter_map(|step| Some(step.to_more?.hi));
    let losses = || steps.iter().filter_map(|step| Some(step.from_fewer?.lo));
    // Weak duality needs a price from 0 up if the budget need not be spent.
    let price = (gains
        .chain(frame.allows_idle.then_some(0.0))
        .reduce(f64::max))
    .or_else(|| losses().reduce(f64::min))
    .unwrap_or(0.0);
    let peak = |(index, step): (usize, &SlotSteps)| {
        let Some(loss) = step
            .from_fewer
            .map(|slope| slope.lo)
            .filter(|&loss| loss < price)
        else {
            return step.at.revenue.hi;
        };
        let given_up = Interval::point(step.at.window) - problem.range(index).lo;
        (step.at.revenue + (Interval::point(price) - loss) * given_up).hi
    };
    let peaks = Sum::of(steps.iter().enumerate().map(peak)).enclosure();
    let unused = Sum::of(steps.iter().map(|step| step.at.window)).short_of(budget);
    let bound = peaks + (unused + Interval::new(-frame.rounding(), frame.rounding())) * price;
    if bound.is_empty() {
        f64::INFINITY
    } else {
        bound.hi
    }
}
