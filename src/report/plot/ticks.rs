//! Where the ticks of a scale go.

use super::figure::Scale;
use crate::number::significant;

/// Round positions along a scale, with their labels.
pub(super) fn ticks(scale: &Scale) -> Vec<(f64, String)> {
    let [lo, hi] = scale.ends;
    let even = |lo: f64, hi: f64, least: f64| {
        let unit = 10f64.powf(((hi - lo) / 7.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .map(|k| k * unit)
            .into_iter()
            .find(|step| (hi - lo) / step <= 7.0)
            .unwrap_or(unit)
            .max(least);
        (0..10).map(move |k| ((lo / step - 1e-9).ceil() + f64::from(k)) * step)
    };
    let values: Vec<f64> = match scale.logarithmic {
        false => even(lo, hi, 0.0).collect(),
        true if hi - lo < 1.0 => even(10f64.powf(lo), 10f64.powf(hi), 0.0).collect(),
        true if hi - lo < 2.5 => even(lo - 1.0, hi, 1.0)
            .flat_map(|power| [1.0, 2.0, 5.0].map(|k| k * 10f64.powf(power)))
            .collect(),
        true => even(lo, hi, 1.0).map(|power| 10f64.powf(power)).collect(),
    };
    let label = |x: f64| {
        if x.abs() >= 1e6 {
            format!("{:e}", significant(x, 10).parse().unwrap_or(x))
        } else {
            significant(x, 10)
        }
    };
    let slack = 1e-9 * (hi - lo);
    values
        .into_iter()
        .map(|x| (scale.place(x), label(x)))
        .filter(|tick| (lo - slack..=hi + slack).contains(&tick.0))
        .collect()
}
