//! Two values of a sweep's only parameter, between which a regime may change.

use super::result::Threshold;
use super::sweeper::{Solved, Sweeper};
use crate::study::judge::Status;
use crate::study::regime::Position;

/// A value of the parameter, and where every window lies there.
#[derive(Clone)]
pub(super) struct Probe {
    pub at: f64,
    pub positions: Vec<Position>,
}

pub(super) struct Bracket {
    pub low: Probe,
    pub high: Probe,
}

impl Bracket {
    pub fn width(&self) -> f64 {
        self.high.at - self.low.at
    }

    pub fn middle(&self) -> f64 {
        0.5 * (self.low.at + self.high.at)
    }

    pub fn holds_change(&self) -> bool {
        self.low.positions != self.high.positions
    }

    pub fn split(self, middle: Probe) -> [Self; 2] {
        let lower = Self {
            low: self.low,
            high: middle.clone(),
        };
        let upper = Self {
            low: middle,
            high: self.high,
        };
        [lower, upper]
    }

    /// Every change between the ends, as a threshold with this `at` and `within`.
    pub fn thresholds(&self, stations: &[String], at: f64, within: Option<f64>) -> Vec<Threshold> {
        let ends = self.low.positions.iter().zip(&self.high.positions);
        let mut thresholds = Vec::new();
        for (station, (before, &after)) in stations.iter().zip(ends) {
            for event in before.events(after) {
                let station = station.clone();
                thresholds.push(Threshold {
                    station,
                    at,
                    within,
                    event,
                });
            }
        }
        thresholds
    }
}

/// `None` if the model is invalid at this value, or its solve cannot be trusted.
pub(super) fn probe(sweeper: &Sweeper<'_>, at: f64) -> Option<Probe> {
    let Solved {
        answer, positions, ..
    } = sweeper.solve(&[at]).ok()?;
    let is_trusted = answer.failures.is_empty() || answer.status == Status::Optimal;
    is_trusted.then_some(Probe { at, positions })
}
