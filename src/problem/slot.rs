//! The length of a slot, and its whole multiples as they would be typed.

use crate::number::as_fraction;

/// A window within this share of a whole number of slots is that number, as typed.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// No rounding moves a window by this share of a slot.
const CLEARLY_BETWEEN: f64 = 1e-6;
/// A slot is read as a fraction if the product of its numerator and denominator is below this. Hardly any
/// float that was not typed as one is that close to so simple a fraction.
const SIMPLE_FRACTION: f64 = 1e14;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub length: f64,
    /// The length is `numerator`/`denominator`, rounded.
    numerator: f64,
    denominator: f64,
}

impl Slot {
    /// `length` must be positive and finite.
    pub(super) fn new(length: f64) -> Self {
        let fraction = as_fraction(length, 0.0, SIMPLE_FRACTION)
            .filter(|(numerator, denominator)| numerator * denominator < SIMPLE_FRACTION);
        let (numerator, denominator) = fraction.unwrap_or((length, 1.0));
        Self {
            length,
            numerator,
            denominator,
        }
    }

    /// The window of `count` slots. Three of 0.1 make 0.3, and not the float after it.
    pub fn times(self, count: u64) -> f64 {
        count as f64 * self.numerator / self.denominator
    }

    /// The whole number of slots that is nearest to `window`.
    pub fn nearest(self, window: f64) -> u64 {
        (window / self.length).round() as u64
    }

    /// The whole slots that `window` stands for, or itself if it is clearly between two.
    pub fn as_typed(self, window: f64) -> f64 {
        let whole = self.times(self.nearest(window));
        let is_whole = (window - whole).abs() <= CLEARLY_BETWEEN * self.length;
        if is_whole { whole } else { window }
    }

    /// The most slots that `time` holds.
    pub fn within(self, time: f64) -> u64 {
        (time / self.length * (1.0 + ROUNDING)).floor() as u64
    }

    /// The fewest slots that hold `time`.
    pub fn covering(self, time: f64) -> u64 {
        (time / self.length * (1.0 - ROUNDING)).ceil() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_are_those_that_would_be_typed() {
        let tenth = Slot::new(0.1);
        for count in 0..1000 {
            let typed: f64 = format!("{}.{}", count / 10, count % 10).parse().unwrap();
            assert_eq!(tenth.times(count), typed);
            assert_eq!([tenth.within(typed), tenth.covering(typed)], [count; 2]);
        }
        assert_eq!(Slot::new(1.0 / 3.0).times(5), 5.0 / 3.0);
        assert_eq!(Slot::new(2.5e-9).times(3), 7.5e-9);
        assert_eq!([tenth.within(0.39), tenth.covering(0.31)], [3, 4]);
    }
}
