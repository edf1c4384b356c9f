//! Concavity, the paper's assumptions, KKT residuals and certificates. Judges every solver and trusts none.

mod assumptions;
mod certificate;
mod concavity;
mod envelope;
mod frame;
mod kkt;
mod property;
mod rules;
mod slot_steps;
mod survey;
mod tangent_bound;
mod witness;
mod yardstick;

pub use assumptions::Assumptions;
pub(crate) use assumptions::assumptions;
pub use certificate::Bounds;
pub(crate) use certificate::{forced_bounds, lower_bound};
pub(crate) use concavity::{Concavity, Finding, concavity, findings};
pub(crate) use envelope::{Cell, CellEnd, Envelope, SlotEnvelope, net_revenue_bound};
pub(crate) use frame::{FrameValuation, SureEarnings, WavelengthUse, frame_yardstick};
pub(crate) use kkt::Valuation;
pub(crate) use property::CheckSettings;
pub use property::{CheckMethod, Proof, Verdict};
pub(crate) use slot_steps::chord_bound;
pub(crate) use survey::turning_points;
pub(crate) use tangent_bound::tangent_bound;
pub(crate) use yardstick::yardstick;
