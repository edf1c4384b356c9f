//! The packets of all types at a station with a finite service rate or buffer, one by one.
//!
//! The types compete for the line and the buffer, so they cannot be run apart. Whenever there is too
//! little of either, lots are drawn, which treats the types alike.

use rand::RngExt;

use super::batches::{BATCHES, RunLength};
use super::queue::{Arrivals, Chances, Generator};
use crate::problem::Measures;

/// A packet is the index of its type.
type Packet = usize;

/// The numbers of one station at one window.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The mean arrivals of all types during the window,
    pub during: f64,
    /// and from its end to the next.
    pub between: f64,
    pub chances: Chances,
    /// The most that a window serves. It is whole, or infinite.
    pub capacity: f64,
    /// The most that can wait, likewise.
    pub buffer: f64,
}

/// One type's packets, summed over the cycles of a batch.
#[derive(Clone, Copy, Default)]
struct Tally {
    waiting_at_start: u64,
    waiting_at_end: u64,
    served: u64,
    dropped: u64,
    overflow: u64,
}

impl Tally {
    fn per_cycle(self, cycles: u64) -> Measures {
        let mean = |count: u64| count as f64 / cycles as f64;
        Measures {
            waiting_at_start: mean(self.waiting_at_start),
            waiting_at_end: mean(self.waiting_at_end),
            served: mean(self.served),
            lost: mean(self.dropped + self.overflow),
            overflow: Some(mean(self.overflow)),
        }
    }
}

/// Gives each arrival its type, with a chance in proportion to the type's rate.
struct TypeMix {
    /// The rates of the types up to and including each.
    running_rates: Vec<f64>,
}

impl TypeMix {
    fn new(rates: &[f64]) -> Self {
        let running = rates.iter().scan(0.0, |total, rate| {
            *total += rate;
            Some(*total)
        });
        Self {
            running_rates: running.collect(),
        }
    }

    fn draw(&self, rng: &mut Generator) -> Packet {
        match self.running_rates.split_last() {
            Some((total, ends)) if !ends.is_empty() => {
                let point = total * rng.random::<f64>();
                ends.partition_point(|&end| end <= point)
            }
            _ => 0,
        }
    }
}

pub(super) struct SharedQueue {
    setting: Setting,
    between_windows: Arrivals,
    during_window: Arrivals,
    mix: TypeMix,
    waiting: Vec<Packet>,
    /// Those that ask for the line during a window. It is empty between windows.
    contending: Vec<Packet>,
    tallies: Vec<Tally>,
    rng: Generator,
}

impl SharedQueue {
    pub fn new(setting: Setting, rates: &[f64], rng: Generator) -> Self {
        Self {
            setting,
            between_windows: Arrivals::with_mean(setting.between),
            during_window: Arrivals::with_mean(setting.during),
            mix: TypeMix::new(rates),
            waiting: Vec::new(),
            contending: Vec::new(),
            tallies: vec![Tally::default(); rates.len()],
            rng,
        }
    }

    /// For each type, the mean counts of each batch.
    pub fn run(mut self, length: RunLength) -> Vec<[Measures; BATCHES]> {
        self.tally(length.count(length.warm_up));
        let mut types = vec![[Measures::default(); BATCHES]; self.tallies.len()];
        for batch in 0..BATCHES {
            for (batches, tally) in types.iter_mut().zip(self.tally(length.count(length.batch))) {
                batches[batch] = tally.per_cycle(length.batch);
            }
        }
        types
    }

    fn tally(&mut self, cycles: impl Iterator<Item = u64>) -> &[Tally] {
        self.tallies.fill(Tally::default());
        for _ in cycles {
            self.cycle();
        }
        &self.tallies
    }

    /// The order of the draws decides what a seed gives.
    fn cycle(&mut self) {
        self.arrive_between_windows();
        self.contend();
        self.serve();
        self.drop_some();
    }

    /// The buffer also turns away what an overloaded window has left beyond it.
    fn arrive_between_windows(&mut self) {
        for _ in 0..self.between_windows.draw(&mut self.rng) {
            self.waiting.push(self.mix.draw(&mut self.rng));
        }
        while let Some(packet) = take_excess(&mut self.waiting, self.setting.buffer, &mut self.rng)
        {
            self.tallies[packet].overflow += 1;
        }
    }

    /// The packets that retry ask for the line, and so do the window's own arrivals.
    fn contend(&mut self) {
        self.waiting.retain(|&packet| {
            self.tallies[packet].waiting_at_start += 1;
            let retries = toss(self.setting.chances.retry, &mut self.rng);
            if retries {
                self.contending.push(packet);
            }
            !retries
        });
        for _ in 0..self.during_window.draw(&mut self.rng) {
            self.contending.push(self.mix.draw(&mut self.rng));
        }
    }

    fn serve(&mut self) {
        let capacity = self.setting.capacity;
        while let Some(packet) = take_excess(&mut self.contending, capacity, &mut self.rng) {
            self.waiting.push(packet);
        }
        for packet in self.contending.drain(..) {
            self.tallies[packet].served += 1;
        }
    }

    /// Any packet that is still there may be dropped, whether it retried or not.
    fn drop_some(&mut self) {
        self.waiting.retain(|&packet| {
            let is_dropped = toss(self.setting.chances.drop, &mut self.rng);
            if is_dropped {
                self.tallies[packet].dropped += 1;
            } else {
                self.tallies[packet].waiting_at_end += 1;
            }
            !is_dropped
        });
    }
}

fn toss(chance: f64, rng: &mut Generator) -> bool {
    rng.random::<f64>() < chance
}

/// Removes a packet at random, if there are more than there is `room` for.
fn take_excess(packets: &mut Vec<Packet>, room: f64, rng: &mut Generator) -> Option<Packet> {
    (packets.len() as f64 > room).then(|| packets.swap_remove(rng.random_range(0..packets.len())))
}
