//! The operators on germs, by Taylor series with a Lagrange remainder.

use std::cmp::Ordering;
use std::sync::OnceLock;

use super::germ::{Germ, MAX_LOGS, Order, Term, UNIT};
use crate::expr::{
    Algebra, Binary, FUNCTIONS, Form, Graph, Node, Reading, Simplifier, Table, Test, Unary,
};
use crate::number::Interval;
use crate::tape::{Number, Tape};

/// The order of the remainder in a Taylor series.
const DEGREE: usize = 6;
/// Whole powers up to this are multiplied out, which needs no sign of the base.
const MAX_MULTIPLIED_OUT: f64 = 16.0;
/// Exponents below this in size are held exactly in fixed point.
const MAX_EXACT_EXPONENT: f64 = 1e5;
/// An inexact exponent is held to these, the second in fixed point. Both are past what a germ accepts, and
/// only keep the conversion from overflowing.
const LEAST_EXPONENT: f64 = -1e7;
const GREATEST_POWER: f64 = 1e26;
/// What vanishes faster than any power is enclosed by this one.
const FLAT: f64 = 12.0;

pub(super) type Coefficients = [Interval; DEGREE + 1];

/// `f⁽ᵏ⁾(x)/k!` for a smooth function, from its own derivative rule.
pub(crate) fn taylor_coefficients(op: Unary, x: Interval) -> Coefficients {
    static TAPES: [OnceLock<Tape>; FUNCTIONS.len()] = [const { OnceLock::new() }; FUNCTIONS.len()];
    if let Unary::Remainder(remainder) = op {
        let mut factorial = 1.0;
        return std::array::from_fn(|k| {
            factorial *= k.max(1) as f64;
            remainder.differentiated(k as u8).enclose(x) / factorial
        });
    }
    let Some(index) = FUNCTIONS.iter().position(|function| function.op == op) else {
        return [Interval::EMPTY; DEGREE + 1];
    };
    let tape = TAPES[index].get_or_init(|| {
        let mut graph = Graph::default();
        let window = graph.push(Node::Window);
        let mut coefficients = vec![graph.unary(op, window)];
        for k in 1..=DEGREE {
            let slope = graph.slope(coefficients[k - 1]);
            let divisor = graph.number(k as f64);
            let next = graph.div(slope, divisor);
            coefficients.push(Simplifier::exact(&mut graph, Form::Collected).simplify(next));
        }
        Tape::new(&graph, &coefficients)
    });
    tape.run::<_, Interval, _>(x, &[])
}

/// The `k`-th Taylor coefficient of `x^exponent`.
pub(crate) fn power_coefficient(x: Interval, exponent: Interval, k: usize) -> Interval {
    let binomial = (0..k).fold(Interval::ONE, |b, j| {
        b * (exponent - j as f64) / (j + 1) as f64
    });
    binomial * x.pow(exponent - k as f64)
}

/// `x` as a fixed-point power of `t`, if that is exact.
fn fixed_point(x: Interval) -> Option<i128> {
    let scaled = x.lo * UNIT as f64;
    (x.is_point() && scaled.fract() == 0.0 && x.lo.abs() < MAX_EXACT_EXPONENT)
        .then_some(scaled as i128)
}

impl Germ {
    /// The constant term and what vanishes at the anchor, if the germ is bounded.
    pub(super) fn split_constant(&self) -> Option<(Term, Self)> {
        let terms = self.0.as_deref()?;
        match terms.first() {
            Some(first) if first.order < Order::CONSTANT => None,
            Some(first) if first.order == Order::CONSTANT => {
                Some((*first, Self(Some(terms[1..].into()))))
            }
            _ => Some((
                Term {
                    order: Order::CONSTANT,
                    factor: Interval::ZERO,
                    fixed: true,
                },
                self.clone(),
            )),
        }
    }

    /// The leading term, and the germ divided by it, which starts with exactly 1.
    fn split_leading(&self) -> Option<(Term, Self)> {
        let (lead, rest) = self.0.as_ref()?.split_first()?;
        lead.factor
            .excludes_zero()
            .then(|| (*lead, Self::from(1.0).plus(&Self::divided(rest, lead))))
    }

    fn divided(terms: &[Term], by: &Term) -> Self {
        let quotient = |t: &Term| Term {
            order: t.order.over(by.order),
            factor: t.factor / by.factor,
            fixed: t.fixed && by.fixed,
        };
        Self::of(terms.iter().map(quotient).collect())
    }

    pub(super) fn compose(&self, coefficients: impl Fn(Interval) -> Coefficients) -> Option<Self> {
        let (centre, small) = self.split_constant()?;
        let at_centre = coefficients(centre.factor);
        let constant = |k: usize| Self::term(Order::CONSTANT, at_centre[k], centre.fixed);
        let reach = small.range();
        if reach.is_zero() {
            return Some(constant(0));
        }
        let across = coefficients(centre.factor + reach.hull(Interval::ZERO));
        let remainder = Self::term(
            Order::CONSTANT,
            across[DEGREE].partial_if(across[0].partial),
            false,
        );
        Some(
            (0..DEGREE)
                .rev()
                .fold(remainder, |sum, k| sum.times(&small).plus(&constant(k))),
        )
        .filter(|g| g.0.is_some())
    }

    pub(super) fn smooth(&self, op: Unary) -> Option<Self> {
        self.compose(|x| taylor_coefficients(op, x))
    }

    /// The power `exponent - lowered`.
    pub(super) fn power(&self, exponent: Interval, lowered: u8) -> Option<Self> {
        let e = exponent - f64::from(lowered);
        if e.is_point() && e.lo.fract() == 0.0 && (0.0..=MAX_MULTIPLIED_OUT).contains(&e.lo) {
            return self
                .0
                .as_ref()
                .map(|_| (0..e.lo as usize).fold(1.0.into(), |power, _| self.times(&power)));
        }
        if self.0.as_ref()?.is_empty() {
            return (e.lo > 0.0).then(|| self.clone());
        }
        let (lead, unit) = self.split_leading()?;
        let logs = e * f64::from(lead.order.logs);
        if !(logs.is_point() && logs.lo.fract() == 0.0 && logs.lo.abs() < f64::from(MAX_LOGS)) {
            return None;
        }
        let exact = match fixed_point(exponent) {
            Some(e) if lead.order.power % UNIT == 0 => {
                Some((e - i128::from(lowered) * UNIT) * (lead.order.power / UNIT))
            }
            _ => fixed_point(lead.order.exponent() * e),
        };
        // An exponent that is not exact is rounded down, at the price of a factor in (0, 1].
        let below = ((lead.order.exponent() * e).lo.max(LEAST_EXPONENT) * UNIT as f64)
            .floor()
            .min(GREATEST_POWER) as i128;
        let slack = if exact.is_some() {
            Interval::ONE
        } else {
            Interval::new(0.0, 1.0)
        };
        let order = Order {
            power: exact.unwrap_or(below),
            logs: logs.lo as i32,
        };
        let scale = Self::term(
            order,
            lead.factor.pow(e) * slack,
            lead.fixed && exact.is_some(),
        );
        Some(scale.times(&unit.compose(|x| std::array::from_fn(|k| power_coefficient(x, e, k)))?))
    }

    pub(super) fn ln(&self) -> Option<Self> {
        let (lead, unit) = self
            .split_leading()
            .filter(|(lead, _)| lead.order.logs == 0)?;
        // ln t = 1 − L
        let e = lead.order.exponent();
        let constant = Self::term(Order::CONSTANT, lead.factor.ln() + e, lead.fixed);
        Some(
            unit.smooth(Unary::Ln)?
                .plus(&constant)
                .plus(&Self::term(Order::LOG, -e, true)),
        )
    }

    pub(super) fn exp(&self) -> Option<Self> {
        if self.split_constant().is_some() {
            return self.smooth(Unary::Exp);
        }
        // exp(cL) = exp(c)·t⁻ᶜ
        let (lead, rest) = self.0.as_ref()?.split_first()?;
        if let Some(power) = fixed_point(-lead.factor).filter(|_| lead.order == Order::LOG) {
            let scale = Self::term(Order { power, logs: 0 }, lead.factor.exp(), true);
            return Some(scale.times(&Self(Some(rest.into())).exp()?));
        }
        self.exp_ceiling()
    }

    /// Encloses everything between 0 and the exponential of a germ that falls at least as fast as `-L`.
    pub(super) fn exp_ceiling(&self) -> Option<Self> {
        // exp(u) = exp(u + kL − k)·tᵏ. With k at half of the rate at which u falls, the first factor stays small.
        let k = (-self.range_over(Order::LOG).hi * 4.0)
            .floor()
            .min(FLAT * 8.0)
            / 8.0;
        let power = fixed_point(k.into()).filter(|&power| power > 0)?;
        let most = (self.plus(&Self::term(Order::LOG, k.into(), true)).range() - k)
            .exp()
            .hi;
        Some(Self::term(
            Order { power, logs: 0 },
            Interval::new(0.0, most.min(1.0)),
            false,
        ))
    }

    /// `tanh` or `erf` of an unbounded germ: within 2·exp(−2|x|), or exp(−x²), of ±1.
    pub(super) fn saturated(&self, op: Unary) -> Option<Self> {
        let sign = Self::from(f64::from(self.sign()? as i8));
        let size = self.times(&sign);
        let decay = match op {
            Unary::Erf => size.times(&size),
            Unary::Tanh => size.plus(&size),
            _ => return None,
        };
        let shortfall = decay.negated().exp_ceiling()?.times(&(-2.0).into());
        Some(sign.times(&shortfall.plus(&1.0.into())))
    }

    /// The last resort: one remainder, if the operator is smooth on all of the germ's range.
    fn or_range(result: Option<Self>, range: impl FnOnce() -> Interval) -> Self {
        result
            .filter(|germ| germ.0.is_some())
            .unwrap_or_else(|| Self::term(Order::CONSTANT, range(), false))
    }

    fn pick(difference: &Self, tie: bool, below: &Self, above: &Self) -> Self {
        match difference.sign() {
            None => Self::UNKNOWN,
            Some(sign) if sign == Ordering::Less || (tie && sign == Ordering::Equal) => {
                below.clone()
            }
            Some(_) => above.clone(),
        }
    }

    /// The range, marked as undefined if it reaches zero, where a power may have a kink.
    fn range_off_zero(&self) -> Interval {
        self.range().partial_if(self.sign().is_none())
    }
}

impl Number for Germ {
    fn constant(x: f64) -> Self {
        x.into()
    }

    fn pi() -> Self {
        Interval::PI.into()
    }

    fn unary(op: Unary, x: &Self) -> Self {
        let result = match op {
            Unary::Neg => return x.negated(),
            Unary::Floor | Unary::Ceil => return x.rounded(op),
            Unary::Snap => None,
            Unary::Abs => return Self::pick(x, false, &x.negated(), x),
            Unary::Sqrt => return Self::binary(Binary::Pow(0), x, &0.5.into()),
            Unary::Powi(n) => x.power(f64::from(n).into(), 0),
            Unary::Exp => x.exp(),
            Unary::Expm1 => x.smooth(op).or_else(|| Some(x.exp()?.plus(&(-1.0).into()))),
            Unary::Ln => x.ln(),
            Unary::Log1p => x.smooth(op).or_else(|| x.plus(&1.0.into()).ln()),
            Unary::Log10 => x
                .ln()
                .map(|ln| ln.times(&Interval::point(10.0).ln().recip().into())),
            Unary::Tanh | Unary::Erf => x.smooth(op).or_else(|| x.saturated(op)),
            Unary::Sin | Unary::Cos | Unary::Remainder(_) => x.smooth(op),
            Unary::Log2 => x
                .ln()
                .map(|ln| ln.times(&Interval::point(2.0).ln().recip().into())),
            Unary::Atan
            | Unary::Erfc
            | Unary::Logistic
            | Unary::NormCdf
            | Unary::NormPdf
            | Unary::Gamma
            | Unary::LnGamma
            | Unary::Factorial
            | Unary::Polygamma(_) => x.special(op),
        };
        Self::or_range(result, || op.enclose(x.range()))
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        let constant = |x: &Self| {
            x.split_constant()
                .filter(|(c, rest)| c.fixed && rest.range().is_zero())
                .map(|(c, _)| c.factor)
        };
        match op {
            Binary::Add => a.plus(b),
            Binary::Sub => a.plus(&b.negated()),
            Binary::Mul => a.times(b),
            // Dividing by the leading term, not multiplying by its reciprocal, keeps `d/d` exactly 1.
            Binary::Div => match (&a.0, b.split_leading()) {
                (Some(terms), Some((lead, unit))) => {
                    Self::divided(terms, &lead).times(&Self::unary(Unary::Powi(-1), &unit))
                }
                _ => Self::UNKNOWN,
            },
            Binary::Pow(n) => {
                let result = match constant(b) {
                    Some(exponent) => a.power(exponent, n),
                    None => a
                        .ln()
                        .and_then(|ln| ln.times(&b.plus(&(-f64::from(n)).into())).exp()),
                };
                Self::or_range(result, || op.enclose(a.range_off_zero(), b.range()))
            }
            Binary::Gamma(part) => {
                let result = constant(a).and_then(|shape| b.gamma_part(part, shape));
                Self::or_range(result, || op.enclose(a.range(), b.range_off_zero()))
            }
            Binary::Min => Self::pick(&a.plus(&b.negated()), false, a, b),
            Binary::Max => Self::pick(&a.plus(&b.negated()), false, b, a),
        }
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        x.read(table, reading)
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        Self::pick(&a.plus(&b.negated()), !test.strict, x, y)
    }
}
