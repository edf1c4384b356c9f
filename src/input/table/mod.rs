//! Reads a station table: finds its header, decides what each column is, and turns the rows into stations.

mod cells;
mod columns;
mod comments;
mod doubts;
mod grid;
mod header;
mod headings;
mod numbers;
mod quotes;
mod rows;
mod stations;

use std::sync::Arc;

use self::cells::CellReader;
use self::columns::Columns;
use self::grid::Grid;
use self::headings::{Known, TYPE_KEYS};
use crate::error::Result;
use crate::model::{KEYS, Model, built_in_meaning};

/// Replaces the model's stations. `used_by_overrides` holds the names in the formulas of `--set`.
pub(super) fn read(
    model: &mut Model,
    origin: &str,
    text: String,
    used_by_overrides: Known,
) -> Result<()> {
    model.entries = Arc::default();
    let known = known_names(model, used_by_overrides);
    // The number that the text gets below, once nothing borrows it.
    let source = model.source_count() + 1;

    let grid = Grid::new(origin, &text, &known)?;
    let mut cells = CellReader::new(&grid, known);
    let columns = Columns::survey(&grid, &mut cells)?;
    let table = stations::read(&grid, &columns, &mut cells, source)?;

    model.entries = Arc::new(table.stations);
    model.columns = columns.for_definitions(source).into();
    model.warnings.extend(columns.warnings(&grid));
    model.warnings.extend(table.warnings);
    model.add_source(origin, text);
    Ok(())
}

/// The names that a heading may stand for.
fn known_names(model: &Model, mut known: Known) -> Known {
    known.extend(
        model
            .mentioned_names()
            .into_iter()
            .chain(KEYS)
            .chain(TYPE_KEYS)
            .map(Arc::from),
    );
    known.extend(
        model
            .defaults
            .definitions
            .iter()
            .map(|definition| definition.key.clone()),
    );
    known.retain(|name| built_in_meaning(name).is_none() && &**name != "types");
    known
}
