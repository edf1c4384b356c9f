//! The gamma distribution on a vector of stations. No proof uses it.
//!
//! Small shapes take loops without branches, in which a lane that is done stays as it is. So no result
//! depends on its neighbours. The other lanes are done one by one.

use std::array::from_fn;

use super::incomplete_gamma::{self as scalar, LARGE_SHAPE, NEGLIGIBLE, SERIES_REACH};
use super::kernel::{exp, ln};

/// From here on, P rounds to 1 for every small shape.
const SATURATED: f64 = 100.0;

/// The Taylor coefficients of 1/Γ(1 + f), which give every digit for |f| ≤ ½.
const INVERSE_FACTORIAL: [f64; 21] = [
    1.0,
    0.5772156649015329,
    -0.6558780715202539,
    -0.04200263503409524,
    0.16653861138229148,
    -0.04219773455554433,
    -0.009621971527876973,
    0.0072189432466631,
    -0.0011651675918590652,
    -0.00021524167411495098,
    0.0001280502823881162,
    -2.013485478078824e-05,
    -1.2504934821426706e-06,
    1.133027231981696e-06,
    -2.056338416977607e-07,
    6.116095104481416e-09,
    5.002007644469223e-09,
    -1.18127457048702e-09,
    1.0434267116911005e-10,
    7.782263439905071e-12,
    -3.696805618642206e-12,
];

#[inline(always)]
fn is_small(a: f64) -> bool {
    (a > 0.0) & (a <= LARGE_SHAPE)
}

/// xᵃ⁻ᵈe⁻ˣ/Γ(a + 1) with d = `drop`, for small shapes, and NaN for others.
#[inline(always)]
fn weight<const N: usize>(a: [f64; N], drop: f64, x: [f64; N]) -> [f64; N] {
    let mut fraction = [0.0; N];
    for k in 0..N {
        fraction[k] = if is_small(a[k]) { a[k] } else { f64::NAN };
    }
    // Γ(a + 1) = a·Γ(a) brings each shape down to ½.
    let mut product = [1.0; N];
    while fraction.iter().fold(false, |any, &f| any | (f > 0.5)) {
        for k in 0..N {
            let is_above = fraction[k] > 0.5;
            product[k] *= if is_above { fraction[k] } else { 1.0 };
            fraction[k] -= if is_above { 1.0 } else { 0.0 };
        }
    }
    let mut weight = [0.0; N];
    for coefficient in INVERSE_FACTORIAL.iter().rev() {
        for k in 0..N {
            weight[k] = weight[k] * fraction[k] + coefficient;
        }
    }
    for k in 0..N {
        weight[k] *= exp((a[k] - drop) * ln(x[k]) - x[k]) / product[k];
    }
    weight
}

/// P(a, x).
#[inline(always)]
pub(crate) fn gammainc<const N: usize>(a: [f64; N], x: [f64; N]) -> [f64; N] {
    let mut is_summed = [false; N];
    let mut term = [0.0; N];
    for k in 0..N {
        is_summed[k] = is_small(a[k]) & (x[k] >= 0.0) & (x[k] <= a[k] + SERIES_REACH);
        term[k] = if is_summed[k] { 1.0 } else { 0.0 };
    }
    let mut sum = term;
    let mut count = 0.0;
    let mut is_open = true;
    while is_open {
        count += 1.0;
        is_open = false;
        for k in 0..N {
            let next = term[k] * (x[k] / (a[k] + count));
            term[k] = if next > NEGLIGIBLE * sum[k] {
                next
            } else {
                0.0
            };
            sum[k] += term[k];
            is_open |= term[k] > 0.0;
        }
    }
    let weight = weight(a, 0.0, x);
    from_fn(|k| match is_summed[k] {
        true => (weight[k] * sum[k]).min(1.0),
        false if is_small(a[k]) && x[k] >= SATURATED => 1.0,
        false => scalar::gammainc(a[k], x[k]),
    })
}

/// The density over x^`lowered`.
#[inline(always)]
pub(crate) fn density<const N: usize>(a: [f64; N], lowered: u8, x: [f64; N]) -> [f64; N] {
    let weight = weight(a, f64::from(lowered) + 1.0, x);
    from_fn(|k| match weight[k].is_nan() {
        true => scalar::density(a[k], lowered, x[k]),
        false => a[k] * weight[k],
    })
}
