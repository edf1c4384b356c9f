//! Directed rounding of the basic operations.
//!
//! Each function recovers the error of the nearest result exactly and steps outward only if there is
//! one. Exact results stay exact, which is what lets a proof see that `1 - exp(0)` is 0.

use std::hint::select_unpredictable;

/// Below this size the error of a product can underflow, so its sign is not known.
pub(super) const TINY: f64 = 1e-290;

/// The nearest sum and what it leaves out (Knuth's two-sum).
#[inline(always)]
pub(super) const fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// A NaN error comes from an overflow or an infinite operand; stepping down is right for both.
#[inline(always)]
fn floor_of(nearest: f64, error: f64) -> f64 {
    // The sign of the error is a toss of a coin, so this must not branch on it.
    select_unpredictable(error >= 0.0, nearest, next_down(nearest))
}

/// [`f64::next_down`] without branches.
#[inline(always)]
fn next_down(x: f64) -> f64 {
    let towards_zero = x.to_bits().wrapping_sub(1);
    let away_from_zero = (-x.abs()).to_bits().wrapping_add(1);
    let stepped = f64::from_bits(select_unpredictable(x > 0.0, towards_zero, away_from_zero));
    select_unpredictable(x > f64::NEG_INFINITY, stepped, x)
}

#[inline(always)]
pub(super) fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    floor_of(sum, error)
}

#[inline(always)]
pub(super) fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// Zero times anything is zero: an infinite endpoint stands for large finite values.
#[inline(always)]
pub(super) fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    floor_unless_tiny(product, a.mul_add(b, -product), product.abs() < TINY)
}

#[inline(always)]
pub(super) fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// Needs `b > 0`, and not both operands infinite.
#[inline(always)]
pub(super) fn div_down(a: f64, b: f64) -> f64 {
    if a == 0.0 {
        return 0.0;
    }
    let quotient = a / b;
    let is_tiny = (quotient.abs() < TINY) | (a.abs() < TINY);
    floor_unless_tiny(quotient, (-quotient).mul_add(b, a), is_tiny)
}

#[inline(always)]
pub(super) fn div_up(a: f64, b: f64) -> f64 {
    -div_down(-a, b)
}

/// Bounds on the square root of `x ≥ 0`.
pub(super) fn sqrt_both(x: f64) -> (f64, f64) {
    if x == 0.0 {
        return (0.0, 0.0);
    }
    let root = x.sqrt();
    let error = if x < TINY {
        f64::NAN
    } else {
        (-root).mul_add(root, x)
    };
    (floor_of(root, error), -floor_of(-root, -error))
}

/// As [`floor_of`]. The error of a tiny result is not known, so that steps down anyway, but keeps its sign.
#[inline(always)]
fn floor_unless_tiny(nearest: f64, error: f64, is_tiny: bool) -> f64 {
    let stays = (!is_tiny & (error >= 0.0)) | (nearest.to_bits() == 0);
    select_unpredictable(stays, nearest, next_down(nearest))
}
