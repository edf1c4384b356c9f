//! The record of a run of RANK, which a solution carries if it was asked for.

use serde::Serialize;

/// The steps that RANK took.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// Each station's name and its slope at its shortest window, steepest first. Slopes here are per
    /// unit of budget. Idle time is ranked as the station `(idle)`, whose slope is 0.
    pub ranking: Vec<(String, f64)>,
    /// The admissions, in the order of the ranking.
    pub admissions: Vec<Admission>,
}

/// The state after one more station has been admitted.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Admission {
    /// The station admitted.
    pub station: String,
    /// The window that it gets at this point.
    pub window: f64,
    /// The slope that the admitted stations share; −∞ if their limits cannot yet hold the budget.
    pub common_slope: f64,
    /// The slope of the next station in the ranking. RANK stops unless this is above the common slope.
    pub next_slope: Option<f64>,
}
