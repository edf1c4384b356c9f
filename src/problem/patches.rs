//! Where floats would get a station's revenue wrong.

use smallvec::SmallVec;

use crate::estimate::Patch;

/// Dividing by a chance below this magnifies the rounding of `p` to where it could spoil a certificate.
pub(super) const TINY_CHANCE: f64 = 1e-7;

#[derive(Debug)]
pub(super) struct Patches {
    /// What stands in for floats beside each station's singularities. Empty if no station has any.
    pub by_station: Vec<SmallVec<[Patch; 1]>>,
    /// Some `q` may fall below [`TINY_CHANCE`].
    pub has_tiny_drops: bool,
}

impl Patches {
    pub fn covering(&self, index: usize, window: f64) -> Option<&Patch> {
        let patches = self.by_station.get(index)?;
        patches.iter().find(|patch| patch.covers(window))
    }
}
