//! Intervals with ends of many digits and no limit on their size, on dashu's correctly rounded functions.

use std::cmp::Ordering;

use dashu_float::round::Round;
use dashu_float::round::mode::{Down, Up};
use dashu_float::{Context, FBig, FpResult, Repr};

use super::exact::Exact;

type End = Repr<2>;

/// These digits reach from the largest float to well below the smallest. With them, a choice between two
/// numbers that cannot be told apart may go either way.
pub(crate) const MOST_BITS: usize = 2_560;
/// A number beyond 2 to this power, or below its inverse, is left undecided.
const MAX_EXPONENT: isize = 1 << 30;
/// `exp` of anything larger is past that.
const MAX_LOGARITHM: f64 = 7e8;

#[derive(Clone, Debug)]
pub(crate) enum Precise<const BITS: usize> {
    Between {
        lo: End,
        hi: End,
    },
    /// An infinity, which behaves as a float's does, or NaN for undecided.
    NotFinite(f64),
}

fn end<R: Round>(result: FpResult<FBig<R, 2>>) -> Option<End> {
    Some(result.ok()?.value().into_repr()).filter(End::is_finite)
}

fn nearest_float(x: &End) -> f64 {
    x.to_f64().value()
}

fn sign_of(x: &End) -> Ordering {
    x.significand().cmp(&0.into())
}

impl<const BITS: usize> From<f64> for Precise<BITS> {
    fn from(x: f64) -> Self {
        match End::try_from(x + 0.0) {
            Ok(end) if x.is_finite() => Self::Between {
                lo: end.clone(),
                hi: end,
            },
            _ => Self::NotFinite(x),
        }
    }
}

impl<const BITS: usize> Precise<BITS> {
    const DOWN: Context<Down> = Context::new(BITS);
    const UP: Context<Up> = Context::new(BITS);

    fn between(lo: Option<End>, hi: Option<End>) -> Self {
        let (Some(lo), Some(hi)) = (lo, hi) else {
            return Self::undecided();
        };
        let exponent = lo.exponent().max(hi.exponent());
        let found = Self::Between { lo, hi };
        if exponent.abs() > MAX_EXPONENT {
            Self::undecided()
        } else {
            found
        }
    }

    fn sure_sign(&self) -> Option<Ordering> {
        match self {
            Self::Between { lo, hi } => Some(sign_of(lo)).filter(|&sign| sign == sign_of(hi)),
            Self::NotFinite(x) => x.partial_cmp(&0.0),
        }
    }

    /// Whether `x` is lost in a sum with 1. Rounding exp, sin or cos of it correctly would take as many
    /// digits as its exponent is large, which may be a billion.
    fn is_tiny(x: &End) -> bool {
        sign_of(x) != Ordering::Equal && x.exponent() + (x.digits() as isize) < -(BITS as isize)
    }

    /// A wider enclosure, whose ends are not tiny.
    fn without_tiny_ends(&self) -> Self {
        let Self::Between { lo, hi } = self else {
            return self.clone();
        };
        let outward = |end: &End, direction: Ordering| match sign_of(end) {
            _ if !Self::is_tiny(end) => end.clone(),
            sign if sign == direction => End::new((direction as i8).into(), -(BITS as isize)),
            _ => End::zero(),
        };
        Self::Between {
            lo: outward(lo, Ordering::Less),
            hi: outward(hi, Ordering::Greater),
        }
    }

    /// The image under an increasing function, given rounded down, rounded up and on floats.
    fn increasing(
        &self,
        down: impl Fn(&End) -> Option<End>,
        up: impl Fn(&End) -> Option<End>,
        float: fn(f64) -> f64,
    ) -> Self {
        match self {
            Self::Between { lo, hi } => Self::between(down(lo), up(hi)),
            Self::NotFinite(x) => float(*x).into(),
        }
    }

    /// The image under a product or a quotient, whose extremes are at the corners.
    fn by_corners(
        &self,
        other: &Self,
        down: impl Fn(&End, &End) -> Option<End>,
        up: impl Fn(&End, &End) -> Option<End>,
    ) -> Option<Self> {
        let (Self::Between { lo: a, hi: b }, Self::Between { lo: c, hi: d }) = (self, other) else {
            return None;
        };
        let corners = [(a, c), (a, d), (b, c), (b, d)];
        let lows: Option<Vec<End>> = corners.iter().map(|(x, y)| down(x, y)).collect();
        let highs: Option<Vec<End>> = corners.iter().map(|(x, y)| up(x, y)).collect();
        Some(Self::between(
            lows?.into_iter().min(),
            highs?.into_iter().max(),
        ))
    }

    /// The image under `sin` or `cos`, which change by no more than their argument does.
    fn wave(&self, down: impl Fn(&End) -> Option<End>, up: impl Fn(&End) -> Option<End>) -> Self {
        match self {
            Self::Between { lo, hi } if self.estimate().is_finite() => {
                let width = Self::between(end(Self::DOWN.sub(hi, lo)), end(Self::UP.sub(hi, lo)));
                Self::between(down(lo), up(lo)).widened(&width)
            }
            _ => Self::undecided(),
        }
    }
}

impl<const BITS: usize> Exact for Precise<BITS> {
    const BITS: usize = BITS;

    fn undecided() -> Self {
        Self::NotFinite(f64::NAN)
    }

    fn pi() -> Self {
        Self::between(end(Ok(Self::DOWN.pi(None))), end(Ok(Self::UP.pi(None))))
    }

    fn negated(&self) -> Self {
        match self {
            Self::Between { lo, hi } => Self::Between {
                lo: -hi.clone(),
                hi: -lo.clone(),
            },
            Self::NotFinite(x) => Self::NotFinite(-x),
        }
    }

    fn plus(&self, other: &Self) -> Self {
        let (Self::Between { lo: a, hi: b }, Self::Between { lo: c, hi: d }) = (self, other) else {
            return (self.estimate() + other.estimate()).into();
        };
        Self::between(end(Self::DOWN.add(a, c)), end(Self::UP.add(b, d)))
    }

    fn times(&self, other: &Self) -> Self {
        self.by_corners(
            other,
            |x, y| end(Self::DOWN.mul(x, y)),
            |x, y| end(Self::UP.mul(x, y)),
        )
        .unwrap_or_else(|| (self.estimate() * other.estimate()).into())
    }

    fn over(&self, other: &Self) -> Self {
        let quotient = match other.sure_sign() {
            None => return Self::undecided(),
            Some(Ordering::Equal) => None,
            Some(_) => self.by_corners(
                other,
                |x, y| end(Self::DOWN.div(x, y)),
                |x, y| end(Self::UP.div(x, y)),
            ),
        };
        quotient.unwrap_or_else(|| (self.estimate() / other.estimate()).into())
    }

    fn sqrt(&self) -> Self {
        self.increasing(
            |x| end(Self::DOWN.sqrt(x)),
            |x| end(Self::UP.sqrt(x)),
            f64::sqrt,
        )
    }

    fn exp(&self) -> Self {
        if self.estimate().abs() > MAX_LOGARITHM {
            return match self.rounded() {
                Some(..0.0) => Self::between(
                    Some(End::zero()),
                    Some(End::new(1.into(), -MAX_EXPONENT / 2)),
                ),
                _ if self.is_infinite() => self.clone(),
                _ => Self::undecided(),
            };
        }
        self.without_tiny_ends().increasing(
            |x| end(Self::DOWN.exp(x, None)),
            |x| end(Self::UP.exp(x, None)),
            f64::exp,
        )
    }

    fn ln(&self) -> Self {
        if self.sure_sign() == Some(Ordering::Equal) {
            return f64::NEG_INFINITY.into();
        }
        self.increasing(
            |x| end(Self::DOWN.ln(x, None)),
            |x| end(Self::UP.ln(x, None)),
            f64::ln,
        )
    }

    fn sin(&self) -> Self {
        if matches!(self, Self::Between { lo, hi } if Self::is_tiny(lo) && Self::is_tiny(hi)) {
            return self.widened(&self.times(self));
        }
        self.without_tiny_ends().wave(
            |x| end(Self::DOWN.sin(x, None)),
            |x| end(Self::UP.sin(x, None)),
        )
    }

    fn cos(&self) -> Self {
        self.without_tiny_ends().wave(
            |x| end(Self::DOWN.cos(x, None)),
            |x| end(Self::UP.cos(x, None)),
        )
    }

    fn widened(&self, error: &Self) -> Self {
        let (
            Self::Between { lo, hi },
            Self::Between {
                lo: least,
                hi: most,
            },
        ) = (self, error)
        else {
            return Self::undecided();
        };
        let size = most.clone().max(-least.clone());
        Self::between(end(Self::DOWN.sub(lo, &size)), end(Self::UP.add(hi, &size)))
    }

    fn sign(&self) -> Option<Ordering> {
        let is_negligible = BITS >= MOST_BITS && self.estimate() == 0.0;
        self.sure_sign()
            .or(is_negligible.then_some(Ordering::Equal))
    }

    fn rounded(&self) -> Option<f64> {
        let (lo, hi) = match self {
            Self::Between { lo, hi } => (nearest_float(lo), nearest_float(hi)),
            Self::NotFinite(x) => (*x, *x),
        };
        // What cannot be told from the middle between two floats may go to either.
        let is_tie = BITS >= MOST_BITS && lo.next_up() == hi;
        (lo == hi || is_tie).then_some(lo + 0.0)
    }

    fn is_infinite(&self) -> bool {
        matches!(self, Self::NotFinite(x) if x.is_infinite())
    }

    fn estimate(&self) -> f64 {
        match self {
            Self::Between { lo, hi } => {
                let (lo, hi) = (nearest_float(lo), nearest_float(hi));
                if lo.abs() > hi.abs() { lo } else { hi }
            }
            Self::NotFinite(x) => *x,
        }
    }
}
