//! What several views say about an optimum.

use crate::check::Bounds;
use crate::report::sheet::{Cell, Digits, Tone, word};
use crate::study::Status;

pub(super) const UNDETERMINED: &str =
    "not determined: the optimum is flat, and other windows earn the same to rounding error";

pub(super) fn status_cell(status: Status) -> Cell {
    Cell::Text(word(status), status_tone(status))
}

pub(super) fn status_tone(status: Status) -> Tone {
    match status {
        Status::Certified => Tone::Good,
        Status::Optimal | Status::Feasible => Tone::Doubtful,
        Status::Invalid => Tone::Bad,
    }
}

/// The bounds to twelve digits or more, rounded outward so that the printed claim is true as well.
pub(super) fn bounds_phrase(bounds: Bounds, digits: Digits) -> String {
    let digits = Digits(digits.0.max(12));
    let outward = |x: f64, direction: f64| {
        let unit = 10f64.powf(x.abs().log10().floor() + 1.0 - digits.0 as f64);
        let holds = |text: &String| {
            text.parse::<f64>()
                .is_ok_and(|shown| (shown - x) * direction >= 0.0)
        };
        [digits.of(x), digits.of(x + direction * unit)]
            .into_iter()
            .find(holds)
            .unwrap_or_else(|| Digits(17).of(x))
    };
    format!(
        "the optimum lies in [{}, {}]",
        outward(bounds.lower, -1.0),
        outward(bounds.upper, 1.0)
    )
}
