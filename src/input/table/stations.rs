//! Turns a table's rows into stations: a row is a station, or one of a station's packet types.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cells::CellReader;
use super::columns::Columns;
use super::comments::RowKind;
use super::doubts::Doubts;
use super::grid::Grid;
use super::rows::{Cell, Row};
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::model::{Definition, Span, Station, Value, whole_count};

/// What a spreadsheet calls a row that sums up the others.
const TOTALS: [&str; 7] = [
    "total",
    "totals",
    "sum",
    "grand total",
    "subtotal",
    "average",
    "mean",
];

pub(super) struct Table {
    pub stations: Vec<Station>,
    pub warnings: Vec<Diagnostic>,
}

/// `source` is the number of the table's text among the model's sources.
pub(super) fn read<'a>(
    grid: &'a Grid<'a>,
    columns: &Columns<'_>,
    cells: &mut CellReader<'a>,
    source: u32,
) -> Result<Table> {
    let has_packet_types = columns.has_packet_types();
    let mut reader = RowReader {
        grid,
        columns,
        cells,
        source,
        has_packet_types,
    };
    let mut gathered = Gathered {
        has_packet_types,
        ..Gathered::default()
    };
    let mut doubts = Doubts::default();
    doubts.note_row(&grid.header, RowKind::Station);
    for row in grid.rows() {
        let row = row?;
        let kind = grid.kind_of(&row);
        doubts.note_row(&row, kind);
        if kind.is_read() {
            gathered.add(grid, reader.station(&row)?, &row)?;
        }
    }
    gathered.check_ending(grid)?;
    let mut warnings = doubts.warnings(grid);
    warnings.extend(gathered.check_names(grid)?);
    Ok(Table {
        stations: gathered.into_stations(),
        warnings,
    })
}

struct RowReader<'r, 'a> {
    grid: &'a Grid<'a>,
    columns: &'r Columns<'r>,
    cells: &'r mut CellReader<'a>,
    source: u32,
    has_packet_types: bool,
}

/// The cells of a row that describe a packet type.
#[derive(Default)]
struct TypeCells {
    rate: Option<(Value, Span)>,
    profit: Option<(Value, Span)>,
    penalty: Option<(Value, Span)>,
}

impl RowReader<'_, '_> {
    /// The row as a station, with its packet type if the table has them.
    fn station(&mut self, row: &Row<'_>) -> Result<Station> {
        self.check_not_too_narrow(row)?;
        let mut station = Station {
            span: Span::new(self.source, row.span.clone()),
            ..Station::default()
        };
        let mut packets = TypeCells::default();
        for (key, cell) in self.columns.keys().zip(&row.cells) {
            let Some(key) = key.filter(|_| !cell.text.is_empty()) else {
                continue;
            };
            match &**key {
                "name" => station.name = Some((*cell.text).into()),
                "count" => station.count = Some(self.count(cell)?),
                "rate" if self.has_packet_types => packets.rate = Some(self.field(key, cell)?),
                "profit" if self.has_packet_types => packets.profit = Some(self.field(key, cell)?),
                "penalty" if self.has_packet_types => {
                    packets.penalty = Some(self.field(key, cell)?)
                }
                _ => station.definitions.push(Definition {
                    key: key.clone(),
                    value: self.cells.value(key, cell)?,
                    span: Span::new(self.source, cell.span.clone()),
                }),
            }
        }
        station.definitions.shrink_to_fit();
        match packets {
            TypeCells {
                rate: None,
                profit: None,
                penalty: None,
            } => {}
            TypeCells {
                rate: Some(rate),
                profit: Some(profit),
                penalty,
            } => {
                let penalty = penalty.unwrap_or((Value::Number(0.0), Span::default()));
                station.add_type([rate, profit, penalty], station.span);
            }
            _ => {
                return Err(self
                    .grid
                    .refuse(&row.span, "a packet type needs a `rate` and a `profit`"));
            }
        };
        Ok(station)
    }

    /// A row may leave out only columns that are not read.
    fn check_not_too_narrow(&self, row: &Row<'_>) -> Result<()> {
        if self
            .columns
            .keys()
            .skip(row.cells.len())
            .all(|key| key.is_none())
        {
            return Ok(());
        }
        Err(self.grid.wrong_width(
            row,
            "keep the separators of empty cells, and remove notes below the table",
        ))
    }

    /// A field of a packet type, with its text.
    fn field(&mut self, key: &str, cell: &Cell<'_>) -> Result<(Value, Span)> {
        Ok((
            self.cells.value(key, cell)?,
            Span::new(self.source, cell.span.clone()),
        ))
    }

    fn number(&mut self, key: &str, cell: &Cell<'_>) -> Result<f64> {
        let value = self.cells.value(key, cell)?;
        value.number().ok_or_else(|| {
            self.grid
                .refuse(&cell.span, format!("`{key}` must be a number"))
        })
    }

    fn count(&mut self, cell: &Cell<'_>) -> Result<usize> {
        whole_count(self.number("count", cell)?)
            .map_err(|error| error.at(self.grid.place(&cell.span)))
    }
}

/// The stations so far. With packet types, rows that share a name are one station.
#[derive(Default)]
struct Gathered {
    has_packet_types: bool,
    stations: Vec<Station>,
    position_by_name: FxHashMap<Arc<str>, usize>,
    first_unnamed_row: Option<Range<usize>>,
    /// The latest row, if it looks like a total.
    total_row: Option<Range<usize>>,
}

impl Gathered {
    fn add(&mut self, grid: &Grid<'_>, station: Station, row: &Row<'_>) -> Result<()> {
        if self.stations.len() >= limits::STATIONS {
            return Err(Error::limit("stations", limits::STATIONS).at(grid.place(&row.span)));
        }
        if station.name.is_none() {
            self.first_unnamed_row.get_or_insert(row.span.clone());
        }
        self.total_row = is_total(row).then(|| row.span.clone());

        let next = self.stations.len();
        let position = match &station.name {
            Some(name) if self.has_packet_types => {
                *self.position_by_name.entry(name.clone()).or_insert(next)
            }
            _ => next,
        };
        if position == next {
            self.stations.push(station);
            return Ok(());
        }
        merge(&mut self.stations[position], station).map_err(|key| {
            let message = format!(
                "this row gives `{key}` another value than an earlier row of the same name"
            );
            grid.refuse(&row.span, message)
        })
    }

    fn check_ending(&self, grid: &Grid<'_>) -> Result<()> {
        if self.stations.is_empty() {
            return Err(grid.refuse(
                &grid.headings()[0].span,
                "the table has a header but no stations",
            ));
        }
        match &self.total_row {
            Some(row) if self.stations.len() > 1 => Err(grid
                .refuse(row, "the last row looks like a total, not a station")
                .hint("delete it, or rename the station")),
            _ => Ok(()),
        }
    }

    /// Merged cells and a row of sums both leave a name empty.
    fn check_names(&self, grid: &Grid<'_>) -> Result<Option<Diagnostic>> {
        let some_have_names = self.stations.iter().any(|station| station.name.is_some());
        let Some(row) = self.first_unnamed_row.as_ref().filter(|_| some_have_names) else {
            return Ok(None);
        };
        if self.has_packet_types {
            return Err(grid
                .refuse(
                    row,
                    "this packet type has no station name, while others have one",
                )
                .hint("repeat the name in each of a station's rows"));
        }
        let warning =
            Diagnostic::new("this row has no name, while others have one; it is read as a station");
        Ok(Some(warning.at(Some(grid.place(row)))))
    }

    fn into_stations(mut self) -> Vec<Station> {
        self.stations.shrink_to_fit();
        self.stations
    }
}

fn is_total(row: &Row<'_>) -> bool {
    let mut words = row.cells.iter().map(|cell| cell.text.trim_end_matches(':'));
    words.any(|word| TOTALS.iter().any(|total| word.eq_ignore_ascii_case(total)))
}

/// Adds a later row of the same name, which may repeat the station's other cells or leave them empty.
/// The error is the key that it gives another value.
fn merge(station: &mut Station, mut later: Station) -> std::result::Result<(), Arc<str>> {
    station.take_types_of(&mut later);
    if let Some(count) = later.count
        && *station.count.get_or_insert(count) != count
    {
        return Err("count".into());
    }
    for definition in later.definitions {
        match station.position_of(&definition.key) {
            None => station.definitions.push(definition),
            Some(k) if are_equal(&station.definitions[k].value, &definition.value) => {}
            Some(_) => return Err(definition.key),
        }
    }
    Ok(())
}

fn are_equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a == b,
        (Value::Formula(a), Value::Formula(b)) => a.expr == b.expr,
        _ => false,
    }
}
