//! Where the ticks of a scale go.

use super::scale::Scale;
use crate::number::significant;

/// The labels of more steps than this would run into each other.
const MOST_STEPS: f64 = 7.0;
/// More than enough candidates to cover [`MOST_STEPS`].
const CANDIDATES: i32 = 10;
/// A tick may lie this share outside the scale, so that rounding does not lose one at an end.
const SLACK: f64 = 1e-9;
/// A logarithmic scale of fewer decades than this has ticks at 2 and 5 times each power as well.
const FEW_DECADES: f64 = 2.5;
/// Enough for any tick, and too few to show its rounding error.
const LABEL_DIGITS: usize = 10;
/// A label this large is shorter with an exponent.
const LARGE: f64 = 1e6;

pub(super) struct Tick {
    pub place: f64,
    pub label: String,
}

/// Round positions along a scale, with their labels.
pub(super) fn ticks(scale: &Scale) -> Vec<Tick> {
    let slack = SLACK * (scale.hi - scale.lo);
    round_values(scale)
        .into_iter()
        .filter(|x| !scale.is_whole || (x - x.round()).abs() <= SLACK * x.abs())
        .map(|x| Tick {
            place: scale.place(x),
            label: label(x),
        })
        .filter(|tick| (scale.lo - slack..=scale.hi + slack).contains(&tick.place))
        .collect()
}

/// Some of them may lie beyond the scale.
fn round_values(scale: &Scale) -> Vec<f64> {
    let &Scale { lo, hi, .. } = scale;
    let power = |exponent: f64| 10f64.powf(exponent);
    let decades = hi - lo;
    let least_step = if scale.is_whole { 1.0 } else { 0.0 };
    if !scale.logarithmic {
        even_steps(lo, hi, least_step).collect()
    } else if decades < 1.0 {
        even_steps(power(lo), power(hi), least_step).collect()
    } else if decades < FEW_DECADES {
        let powers = even_steps(lo - 1.0, hi, 1.0).map(power);
        powers.flat_map(|x| [x, 2.0 * x, 5.0 * x]).collect()
    } else {
        even_steps(lo, hi, 1.0).map(power).collect()
    }
}

/// From `lo` up, the multiples of a step that is 1, 2 or 5 times a power of ten.
fn even_steps(lo: f64, hi: f64, least_step: f64) -> impl Iterator<Item = f64> {
    let unit = 10f64.powf(((hi - lo) / MOST_STEPS).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|k| k * unit)
        .into_iter()
        .find(|step| (hi - lo) / step <= MOST_STEPS)
        .unwrap_or(unit)
        .max(least_step);
    let first = (lo / step - SLACK).ceil();
    (0..CANDIDATES).map(move |k| (first + f64::from(k)) * step)
}

fn label(x: f64) -> String {
    let text = significant(x, LABEL_DIGITS);
    if x.abs() >= LARGE {
        format!("{:e}", text.parse().unwrap_or(x))
    } else {
        text
    }
}
