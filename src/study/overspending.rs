//! Warns when the windows would earn more if they did not have to use the whole budget.

use crate::check::Valuation;
use crate::error::Diagnostic;
use crate::number::brief;
use crate::problem::{Problem, StationView};

/// A slope counts as negative if over the whole budget it would lose this share of Σ|revenue|.
const LEAST_LOSS: f64 = 1e-6;
/// The share of its time that a station is tried without.
const SHORTENING: f64 = 1e-4;
/// A rise is looked for in this many stations at most,
const SAMPLED_STATIONS: usize = 1_000;
/// at this many halvings of the range.
const HALVINGS: i32 = 20;

/// None if the revenues only fall, as costs do: using the whole budget is then the point of the model.
/// None too if time may be idle.
pub(super) fn warning(
    problem: &Problem,
    windows: &[f64],
    valuation: &Valuation,
) -> Option<Diagnostic> {
    if problem.allows_idle() {
        return None;
    }
    let is_past_its_peak = |&index: &usize| {
        let loss = -valuation.slopes[index].left * problem.feasible.budget_of(index).time;
        loss > LEAST_LOSS * valuation.size
            && revenue_if_shortened(&problem.station(index), windows[index])
                > valuation.revenues[index]
    };
    let index = (0..problem.len()).find(is_past_its_peak)?;
    let mut sampled = (0..problem.len()).step_by(problem.len().div_ceil(SAMPLED_STATIONS));
    if !sampled.any(|index| ever_rises(&problem.station(index))) {
        return None;
    }
    let (gain, trend) = if problem.model.top.minimizes() {
        ("cost less", "cost rises")
    } else {
        ("earn more", "revenue falls")
    };
    let message = format!(
        "less than the whole budget would {gain}: station {}'s {trend} at its window of {}",
        problem.name(index),
        brief(windows[index])
    );
    let hint = "the windows must use the whole budget, unless the model has `idle = true`";
    Some(Diagnostic::new(message).with_hint(hint.to_string()))
}

fn revenue_if_shortened(station: &StationView<'_>, window: f64) -> f64 {
    station.revenue(window - SHORTENING * (window - station.range.lo))
}

/// Whether some window earns more than the shortest.
fn ever_rises(station: &StationView<'_>) -> bool {
    let range = station.range;
    let first = station.enclose(range.lo).hi;
    (0..=HALVINGS).any(|k| {
        let window = (range.lo + range.width() * 0.5f64.powi(k)).min(range.hi);
        station.enclose(window).lo > first
    })
}
