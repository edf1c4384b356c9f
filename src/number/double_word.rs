//! Double-word arithmetic with an error bound: the quick first try at rounding a formula once.
//!
//! It decides all but about one rounding in ten thousand, unless the formula cancels heavily or leaves the
//! range of floats. The common operations are inlined and call nothing, so a loop over them becomes vector code.

use std::cmp::Ordering;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::exact::Exact;
use super::kernel::{ROUNDER, two_to};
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
/// Terms of a series that are large enough to need double words,
const LONG_TERMS: usize = 6;
/// and those after them, which are summed in plain floats.
const FLOAT_TERMS: usize = 12;
/// A reduced argument of `exp` is at most ln(2)/2, and the square of a reduced angle at most (π/4)².
const REDUCED_EXPONENT: f64 = 0.35;
const REDUCED_SQUARE: f64 = 0.7;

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
const INVERSE_FACTORIALS: [DoubleWord; 2 * (LONG_TERMS + FLOAT_TERMS)] = {
    let mut table = [DoubleWord::from_fields([1.0, 0.0, 0.0]); _];
    table[2].head = 0.5;
    let mut k = 3;
    while k < table.len() {
        let (last, divisor) = (table[k - 1], k as f64);
        let head = last.head / divisor;
        let remainder = (-head).mul_add(divisor, last.head) + last.tail;
        // Each step rounds twice, at the scale of a tail.
        let radius = 2.0 * divisor * f64::EPSILON * f64::EPSILON * head;
        table[k] = DoubleWord::from_sum(head, remainder / divisor, radius);
        k += 1;
    }
    table
};

/// The series of the exponential, of the cosine, and of sin(angle)/angle. The last two are in x = −angle².
#[derive(Clone, Copy, PartialEq)]
enum Series {
    Exp,
    Cos,
    Sinc,
}

impl Series {
    #[inline(always)]
    fn coefficient(self, k: usize) -> DoubleWord {
        let table = &INVERSE_FACTORIALS;
        let [exp, cos, sinc] = [table[k], table[2 * k], table[2 * k + 1]];
        match self {
            Self::Exp => exp,
            Self::Cos => cos,
            Self::Sinc => sinc,
        }
    }

    /// The sum by Horner's rule, for a reduced argument.
    #[inline(always)]
    fn at(self, x: &DoubleWord) -> DoubleWord {
        let largest = match self {
            Self::Exp => REDUCED_EXPONENT,
            Self::Cos | Self::Sinc => REDUCED_SQUARE,
        };
        let is_reduced = x.head.abs() <= largest && x.radius <= f64::EPSILON;
        if !is_reduced {
            return DoubleWord::undecided();
        }
        let mut rest = 0.0;
        for k in (LONG_TERMS..LONG_TERMS + FLOAT_TERMS).rev() {
            rest = rest * x.head + self.coefficient(k).head;
        }
        // Each of these terms is under a twentieth of the last, so their rounding errors, the error of
        // `x` and the terms left out come to less than this together.
        let radius = 2.0 * f64::EPSILON * self.coefficient(LONG_TERMS).head;
        // Written out, since the compiler makes no vector code of a loop that has another inside.
        let sum = DoubleWord::from_fields([rest, 0.0, radius]);
        let sum = sum.times(x).plus(&self.coefficient(5));
        let sum = sum.times(x).plus(&self.coefficient(4));
        let sum = sum.times(x).plus(&self.coefficient(3));
        let sum = sum.times(x).plus(&self.coefficient(2));
        let sum = sum.times(x).plus(&self.coefficient(1));
        sum.times(x).plus(&self.coefficient(0))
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
    /// The head, the tail and the radius.
    #[inline(always)]
    pub const fn fields(self) -> [f64; 3] {
        [self.head, self.tail, self.radius]
    }

    #[inline(always)]
    pub const fn from_fields([head, tail, radius]: [f64; 3]) -> Self {
        Self { head, tail, radius }
    }

    #[inline(always)]
    const fn from_sum(a: f64, b: f64, radius: f64) -> Self {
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
    #[inline(always)]
    fn sine(&self, quarter_turns: u64) -> Self {
        if self.head.abs() > MAX_ANGLE {
            return Self::undecided();
        }
        let shifted = self.head * FRAC_2_PI + ROUNDER;
        let angle = self.minus(&HALF_PI.times(&(shifted - ROUNDER).into()));
        let x = angle.times(&angle).negated();
        let quadrant = shifted.to_bits().wrapping_add(quarter_turns) % 4;
        let (series, factor) = if quadrant.is_multiple_of(2) {
            (Series::Sinc, angle)
        } else {
            (Series::Cos, 1.0.into())
        };
        let value = series.at(&x).times(&factor);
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
    #[inline(always)]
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

    #[inline(always)]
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

    #[inline(always)]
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

    #[inline(always)]
    fn exp(&self) -> Self {
        if self.head.abs() > MAX_EXPONENT {
            return Self::undecided();
        }
        let shifted = self.head * LOG2_E + ROUNDER;
        let reduced = self.minus(&LN_TWO.times(&(shifted - ROUNDER).into()));
        Series::Exp.at(&reduced).times(&two_to(shifted).into())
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

    #[inline(always)]
    fn sin(&self) -> Self {
        self.sine(0)
    }

    #[inline(always)]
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

    #[inline(always)]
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
