//! What several views say about an optimum.

use crate::check::Bounds;
use crate::report::objective::Objective;
use crate::report::sheet::{Cell, Digits, Fact, Tone, stations, word};
use crate::study::Status;

/// Bounds are so close together that fewer digits would print them alike.
const BOUND_DIGITS: usize = 12;

pub(super) fn undetermined_windows(objective: Objective) -> Fact {
    let text = format!(
        "not determined: the optimum is flat, and other windows {} the same to rounding error",
        objective.either("earn", "cost")
    );
    Fact::doubtful("windows", text)
}

pub(super) fn idle_fact(idle: f64, digits: Digits) -> Fact {
    Fact::plain(
        "idle",
        format!("{} of the budget is left unused", digits.of(idle)),
    )
}

/// Names the stations that are left out, if there are any.
pub(super) fn skipped_fact(names: &[impl AsRef<str>]) -> Option<Fact> {
    (!names.is_empty()).then(|| Fact::plain("skipped", stations(names)))
}

pub(super) fn status_fact(
    status: Status,
    bounds: Option<Bounds>,
    objective: Objective,
    digits: Digits,
) -> Fact {
    let details = match bounds {
        Some(bounds) => bounds_phrase(bounds, objective, digits),
        None => "nothing was verified".into(),
    };
    let text = format!("{}: {details}", word(status));
    Fact::new("status", text, status_tone(status))
}

/// The status of a run that found nothing that fits, and so has one bound at most.
pub(super) fn invalid_fact(bounds: Option<Bounds>, objective: Objective, digits: Digits) -> Fact {
    let details = match bounds.filter(|bounds| bounds.upper.is_finite()) {
        Some(bounds) => bound_alone(bounds.upper, objective, digits),
        None => "nothing is known of the optimum".into(),
    };
    Fact::bad("status", format!("{}: {details}", word(Status::Invalid)))
}

fn bound_alone(upper: f64, objective: Objective, digits: Digits) -> String {
    let (direction, side) = objective.either((1.0, "most"), (-1.0, "least"));
    let bound = rounded_toward(direction, objective.signed(upper), digits);
    format!("the optimum, if there is one, is at {side} {bound}")
}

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

/// The bounds, rounded outward so that the printed claim is true as well.
pub(super) fn bounds_phrase(bounds: Bounds, objective: Objective, digits: Digits) -> String {
    let digits = Digits(digits.0.max(BOUND_DIGITS));
    let [lower, upper] = objective.ends(bounds);
    let lower = rounded_toward(-1.0, lower, digits);
    let upper = rounded_toward(1.0, upper, digits);
    format!("the optimum lies in [{lower}, {upper}]")
}

/// `x` rounded up if `direction` is 1, and down if it is −1.
pub(super) fn rounded_toward(direction: f64, x: f64, digits: Digits) -> String {
    let last_place = 10f64.powf(x.abs().log10().floor() + 1.0 - digits.0 as f64);
    let is_on_that_side = |text: &String| {
        text.parse::<f64>()
            .is_ok_and(|shown| (shown - x) * direction >= 0.0)
    };
    [digits.of(x), digits.of(x + direction * last_place)]
        .into_iter()
        .find(is_on_that_side)
        .unwrap_or_else(|| Digits::ALL.of(x))
}
