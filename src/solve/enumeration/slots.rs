//! The best whole numbers of slots for the stations of one wavelength, from a table of all their revenues.

use crate::problem::{Frame, Problem, Slot, StationView};

/// The most entries of the tables, each of which is an evaluation of a formula.
const MOST_ENTRIES: f64 = 5e4;
/// Keeping a station's choice for one total of slots costs about so many steps.
const STEPS_TO_KEEP: f64 = 16.0;
/// Trying one combination of windows costs about so many steps.
const STEPS_TO_TRY: f64 = 4.0;

/// A queue's chain of n states costs about as much as n² over this many entries.
const SQUARED_STATES_PER_ENTRY: f64 = 40.0;

/// What the chains of all windows cost, in entries, going by each station's longest queue at its two ends.
fn chain_entries(problem: &Problem, slot: Slot) -> f64 {
    let of_station = |station: StationView<'_>| {
        let counts = problem.slots(slot, station.index);
        let ends = [counts.start() + 1, *counts.end()]
            .map(|count| station.rules(station.window_of(slot, count)));
        let states = ends
            .iter()
            .flatten()
            .map(|rules| rules.queue_that_matters())
            .fold(0.0, f64::max);
        (counts.end() - counts.start() + 1) as f64 * states * states / SQUARED_STATES_PER_ENTRY
    };
    if problem.has_queues() {
        problem.stations().map(of_station).sum()
    } else {
        0.0
    }
}

/// A window that a station may have.
#[derive(Clone, Copy)]
struct Entry {
    slots: usize,
    window: f64,
    revenue: f64,
}

pub(super) struct SlotTables<'a> {
    problem: &'a Problem,
    frame: &'a Frame,
    slot: Slot,
    /// For each station, its windows that earn a finite amount, from the shortest up.
    entries: Vec<Vec<Entry>>,
}

impl<'a> SlotTables<'a> {
    /// The most work that one group can take.
    pub fn steps(problem: &Problem, frame: &Frame, slot: Slot) -> f64 {
        let sizes = (0..problem.len()).map(|index| {
            let (fewest, most) = problem.slots(slot, index).into_inner();
            most.saturating_sub(fewest) as f64 + 1.0
        });
        let entries: f64 = sizes.clone().sum();
        if entries + chain_entries(problem, slot) > MOST_ENTRIES {
            f64::INFINITY
        } else if problem.feasible.is_weighted() {
            // A station with one window still takes its turn in every combination.
            sizes.product::<f64>() * (STEPS_TO_TRY + problem.len() as f64).powi(2)
        } else {
            (frame.cycle / slot.length + 1.0) * (entries + STEPS_TO_KEEP * problem.len() as f64)
        }
    }

    pub fn new(problem: &'a Problem, frame: &'a Frame, slot: Slot) -> Self {
        let entries = problem.map_stations(|station| {
            let entry = |count: u64| {
                let window = station.window_of(slot, count);
                Entry {
                    slots: count as usize,
                    window,
                    revenue: station.revenue(window),
                }
            };
            let counts = problem.slots(slot, station.index);
            (counts.filter(|_| frame.can_serve(station.index)).map(entry))
                .filter(|entry| entry.revenue.is_finite())
                .collect()
        });
        Self {
            problem,
            frame,
            slot,
            entries,
        }
    }

    /// The most that `members` earn on one wavelength, and their windows, if any fit.
    pub fn best_windows(&self, members: &[u32]) -> Option<(f64, Vec<f64>)> {
        let time = self.frame.budget_for(members).mid() + self.frame.rounding();
        if time < 0.0 {
            None
        } else if self.problem.feasible.is_weighted() {
            self.by_trying_all(members, time)
        } else {
            self.by_totals(members, (time / self.slot.length) as usize)
        }
    }

    /// Adds the stations one at a time, and keeps the best revenue for each total of slots up to `capacity`.
    fn by_totals(&self, members: &[u32], capacity: usize) -> Option<(f64, Vec<f64>)> {
        let entries = |k: usize| &self.entries[members[k] as usize];
        let mut best = vec![vec![f64::NEG_INFINITY; capacity + 1]; members.len() + 1];
        // Slots that no station takes are counted first.
        let most_unused = if self.frame.allows_idle { capacity } else { 0 };
        best[0][..=most_unused].fill(0.0);
        for k in 0..members.len() {
            let (before, after) = best.split_at_mut(k + 1);
            for entry in entries(k) {
                for (with, without) in after[0].iter_mut().skip(entry.slots).zip(&before[k]) {
                    *with = with.max(without + entry.revenue);
                }
            }
        }

        let revenue = Some(best[members.len()][capacity]).filter(|x| x.is_finite())?;
        let mut windows = vec![0.0; members.len()];
        let mut total = capacity;
        for k in (0..members.len()).rev() {
            let taken = entries(k).iter().find(|entry| {
                entry.slots <= total
                    && best[k][total - entry.slots] + entry.revenue == best[k + 1][total]
            })?;
            windows[k] = taken.window;
            total -= taken.slots;
        }
        Some((revenue, windows))
    }

    /// With weights the times have no common unit, and `time` need not be filled.
    fn by_trying_all(&self, members: &[u32], time: f64) -> Option<(f64, Vec<f64>)> {
        let Some((&last, others)) = members.split_last() else {
            return Some((0.0, Vec::new()));
        };
        let weight = self.problem.weight(last as usize);
        let with = |entry: &Entry| {
            let taken = weight * self.slot.times(entry.slots as u64);
            let left = Some(time - taken).filter(|&left| left >= 0.0)?;
            let (revenue, mut windows) = self.by_trying_all(others, left)?;
            windows.push(entry.window);
            Some((revenue + entry.revenue, windows))
        };
        let tried = self.entries[last as usize].iter().filter_map(with);
        tried.max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
