//! A table with its cells written out as text.

use unicode_width::UnicodeWidthStr;

use super::digits::{Digits, rough};
use super::table::{Cell, Column, Table, Tone};

/// A cell, written out.
#[derive(Clone)]
pub struct Entry {
    pub text: String,
    pub tone: Tone,
    pub is_number: bool,
}

impl Entry {
    /// `largest` is the number in its column that gets all the digits.
    fn new(cell: &Cell, digits: Digits, largest: f64) -> Self {
        match cell {
            Cell::Empty => Self::number(String::new()),
            Cell::Text(text, tone) => Self {
                text: one_line(text),
                tone: *tone,
                is_number: false,
            },
            Cell::Number(x) => Self::number(digits.beside(*x, largest)),
            Cell::Rough(x) => Self::number(rough(*x)),
            Cell::Typed(text) => Self::number(text.clone()),
        }
    }

    fn number(text: String) -> Self {
        Self {
            is_number: !text.is_empty(),
            text,
            tone: Tone::Plain,
        }
    }
}

/// A table whose cells are all text, ready to be laid out.
pub struct Grid {
    pub columns: Vec<Column>,
    /// For each column, whether it holds a number, and so is set to the right.
    pub numeric: Vec<bool>,
    pub rows: Vec<Vec<Entry>>,
    has_total: bool,
}

impl Grid {
    /// Each column's width in characters.
    pub fn widths(&self) -> Vec<usize> {
        let width = |k: usize| {
            let entries = self.rows.iter().map(|row| row[k].text.width());
            entries.fold(self.columns[k].title.width(), usize::max)
        };
        (0..self.columns.len()).map(width).collect()
    }

    pub fn is_total(&self, row: usize) -> bool {
        self.has_total && row + 1 == self.rows.len()
    }

    fn push_column(&mut self, column: Column, entries: Vec<Entry>) {
        self.columns.push(Column {
            title: one_line(&column.title),
            ..column
        });
        self.numeric
            .push(entries.iter().any(|entry| entry.is_number));
        for (row, entry) in self.rows.iter_mut().zip(entries) {
            row.push(entry);
        }
    }
}

impl Table<'_> {
    /// Writes the numbers of a column with the same decimals, and leaves out empty columns.
    pub fn grid(self, digits: Digits) -> Grid {
        let rows: Vec<Vec<Cell>> = self.rows.collect();
        let body_rows = rows.len() - usize::from(self.has_total);
        let mut grid = Grid {
            columns: Vec::new(),
            numeric: Vec::new(),
            rows: vec![Vec::new(); rows.len()],
            has_total: self.has_total,
        };
        for (k, column) in self.columns.into_iter().enumerate() {
            let cells = || rows.iter().map(|row| row.get(k).unwrap_or(&Cell::Empty));
            let largest = largest_number(cells().take(body_rows));
            let entries: Vec<_> = cells()
                .map(|cell| Entry::new(cell, digits, largest))
                .collect();
            if entries.iter().any(|entry| !entry.text.is_empty()) {
                grid.push_column(column, entries);
            }
        }
        grid
    }
}

fn largest_number<'a>(cells: impl Iterator<Item = &'a Cell>) -> f64 {
    let size = |cell: &Cell| match cell {
        Cell::Number(x) if x.is_finite() => x.abs(),
        _ => 0.0,
    };
    cells.map(size).fold(0.0, f64::max)
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
