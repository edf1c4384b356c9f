//! Double-word arithmetic with an error bound: the quick first try at rounding a formula once.
//!
//! It decides all but about one rounding in ten thousand, unless the formula cancels heavily or leaves the
//! range of floats.

use std::cmp::Ordering;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};
use std::sync::LazyLock;

use super::exact::Exact;
use super::round::{TINY, two_sum};

/// The real number within `radius` of `head + tail`, where `head` is the float nearest to that sum.
/// A NaN anywhere means that it is undecided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleWord {
    head: f64,
    tail: f64,
    radius: f64,
}

/// The radius is itself computed in floats. This factor covers the rounding of any number of steps.
const RADIUS_SAFETY: f64 = 1.001;
/// `exp` of anything larger would leave the range in which products are exact.
const MAX_EXPONENT: f64 = 600.0;
/// Past this, reducing an angle loses too many digits.
const MAX_ANGLE: f64 = 1e12;
/// Terms of a series that are summed in plain floats, after those in double words.
const FLOAT_TERMS: usize = 13;

const LN_TWO: DoubleWord = DoubleWord {
    head: LN_2,
    tail: 2.319_046_813_846_299_6e-17,
    radius: 1e-32,
};
const HALF_PI: DoubleWord = DoubleWord {
    head: FRAC_PI_2,
    tail: 6.123_233_995_736_766e-17,
    radius: 1e-32,
};

/// 1/0!, 1/1!, 1/2!, …
static INVERSE_FACTORIALS: LazyLock<[DoubleWord; 36]> = LazyLock::new(|| {
    let mut inverse = DoubleWord::from(1.0);
    std::array::from_fn(|k| {
        inverse = inverse.over(&(k.max(1) as f64).into());
        inverse
    })
});

/// The series Σ xᵏ/(first + stride·k)!.
struct Series {
    first: usize,
    stride: usize,
    /// The terms that are large enough to need double words.
    long_terms: usize,
}

impl Series {
    const EXP: Self = Self {
        first: 0,
        stride: 1,
        long_terms: 6,
    };
    /// In x = −angle².
    const COS: Self = Self {
        first: 0,
        stride: 2,
        long_terms: 5,
    };
    /// sin(angle)/angle, in x = −angle².
    const SINC: Self = Self {
        first: 1,
        stride: 2,
        long_terms: 4,
    };

    /// The sum by Horner's rule, for a reduced argument.
    fn at(&self, x: &DoubleWord) -> DoubleWord {
        let is_reduced = x.head.abs() <= 0.35 * self.stride as f64 && x.radius <= f64::EPSILON;
        if !is_reduced {
            return DoubleWord::undecided();
        }
        let table = &*INVERSE_FACTORIALS;
        let coefficient = |k: usize| &table[self.first + self.stride * k];
        let short_terms = (self.long_terms..self.long_terms + FLOAT_TERMS).rev();
        let rest = short_terms.fold(0.0, |sum, k| sum * x.head + coefficient(k).head);
        // Each of these terms is under a twentieth of the last, so their rounding errors, the error of
        // `x` and the terms left out come to less than this together.
        let radius = 2.0 * f64::EPSILON * coefficient(self.long_terms).head;
        let rest = DoubleWord {
            radius,
            ..rest.into()
        };
        (0..self.long_terms)
            .rev()
            .fold(rest, |sum, k| sum.times(x).plus(coefficient(k)))
    }
}

impl From<f64> for DoubleWord {
    fn from(head: f64) -> Self {
        Self {
            head,
            tail: 0.0,
            radius: 0.0,
        }
    }
}

impl DoubleWord {
    fn from_sum(a: f64, b: f64, radius: f64) -> Self {
        let (head, tail) = two_sum(a, b);
        Self { head, tail, radius }
    }

    /// How far the number can be from `head`.
    fn deviation(&self) -> f64 {
        self.tail.abs() + self.radius
    }

    fn magnitude(&self) -> f64 {
        self.head.abs() + self.deviation()
    }

    /// The sine of the angle plus some quarter turns.
    fn sine(&self, quarter_turns: i64) -> Self {
        if self.head.abs() > MAX_ANGLE {
            return Self::undecided();
        }
        let quarters = (self.head * FRAC_2_PI).round();
        let angle = self.minus(&HALF_PI.times(&quarters.into()));
        let x = angle.times(&angle).negated();
        let quadrant = (quarters as i64 + quarter_turns).rem_euclid(4);
        let value = if quadrant % 2 == 0 {
            Series::SINC.at(&x).times(&angle)
        } else {
            Series::COS.at(&x)
        };
        if quadrant < 2 { value } else { value.negated() }
    }
}

impl Exact for DoubleWord {
    const BITS: usize = 106;

    fn undecided() -> Self {
        f64::NAN.into()
    }

    fn pi() -> Self {
        HALF_PI.plus(&HALF_PI)
    }

    fn negated(&self) -> Self {
        Self {
            head: -self.head,
            tail: -self.tail,
            radius: self.radius,
        }
    }

    /// Only errors that really occur are counted, so that an exact tie between two floats stays decided.
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let (head, carry) = two_sum(self.head, other.head);
        let (tails, first_error) = two_sum(self.tail, other.tail);
        let (tail, second_error) = two_sum(carry, tails);
        Self::from_sum(
            head,
            tail,
            self.radius + other.radius + first_error.abs() + second_error.abs(),
        )
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let head = self.head * other.head;
        let carry = self.head.mul_add(other.head, -head);
        let (left, right) = (self.head * other.tail, self.tail * other.head);
        let (tail, error) = two_sum(carry, left + right);
        let rounding = 2.0 * f64::EPSILON * (left.abs() + right.abs()) + error.abs();
        let inherited = self.radius * other.magnitude() + other.radius * self.magnitude();
        let is_zero = self.magnitude() == 0.0 || other.magnitude() == 0.0;
        let underflow = if head.abs() < TINY && !is_zero {
            f64::MIN_POSITIVE
        } else {
            0.0
        };
        Self::from_sum(head, tail, rounding + inherited + underflow)
    }

    fn over(&self, other: &Self) -> Self {
        let least_divisor = other.head.abs() - RADIUS_SAFETY * other.deviation();
        let head = self.head / other.head;
        let underflows = head.abs() < TINY && self.magnitude() != 0.0;
        if least_divisor < 0.5 * other.head.abs() || underflows {
            return Self::undecided();
        }
        let remainder = self.minus(&other.times(&head.into()));
        let tail = remainder.head / other.head;
        let inherited = (remainder.deviation() + tail.abs() * other.deviation()) / least_divisor;
        Self::from_sum(head, tail, inherited + f64::EPSILON * tail.abs())
    }

    /// One Newton step d from the float's root s leaves an error below d²/s.
    fn sqrt(&self) -> Self {
        match self.sign() {
            Some(Ordering::Equal) => *self,
            Some(Ordering::Greater) => {
                let root = Self::from(self.head.sqrt());
                let step = self.minus(&root.times(&root)).over(&root.plus(&root));
                root.plus(&step)
                    .widened(&(step.magnitude() * (step.magnitude() / root.head)).into())
            }
            _ => Self::undecided(),
        }
    }

    fn exp(&self) -> Self {
        if self.head.abs() > MAX_EXPONENT {
            return Self::undecided();
        }
        let doublings = (self.head * LOG2_E).round();
        let reduced = self.minus(&LN_TWO.times(&doublings.into()));
        Series::EXP
            .at(&reduced)
            .times(&2f64.powi(doublings as i32).into())
    }

    /// With y the float's logarithm and t = x·exp(−y) − 1, ln x = y + ln(1 + t), within t² of y + t.
    fn ln(&self) -> Self {
        if self.sign() != Some(Ordering::Greater) {
            return Self::undecided();
        }
        let guess = Self::from(pxfm::f_log(self.head));
        let step = self.times(&guess.negated().exp()).minus(&1.0.into());
        guess.plus(&step).widened(&step.magnitude().powi(2).into())
    }

    fn sin(&self) -> Self {
        self.sine(0)
    }

    fn cos(&self) -> Self {
        self.sine(1)
    }

    fn widened(&self, error: &Self) -> Self {
        Self {
            radius: self.radius + error.magnitude(),
            ..*self
        }
    }

    /// It is given only if the number is within half of `head`, which `sqrt` and `ln` rely on.
    fn sign(&self) -> Option<Ordering> {
        let is_clear = 2.0 * RADIUS_SAFETY * self.deviation() <= self.head.abs();
        self.head.partial_cmp(&0.0).filter(|_| is_clear)
    }

    fn rounded(&self) -> Option<f64> {
        // The second term keeps a tiny radius from being lost when it is added to the tail.
        let radius = match self.radius {
            0.0 => 0.0,
            radius => RADIUS_SAFETY * radius + f64::EPSILON * self.tail.abs(),
        };
        let is_decided = [-radius, radius]
            .iter()
            .all(|error| self.head + (self.tail + error) == self.head);
        is_decided.then_some(self.head)
    }

    fn is_infinite(&self) -> bool {
        self.head.is_infinite()
    }

    fn estimate(&self) -> f64 {
        self.head
    }
}
