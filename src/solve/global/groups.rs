//! The stations' envelopes, one for each group of identical stations.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::check::{Cell, Envelope};
use crate::number::Interval;
use crate::problem::Problem;
use crate::solve::solver::{Cause, Obstacle};

/// Fewer stations than this are not worth a thread in a pass over their cells.
pub(super) const STATIONS_PER_TASK: usize = 512;

/// Identical stations. They share an envelope. To break their symmetry, only allocations are searched in which
/// their windows never rise from one to the next.
pub(super) struct Group<'a> {
    pub envelope: Envelope<'a>,
    /// In order.
    pub members: Vec<usize>,
    pub weight: f64,
    /// A window that parts two basins of the revenue, such as "closed" and "well served". Infinite if there is none.
    pub threshold: f64,
}

/// A station's cells, parted at its threshold.
pub(super) struct Basins<'a> {
    pub before: &'a [Cell],
    pub past: &'a [Cell],
    /// The station's.
    pub weight: f64,
}

pub(super) struct Groups<'a> {
    pub problem: &'a Problem,
    pub all: Vec<Group<'a>>,
    /// For each station, its place in `all`.
    group_of: Vec<usize>,
}

impl<'a> Groups<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut known = FxHashMap::default();
        let mut members = Vec::<Vec<usize>>::new();
        let mut group_of = Vec::new();
        for station in problem.stations() {
            let group = *known.entry(station.identity()).or_insert_with(|| {
                members.push(Vec::new());
                members.len() - 1
            });
            members[group].push(station.index);
            group_of.push(group);
        }
        let with_envelope = |members: Vec<usize>| Group {
            envelope: Envelope::new(&problem.station(members[0])).with_clearances(),
            weight: problem.weight(members[0]),
            members,
            threshold: f64::INFINITY,
        };
        Self {
            problem,
            all: members.into_par_iter().map(with_envelope).collect(),
            group_of,
        }
    }

    pub fn of(&self, station: usize) -> &Group<'a> {
        &self.all[self.group_of[station]]
    }

    pub fn envelope_mut(&mut self, station: usize) -> &mut Envelope<'a> {
        &mut self.all[self.group_of[station]].envelope
    }

    /// The cells that cover each station's range.
    pub fn basins(&self, ranges: &[Interval]) -> Vec<Basins<'_>> {
        let each = ranges
            .par_iter()
            .with_min_len(STATIONS_PER_TASK)
            .enumerate();
        each.map(|(station, &range)| self.basins_of(station, range))
            .collect()
    }

    fn basins_of(&self, station: usize, range: Interval) -> Basins<'_> {
        let group = self.of(station);
        let cells = group.envelope.cells(range);
        let first_past = cells.partition_point(|cell| cell.left.window < group.threshold);
        let (before, past) = cells.split_at(first_past);
        Basins {
            before,
            past,
            weight: group.weight,
        }
    }

    /// The first station whose revenue has no upper bound, if there is one.
    pub fn unbounded(&self) -> Option<Obstacle> {
        self.all.iter().find_map(|group| {
            Some(Obstacle {
                station: group.members[0],
                windows: group.envelope.unbounded?,
                cause: Cause::Unbounded,
            })
        })
    }

    /// The time by which the envelopes have moved windows to clear strict jumps, over all stations.
    pub fn displacement(&self) -> f64 {
        let of_group = |group: &Group<'_>| {
            group.weight * group.envelope.displacement() * group.members.len() as f64
        };
        self.all.iter().map(of_group).sum()
    }

    /// How many cells have been bounded.
    pub fn evaluations(&self) -> usize {
        let envelopes = self.all.iter().map(|group| &group.envelope);
        envelopes.map(|envelope| envelope.evaluations).sum()
    }
}
