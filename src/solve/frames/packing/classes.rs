//! The rows of the set-packing problem, and their multipliers.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::number::{Interval, Sum};
use crate::solve::frames::menus::Menus;
use crate::solve::frames::planner::Group;
use crate::solve::frames::roles::{Role, Roles};

/// Identical stations with the same roles. A set of stations says only how many it has of each class.
pub(super) struct Class {
    pub stations: Vec<u32>,
    pub roles: Roles,
}

impl Class {
    pub fn may_be_skipped(&self) -> bool {
        self.roles.has(Role::Skipped)
    }
}

/// The classes of the stations that may be served.
pub(super) fn classes(menus: &Menus<'_>, roles: &[Roles]) -> Vec<Class> {
    let mut by_kind = BTreeMap::<(u32, Roles), Vec<u32>>::new();
    for (&roles, station) in roles
        .iter()
        .zip(0..)
        .filter(|(roles, _)| roles.meets(Roles::SERVED))
    {
        by_kind
            .entry((menus.kind(station), roles))
            .or_default()
            .push(station);
    }
    let class = |((_, roles), stations)| Class { stations, roles };
    by_kind.into_iter().map(class).collect()
}

/// The class of each station on one wavelength, in order.
pub(super) type Pattern = SmallVec<[u32; 6]>;

/// Stations that make up `pattern`. `used` counts those of each class that are taken already.
pub(super) fn group_of(
    menus: &Menus<'_>,
    classes: &[Class],
    pattern: &[u32],
    used: impl Fn(u32) -> usize,
) -> Group {
    let runs = pattern.chunk_by(|a, b| a == b);
    let stations =
        runs.flat_map(|run| &classes[run[0] as usize].stations[used(run[0])..][..run.len()]);
    Group::new(menus, stations.copied().collect())
}

/// What serving one station of each class is charged. That is at least 0 if it may be skipped.
#[derive(Clone)]
pub(super) struct Charges(pub Vec<f64>);

impl Charges {
    /// What is left of `revenue` after the charges for `pattern`, rounded up.
    pub fn profit(&self, pattern: &[u32], revenue: f64) -> f64 {
        if revenue == f64::NEG_INFINITY {
            return revenue;
        }
        Sum::of(pattern.iter().map(|&class| self.0[class as usize]))
            .short_of(revenue)
            .hi
    }

    /// The rigorous bound on a frame, if no set's profit is above `best_profit`, and that is at least 0.
    pub fn bound(&self, classes: &[Class], wavelengths: usize, best_profit: f64) -> f64 {
        let charged = classes
            .iter()
            .zip(&self.0)
            .map(|(class, &charge)| (class.stations.len() as f64, charge));
        (Sum::of_products(charged).enclosure() + Interval::point(best_profit) * wavelengths as f64)
            .hi
    }
}
