//! The trait by which every result is written in any format.

use std::io::{self, Write};

use super::formats::Style;
use crate::error::Diagnostic;

pub(super) mod sealed {
    pub trait Sealed {}
}

/// A result that can be written out. Every study's result is one.
///
/// ```
/// use pollopt::{Format, Model, Options, Report};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let answer = pollopt::solve(&problem, &Options::default())?;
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
