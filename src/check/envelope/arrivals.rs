//! A bound on the paper's revenue from `p` and `q` apart: a port serves no more than arrives.
//!
//! The revenue is Γ((C − V)h + V), where h = p/(p + q − pq) is the share of the waiting packets that is
//! served. For probabilities, h is at most 1, rises with p and falls with q. That still bounds it where q is so
//! small that an enclosure of the formula as a whole divides by zero.

use crate::enclose::{Line, Restriction};
use crate::number::Interval;
use crate::problem::{PROBABILITIES, Probabilities, StationView};

/// h can pass 1 by as much as a `p` that is accepted as a probability does.
const MOST_SERVED: f64 = 2.0 * PROBABILITIES.hi - 1.0;

/// With a q above this, enclosures of the formula itself are soon tight, and cheaper.
const SMALL_DROP: f64 = 1e-3;

pub(super) struct ArrivalBound<'a> {
    p: Restriction<'a>,
    q: Restriction<'a>,
    gain: f64,
    cycle: f64,
}

impl<'a> ArrivalBound<'a> {
    /// For a station with the paper's revenue, a positive gain, and a q that may be small.
    pub fn new(station: &StationView<'a>) -> Option<Self> {
        let paper = station.curves.paper?;
        let gain = station.parameters[paper.gain];
        let cycle = station.parameters[paper.cycle];
        let Probabilities { p, q, .. } = station.curves.probabilities()?;
        let [drops] = q.value.enclose(station.range, &station.parameters);
        let applies = drops.lo < SMALL_DROP
            && gain > 0.0
            && station.range.hi <= cycle
            && !station.curves.lossless;
        applies.then(|| Self {
            p: station.restrict(p),
            q: station.restrict(q),
            gain,
            cycle,
        })
    }

    /// Γ·C: what all that arrives is worth.
    pub fn everything(&self) -> f64 {
        self.gain * self.cycle
    }

    /// A line above the revenue on `windows`.
    pub fn ceiling(&self, windows: Interval) -> Line {
        let served = self.most_served(windows);
        Line::chord(windows, |window| {
            let waiting = Interval::point(self.cycle) - window;
            ((waiting * served + window) * self.gain).hi
        })
    }

    fn most_served(&self, windows: Interval) -> f64 {
        let never_tight_enough = |_| false;
        let p = self.p.values(windows, never_tight_enough).hi;
        let q = self.q.values(windows, never_tight_enough).lo;
        if p <= 0.0 {
            return 0.0;
        }
        if !(p < 1.0 && q > 0.0) {
            return MOST_SERVED;
        }
        let (p, q) = (Interval::point(p), Interval::point(q.min(1.0)));
        (p / (q + p * (Interval::ONE - q))).hi
    }
}
