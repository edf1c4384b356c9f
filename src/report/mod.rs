//! One result value into table, JSON, CSV, Markdown, LaTeX or a plot.

mod answer;
mod check;
mod compare;
mod csv;
mod derive;
mod format;
mod latex;
mod markdown;
#[cfg(feature = "plot")]
mod plot;
mod sensitivity;
mod sheet;
mod simulate;
mod sweep;
mod terminal;
mod verify;

pub use format::{Format, Report, Style};
#[cfg(feature = "plot")]
pub use plot::Plot;
