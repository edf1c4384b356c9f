//! Reads a table's cells as numbers or formulas.

use rustc_hash::FxHashMap;

use super::grid::Grid;
use super::headings::Known;
use super::numbers::{Marks, Numeral, numeral};
use super::quotes::{Flaw, QUOTE_HINT};
use super::rows::Cell;
use crate::error::{Error, Result};
use crate::expr::Formula;
use crate::limits;
use crate::model::{Value, built_in_meaning};

/// Different formulas in one table, at two operations each.
const MAX_FORMULAS: usize = limits::MODEL_SIZE / 2;

pub(super) struct CellReader<'a> {
    grid: &'a Grid<'a>,
    /// The model's names, and those in the cells that have been previewed.
    pub known: Known,
    marks: Marks,
    /// Stations that repeat a formula share it, and so compile once.
    formulas: FxHashMap<String, Value>,
}

impl<'a> CellReader<'a> {
    pub fn new(grid: &'a Grid<'a>, known: Known) -> Self {
        Self {
            grid,
            known,
            marks: Marks::default(),
            formulas: FxHashMap::default(),
        }
    }

    /// Learns what other cells depend on: the decimal mark of a number, or the names in a formula.
    pub fn preview(&mut self, key: &str, cell: &Cell<'_>, found: Numeral) -> Result<()> {
        self.check_quotes(key, cell)?;
        self.marks.note(found);
        if found == Numeral::Other
            && !self.formulas.contains_key(&*cell.text)
            && let Value::Formula(formula) = self.formula(key, cell)?
        {
            let names = formula.expr.names.iter();
            self.known.extend(
                names
                    .filter(|name| built_in_meaning(name).is_none())
                    .cloned(),
            );
        }
        Ok(())
    }

    pub fn value(&mut self, key: &str, cell: &Cell<'_>) -> Result<Value> {
        let text = &cell.text;
        match numeral(text) {
            Numeral::Plain(x, _) => Ok(Value::Number(x)),
            Numeral::Ambiguous { value, mark }
                if self.marks.is_decimal(mark, self.grid.separator) =>
            {
                Ok(Value::Number(value))
            }
            Numeral::Ambiguous { value, mark } => {
                let whole = text.replace(mark, "");
                let message = format!("`{key}` is {text}, which could mean {value} or {whole}");
                Err(self
                    .grid
                    .refuse(&cell.span, message)
                    .hint(format!("write {text}0 or {whole}")))
            }
            Numeral::Misleading(what) => Err(self
                .grid
                .refuse(
                    &cell.span,
                    format!("`{key}` is {text}, which looks like {what}"),
                )
                .hint("write a plain number, or leave the cell empty for the default")),
            Numeral::Other => self.formula(key, cell),
        }
    }

    /// Refuses a cell whose quotes leave no value that could have been meant.
    pub fn check_quotes(&self, key: &str, cell: &Cell<'_>) -> Result<()> {
        match cell.flaw {
            Some(Flaw::Ditto) => Err(self
                .grid
                .refuse(&cell.span, format!("`{key}` is a lone quote"))
                .hint("a ditto mark is not read; repeat the value")),
            Some(Flaw::DigitsAfter) if key != "name" && numeral(&cell.text).is_number() => {
                Err(self
                    .grid
                    .refuse(
                        &cell.span,
                        format!("`{key}` has digits after its closing quote"),
                    )
                    .hint("put the whole number in quotes, or none of it"))
            }
            _ => Ok(()),
        }
    }

    fn formula(&mut self, key: &str, cell: &Cell<'_>) -> Result<Value> {
        if let Some(known) = self.formulas.get(&*cell.text) {
            return Ok(known.clone());
        }
        if self.formulas.len() >= MAX_FORMULAS {
            let error = Error::limit("different formulas in a station table", MAX_FORMULAS);
            return Err(error.at(self.grid.place(&cell.span)));
        }
        let value = Value::from(self.parse(key, cell)?);
        self.formulas.insert(cell.text.to_string(), value.clone());
        Ok(value)
    }

    fn parse(&self, key: &str, cell: &Cell<'_>) -> Result<Formula> {
        let is_defined = |name: &str| {
            self.known.contains(name) || self.grid.headings().iter().any(|cell| cell.text == name)
        };
        Formula::parse_among(&cell.text, &is_defined).map_err(|fault| {
            let start = cell.span.start;
            let is_verbatim = cell.span.len() == cell.text.len();
            let span = if is_verbatim {
                start + fault.span.start..start + fault.span.end
            } else {
                cell.span.clone()
            };
            let quote_hint = cell.flaw.map(|_| QUOTE_HINT.to_string());
            fault
                .error
                .within(format_args!("in `{key}`"))
                .at(self.grid.place(&span))
                .maybe_hint(quote_hint)
        })
    }
}
