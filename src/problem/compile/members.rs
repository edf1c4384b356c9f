//! The stations as members of their families, before there is a problem to ask.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::enclose::{Curve, Restriction};
use crate::number::Interval;
use crate::problem::curves::Curves;
use crate::problem::family::{Family, MIN_TASK, Placements};
use crate::problem::feasible::FeasibleSet;

/// Every station's curves, parameters and range.
pub(super) struct Members {
    pub families: Vec<Family>,
    pub placements: Placements,
    pub feasible: FeasibleSet,
}

/// One station's curves, which may yet turn out to lack values.
pub(super) struct Member<'a> {
    pub index: usize,
    pub curves: &'a Curves,
    pub parameters: SmallVec<[f64; 8]>,
    pub range: Interval,
}

impl Members {
    pub fn get(&self, index: usize) -> Member<'_> {
        let placement = self.placements.get(index);
        let family = &self.families[placement.family()];
        Member {
            index,
            curves: &family.curves,
            parameters: family.row(placement.row()),
            range: self.feasible.range(index),
        }
    }

    /// The same stations with other ranges.
    pub fn with_ranges(self, ranges: &[Interval]) -> Self {
        let with_new_range = |family: Family| {
            let mut of_members = family.members.iter().map(|&index| ranges[index as usize]);
            let range = of_members
                .clone()
                .reduce(Interval::hull)
                .unwrap_or(family.range);
            Family {
                range,
                identical: family.identical && of_members.all(|own| own == range),
                ..family
            }
        };
        Self {
            feasible: self.feasible.with_ranges(ranges),
            families: self.families.into_iter().map(with_new_range).collect(),
            placements: self.placements,
        }
    }

    /// `each` for every station, in order and in parallel.
    pub fn map<T: Send>(&self, each: impl Fn(Member<'_>) -> T + Sync) -> Vec<T> {
        (0..self.feasible.len())
            .into_par_iter()
            .with_min_len(MIN_TASK)
            .map(|index| each(self.get(index)))
            .collect()
    }
}

impl<'a> Member<'a> {
    pub fn restrict(&self, curve: &'a Curve) -> Restriction<'a> {
        Restriction::new(curve, &self.parameters, self.range)
    }

    pub fn revenue(&self) -> Restriction<'a> {
        self.restrict(&self.curves.revenue)
    }
}
