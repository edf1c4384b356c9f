//! Times as whole numbers of ticks, so that a dynamic program sees equal sums as equal.

use std::ops::RangeInclusive;

use crate::number::{Interval, as_fraction};

/// A time within this share of a multiple of the unit is that multiple, as typed.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A common unit is sought down to this share of the time in all. Below it, rounding hides what is a multiple.
const FINEST_UNIT: f64 = 1e-10;
/// Without one, the time in all is at most this many ticks, so that a few such times still add up in an `i64`.
const MOST_TICKS: f64 = (1u64 << 60) as f64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    /// A time that is a whole number of ticks,
    base: f64,
    /// namely this one.
    ticks_per_base: f64,
    /// Every time that it was made for is a whole number of ticks.
    pub is_exact: bool,
}

impl Clock {
    /// A clock for sums of `times` up to `total`. The first that is positive is a whole number of ticks.
    pub fn new(times: impl IntoIterator<Item = f64>, total: f64) -> Self {
        let mut times = times.into_iter().filter(|&time| time > 0.0).peekable();
        let base = times.peek().copied().unwrap_or(1.0);
        let finest = base / (FINEST_UNIT * total.max(base));
        let common = times.try_fold(1.0, |ticks_per_base: f64, time| {
            let ticks = time / base * ticks_per_base;
            let (_, parts) = as_fraction(ticks, ROUNDING, (finest / ticks_per_base).max(1.0))?;
            Some(ticks_per_base * parts)
        });
        let common = common.filter(|ticks_per_base| total / base * ticks_per_base < MOST_TICKS);
        let power_of_two = || (MOST_TICKS * base / total.max(base)).log2().floor().exp2();
        Self {
            base,
            ticks_per_base: common.unwrap_or_else(power_of_two),
            is_exact: common.is_some(),
        }
    }

    fn in_ticks(self, time: f64) -> f64 {
        time / self.base * self.ticks_per_base
    }

    /// One of the times that it was made for. If that is no whole number of ticks, it is rounded down.
    pub fn ticks(self, time: f64) -> i64 {
        let ticks = self.in_ticks(time).min(2.0 * MOST_TICKS);
        (if self.is_exact {
            ticks.round()
        } else {
            ticks.floor()
        }) as i64
    }

    /// The sums of ticks whose times can lie in `totals`.
    pub fn sums_within(self, totals: Interval) -> RangeInclusive<i64> {
        let least = self.in_ticks(totals.lo.max(0.0)).ceil();
        least as i64..=self.in_ticks(totals.hi).floor() as i64
    }

    pub fn time(self, ticks: i64) -> f64 {
        ticks as f64 * self.base / self.ticks_per_base
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_unit_of_typed_times() {
        let clock = Clock::new([0.1, 0.1 + 0.2, 0.25, 0.0], 8.0);
        assert!(clock.is_exact);
        assert_eq!([0.1, 0.3, 0.25].map(|time| clock.ticks(time)), [2, 6, 5]);
        assert_eq!(clock.sums_within(Interval::new(7.91, 8.01)), 159..=160);
    }

    #[test]
    fn keeps_multiples_of_the_first_time_equal_without_a_unit() {
        let clock = Clock::new([0.1, 2f64.sqrt(), 3f64.ln()], 8.0);
        assert!(!clock.is_exact);
        assert_eq!(clock.time(clock.ticks(0.1)), 0.1);
    }
}
