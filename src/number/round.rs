//! Directed rounding of the basic operations.
//!
//! Each function recovers the error of the nearest result exactly and steps outward only if there is
//! one. Exact results stay exact, which is what lets a proof see that `1 - exp(0)` is 0.

/// Below this size the error of a product can underflow, so its sign is not known.
pub(super) const TINY: f64 = 1e-290;

/// The nearest sum and what it leaves out (Knuth's two-sum).
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// A NaN error comes from an overflow or an infinite operand; stepping down is right for both.
#[inline(always)]
fn floor_of(nearest: f64, error: f64) -> f64 {
    if error >= 0.0 {
        nearest
    } else {
        nearest.next_down()
    }
}

#[inline]
pub(super) fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    floor_of(sum, error)
}

#[inline]
pub(super) fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// Zero times anything is zero: an infinite endpoint stands for large finite values.
#[inline]
pub(super) fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    if product.abs() < TINY {
        return step_down_keeping_sign(product);
    }
    floor_of(product, a.mul_add(b, -product))
}

#[inline]
pub(super) fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// Needs `b > 0`, and not both operands infinite.
#[inline]
pub(super) fn div_down(a: f64, b: f64) -> f64 {
    if a == 0.0 {
        return 0.0;
    }
    let quotient = a / b;
    if quotient.abs() < TINY || a.abs() < TINY {
        return step_down_keeping_sign(quotient);
    }
    floor_of(quotient, (-quotient).mul_add(b, a))
}

#[inline]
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

#[inline]
fn step_down_keeping_sign(x: f64) -> f64 {
    if x.is_sign_positive() {
        x.next_down().max(0.0)
    } else {
        x.next_down()
    }
}
