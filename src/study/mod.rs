//! What a researcher asks: the checked solve, check, compare, verify, sweep, sensitivity, derive, simulate.

mod answer;
mod best;
mod certify;
mod check;
mod choices;
mod compare;
mod cross_check;
mod curve;
mod derive;
mod escalate;
mod formulas_only;
mod frame;
mod judge;
mod open_gap;
mod overspending;
mod regime;
mod run;
mod schedule;
mod sensitivity;
mod simulate;
mod slot_curve;
mod solve;
mod sweep;
mod symmetry;
mod verify;

pub use answer::{Alternative, Answer, PaperChoice, Seconds, StationAnswer, WavelengthAnswer};
pub use certify::{Certificate, certify, certify_assigned};
pub use check::{Check, StationCheck, check};
pub use compare::{Comparison, Contender, compare};
pub use cross_check::CrossCheck;
pub use curve::{CurveTable, StationCurve, curve};
pub use derive::{CostFormulas, Derivation, DerivedFormula, StationFormulas, derive};
pub use judge::Status;
pub(crate) use regime::AtJump;
pub use regime::{Event, Regime};
pub use schedule::{IntervalKind, Schedule, ScheduleInterval, schedule};
pub use sensitivity::{Derivatives, DiscreteChoice, Sensitivity, sensitivity};
pub use simulate::{Estimate, SimulatedStation, Simulation, SimulationPlan, simulate};
#[cfg(feature = "plot")]
pub(crate) use slot_curve::{SlotCurve, has_curve};
pub use solve::solve;
pub use sweep::{
    Axis, Sweep, SweepPart, SweepPoint, Threshold, sweep, sweep_from_parts, sweep_part,
};
pub use verify::{Agreement, CheckedFigure, Verification, VerifiedCase, verify};
