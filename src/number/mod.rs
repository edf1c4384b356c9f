//! Arithmetic: outward-rounded intervals, accurate sums and vector kernels.

mod double_word;
mod elementary;
mod exact;
pub(crate) mod exact_gamma;
pub(crate) mod gamma;
pub(crate) mod gamma_kernel;
pub(crate) mod incomplete_gamma;
mod interval;
pub(crate) mod kernel;
mod precise;
mod remainder;
mod round;
mod scaled;
pub(crate) mod sigmoid;
mod sum;
#[cfg(test)]
mod tests;

pub(crate) use double_word::DoubleWord;
pub(crate) use exact::Exact;
pub(crate) use incomplete_gamma::GammaDistribution;
pub(crate) use interval::Interval;
pub(crate) use precise::{MOST_BITS, Precise};
pub(crate) use remainder::{Expanded, Remainder};
pub(crate) use scaled::Scaled;
pub(crate) use sum::{Sum, sum, sum_in_lanes};

/// A number in about six significant digits, for messages.
pub(crate) fn brief(x: f64) -> String {
    significant(x, 6)
}

/// A number in at most `digits` significant digits, without trailing zeros.
pub(crate) fn significant(x: f64, digits: usize) -> String {
    shortest(format!("{x:.*e}", digits.max(1) - 1).parse().unwrap_or(x))
}

/// The sizes of number that are written out in full.
const WITHOUT_EXPONENT: std::ops::Range<f64> = 1e-4..1e15;

/// The shortest text that reads back as `x`.
pub(crate) fn shortest(x: f64) -> String {
    if x == 0.0 {
        "0".into()
    } else if WITHOUT_EXPONENT.contains(&x.abs()) {
        format!("{x}")
    } else {
        format!("{x:e}")
    }
}

/// The float halfway between two in the order of all floats, so that 64 halvings reach any of them.
pub(crate) fn halfway_in_order(a: f64, b: f64) -> f64 {
    let rank = |x: f64| i128::from(x.abs().to_bits()) * if x < 0.0 { -1 } else { 1 };
    let middle = (rank(a) + rank(b)) / 2;
    f64::from_bits(middle.unsigned_abs() as u64).copysign(middle as f64)
}

/// The first convergent of the continued fraction of `x > 0` that is within the share `tolerance` of it,
/// as a numerator and a denominator; unless that would be more than `largest_denominator`.
pub(crate) fn as_fraction(x: f64, tolerance: f64, largest_denominator: f64) -> Option<(f64, f64)> {
    let mut earlier = (1.0, 0.0);
    let mut latest = (x.floor(), 1.0);
    // What each convergent misses by, times its denominator. A fused product keeps all its digits.
    let miss = |(numerator, denominator): (f64, f64)| x.mul_add(denominator, -numerator).abs();
    while latest.1 <= largest_denominator {
        if (latest.0 / latest.1 - x).abs() <= tolerance * x {
            return Some(latest);
        }
        let term = (miss(earlier) / miss(latest)).floor().max(1.0);
        let next = (term * latest.0 + earlier.0, term * latest.1 + earlier.1);
        earlier = std::mem::replace(&mut latest, next);
    }
    None
}
