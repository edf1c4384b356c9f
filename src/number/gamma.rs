//! The gamma function of a positive argument, its logarithm and the derivatives of that.
//!
//! pxfm documents `f_tgamma`, `f_lgamma` and `f_digamma` to half a unit in the last place. The higher
//! derivatives have no such bound there, and are summed with a remainder.

use super::interval::Interval;

/// The Bernoulli numbers B₂, B₄, … as fractions. In a sum, the last one only bounds the remainder.
pub(super) const BERNOULLI: [(f64, f64); 11] = [
    (1.0, 6.0),
    (-1.0, 30.0),
    (1.0, 42.0),
    (-1.0, 30.0),
    (5.0, 66.0),
    (-691.0, 2_730.0),
    (7.0, 6.0),
    (-3_617.0, 510.0),
    (43_867.0, 798.0),
    (-174_611.0, 330.0),
    (854_513.0, 138.0),
];

/// 0! to 22!, which are all that a float holds exactly.
const FACTORIALS: [f64; 23] = {
    let mut table = [1.0; 23];
    let mut n = 1;
    while n < table.len() {
        table[n] = table[n - 1] * n as f64;
        n += 1;
    }
    table
};

/// Holds the argument at which Γ is least.
const TROUGH: Interval = Interval::new(1.461_632_144_968_3, 1.461_632_144_968_4);
/// Just under Γ and ln Γ there.
const LEAST_GAMMA: f64 = 0.885_603_194_410_888;
const LEAST_LGAMMA: f64 = -0.121_486_290_535_849_7;

/// pxfm's `f_lgamma` gives NaN from 1.3e300 on. Past this, x(ln x − 1) in floats is within two steps of ln Γ.
const HUGE: f64 = 1e290;

/// ζ(s, x) is summed term by term until x is this far past s. The Bernoulli numbers then give every digit.
const ASYMPTOTIC_FROM: f64 = 10.0;

/// Γ(x), if `x` is whole and that is a float.
fn exact_gamma(x: f64) -> Option<f64> {
    let whole = x as usize;
    let factorial = FACTORIALS.get(whole.checked_sub(1)?)?;
    (whole as f64 == x).then_some(*factorial)
}

/// `f(x)`, or NaN for a negative `x`. At zero, it is the limit from the right.
fn unless_negative(x: f64, f: fn(f64) -> f64) -> f64 {
    if x < 0.0 { f64::NAN } else { f(x.abs()) }
}

pub(crate) fn gamma(x: f64) -> f64 {
    exact_gamma(x).unwrap_or_else(|| unless_negative(x, pxfm::f_tgamma))
}

pub(crate) fn lgamma(x: f64) -> f64 {
    if x > HUGE {
        return x * (pxfm::f_log(x) - 1.0);
    }
    unless_negative(x, pxfm::f_lgamma)
}

/// The derivative of ln Γ of order `order + 1`.
pub(crate) fn polygamma(order: u8, x: f64) -> f64 {
    match order {
        0 => unless_negative(x, pxfm::f_digamma),
        _ => Interval::point(x).polygamma(order).mid(),
    }
}

/// Two steps either way from a float value, which is one more than pxfm's bound calls for.
fn around(y: f64) -> Interval {
    Interval::new(y.next_down().next_down(), y.next_up().next_up())
}

/// Σ Bₖ·weight(k) over even k, for a series whose remainder is between 0 and the first term left out.
fn bernoulli_sum(mut weight: impl FnMut(f64) -> Interval) -> Interval {
    let mut sum = Interval::ZERO;
    for (j, &(numerator, denominator)) in BERNOULLI.iter().enumerate() {
        let term = weight(2.0 * (j + 1) as f64) * numerator / denominator;
        if j + 1 == BERNOULLI.len() || term.abs().hi <= f64::EPSILON * sum.abs().lo {
            return sum + term.hull(Interval::ZERO);
        }
        sum = sum + term;
    }
    sum
}

/// What ln Γ(x) exceeds (x − ½) ln x − x + ½ ln 2π by, from Stirling's series.
pub(super) fn stirling_correction(x: f64) -> Interval {
    let mut power = Interval::point(x);
    let step = power.recip().powi(2);
    bernoulli_sum(|k| {
        power = power * step;
        power / (k * (k - 1.0))
    })
}

/// Hurwitz's ζ(s, x) = Σ (x + k)⁻ˢ for s ≥ 2, by the Euler–Maclaurin formula.
fn hurwitz_zeta(s: i32, x: f64) -> Interval {
    if x == 0.0 {
        return Interval::new(f64::MAX, f64::INFINITY);
    }
    if x == f64::INFINITY {
        return Interval::ZERO;
    }
    let order = f64::from(s);
    let mut start = Interval::point(x);
    let mut head = Interval::ZERO;
    while start.lo < order + ASYMPTOTIC_FROM {
        head = head + start.recip().powi(s);
        start = start + 1.0;
    }
    let inverse = start.recip();
    let integral = inverse.powi(s - 1) / (order - 1.0);
    let step = inverse.powi(2);
    let mut weight = Interval::ONE;
    let corrections = bernoulli_sum(|k| {
        weight = weight * step * ((order + k - 3.0) * (order + k - 2.0)) / (k * (k - 1.0));
        weight
    });
    head + inverse.powi(s) * 0.5 + integral * (corrections + 1.0)
}

impl Interval {
    /// The image under a function that falls until `TROUGH`, stays above `least`, and then rises.
    fn through_trough(self, at: impl Fn(f64) -> Self, least: f64) -> Self {
        let x = self.above(0.0, true);
        let ends = x.between_ends(at);
        if x.lo <= TROUGH.hi && x.hi >= TROUGH.lo {
            Self { lo: least, ..ends }
        } else {
            ends
        }
    }

    pub fn gamma(self) -> Self {
        let at = |x| exact_gamma(x).map_or_else(|| around(gamma(x)), Self::point);
        self.through_trough(at, LEAST_GAMMA)
    }

    pub fn lgamma(self) -> Self {
        let at = |x| match exact_gamma(x) {
            Some(1.0) => Self::ZERO,
            _ => around(lgamma(x)),
        };
        self.through_trough(at, LEAST_LGAMMA)
    }

    /// The derivative of ln Γ of order `order + 1`. Each is monotone.
    pub fn polygamma(self, order: u8) -> Self {
        let x = self.above(0.0, true);
        if order == 0 {
            return x.between_ends(|x| around(polygamma(0, x)));
        }
        let s = i32::from(order) + 1;
        let size = x.between_ends(|x| hurwitz_zeta(s, x)) * Self::point(s.into()).gamma();
        if order % 2 == 1 { size } else { -size }
    }
}
