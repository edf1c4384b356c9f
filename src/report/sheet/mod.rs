//! What a result looks like before it has a format: headings, tables, facts and formulas.

mod digits;
mod grid;
mod table;
mod words;

pub use self::digits::{Digits, rough};
pub use self::grid::Grid;
pub use self::table::{Cell, Column, Table, Tone, columns};
pub use self::words::{stations, word};

use crate::study::DerivedFormula;

pub enum Block<'a> {
    Heading(String),
    Table(Table<'a>),
    /// Lines with a label each.
    Facts(Vec<(&'static str, String, Tone)>),
    Note(String),
    Formulas(Vec<&'a DerivedFormula>),
}

/// How much a reader is to be shown.
#[derive(Clone, Copy)]
pub struct View {
    pub digits: Digits,
    pub chosen_digits: bool,
    /// A longer table is cut to a summary.
    pub most_rows: usize,
}

pub trait Tabulate {
    /// Whether every check held.
    fn holds(&self) -> bool;
    /// The result for a reader.
    fn sheet(&self, view: View) -> Vec<Block<'_>>;
    /// The result for a program: one table with every row.
    fn records(&self) -> Table<'_>;
}

impl View {
    /// The first rows of a table that is too long, and a note that says so.
    pub fn shown(self, rows: usize, what: &str) -> (usize, Option<Block<'static>>) {
        if rows <= self.most_rows {
            return (rows, None);
        }
        (
            10,
            Some(Block::Note(format!(
                "The first 10 of {rows} {what}; JSON and CSV have them all."
            ))),
        )
    }
}

pub fn failed(failures: &[String]) -> impl Iterator<Item = (&'static str, String, Tone)> {
    failures
        .iter()
        .map(|failure| ("failed", failure.clone(), Tone::Bad))
}
