//! `exp` and `ln` without branches or tables, so that a loop over them compiles to vector code.
//!
//! They use no fused multiply-add, and so give the same bits on every processor. They steer the
//! solvers; proofs never use them.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// ln 2 in two parts, the first short enough that its multiples are exact.
const LN_2_HEAD: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xff_ffff);
const LN_2_TAIL: f64 = (std::f64::consts::LN_2 - LN_2_HEAD) + 2.319_046_813_846_299_6e-17;
/// Adding 1.5·2⁵² rounds to a whole number and leaves it in the low bits.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

/// The layout of a float.
pub(super) const FRACTION_BITS: u32 = 52;
pub(super) const EXPONENT_BIAS: u32 = 1023;
/// A subnormal times 2 to this power is a normal float.
const SUBNORMAL_LIFT: u32 = 54;
/// `exp` is 0 below the first, and infinite from the second on.
const EXP_UNDERFLOW: f64 = -745.2;
const EXP_OVERFLOW: f64 = 710.0;

/// 1/2!, 1/3!, …, 1/13!
const EXP_SERIES: [f64; 12] = {
    let mut series = [0.0; 12];
    let mut factorial = 1.0;
    let mut k = 0;
    while k < 12 {
        factorial *= (k + 2) as f64;
        series[k] = 1.0 / factorial;
        k += 1;
    }
    series
};

/// 2/3, 2/5, …: the series of 2·atanh(s)/s³ − 2/s² in s².
const LN_SERIES: [f64; 12] = {
    let mut series = [0.0; 12];
    let mut k = 0;
    while k < 12 {
        series[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    series
};

/// Estrin's scheme, for a short chain of dependent operations.
#[inline(always)]
fn polynomial(c: &[f64; 12], x: f64) -> f64 {
    let x2 = x * x;
    let x4 = x2 * x2;
    let four = |k: usize| (c[k] + c[k + 1] * x) + (c[k + 2] + c[k + 3] * x) * x2;
    four(0) + (four(4) + four(8) * x4) * x4
}

/// 2 to the power held in the low bits of `rounded`.
#[inline(always)]
pub(super) fn two_to(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS as u64) << FRACTION_BITS)
}

#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let vanishes = x < EXP_UNDERFLOW;
    // Computing an underflow is slow on many processors, so those lanes compute exp(0) instead.
    let x = if vanishes { 0.0 } else { x };
    let x = if x > EXP_OVERFLOW { EXP_OVERFLOW } else { x };
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HEAD) - k * LN_2_TAIL;
    let y = 1.0 + (r + r * r * polynomial(&EXP_SERIES, r));
    // Scaling in two halves reaches the subnormals and infinity.
    let half = 0.5 * k + ROUNDER;
    let y = y * two_to(half) * two_to(k - (half - ROUNDER) + ROUNDER);
    if vanishes { 0.0 } else { y }
}

#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let subnormal = x < f64::MIN_POSITIVE;
    let bits = (if subnormal {
        x * (1u64 << SUBNORMAL_LIFT) as f64
    } else {
        x
    })
    .to_bits();
    // x = m·2ᵏ with m in [√½, √2).
    let shifted = bits.wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let m = f64::from_bits((shifted & ((1 << FRACTION_BITS) - 1)) + FRAC_1_SQRT_2.to_bits());
    let bias = if subnormal {
        f64::from(EXPONENT_BIAS + SUBNORMAL_LIFT)
    } else {
        f64::from(EXPONENT_BIAS)
    };
    let k = f64::from_bits(ROUNDER.to_bits() + (shifted >> FRACTION_BITS)) - ROUNDER - bias;
    let f = m - 1.0;
    let s = f / (2.0 + f);
    let tail = s * s * polynomial(&LN_SERIES, s * s);
    let y = k * LN_2_HEAD + (f - (s * (f - tail) - k * LN_2_TAIL));
    let special = if x == 0.0 {
        f64::NEG_INFINITY
    } else {
        f64::NAN
    };
    let special = if x == f64::INFINITY { x } else { special };
    if (x > 0.0) & (x < f64::INFINITY) {
        y
    } else {
        special
    }
}
