//! The gamma function and the incomplete one, with many digits. Floats only decide where a sum stops.

use std::cmp::Ordering;
use std::f64::consts::LN_2;

use super::exact::Exact;
use super::gamma::BERNOULLI;
use super::incomplete_gamma::is_shape;

/// Γ of a whole number up to this is a product.
const MAX_MULTIPLIED_OUT: u32 = 200;
/// Stirling's series is used if an argument of this size is enough for the digits wanted.
const MAX_SHIFTED: f64 = 100.0;
/// It is also used from here on, where it gives 270 bits and the integral would take long.
const MAX_INTEGRATED: f64 = 1e4;

fn is_positive<T: Exact>(x: &T) -> bool {
    x.sign() == Some(Ordering::Greater)
}

/// (x − 1)! for a small whole `x`.
fn factorial_below<T: Exact>(x: &T) -> Option<T> {
    let whole = x.estimate() as u32;
    let is_whole = x.minus(&f64::from(whole).into()).sign() == Some(Ordering::Equal);
    let times = |product: T, k: u32| product.times(&f64::from(k).into());
    (is_whole && (1..=MAX_MULTIPLIED_OUT).contains(&whole))
        .then(|| (2..whole).fold(T::from(1.0), times))
}

pub(crate) fn gamma<T: Exact>(x: &T) -> T {
    factorial_below(x).unwrap_or_else(|| lgamma(x).exp())
}

pub(crate) fn lgamma<T: Exact>(x: &T) -> T {
    let size = x.estimate();
    if !is_positive(x) || !size.is_finite() {
        return T::undecided();
    }
    if let Some(factorial) = factorial_below(x) {
        return factorial.ln();
    }
    let last_power = (2 * BERNOULLI.len() - 1) as f64;
    let enough = (T::BITS as f64 / last_power).exp2();
    if enough > MAX_SHIFTED && size < MAX_INTEGRATED {
        return lgamma_by_integral(x);
    }
    let mut shifted = x.clone();
    let mut product = T::from(1.0);
    while shifted.estimate() < enough.min(MAX_SHIFTED) {
        product = product.times(&shifted);
        shifted = shifted.plus(&1.0.into());
    }
    stirling(&shifted).minus(&product.ln())
}

/// Stirling's series for ln Γ, whose remainder is less than the first term left out.
fn stirling<T: Exact>(x: &T) -> T {
    let half = T::from(0.5);
    let constant = T::pi().times(&2.0.into()).ln().times(&half);
    let mut sum = x.minus(&half).times(&x.ln()).minus(x).plus(&constant);
    let mut power = T::from(1.0).over(x);
    let step = power.times(&power);
    for (j, &(numerator, denominator)) in BERNOULLI.iter().enumerate() {
        let k = 2.0 * (j + 1) as f64;
        let divisor = T::from(denominator * k * (k - 1.0));
        let term = power.times(&numerator.into()).over(&divisor);
        let is_last = j + 1 == BERNOULLI.len();
        sum = if is_last {
            sum.widened(&term)
        } else {
            sum.plus(&term)
        };
        power = power.times(&step);
    }
    sum
}

/// Euler's integral, cut where the rest is negligible.
fn lgamma_by_integral<T: Exact>(a: &T) -> T {
    let cut = T::from(saturated_from::<T>(a.estimate()).ceil());
    let integral = lower_series(a, &cut).widened(&upper_bound(a, &cut));
    ln_weight(a, &cut).plus(&integral.ln())
}

/// From here on the upper tail is below the last digit, by the Chernoff bound.
fn saturated_from<T: Exact>(a: f64) -> f64 {
    let nats = T::BITS as f64 * LN_2;
    a + nats + (2.0 * a * nats).sqrt()
}

/// ln(xᵃe⁻ˣ).
fn ln_weight<T: Exact>(a: &T, x: &T) -> T {
    a.times(&x.ln()).minus(x)
}

/// Bounds the integral from `x` on, over xᵃe⁻ˣ.
fn upper_bound<T: Exact>(a: &T, x: &T) -> T {
    positive_inverse(&x.minus(a))
}

fn positive_inverse<T: Exact>(x: &T) -> T {
    if is_positive(x) {
        T::from(1.0).over(x)
    } else {
        T::undecided()
    }
}

/// The integral up to `x`, over xᵃe⁻ˣ: Σ xᵏ/(a(a + 1)…(a + k)).
fn lower_series<T: Exact>(a: &T, x: &T) -> T {
    let (shape, end) = (a.estimate(), x.estimate());
    let mut term = T::from(1.0).over(a);
    let mut sum = term.clone();
    // The logarithm to base 2 of the term over the largest one so far.
    let mut log_share: f64 = 0.0;
    let mut count = 0.0;
    while log_share > -(T::BITS as f64) {
        count += 1.0;
        term = term.times(x).over(&a.plus(&count.into()));
        sum = sum.plus(&term);
        log_share = (log_share + (end / (shape + count)).log2()).min(0.0);
    }
    // The rest falls faster than a geometric series.
    let room = a.plus(&(count + 1.0).into()).minus(x);
    sum.widened(&term.times(x).times(&positive_inverse(&room)))
}

/// The regularized lower incomplete gamma function.
pub(crate) fn gammainc<T: Exact>(a: &T, x: &T) -> T {
    if !is_positive(a) || !is_shape(a.estimate()) {
        return T::undecided();
    }
    match x.sign() {
        Some(Ordering::Equal) => return 0.0.into(),
        Some(Ordering::Greater) => {}
        _ => return T::undecided(),
    }
    let weight = ln_weight(a, x).minus(&lgamma(a)).exp();
    if x.estimate() < saturated_from::<T>(a.estimate()) {
        weight.times(&lower_series(a, x))
    } else {
        T::from(1.0).widened(&weight.times(&upper_bound(a, x)))
    }
}

/// The gamma density over x^`lowered`.
pub(crate) fn density<T: Exact>(a: &T, lowered: u8, x: &T) -> T {
    if !is_positive(x) {
        return T::undecided();
    }
    let exponent = a.minus(&(f64::from(lowered) + 1.0).into());
    ln_weight(&exponent, x).minus(&lgamma(a)).exp()
}
