//! Decides which of a table's columns are read, and under which names.

use std::sync::Arc;

use super::cells::CellReader;
use super::grid::Grid;
use super::headings::{Heading, Known, TYPE_KEYS};
use super::numbers::numeral;
use super::rows::{Cell, Row};
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::expr::{is_name, normalize_name};
use crate::model::{Span, TableColumn, built_in_meaning, misspelt_key};

/// These keys replace the model, and in a spreadsheet are more likely to head results.
const MODEL_KEYS: [&str; 2] = ["r", "revenue"];

pub(super) struct Columns<'a> {
    columns: Vec<Column<'a>>,
}

struct Column<'a> {
    position: usize,
    heading: &'a Cell<'a>,
    /// The key, or the name in some formula, that the heading stands for.
    known_as: Option<Arc<str>>,
    /// The name under which it is read, if it is. The survey settles this last.
    key: Option<Arc<str>>,
    is_filled: bool,
    is_numeric: bool,
}

impl<'a> Columns<'a> {
    /// Goes through the whole table to match its headings, and previews the cells that will be read.
    pub fn survey(grid: &'a Grid<'a>, cells: &mut CellReader<'_>) -> Result<Self> {
        let mut columns = Self::matched(grid, &cells.known)?;
        // A cell's formula can make one more column needed, so this repeats until none does.
        loop {
            columns.preview(grid, cells)?;
            let again = Self::matched(grid, &cells.known)?;
            if again.known_names().eq(columns.known_names()) {
                break;
            }
            columns = again;
        }
        columns.settle_keys(grid)?;
        Ok(columns)
    }

    fn matched(grid: &'a Grid<'a>, known: &Known) -> Result<Self> {
        let column = |(position, heading): (usize, &'a Cell<'a>)| {
            let known_as = known_name(&heading.text, position, known)
                .map_err(|error| error.at(grid.place(&heading.span)))?;
            Ok(Column {
                position,
                heading,
                known_as,
                key: None,
                is_filled: false,
                is_numeric: true,
            })
        };
        Ok(Self {
            columns: grid
                .headings()
                .iter()
                .enumerate()
                .map(column)
                .collect::<Result<_>>()?,
        })
    }

    fn known_names(&self) -> impl Iterator<Item = Option<&str>> {
        self.columns.iter().map(|column| column.known_as.as_deref())
    }

    fn preview(&mut self, grid: &Grid<'_>, cells: &mut CellReader<'_>) -> Result<()> {
        for row in grid.rows() {
            let row = row?;
            if !grid.kind_of(&row).is_read() {
                continue;
            }
            // A formula that the separator has cut in two would otherwise be reported as unfinished.
            self.check_not_too_wide(grid, &row)?;
            for (column, cell) in self.columns.iter_mut().zip(&row.cells) {
                column.preview(cell, cells)?;
            }
        }
        Ok(())
    }

    fn check_not_too_wide(&self, grid: &Grid<'_>, row: &Row<'_>) -> Result<()> {
        if row
            .cells
            .iter()
            .skip(self.columns.len())
            .all(|cell| cell.text.is_empty())
        {
            return Ok(());
        }
        let hint = "put quotes around a cell that holds the separator, such as a decimal comma or `min(a, b)`";
        Err(grid.wrong_width(row, hint))
    }

    fn settle_keys(&mut self, grid: &Grid<'_>) -> Result<()> {
        for position in 0..self.columns.len() {
            let column = &self.columns[position];
            let Cell { text, span, .. } = column.heading;
            let key = column.known_as.clone().or_else(|| column.spare_name());
            if key.as_ref().is_some_and(|key| self.has(key)) {
                return Err(grid.refuse(span, format!("two columns are headed `{text}`")));
            }
            // "Type" and "Country" are ordinary headings for text.
            let meant = misspelt_key(&text.to_lowercase())
                .filter(|meant| !["types", "count"].contains(meant));
            if let (None, Some(meant)) = (&key, meant) {
                let error = grid.refuse(
                    span,
                    format!("`{text}` is not a key, and no formula uses it"),
                );
                return Err(error.hint(format!("did you mean `{meant}`?")));
            }
            self.columns[position].key = key;
        }
        Ok(())
    }

    /// For each column, the name under which it is read, if it is.
    pub fn keys(&self) -> impl Iterator<Item = Option<&Arc<str>>> {
        self.columns.iter().map(|column| column.key.as_ref())
    }

    fn has(&self, key: &str) -> bool {
        self.keys().flatten().any(|name| &**name == key)
    }

    /// Whether each row is a packet type.
    pub fn has_packet_types(&self) -> bool {
        self.has("rate") && self.has("profit")
    }

    /// The columns that have an effect only if a formula uses them, or if their name is a key. Overrides
    /// can still change the formulas, so the model says which are unused when it is compiled.
    pub fn for_definitions(&self, source: u32) -> Vec<TableColumn> {
        let has_packet_types = self.has_packet_types();
        let is_of_types = |key: &str| has_packet_types && TYPE_KEYS.contains(&key);
        self.columns
            .iter()
            .filter(|column| {
                column.is_filled && !column.is_row_index() && column.built_in_meaning().is_none()
            })
            .filter(|column| !column.key.as_deref().is_some_and(is_of_types))
            .map(|column| TableColumn {
                position: column.position,
                heading: column.heading.text.to_string(),
                label: column.parsed_heading().label.into_owned(),
                key: column.key.clone(),
                span: Span::new(source, column.heading.span.clone()),
            })
            .collect()
    }

    /// Where a heading may not mean what its author thinks.
    pub fn warnings(&self, grid: &Grid<'_>) -> Vec<Diagnostic> {
        let about = |column: &Column<'_>| {
            [
                column.built_in_warning(grid),
                column.case_warning(grid),
                column.unit_warning(grid),
            ]
        };
        self.columns.iter().flat_map(about).flatten().collect()
    }
}

/// The known name that a heading stands for, if any.
fn known_name(text: &str, position: usize, known: &Known) -> Result<Option<Arc<str>>> {
    let heading = Heading::new(text, position);
    let refuse = |message: String| Error::new(ErrorKind::Name, message);
    match heading.meanings(known)[..] {
        [] => Ok(None),
        [name]
            if MODEL_KEYS.contains(&&**name) && (heading.has_unit || heading.label != **name) =>
        {
            Err(refuse(format!(
                "the column `{text}` would replace the model's `{name}`"
            ))
            .hint(format!(
                "head it `{name}` if that is meant, and otherwise rename it"
            )))
        }
        [name] => Ok(Some(name.clone())),
        [a, b, ..] => Err(
            refuse(format!("the heading `{text}` could mean `{a}` or `{b}`"))
                .hint("spell it as the formulas do"),
        ),
    }
}

impl Column<'_> {
    fn preview(&mut self, cell: &Cell<'_>, cells: &mut CellReader<'_>) -> Result<()> {
        if cell.text.is_empty() {
            return Ok(());
        }
        let found = numeral(&cell.text);
        self.is_filled = true;
        self.is_numeric &= found.is_number();
        match self.known_as.as_deref() {
            None => Ok(()),
            Some("name") => cells.check_quotes("name", cell),
            Some(key) => cells.preview(key, cell, found),
        }
    }

    fn parsed_heading(&self) -> Heading<'_> {
        Heading::new(&self.heading.text, self.position)
    }

    /// The name of a column of numbers that nothing uses yet. It is kept, since a case's `set` may use it.
    fn spare_name(&self) -> Option<Arc<str>> {
        let name = normalize_name(&self.heading.text);
        let is_free = is_name(&name) && built_in_meaning(&name).is_none() && name != "types";
        (self.is_filled && self.is_numeric && is_free).then(|| name.into())
    }

    /// Whether it is the row numbers that pandas and R write first.
    fn is_row_index(&self) -> bool {
        let heading = &self.heading.text;
        self.position == 0
            && self.is_numeric
            && (heading.is_empty() || heading.starts_with("Unnamed:"))
    }

    /// What the heading means in formulas, if that keeps the column from being read.
    fn built_in_meaning(&self) -> Option<&'static str> {
        built_in_meaning(&self.parsed_heading().label).filter(|_| self.key.is_none())
    }

    fn built_in_warning(&self, grid: &Grid<'_>) -> Option<Diagnostic> {
        let meaning = self.built_in_meaning().filter(|_| self.is_filled)?;
        let name = self.parsed_heading().label;
        let message = format!(
            "`{name}` in formulas is {meaning}, so the column `{}` is ignored",
            self.heading.text
        );
        Some(grid.warning(
            &self.heading.span,
            message,
            "rename the column, and use the new name where it is meant",
        ))
    }

    /// In mathematics, `K` and `k` are usually two quantities.
    fn case_warning(&self, grid: &Grid<'_>) -> Option<Diagnostic> {
        let name = self.known_as.as_deref()?;
        let label = self.parsed_heading().label;
        if label.chars().count() != 1 || label == name {
            return None;
        }
        let mut message = format!("the column `{}` is read as `{name}`", self.heading.text);
        if let Some(meaning) = built_in_meaning(&label) {
            message += &format!("; `{label}` in formulas is {meaning}");
        }
        let hint = format!("head it `{name}` if that is meant, and otherwise rename it");
        Some(grid.warning(&self.heading.span, message, &hint))
    }

    fn unit_warning(&self, grid: &Grid<'_>) -> Option<Diagnostic> {
        let name = self
            .known_as
            .as_deref()
            .filter(|&name| name != "name" && self.parsed_heading().has_unit)?;
        let message = format!(
            "the column `{}` is read as `{name}`; units are not converted",
            self.heading.text
        );
        let hint = format!("see that it is in the model's units, and head it just `{name}`");
        Some(grid.warning(&self.heading.span, message, &hint))
    }
}
