//! Resolves the names of every entry, once for all that have the same keys and formulas.

use std::sync::Arc;

use super::cache::Cache;
use super::resolver::resolve;
use super::sums::{Entry, enclose_cycle};
use crate::error::{Error, Result};
use crate::expr::IndexRanges;
use crate::limits;
use crate::model::{Definition, Model, Station};
use crate::problem::compiled_scope::CompiledScope;
use crate::problem::roster::ResolvedEntry;

/// The limit on a model's size is for its families, and many scopes may share one. This looser limit
/// bounds the work that is done before the families are known.
const MAX_SCOPES_SIZE: usize = 10 * limits::MODEL_SIZE;

pub(super) type ScopeCache = Cache<ScopeKey, CompiledScope>;

/// All that a compiled scope depends on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct ScopeKey {
    defaults: Signature,
    entry: Signature,
    top: Vec<DefinitionSignature>,
    /// For each definition, how far its sums are written out. With none at all they are left empty.
    index_ranges: Vec<IndexRanges>,
}

/// An entry without its numbers.
#[derive(PartialEq, Eq, Hash)]
struct Signature {
    definitions: Vec<DefinitionSignature>,
    has_types: bool,
    /// The fields of its packet types that are formulas, each with the index of its type.
    type_formulas: Vec<(usize, DefinitionSignature)>,
    /// If there are any, the bits of the other fields, since those are then compiled into the gain.
    type_numbers: Vec<[u64; 3]>,
}

#[derive(PartialEq, Eq, Hash)]
struct DefinitionSignature {
    key: Arc<str>,
    formula_address: usize,
}

impl DefinitionSignature {
    fn of(definition: &Definition) -> Self {
        Self {
            key: definition.key.clone(),
            formula_address: formula_address(definition),
        }
    }
}

impl Signature {
    fn of(entry: &Station) -> Self {
        Self {
            definitions: entry
                .definitions
                .iter()
                .map(DefinitionSignature::of)
                .collect(),
            has_types: entry.types.is_some(),
            type_formulas: entry
                .type_formulas
                .iter()
                .map(|field| {
                    (
                        field.packet_type,
                        DefinitionSignature::of(&field.definition),
                    )
                })
                .collect(),
            type_numbers: entry
                .types
                .iter()
                .flatten()
                .filter(|_| !entry.type_formulas.is_empty())
                .map(|packets| [packets.rate, packets.profit, packets.penalty].map(f64::to_bits))
                .collect(),
        }
    }

    /// Whether two entries surely have the same signature, without allocating either.
    fn is_shared_by(a: &Station, b: &Station) -> bool {
        let same = |(a, b): (&Definition, &Definition)| {
            a.key == b.key && formula_address(a) == formula_address(b)
        };
        a.types.is_some() == b.types.is_some()
            && a.type_formulas.is_empty()
            && b.type_formulas.is_empty()
            && a.definitions.len() == b.definitions.len()
            && a.definitions.iter().zip(&b.definitions).all(same)
    }
}

/// 0 for a number.
fn formula_address(definition: &Definition) -> usize {
    let formula = definition.value.formula();
    formula.map_or(0, |formula| Arc::as_ptr(formula) as usize)
}

pub(super) fn resolve_names(model: &Model, cache: &ScopeCache) -> Result<Vec<ResolvedEntry>> {
    let mut size = 0;
    let mut look_up = |entry: &Station, first: usize, index_ranges: Vec<IndexRanges>| {
        let key = ScopeKey {
            defaults: Signature::of(&model.defaults),
            entry: Signature::of(entry),
            top: model
                .top
                .definitions()
                .map(DefinitionSignature::of)
                .collect(),
            index_ranges,
        };
        cache.get_or_make(key, |key| {
            let compiled = compile_scope(model, entry, &key.index_ranges)
                .map_err(in_station(model, entry, first))?;
            size += compiled.size();
            if size > MAX_SCOPES_SIZE {
                return Err(too_many_formulas());
            }
            Ok(compiled)
        })
    };

    let mut entries = Vec::with_capacity(model.entries.len());
    let mut previous: Option<(&Station, Arc<CompiledScope>)> = None;
    for (first, entry) in model.placed_entries() {
        let compiled = match previous {
            // The rows of a table are mostly alike, and this spares each of them a key and a lock.
            Some((other, compiled)) if Signature::is_shared_by(entry, other) => compiled,
            _ => look_up(entry, first, Vec::new())?,
        };
        entries.push(ResolvedEntry {
            first_station: first as u32,
            compiled: compiled.clone(),
        });
        previous = Some((entry, compiled));
    }
    if !entries.iter().any(|entry| entry.compiled.has_sums) {
        return Ok(entries);
    }

    // How many terms a sum has depends on an entry's numbers, so those scopes are compiled again.
    let with_empty_sums = || {
        let placed = model.placed_entries().zip(&entries);
        placed.map(|((first, station), resolved)| Entry {
            model,
            station,
            scope: &resolved.compiled.scope,
            first,
        })
    };
    let cycle = enclose_cycle(model, with_empty_sums());
    let written_out = |(entry, resolved): (Entry<'_>, &ResolvedEntry)| {
        let compiled = if resolved.compiled.has_sums {
            let ranges =
                entry
                    .index_ranges(cycle)
                    .map_err(in_station(model, entry.station, entry.first))?;
            look_up(entry.station, entry.first, ranges)?
        } else {
            resolved.compiled.clone()
        };
        Ok(ResolvedEntry {
            compiled,
            ..*resolved
        })
    };
    with_empty_sums().zip(&entries).map(written_out).collect()
}

fn compile_scope(model: &Model, entry: &Station, ranges: &[IndexRanges]) -> Result<CompiledScope> {
    let scope = resolve(model, entry)?.lowered(ranges, model, entry)?;
    CompiledScope::new(scope, model, entry)
}

/// Makes an error name `first`, the entry's first station.
fn in_station(model: &Model, entry: &Station, first: usize) -> impl FnOnce(Error) -> Error {
    move |error| {
        let name = model.station_name(entry, first, first);
        error.within(format_args!("station {name}"))
    }
}

pub(super) fn too_many_formulas() -> Error {
    Error::limit(
        "operations in the model's distinct formulas",
        limits::MODEL_SIZE,
    )
    .hint("stations that share a formula and differ in a named parameter count once")
}
