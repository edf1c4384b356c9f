//! An assignment in a table.

use crate::report::sheet::Cell;

/// Past this many stations, an assignment would not fit on a line.
const MOST_STATIONS: usize = 32;

/// Each station's wavelength, or 0 if it is skipped, as `--assign` takes them.
pub(super) fn assignment_cell(assignment: &Option<Vec<Option<usize>>>) -> Cell {
    match assignment {
        Some(each) if each.len() <= MOST_STATIONS => {
            let numbers = each.iter().map(|own| own.unwrap_or(0).to_string());
            Cell::text(numbers.collect::<Vec<_>>().join(","))
        }
        _ => Cell::Empty,
    }
}
