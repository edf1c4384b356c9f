//! The output formats.

mod csv;
mod json;
mod latex;
mod markdown;
mod terminal;

use std::io::{self, Write};

use serde::Serialize;

use crate::report::sheet::{Detail, Digits, Tabulate};

const DEFAULT_DIGITS: usize = 7;
/// Tables are written a row at a time, and each write to a file or pipe is a system call.
const BUFFER_BYTES: usize = 1 << 16;
/// The longest table that a terminal gets whole: about a screen.
const SCREEN_ROWS: usize = 50;
/// The longest table that a document gets whole: some fifty pages.
const DOCUMENT_ROWS: usize = 2_000;

/// An output format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned text for a terminal. A long table is cut to a summary.
    #[default]
    Table,
    /// One JSON object with everything in it.
    Json,
    /// One table with every row.
    Csv,
    /// Tables and lists in GitHub's Markdown.
    Markdown,
    /// A LaTeX fragment that needs the booktabs and amsmath packages.
    Latex,
}

/// A format and its settings.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Style {
    format: Format,
    digits: Option<usize>,
    color: bool,
}

impl Style {
    /// Significant digits, from 1 to 17. The default is 7, and all of them in CSV. JSON always has
    /// all.
    pub fn digits(self, digits: usize) -> Self {
        Self {
            digits: Some(digits.clamp(1, Digits::ALL.0)),
            ..self
        }
    }

    /// Whether a terminal table has ANSI colours.
    pub fn color(self, color: bool) -> Self {
        Self { color, ..self }
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Self {
        Self {
            format,
            ..Self::default()
        }
    }
}

pub(super) fn write<T: Tabulate + Serialize>(
    result: &T,
    out: &mut dyn Write,
    style: Style,
) -> io::Result<()> {
    let out = &mut io::BufWriter::with_capacity(BUFFER_BYTES, out);
    let digits = Digits(style.digits.unwrap_or(DEFAULT_DIGITS));
    let sheet = |most_rows| {
        result.sheet(Detail {
            digits,
            chosen_digits: style.digits.is_some(),
            most_rows,
        })
    };
    match style.format {
        Format::Table => terminal::write(out, sheet(SCREEN_ROWS), digits, style.color)?,
        Format::Markdown => markdown::write(out, sheet(DOCUMENT_ROWS), digits)?,
        Format::Latex => latex::write(out, sheet(DOCUMENT_ROWS), digits)?,
        Format::Csv => csv::write(out, result.records(), style.digits)?,
        Format::Json => match result.long_answer() {
            Some(answer) => json::write_long_answer(out, answer)?,
            None => json::write(out, result)?,
        },
    }
    out.flush()
}
