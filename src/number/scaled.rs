//! Intervals with a binary exponent of their own, so that they neither overflow nor underflow.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Mul, Neg};

use super::interval::Interval;
use super::kernel::{EXPONENT_BIAS, FRACTION_BITS};

/// A mantissa within 2 to plus or minus this power is left as it is. Products of two stay in range.
const COMFORTABLE: i64 = 200;
/// A shift by this many bits takes any mantissa past the range of floats.
const FULL_SHIFT: i64 = 3_000;
/// It is made in steps of this many, so that each factor is a float.
const ONE_SHIFT: i64 = 1_000;
/// Past this exponent, a number overflows or underflows after all.
const MAX_EXPONENT: i64 = 1 << 40;
/// Levels of the continued fraction for erfc. From x = 3 on they give every digit.
const ERFC_LEVELS: u32 = 40;

const LN_TWO: Interval = Interval::new(LN_2, LN_2.next_up());

/// The values `mantissa`·2^`exponent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaled {
    mantissa: Interval,
    exponent: i64,
}

/// `x`·2^`bits`, rounded outward.
fn shifted(mut x: Interval, bits: i64) -> Interval {
    let mut left = bits.clamp(-FULL_SHIFT, FULL_SHIFT);
    while left != 0 {
        let step = left.clamp(-ONE_SHIFT, ONE_SHIFT);
        x = x * 2f64.powi(step as i32);
        left -= step;
    }
    x
}

impl From<Interval> for Scaled {
    fn from(x: Interval) -> Self {
        Self::new(x, 0)
    }
}

impl Scaled {
    /// The mantissa that these values have with another `exponent`.
    fn mantissa_at(self, exponent: i64) -> Interval {
        shifted(self.mantissa, self.exponent - exponent)
    }

    fn new(mantissa: Interval, exponent: i64) -> Self {
        if exponent.abs() > MAX_EXPONENT {
            return shifted(mantissa, exponent).into();
        }
        let finite_ends = [mantissa.lo, mantissa.hi]
            .into_iter()
            .filter(|end| end.is_finite());
        let size = finite_ends.map(f64::abs).fold(0.0, f64::max);
        let bits = if size > 0.0 {
            (size.to_bits() >> FRACTION_BITS) as i64 - i64::from(EXPONENT_BIAS)
        } else {
            0
        };
        if bits.abs() <= COMFORTABLE {
            return Self { mantissa, exponent };
        }
        Self {
            mantissa: shifted(mantissa, -bits),
            exponent: exponent + bits,
        }
    }

    /// The same values as a plain interval.
    pub fn interval(self) -> Interval {
        shifted(self.mantissa, self.exponent)
    }

    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    pub fn recip(self) -> Self {
        Self::new(self.mantissa.recip(), -self.exponent)
    }

    pub fn sqrt(self) -> Self {
        let odd_bit = self.exponent.rem_euclid(2);
        Self::new(
            shifted(self.mantissa, odd_bit).sqrt(),
            (self.exponent - odd_bit) / 2,
        )
    }

    pub fn powi(self, n: i32) -> Self {
        let base = if n % 2 == 0 { self.abs() } else { self };
        let mut power = Self::from(Interval::ONE.partial_if(self.mantissa.partial));
        for bit in (0..u32::BITS - n.unsigned_abs().leading_zeros()).rev() {
            power = power * power;
            if n.unsigned_abs() >> bit & 1 == 1 {
                power = power * base;
            }
        }
        if n < 0 { power.recip() } else { power }
    }

    pub fn exp(x: Interval) -> Self {
        let bits = (x.hi * LOG2_E).round();
        if !(COMFORTABLE as f64..MAX_EXPONENT as f64).contains(&bits.abs()) {
            return x.exp().into();
        }
        Self::new((x - LN_TWO * bits).exp(), bits as i64)
    }

    pub fn ln(self) -> Interval {
        self.mantissa.ln() + LN_TWO * self.exponent as f64
    }

    /// 1 − erf x for positive `x`, by Laplace's continued fraction. What is cut off from that is positive.
    pub fn erfc(x: Interval) -> Self {
        let mut fraction = Interval::new(x.lo, f64::INFINITY);
        for level in (1..=ERFC_LEVELS).rev() {
            fraction = x + Interval::point(0.5 * f64::from(level)) / fraction;
        }
        Self::exp(-x.powi(2)) * (Interval::PI.sqrt() * fraction).recip().into()
    }
}

impl Neg for Scaled {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

impl Add for Scaled {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let nonzero = [self, other]
            .into_iter()
            .filter(|term| !term.mantissa.is_zero());
        let exponent = nonzero.map(|term| term.exponent).max().unwrap_or(0);
        Self::new(
            self.mantissa_at(exponent) + other.mantissa_at(exponent),
            exponent,
        )
    }
}

impl Mul for Scaled {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}
