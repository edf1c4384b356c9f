//! The gamma distribution: the regularized incomplete gamma function P(a, x), and its density.
//!
//! No library bounds its error, so each tail is a series or a continued fraction with its remainder.
//! A float is the middle of the enclosure.

use super::gamma::stirling_correction;
use super::interval::Interval;
use super::scaled::Scaled;

/// The greatest shape. A sum takes some 9√a terms.
pub(crate) const MAX_SHAPE: f64 = 1e6;
/// The lower tail is summed up to this far past the shape, and the upper tail from there on.
pub(super) const SERIES_REACH: f64 = 8.0;
/// Past this shape, a·ln x and ln Γ(a) cancel too much, and Stirling's series is taken instead.
pub(super) const LARGE_SHAPE: f64 = 20.0;
/// A term below this share of a sum does not change it.
pub(super) const NEGLIGIBLE: f64 = f64::EPSILON / 4.0;
/// Each term of the series adds four roundings of ε/2. The rest covers their products, and underflow.
const ERROR_PER_TERM: f64 = 2.25 * f64::EPSILON;
/// The continued fraction gives every digit with `LEAST_LEVELS + LEVELS_TIMES_X / x` levels.
const LEAST_LEVELS: u32 = 6;
const LEVELS_TIMES_X: f64 = 120.0;
/// The step of a difference in the shape, as a share of the scale on which P changes.
const SHAPE_STEP: f64 = 2e-3;

const UNIT: Interval = Interval::new(0.0, 1.0);

/// P or 1 − P.
#[derive(Clone, Copy, PartialEq)]
enum Tail {
    Lower,
    Upper,
}

impl Tail {
    /// The one that is computed at `x`.
    fn at(a: f64, x: f64) -> Self {
        if x <= a + SERIES_REACH {
            Self::Lower
        } else {
            Self::Upper
        }
    }

    /// Its size over the density, for a finite `x` above 0.
    fn over_density(self, a: f64, x: f64) -> Interval {
        match self {
            Self::Lower => lower_series(a, x) * x / a,
            Self::Upper => upper_ratio(a, x),
        }
    }

    fn ln(self, a: f64, x: f64) -> Interval {
        ln_density_at(a, 0, x) + self.over_density(a, x).ln()
    }
}

/// Σ xᵏ/((a + 1)…(a + k)). Its terms are positive, so it is summed in floats with a bound on their rounding.
fn lower_series(a: f64, x: f64) -> Interval {
    let mut term = 1.0;
    let mut sum = 1.0;
    let mut count = 0.0;
    // Terms that still rise are never negligible, so this ends with a + count above x.
    while term > NEGLIGIBLE * sum {
        count += 1.0;
        term *= x / (a + count);
        sum += term;
    }
    // The rest falls faster than a geometric series.
    let rest = Interval::new(0.0, term) * x / (Interval::point(a) + (count + 1.0) - x);
    let rounding = Interval::new(-ERROR_PER_TERM, ERROR_PER_TERM) * count + 1.0;
    (rest + sum) * rounding
}

/// R(a) = ∫ (1 + t/x)ᵃ⁻¹e⁻ᵗ dt over t > 0, for x above a. By parts, R(a) = 1 + R(a − 1)·(a − 1)/x.
fn upper_ratio(a: f64, x: f64) -> Interval {
    let mut shape = a;
    let mut weight = Interval::ONE;
    let mut sum = Interval::ZERO;
    while shape > 1.0 {
        if weight.hi < NEGLIGIBLE {
            // As 1 + t/x ≤ exp(t/x), R is at most x/(x − shape + 1).
            return sum + weight * UNIT * x / (Interval::point(x) - shape);
        }
        sum = sum + weight;
        shape -= 1.0;
        weight = weight * shape / x;
    }
    sum + weight * legendre_fraction(shape, x)
}

/// R(a) = x/(x + (1 − a)/(1 + 1/(x + (2 − a)/(1 + 2/(x + …))))). With a ≤ 1, what is cut off is positive.
fn legendre_fraction(a: f64, x: f64) -> Interval {
    let levels = LEAST_LEVELS + (LEVELS_TIMES_X / x) as u32;
    let mut fraction = Interval::new(x, f64::INFINITY);
    for level in (1..=levels).rev() {
        let level = Interval::point(level.into());
        fraction = (level - a) / (level / fraction + 1.0) + x;
    }
    Interval::point(x) / fraction
}

/// The power of x in the density, less `lowered`.
fn exponent(a: Interval, lowered: u8) -> Interval {
    a - (f64::from(lowered) + 1.0)
}

/// The logarithm of the lowered density, term by term.
fn ln_density_by_terms(a: Interval, lowered: u8, x: Interval) -> Interval {
    exponent(a, lowered) * x.ln() - x - a.lgamma()
}

fn ln_density_at(a: f64, lowered: u8, x: f64) -> Interval {
    if x == f64::INFINITY {
        return Interval::new(f64::NEG_INFINITY, f64::MIN);
    }
    let is_near_peak = (0.5 * a..=4.0 * a).contains(&x);
    let shape = Interval::point(a);
    let x = Interval::point(x);
    if a <= LARGE_SHAPE || !is_near_peak {
        return ln_density_by_terms(shape, lowered, x);
    }
    let excess = (x - a) / a;
    let at_peak = (shape.sqrt() * Interval::NORMAL_PEAK).ln() - stirling_correction(a);
    (excess.log1p() - excess) * a + at_peak - x.ln() * (f64::from(lowered) + 1.0)
}

/// For one shape, the lowered density rises until x is its exponent, and then falls.
fn ln_density_of_shape(a: f64, lowered: u8, x: Interval) -> Interval {
    let ends = x.between_ends(|x| ln_density_at(a, lowered, x));
    let mode = exponent(a.into(), lowered);
    if x.is_point() || mode.hi <= x.lo || mode.lo >= x.hi {
        ends
    } else if mode.is_point() {
        ends.hull(ln_density_at(a, lowered, mode.lo))
    } else {
        ends.hull(ln_density_by_terms(a.into(), lowered, mode))
    }
}

/// P at one shape and one `x` ≥ 0.
fn gammainc_at(a: f64, x: f64) -> Interval {
    if x == 0.0 {
        return Interval::ZERO;
    }
    if a == 0.0 || x == f64::INFINITY {
        return Interval::ONE;
    }
    let p = match Tail::at(a, x) {
        // The density can overflow beside 0, so it takes in the factor x first.
        Tail::Lower if x < 1.0 => {
            let (shape, ln_x) = (Interval::point(a), Interval::point(x).ln());
            (shape * ln_x - x - (shape + 1.0).lgamma()).exp() * lower_series(a, x)
        }
        Tail::Lower => ln_density_at(a, 0, x).exp() * Tail::Lower.over_density(a, x),
        Tail::Upper => Interval::ONE - ln_density_at(a, 0, x).exp() * upper_ratio(a, x),
    };
    p.narrowed(UNIT)
}

pub(crate) fn is_shape(a: f64) -> bool {
    a > 0.0 && a <= MAX_SHAPE
}

/// P(a, x).
pub(crate) fn gammainc(a: f64, x: f64) -> f64 {
    if is_shape(a) && x >= 0.0 {
        gammainc_at(a, x).mid()
    } else {
        f64::NAN
    }
}

/// The density over x^`lowered`.
pub(crate) fn density(a: f64, lowered: u8, x: f64) -> f64 {
    if is_shape(a) && x >= 0.0 {
        pxfm::f_exp(ln_density_at(a, lowered, x.abs()).mid())
    } else {
        f64::NAN
    }
}

/// ∂P/∂a to some ten digits, from a difference of fourth order in the logarithm of a tail.
pub(crate) fn shape_slope(a: f64, x: f64) -> f64 {
    if !(is_shape(a) && x >= 0.0) {
        return f64::NAN;
    }
    if x == 0.0 || x == f64::INFINITY {
        return 0.0;
    }
    let tail = Tail::at(a, x);
    let step = SHAPE_STEP * a.min(a.sqrt());
    let ln_tail = |steps: f64| tail.ln(a + steps * step, x).mid();
    let across = |steps: f64| ln_tail(steps) - ln_tail(-steps);
    let rate = (8.0 * across(1.0) - across(2.0)) / (12.0 * step);
    -rate.abs() * pxfm::f_exp(ln_tail(0.0))
}

/// The gamma distributions of unit scale whose shapes lie in an interval.
#[derive(Clone, Copy)]
pub(crate) struct GammaDistribution {
    /// Cut to the domain, and partial if that took anything away.
    shape: Interval,
}

impl GammaDistribution {
    pub fn new(shape: Interval) -> Self {
        let shape = if shape.hi > 0.0 {
            -(-shape.above(0.0, true)).above(-MAX_SHAPE, false)
        } else {
            Interval::EMPTY
        };
        Self { shape }
    }

    /// The shapes, if all of them are in the domain.
    pub fn shape(self) -> Option<Interval> {
        (!self.shape.partial).then_some(self.shape)
    }

    /// P, which rises with x and falls with the shape.
    pub fn cdf(self, x: Interval) -> Interval {
        let (a, x) = (self.shape, x.above(0.0, false));
        if a.is_empty() || x.is_empty() {
            return Interval::EMPTY;
        }
        let mut bounds = gammainc_at(a.hi, x.lo);
        if !(a.is_point() && x.is_point()) {
            bounds.hi = gammainc_at(a.lo, x.hi).hi;
        }
        Interval::new(bounds.lo, bounds.hi).partial_if(a.partial | x.partial)
    }

    /// P as 0 or 1 plus a tail of unlimited range, if one tail serves for all of `x`.
    pub fn cdf_by_tail(self, x: Interval) -> Option<(f64, Scaled)> {
        let a = self.shape().filter(|_| x.is_regular() && x.lo > 0.0)?;
        let tail = Tail::at(a.hi, x.lo);
        if tail != Tail::at(a.lo, x.hi) {
            return None;
        }
        let size = Scaled::exp(tail.ln(a.hi, x.lo).hull(tail.ln(a.lo, x.hi)));
        Some(match tail {
            Tail::Lower => (0.0, size),
            Tail::Upper => (1.0, -size),
        })
    }

    /// The density over x^`lowered`.
    pub fn density(self, lowered: u8, x: Interval) -> Interval {
        self.ln_density(lowered, x).exp()
    }

    pub fn ln_density(self, lowered: u8, x: Interval) -> Interval {
        let a = self.shape;
        let x = x.above(0.0, exponent(a, lowered).lo < 0.0);
        if a.is_empty() || x.is_empty() {
            return Interval::EMPTY;
        }
        let total = |x: Interval| Interval::new(x.lo, x.hi);
        let bounds = if a.is_point() {
            ln_density_of_shape(a.lo, lowered, x)
        } else if a.partial {
            Interval::ENTIRE
        } else {
            // The mean-value form in the shape.
            let change = (a - a.lo) * (x.ln() - a.polygamma(0));
            total(ln_density_of_shape(a.lo, lowered, x) + change)
                .narrowed(total(ln_density_by_terms(a, lowered, x)))
        };
        total(bounds).partial_if(a.partial | x.partial)
    }

    /// ∂P/∂a lies in this times √(P(1 − P)), by Cauchy–Schwarz: it is the covariance of ln X and X ≤ x.
    pub fn shape_slope_factor(self) -> Interval {
        -self.shape.polygamma(1).sqrt() * UNIT
    }

    /// A rough enclosure of ∂P/∂a. No proof needs more.
    pub fn shape_slope(self, x: Interval) -> Interval {
        let p = self.cdf(x);
        self.shape_slope_factor() * (p * (Interval::ONE - p)).sqrt()
    }
}
