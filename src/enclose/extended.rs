//! A second try at an enclosure, for a formula whose parts overflow or underflow while its value does not.
//!
//! Each part is held as an exact float plus a rest of unlimited range. So exp(x)/(1 + exp(x)) has a value at
//! x = 900, and 1 + erf(x) keeps its digits at x = −30, where erf x is −1 plus a rest of 1e-393.

use std::f64::consts::SQRT_2;

use crate::expr::{Binary, GammaPart, Reading, Table, Test, Unary};
use crate::number::{GammaDistribution, Interval, Scaled};
use crate::tape::{Number, Tape};

/// From here on, `erf`, `tanh` and their like are held by their distance from their limits.
const SATURATED: f64 = 3.0;
/// Up to here, `exp` is held by its distance from 1.
const SMALL: f64 = 0.1;
/// Plain intervals are as good as scaled ones between the inverse of this size and itself.
const ORDINARY: f64 = 1e100;

impl Tape {
    /// Encloses the first `N` outputs, in the extended range if plain intervals fail.
    pub fn enclose<P: Copy + Into<Interval>, const N: usize>(
        &self,
        windows: Interval,
        parameters: &[P],
    ) -> [Interval; N] {
        self.enclose_with(windows, parameters, N, |output| std::array::from_fn(output))
    }

    /// As [`Tape::run_with`] on intervals, in the extended range if one of the first `needed` outputs fails.
    pub fn enclose_with<P: Copy + Into<Interval>, R>(
        &self,
        windows: Interval,
        parameters: &[P],
        needed: usize,
        read: impl Fn(&dyn Fn(usize) -> Interval) -> R,
    ) -> R {
        let read_if_good = |output: &dyn Fn(usize) -> Interval| {
            let is_noisy = windows.is_point() && output(0).is_noisy();
            (!is_noisy && (0..needed).all(|k| output(k).is_regular())).then(|| read(output))
        };
        self.run_with(windows, |k| parameters[k].into(), read_if_good)
            .unwrap_or_else(|| {
                let name = |k: usize| Extended::from(parameters[k].into());
                self.run_with(windows.into(), name, |output| read(&|k| output(k).plain))
            })
    }
}

/// Two enclosures of the same values: `plain`, and `offset + rest`.
#[derive(Clone, Copy)]
struct Extended {
    plain: Interval,
    offset: f64,
    rest: Scaled,
}

impl From<Interval> for Extended {
    fn from(plain: Interval) -> Self {
        let (offset, rest) = split(plain);
        Self {
            plain,
            offset,
            rest,
        }
    }
}

/// An exact float is all offset, and anything else is all rest.
fn split(x: Interval) -> (f64, Scaled) {
    if x.is_point() && x.is_regular() {
        (x.lo, Interval::ZERO.into())
    } else {
        (0.0, x.into())
    }
}

fn scaled(x: f64) -> Scaled {
    Interval::point(x).into()
}

impl Extended {
    /// Narrows `plain` by what `offset + rest` shows.
    fn new(plain: Interval, offset: f64, rest: Scaled) -> Self {
        let plain = plain.meet(rest.interval() + offset);
        let is_ordinary =
            plain.is_regular() && (1.0 / ORDINARY..ORDINARY).contains(&plain.abs().hi);
        if offset == 0.0 && is_ordinary {
            plain.into()
        } else {
            Self {
                plain,
                offset,
                rest,
            }
        }
    }

    /// `of_offsets + rest`, where the first is the result of an operation on two offsets.
    fn from_parts(plain: Interval, of_offsets: Scaled, rest: Scaled) -> Self {
        match split(of_offsets.interval()) {
            (0.0, _) => Self::new(plain, 0.0, of_offsets + rest),
            (offset, _) => Self::new(plain, offset, rest),
        }
    }

    /// The same values, with a second plain enclosure.
    fn within(self, plain: Interval) -> Self {
        Self::new(plain, self.offset, self.rest)
    }

    fn whole(&self) -> Scaled {
        scaled(self.offset) + self.rest
    }

    fn ln(&self) -> Interval {
        let rest = self.rest.interval();
        if self.offset == 1.0 && rest.abs().hi < 1.0 {
            rest.log1p()
        } else {
            self.whole().ln()
        }
    }

    /// exp(x) − 1 for a small `x`. It is x times a value that exp takes between 0 and x.
    fn small_expm1(&self) -> Scaled {
        if self.plain.abs().hi > 1.0 / ORDINARY {
            return self.plain.expm1().into();
        }
        self.whole() * self.plain.hull(Interval::ZERO).exp().into()
    }
}

impl Number for Extended {
    fn constant(x: f64) -> Self {
        Interval::point(x).into()
    }

    fn pi() -> Self {
        Interval::PI.into()
    }

    fn unary(op: Unary, x: &Self) -> Self {
        let plain = op.enclose(x.plain);
        let size = x.plain.abs();
        let sign = x.plain.lo.signum();
        let (offset, rest) = match op {
            Unary::Neg => (-x.offset, -x.rest),
            Unary::Abs => (0.0, x.whole().abs()),
            Unary::Sqrt => (0.0, x.whole().sqrt()),
            Unary::Powi(n) => (0.0, x.whole().powi(n)),
            Unary::Exp if size.hi <= SMALL => (1.0, x.small_expm1()),
            Unary::Exp => (0.0, Scaled::exp(x.plain)),
            Unary::Expm1 if size.hi <= SMALL => (0.0, x.small_expm1()),
            Unary::Expm1 => (-1.0, Scaled::exp(x.plain)),
            Unary::Ln => (0.0, x.ln().into()),
            Unary::Log10 => (0.0, (x.ln() / Interval::point(10.0).ln()).into()),
            Unary::Log1p => (
                0.0,
                Self::binary(Binary::Add, x, &Self::constant(1.0))
                    .ln()
                    .into(),
            ),
            Unary::Erf if size.lo >= SATURATED => (sign, Scaled::erfc(size) * scaled(-sign)),
            Unary::Tanh if size.lo >= SATURATED => (
                sign,
                (Scaled::exp(size * 2.0) + scaled(1.0)).recip() * scaled(-2.0 * sign),
            ),
            Unary::Log2 => (0.0, (x.ln() / Interval::point(2.0).ln()).into()),
            Unary::Erfc if size.lo >= SATURATED => (1.0 - sign, Scaled::erfc(size) * scaled(sign)),
            Unary::NormCdf if size.lo >= SATURATED * SQRT_2 => {
                let twice_tail = Scaled::erfc(size * Interval::ROOT_HALF);
                (sign.max(0.0), twice_tail * scaled(-0.5 * sign))
            }
            Unary::Logistic if size.lo >= SATURATED => {
                let tail = (Scaled::exp(size) + scaled(1.0)).recip();
                (sign.max(0.0), tail * scaled(-sign))
            }
            Unary::NormPdf => {
                let bell = Scaled::exp(size.powi(2) * -0.5);
                (0.0, bell * Interval::NORMAL_PEAK.into())
            }
            Unary::Gamma if !plain.is_bounded() => (0.0, Scaled::exp(x.plain.lgamma())),
            Unary::Factorial if !plain.is_bounded() => (0.0, Scaled::exp((x.plain + 1.0).lgamma())),
            _ => return plain.into(),
        };
        Self::new(plain, offset, rest)
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        let plain = op.enclose(a.plain, b.plain);
        match op {
            Binary::Add => {
                Self::from_parts(plain, scaled(a.offset) + scaled(b.offset), a.rest + b.rest)
            }
            Binary::Sub => Self::binary(Binary::Add, a, &Self::unary(Unary::Neg, b)),
            Binary::Mul => {
                let rest = scaled(a.offset) * b.rest + a.rest * b.whole();
                Self::from_parts(plain, scaled(a.offset) * scaled(b.offset), rest)
            }
            Binary::Div => {
                let inverse = b.whole().recip();
                Self::from_parts(plain, scaled(a.offset) * inverse, a.rest * inverse)
            }
            Binary::Pow(n) if a.ln().is_regular() => {
                Self::unary(Unary::Exp, &(a.ln() * (b.plain - f64::from(n))).into()).within(plain)
            }
            Binary::Pow(_) => plain.into(),
            Binary::Gamma(GammaPart::Cdf) => GammaDistribution::new(a.plain)
                .cdf_by_tail(b.plain)
                .map_or(plain.into(), |(limit, tail)| Self::new(plain, limit, tail)),
            Binary::Gamma(GammaPart::Density(n)) => {
                let ln = GammaDistribution::new(a.plain).ln_density(n, b.plain);
                Self::new(plain, 0.0, Scaled::exp(ln))
            }
            Binary::Gamma(GammaPart::ShapeSlope) => plain.into(),
            Binary::Min => Self::choice(Test::LESS, [a, b, a, b]).within(plain),
            Binary::Max => Self::choice(Test::LESS, [a, b, b, a]).within(plain),
        }
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        table.enclose(reading, x.plain).into()
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        match test
            .decide(a.plain, b.plain)
            .filter(|_| !a.plain.partial && !b.plain.partial)
        {
            Some(true) => *x,
            Some(false) => *y,
            None => test.enclose(a.plain, b.plain, x.plain, y.plain).into(),
        }
    }
}
