//! Stations with one formula: one set of tapes, and a column for each parameter.

use std::sync::Arc;

use smallvec::SmallVec;

use super::column::Column;
use super::curves::Curves;
use crate::enclose::{Curve, Restriction};
use crate::number::Interval;

/// Stations in one unit of parallel work. It is fixed, so that sums do not depend on the thread count.
pub(crate) const CHUNK: usize = 4096;

/// The fewest stations in a parallel task whose results are not summed. With fewer, handing out the task
/// costs more than the work.
pub(super) const MIN_TASK: usize = 64;

/// A part of a family is worth a proof of its own if it has about this many members.
const MEMBERS_PER_PART: usize = 32;

/// Stations whose curves have the same formulas, and differ only in their parameters.
#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub curves: Arc<Curves>,
    /// One for each parameter.
    pub(super) columns: Vec<Column>,
    /// The stations, in order. A station's place here is its row in the columns.
    pub members: Vec<u32>,
    /// Covers the range of every member.
    pub range: Interval,
    /// All members have the same parameters and range.
    pub identical: bool,
}

impl Family {
    pub(super) fn row(&self, row: usize) -> SmallVec<[f64; 8]> {
        self.columns.iter().map(|column| column.get(row)).collect()
    }

    /// A curve of this family over a box of parameters that covers every member.
    pub fn restrict<'a>(&self, curve: &'a Curve) -> Restriction<'a> {
        let spans: SmallVec<[Interval; 8]> =
            self.columns.iter().map(|column| column.span).collect();
        Restriction::new(curve, &spans, self.range)
    }

    /// How often its box of parameters may be halved for a proof, before the members are as quickly taken alone.
    pub fn halvings(&self) -> u32 {
        (self.members.len() / MEMBERS_PER_PART).max(1).ilog2()
    }

    pub(super) fn is_smooth(&self) -> bool {
        self.curves.revenue.is_smooth()
    }

    /// Whether the revenue has an `if` that the window can flip.
    pub(super) fn may_jump(&self) -> bool {
        self.curves.revenue.has_branches()
    }

    /// Whether a part of the revenue may lack a value in or beside some member's range.
    pub(super) fn may_be_singular(&self) -> bool {
        let revenue = self.restrict(&self.curves.revenue);
        let [values] = revenue
            .curve
            .value
            .enclose(Curve::surroundings(self.range), &revenue.parameters);
        values.partial
    }

    /// The members that need a look of their own: one of them, if they are all alike.
    pub fn distinct_members(&self) -> &[u32] {
        if self.identical {
            &self.members[..1]
        } else {
            &self.members
        }
    }
}

/// How many stations a check has to look at one by one, at worst.
pub(super) fn distinct_stations(families: &[Family]) -> usize {
    families
        .iter()
        .map(|family| family.distinct_members().len())
        .sum()
}

/// A station's family, and its row in that family's columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Placement {
    family: u32,
    row: u32,
}

impl Placement {
    pub fn new(family: usize, row: usize) -> Self {
        Self {
            family: family as u32,
            row: row as u32,
        }
    }

    pub fn family(self) -> usize {
        self.family as usize
    }

    pub fn row(self) -> usize {
        self.row as usize
    }
}

/// Each station's placement. Empty if there is one family, whose rows are then the stations.
#[derive(Debug)]
pub(super) struct Placements(Vec<Placement>);

impl Placements {
    pub fn new(placements: Vec<Placement>, families: usize) -> Self {
        Self(if families == 1 {
            Vec::new()
        } else {
            placements
        })
    }

    #[inline]
    pub fn get(&self, index: usize) -> Placement {
        self.0
            .get(index)
            .copied()
            .unwrap_or(Placement::new(0, index))
    }
}
