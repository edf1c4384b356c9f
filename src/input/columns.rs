//! Finds a station table's separator and header, cuts it into rows, and matches headings to names.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{is_name, normalize_name};
use crate::limits;

/// Rows in which the header is looked for.
const PREAMBLE: usize = 50;

/// The names that a heading may stand for.
pub(super) type Known = FxHashSet<Arc<str>>;

/// A table's text, and where its parts are.
pub(super) struct Grid<'a> {
    pub origin: &'a str,
    pub text: &'a str,
    pub separator: u8,
    pub headings: Vec<(String, Range<usize>)>,
    /// Where the rows below the header start.
    body: usize,
}

/// One row's cells, trimmed, with their places in the text.
pub(super) struct Row<'r> {
    pub cells: Vec<(&'r str, Range<usize>)>,
    pub span: Range<usize>,
}

/// The known names that `heading` could mean: itself, or those that differ in case and spacing.
fn meanings<'k>(heading: &str, known: &'k Known) -> Vec<&'k Arc<str>> {
    let heading = normalize_name(heading);
    if let Some(exact) = known.get(&*heading) {
        return vec![exact];
    }
    let loose = heading.to_lowercase().replace([' ', '-'], "_");
    let mut found: Vec<_> =
        known.iter().filter(|name| name.len() == loose.len() && name.to_lowercase() == loose).collect();
    found.sort_unstable();
    found
}

impl<'a> Grid<'a> {
    pub fn new(origin: &'a str, text: &'a str, known: &Known) -> Result<Self> {
        let first_line = text.lines().next().unwrap_or("");
        let declared = first_line
            .trim_start_matches('"')
            .to_ascii_lowercase()
            .strip_prefix("sep=")
            .and_then(|rest| rest.bytes().next());
        let declared = declared.filter(u8::is_ascii);
        let start = if declared.is_some() { first_line.len() } else { 0 };
        let mut best: Option<(usize, Self)> = None;
        for separator in declared.map_or(b",;\t|".to_vec(), |separator| vec![separator]) {
            let (candidate, mut seen) =
                (Self { origin, text, separator, headings: Vec::new(), body: start }, 0);
            // With the wrong separator the quotes may not pair up; that only rules the separator out.
            let _ = candidate.rows(|row| {
                let score = row
                    .cells
                    .iter()
                    .take(limits::COLUMNS)
                    .filter(|cell| !meanings(cell.0, known).is_empty())
                    .count();
                if score > best.as_ref().map_or(0, |best| best.0) {
                    let headings =
                        row.cells.iter().map(|(text, span)| (text.to_string(), span.clone())).collect();
                    best = Some((score, Self { headings, body: row.span.end, ..candidate }));
                }
                seen += 1;
                Ok(seen < PREAMBLE && score < 2)
            });
        }
        let (_, grid) = best.ok_or_else(|| {
            Error::new(ErrorKind::Syntax, "found no header row that names a station key or a definition")
                .at(Place::new(origin, text, 0..first_line.len()))
                .hint(
                    "start the table with a row such as `name,gain,nu`, parted by commas, semicolons or tabs",
                )
        })?;
        if grid.headings.len() > limits::COLUMNS {
            return Err(Error::limit("columns in a station table", limits::COLUMNS)
                .at(grid.place(grid.headings[0].1.clone())));
        }
        Ok(grid)
    }

    pub fn place(&self, span: Range<usize>) -> Place {
        Place::new(self.origin, self.text, span)
    }

    /// Hands `visit` each row that is not empty, for as long as it returns `true`.
    pub fn rows(&self, mut visit: impl FnMut(&Row<'_>) -> Result<bool>) -> Result<()> {
        let body = &self.text[self.body..];
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(self.separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(body.as_bytes());
        let (mut record, mut end) = (csv::StringRecord::new(), 0);
        while reader
            .read_record(&mut record)
            .map_err(|cause| Error::new(ErrorKind::Syntax, format!("{}: {cause}", self.origin)))?
        {
            let start = std::mem::replace(&mut end, reader.position().byte() as usize);
            let raw = body.get(start..end).unwrap_or("").trim_matches('\n');
            let offset =
                self.body + start + body[start..].len() - body[start..].trim_start_matches('\n').len();
            let span = offset..offset + raw.len();
            if raw.contains('\n') && raw.matches('"').count() % 2 == 1 {
                return Err(Error::new(ErrorKind::Syntax, "a quote opens in this row and never closes")
                    .at(self.place(span)));
            }
            let mut cursor = 0;
            let locate = |cell| {
                let cell = unquoted(cell);
                let found = raw[cursor..].find(cell).map(|k| cursor + k..cursor + k + cell.len());
                cursor = found.as_ref().map_or(cursor, |found| found.end);
                (cell, found.map_or(span.clone(), |found| offset + found.start..offset + found.end))
            };
            let cells: Vec<_> = record.iter().take(limits::COLUMNS + 1).map(locate).collect();
            if cells.iter().any(|cell| !cell.0.is_empty()) && !visit(&Row { cells, span })? {
                break;
            }
        }
        Ok(())
    }

    /// The name that column `k` defines, and whether it is a known one. `None` if its heading is no name.
    pub fn key(&self, k: usize, known: &Known) -> Result<Option<(Arc<str>, bool)>> {
        let (heading, span) = &self.headings[k];
        let refuse = |message: String, hint: String| {
            Err(Error::new(ErrorKind::Name, message).at(self.place(span.clone())).hint(hint))
        };
        let before_unit =
            heading.split_once(['(', '[']).map(|(name, _)| meanings(name.trim(), known)).unwrap_or_default();
        match (&meanings(heading, known)[..], &before_unit[..]) {
            // These two replace the model, and in a spreadsheet are more likely to be results.
            ([name], _) if ["r", "revenue"].contains(&&***name) && heading != &***name => refuse(
                format!("the column `{heading}` would replace the model's `{name}`"),
                format!("head it `{name}` if that is meant, and otherwise rename it"),
            ),
            ([name], _) => Ok(Some(((*name).clone(), true))),
            ([a, b, ..], _) => refuse(
                format!("the heading `{heading}` could mean `{a}` or `{b}`"),
                "spell it as the formulas do".into(),
            ),
            (_, [name, ..]) => refuse(
                format!("the heading `{heading}` is not a name"),
                format!("write just `{name}`; units are not converted"),
            ),
            _ => Ok(is_name(heading).then(|| (normalize_name(heading).into(), false))),
        }
    }
}

/// A space after the separator hides a cell's quotes from the CSV reader.
fn unquoted(cell: &str) -> &str {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    let inner = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.filter(|_| cell.starts_with(' ')).map_or(trimmed, str::trim)
}
