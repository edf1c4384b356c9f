//! Reads a station table: a row is a station, or one of a station's packet types.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::columns::{Grid, Known, Row};
use super::numbers::{Marks, Numeral, numeral};
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::expr::Formula;
use crate::limits;
use crate::model::{Definition, KEYS, Model, PacketType, Span, Station, Value, misspelt_key, whole_count};

const TYPE_KEYS: [&str; 3] = ["rate", "profit", "penalty"];

/// Replaces the model's stations. `known` holds names that overrides use.
pub(super) fn read(model: &mut Model, origin: &str, text: String, mut known: Known) -> Result<()> {
    model.entries = Arc::default();
    known.extend(model.mentioned_names().into_iter().chain(KEYS).chain(TYPE_KEYS).map(Arc::from));
    known.extend(model.defaults.definitions.iter().map(|definition| definition.key.clone()));
    known.retain(|name| !["C", "i", "pi", "types"].contains(&&**name));
    let grid = Grid::new(origin, &text, &known)?;
    let mut reader = Reader {
        grid: &grid,
        source: model.source_count() + 1,
        keys: Vec::new(),
        marks: Marks::default(),
        formulas: FxHashMap::default(),
        warnings: Vec::new(),
    };
    reader.survey(known)?;
    model.entries = Arc::new(reader.stations()?);
    model.warnings.extend(reader.warnings);
    model.add_source(origin, text);
    Ok(())
}

struct Reader<'a> {
    grid: &'a Grid<'a>,
    source: u32,
    /// The key of each column that is read.
    keys: Vec<Option<Arc<str>>>,
    marks: Marks,
    formulas: FxHashMap<String, Value>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn refuse(&self, span: &Range<usize>, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).at(self.grid.place(span.clone()))
    }

    fn is_comment(&self, row: &Row<'_>) -> bool {
        row.cells[0].0.starts_with('#') && row.cells.len() < self.grid.headings.len()
    }

    /// Decides which columns to read and how numbers are written.
    fn survey(&mut self, mut known: Known) -> Result<()> {
        let (grid, width) = (self.grid, self.grid.headings.len());
        // A cell's formula can make one more column needed, so this repeats until none does.
        let (keys, filled, numeric) = loop {
            let keys = (0..width).map(|k| grid.key(k, &known)).collect::<Result<Vec<_>>>()?;
            let (mut filled, mut numeric) = (vec![false; width], vec![true; width]);
            grid.rows(|row| {
                // A formula that the separator has cut in two would otherwise be reported as unfinished.
                self.check_width(row)?;
                for (k, (cell, span)) in
                    row.cells.iter().enumerate().take(width).filter(|(_, cell)| !cell.0.is_empty())
                {
                    let found = numeral(cell);
                    (filled[k], numeric[k]) =
                        (true, numeric[k] && matches!(found, Numeral::Plain(..) | Numeral::Ambiguous { .. }));
                    if let Some((key, _)) = keys[k]
                        .as_ref()
                        .filter(|(key, used)| *used && &**key != "name" && !self.is_comment(row))
                    {
                        self.marks.note(found);
                        if found == Numeral::Other && !self.formulas.contains_key(*cell) {
                            known.extend(
                                self.formula(key, cell, span)?
                                    .formula()
                                    .iter()
                                    .flat_map(|formula| formula.expr.names.iter().cloned()),
                            );
                        }
                    }
                }
                Ok(true)
            })?;
            if (0..width).all(|k| grid.key(k, &known).is_ok_and(|key| key == keys[k])) {
                break (keys, filled, numeric);
            }
        };
        for (k, (key, (heading, span))) in keys.into_iter().zip(&grid.headings).enumerate() {
            // An unused column of numbers is kept, so that it draws the warning of any unused definition.
            let kept = key
                .filter(|(key, used)| {
                    *used || (numeric[k] && filled[k] && !["V", "C", "i", "pi", "types"].contains(&&**key))
                })
                .map(|key| key.0);
            if kept.is_some() && self.keys.contains(&kept) {
                return Err(self.refuse(span, format!("two columns are headed `{heading}`")));
            }
            if let Some(meant) = misspelt_key(&heading.to_lowercase())
                .filter(|&meant| kept.is_none() && !["types", "count"].contains(&meant))
            {
                return Err(self
                    .refuse(span, format!("`{heading}` is not a key, and no formula uses it"))
                    .hint(format!("did you mean `{meant}`?")));
            }
            let is_index = k == 0 && (heading.is_empty() || heading.starts_with("Unnamed:")) && numeric[k];
            if kept.is_none() && filled[k] && !is_index {
                let message = if heading.is_empty() {
                    format!("column {} has no heading, and is ignored", k + 1)
                } else {
                    format!("no formula uses the column `{heading}`, so it is ignored")
                };
                self.warnings.push(Diagnostic::new(message).at(Some(grid.place(span.clone()))));
            }
            self.keys.push(kept);
        }
        Ok(())
    }

    fn formula(&mut self, key: &str, cell: &str, span: &Range<usize>) -> Result<Value> {
        if let Some(known) = self.formulas.get(cell) {
            return Ok(known.clone());
        }
        if self.formulas.len() >= limits::MODEL_SIZE / 2 {
            return Err(Error::limit("different formulas in a station table", limits::MODEL_SIZE / 2)
                .at(self.grid.place(span.clone())));
        }
        let value = Value::from(Formula::parse(cell).map_err(|fault| {
            let inner = if span.len() == cell.len() {
                span.start + fault.span.start..span.start + fault.span.end
            } else {
                span.clone()
            };
            fault.error.within(format_args!("in `{key}`")).at(self.grid.place(inner))
        })?);
        self.formulas.insert(cell.into(), value.clone());
        Ok(value)
    }

    fn value(&mut self, key: &str, cell: &str, span: &Range<usize>) -> Result<Value> {
        match numeral(cell) {
            Numeral::Plain(x, _) => Ok(Value::Number(x)),
            Numeral::Ambiguous { value, mark } if self.marks.is_decimal(mark, self.grid.separator) => {
                Ok(Value::Number(value))
            }
            Numeral::Ambiguous { value, mark } => {
                let whole = cell.replace(mark, "");
                Err(self
                    .refuse(span, format!("`{key}` is {cell}, which could mean {value} or {whole}"))
                    .hint(format!("write {cell}0 or {whole}")))
            }
            Numeral::Misleading(what) => Err(self
                .refuse(span, format!("`{key}` is {cell}, which looks like {what}"))
                .hint("write a plain number, or leave the cell empty for the default")),
            Numeral::Other => self.formula(key, cell, span),
        }
    }

    fn check_width(&self, row: &Row<'_>) -> Result<()> {
        let (cells, width) = (row.cells.len(), self.grid.headings.len());
        let hint = if row.cells.iter().skip(width).any(|cell| !cell.0.is_empty()) {
            "put quotes around a cell that holds the separator, such as a decimal comma or `min(a, b)`"
        } else if self.keys.iter().skip(cells).any(Option::is_some) {
            "keep the separators of empty cells, and remove notes below the table"
        } else {
            return Ok(());
        };
        Err(self
            .refuse(&row.span, format!("this row has {cells} cells, and the header has {width}"))
            .hint(hint))
    }

    /// The row as a station, with its packet type if the table has them.
    fn station(&mut self, row: &Row<'_>, typed: bool) -> Result<Station> {
        self.check_width(row)?;
        let mut station = Station { span: Span::new(self.source, row.span.clone()), ..Station::default() };
        let mut packets = [None; 3];
        for (k, (cell, span)) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.0.is_empty()) {
            let Some(Some(key)) = self.keys.get(k).cloned() else { continue };
            if &*key == "name" {
                station.name = Some((*cell).into());
                continue;
            }
            let value = self.value(&key, cell, span)?;
            let number =
                || value.number().ok_or_else(|| self.refuse(span, format!("`{key}` must be a number")));
            match TYPE_KEYS.iter().position(|name| typed && **name == *key) {
                Some(slot) => packets[slot] = Some(number()?),
                None if &*key == "count" => {
                    station.count = Some(
                        whole_count(number()?).map_err(|error| error.at(self.grid.place(span.clone())))?,
                    )
                }
                None => station.definitions.push(Definition {
                    key,
                    value,
                    span: Span::new(self.source, span.clone()),
                }),
            }
        }
        station.definitions.shrink_to_fit();
        station.types = match packets {
            [None, None, None] => None,
            [Some(rate), Some(profit), penalty] => Some(
                [PacketType { rate, profit, penalty: penalty.unwrap_or(0.0), span: station.span }].into(),
            ),
            _ => return Err(self.refuse(&row.span, "a packet type needs a `rate` and a `profit`")),
        };
        Ok(station)
    }

    fn stations(&mut self) -> Result<Vec<Station>> {
        let has = |key: &str| self.keys.iter().flatten().any(|name| &**name == key);
        let (grid, typed) = (self.grid, has("rate") && has("profit"));
        let (mut stations, mut by_name) = (Vec::<Station>::new(), FxHashMap::<Arc<str>, usize>::default());
        let (mut more_types, mut last_row, mut unnamed) =
            (FxHashMap::<usize, Vec<PacketType>>::default(), 0..0, None);
        grid.rows(|row| {
            if self.is_comment(row) {
                return Ok(true);
            }
            if stations.len() >= limits::STATIONS {
                return Err(Error::limit("stations", limits::STATIONS).at(grid.place(row.span.clone())));
            }
            let station = self.station(row, typed)?;
            let is_total = row.cells.iter().any(|cell| {
                ["total", "totals", "sum", "grand total", "subtotal", "average", "mean"]
                    .iter()
                    .any(|word| cell.0.trim_end_matches(':').eq_ignore_ascii_case(word))
            });
            if station.name.is_none() && unnamed.is_none() {
                unnamed = Some(row.span.clone());
            }
            last_row = if is_total { row.span.clone() } else { 0..0 };
            match station
                .name
                .clone()
                .filter(|_| typed)
                .map(|name| *by_name.entry(name).or_insert(stations.len()))
            {
                Some(first) if first < stations.len() => {
                    more_types.entry(first).or_default().extend(station.types.iter().flatten());
                    self.merge(&mut stations[first], station, row)?;
                }
                _ => stations.push(station),
            }
            Ok(true)
        })?;
        if stations.is_empty() {
            return Err(self.refuse(&grid.headings[0].1, "the table has a header but no stations"));
        }
        if !last_row.is_empty() && stations.len() > 1 {
            return Err(self
                .refuse(&last_row, "the last row looks like a total, not a station")
                .hint("delete it, or rename the station"));
        }
        // Merged cells and a row of sums both leave a name empty.
        if let Some(row) = unnamed.filter(|_| stations.iter().any(|station| station.name.is_some())) {
            if typed {
                return Err(self
                    .refuse(&row, "this packet type has no station name, while others have one")
                    .hint("repeat the name in each of a station's rows"));
            }
            let warning =
                Diagnostic::new("this row has no name, while others have one; it is read as a station");
            self.warnings.push(warning.at(Some(grid.place(row))));
        }
        for (first, more) in more_types.into_iter().filter(|(_, more)| !more.is_empty()) {
            stations[first].types =
                Some(stations[first].types.iter().flatten().copied().chain(more).collect());
        }
        stations.shrink_to_fit();
        Ok(stations)
    }

    /// Adds a later row of the same name. It may repeat the station's other cells or leave them empty.
    fn merge(&self, station: &mut Station, later: Station, row: &Row<'_>) -> Result<()> {
        let conflict = |key: &str| {
            Err(self.refuse(
                &row.span,
                format!("this row gives `{key}` another value than an earlier row of the same name"),
            ))
        };
        if later.count.is_some()
            && *station.count.get_or_insert(later.count.unwrap_or(1)) != later.count.unwrap_or(1)
        {
            return conflict("count");
        }
        for definition in later.definitions {
            match station
                .position_of(&definition.key)
                .map(|k| (&station.definitions[k].value, &definition.value))
            {
                None => station.definitions.push(definition),
                Some((Value::Number(a), Value::Number(b))) if a == b => {}
                Some((Value::Formula(a), Value::Formula(b))) if a.expr == b.expr => {}
                Some(_) => return conflict(&definition.key),
            }
        }
        Ok(())
    }
}
