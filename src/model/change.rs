//! Changes to a model, as `--set`, a case and a sweep make them.

use std::ops::Range;
use std::sync::Arc;

use super::description::{Assignment, Model, SpannedValue, Time, whole_count};
use super::station::{Definition, Span, Station, Value};
use super::top_keys::TopKey;
use crate::error::{Diagnostic, Error, Result};
use crate::expr::{Expr, normalize_name};

/// The keys that are no definitions, and so cannot be set station by station.
const NOT_DEFINITIONS: [&str; 5] = ["cycle", "budget", "count", "name", "types"];

impl Model {
    /// Changes `cycle`, `budget` or `count`; a key of every station, as in `nu`; or a key of one
    /// station by name or position, as in `south.nu` or `2.nu`.
    ///
    /// `minimize`, `weight`, `slot`, `skip`, `wavelengths`, `service_rate`, `buffer`, and `idle` and
    /// `dedicated` (1 or 0) are the keys of the whole model, unless its stations define or use that name.
    ///
    /// A `gain` replaces a station's packet types, and the compiled problem then has a warning.
    ///
    /// # Errors
    /// If there is no such station, or the value is not of the key's kind.
    pub fn set(&mut self, name: &str, value: impl Into<Expr>) -> Result<()> {
        self.set_value(name, value.into().into(), Span::default())
    }

    pub(crate) fn set_value(&mut self, name: &str, value: Value, span: Span) -> Result<()> {
        match self.top_key(name) {
            Some(key) => self.set_top_key(key, value, span),
            None => self.set_other(name, value, span),
        }
    }

    fn set_top_key(&mut self, key: TopKey, value: Value, span: Span) -> Result<()> {
        let outcome = self.top.set(key, value, span);
        outcome.map_err(|error| error.at(self.place(span)))
    }

    fn set_other(&mut self, name: &str, value: Value, span: Span) -> Result<()> {
        let (station, key) = match name.rsplit_once('.') {
            Some((station, key)) => (Some(station.trim()), key),
            None => (None, name),
        };
        let key = normalize_name(key.trim());
        let place = self.place(span);
        let placed = |error: Error| error.at(place.clone());
        let not_a_number = || placed(Error::value(format!("`{key}` must be a number")));
        let number = || value.number().ok_or_else(not_a_number);
        let definition = |value| Definition {
            key: (*key).into(),
            value,
            span,
        };
        match (station, &*key) {
            (None, "cycle") => self.set_time(Time::Cycle(number()?), span),
            (None, "budget") => self.set_time(Time::Budget(number()?), span),
            (None, "count") => self.set_count(whole_count(number()?).map_err(placed)?),
            (_, key) if NOT_DEFINITIONS.contains(&key) => {
                let message = format!("`{name}` cannot be set this way");
                return Err(placed(Error::value(message)));
            }
            (None, _) => self.set_for_all(definition(value)),
            (Some(station), _) => {
                let position = self.find_station(station).map_err(placed)?;
                self.set_for_one(position, definition(value));
            }
        }
        Ok(())
    }

    pub(crate) fn set_time(&mut self, time: Time, span: Span) {
        self.time = time;
        self.time_span = span;
    }

    fn set_count(&mut self, count: usize) {
        for entry in Arc::make_mut(&mut self.entries) {
            entry.count = Some(count);
        }
    }

    fn set_for_all(&mut self, definition: Definition) {
        let key = &*definition.key;
        self.warn_of_replaced_types(key, 0..self.entries.len(), definition.span);
        let gives = |entry: &Station| {
            entry.position_of(key).is_some() || (key == "gain" && entry.types.is_some())
        };
        if self.entries.iter().any(gives) {
            Arc::make_mut(&mut self.entries)
                .iter_mut()
                .for_each(|entry| entry.remove(key));
        }
        self.defaults.replace(definition);
    }

    fn set_for_one(&mut self, position: usize, definition: Definition) {
        let entry = self.isolate(position..position + 1);
        self.warn_of_replaced_types(&definition.key, entry..entry + 1, definition.span);
        Arc::make_mut(&mut self.entries)[entry].replace(definition);
    }

    /// Applies `assignments` in order. A name that one of them uses is the stations' from the start.
    pub(crate) fn apply(&mut self, assignments: &[Assignment]) -> Result<()> {
        let is_used = |name: &str| {
            let mut used = assignments.iter().flat_map(Assignment::names);
            used.any(|other| *other == *name)
        };
        for Assignment { name, values, each } in assignments {
            let top_key = self.top_key(name).filter(|_| !is_used(name));
            match (&values[..], top_key) {
                ([SpannedValue { value, span }], Some(key)) if !each => {
                    self.set_top_key(key, value.clone(), *span)?;
                }
                ([SpannedValue { value, span }], None) if !each => {
                    self.set_other(name, value.clone(), *span)?;
                }
                (values, Some(key)) => return Err(self.list_for_top_key(key, name, values)),
                (values, None) if self.defines_list(name) => self.set_list(name, values)?,
                (values, None) => self.set_each(name, values)?,
            }
        }
        Ok(())
    }

    fn list_for_top_key(&self, key: TopKey, name: &str, values: &[SpannedValue]) -> Error {
        let hint = key
            .is_per_station()
            .then(|| format!("give the list another name, such as `w`, and set `{name}` to that"));
        Error::value(format!("`{name}` takes one value, not a list"))
            .at(values.first().and_then(|first| self.place(first.span)))
            .maybe_hint(hint)
    }

    /// Whether the key of `name`, which may start with a station, is a list anywhere in the model.
    fn defines_list(&self, name: &str) -> bool {
        let key = normalize_name(name.rsplit('.').next().unwrap_or(name).trim());
        let mut definitions = self.tables().flat_map(|table| &table.definitions);
        definitions.any(|definition| *definition.key == *key && definition.value.is_list())
    }

    /// Makes `values` one list, where they would otherwise go to one station each.
    fn set_list(&mut self, name: &str, values: &[SpannedValue]) -> Result<()> {
        let number = |given: &SpannedValue| {
            let not_a_number = || {
                Error::value(format!("`{name}` is a list, and holds only numbers"))
                    .at(self.place(given.span))
            };
            given.value.number().ok_or_else(not_a_number)
        };
        let numbers = values.iter().map(number).collect::<Result<Vec<_>>>()?;
        let span = values.first().map_or(Span::default(), |first| first.span);
        self.set_value(name, Expr::list(&numbers).into(), span)
    }

    /// Gives each station its own value of `key`.
    fn set_each(&mut self, key: &str, values: &[SpannedValue]) -> Result<()> {
        let stations = self.station_count()?;
        let key: Arc<str> = normalize_name(key.trim()).into();
        let first_span = values.first().map_or(Span::default(), |first| first.span);
        let refuse = |message: String| Err(Error::value(message).at(self.place(first_span)));
        if key.contains('.') || NOT_DEFINITIONS.contains(&&*key) {
            return refuse(format!("`{key}` takes one value, not a list"));
        }
        if values.len() != stations {
            let given = values.len();
            return refuse(format!(
                "`{key}` has {given} values for {stations} stations"
            ));
        }
        self.isolate(0..stations);
        self.warn_of_replaced_types(&key, 0..stations, first_span);
        for (entry, given) in Arc::make_mut(&mut self.entries).iter_mut().zip(values) {
            entry.replace(Definition {
                key: key.clone(),
                value: given.value.clone(),
                span: given.span,
            });
        }
        Ok(())
    }

    /// Warns if setting `key` in these entries is about to discard packet types.
    fn warn_of_replaced_types(&mut self, key: &str, entries: Range<usize>, span: Span) {
        if key != "gain" {
            return;
        }
        let changed = self.placed_entries().take(entries.end).skip(entries.start);
        let typed: Vec<_> = changed
            .filter(|(_, entry)| self.types_of(entry).is_some())
            .collect();
        let Some(&(first, entry)) = typed.first() else {
            return;
        };
        let stations: usize = typed.iter().map(|(_, entry)| self.count_of(entry)).sum();
        let others = if stations == 1 {
            String::new()
        } else {
            format!(" and {} more", stations - 1)
        };
        let message = format!(
            "`gain` replaces the packet types of station {}{others}, so their packets are not counted, and the \
             net revenue leaves out their penalties",
            self.station_name(entry, first, first)
        );
        let hint = "to keep the types, write a `rate`, `profit` or `penalty` as a formula, and set a name in that";
        self.warnings.push(
            Diagnostic::new(message)
                .at(self.place(span))
                .with_hint(hint.to_string()),
        );
    }

    /// Splits entries so that each station in `wanted` has one to itself. Returns the first of them.
    fn isolate(&mut self, wanted: Range<usize>) -> usize {
        let mut split = Vec::with_capacity(self.entries.len() + 2);
        let mut found = 0;
        for (first, entry) in self.placed_entries() {
            let end = first + self.count_of(entry);
            let mut start = first;
            while start < end {
                // The parts are all before `wanted`, each station in it, and all after it.
                let stop = if start >= wanted.end {
                    end
                } else {
                    wanted.start.clamp(start + 1, end)
                };
                let numbered_from = self
                    .label(entry)
                    .and_then(|label| label.first_number)
                    .map(|k| (k + start - first) as u32);
                if start == wanted.start {
                    found = split.len();
                }
                split.push(Station {
                    count: Some(stop - start),
                    numbered_from,
                    ..entry.clone()
                });
                start = stop;
            }
        }
        self.entries = Arc::new(split);
        found
    }
}
