//! Enclosures of the elementary functions.
//!
//! They rest on pxfm's `f_*` functions being within half a unit in the last place, so that one step
//! outward passes the true value. `pow` has no such bound there and is built from `exp` and `ln`.

use super::interval::Interval;
use super::round::sqrt_both;

/// Larger whole exponents go through `exp` and `ln`.
const MAX_WHOLE_EXPONENT: f64 = 1e6;

impl Interval {
    /// The image under an increasing `f` that passes exactly through `anchor` and stays in `range`.
    fn increasing(self, f: fn(f64) -> f64, anchor: (f64, f64), range: Self) -> Self {
        if self.is_empty() {
            return self;
        }
        let at_lo = f(self.lo);
        let at_hi = if self.is_point() { at_lo } else { f(self.hi) };
        let floor = if self.lo >= anchor.0 {
            anchor.1
        } else {
            range.lo
        };
        let ceiling = if self.hi <= anchor.0 {
            anchor.1
        } else {
            range.hi
        };
        Self {
            lo: at_lo.next_down().max(floor),
            hi: at_hi.next_up().min(ceiling),
            ..self
        }
    }

    /// The hull of the enclosures `at` the two ends, which is the image under a monotone function.
    pub(super) fn between_ends(self, at: impl Fn(f64) -> Self) -> Self {
        if self.is_empty() {
            return self;
        }
        let first = at(self.lo);
        let last = if self.is_point() { first } else { at(self.hi) };
        first.hull(last).partial_if(self.partial)
    }

    /// The part at or above `edge`. The edge itself is outside the domain if `open`.
    pub(super) fn above(self, edge: f64, open: bool) -> Self {
        if self.is_empty() || self.hi < edge {
            return Self::EMPTY;
        }
        Self {
            lo: self.lo.max(edge),
            ..self
        }
        .partial_if(self.lo < edge || (open && self.lo == edge))
    }

    pub fn exp(self) -> Self {
        self.increasing(pxfm::f_exp, (0.0, 1.0), Self::NON_NEGATIVE)
    }

    pub fn expm1(self) -> Self {
        self.increasing(pxfm::f_expm1, (0.0, 0.0), Self::new(-1.0, f64::INFINITY))
    }

    pub fn ln(self) -> Self {
        self.above(0.0, true)
            .increasing(pxfm::f_log, (1.0, 0.0), Self::ENTIRE)
    }

    pub fn log1p(self) -> Self {
        self.above(-1.0, true)
            .increasing(pxfm::f_log1p, (0.0, 0.0), Self::ENTIRE)
    }

    pub fn log10(self) -> Self {
        self.above(0.0, true)
            .increasing(pxfm::f_log10, (1.0, 0.0), Self::ENTIRE)
    }

    /// It is exact at a power of two.
    pub fn log2(self) -> Self {
        self.above(0.0, true).between_ends(|x| {
            let y = pxfm::f_log2(x);
            if x.is_normal() && x.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1 {
                Self::point(y)
            } else {
                Self::new(y.next_down(), y.next_up())
            }
        })
    }

    pub fn atan(self) -> Self {
        self.increasing(pxfm::f_atan, (0.0, 0.0), Self::ENTIRE)
    }

    pub fn erfc(self) -> Self {
        (-self).increasing(|x| pxfm::f_erfc(-x), (0.0, 1.0), Self::new(0.0, 2.0))
    }

    pub fn tanh(self) -> Self {
        self.increasing(pxfm::f_tanh, (0.0, 0.0), Self::new(-1.0, 1.0))
    }

    pub fn erf(self) -> Self {
        self.increasing(pxfm::f_erf, (0.0, 0.0), Self::new(-1.0, 1.0))
    }

    pub fn sqrt(self) -> Self {
        let x = self.above(0.0, false);
        Self {
            lo: sqrt_both(x.lo).0,
            hi: sqrt_both(x.hi).1,
            ..x
        }
    }

    pub fn sin(self) -> Self {
        self.wave(pxfm::f_sin, 0.5)
    }

    pub fn cos(self) -> Self {
        self.wave(pxfm::f_cos, 0.0)
    }

    /// The image under `f`, which has crests at `(first + 2k)π` and troughs halfway between.
    fn wave(self, f: fn(f64) -> f64, first: f64) -> Self {
        if self.is_empty() {
            return self;
        }
        let whole = Self {
            lo: -1.0,
            hi: 1.0,
            ..self
        };
        if !self.is_bounded() {
            return whole;
        }
        let at = |x: f64| {
            let y = f(x);
            if x == 0.0 {
                Self::point(y)
            } else {
                Self::new(y.next_down(), y.next_up())
            }
        };
        if self.is_point() {
            return whole.narrowed(at(self.lo));
        }
        let turns = (Self::new(self.lo, self.hi) / Self::PI - first) * 0.5;
        let holds_whole_number = |x: Self| x.lo.ceil() <= x.hi;
        let ends = at(self.lo).hull(at(self.hi));
        let lo = if holds_whole_number(turns - 0.5) {
            -1.0
        } else {
            ends.lo
        };
        let hi = if holds_whole_number(turns) {
            1.0
        } else {
            ends.hi
        };
        whole.narrowed(Self::new(lo, hi))
    }

    /// A negative base needs a whole exponent.
    pub fn pow(self, exponent: Self) -> Self {
        if self.is_empty() || exponent.is_empty() {
            return Self::EMPTY;
        }
        if exponent.is_point()
            && exponent.lo.fract() == 0.0
            && exponent.lo.abs() <= MAX_WHOLE_EXPONENT
        {
            return self.powi(exponent.lo as i32).partial_if(exponent.partial);
        }
        if self.lo < 0.0 && exponent.lo.ceil() <= exponent.hi {
            let size = self.abs().pow(exponent).hi;
            return Self::new(-size, size).partial_if(true);
        }
        let base = self.above(0.0, exponent.lo <= 0.0);
        if base.is_empty() {
            return base;
        }
        let bounds = match base.hi == 0.0 {
            true if exponent.lo > 0.0 => Self::ZERO,
            true => Self::NON_NEGATIVE,
            false => (base.ln() * exponent).exp(),
        };
        Self {
            partial: base.partial | exponent.partial,
            ..bounds
        }
    }
}
