//! The packets of one type at one station of the paper's model, cycle by cycle.
//!
//! Packets that arrive during the window are served at once; the others wait. Each waiting packet
//! retries with chance `p`, and each that did not is dropped with chance `q`.

use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Binomial, Distribution, Poisson};

use super::batches::{BATCHES, RunLength};
use crate::problem::Measures;

pub(super) type Generator = Xoshiro256PlusPlus;

/// What can happen to a waiting packet in one cycle.
#[derive(Clone, Copy)]
pub(super) struct Chances {
    pub retry: f64,
    /// If it did not retry.
    pub drop: f64,
}

impl Chances {
    /// At a station that is skipped.
    pub const ALL_DROPPED: Self = Self {
        retry: 0.0,
        drop: 1.0,
    };

    /// The chance that it is still waiting afterwards.
    pub fn stay(self) -> f64 {
        (1.0 - self.retry) * (1.0 - self.drop)
    }
}

/// The arrivals in a stretch of time. There is no distribution if their mean is 0.
pub(super) struct Arrivals(Option<Poisson<f64>>);

impl Arrivals {
    pub fn with_mean(mean: f64) -> Self {
        Self(Poisson::new(mean).ok())
    }

    pub fn draw(&self, rng: &mut Generator) -> u64 {
        self.0.as_ref().map_or(0, |count| count.sample(rng) as u64)
    }
}

/// How many of the packets meet a chance. One binomial draw is the same as a coin for each.
fn thin(packets: u64, chance: f64, rng: &mut Generator) -> u64 {
    Binomial::new(packets, chance).map_or(0, |coins| coins.sample(rng))
}

pub(super) struct Queue {
    between_windows: Arrivals,
    during_window: Arrivals,
    chances: Chances,
    waiting: u64,
    rng: Generator,
}

impl Queue {
    pub fn new(rate: f64, cycle: f64, window: f64, chances: Chances, rng: Generator) -> Self {
        Self {
            between_windows: Arrivals::with_mean(rate * (cycle - window)),
            during_window: Arrivals::with_mean(rate * window),
            chances,
            waiting: 0,
            rng,
        }
    }

    /// The mean counts of each batch.
    pub fn run(mut self, length: RunLength) -> [Measures; BATCHES] {
        for _ in length.count(length.warm_up) {
            self.cycle();
        }
        std::array::from_fn(|_| self.batch(length))
    }

    fn batch(&mut self, length: RunLength) -> Measures {
        let cycles = length.batch;
        let mut sums = Measures::<f64>::default();
        for _ in length.count(cycles) {
            let counts = self.cycle();
            sums.waiting_at_start += counts.waiting_at_start as f64;
            sums.waiting_at_end += counts.waiting_at_end as f64;
            sums.served += counts.served as f64;
            sums.lost += counts.lost as f64;
        }
        Measures::from_array(sums.labelled().map(|(_, sum)| sum / cycles as f64))
    }

    /// The order of the draws decides what a seed gives.
    fn cycle(&mut self) -> Measures<u64> {
        let rng = &mut self.rng;
        let waiting_at_start = self.waiting + self.between_windows.draw(rng);
        let retried = thin(waiting_at_start, self.chances.retry, rng);
        let lost = thin(waiting_at_start - retried, self.chances.drop, rng);
        let served = retried + self.during_window.draw(rng);
        self.waiting = waiting_at_start - retried - lost;
        Measures {
            waiting_at_start,
            waiting_at_end: self.waiting,
            served,
            lost,
            overflow: None,
        }
    }
}
