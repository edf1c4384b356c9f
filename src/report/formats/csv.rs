//! CSV, one row at a time.

use std::io::{self, Write};

use crate::number::{shortest, significant};
use crate::report::sheet::{Cell, Table};

/// A leading apostrophe keeps a spreadsheet from running text as a formula.
fn inert(text: String) -> String {
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

pub(super) fn write(
    out: &mut impl Write,
    table: Table<'_>,
    digits: Option<usize>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    // Keeping the kind of an I/O error lets the caller see a closed pipe.
    let cause = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    };
    let width = table.columns.len();
    writer
        .write_record(table.columns.into_iter().map(|column| inert(column.title)))
        .map_err(cause)?;
    for mut row in table.rows {
        row.resize(width, Cell::Empty);
        let fields = row.into_iter().map(|cell| match cell {
            Cell::Text(text, _) => inert(text),
            Cell::Typed(text) if text.parse::<f64>().is_ok() => text,
            Cell::Typed(text) => inert(text),
            Cell::Number(x) | Cell::Rough(x) if x.is_finite() => {
                digits.map_or_else(|| shortest(x), |digits| significant(x, digits))
            }
            _ => String::new(),
        });
        writer.write_record(fields).map_err(cause)?;
    }
    writer.flush()
}
