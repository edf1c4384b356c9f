//! Cuts a table's text into rows and cells, each with its place in the text.

use std::borrow::Cow;
use std::ops::Range;

use super::quotes::{Flaw, Opening, Reading};
use crate::limits;

#[derive(Clone)]
pub(super) struct Cell<'a> {
    /// Without its quotes and the spaces around it.
    pub text: Cow<'a, str>,
    /// Where `text` stands, or the whole cell if its quotes are doubled or flawed.
    pub span: Range<usize>,
    pub flaw: Option<Flaw>,
}

#[derive(Clone)]
pub(super) struct Row<'a> {
    /// At least one, and at most one more than the limit on columns.
    pub cells: Vec<Cell<'a>>,
    pub span: Range<usize>,
}

/// A quote that opens a cell and has no partner in the rest of the text.
pub(super) struct UnclosedQuote {
    pub span: Range<usize>,
}

/// The rows that are not empty, from some point of a text on.
pub(super) struct Rows<'a> {
    text: &'a str,
    /// An ASCII character, so one byte long.
    separator: char,
    at: usize,
    has_met_stray: bool,
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, UnclosedQuote>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.at < self.text.len() {
            match self.row() {
                Ok(row) if row.cells.iter().all(|cell| cell.text.is_empty()) => {}
                Ok(row) => return Some(Ok(row)),
                Err(unclosed) => {
                    self.at = self.text.len();
                    return Some(Err(unclosed));
                }
            }
        }
        None
    }
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: char, start: usize) -> Self {
        Self {
            text,
            separator,
            at: start,
            has_met_stray: false,
        }
    }

    fn row(&mut self) -> Result<Row<'a>, UnclosedQuote> {
        let start = self.at;
        let visible = self.text_for_row();
        let mut cells = Vec::new();
        loop {
            let cell = self.cell(visible)?;
            if cells.len() <= limits::COLUMNS {
                cells.push(cell);
            }
            let end = self.at;
            self.at += 1;
            if !visible[end..].starts_with(self.separator) {
                return Ok(Row {
                    cells,
                    span: start..end,
                });
            }
        }
    }

    /// The text as far as the next row can reach. A quote in a comment does not run on into the next line.
    fn text_for_row(&self) -> &'a str {
        let rest = &self.text[self.at..];
        match rest.starts_with("# ").then(|| rest.find('\n')).flatten() {
            Some(length) => &self.text[..self.at + length],
            None => self.text,
        }
    }

    /// Reads one cell, and stops at the separator or line end after it.
    fn cell(&mut self, visible: &'a str) -> Result<Cell<'a>, UnclosedQuote> {
        let start = self.at;
        if !visible[start..].starts_with('"') {
            self.skip_to_cell_end(visible, start);
            return Ok(self.trimmed(start..self.at));
        }
        let opening = Opening {
            text: visible,
            separator: self.separator,
            at: start,
            follows_stray: self.has_met_stray,
        };
        match opening.reading() {
            Reading::Quoted { close, flaw } => Ok(self.quoted_cell(visible, close, flaw)),
            Reading::Bare(flaw) => Ok(self.bare_cell(visible, flaw)),
            Reading::NeverCloses => Err(UnclosedQuote {
                span: start..start + 1,
            }),
        }
    }

    fn quoted_cell(&mut self, visible: &str, close: usize, flaw: Option<Flaw>) -> Cell<'a> {
        let open = self.at;
        let after_close = visible.len().min(close + 1);
        self.skip_to_cell_end(visible, after_close);
        let inside = &visible[open + 1..close];
        if flaw.is_none() && !inside.contains('"') {
            return self.trimmed(open + 1..close);
        }
        let joined = inside.replace("\"\"", "\"") + &visible[after_close..self.at];
        Cell {
            text: trim(&joined).to_string().into(),
            span: open..self.at,
            flaw,
        }
    }

    fn bare_cell(&mut self, visible: &'a str, flaw: Flaw) -> Cell<'a> {
        let quote = self.at;
        self.has_met_stray = true;
        self.skip_to_cell_end(visible, quote + 1);
        let text = if flaw == Flaw::Ditto {
            "\""
        } else {
            trim(&visible[quote + 1..self.at])
        };
        Cell {
            text: text.into(),
            span: quote..self.at,
            flaw: Some(flaw),
        }
    }

    fn skip_to_cell_end(&mut self, visible: &str, from: usize) {
        let length = visible[from..]
            .bytes()
            .position(|byte| byte == self.separator as u8 || byte == b'\n');
        self.at = length.map_or(visible.len(), |length| from + length);
    }

    fn trimmed(&self, range: Range<usize>) -> Cell<'a> {
        let text = trim(&self.text[range]);
        let start = text.as_ptr() as usize - self.text.as_ptr() as usize;
        Cell {
            text: text.into(),
            span: start..start + text.len(),
            flaw: None,
        }
    }
}

/// Removes spaces, and the quotes of a cell that has a space between the separator and them.
fn trim(cell: &str) -> &str {
    let trimmed =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    let inner = trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner
        .filter(|_| cell.starts_with(' '))
        .map_or(trimmed, str::trim)
}
