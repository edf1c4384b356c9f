//! Finds the definitions, columns and parameters that no formula uses, and what they were meant to be.

use rustc_hash::FxHashSet;

use crate::error::{Diagnostic, Error, ErrorKind, Result, near_miss};
use crate::expr::normalize_name;
use crate::model::description::{Model, TableColumn};
use crate::model::station::{Definition, KEYS};
use crate::model::symbols::{built_in_meaning, name_meant_by, type_key_for_symbol};
use crate::model::top_keys::TopKey;

/// A shorter key is within a few edits of too many honest names.
const SHORTEST_MISSPELT_KEY: usize = 5;
/// A longer name is near no key, and comparing it would only take time.
const LONGEST_MISSPELLING: usize = 20;
/// More edits than this make another word, not a slip.
const MOST_EDITS: usize = 2;

/// The key that `name` is a slip for, if any.
pub(crate) fn misspelt_key(name: &str) -> Option<&'static str> {
    if name.len() > LONGEST_MISSPELLING {
        return None;
    }
    let (edits, nearest) = KEYS
        .into_iter()
        .filter(|key| key.len() >= SHORTEST_MISSPELT_KEY)
        .map(|key| (strsim::damerau_levenshtein(name, key), key))
        .min()?;
    (edits <= MOST_EDITS).then_some(nearest)
}

/// The names that have an effect in a model: the keys, and those in its formulas.
pub(super) struct Usage<'a> {
    model: &'a Model,
    used: FxHashSet<&'a str>,
}

impl<'a> Usage<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut used = model.mentioned_names();
        used.extend(KEYS);
        Self { model, used }
    }

    /// Refuses an unused definition that is nearly a key.
    pub fn check_spelling(&self, definition: &Definition) -> Result<()> {
        let key = &*definition.key;
        if !self.used.contains(key)
            && let Some(meant) = misspelt_key(key)
        {
            return Err(Error::new(
                ErrorKind::Name,
                format!("`{key}` is not a key, and no formula uses it"),
            )
            .at(self.model.place_of_key(definition))
            .hint(format!("did you mean `{meant}`?")));
        }
        Ok(())
    }

    pub fn definition_warning(&self, definition: &Definition) -> Option<Diagnostic> {
        let key = &*definition.key;
        if !self.draws_warning(definition) {
            return None;
        }
        let warning = Diagnostic::new(format!("no formula uses `{key}`, so it has no effect"));
        Some(
            warning
                .at(self.model.place_of_key(definition))
                .with_hint(self.hint(key)),
        )
    }

    pub fn draws_warning(&self, definition: &Definition) -> bool {
        !self.used.contains(&*definition.key) && !self.is_from_table(definition)
    }

    /// A table's unused definitions are in the warning about its columns.
    fn is_from_table(&self, definition: &Definition) -> bool {
        self.model
            .columns
            .first()
            .is_some_and(|column| column.span.source == definition.span.source)
    }

    /// One warning for all the unused columns of the station table.
    pub fn column_warning(&self) -> Option<Diagnostic> {
        let is_used = |column: &TableColumn| {
            column
                .key
                .as_deref()
                .is_some_and(|key| self.used.contains(key))
        };
        let unused: Vec<&TableColumn> = self
            .model
            .columns
            .iter()
            .filter(|column| !is_used(column))
            .collect();
        let place = self.model.place(unused.first()?.span);
        let list = unused
            .iter()
            .map(|column| column_in_words(column))
            .collect::<Vec<_>>()
            .join(", ");
        let message = match unused.len() {
            1 => format!("no formula uses the column {list}, so it is ignored"),
            _ => format!("no formula uses the columns {list}, so they are ignored"),
        };

        let mut hints: Vec<String> = unused
            .iter()
            .filter_map(|column| self.column_hint(column))
            .collect();
        if self.model.entries.iter().all(|entry| entry.name.is_none()) {
            hints.push("a column called `name` would label the stations".into());
        }
        Some(
            Diagnostic::new(message)
                .at(place)
                .with_hint((!hints.is_empty()).then(|| hints.join("; "))),
        )
    }

    fn column_hint(&self, column: &TableColumn) -> Option<String> {
        // A column of text is more likely to be a note than a misspelt parameter.
        let misspelling = || {
            let meant = self
                .nearest(column.key.as_deref()?)
                .filter(|&meant| meant != "name")?;
            Some(format!("`{}` may be a misspelt `{meant}`", column.heading))
        };
        self.symbol_hint(&column.label).or_else(misspelling)
    }

    fn hint(&self, name: &str) -> Option<String> {
        self.symbol_hint(name)
            .or_else(|| Some(format!("did you mean `{}`?", self.nearest(name)?)))
    }

    /// The hint for an unused name that is another symbol for a used one, or one of the paper's, or a
    /// top-level key.
    fn symbol_hint(&self, name: &str) -> Option<String> {
        if let Some(key) = TopKey::named(name) {
            return Some(key.hint());
        }
        if let Some(meant) = name_meant_by(name, |name| self.used.contains(name)) {
            return Some(format!(
                "`{name}` is not `{meant}`, so rename it if that is meant"
            ));
        }
        let key = type_key_for_symbol(name)?;
        Some(format!(
            "the paper's `{name}` is a packet type's `{key}`, and its Γ is `gain`"
        ))
    }

    fn nearest(&self, name: &str) -> Option<&'a str> {
        let mut used: Vec<&str> = self.used.iter().copied().collect();
        used.sort_unstable();
        near_miss(name, used)
    }
}

fn column_in_words(column: &TableColumn) -> String {
    match &*column.heading {
        "" => format!("{} (no heading)", column.position + 1),
        heading => format!("`{heading}`"),
    }
}

impl Model {
    /// Refuses to set a name that nothing reads.
    pub(crate) fn check_effective(&self, name: &str) -> Result<()> {
        let key = normalize_name(name.rsplit('.').next().unwrap_or(name).trim());
        if let Some(meaning) = built_in_meaning(&key) {
            return Err(not_a_parameter(&key, meaning));
        }
        let mut usage = Usage::new(self);
        usage.used.extend(["cycle", "budget"]);
        if usage.used.contains(&*key) || self.top_key(name).is_some() {
            return Ok(());
        }
        let hint = match &*key {
            "rate" | "profit" | "penalty" => Some(
                "packet types enter the optimum only through `gain`, their sum of rate·(profit + penalty); use that"
                    .into(),
            ),
            _ => usage.hint(&key),
        };
        Err(Error::new(ErrorKind::Name, format!("no formula uses `{key}`")).maybe_hint(hint))
    }
}

fn not_a_parameter(name: &str, meaning: &str) -> Error {
    let refuse = |message: String| Error::new(ErrorKind::Name, message);
    match name {
        "V" => refuse("`V` is the window that is solved for, not a parameter".into())
            .hint("the `curve` command tabulates and plots each station's curves against it"),
        "C" => refuse("`C` stands for the cycle only in formulas".into()).hint("write `cycle`"),
        _ => refuse(format!("`{name}` is {meaning}, not a parameter")),
    }
}
