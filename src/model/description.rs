//! The model as the user describes it.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::station::{Definition, PacketType, Span, Station, TypeFormula, Value};
use super::top_keys::{Setting, TopKey, TopKeys, unless_infinite};
use crate::error::{Diagnostic, Error, ErrorKind, Place, Result, did_you_mean};
use crate::expr::Expr;
use crate::limits;

/// The time to divide, in whichever way it was given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Time {
    Cycle(f64),
    Budget(f64),
}

impl Time {
    pub fn key(self) -> &'static str {
        match self {
            Self::Cycle(_) => "cycle",
            Self::Budget(_) => "budget",
        }
    }
}

/// A published figure.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub value: f64,
    pub text: String,
    /// The decimal places typed, or `None` if it is exact.
    pub places: Option<i32>,
}

/// A value, and where it was typed.
#[derive(Clone, Debug)]
pub(crate) struct SpannedValue {
    pub value: Value,
    pub span: Span,
}

/// A change to a model, as `--set` makes.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub name: String,
    pub values: Vec<SpannedValue>,
    /// There is a value for each station, not one for all.
    pub each: bool,
}

impl Assignment {
    /// The names that its formulas use.
    pub fn names(&self) -> impl Iterator<Item = Arc<str>> {
        self.values
            .iter()
            .filter_map(|given| given.value.formula())
            .flat_map(|formula| formula.expr.names.iter().cloned())
    }
}

/// Published figures for one setting of the model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub name: String,
    pub set: Vec<Assignment>,
    /// Each station's wavelength, counted from 1, or `None` if it is skipped.
    pub assign: Option<Vec<Option<usize>>>,
    pub windows: Vec<Figure>,
    pub revenue: Option<Figure>,
    pub cost: Option<Figure>,
    pub tolerance: Option<f64>,
    pub note: Option<String>,
    pub span: Span,
}

/// A column of the station table, kept to say so if nothing uses it.
#[derive(Clone, Debug)]
pub(crate) struct TableColumn {
    /// Counted from 0.
    pub position: usize,
    pub heading: String,
    /// The heading without its unit.
    pub label: String,
    /// The name under which it was read, if it was.
    pub key: Option<Arc<str>>,
    pub span: Span,
}

/// What an entry's stations are called.
#[derive(Clone, Copy)]
pub(super) struct Label<'a> {
    pub name: &'a str,
    /// The number that follows the name for its first station, as in `port-1`, if any does.
    pub first_number: Option<usize>,
}

/// A text that errors can point into.
#[derive(Debug)]
struct Source {
    origin: String,
    text: String,
}

/// A description of the problem: the time to divide, and the stations that compete for it.
///
/// Read one with [`load`](Self::load) or build one in code, then [`compile`](Self::compile) it.
///
/// ```
/// use pollopt::{Expr, Model, Station};
///
/// let mut model = Model::with_budget(1.0)
///     .defaults(Station::new().revenue((Expr::name("noise") + Expr::window()).ln()))
///     .station(Station::new().name("clear").define("noise", 0.8))
///     .station(Station::new().name("noisy").define("noise", 1.2));
/// model.set("noisy.noise", 1.5)?;
/// assert_eq!(model.compile()?.stations().len(), 2);
/// # Ok::<(), pollopt::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Model {
    pub(crate) title: Option<String>,
    pub(crate) time: Time,
    pub(crate) time_span: Span,
    pub(crate) top: TopKeys,
    pub(crate) defaults: Station,
    /// The stations as written. An entry with a `count` stands for that many.
    pub(crate) entries: Arc<Vec<Station>>,
    pub(crate) cases: Arc<Vec<Case>>,
    pub(crate) columns: Arc<[TableColumn]>,
    /// Warnings from reading the files, and from changes.
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) files: Vec<std::path::PathBuf>,
    sources: Vec<Arc<Source>>,
}

impl Model {
    /// A model whose windows and switchovers together fill `cycle`.
    pub fn with_cycle(cycle: f64) -> Self {
        Self {
            title: None,
            time: Time::Cycle(cycle),
            time_span: Span::default(),
            top: TopKeys::default(),
            defaults: Station::default(),
            entries: Arc::default(),
            cases: Arc::default(),
            columns: Arc::default(),
            warnings: Vec::new(),
            files: Vec::new(),
            sources: Vec::new(),
        }
    }

    /// A model whose windows sum to `budget`.
    pub fn with_budget(budget: f64) -> Self {
        Self {
            time: Time::Budget(budget),
            ..Self::with_cycle(0.0)
        }
    }

    /// Makes the sum of `cost` least. Each station evaluates it with its own definitions, and its
    /// revenue is then −`cost`.
    pub fn minimize(mut self, cost: impl Into<Expr>) -> Self {
        self.top.set_cost(&cost.into().into(), Span::default());
        self
    }

    /// Whether some of the budget may be left unused. By default it may not, except with several
    /// [`wavelengths`](Self::wavelengths), or a [`slot`](Self::slot) and a [`weight`](Self::weight) together.
    pub fn idle(mut self, allowed: bool) -> Self {
        self.top.idle = Setting::unplaced(allowed);
        self
    }

    /// Makes every window a whole number of slots of this length.
    pub fn slot(mut self, length: f64) -> Self {
        self.top.slot = Setting::unplaced(length);
        self
    }

    /// Lets a station be left out where this is not 0: it then pays no switchover and earns nothing.
    /// Each station evaluates it with its own definitions, so `skip(1)` lets any be left out.
    pub fn skip(mut self, allowed: impl Into<Expr>) -> Self {
        self.top.set_skip(allowed.into().into(), Span::default());
        self
    }

    /// How many wavelengths there are. Each has the whole cycle, and a station is on one of them.
    pub fn wavelengths(mut self, count: usize) -> Self {
        self.top.wavelengths = Setting::unplaced(count as f64);
        self
    }

    /// Whether a station that is alone on its wavelength is spared its switchover.
    pub fn dedicated(mut self, spared: bool) -> Self {
        self.top.dedicated = spared;
        self
    }

    /// What a unit of window takes from the budget, in place of 1. Each station evaluates it with its
    /// own definitions. It must be positive, and free of the window.
    pub fn weight(mut self, weight: impl Into<Expr>) -> Self {
        self.top.set_weight(weight.into().into(), Span::default());
        self
    }

    /// The packets that a station can send in a unit of time, in place of any number. Each station evaluates it
    /// with its own definitions. The model then needs a [`slot`](Self::slot), and the paper's `r` and `revenue`.
    pub fn service_rate(mut self, rate: impl Into<Expr>) -> Self {
        self.top.service_rate =
            unless_infinite("service_rate", rate.into().into(), Span::default());
        self
    }

    /// The packets that can wait at a station, in place of any number. It must be whole, and is otherwise as
    /// [`service_rate`](Self::service_rate).
    pub fn buffer(mut self, packets: impl Into<Expr>) -> Self {
        self.top.buffer = unless_infinite("buffer", packets.into().into(), Span::default());
        self
    }

    /// What every station starts from.
    pub fn defaults(self, defaults: Station) -> Self {
        Self { defaults, ..self }
    }

    /// Adds a station.
    pub fn station(mut self, station: Station) -> Self {
        Arc::make_mut(&mut self.entries).push(station);
        self
    }

    /// The defaults, then the entries.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Station> {
        [&self.defaults].into_iter().chain(self.entries.iter())
    }

    /// Every name that some formula uses.
    pub(crate) fn mentioned_names(&self) -> FxHashSet<&str> {
        let formulas = self
            .tables()
            .flat_map(|station| &station.definitions)
            .chain(self.top.definitions())
            .chain(
                self.tables()
                    .flat_map(|station| &station.type_formulas)
                    .map(|field| &field.definition),
            )
            .filter_map(|d| d.value.formula());
        formulas
            .flat_map(|formula| &formula.expr.names)
            .map(|name| &**name)
            .collect()
    }

    /// Whether some station defines `name`, or some formula uses it.
    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.tables().any(|table| table.position_of(name).is_some())
            || self.mentioned_names().contains(name)
    }

    /// The top-level key that setting `name` changes. A name that the stations have stays theirs.
    pub(crate) fn top_key(&self, name: &str) -> Option<TopKey> {
        let name = name.trim();
        TopKey::named(name).filter(|_| !self.has_name(name))
    }

    pub(crate) fn count_of(&self, entry: &Station) -> usize {
        entry.count.or(self.defaults.count).unwrap_or(1)
    }

    pub(crate) fn station_count(&self) -> Result<usize> {
        let mut total = 0usize;
        for entry in self.entries.iter() {
            total = total.saturating_add(whole_count(self.count_of(entry) as f64)?);
            if total > limits::STATIONS {
                let error = Error::limit("stations", limits::STATIONS);
                return Err(error.at(self.place(entry.span)).hint("lower a `count`"));
            }
        }
        Ok(total)
    }

    /// The entries, each with the index of its first station.
    pub(crate) fn placed_entries(&self) -> impl Iterator<Item = (usize, &Station)> {
        self.entries.iter().scan(0, |next, entry| {
            let first = *next;
            *next += self.count_of(entry);
            Some((first, entry))
        })
    }

    /// `None` if the entry's stations go by their positions.
    pub(super) fn label<'a>(&'a self, entry: &'a Station) -> Option<Label<'a>> {
        let name = entry.name.as_deref().or(self.defaults.name.as_deref())?;
        let first_number = match entry.numbered_from {
            Some(number) => Some(number as usize),
            None => (self.count_of(entry) > 1).then_some(1),
        };
        Some(Label { name, first_number })
    }

    pub(crate) fn station_name<'a>(
        &'a self,
        entry: &'a Station,
        first: usize,
        index: usize,
    ) -> Cow<'a, str> {
        match self.label(entry) {
            None => (index + 1).to_string().into(),
            Some(Label {
                name,
                first_number: None,
            }) => name.into(),
            Some(Label {
                name,
                first_number: Some(from),
            }) => format!("{name}-{}", from + index - first).into(),
        }
    }

    /// The fields of [`types_of`](Self::types_of) that are formulas.
    pub(crate) fn type_formulas_of<'a>(&'a self, entry: &'a Station) -> &'a [TypeFormula] {
        match self.types_of(entry) {
            Some(_) if entry.types.is_none() => &self.defaults.type_formulas,
            _ => &entry.type_formulas,
        }
    }

    /// The packet types that make the entry's gain, if it has none given outright.
    pub(crate) fn types_of<'a>(&'a self, entry: &'a Station) -> Option<&'a [PacketType]> {
        let inherited = self
            .defaults
            .types
            .as_deref()
            .filter(|_| entry.position_of("gain").is_none());
        entry.types.as_deref().or(inherited)
    }

    /// The index of the station with this name or, failing that, at this position.
    pub(crate) fn find_station(&self, wanted: &str) -> Result<usize> {
        let stations = self.station_count()?;
        let by_name = self
            .placed_entries()
            .find_map(|(first, entry)| Some(first + self.find_in_entry(entry, wanted)?));
        let position = wanted.parse::<usize>().ok();
        let by_position = position
            .filter(|k| (1..=stations).contains(k))
            .map(|k| k - 1);
        by_name.or(by_position).ok_or_else(|| {
            let names = self
                .entries
                .iter()
                .filter_map(|entry| entry.name.as_deref());
            let hint = did_you_mean(wanted, names)
                .unwrap_or_else(|| format!("give a name, or a position from 1 to {stations}"));
            Error::new(ErrorKind::Name, format!("there is no station `{wanted}`")).hint(hint)
        })
    }

    /// Which of the entry's stations has this name, counted from 0.
    fn find_in_entry(&self, entry: &Station, wanted: &str) -> Option<usize> {
        let Label { name, first_number } = self.label(entry)?;
        let Some(first_number) = first_number else {
            return (name == wanted).then_some(0);
        };
        let number: usize = wanted.strip_prefix(name)?.strip_prefix('-')?.parse().ok()?;
        number
            .checked_sub(first_number)
            .filter(|&k| k < self.count_of(entry))
    }

    /// Keeps a text for errors to point into, and returns its number.
    pub(crate) fn add_source(&mut self, origin: &str, text: String) -> u32 {
        self.sources.push(Arc::new(Source {
            origin: origin.into(),
            text,
        }));
        self.sources.len() as u32
    }

    pub(crate) fn source_count(&self) -> u32 {
        self.sources.len() as u32
    }

    fn source(&self, span: Span) -> Option<&Source> {
        let index = (span.source as usize).checked_sub(1)?;
        Some(self.sources.get(index)?)
    }

    pub(crate) fn place(&self, span: Span) -> Option<Place> {
        let source = self.source(span)?;
        Some(Place::new(&source.origin, &source.text, span.range()))
    }

    /// The place of `part` of a formula whose text lies somewhere in `span`.
    pub(crate) fn place_within(
        &self,
        span: Span,
        formula: &str,
        part: Option<Range<usize>>,
    ) -> Option<Place> {
        let Some(source) = self.source(span) else {
            return part.map(|part| Place::new("formula", formula, part));
        };
        let typed = source.text.get(span.range());
        let offset = typed.and_then(|text| text.find(formula));
        let (Some(offset), Some(part)) = (offset, part) else {
            return self.place(span);
        };
        let start = span.start as usize + offset;
        self.place(Span::new(span.source, start + part.start..start + part.end))
    }

    /// The place of a definition's key, which in a model file stands before its value.
    pub(crate) fn place_of_key(&self, definition: &Definition) -> Option<Place> {
        let Definition { key, span, .. } = definition;
        let before = self.source(*span)?.text.get(..span.start as usize)?;
        let up_to_key = before
            .trim_end()
            .strip_suffix('=')
            .map(|text| text.trim_end().trim_end_matches(['"', '\'']));
        match up_to_key.filter(|text| text.ends_with(&**key)) {
            Some(text) => self.place(Span::new(span.source, text.len() - key.len()..text.len())),
            None => self.place(*span),
        }
    }
}

/// A `count`, checked.
pub(crate) fn whole_count(count: f64) -> Result<usize> {
    if count > limits::STATIONS as f64 {
        Err(Error::limit("stations", limits::STATIONS).hint("lower the `count`"))
    } else if count >= 1.0 && count.fract() == 0.0 {
        Ok(count as usize)
    } else {
        Err(Error::value(format!(
            "`count` must be a whole number from 1 up, not {count}"
        )))
    }
}
