//! The mean counts in the steady state, from a chain that is cut off where the queue hardly ever reaches.
//!
//! A chain that is cut short of the buffer serves no more than the whole one, and each packet that it turns away could
//! be served at most once. So its mean served, and that plus its mean overflow, enclose the true mean.

use super::cycle::{Cycle, Reward};
use super::mean::long_run_mean;
use super::rules::Rules;
use crate::limits;
use crate::number::Interval;

/// A cut is far enough out once it leaves no more doubt than this share of the number served, besides rounding.
const NEGLIGIBLE_DOUBT: f64 = 1e-11;
/// A cut that is not far enough moves out by this factor.
const GROWTH: f64 = 1.6;

/// Mean numbers of packets in one cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub waiting_at_start: f64,
    pub waiting_at_end: f64,
    pub served: f64,
    pub dropped: f64,
    pub overflow: f64,
}

impl Rules {
    /// Encloses the mean number served. The rules must not be [unstable](Self::is_unstable). The enclosure is wide if
    /// the chain would be past the limit on its size.
    pub fn served(&self) -> Interval {
        if self.is_lossless() && self.retry.lo > 0.0 {
            return self.arrivals();
        }
        let mut served = Interval::new(0.0, self.most_served());
        for cut in self.cuts(self.queue_that_matters()) {
            if served.is_point() {
                break;
            }
            let cycle = Cycle::new(*self, cut);
            let of_cut = long_run_mean(&cycle, &cycle.served());
            if cut as f64 == self.buffer {
                return served.narrowed(of_cut);
            }
            served.lo = served.lo.max(of_cut.lo);
            let is_close = |served: Interval, rounding: f64| {
                served.width() <= NEGLIGIBLE_DOUBT * served.hi + rounding
            };
            if is_close(served, of_cut.width()) {
                break;
            }
            let with_overflow = long_run_mean(&cycle, &served_and_overflow(&cycle));
            served.hi = served.hi.min(with_overflow.hi);
            if is_close(served, of_cut.width() + with_overflow.width()) {
                break;
            }
        }
        served
    }

    /// The cuts to try in turn, from `first` up to the buffer or the limit. There are none if `first` is past that.
    fn cuts(&self, first: f64) -> impl Iterator<Item = usize> {
        let last = self.buffer.min(limits::QUEUE as f64);
        let further = move |&cut: &f64| (cut < last).then(|| (GROWTH * cut).ceil().min(last));
        std::iter::successors((first <= last).then_some(first), further).map(|cut| cut as usize)
    }

    /// The counts in floats, given the mean number `served`. `None` if the chain would be past the limit on its size.
    pub fn counts(&self, served: f64) -> Option<Counts> {
        let [during, arrivals, q] = [self.during, self.arrivals(), self.drop].map(Interval::mid);
        let counts = |waiting_at_start: f64, overflow: f64| {
            let unserved = (waiting_at_start + during - served).max(0.0);
            Counts {
                waiting_at_start,
                waiting_at_end: (1.0 - q) * unserved,
                served,
                dropped: q * unserved,
                overflow,
            }
        };
        let by_chain = self.cuts(self.longest_queue()).find_map(|cut| {
            let cycle = Cycle::new(*self, cut);
            let overflow = long_run_mean(&cycle, &cycle.overflow());
            let overflow = match cut as f64 == self.buffer {
                true if overflow.lo > 0.0 => overflow.mid(),
                false if overflow.lo > NEGLIGIBLE_DOUBT * arrivals => return None,
                _ => 0.0,
            };
            Some(counts(
                long_run_mean(&cycle, &cycle.waiting()).mid().max(0.0),
                overflow,
            ))
        });
        // If nothing overflows, what is not served is dropped, and that fixes the mean queue however long it is.
        let never_overflows = self.longest_queue() < self.buffer && q > 0.0;
        by_chain.or_else(|| {
            never_overflows.then(|| counts((arrivals - served) / q + served - during, 0.0))
        })
    }
}

fn served_and_overflow(cycle: &Cycle) -> Reward {
    let [served, overflow] = [cycle.served(), cycle.overflow()];
    Reward {
        means: served
            .means
            .iter()
            .zip(&overflow.means)
            .map(|(served, overflow)| served + overflow)
            .collect(),
        most: served.most + overflow.most,
        per_packet: served.per_packet + overflow.per_packet,
    }
}
