//! An assignment that is given: whether the model allows it, and what is then left to choose.

use super::compiled::Problem;
use super::frame::Frame;
use crate::error::{Error, Result};

impl Problem {
    /// Refuses an assignment that the model's keys rule out, whatever the windows. A plain model has one
    /// wavelength, and skips no station.
    pub(crate) fn check_assignment(&self, assignment: &[Option<usize>]) -> Result<()> {
        if assignment.len() != self.len {
            let given = assignment.len();
            let message = format!("there are {given} wavelengths for {} stations", self.len);
            return Err(Error::value(message));
        }
        let last = self.wavelengths();
        for (station, &wavelength) in self.stations().zip(assignment) {
            let (fault, hint) = match wavelength {
                None if !station.may_be_skipped() => {
                    ("it may not be skipped".into(), "`skip = true` allows that")
                }
                Some(k) if !(1..=last).contains(&k) => (
                    format!("there is no wavelength {k}; the last is {last}"),
                    "`wavelengths` says how many there are",
                ),
                _ => continue,
            };
            return Err(Error::value(format!("station {}: {fault}", station.name())).hint(hint));
        }
        Ok(())
    }

    /// As [`on_wavelength`](Self::on_wavelength), but in the frame's slots if it has any.
    pub(crate) fn on_wavelength_in_slots(&self, frame: &Frame, members: &[u32]) -> Option<Self> {
        let mut part = self.on_wavelength(frame, members)?;
        part.frame = frame.slot.map(|_| Frame {
            wavelengths: 1,
            dedicated: false,
            switchovers: frame.paid_switchovers(members).collect(),
            skips: members.iter().map(|_| 0.0).collect(),
            unservable: Vec::new(),
            ..*frame
        });
        Some(part)
    }
}
