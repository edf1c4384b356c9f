//! What a result looks like before it has a format: headings, tables, facts and formulas.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::number::significant;
use crate::study::DerivedFormula;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tone {
    Plain,
    Good,
    Doubtful,
    Bad,
}

#[derive(Clone, Debug)]
pub(super) enum Cell {
    Empty,
    /// Never markup, whatever it holds.
    Text(String, Tone),
    Number(f64),
    /// A gap, a residual or a time, of which two digits say enough.
    Rough(f64),
    /// A number that is already written out.
    Typed(String),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into(), Tone::Plain)
    }

    pub fn count(n: usize) -> Self {
        Self::Typed(n.to_string())
    }

    pub fn number(x: Option<f64>) -> Self {
        x.map_or(Self::Empty, Self::Number)
    }

    pub fn rough(x: Option<f64>) -> Self {
        x.map_or(Self::Empty, Self::Rough)
    }
}

pub(super) struct Column {
    pub title: String,
    /// The title in LaTeX's math mode.
    pub symbol: Option<String>,
}

impl<T: Into<String>> From<T> for Column {
    fn from(title: T) -> Self {
        Self {
            title: title.into(),
            symbol: None,
        }
    }
}

pub(super) fn columns(titles: &[&str]) -> Vec<Column> {
    titles.iter().map(|&title| title.into()).collect()
}

pub(super) struct Table<'a> {
    pub columns: Vec<Column>,
    pub rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
    /// The last row sums up the others.
    pub has_total: bool,
}

pub(super) enum Block<'a> {
    Heading(String),
    Table(Table<'a>),
    /// Lines with a label each.
    Facts(Vec<(&'static str, String, Tone)>),
    Note(String),
    Formulas(Vec<&'a DerivedFormula>),
}

/// Significant digits.
#[derive(Clone, Copy)]
pub(super) struct Digits(pub usize);

/// How much a reader is to be shown.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub digits: Digits,
    pub chosen_digits: bool,
    /// A longer table is cut to a summary.
    pub most_rows: usize,
}

pub(super) trait Tabulate {
    /// Whether every check held.
    fn holds(&self) -> bool;
    /// The result for a reader.
    fn sheet(&self, view: View) -> Vec<Block<'_>>;
    /// The result for a program: one table with every row.
    fn records(&self) -> Table<'_>;
}

/// A table whose cells are all text, ready to be laid out.
pub(super) struct Grid {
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

impl<'a> Table<'a> {
    pub fn new(
        columns: Vec<Column>,
        rows: impl IntoIterator<Item = Vec<Cell>, IntoIter: 'a>,
    ) -> Self {
        Self {
            columns,
            rows: Box::new(rows.into_iter()),
            has_total: false,
        }
    }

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

impl Digits {
    pub fn of(self, x: f64) -> String {
        significant(x, self.0)
    }

    /// `x` in a column whose largest number gets all the digits.
    fn beside(self, x: f64, largest: f64) -> String {
        if x == 0.0 || !x.is_finite() {
            return self.of(x);
        }
        let magnitude = |x: f64| {
            format!("{x:.*e}", self.0 - 1)
                .rsplit('e')
                .next()
                .and_then(|e| e.parse().ok())
                .unwrap_or(0)
        };
        let (top, own): (i32, i32) = (magnitude(largest), magnitude(x));
        // A total keeps its column's decimals, as far as a float has digits for them.
        let decimals = (self.0 as i32 - 1 - top)
            .min(self.0.max(15) as i32 - 1 - own)
            .max(0);
        let fits = (-3..15).contains(&top) && own + decimals >= 2.min(self.0 as i32 - 1);
        match fits {
            true => format!("{x:.*}", decimals as usize),
            false if (-3..15).contains(&own) => self.of(x),
            false => format!("{x:.*e}", self.0 - 1),
        }
    }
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

pub(super) fn rough(x: f64) -> String {
    significant(x, 2)
}

/// An enum's variant, as JSON spells it.
pub(super) fn word(variant: impl Serialize) -> String {
    serde_json::to_value(variant)
        .ok()
        .and_then(|value| value.as_str().map(Into::into))
        .unwrap_or_default()
}

/// "station a" or "stations a, b and 7 more".
pub(super) fn stations(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(6).map(AsRef::as_ref).collect();
    let more = if names.len() > shown.len() {
        format!(" and {} more", names.len() - shown.len())
    } else {
        String::new()
    };
    format!(
        "station{} {}{more}",
        if names.len() == 1 { "" } else { "s" },
        shown.join(", ")
    )
}

pub(super) fn failed(failures: &[String]) -> impl Iterator<Item = (&'static str, String, Tone)> {
    failures
        .iter()
        .map(|failure| ("failed", failure.clone(), Tone::Bad))
}
