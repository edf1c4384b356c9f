//! Composition rules: the signs of a formula's slope and curvature, from those of its parts.
//!
//! This is the chain rule with only signs kept, so there is no tolerance in it. A kink counts as
//! infinite curvature. The rules speak of the inside of the range; at its ends a formula without a
//! flipping `if` is continuous or is its limit.

use crate::enclose::{Derivative, Restriction, power_coefficient, taylor_coefficients};
use crate::expr::{Binary, GammaPart, Reading, Table, Test, Unary};
use crate::number::Interval;
use crate::tape::Number;

#[derive(Clone, Copy, Debug)]
struct Signs {
    /// Partial if the part may be undefined or jump, which ends the proof.
    value: Interval,
    /// Above zero inside the range, although `value` may reach down to it.
    positive: bool,
    slope: Interval,
    curvature: Interval,
}

/// The signs that the restriction's first or second derivative may take.
pub(super) fn signs(restriction: &Restriction<'_>, derivative: Derivative) -> Interval {
    let window = Signs {
        positive: restriction.range.lo >= 0.0,
        slope: Interval::NON_NEGATIVE,
        ..restriction.range.into()
    };
    let [found] = restriction.curve.value.run(window, &restriction.parameters);
    match derivative {
        _ if found.value.partial => Interval::ENTIRE,
        Derivative::Slope => found.slope,
        Derivative::Curvature => found.curvature,
    }
}

impl From<Interval> for Signs {
    fn from(value: Interval) -> Self {
        Self::new(value, false, Interval::ZERO, Interval::ZERO)
    }
}

impl Signs {
    fn new(value: Interval, positive: bool, slope: Interval, curvature: Interval) -> Self {
        Self {
            value,
            positive: positive || value.lo > 0.0,
            slope: slope.signs(),
            curvature: curvature.signs(),
        }
    }

    fn is_constant(&self) -> bool {
        self.slope.is_zero()
    }

    fn sign(&self) -> Interval {
        self.value.signs()
    }

    /// Applies a function with the given enclosures of its value and first two derivatives.
    fn through(&self, [value, first, second]: [Interval; 3], positive: bool) -> Self {
        let (first, second) = (first.signs(), second.signs());
        Self::new(
            value,
            positive,
            first * self.slope,
            first * self.curvature + second * self.slope.powi(2),
        )
    }

    /// `value` of a function whose only gap is at zero, which a positive argument never meets.
    fn off_zero(&self, value: Interval) -> Interval {
        if self.positive && self.value.hi > 0.0 {
            Interval {
                partial: self.value.partial,
                ..value
            }
        } else {
            value
        }
    }

    fn power(&self, exponent: Interval) -> Self {
        let [value, first, second] = [0, 1, 2].map(|k| power_coefficient(self.value, exponent, k));
        self.through(
            [
                self.off_zero(value).partial_if(exponent.partial),
                first,
                second,
            ],
            self.positive,
        )
    }

    fn max(&self, other: &Self) -> Self {
        let value = self.value.max(other.value);
        if self.value.lo >= other.value.hi || other.value.lo >= self.value.hi {
            return Self {
                value,
                ..if self.value.lo >= other.value.hi {
                    *self
                } else {
                    *other
                }
            };
        }
        let curvature = self
            .curvature
            .hull(other.curvature)
            .hull(Interval::NON_NEGATIVE);
        Self::new(
            value,
            self.positive || other.positive,
            self.slope.hull(other.slope),
            curvature,
        )
    }

    fn negated(&self) -> Self {
        Self::new(-self.value, false, -self.slope, -self.curvature)
    }
}

impl Number for Signs {
    fn constant(x: f64) -> Self {
        Interval::point(x).into()
    }

    fn pi() -> Self {
        Interval::PI.into()
    }

    fn unary(op: Unary, x: &Self) -> Self {
        let value = op.enclose(x.value);
        match op {
            _ if x.is_constant() => value.into(),
            Unary::Neg => x.negated(),
            Unary::Floor | Unary::Ceil => value.partial_if(!value.is_point()).into(),
            Unary::Abs => Self {
                value,
                ..x.max(&x.negated())
            },
            Unary::Sqrt => Self {
                value,
                ..x.power(0.5.into())
            },
            Unary::Powi(n) => x.power(f64::from(n).into()),
            _ => {
                let [_, first, second, ..] = taylor_coefficients(op, x.value);
                let value = if op.singular_at_zero() {
                    x.off_zero(value)
                } else {
                    value
                };
                // A strictly rising function lifts a positive argument above its value at zero.
                let lifted = x.positive
                    && first.lo > 0.0
                    && op.enclose(Interval::ZERO).lo >= 0.0
                    && x.value.lo == 0.0;
                x.through([value, first, second], lifted)
            }
        }
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        let value = op.enclose(a.value, b.value);
        match op {
            _ if a.is_constant() && b.is_constant() => value.into(),
            Binary::Add => {
                let positive = (a.positive || b.positive) && a.value.lo >= 0.0 && b.value.lo >= 0.0;
                Self::new(
                    value,
                    positive,
                    a.slope + b.slope,
                    a.curvature + b.curvature,
                )
            }
            Binary::Sub => Self::binary(Binary::Add, a, &b.negated()),
            Binary::Mul => {
                let curvature = a.curvature * b.sign() + a.slope * b.slope + a.sign() * b.curvature;
                Self::new(
                    value,
                    a.positive && b.positive,
                    a.slope * b.sign() + a.sign() * b.slope,
                    curvature,
                )
            }
            Binary::Div => {
                let quotient = Self::binary(Binary::Mul, a, &Self::unary(Unary::Powi(-1), b));
                Self {
                    value: quotient.value.narrowed(value),
                    ..quotient
                }
            }
            Binary::Pow(n) if b.is_constant() => a.power(b.value - f64::from(n)),
            Binary::Pow(n) => {
                let exponent = Self::binary(Binary::Sub, b, &Self::constant(n.into()));
                Self::unary(
                    Unary::Exp,
                    &Self::binary(Binary::Mul, &exponent, &Self::unary(Unary::Ln, a)),
                )
            }
            // The density is positive, and rises until x = a − 1.
            Binary::Gamma(GammaPart::Cdf) if a.is_constant() => {
                let to_mode = a.value - 1.0 - b.value;
                b.through([value, Interval::NON_NEGATIVE, to_mode], b.positive)
            }
            Binary::Gamma(_) => Interval::ENTIRE.partial_if(true).into(),
            Binary::Min => Self {
                positive: a.positive && b.positive,
                ..a.negated().max(&b.negated()).negated()
            },
            Binary::Max => a.max(b),
        }
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        let value = table.enclose(reading, x.value);
        match reading {
            _ if x.is_constant() => value.into(),
            Reading::Slope => value.partial_if(!table.knots_in(x.value).is_empty()).into(),
            Reading::Value => {
                let (slopes, kinks) = table.shape_within(x.value);
                x.through([value, slopes, kinks], false)
            }
        }
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        match test
            .decide(a.value, b.value)
            .filter(|_| !a.value.partial && !b.value.partial)
        {
            Some(holds) => *if holds { x } else { y },
            None => Interval::ENTIRE.partial_if(true).into(),
        }
    }
}
