//! Tables of cells that are not yet written out.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Doubtful,
    Bad,
}

#[derive(Clone, Debug)]
pub enum Cell {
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

    pub fn optional_text(text: &Option<String>) -> Self {
        Self::text(text.as_deref().unwrap_or_default())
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

pub struct Column {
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

pub fn columns(titles: &[&str]) -> Vec<Column> {
    titles.iter().map(|&title| title.into()).collect()
}

pub struct Table<'a> {
    pub columns: Vec<Column>,
    pub rows: Box<dyn Iterator<Item = Vec<Cell>> + 'a>,
    /// The last row sums up the others.
    pub has_total: bool,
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

    /// Adds a last column that only some models have, unless none of its `numbers` exists.
    pub fn and_column(
        mut self,
        title: &str,
        numbers: impl Iterator<Item = Option<f64>> + Clone + 'a,
    ) -> Self {
        if numbers.clone().any(|number| number.is_some()) {
            self.columns.push(title.into());
            self.rows = Box::new(self.rows.zip(numbers).map(|(mut row, number)| {
                row.push(Cell::number(number));
                row
            }));
        }
        self
    }
}
