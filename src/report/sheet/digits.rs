//! How many digits a number is written with.

use crate::number::significant;

/// Significant digits.
#[derive(Clone, Copy)]
pub struct Digits(pub usize);

impl Digits {
    pub fn of(self, x: f64) -> String {
        significant(x, self.0)
    }

    /// `x` in a column whose largest number gets all the digits.
    pub(super) fn beside(self, x: f64, largest: f64) -> String {
        if x == 0.0 || !x.is_finite() {
            return self.of(x);
        }
        let magnitude = |x: f64| {
            format!("{x:.*e}", self.0 - 1)
                .rsplit('e')
                .next()
                .and_then(|e| e.parse().ok())
                .unwrap_or(0)
        };
        let (top, own): (i32, i32) = (magnitude(largest), magnitude(x));
        // A total keeps its column's decimals, as far as a float has digits for them.
        let decimals = (self.0 as i32 - 1 - top)
            .min(self.0.max(15) as i32 - 1 - own)
            .max(0);
        let fits = (-3..15).contains(&top) && own + decimals >= 2.min(self.0 as i32 - 1);
        match fits {
            true => format!("{x:.*}", decimals as usize),
            false if (-3..15).contains(&own) => self.of(x),
            false => format!("{x:.*e}", self.0 - 1),
        }
    }
}

pub fn rough(x: f64) -> String {
    significant(x, 2)
}
