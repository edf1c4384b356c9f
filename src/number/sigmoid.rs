//! The logistic function and the standard normal distribution, accurate in both tails.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

use super::interval::Interval;

/// What `FRAC_1_SQRT_2` lacks of 1/√2.
const ROOT_HALF_TAIL: f64 = -4.833_646_656_726_457e-17;
/// 1/√(2π), the normal density at 0.
const NORMAL_PEAK: f64 = 0.398_942_280_401_432_7;
/// Beyond this many standard deviations the density and the tail underflow.
const NORMAL_REACH: f64 = 40.0;

/// 1/(1 + e⁻ˣ), through an `exp` that cannot overflow.
#[inline(always)]
pub(crate) fn logistic(x: f64, exp: impl Fn(f64) -> f64) -> f64 {
    let odds = exp(-x.abs());
    (if x < 0.0 { odds } else { 1.0 }) / (1.0 + odds)
}

/// The tail magnifies the rounding of x/√2 by x², so that is corrected to first order.
pub(crate) fn normcdf(x: f64) -> f64 {
    let x = x.clamp(-NORMAL_REACH, NORMAL_REACH);
    let z = x * FRAC_1_SQRT_2;
    let rounding = x.mul_add(FRAC_1_SQRT_2, -z) + x * ROOT_HALF_TAIL;
    0.5 * (pxfm::f_erfc(-z) + rounding * FRAC_2_SQRT_PI * pxfm::f_exp(-z * z))
}

/// The rounding of x² is corrected likewise.
pub(crate) fn normpdf(x: f64) -> f64 {
    let x = x.clamp(-NORMAL_REACH, NORMAL_REACH);
    let square = x * x;
    let rounding = x.mul_add(x, -square);
    NORMAL_PEAK * (1.0 - 0.5 * rounding) * pxfm::f_exp(-0.5 * square)
}

impl Interval {
    pub const ROOT_HALF: Self = Self::new(FRAC_1_SQRT_2.next_down(), FRAC_1_SQRT_2);
    pub const NORMAL_PEAK: Self = Self::new(NORMAL_PEAK.next_down(), NORMAL_PEAK.next_up());

    pub fn logistic(self) -> Self {
        let at = |x: f64| {
            let odds = Self::point(-x.abs()).exp();
            if x < 0.0 {
                (odds / (odds + 1.0)).min(0.5.into())
            } else {
                (odds + 1.0).recip()
            }
        };
        self.between_ends(at)
    }

    pub fn normcdf(self) -> Self {
        (-self * Self::ROOT_HALF).erfc() * 0.5
    }

    pub fn normpdf(self) -> Self {
        (self.powi(2) * -0.5).exp() * Self::NORMAL_PEAK
    }
}
