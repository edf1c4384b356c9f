//! The paper's formulas: the revenue of a station and its mean packet counts.

use std::sync::{Arc, LazyLock};

use serde::Serialize;

use crate::expr::{Algebra, Formula, Graph, Id};

/// The chance that a waiting packet leaves in a cycle, as the paper prints it.
pub(crate) const PRINTED_R: &str = "p + q - p*q";

/// The places of Γ and C among a family's parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PaperParameters {
    pub gain: usize,
    pub cycle: usize,
}

/// The paper's three chances, as curves or as numbers.
#[derive(Clone, Copy, Debug)]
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
        .find(|pair| pair.0 == key)
        .map(|pair| pair.1.clone())
}

/// The paper's revenue as all that arrives less what is lost: Γ(C − (C − V)(1 − p)q/r).
///
/// Its slope keeps its relative accuracy when `p` is near 1, where `1 − p/r` would cancel to noise.
pub(super) fn revenue_from_losses(g: &mut Graph, [gain, cycle, p, q, r]: [Id; 5]) -> Id {
    let (one, window) = (g.number(1.0), g.push(crate::expr::Node::Window));
    let (waits, away) = (g.sub(one, p), g.sub(cycle, window));
    let (dropped, inverse) = (g.mul(waits, q), g.powi(r, -1));
    let share = g.mul(dropped, inverse);
    let lost = g.mul(away, share);
    let served = g.sub(cycle, lost);
    g.mul(gain, served)
}

/// The four packet counts of one type in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measures<T = f64> {
    /// E\[X\]: waiting when the window opens.
    pub waiting_at_start: T,
    /// E\[Y\]: still waiting after it has closed.
    pub waiting_at_end: T,
    /// E\[T\]: served.
    pub served: T,
    /// E\[L\]: dropped.
    pub lost: T,
}

impl Measures {
    /// The steady-state means. `retry_share` is p/r, or its limit where both are zero.
    pub(super) fn mean(
        rate: f64,
        cycle: f64,
        window: f64,
        r: f64,
        retry_share: f64,
        drop_share: f64,
    ) -> Self {
        let arrivals = rate * (cycle - window);
        let waiting = if arrivals == 0.0 { 0.0 } else { arrivals / r };
        Self {
            waiting_at_start: waiting,
            waiting_at_end: waiting * (1.0 - r),
            served: arrivals * retry_share + rate * window,
            lost: arrivals * drop_share,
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
