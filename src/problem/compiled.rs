//! The compiled problem, and evaluating its stations one by one or in batches.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::compiled_scope::{CompiledScope, Constants};
use super::family::Family;
use super::feasible::FeasibleSet;
use super::scope::Scope;
use crate::enclose::Break;
use crate::error::{Diagnostic, Error, ErrorKind};
use crate::estimate::Patch;
use crate::model::{Model, PacketType, Station};
use crate::number::{Interval, sum};

/// Stations in one unit of parallel work. It is fixed, so that sums do not depend on the thread count.
pub(crate) const CHUNK: usize = 4096;

/// Dividing by a chance below this magnifies the rounding of `p` to where it could spoil a certificate.
pub(super) const TINY_CHANCE: f64 = 1e-7;

/// A model that has been checked and compiled: maximize the stations' revenue over windows that sum to
/// the budget and lie in their ranges.
#[derive(Debug)]
pub struct Problem {
    pub(crate) model: Model,
    /// For each of the model's entries, its first station and its template.
    pub(super) entries: Vec<(u32, Arc<CompiledScope>)>,
    pub(super) len: usize,
    pub(super) distinct: usize,
    /// No revenue has a `min`, `max`, `abs` or `if` that the window can flip.
    pub(super) smooth: bool,
    /// Some revenue has an `if` that the window can flip.
    pub(super) may_jump: bool,
    /// Some `q` may fall below [`TINY_CHANCE`].
    pub(super) has_tiny_drops: bool,
    pub(super) cycle: f64,
    pub(crate) feasible: FeasibleSet,
    pub(crate) families: Vec<Family>,
    /// Each station's family and row. Empty if there is one family.
    pub(super) placement: Vec<(u32, u32)>,
    pub(super) breaks: OnceLock<Vec<BreakChunk>>,
    /// Each station's patches. Empty if none has any.
    pub(super) patches: Vec<SmallVec<[Patch; 1]>>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The breaks of a chunk of stations, and where each station's share ends.
pub(super) type BreakChunk = (Vec<Break>, Vec<u32>);

impl Problem {
    /// The time that the windows share.
    pub fn budget(&self) -> f64 {
        self.feasible.budget().time
    }

    /// The budget plus all switchovers.
    pub fn cycle(&self) -> f64 {
        self.cycle
    }

    /// What is allowed but probably not meant, such as a definition that nothing uses.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// A station's family, and its row there.
    pub(crate) fn placed(&self, index: usize) -> (usize, usize) {
        self.placement
            .get(index)
            .map_or((0, index), |&(family, row)| (family as usize, row as usize))
    }

    #[inline]
    pub(crate) fn range(&self, index: usize) -> Interval {
        self.feasible.range(index)
    }

    pub(crate) fn may_jump(&self) -> bool {
        self.may_jump
    }

    fn entry_index(&self, index: usize) -> usize {
        if self.entries.len() == self.len {
            index
        } else {
            self.entries
                .partition_point(|entry| entry.0 as usize <= index)
                - 1
        }
    }

    pub(super) fn entry(&self, index: usize) -> (&Station, &CompiledScope) {
        let k = self.entry_index(index);
        (&self.model.entries[k], &self.entries[k].1)
    }

    pub(crate) fn name(&self, index: usize) -> Cow<'_, str> {
        let k = self.entry_index(index);
        self.model
            .station_name(&self.model.entries[k], self.entries[k].0 as usize, index)
    }

    pub(crate) fn types(&self, index: usize) -> Option<&[PacketType]> {
        self.model.types_of(self.entry(index).0)
    }

    pub(crate) fn has_types(&self) -> bool {
        self.model
            .entries
            .iter()
            .any(|entry| self.model.types_of(entry).is_some())
    }

    /// C·Σλθ, by which ΣM exceeds the net revenue ΣR.
    pub(crate) fn penalties(&self) -> f64 {
        let types = (0..self.len)
            .filter_map(|index| self.types(index))
            .flatten();
        self.cycle * sum(types.map(|packets| packets.rate * packets.penalty))
    }

    /// A station's definitions, shared with those that have the same keys and formulas.
    pub(crate) fn scope(&self, index: usize) -> &Scope {
        &self.entry(index).1.scope
    }

    /// The value of each definition in the station's scope that is free of the window.
    pub(crate) fn constants(&self, index: usize) -> Constants {
        let (entry, template) = self.entry(index);
        template.constants(&self.model, entry, self.cycle, index)
    }

    /// An error about one station, placed at its definition of `key`.
    pub(crate) fn refuse(&self, index: usize, key: &str, kind: ErrorKind, message: &str) -> Error {
        let (entry, template) = self.entry(index);
        let place = template
            .scope
            .get(key)
            .and_then(|definition| definition.place(&self.model, entry, None));
        Error::new(kind, format!("station {}: {message}", self.name(index))).at(place)
    }

    /// How many stations a check has to look at one by one, at worst.
    pub(crate) fn distinct_stations(&self) -> usize {
        self.distinct
    }

    pub(crate) fn is_smooth(&self) -> bool {
        self.smooth
    }

    pub(super) fn find_tiny_drops(&self) -> bool {
        self.families.iter().any(|family| {
            let q = family.curves.q.as_ref().map(|q| family.restrict(q));
            q.is_some_and(|q| {
                q.curve.value.enclose::<_, 1>(q.range, &q.parameters)[0].lo < TINY_CHANCE
            })
        })
    }

    /// Finds the stations whose revenue has a singularity.
    pub(super) fn find_patches(&self) -> Vec<SmallVec<[Patch; 1]>> {
        let needed = self.families.iter().any(Family::may_be_singular);
        let find = |station: crate::StationView<'_>| {
            Patch::find(
                &station.restrict(&station.curves.revenue),
                &station.parameters,
            )
        };
        let patches = if needed {
            self.map_stations(find)
        } else {
            Vec::new()
        };
        if patches.iter().all(SmallVec::is_empty) {
            Vec::new()
        } else {
            patches
        }
    }
}
