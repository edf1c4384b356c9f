//! How the revenue of one station's queue responds to a parameter, at a fixed window.
//!
//! A chain has no formula, so it is differenced, in the four numbers that it depends on. The chain rule then
//! serves every parameter, and no difference moves the buffer or the packets that the window sends.

use std::cell::OnceCell;

use super::partials::QueueRates;
use crate::chain::Rules;
use crate::number::{Interval, sum};
use crate::problem::Problem;

/// A difference's step, as a share of its number's scale. Its square and a chain's error over it are both near 1e-8.
const STEP: f64 = 1e-4;
/// A station without arrivals is taken to have this many in a cycle, to stand in for the limit.
const FEW_ARRIVALS: f64 = 1e-6;
/// A window that sends a whole number of packets to within this share is on a step.
const ON_A_STEP: f64 = 1e-12;

/// A number that the chain depends on smoothly.
#[derive(Clone, Copy)]
enum Smooth {
    Rate,
    Cycle,
    Retry,
    Drop,
}

impl Smooth {
    const ALL: [Self; 4] = [Self::Rate, Self::Cycle, Self::Retry, Self::Drop];
}

/// A value for each of [`Smooth::ALL`].
type Numbers = [f64; 4];

/// One station's queue at its window. It earns gain·`time_served`.
pub(super) struct QueuePoint {
    window: f64,
    gain: f64,
    service_rate: f64,
    rules: Rules,
    numbers: Numbers,
    /// Each takes a chain or two, so it is found on first use.
    time_served: OnceCell<f64>,
    differences: [OnceCell<f64>; 4],
}

impl QueuePoint {
    /// `None` if the model has no queues.
    pub fn new(problem: &Problem, index: usize, window: f64) -> Option<Self> {
        let station = problem.station(index);
        let queue = station.queue()?;
        let rules = station.rules(window)?;
        let cycle = problem.cycle();
        let rate = match queue.rate > 0.0 {
            true => queue.rate,
            false => FEW_ARRIVALS / cycle,
        };
        Some(Self {
            window,
            gain: queue.gain,
            service_rate: queue.service_rate,
            rules,
            numbers: [rate, cycle, rules.retry.mid(), rules.drop.mid()],
            time_served: OnceCell::new(),
            differences: Default::default(),
        })
    }

    /// Whether a parameter with these `rates` makes the buffer fractional, or moves the service rate off a step.
    pub fn takes_a_step(&self, rates: &QueueRates) -> bool {
        let packets = self.service_rate * self.window;
        let is_on_a_step =
            packets > 0.0 && (packets - packets.round()).abs() <= ON_A_STEP * packets;
        rates.buffer != 0.0 || (rates.service_rate != 0.0 && is_on_a_step)
    }

    /// The derivative of the revenue in a parameter with these `rates`. It is NaN if a chain cannot tell.
    pub fn revenue_rate(&self, rates: &QueueRates) -> f64 {
        let moves = Smooth::ALL
            .into_iter()
            .zip([rates.arrivals, rates.cycle, rates.p, rates.q]);
        let through_the_chain = moves
            .filter(|&(_, rate)| rate != 0.0 && self.gain != 0.0)
            .map(|(number, rate)| {
                let difference =
                    self.differences[number as usize].get_or_init(|| self.difference(number));
                self.gain * difference * rate
            });
        let through_the_gain = (rates.gain != 0.0).then(|| rates.gain * self.own_time_served());
        sum(through_the_chain.chain(through_the_gain))
    }

    fn own_time_served(&self) -> f64 {
        *self
            .time_served
            .get_or_init(|| self.time_served(self.numbers))
    }

    /// The mean number served over the arrival rate.
    fn time_served(&self, [rate, cycle, retry, drop]: Numbers) -> f64 {
        let rules = Rules {
            during: Interval::point(rate * self.window),
            between: Interval::point(rate * (cycle - self.window).max(0.0)),
            retry: Interval::point(retry),
            drop: Interval::point(drop),
            ..self.rules
        };
        let served = (!rules.is_unstable()).then(|| rules.served());
        let is_known =
            |served: &Interval| served.width() <= STEP * STEP * rules.arrivals().hi.max(1.0);
        served
            .filter(is_known)
            .map_or(f64::NAN, |served| served.mid() / rate)
    }

    /// Central, or one-sided of the same order at an end of the number's range.
    fn difference(&self, number: Smooth) -> f64 {
        let [rate, cycle, retry, drop] = self.numbers;
        // Only the two chances together say how long a packet waits.
        let chances = if retry + drop > 0.0 {
            retry + drop
        } else {
            1.0
        };
        let (scale, least, most) = match number {
            Smooth::Rate => (rate, 0.0, f64::INFINITY),
            Smooth::Cycle => (cycle, self.window, f64::INFINITY),
            Smooth::Retry | Smooth::Drop => (chances, 0.0, 1.0),
        };
        let value = self.numbers[number as usize];
        let moved = |by: f64| {
            let mut numbers = self.numbers;
            numbers[number as usize] += by;
            self.time_served(numbers)
        };
        let one_sided = |step: f64| {
            (4.0 * moved(step) - moved(2.0 * step) - 3.0 * self.own_time_served()) / (2.0 * step)
        };
        let step = STEP * scale;
        if value - step < least {
            one_sided(step)
        } else if value + step > most {
            one_sided(-step)
        } else {
            (moved(step) - moved(-step)) / (2.0 * step)
        }
    }
}
