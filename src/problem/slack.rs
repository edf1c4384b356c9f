//! Idle time as a slack variable: one more station, which earns nothing and takes what the others leave.
//!
//! The problem with that station has the same optimum and uses its whole budget, so no solver needs a rule
//! for idle time. Checks do not use it: they judge windows on the problem as it was given.

use std::sync::{Arc, OnceLock};

use super::compiled::Problem;
use super::curves::Curves;
use super::family::{Family, Placement, Placements};

impl Problem {
    /// This problem with the slack as its last station, if time may be idle. The slack has a curve, a range
    /// and a name, but no definitions.
    pub(crate) fn with_slack(&self) -> Option<&Self> {
        self.allows_idle()
            .then(|| &**self.with_slack.get_or_init(|| Box::new(self.add_slack())))
    }

    fn add_slack(&self) -> Self {
        let feasible = self.feasible.with_slack();
        let mut families = self.families.clone();
        let mut placements: Vec<_> = (0..self.len)
            .map(|index| self.placements.get(index))
            .collect();
        placements.push(Placement::new(families.len(), 0));
        families.push(Family {
            curves: Arc::new(Curves::earning_nothing()),
            columns: Vec::new(),
            members: vec![self.len as u32],
            range: feasible.range(self.len),
            identical: true,
        });
        Self {
            model: self.model.clone(),
            entries: self.entries.clone(),
            positions: self.positions.clone(),
            frame: None,
            queues: None,
            len: feasible.len(),
            feasible,
            placements: Placements::new(placements, families.len()),
            families,
            distinct: self.distinct + 1,
            breaks: OnceLock::new(),
            patches: self.patches.clone(),
            with_slack: OnceLock::new(),
            warnings: Vec::new(),
            ..*self
        }
    }
}
