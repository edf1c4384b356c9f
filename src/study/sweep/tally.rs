//! Gathers the warnings of a sweep's points, so that each is said once.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use crate::error::{Diagnostic, SentDiagnostic};

/// A warning that quotes a number differs at every point, and nobody reads thousands of them.
const MAX_WARNINGS: usize = 20;

/// Where a warning was raised. The order is that of a run on one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Occurrence {
    point: usize,
    /// Its position among the warnings of that point.
    position: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    warning: SentDiagnostic,
    first: Occurrence,
    /// How many points have it.
    points: usize,
}

/// The warnings so far, by their full text. Points may be recorded in any order, from any thread.
#[derive(Default)]
pub(super) struct WarningTally(Mutex<BTreeMap<String, Entry>>);

impl WarningTally {
    pub fn record(&self, point: usize, warnings: &[Diagnostic]) {
        for (position, warning) in warnings.iter().enumerate() {
            if warnings[..position].contains(warning) {
                continue;
            }
            self.add(Entry {
                warning: warning.clone().into(),
                first: Occurrence { point, position },
                points: 1,
            });
        }
    }

    /// Takes in what other points have raised.
    pub fn add(&self, new: Entry) {
        let text = Diagnostic::from(new.warning.clone()).to_string();
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = entries.entry(text).or_insert(Entry { points: 0, ..new });
        entry.first = entry.first.min(new.first);
        entry.points += new.points;
    }

    pub fn into_entries(self) -> Vec<Entry> {
        let entries = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        entries.into_values().collect()
    }

    /// The warnings, commonest first. One that not all `solved` points have says where it arose, in
    /// the words that `place` gives for a point.
    pub fn summary(self, solved: usize, place: impl Fn(usize) -> String) -> Vec<Diagnostic> {
        let mut entries = self.into_entries();
        entries.sort_by_key(|entry| (Reverse(entry.points), entry.first));

        let total = entries.len();
        let shown = if total <= MAX_WARNINGS {
            total
        } else {
            MAX_WARNINGS - 1
        };
        let placed = |entry: Entry| {
            let first = place(entry.first.point);
            let warning = Diagnostic::from(entry.warning);
            match entry.points {
                points if points == solved => warning,
                1 => warning.within(format_args!("at {first}")),
                points => warning.within(format_args!("at {points} points, such as {first}")),
            }
        };
        let mut warnings: Vec<Diagnostic> = entries.into_iter().take(shown).map(placed).collect();
        if shown < total {
            let left_out = Diagnostic::new(format!("{} more warnings are left out", total - shown));
            warnings.push(
                left_out.with_hint("solve a point by itself to see its warnings".to_string()),
            );
        }
        warnings
    }
}
