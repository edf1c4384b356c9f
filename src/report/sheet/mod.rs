//! What a result looks like before it has a format: headings, tables, facts and formulas.

mod digits;
mod fact;
mod grid;
mod table;
mod words;

pub use self::digits::{Digits, rough};
pub use self::fact::{Fact, failed};
pub use self::grid::{Entry, Grid};
pub use self::table::{Cell, Column, Table, Tone, columns};
pub use self::words::{listed, spaced_word, stations, word};

use crate::study::DerivedFormula;

/// The rows that are left of a table that is too long: enough to show what it is like.
const EXCERPT_ROWS: usize = 10;

pub enum Block<'a> {
    Heading(String),
    Table(Table<'a>),
    Facts(Vec<Fact>),
    Note(String),
    Formulas(Vec<&'a DerivedFormula>),
}

/// How much a reader is to be shown.
#[derive(Clone, Copy)]
pub struct Detail {
    pub digits: Digits,
    /// The user set the digits, so a view may not choose its own.
    pub chosen_digits: bool,
    /// A longer table is cut to a summary.
    pub most_rows: usize,
}

/// The view of a study: all that a format needs of its result, apart from JSON.
pub trait Tabulate {
    /// Whether every check held.
    fn holds(&self) -> bool;
    /// The result for a reader.
    fn sheet(&self, detail: Detail) -> Vec<Block<'_>>;
    /// The result for a program: one table with every row.
    fn records(&self) -> Table<'_>;
    /// The result itself, if it is an answer with so many stations that they are worth formatting in parallel.
    fn long_answer(&self) -> Option<&crate::study::Answer> {
        None
    }
}

impl Detail {
    /// The first rows of a table that is too long, and a note that says so.
    pub fn shown(self, rows: usize, what: &str) -> (usize, Option<Block<'static>>) {
        if rows <= self.most_rows {
            return (rows, None);
        }
        let note =
            format!("The first {EXCERPT_ROWS} of {rows} {what}; JSON and CSV have them all.");
        (EXCERPT_ROWS, Some(Block::Note(note)))
    }
}

/// The start of a sheet: the model's title, if it has one.
pub fn titled<'a>(title: &Option<String>) -> Vec<Block<'a>> {
    Vec::from_iter(title.clone().map(Block::Heading))
}
