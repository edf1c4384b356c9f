//! The method of batch means.

pub(super) const BATCHES: usize = 25;
/// The 97.5% point of Student's t with 24 degrees of freedom.
pub(super) const T_QUANTILE: f64 = 2.063_898_561_628_021;
pub(super) type Batches = [f64; BATCHES];
