//! A station table as a header and the rows below it, before their cells have a meaning.

use std::ops::Range;

use super::comments::{Layout, RowKind};
use super::header;
use super::headings::{Heading, Known};
use super::quotes::QUOTE_HINT;
use super::rows::{Cell, Row, Rows};
use crate::error::{Diagnostic, Error, ErrorKind, Place, Result};
use crate::input::markdown::{FENCE_HINT, is_fence, is_table_rule};
use crate::limits;

pub(super) struct Grid<'a> {
    origin: &'a str,
    text: &'a str,
    pub separator: char,
    pub header: Row<'a>,
    layout: Layout,
}

impl<'a> Grid<'a> {
    pub fn new(origin: &'a str, text: &'a str, known: &Known) -> Result<Self> {
        let Some(header) = header::find(text, known) else {
            let first_line = text.lines().next().unwrap_or("");
            let message = "found no header row that names a station key or a definition";
            return Err(Error::new(ErrorKind::Syntax, message)
                .at(Place::new(origin, text, 0..first_line.len()))
                .hint(
                    "start the table with a row such as `name,gain,nu`, parted by commas, semicolons or tabs",
                ));
        };
        let first = &header.row.cells[0];
        if header.row.cells.len() > limits::COLUMNS {
            let place = Place::new(origin, text, first.span.clone());
            return Err(Error::limit("columns in a station table", limits::COLUMNS).at(place));
        }
        let first_names = Heading::new(&first.text, 0).meanings(known);
        let layout = Layout {
            width: header.row.cells.len(),
            starts_with_values: first_names.iter().any(|name| &***name != "name"),
        };
        Ok(Self {
            origin,
            text,
            separator: header.separator,
            header: header.row,
            layout,
        })
    }

    pub fn headings(&self) -> &[Cell<'a>] {
        &self.header.cells
    }

    /// The rows below the header that are not empty.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'a>>> {
        let rows =
            Rows::new(self.text, self.separator, self.header.span.end).map(|row| match row {
                Err(quote) => {
                    Err(self.refuse(&quote.span, "a quote opens in this row and never closes"))
                }
                Ok(row) if is_fence(&row.cells[0].text) => Err(self
                    .refuse(&row.span, "this line is a Markdown fence, not a row")
                    .hint(FENCE_HINT)),
                Ok(row) => Ok(row),
            });
        rows.filter(|row| {
            !row.as_ref()
                .is_ok_and(|row| is_table_rule(&self.text[row.span.clone()]))
        })
    }

    pub fn kind_of(&self, row: &Row<'_>) -> RowKind {
        RowKind::of(row, self.layout)
    }

    /// The error for a row with more or fewer cells than the header. A doubtful quote is the likelier cause.
    pub fn wrong_width(&self, row: &Row<'_>, hint: &str) -> Error {
        let message = format!(
            "this row has {} cells, and the header has {}",
            row.cells.len(),
            self.layout.width
        );
        match row.cells.iter().find(|cell| cell.flaw.is_some()) {
            Some(cell) => self.refuse(&cell.span, message).hint(QUOTE_HINT),
            None => self.refuse(&row.span, message).hint(hint),
        }
    }

    pub fn place(&self, span: &Range<usize>) -> Place {
        Place::new(self.origin, self.text, span.clone())
    }

    pub fn refuse(&self, span: &Range<usize>, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.place(span))
    }

    pub fn warning(
        &self,
        span: &Range<usize>,
        message: impl Into<String>,
        hint: &str,
    ) -> Diagnostic {
        Diagnostic::new(message)
            .at(Some(self.place(span)))
            .with_hint(hint.to_string())
    }
}
