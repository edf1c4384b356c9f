//! A table with its cells written out as text.

use unicode_width::UnicodeWidthStr;

use super::digits::{Digits, rough};
use super::table::{Cell, Column, Table, Tone};

/// A table whose cells are all text, ready to be laid out.
pub struct Grid {
    pub columns: Vec<Column>,
    pub numeric: Vec<bool>,
    /// Each cell's text, and its tone unless it is a number.
    pub rows: Vec<Vec<(String, Option<Tone>)>>,
    pub has_total: bool,
}

impl Grid {
    /// Each column's width in characters.
    pub fn widths(&self) -> Vec<usize> {
        let width = |k: usize| {
            self.rows
                .iter()
                .map(|row| row[k].0.width())
                .fold(self.columns[k].title.width(), usize::max)
        };
        (0..self.columns.len()).map(width).collect()
    }
}

impl Table<'_> {
    /// Writes the numbers of a column with the same decimals, and leaves out columns that are empty.
    pub fn grid(self, digits: Digits) -> Grid {
        let rows: Vec<Vec<Cell>> = self.rows.collect();
        let mut grid = Grid {
            columns: Vec::new(),
            numeric: Vec::new(),
            rows: vec![Vec::new(); rows.len()],
            has_total: self.has_total,
        };
        for (k, column) in self.columns.into_iter().enumerate() {
            let cells = || rows.iter().map(|row| row.get(k).unwrap_or(&Cell::Empty));
            let sizes = cells()
                .take(rows.len() - usize::from(self.has_total))
                .filter_map(|cell| {
                    if let Cell::Number(x) = cell {
                        Some(x.abs())
                    } else {
                        None
                    }
                });
            let largest = sizes.filter(|x| x.is_finite()).fold(0.0, f64::max);
            let texts: Vec<_> = cells()
                .map(|cell| match cell {
                    Cell::Empty => (String::new(), None),
                    Cell::Text(text, tone) => (text.replace(char::is_control, " "), Some(*tone)),
                    Cell::Number(x) => (digits.beside(*x, largest), None),
                    Cell::Rough(x) => (rough(*x), None),
                    Cell::Typed(text) => (text.clone(), None),
                })
                .collect();
            if texts.iter().any(|text| !text.0.is_empty()) {
                grid.numeric.push(
                    texts
                        .iter()
                        .any(|text| text.1.is_none() && !text.0.is_empty()),
                );
                grid.rows
                    .iter_mut()
                    .zip(texts)
                    .for_each(|(row, text)| row.push(text));
                grid.columns.push(Column {
                    title: column.title.replace(char::is_control, " "),
                    ..column
                });
            }
        }
        grid
    }
}
