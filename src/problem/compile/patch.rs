//! Finds the stations whose revenue needs more care than floats take.

use smallvec::SmallVec;

use super::members::Members;
use crate::estimate::Patch;
use crate::problem::family::Family;
use crate::problem::patches::{Patches, TINY_CHANCE};

pub(super) fn find_patches(members: &Members) -> Patches {
    Patches {
        has_tiny_drops: members.families.iter().any(may_have_tiny_drops),
        by_station: patches_by_station(members),
    }
}

fn may_have_tiny_drops(family: &Family) -> bool {
    let Some(q) = &family.curves.q else {
        return false;
    };
    let q = family.restrict(q);
    let [values] = q.curve.value.enclose(q.range, &q.parameters);
    values.lo < TINY_CHANCE
}

fn patches_by_station(members: &Members) -> Vec<SmallVec<[Patch; 1]>> {
    if !members.families.iter().any(Family::may_be_singular) {
        return Vec::new();
    }
    let patches = members.map(|station| Patch::find(&station.revenue(), &station.parameters));
    if patches.iter().all(SmallVec::is_empty) {
        return Vec::new();
    }
    patches
}
