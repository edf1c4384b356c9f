//! The lengths and directions over which a curve is expanded beside a window.

use crate::number::Interval;
use crate::tape::Side;

/// The exponent field of a float.
const EXPONENT_BITS: u64 = 0x7ff << 52;
/// A short step is 2 to this power of its scale: a few floats.
const SHORT_STEP_EXPONENT: i32 = -50;
/// A step keeps only the top 8 bits of its fraction.
const DROPPED_BITS: u64 = (1 << 44) - 1;

/// The direction into `range`, if `x` is one of its ends.
pub(crate) fn inward(x: f64, range: Interval) -> Option<Side> {
    if x == range.lo {
        Some(Side::Right)
    } else {
        (x == range.hi).then_some(Side::Left)
    }
}

/// A length that is typical of the range, even if that is a single point.
pub(crate) fn reach(range: Interval) -> f64 {
    [range.width(), range.hi.abs(), 1.0]
        .into_iter()
        .find(|&length| length > 0.0)
        .unwrap_or(1.0)
}

/// A power of two far below `scale`, so that multiplying by it rounds nothing.
pub(crate) fn short_step(scale: f64) -> f64 {
    f64::from_bits(scale.to_bits() & EXPONENT_BITS) * 2f64.powi(SHORT_STEP_EXPONENT)
}

/// A step from `anchor` that reaches `far`, with few enough bits that small multiples of it are exact.
pub(crate) fn step_past(anchor: f64, far: f64) -> f64 {
    let length = (Interval::point(far) - anchor).abs().hi;
    f64::from_bits((length.to_bits() + DROPPED_BITS) & !DROPPED_BITS).copysign(far - anchor)
}
