//! One result value into table, JSON, CSV, Markdown, LaTeX or a plot.
//!
//! A study's view turns its result into a sheet, and a format writes any sheet. Neither knows of
//! the other.

mod formats;
mod interface;
mod objective;
#[cfg(feature = "plot")]
mod plot;
mod sheet;
mod views;

pub use formats::{Format, Style};
pub use interface::Report;
#[cfg(feature = "plot")]
pub use plot::{Plot, Show};
