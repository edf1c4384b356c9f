//! Intervals that contain every real value a formula takes, and know where it may have none.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::round::{add_down, add_up, div_down, div_up, mul_down, mul_up};

/// The enclosure of one value is noisy if it is wider than this share of that value.
const NOISE: f64 = 1e-10;

/// An enclosure of a formula's values at the points where it has one.
///
/// The values are finite reals; an infinite endpoint only means that there is no bound. NaN endpoints
/// mean that the formula has a value nowhere, so every test of a sign fails on them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lo: f64,
    pub hi: f64,
    /// The formula may have no value at some points.
    pub partial: bool,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const EMPTY: Self = Self {
        lo: f64::NAN,
        hi: f64::NAN,
        partial: true,
    };
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    pub const fn new(lo: f64, hi: f64) -> Self {
        Self {
            lo,
            hi,
            partial: false,
        }
    }

    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    pub fn partial_if(self, partial: bool) -> Self {
        Self {
            partial: self.partial | partial,
            ..self
        }
    }

    pub fn is_empty(self) -> bool {
        self.lo.is_nan()
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_zero(self) -> bool {
        self.lo == 0.0 && self.hi == 0.0
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    /// Defined everywhere, and bounded.
    pub fn is_regular(self) -> bool {
        !self.partial && self.is_bounded()
    }

    /// Whether this enclosure of one value has lost several digits to rounding, or all of them.
    pub fn is_noisy(self) -> bool {
        !self.is_regular() || self.width() > NOISE * self.lo.abs()
    }

    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    pub fn excludes_zero(self) -> bool {
        self.lo > 0.0 || self.hi < 0.0
    }

    /// Whether all values lie on one side of zero, zero included.
    pub fn has_sign(self) -> bool {
        self.lo >= 0.0 || self.hi <= 0.0
    }

    pub fn mid(self) -> f64 {
        if self.is_point() {
            self.lo
        } else {
            0.5 * self.lo + 0.5 * self.hi
        }
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The union, where an empty side adds only the knowledge that a value may be missing.
    pub fn hull(self, other: Self) -> Self {
        Self {
            lo: self.lo.min(other.lo),
            hi: self.hi.max(other.hi),
            partial: self.partial | other.partial,
        }
    }

    /// Tightens the bounds with a second enclosure of the same values, if that one is defined throughout.
    pub fn narrowed(self, other: Self) -> Self {
        if other.partial || self.is_empty() {
            return self;
        }
        Self {
            lo: self.lo.max(other.lo),
            hi: self.hi.min(other.hi),
            ..self
        }
    }

    /// What two enclosures of one formula show together. It has a value throughout if either says so.
    pub fn meet(self, other: Self) -> Self {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        if self.is_empty() || other.is_empty() || lo > hi {
            return Self::EMPTY;
        }
        Self {
            lo,
            hi,
            partial: self.partial && other.partial,
        }
    }

    /// Forgets everything but the signs that occur.
    pub fn signs(self) -> Self {
        let lo = if self.lo >= 0.0 {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let hi = if self.hi <= 0.0 { 0.0 } else { f64::INFINITY };
        Self::new(lo, hi)
    }

    pub fn abs(self) -> Self {
        self.max(-self).narrowed(Self::NON_NEGATIVE)
    }

    pub fn min(self, other: Self) -> Self {
        self.joined(other, self.lo.min(other.lo), self.hi.min(other.hi))
    }

    pub fn max(self, other: Self) -> Self {
        self.joined(other, self.lo.max(other.lo), self.hi.max(other.hi))
    }

    #[inline(always)]
    fn joined(self, other: Self, lo: f64, hi: f64) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self {
            lo,
            hi,
            partial: self.partial | other.partial,
        }
    }

    /// The product. Unlike `*` it is always inlined, so that a loop over it can become vector code.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let (a, b) = if self.has_sign() {
            (self, other)
        } else {
            (other, self)
        };
        let (a, b) = if a.hi <= 0.0 { (-a, -b) } else { (a, b) };
        let mut lo = mul_down(if b.lo >= 0.0 { a.lo } else { a.hi }, b.lo);
        let mut hi = mul_up(if b.hi >= 0.0 { a.hi } else { a.lo }, b.hi);
        // Only if both have both signs.
        if a.lo < 0.0 {
            lo = lo.min(mul_down(a.lo, b.hi));
            hi = hi.max(mul_up(a.lo, b.lo));
        }
        a.joined(b, lo, hi)
    }

    /// The quotient, inlined likewise.
    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        if divisor.contains(0.0) {
            self.times(divisor.recip_beside_pole())
        } else {
            self.over_nonzero(divisor)
        }
    }

    #[inline(always)]
    fn over_nonzero(self, b: Self) -> Self {
        let (a, b) = if b.hi < 0.0 { (-self, -b) } else { (self, b) };
        let lo = div_down(a.lo, if a.lo >= 0.0 { b.hi } else { b.lo });
        let hi = div_up(a.hi, if a.hi >= 0.0 { b.lo } else { b.hi });
        a.joined(b, lo, hi)
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        if self.contains(0.0) {
            self.recip_beside_pole()
        } else {
            Self::ONE.over_nonzero(self)
        }
    }

    /// Beside a pole the values grow without bound, so `1/[0, 0]` is unbounded rather than empty.
    #[inline(always)]
    fn recip_beside_pole(self) -> Self {
        let bounds = if self.lo == 0.0 && self.hi > 0.0 {
            Self::new(div_down(1.0, self.hi), f64::INFINITY)
        } else if self.hi == 0.0 && self.lo < 0.0 {
            Self::new(f64::NEG_INFINITY, -div_down(1.0, -self.lo))
        } else {
            Self::ENTIRE
        };
        bounds.partial_if(true)
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        let least = self.lo.max(-self.hi).max(0.0);
        let most = self.hi.max(-self.lo);
        self.joined(self, mul_down(least, least), mul_up(most, most))
    }

    pub fn powi(self, n: i32) -> Self {
        if self.is_empty() {
            return self;
        }
        if n < 0 {
            return self.powi(-n).recip();
        }
        let power = |x: f64, times: fn(f64, f64) -> f64| {
            let mut result = 1.0;
            let mut base = x;
            let mut rest = n;
            while rest > 0 {
                if rest & 1 == 1 {
                    result = times(result, base);
                }
                rest >>= 1;
                if rest > 0 {
                    base = times(base, base);
                }
            }
            result
        };
        let base = if n % 2 == 0 { self.abs() } else { self };
        let lo = if base.lo >= 0.0 {
            power(base.lo, mul_down)
        } else {
            -power(-base.lo, mul_up)
        };
        let hi = if base.hi >= 0.0 {
            power(base.hi, mul_up)
        } else {
            -power(-base.hi, mul_down)
        };
        Self {
            lo,
            hi,
            partial: self.partial,
        }
    }
}

impl From<f64> for Interval {
    fn from(x: f64) -> Self {
        Self::point(x)
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self {
            lo: -self.hi,
            hi: -self.lo,
            ..self
        }
    }
}

impl<T: Into<Self>> Add<T> for Interval {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: T) -> Self {
        let other = other.into();
        self.joined(
            other,
            add_down(self.lo, other.lo),
            add_up(self.hi, other.hi),
        )
    }
}

impl<T: Into<Self>> Sub<T> for Interval {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<Self>> Mul<T> for Interval {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        self.times(other.into())
    }
}

impl<T: Into<Self>> Div<T> for Interval {
    type Output = Self;
    fn div(self, other: T) -> Self {
        self.over(other.into())
    }
}
