//! Which discrete choices a model has, for the results that have to mention them.

use crate::problem::Problem;

/// A plain model has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DiscreteChoices {
    /// The length of a slot.
    pub slot: Option<f64>,
    pub wavelengths: usize,
    pub is_frame: bool,
    skips: bool,
    dedicated: bool,
}

impl DiscreteChoices {
    pub fn of(problem: &Problem) -> Self {
        Self {
            slot: problem.slot(),
            wavelengths: problem.wavelengths(),
            is_frame: problem.frame.is_some(),
            skips: problem.model.top.skip.is_some(),
            dedicated: problem.is_dedicated(),
        }
    }

    /// For a frame, a sentence that says that `subject`, such as "The verdict is", leaves its choices out.
    pub fn curves_only(self, subject: &str) -> Option<String> {
        let keys = [
            (self.slot.is_some(), "`slot`"),
            (self.skips, "`skip`"),
            (self.wavelengths > 1, "`wavelengths`"),
            (self.dedicated, "`dedicated`"),
        ];
        let keys = Vec::from_iter(keys.iter().filter(|key| key.0).map(|key| key.1));
        let listed = match keys.split_last().filter(|_| self.is_frame)? {
            (only, []) => only.to_string(),
            (last, others) => format!("{} and {last}", others.join(", ")),
        };
        Some(format!(
            "{subject} about each station's curve when it is served, not about the discrete choices of {listed}."
        ))
    }
}
