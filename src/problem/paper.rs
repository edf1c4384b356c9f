//! The paper's formulas: the revenue of a station and its mean packet counts.

use std::sync::{Arc, LazyLock};

use serde::Serialize;

use crate::chain::Counts;
use crate::expr::{Algebra, Formula, Graph, Id, Node};

/// The chance that a waiting packet leaves in a cycle, as the paper prints it.
pub(crate) const PRINTED_R: &str = "p + q - p*q";

/// Where Γ and C are: among a family's parameters, or in a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PaperParameters<T = usize> {
    pub gain: T,
    pub cycle: T,
}

impl<T> PaperParameters<T> {
    pub(super) fn map<U>(self, f: impl Fn(T) -> U) -> PaperParameters<U> {
        PaperParameters {
            gain: f(self.gain),
            cycle: f(self.cycle),
        }
    }
}

/// The paper's three chances, as curves or as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probabilities<T> {
    pub p: T,
    pub q: T,
    pub r: T,
}

impl<T> Probabilities<T> {
    pub fn map<U>(self, f: impl Fn(T) -> U) -> Probabilities<U> {
        Probabilities {
            p: f(self.p),
            q: f(self.q),
            r: f(self.r),
        }
    }
}

/// The formula of a key that the station leaves out, if it has one.
pub(super) fn built_in(key: &str) -> Option<Arc<Formula>> {
    // `r` is written with `p` once: its enclosure is then tight, and positive when `q` is.
    static FORMULAS: LazyLock<Vec<(&str, Arc<Formula>)>> = LazyLock::new(|| {
        [
            ("switchover", "0"),
            ("min_window", "0"),
            ("r", "q + p*(1 - q)"),
            ("revenue", "gain*((C - V)*p/r + V)"),
        ]
        .into_iter()
        .filter_map(|(key, text)| Some((key, Arc::new(Formula::parse(text).ok()?))))
        .collect()
    });
    FORMULAS
        .iter()
        .find(|(name, _)| *name == key)
        .map(|(_, formula)| formula.clone())
}

/// The paper's revenue as all that arrives less what is lost: Γ(C − (C − V)(1 − p)q/r).
///
/// Its slope keeps its relative accuracy when `p` is near 1, where `1 − p/r` would cancel to noise.
pub(super) fn revenue_from_losses(
    g: &mut Graph,
    PaperParameters { gain, cycle }: PaperParameters<Id>,
    Probabilities { p, q, r }: Probabilities<Id>,
) -> Id {
    let one = g.number(1.0);
    let window = g.push(Node::Window);
    let waits = g.sub(one, p);
    let away = g.sub(cycle, window);
    let dropped = g.mul(waits, q);
    let inverse = g.powi(r, -1);
    let share = g.mul(dropped, inverse);
    let lost = g.mul(away, share);
    let served = g.sub(cycle, lost);
    g.mul(gain, served)
}

/// The packet counts of one type in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measures<T = f64> {
    /// E\[X\]: waiting when the window opens.
    pub waiting_at_start: T,
    /// E\[Y\]: still waiting after it has closed.
    pub waiting_at_end: T,
    /// E\[T\]: served.
    pub served: T,
    /// E\[L\]: dropped, or turned away by a full buffer.
    pub lost: T,
    /// The part of `lost` that is turned away, if the model has a `service_rate` or a `buffer`.
    pub overflow: Option<T>,
}

/// How the packets that have to wait end up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shares {
    /// p/r.
    pub served: f64,
    /// (1 − p)q/r.
    pub dropped: f64,
}

impl Shares {
    pub const ALL_SERVED: Self = Self {
        served: 1.0,
        dropped: 0.0,
    };

    pub fn of(Probabilities { p, q, r }: Probabilities<f64>) -> Self {
        Self {
            served: p / r,
            dropped: (1.0 - p) * q / r,
        }
    }
}

impl Measures {
    /// Of a station that is skipped: none of its `arrivals` waits or is served.
    pub(crate) fn all_lost(arrivals: f64) -> Self {
        Self {
            lost: arrivals,
            ..Self::default()
        }
    }

    /// Of a type that makes up this `share` of a queue's arrivals.
    pub(super) fn share_of(counts: Counts, share: f64) -> Self {
        Self {
            waiting_at_start: share * counts.waiting_at_start,
            waiting_at_end: share * counts.waiting_at_end,
            served: share * counts.served,
            lost: share * (counts.dropped + counts.overflow),
            overflow: Some(share * counts.overflow),
        }
    }

    /// The steady-state means. Where `r` is 0, `shares` holds limits.
    pub(super) fn mean(rate: f64, cycle: f64, window: f64, r: f64, shares: Shares) -> Self {
        let arrivals = rate * (cycle - window);
        let waiting = if arrivals == 0.0 { 0.0 } else { arrivals / r };
        Self {
            waiting_at_start: waiting,
            waiting_at_end: waiting * (1.0 - r),
            served: arrivals * shares.served + rate * window,
            lost: arrivals * shares.dropped,
            overflow: None,
        }
    }
}

impl<T> Measures<T> {
    pub(crate) fn from_array([waiting_at_start, waiting_at_end, served, lost]: [T; 4]) -> Self {
        Self {
            waiting_at_start,
            waiting_at_end,
            served,
            lost,
            overflow: None,
        }
    }

    /// The measures with the paper's symbols.
    pub(crate) fn labelled(&self) -> [(&'static str, &T); 4] {
        [
            ("E[X]", &self.waiting_at_start),
            ("E[Y]", &self.waiting_at_end),
            ("E[T]", &self.served),
            ("E[L]", &self.lost),
        ]
    }
}
