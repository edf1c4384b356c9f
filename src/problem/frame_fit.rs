//! Whether an allocation fits a frame.

use super::compiled::Problem;
use super::frame::{Allocation, Frame};
use crate::error::{Error, ErrorKind, Result};
use crate::number::{Interval, Sum, brief};

/// A window is a whole number of slots if it is within this share of that.
const WHOLE: f64 = 8.0 * f64::EPSILON;

impl Problem {
    /// Encloses what `members` leave unused on their wavelength with these `windows`. It is negative if
    /// they overrun the cycle.
    pub(crate) fn time_unused(&self, frame: &Frame, members: &[u32], windows: &[f64]) -> Interval {
        let switching = frame.paid_switchovers(members).map(|time| (1.0, time));
        let weights = members.iter().map(|&index| self.weight(index as usize));
        let serving = weights.zip(windows.iter().copied());
        Sum::of_products(switching.chain(serving)).short_of(frame.cycle)
    }

    /// Refuses an allocation that does not fit the frame, with the cause. Besides rounding, a window may
    /// miss a whole number of slots by the share `tolerance` of one; without slots, a wavelength's
    /// windows may miss its budget by that share.
    pub(crate) fn fit_frame(
        &self,
        frame: &Frame,
        allocation: &Allocation,
        tolerance: f64,
    ) -> Result<()> {
        for (given, what) in [
            (allocation.windows.len(), "windows"),
            (allocation.wavelengths.len(), "wavelengths"),
        ] {
            if given != self.len {
                let message = format!("there are {given} {what} for {} stations", self.len);
                return Err(Error::value(message));
            }
        }
        for index in 0..self.len {
            let window = allocation.windows[index];
            let fault = match allocation.wavelengths[index] {
                Some(wavelength) => {
                    self.fault_of_served(frame, index, wavelength, window, tolerance)
                }
                None => fault_of_skipped(frame, index, window),
            };
            if let Some(fault) = fault {
                let message = format!("station {}: {fault}", self.name(index));
                return Err(Error::new(ErrorKind::Infeasible, message));
            }
        }
        for (members, wavelength) in allocation.members(frame.wavelengths).iter().zip(1..) {
            let windows = allocation.windows_of(members);
            if let Some(fault) = self.fault_of_wavelength(frame, members, &windows, tolerance) {
                let place = match frame.wavelengths {
                    1 => String::new(),
                    _ => format!("on wavelength {wavelength}, "),
                };
                let message = format!("{place}the switchovers and windows {fault}");
                return Err(Error::new(ErrorKind::Infeasible, message));
            }
        }
        Ok(())
    }

    fn fault_of_served(
        &self,
        frame: &Frame,
        index: usize,
        wavelength: usize,
        window: f64,
        tolerance: f64,
    ) -> Option<String> {
        if !(1..=frame.wavelengths).contains(&wavelength) {
            let last = frame.wavelengths;
            return Some(format!(
                "there is no wavelength {wavelength}; the last is {last}"
            ));
        }
        if !frame.can_serve(index) {
            return Some("it must be skipped, since no window within its limits fits".into());
        }
        let range = self.range(index);
        let outside = || {
            let [x, lo, hi] = [window, range.lo, range.hi].map(brief);
            format!("the window {x} is outside its range, {lo} to {hi}")
        };
        let Some(slot) = frame.slot else {
            return (!range.contains(window)).then(outside);
        };
        let count = slot.nearest(window);
        let allowed = tolerance * slot.length + WHOLE * window;
        if !(window >= 0.0 && self.slots(slot, index).contains(&count)) {
            return Some(outside());
        }
        // An end of the range may have been moved off its slot by rounding.
        let is_whole = (window - slot.times(count)).abs() <= allowed
            || window == range.lo
            || window == range.hi;
        (!is_whole).then(|| {
            let [x, length] = [window, slot.length].map(brief);
            format!("the window {x} is not a whole number of slots of {length}")
        })
    }

    /// What is wrong with the time that one wavelength takes, as the rest of a sentence.
    pub(crate) fn fault_of_wavelength(
        &self,
        frame: &Frame,
        members: &[u32],
        windows: &[f64],
        tolerance: f64,
    ) -> Option<String> {
        let (unused, allowed) = match frame.slot {
            Some(slot) => {
                let whole = windows.iter().map(|&x| slot.times(slot.nearest(x)));
                (
                    self.time_unused(frame, members, &Vec::from_iter(whole)),
                    0.0,
                )
            }
            None => (
                self.time_unused(frame, members, windows),
                tolerance * frame.budget_for(members).hi.max(0.0),
            ),
        };
        let [miss, cycle] = [unused.mid().abs(), frame.cycle].map(brief);
        if unused.lo < -(frame.rounding() + allowed) {
            return Some(format!("overrun the cycle of {cycle} by {miss}"));
        }
        (unused.hi > frame.most_unused() + allowed)
            .then(|| format!("leave {miss} of the cycle of {cycle} unused, without `idle = true`"))
    }
}

fn fault_of_skipped(frame: &Frame, index: usize, window: f64) -> Option<String> {
    if !frame.may_skip(index) {
        return Some("it may not be skipped".into());
    }
    (window != 0.0).then(|| format!("it is skipped, so its window is 0, not {}", brief(window)))
}
