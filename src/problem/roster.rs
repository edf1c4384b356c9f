//! Who each station is: its entry in the model, its name and its definitions.

use std::borrow::Cow;
use std::sync::Arc;

use super::compiled_scope::{CompiledScope, Constants};
use crate::error::{Error, ErrorKind, Place};
use crate::model::{Model, PacketType, Station};

/// One of the model's entries, with its names resolved. It stands for `count` stations in a row.
#[derive(Clone, Debug)]
pub(super) struct ResolvedEntry {
    pub first_station: u32,
    pub compiled: Arc<CompiledScope>,
}

/// A model with its names resolved: enough to name a station, evaluate its constants and blame it.
#[derive(Clone, Copy)]
pub(super) struct Roster<'a> {
    pub model: &'a Model,
    /// One for each of the model's entries.
    pub entries: &'a [ResolvedEntry],
    pub station_count: usize,
}

impl<'a> Roster<'a> {
    fn entry_index(self, index: usize) -> usize {
        if self.entries.len() == self.station_count {
            return index;
        }
        let has_begun = |entry: &ResolvedEntry| entry.first_station as usize <= index;
        self.entries.partition_point(has_begun) - 1
    }

    /// A station's entry as it was written, and as it was compiled.
    pub fn entry(self, index: usize) -> (&'a Station, &'a CompiledScope) {
        let k = self.entry_index(index);
        (&self.model.entries[k], &self.entries[k].compiled)
    }

    pub fn compiled(self, index: usize) -> &'a CompiledScope {
        &self.entries[self.entry_index(index)].compiled
    }

    pub fn name(self, index: usize) -> Cow<'a, str> {
        let k = self.entry_index(index);
        let first = self.entries[k].first_station as usize;
        self.model
            .station_name(&self.model.entries[k], first, index)
    }

    /// The value of each definition in the station's scope that is free of the window.
    pub fn constants(self, index: usize, cycle: f64) -> Constants {
        let (entry, compiled) = self.entry(index);
        compiled.constants(self.model, entry, cycle, index)
    }

    /// A station's packet types, with their formulas evaluated.
    pub fn types(self, index: usize, cycle: f64) -> Option<Cow<'a, [PacketType]>> {
        let (entry, compiled) = self.entry(index);
        let mut types = Cow::from(self.model.types_of(entry)?);
        let formulas = self.model.type_formulas_of(entry);
        if !formulas.is_empty() {
            let values = self.constants(index, cycle);
            for (formula, &k) in formulas.iter().zip(&compiled.scope.type_fields) {
                *types.to_mut()[formula.packet_type].field_mut(&formula.definition.key) = values[k];
            }
        }
        Some(types)
    }

    /// Where a station's definition of `key` was written.
    pub fn place(self, index: usize, key: &str) -> Option<Place> {
        let (entry, compiled) = self.entry(index);
        compiled.scope.get(key)?.place(self.model, entry, None)
    }

    /// An error about one station, placed at its definition of `key`.
    pub fn refuse(self, index: usize, key: &str, kind: ErrorKind, message: &str) -> Error {
        let message = format!("station {}: {message}", self.name(index));
        Error::new(kind, message).at(self.place(index, key))
    }
}
