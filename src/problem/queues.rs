//! The stations of a model with a finite service rate or buffer, and what they earn.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::column::Column;
use crate::chain::Rules;
use crate::number::Interval;

/// The packets that a window sends are whole if they are within this share of it, as typed.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// One station's queue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Queue {
    /// Of all its packet types together.
    pub rate: f64,
    pub gain: f64,
    /// Either may be infinite.
    pub service_rate: f64,
    pub buffer: f64,
}

impl Queue {
    /// The most packets that `window` sends. At 10 in a unit of time, 0.7 sends 7.
    pub fn capacity(&self, window: f64) -> f64 {
        if self.service_rate == f64::INFINITY {
            return f64::INFINITY;
        }
        (self.service_rate * window * (1.0 + ROUNDING)).floor()
    }

    /// `retry` and `drop` enclose p and q at the window.
    pub(super) fn rules(&self, cycle: f64, window: f64, retry: Interval, drop: Interval) -> Rules {
        let as_chance = |chance: Interval| match chance.partial {
            true => Interval::new(0.0, 1.0),
            false => Interval::new(chance.lo.clamp(0.0, 1.0), chance.hi.clamp(0.0, 1.0)),
        };
        Rules {
            during: Interval::point(window) * self.rate,
            between: (Interval::point(cycle) - window).max(Interval::ZERO) * self.rate,
            retry: as_chance(retry),
            drop: as_chance(drop),
            capacity: self.capacity(window),
            buffer: self.buffer,
        }
    }

    /// Types are treated alike, so a packet that is served earns Γ/λ on average.
    pub(super) fn revenue(&self, served: Interval) -> Interval {
        if self.rate == 0.0 {
            return Interval::ZERO;
        }
        Interval::point(self.gain) / self.rate * served
    }
}

/// The queue of each station of a model.
#[derive(Debug, Default)]
pub(super) struct Queues {
    rates: Column,
    gains: Column,
    service_rates: Column,
    buffers: Column,
    /// The mean number served under the rules that have been solved so far. Each takes a chain.
    solved: Mutex<FxHashMap<[u64; 10], Interval>>,
}

impl Queues {
    pub fn push(&mut self, queue: Queue) {
        self.rates.push(queue.rate);
        self.gains.push(queue.gain);
        self.service_rates.push(queue.service_rate);
        self.buffers.push(queue.buffer);
    }

    /// `position` is the station's index in the model.
    pub fn get(&self, position: usize) -> Queue {
        Queue {
            rate: self.rates.get(position),
            gain: self.gains.get(position),
            service_rate: self.service_rates.get(position),
            buffer: self.buffers.get(position),
        }
    }

    pub fn served(&self, rules: &Rules) -> Interval {
        let solved = || self.solved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = solved().get(&rules.bits()) {
            return known;
        }
        // Not under the lock, so that chains are solved in parallel.
        let served = rules.served();
        solved().insert(rules.bits(), served);
        served
    }
}
