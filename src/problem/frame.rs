//! The discrete choices of a model: whole slots, skipped stations and several wavelengths.

use super::column::Column;
use super::slot::Slot;
use crate::number::{Interval, Sum};

/// Times within this share of the cycle fill it exactly, as typed. It allows for the rounding of the cycle,
/// of each switchover and of each window, and is no less than the rounding of any wavelength's budget.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// What a frame adds to the stations' ranges.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub cycle: f64,
    pub slot: Option<Slot>,
    pub wavelengths: usize,
    pub dedicated: bool,
    pub allows_idle: bool,
    /// `false` if some formula has values only at whole slots, or the revenues are those of queues.
    pub has_values_between_slots: bool,
    pub(super) switchovers: Column,
    /// 1 for each station that may be skipped, and 0 for the others.
    pub(super) skips: Column,
    /// The stations, in order, whose shortest window fits on no wavelength. All may be skipped.
    pub(super) unservable: Vec<u32>,
}

impl Frame {
    pub fn switchover(&self, index: usize) -> f64 {
        self.switchovers.get(index)
    }

    pub fn may_skip(&self, index: usize) -> bool {
        self.skips.get(index) != 0.0
    }

    pub fn can_serve(&self, index: usize) -> bool {
        self.unservable.binary_search(&(index as u32)).is_err()
    }

    /// Whether every station is served on one wavelength, and pays its switchover.
    pub fn has_one_assignment(&self) -> bool {
        self.wavelengths == 1 && !self.dedicated && self.skips.span.is_zero()
    }

    /// What `index` pays to be switched to, on a wavelength that serves so many `stations`.
    pub fn paid_switchover(&self, index: usize, stations: usize) -> f64 {
        if self.dedicated && stations == 1 {
            0.0
        } else {
            self.switchover(index)
        }
    }

    /// What the `members` of a wavelength pay in turn.
    pub fn paid_switchovers(&self, members: &[u32]) -> impl Iterator<Item = f64> {
        members
            .iter()
            .map(|&index| self.paid_switchover(index as usize, members.len()))
    }

    /// Encloses what the switchovers of `members` leave of the cycle.
    pub fn budget_for(&self, members: &[u32]) -> Interval {
        Sum::of(self.paid_switchovers(members)).short_of(self.cycle)
    }

    /// By how much what fits as typed may miss the cycle in floats.
    pub fn rounding(&self) -> f64 {
        ROUNDING * self.cycle
    }

    /// The most that may be left unused on a wavelength, rounding included.
    pub fn most_unused(&self) -> f64 {
        match self.slot {
            _ if self.allows_idle => f64::INFINITY,
            Some(slot) => slot.length - self.rounding(),
            None => self.rounding(),
        }
    }
}

/// Windows, and the wavelength on which each is served.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Allocation {
    pub windows: Vec<f64>,
    /// Counted from 1. `None` for a station that is skipped.
    pub wavelengths: Vec<Option<usize>>,
}

impl Allocation {
    /// Every one of so many `stations` is skipped.
    pub fn empty(stations: usize) -> Self {
        Self {
            windows: vec![0.0; stations],
            wavelengths: vec![None; stations],
        }
    }

    /// Every station is on the first wavelength.
    pub fn on_one_wavelength(windows: Vec<f64>) -> Self {
        Self {
            wavelengths: vec![Some(1); windows.len()],
            windows,
        }
    }

    /// Puts `members` on `wavelength`, each with its window.
    pub fn serve(&mut self, wavelength: usize, members: &[u32], windows: &[f64]) {
        for (&index, &window) in members.iter().zip(windows) {
            self.windows[index as usize] = window;
            self.wavelengths[index as usize] = Some(wavelength);
        }
    }

    /// The stations on each of so many `wavelengths`, in order. None may be on a later one.
    pub fn members(&self, wavelengths: usize) -> Vec<Vec<u32>> {
        let mut members = vec![Vec::new(); wavelengths];
        for (index, wavelength) in self.wavelengths.iter().enumerate() {
            if let Some(wavelength) = wavelength {
                members[wavelength - 1].push(index as u32);
            }
        }
        members
    }

    pub fn windows_of(&self, members: &[u32]) -> Vec<f64> {
        let window = |&index: &u32| self.windows[index as usize];
        members.iter().map(window).collect()
    }
}
