//! What happens at a station in one cycle, and what follows from that without a chain.

use crate::number::Interval;

/// A chain reaches this many standard deviations past the mean queue, and this many packets more.
const DEVIATIONS: f64 = 8.0;
const MARGIN: f64 = 12.0;

/// The numbers of one station at one window.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    /// The mean arrivals during the window,
    pub during: Interval,
    /// and from its end to the next.
    pub between: Interval,
    /// The chance p that a waiting packet retries, within [0, 1].
    pub retry: Interval,
    /// The chance q that one which is still there afterwards is dropped, likewise.
    pub drop: Interval,
    /// The most that the window serves. It is whole, or infinite.
    pub capacity: f64,
    /// The most that can wait, likewise.
    pub buffer: f64,
}

impl Rules {
    pub fn arrivals(&self) -> Interval {
        self.during + self.between
    }

    /// Whether nothing is ever lost, since nothing is dropped and any number can wait.
    pub fn is_lossless(&self) -> bool {
        self.drop.is_zero() && self.buffer == f64::INFINITY
    }

    /// Whether the queue grows without bound. A capacity that only just holds the arrivals as typed is too little.
    pub fn is_unstable(&self) -> bool {
        let arrivals = self.arrivals();
        let is_too_slow = self.capacity <= arrivals.hi * (1.0 + 4.0 * f64::EPSILON);
        let never_retries = self.retry.is_zero() && self.between.hi > 0.0;
        self.is_lossless() && arrivals.hi > 0.0 && (is_too_slow || never_retries)
    }

    /// A rigorous bound on the mean number served: the least of the paper's formula, the capacity, and all that a
    /// full buffer and the window's own arrivals can bring.
    pub fn most_served(&self) -> f64 {
        let [p, q] = [self.retry.hi, self.drop.lo].map(Interval::point);
        let share = if p.is_zero() {
            p
        } else {
            (p / (q + p * (Interval::ONE - q))).min(Interval::ONE)
        };
        let by_formula = share * self.between + self.during;
        let by_buffer = if self.buffer.is_finite() {
            (p * self.buffer + self.during).hi
        } else {
            f64::INFINITY
        };
        by_formula.hi.min(self.capacity).min(by_buffer)
    }

    /// About the longest queue that matters to the number served, if the buffer allows it. A queue that surely fills
    /// the window serves no more for being longer.
    pub fn queue_that_matters(&self) -> f64 {
        let filling = with_spread(self.capacity) / self.retry.mid();
        self.longest_queue().min(filling).ceil()
    }

    /// About the longest queue that occurs.
    pub fn longest_queue(&self) -> f64 {
        let [p, q] = [self.retry, self.drop].map(Interval::mid);
        let unhindered = self.between.mid() / (q + p * (1.0 - q));
        let overloaded =
            (self.arrivals().mid() - self.capacity) * (1.0 - q) / q + self.between.mid();
        // `max` passes over the NaN of 0/0.
        with_spread(unhindered.max(overloaded).max(0.0))
            .min(self.buffer)
            .ceil()
    }

    /// Equal for equal rules.
    pub fn bits(&self) -> [u64; 10] {
        let Self {
            during,
            between,
            retry,
            drop,
            capacity,
            buffer,
        } = *self;
        [
            during.lo, during.hi, between.lo, between.hi, retry.lo, retry.hi, drop.lo, drop.hi,
            capacity, buffer,
        ]
        .map(f64::to_bits)
    }
}

/// A count that a Poisson number with this mean hardly ever passes.
fn with_spread(mean: f64) -> f64 {
    mean + DEVIATIONS * mean.sqrt() + MARGIN
}
