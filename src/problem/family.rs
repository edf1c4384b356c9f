//! Stations with one formula: one set of tapes, and a column for each parameter.

use std::sync::Arc;

use smallvec::SmallVec;

use super::column::Column;
use super::curves::Curves;
use crate::enclose::{Curve, Restriction};
use crate::number::Interval;

#[derive(Debug)]
pub(crate) struct Family {
    pub curves: Arc<Curves>,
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
