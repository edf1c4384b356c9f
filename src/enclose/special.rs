//! The special functions on germs, where a Taylor series does not reach: at a pole, at the start of the
//! gamma distribution, and for an unbounded argument.

use std::array::from_fn;
use std::cmp::Ordering;

use super::germ::{Germ, Order};
use super::series::Coefficients;
use crate::expr::{Binary, GammaPart, Unary};
use crate::number::{GammaDistribution, Interval};
use crate::tape::Number;

fn factorial(k: usize) -> Interval {
    Interval::point(k as f64 + 1.0).gamma()
}

/// (−1)ᵏ.
fn alternating(k: usize) -> f64 {
    if k.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The `k`-th Taylor coefficient of the lowered density, as the product of the series of a power and of e⁻ˣ.
fn density_coefficient(shape: Interval, lowered: u8, x: Interval, k: usize) -> Interval {
    let distribution = GammaDistribution::new(shape);
    let mut binomial = Interval::ONE;
    let mut sum = Interval::ZERO;
    for j in 0..=k {
        let lowered = lowered + j as u8;
        let of_exp = Interval::point(alternating(k - j)) / factorial(k - j);
        sum = sum + binomial * distribution.density(lowered, x) * of_exp;
        binomial = binomial * (shape - (f64::from(lowered) + 1.0)) / (j + 1) as f64;
    }
    sum
}

fn cdf_coefficients(shape: Interval, x: Interval) -> Coefficients {
    from_fn(|k| match k {
        0 => GammaDistribution::new(shape).cdf(x),
        _ => density_coefficient(shape, 0, x, k - 1) / k as f64,
    })
}

/// Those of ∫ uᵃ⁻¹·exp(−xu) du over [0, 1], which is P·Γ(a)/xᵃ. They are tight at x = 0.
fn cofactor_coefficients(shape: Interval, x: Interval) -> Coefficients {
    let decay = (-x.hull(Interval::ZERO)).exp();
    from_fn(|k| decay * alternating(k) / (factorial(k) * (shape + k as f64)))
}

impl Germ {
    fn scaled(&self, factor: impl Into<Interval>) -> Self {
        self.times(&factor.into().into())
    }

    fn plus_one(&self) -> Self {
        self.plus(&1.0.into())
    }

    fn inverse(&self) -> Self {
        Self::unary(Unary::Powi(-1), self)
    }

    /// One of the special functions, by its Taylor series or else by an identity.
    pub(super) fn special(&self, op: Unary) -> Option<Self> {
        let series = match op {
            Unary::Polygamma(order) => self.polygamma_series(order),
            _ => self.smooth(op),
        };
        series.or_else(|| self.by_identity(op))
    }

    fn polygamma_series(&self, order: u8) -> Option<Self> {
        self.compose(|x| from_fn(|k| x.polygamma(order + k as u8) / factorial(k)))
    }

    fn by_identity(&self, op: Unary) -> Option<Self> {
        let is_positive = || self.sign() == Some(Ordering::Greater);
        match op {
            Unary::Atan => {
                let right_angle = Interval::PI * (0.5 * f64::from(self.sign()? as i8));
                let shortfall = self.inverse().smooth(op)?;
                Some(shortfall.negated().plus(&right_angle.into()))
            }
            Unary::Erfc => Some(self.saturated(Unary::Erf)?.negated().plus_one()),
            Unary::Logistic if is_positive() => Some(self.negated().exp()?.plus_one().inverse()),
            Unary::Logistic => {
                let odds = self.exp()?;
                Some(odds.times(&odds.plus_one().inverse()))
            }
            Unary::NormCdf => {
                let erf = self.scaled(Interval::ROOT_HALF).saturated(Unary::Erf)?;
                Some(erf.plus_one().scaled(0.5))
            }
            Unary::NormPdf => {
                let bell = self.times(self).scaled(-0.5).exp()?;
                Some(bell.scaled(Interval::NORMAL_PEAK))
            }
            Unary::Factorial => self.plus_one().special(Unary::Gamma),
            // Γ(x) = Γ(x + 1)/x, and what follows from it, step away from the pole at 0.
            Unary::Gamma if is_positive() => {
                Some(self.plus_one().smooth(op)?.times(&self.inverse()))
            }
            Unary::LnGamma if is_positive() => {
                Some(self.plus_one().smooth(op)?.plus(&self.ln()?.negated()))
            }
            Unary::Polygamma(order) if is_positive() => {
                let residue = factorial(order.into()) * -alternating(order.into());
                let pole = Self::unary(Unary::Powi(-1 - i32::from(order)), self).scaled(residue);
                Some(self.plus_one().polygamma_series(order)?.plus(&pole))
            }
            _ => None,
        }
    }

    /// A function of the gamma distribution at this germ.
    pub(super) fn gamma_part(&self, part: GammaPart, shape: Interval) -> Option<Self> {
        let distribution = GammaDistribution::new(shape);
        let shape = distribution.shape()?;
        if self.sign()? == Ordering::Less {
            return None;
        }
        let centre = self.split_constant().map(|(centre, _)| centre.factor);
        let is_inside = centre.is_some_and(Interval::excludes_zero);
        let normalized = |x: Self| x.scaled((-shape.lgamma()).exp());
        match part {
            GammaPart::Cdf if is_inside => self.compose(|x| cdf_coefficients(shape, x)),
            GammaPart::Cdf if centre.is_some() => {
                let cofactor = self.compose(|x| cofactor_coefficients(shape, x))?;
                Some(normalized(self.power(shape, 0)?.times(&cofactor)))
            }
            // The Chernoff bound: 1 − P ≤ 2ᵃ·exp(−x/2).
            GammaPart::Cdf => {
                let decay = self.scaled(-0.5).exp_ceiling()?;
                Some(decay.scaled(-Interval::point(2.0).pow(shape)).plus_one())
            }
            GammaPart::Density(n) if is_inside => {
                self.compose(|x| from_fn(|k| density_coefficient(shape, n, x, k)))
            }
            GammaPart::Density(n) => {
                let decay = self.negated().exp()?;
                Some(normalized(self.power(shape, n + 1)?.times(&decay)))
            }
            GammaPart::ShapeSlope => {
                let cdf = self.gamma_part(GammaPart::Cdf, shape)?;
                let factor = Self::term(Order::CONSTANT, distribution.shape_slope_factor(), false);
                Some(Self::binary(Binary::Pow(0), &cdf, &0.5.into()).times(&factor))
            }
        }
    }
}
