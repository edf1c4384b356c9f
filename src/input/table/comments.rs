//! Tells the comments below a table's header from stations whose name starts with `#`.

use super::rows::Row;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    Station,
    /// Read as a station, though it may be one that was commented out.
    StationOrComment,
    /// Skipped, though it has the cells of a station.
    CommentOrStation,
    Comment,
}

/// What the header says about the rows below it.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub width: usize,
    /// The first column holds numbers or formulas, so no station starts with `#`.
    pub starts_with_values: bool,
}

impl RowKind {
    pub fn of(row: &Row<'_>, layout: Layout) -> Self {
        let Some(after_mark) = row.cells[0].text.strip_prefix('#') else {
            return Self::Station;
        };
        if row.cells.len() < layout.width {
            return Self::Comment;
        }
        if is_spreadsheet_error(after_mark) {
            return Self::Station;
        }
        if layout.starts_with_values {
            return Self::Comment;
        }
        if after_mark.starts_with(|c: char| c.is_ascii_digit()) {
            return Self::Station;
        }
        Self::of_worded(row, after_mark, layout.width)
    }

    /// The kind of a row whose first cell is like `# west` or `#west`.
    fn of_worded(row: &Row<'_>, after_mark: &str, width: usize) -> Self {
        let is_set_off = after_mark.is_empty() || after_mark.starts_with([' ', '\t', '#']);
        let is_numbered = after_mark.trim().parse::<u64>().is_ok();
        let has_digits = row.cells[1..]
            .iter()
            .any(|cell| cell.text.contains(|c: char| c.is_ascii_digit()));
        let is_too_wide = row.cells[width..].iter().any(|cell| !cell.text.is_empty());
        if is_too_wide && (is_set_off || !has_digits) {
            Self::Comment
        } else if is_numbered || !is_set_off {
            Self::StationOrComment
        } else if has_digits {
            Self::CommentOrStation
        } else {
            Self::Comment
        }
    }

    pub fn is_read(self) -> bool {
        matches!(self, Self::Station | Self::StationOrComment)
    }
}

/// `#N/A`, `#DIV/0!`, `#NAME?` and their translations, and the `####` of a column that is too narrow.
fn is_spreadsheet_error(after_mark: &str) -> bool {
    let is_code = after_mark.starts_with(|c: char| c.is_uppercase() || c == '¡' || c == '¿')
        && !after_mark.contains(|c: char| c.is_lowercase() || c == ' ');
    is_code || (after_mark.len() > 1 && after_mark.bytes().all(|byte| byte == b'#'))
}
