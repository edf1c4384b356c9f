//! Sums that stay accurate at millions of terms.

use super::interval::Interval;
use super::round::two_sum;

/// The rounding error of a product below this may be too small for a float.
const LEAST_SPLIT_PRODUCT: f64 = 1e-280;

/// The compensated sum: good to about one rounding, however many terms there are.
pub(crate) fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut total, mut lost) = (0.0, 0.0);
    for term in terms {
        let error;
        (total, error) = two_sum(total, term);
        lost += error;
    }
    if lost.is_finite() {
        total + lost
    } else {
        total
    }
}

/// Σ term(x) in plain floats, in an order that suits vector instructions and is the same without them.
#[inline(always)]
pub(crate) fn sum_in_lanes(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    const LANES: usize = 16;
    let (vectors, rest) = values.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for vector in vectors {
        for (sum, &x) in sums.iter_mut().zip(vector) {
            *sum += term(x);
        }
    }
    let start = if vectors.is_empty() {
        0.0
    } else {
        sums.iter().sum()
    };
    rest.iter().fold(start, |sum, &x| sum + term(x))
}

/// A running sum whose rounding errors are enclosed, so an exact total comes out as one point.
#[derive(Clone, Copy)]
pub(crate) struct Sum {
    nearest: f64,
    lost: Interval,
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = f64>) -> Self {
        let mut sum = Self {
            nearest: 0.0,
            lost: Interval::ZERO,
        };
        for term in terms {
            let error;
            (sum.nearest, error) = two_sum(sum.nearest, term);
            if error != 0.0 {
                sum.lost = sum.lost + error;
            }
        }
        sum
    }

    /// The sum of a·b over `pairs`. Each product is split into a float and its rounding error.
    pub fn of_products(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut underflow = 0.0;
        let mut sum = Self::of(pairs.into_iter().flat_map(|(a, b)| {
            let product = a * b;
            if product.abs() < LEAST_SPLIT_PRODUCT && a != 0.0 && b != 0.0 {
                underflow += f64::MIN_POSITIVE;
            }
            [product, a.mul_add(b, -product)]
        }));
        sum.lost = sum.lost + Interval::new(-underflow, underflow);
        sum
    }

    /// With an infinite or NaN term, nothing is known.
    pub fn enclosure(self) -> Interval {
        -self.short_of(0.0)
    }

    /// `target` minus the sum.
    pub fn short_of(self, target: f64) -> Interval {
        if !self.nearest.is_finite() || !self.lost.is_bounded() {
            return Interval::ENTIRE;
        }
        Interval::point(target) - self.nearest - self.lost
    }
}
