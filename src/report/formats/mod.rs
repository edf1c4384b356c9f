//! The output formats.

mod csv;
mod latex;
mod markdown;
mod terminal;

use std::io::{self, Write};

use serde::Serialize;

use crate::report::sheet::{Digits, Tabulate, View};

/// The version of the JSON fields. Fields may be added under the same number, but not changed or removed.
const SCHEMA: u32 = 1;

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
    /// Significant digits, from 1 to 17. The default is 7, and all of them in CSV. JSON always has all.
    pub fn digits(self, digits: usize) -> Self {
        Self {
            digits: Some(digits.clamp(1, 17)),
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
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        schema: u32,
        #[serde(flatten)]
        result: &'a T,
    }

    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let digits = Digits(style.digits.unwrap_or(7));
    let sheet = |most_rows| {
        result.sheet(View {
            digits,
            chosen_digits: style.digits.is_some(),
            most_rows,
        })
    };
    match style.format {
        Format::Table => terminal::write(&mut out, sheet(50), digits, style.color)?,
        Format::Markdown => markdown::write(&mut out, sheet(2_000), digits)?,
        Format::Latex => latex::write(&mut out, sheet(2_000), digits)?,
        Format::Csv => csv::write(&mut out, result.records(), style.digits)?,
        Format::Json => {
            serde_json::to_writer_pretty(
                &mut out,
                &Versioned {
                    schema: SCHEMA,
                    result,
                },
            )?;
            writeln!(out)?;
        }
    }
    out.flush()
}
