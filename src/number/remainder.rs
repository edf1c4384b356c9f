//! What is left of `exp` or `log1p` after the first terms of its series, divided by the next power: (eˣ − 1)/x,
//! (eˣ − 1 − x)/x², ln(1 + x)/x, and their derivatives. Unlike those quotients, they are smooth at 0.
//!
//! With k terms taken off, the n-th derivative is ∫ (1 − t)ᵏ⁻¹·tⁿ·f⁽ᵏ⁺ⁿ⁾(tx) dt/(k − 1)! over [0, 1]. No derivative of
//! either function changes its sign, so each remainder has one sign and is monotone.

use std::ops::{Div, Mul, Sub};

use super::exact::Exact;
use super::interval::Interval;

/// A series is summed until its terms are below this share of the first.
const NEGLIGIBLE_TERM: f64 = 1e-18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expanded {
    Exp,
    Log1p,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Remainder {
    pub function: Expanded,
    /// k, from 1 up.
    pub terms: u8,
    /// n.
    pub derivative: u8,
}

impl Expanded {
    /// Up to this size of argument the series is used. Beyond it, the closed form loses few digits.
    fn series_reach(self) -> f64 {
        match self {
            Self::Exp => 1.0,
            Self::Log1p => 0.25,
        }
    }

    /// The coefficient of xʲ, for j from 1 up, is one over this.
    fn divisor(self, j: u8) -> f64 {
        match self {
            Self::Exp => factorial(j),
            Self::Log1p => -alternating(j) * f64::from(j),
        }
    }
}

impl Remainder {
    /// Beyond this, that of `exp` is taken to overflow.
    pub const LARGEST_EXPONENT: f64 = 700.0;

    /// (f(x) − f(0))/x.
    pub fn first(function: Expanded) -> Self {
        Self {
            function,
            terms: 1,
            derivative: 0,
        }
    }

    /// Its derivative of this order.
    pub fn differentiated(self, order: u8) -> Self {
        Self {
            derivative: self.derivative + order,
            ..self
        }
    }

    pub fn value(self, x: f64) -> f64 {
        if x.abs() <= self.function.series_reach() {
            let first = factorial(self.derivative) / self.first_divisor();
            return first * (1.0 + self.rest_of_series(x).mid());
        }
        match self.function {
            Expanded::Exp if x > Self::LARGEST_EXPONENT => f64::INFINITY,
            Expanded::Exp => {
                let power = pxfm::f_exp(x);
                self.closed_form(x, power - 1.0, |_, _| power)
            }
            Expanded::Log1p => self.closed_form(x, pxfm::f_log1p(x), log1p_derivative(1.0 + x)),
        }
    }

    pub fn enclose(self, x: Interval) -> Interval {
        let x = match self.function {
            Expanded::Exp => x,
            Expanded::Log1p => x.above(-1.0, true),
        };
        x.between_ends(|end| self.enclose_at(end))
    }

    /// The value with many digits. No derivative has one.
    pub fn exact<T: Exact>(self, x: &T) -> T {
        let one = T::from(1.0);
        let coefficient = |j: u8| one.over(&self.function.divisor(j).into());
        if self.derivative > 0 {
            return T::undecided();
        }
        if x.sign() == Some(std::cmp::Ordering::Equal) {
            return coefficient(self.terms);
        }
        let rise = match self.function {
            Expanded::Exp => x.exp().minus(&one),
            Expanded::Log1p => x.plus(&one).ln(),
        };
        (1..self.terms).fold(rise.over(x), |rest, j| rest.minus(&coefficient(j)).over(x))
    }

    fn first_divisor(self) -> f64 {
        self.function.divisor(self.terms + self.derivative)
    }

    /// Also at an infinite `x`, and at the pole of `log1p`.
    fn enclose_at(self, x: f64) -> Interval {
        let at_zero = Interval::point(factorial(self.derivative)) / self.first_divisor();
        // Its size rises with x for `exp`, and falls for `log1p`.
        let is_larger = (x > 0.0) == (self.function == Expanded::Exp);
        let limit = if is_larger {
            f64::INFINITY.copysign(at_zero.lo)
        } else {
            0.0
        };
        let between = at_zero.hull(limit.into());
        let point = Interval::point(x);
        between.narrowed(match self.function {
            _ if x == 0.0 => at_zero,
            function if x.abs() <= function.series_reach() => {
                at_zero * (self.rest_of_series(x) + 1.0)
            }
            Expanded::Exp if x > Self::LARGEST_EXPONENT => {
                self.enclose_at(Self::LARGEST_EXPONENT).hull(limit.into())
            }
            _ if x.is_infinite() => between,
            Expanded::Exp => {
                let power = point.exp();
                self.closed_form(point, power - 1.0, |_, _| power)
            }
            Expanded::Log1p if x == -1.0 => between,
            Expanded::Log1p => {
                self.closed_form(point, point.log1p(), log1p_derivative(point + 1.0))
            }
        })
    }

    /// Encloses the terms of the series after the first, as a share of that one.
    fn rest_of_series(self, x: f64) -> Interval {
        let n = f64::from(self.derivative);
        let k = f64::from(self.terms);
        let (mut sum, mut size, mut term, mut j) = (0.0, 0.0, 1.0, 0.0);
        loop {
            j += 1.0;
            let shrinks = match self.function {
                Expanded::Exp => 1.0,
                Expanded::Log1p => 1.0 - (j + n + k),
            };
            term *= x * ((j + n) * shrinks / (j * (j + n + k)));
            sum += term;
            size += term.abs();
            // No later term is more than this share of the one before it.
            let ratio = match self.function {
                Expanded::Exp => x.abs() / (j + 1.0),
                Expanded::Log1p => x.abs() * (j + n + 1.0) / (j + 1.0),
            };
            if term.abs() <= NEGLIGIBLE_TERM && ratio <= 0.5 {
                // Each term has three roundings more than the last, and adding it is a fourth.
                let rounding = 2.5 * j * f64::EPSILON * size + f64::MIN_POSITIVE;
                let error = rounding + 2.0 * term.abs();
                return Interval::new(-error, error) + sum;
            }
        }
    }

    /// By Leibniz's rule on x·Rₖ = Rₖ₋₁ − cₖ₋₁. `rise` is f(x) − f(0), and `next(order, last)` is the derivative of
    /// f that follows the `last` one.
    fn closed_form<T>(self, x: T, rise: T, next: impl Fn(u8, T) -> T) -> T
    where
        T: Copy + From<f64> + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
    {
        let mut derivatives = smallvec::SmallVec::<[T; 4]>::from_elem(rise, 1);
        for order in 1..=self.derivative {
            derivatives.push(next(order, derivatives[usize::from(order) - 1]));
        }
        for taken in 0..self.terms {
            let mut lower = match taken {
                0 => T::from(0.0),
                _ => T::from(1.0) / self.function.divisor(taken).into(),
            };
            for (order, derivative) in (1..).zip(&mut derivatives) {
                *derivative = (*derivative - lower) / x;
                lower = *derivative * f64::from(order).into();
            }
        }
        derivatives[usize::from(self.derivative)]
    }
}

/// The rule for the derivatives of ln(`base`).
fn log1p_derivative<T>(base: T) -> impl Fn(u8, T) -> T
where
    T: Copy + From<f64> + Mul<Output = T> + Div<Output = T>,
{
    move |order, last| match order {
        1 => T::from(1.0) / base,
        _ => last * (1.0 - f64::from(order)).into() / base,
    }
}

/// Exact up to 22!, which is past any order that is asked for.
fn factorial(n: u8) -> f64 {
    (1..=n).map(f64::from).product()
}

/// (−1)ⁿ.
fn alternating(n: u8) -> f64 {
    if n.is_multiple_of(2) { 1.0 } else { -1.0 }
}
