//! How many digits a number is written with.

use std::ops::Range;

use crate::number::significant;

/// The decimal digits that every float holds.
const FLOAT_DIGITS: i32 = 15;
/// The powers of ten at which a number reads well without an exponent.
const PLAIN_EXPONENTS: Range<i32> = -3..FLOAT_DIGITS;
/// A small number takes its column's decimals only if they show this many digits after its first.
const LEAST_FURTHER_DIGITS: i32 = 2;

/// Significant digits.
#[derive(Clone, Copy)]
pub struct Digits(pub usize);

impl Digits {
    /// Enough to tell any two floats apart.
    pub const ALL: Self = Self(17);

    pub fn of(self, x: f64) -> String {
        significant(x, self.0)
    }

    /// `x` in a column whose largest number gets all the digits.
    pub(super) fn beside(self, x: f64, largest: f64) -> String {
        if x == 0.0 || !x.is_finite() {
            return self.of(x);
        }
        let digits = self.0 as i32;
        let top = self.exponent(largest);
        let own = self.exponent(x);
        // A total keeps its column's decimals, as far as a float has digits for them.
        let most_decimals = digits.max(FLOAT_DIGITS) - 1 - own;
        let decimals = (digits - 1 - top).min(most_decimals).max(0);
        let shows_enough = own + decimals >= LEAST_FURTHER_DIGITS.min(digits - 1);
        if PLAIN_EXPONENTS.contains(&top) && shows_enough {
            format!("{x:.*}", decimals as usize)
        } else if PLAIN_EXPONENTS.contains(&own) {
            self.of(x)
        } else {
            self.scientific(x)
        }
    }

    fn scientific(self, x: f64) -> String {
        format!("{x:.*e}", self.0 - 1)
    }

    /// The power of ten of the first digit, after rounding.
    fn exponent(self, x: f64) -> i32 {
        let text = self.scientific(x);
        let exponent = text.rsplit('e').next();
        exponent.and_then(|e| e.parse().ok()).unwrap_or(0)
    }
}

/// Two digits, which say enough of a gap, a residual or a time.
pub fn rough(x: f64) -> String {
    significant(x, 2)
}
