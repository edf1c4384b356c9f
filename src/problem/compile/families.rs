//! Gathers the stations into families, with their constants as columns.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cache::Cache;
use super::cancel::with_zero_over_zero_cancelled;
use super::constants::{EvaluatedChunk, KeyValues, evaluate_chunk};
use super::names::too_many_formulas;
use super::time::DividedTime;
use crate::error::{Error, Result};
use crate::limits;
use crate::number::Interval;
use crate::problem::column::Column;
use crate::problem::compiled_scope::CompiledScope;
use crate::problem::curves::{CurveFormulas, Curves, CurvesKey};
use crate::problem::family::{CHUNK, Family, Placement, Placements};
use crate::problem::feasible::{Budget, WindowLimits};
use crate::problem::roster::Roster;

/// Stations that are evaluated in parallel before they go into columns: enough to keep the threads busy,
/// and few enough that their rows take little memory.
const ROUND: usize = 32 * CHUNK;
/// Numbers in all the columns together: twenty parameters for each station of the largest model.
const MAX_CELLS: usize = 20 * limits::STATIONS;

pub(super) type CurvesCache = Cache<CurvesKey, Curves>;

/// The stations' constants, sorted by what needs them next.
pub(super) struct Gathered {
    pub families: Vec<Family>,
    pub placements: Placements,
    pub limits: WindowLimits,
    /// 1 for each station that may be skipped, and 0 for the others.
    pub skips: Column,
    /// Spans the stations' gains.
    pub gains: Interval,
}

pub(super) fn gather_families(
    roster: Roster<'_>,
    time: &DividedTime,
    cache: &CurvesCache,
) -> Result<Gathered> {
    let mut gatherer = Gatherer::new(roster, time.budget);
    for start in (0..roster.station_count).step_by(ROUND) {
        let round = start..roster.station_count.min(start + ROUND);
        gatherer.check_cells(round.clone())?;
        for chunk in evaluate_in_parallel(roster, time.cycle, round) {
            gatherer.add_chunk(&chunk?);
        }
        if gatherer.formulas_size > limits::MODEL_SIZE {
            return Err(too_many_formulas());
        }
    }
    gatherer.finish(cache)
}

/// Every chunk keeps its own result, so that the first station at fault is the one reported.
fn evaluate_in_parallel(
    roster: Roster<'_>,
    cycle: f64,
    stations: Range<usize>,
) -> Vec<Result<EvaluatedChunk>> {
    let end = stations.end;
    let starts = stations.into_par_iter().step_by(CHUNK);
    starts
        .map(|start| evaluate_chunk(roster, cycle, start..end.min(start + CHUNK)))
        .collect()
}

/// What the members of a family share.
#[derive(PartialEq, Eq, Hash)]
struct FamilyKey<F> {
    formulas: F,
    /// With q = 0 the paper's revenue is compiled as another formula, Γ·C.
    lossless: bool,
}

/// Takes the stations in order, and adds each to its family.
struct Gatherer<'a> {
    roster: Roster<'a>,
    budget: Budget,
    families: Vec<FamilyBuilder>,
    by_formulas: FxHashMap<FamilyKey<Arc<CurveFormulas>>, usize>,
    /// A shortcut to `by_formulas`, so that formulas are hashed once for a scope and not for each station.
    by_scope: FxHashMap<FamilyKey<*const CompiledScope>, usize>,
    placements: Vec<Placement>,
    limits: WindowLimits,
    skips: Column,
    gains: Interval,
    /// Operations in the formulas of all families.
    formulas_size: usize,
    /// Parameters of all stations.
    cells: usize,
}

impl<'a> Gatherer<'a> {
    fn new(roster: Roster<'a>, budget: Budget) -> Self {
        Self {
            roster,
            budget,
            families: Vec::new(),
            by_formulas: FxHashMap::default(),
            by_scope: FxHashMap::default(),
            placements: Vec::with_capacity(roster.station_count),
            limits: WindowLimits::default(),
            skips: Column::default(),
            gains: Interval::EMPTY,
            formulas_size: 0,
            cells: 0,
        }
    }

    /// Refuses `stations` before they take the memory, going by the first of each chunk.
    fn check_cells(&self, stations: Range<usize>) -> Result<()> {
        let parameters = |index| self.roster.compiled(index).parameters.len();
        let widest = stations.clone().step_by(CHUNK).map(parameters).max();
        if self.cells + widest.unwrap_or(0) * stations.len() > MAX_CELLS {
            return Err(Error::limit("stations times parameters", MAX_CELLS));
        }
        Ok(())
    }

    fn add_chunk(&mut self, chunk: &EvaluatedChunk) {
        let mut remaining = chunk.parameters.as_slice();
        let mut keys = chunk.keys.as_slice();
        while let Some(first) = keys.first() {
            let start = self.placements.len();
            let compiled = self.roster.compiled(start);
            let is_alike = |(index, keys): &(usize, &KeyValues)| {
                keys.lossless == first.lossless
                    && std::ptr::eq(self.roster.compiled(*index), compiled)
            };
            let count = (start..).zip(keys).take_while(is_alike).count();
            let (alike, parameters);
            (alike, keys) = keys.split_at(count);
            (parameters, remaining) = remaining.split_at(count * compiled.parameters.len());
            let family = self.family_of(compiled, first.lossless);
            self.add_to_family(family, alike, parameters);
        }
        self.cells += chunk.parameters.len();
    }

    /// Adds the next stations, a column at a time.
    fn add_to_family(&mut self, family: usize, keys: &[KeyValues], parameters: &[f64]) {
        let first = self.placements.len();
        let rows = self.families[family].add(first, parameters, keys, self.budget);
        self.placements
            .extend(rows.map(|row| Placement::new(family, row)));
        let limits = &mut self.limits;
        limits
            .min_windows
            .extend(keys.iter().map(|keys| keys.min_window));
        limits
            .max_windows
            .extend(keys.iter().map(|keys| keys.max_window));
        limits.weights.extend(keys.iter().map(|keys| keys.weight));
        self.skips
            .extend(keys.iter().map(|keys| keys.may_be_skipped.into()));
        for keys in keys {
            self.gains = self.gains.hull(keys.gain.into());
        }
    }

    /// The index of a station's family, which is started if it is new.
    fn family_of(&mut self, compiled: &CompiledScope, lossless: bool) -> usize {
        let by_address = FamilyKey {
            formulas: std::ptr::from_ref(compiled),
            lossless,
        };
        *self.by_scope.entry(by_address).or_insert_with(|| {
            let by_value = FamilyKey {
                formulas: compiled.formulas.clone(),
                lossless,
            };
            *self.by_formulas.entry(by_value).or_insert_with(|| {
                self.formulas_size += compiled.formulas.size();
                self.families.push(FamilyBuilder::new(compiled, lossless));
                self.families.len() - 1
            })
        })
    }

    fn finish(self, cache: &CurvesCache) -> Result<Gathered> {
        let placements = Placements::new(self.placements, self.families.len());
        let families = self.families.into_iter().map(|family| family.finish(cache));
        Ok(Gathered {
            families: families.collect::<Result<_>>()?,
            placements,
            limits: self.limits,
            skips: self.skips,
            gains: Interval::new(self.gains.lo, self.gains.hi),
        })
    }
}

/// A family whose columns are still growing.
struct FamilyBuilder {
    formulas: Arc<CurveFormulas>,
    lossless: bool,
    columns: Vec<Column>,
    members: Vec<u32>,
    /// Where the members' ranges start.
    starts: Column,
    /// Where they end.
    ends: Column,
}

impl FamilyBuilder {
    fn new(compiled: &CompiledScope, lossless: bool) -> Self {
        Self {
            formulas: compiled.formulas.clone(),
            lossless,
            columns: vec![Column::default(); compiled.parameters.len()],
            members: Vec::new(),
            starts: Column::default(),
            ends: Column::default(),
        }
    }

    /// Adds the stations from `first` on, and returns their rows. `parameters` has those of each in turn.
    fn add(
        &mut self,
        first: usize,
        parameters: &[f64],
        keys: &[KeyValues],
        budget: Budget,
    ) -> Range<usize> {
        let width = self.columns.len();
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.extend(parameters[k..].iter().step_by(width).copied());
        }
        self.starts.extend(keys.iter().map(|keys| keys.min_window));
        self.ends.extend(keys.iter().map(|keys| {
            let budget = budget.in_windows(keys.weight);
            budget.longest_window(keys.min_window, keys.max_window)
        }));
        let first_row = self.members.len();
        self.members.extend((first as u32..).take(keys.len()));
        first_row..self.members.len()
    }

    fn finish(self, cache: &CurvesCache) -> Result<Family> {
        let key = CurvesKey {
            formulas: self.formulas,
            fixed: self.columns.iter().map(zero_or_one).collect(),
            lossless: self.lossless,
        };
        let identical = self
            .columns
            .iter()
            .chain([&self.starts, &self.ends])
            .all(|column| column.span.is_point());
        let family = Family {
            curves: cache.get_or_make(key.clone(), |key| Ok(Curves::new(key)))?,
            identical,
            range: Interval::new(self.starts.span.lo, self.ends.span.hi),
            columns: self.columns,
            members: self.members,
        };
        Ok(with_zero_over_zero_cancelled(family, &key))
    }
}

/// The value of a column that is 0 throughout, or 1 throughout. It is compiled in, so that identities
/// such as 1·x = x can shorten the tapes.
fn zero_or_one(column: &Column) -> Option<u8> {
    [0, 1]
        .into_iter()
        .find(|&n| column.span == f64::from(n).into())
}
