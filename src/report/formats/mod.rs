//! The output formats, and the trait by which every result is written in any of them.

use std::io::{self, Write};

use serde::Serialize;

use super::sheet::{Digits, Tabulate, View};
use super::{csv, latex, markdown, terminal};
use crate::error::Diagnostic;
use crate::study::{
    Answer, Check, Comparison, Derivation, Sensitivity, Simulation, Sweep, Verification,
};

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

mod sealed {
    pub trait Sealed {}
}

/// A result that can be written out. Every study's result is one.
///
/// ```
/// use pollopt::{Format, Model, Options, Report};
///
/// let answer = pollopt::solve(&Model::load("models/paper/example2.toml")?.compile()?, &Options::default())?;
/// assert!(answer.passed());
/// assert!(answer.render(Format::Csv.into()).starts_with("name,window,revenue,slope"));
/// # Ok::<(), pollopt::Error>(())
/// ```
pub trait Report: sealed::Sealed {
    /// Whether every check held. The command exits with 1 if not.
    fn passed(&self) -> bool;

    /// The model's warnings, and the study's own. Of the formats, only JSON includes them.
    fn warnings(&self) -> &[Diagnostic];

    /// Writes the result, row by row.
    ///
    /// # Errors
    /// If `out` fails.
    fn write(&self, out: &mut dyn Write, style: Style) -> io::Result<()>;

    /// The result as text.
    fn render(&self, style: Style) -> String {
        let mut bytes = Vec::new();
        // Writing to memory does not fail.
        let _ = self.write(&mut bytes, style);
        String::from_utf8_lossy(&bytes).into()
    }
}

fn write<T: Tabulate + Serialize>(result: &T, out: &mut dyn Write, style: Style) -> io::Result<()> {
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

macro_rules! reports {
    ($($result:ty),*) => {$(
        impl sealed::Sealed for $result {}

        impl Report for $result {
            fn passed(&self) -> bool {
                self.holds()
            }

            fn warnings(&self) -> &[Diagnostic] {
                &self.warnings
            }

            fn write(&self, out: &mut dyn Write, style: Style) -> io::Result<()> {
                write(self, out, style)
            }
        }
    )*};
}

reports!(
    Answer,
    Check,
    Comparison,
    Derivation,
    Sensitivity,
    Simulation,
    Sweep,
    Verification
);
