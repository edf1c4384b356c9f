//! Gathers the warnings about rows that could have been read another way: one for each kind of doubt.

use std::ops::Range;

use super::comments::RowKind;
use super::grid::Grid;
use super::quotes::Flaw;
use super::rows::Row;
use crate::error::Diagnostic;

#[derive(Default)]
pub(super) struct Doubts {
    doubts: Vec<Doubt>,
}

struct Doubt {
    wording: Wording,
    first: Range<usize>,
    others: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct Wording {
    message: &'static str,
    hint: &'static str,
}

impl Doubts {
    pub fn note_row(&mut self, row: &Row<'_>, kind: RowKind) {
        if let Some(wording) = about_mark(kind) {
            self.note(wording, &row.span);
        }
        for cell in row.cells.iter().filter(|_| kind.is_read()) {
            if let Some(flaw) = cell.flaw {
                self.note(about_quote(flaw), &cell.span);
            }
        }
    }

    fn note(&mut self, wording: Wording, span: &Range<usize>) {
        match self
            .doubts
            .iter_mut()
            .find(|doubt| doubt.wording == wording)
        {
            Some(doubt) => doubt.others += 1,
            None => self.doubts.push(Doubt {
                wording,
                first: span.clone(),
                others: 0,
            }),
        }
    }

    pub fn warnings(&self, grid: &Grid<'_>) -> Vec<Diagnostic> {
        let warning = |doubt: &Doubt| {
            // A script may see only the message, so the line is said there too.
            let line = grid.place(&doubt.first).line();
            let others = if doubt.others == 0 {
                String::new()
            } else {
                format!(" (and {} more)", doubt.others)
            };
            let message = format!("line {line}{others}: {}", doubt.wording.message);
            grid.warning(&doubt.first, message, doubt.wording.hint)
        };
        self.doubts.iter().map(warning).collect()
    }
}

fn about_mark(kind: RowKind) -> Option<Wording> {
    match kind {
        RowKind::Station | RowKind::Comment => None,
        RowKind::StationOrComment => Some(Wording {
            message: "a row that starts with `#` is read as a station",
            hint: "delete it if it is a comment, and otherwise rename the station",
        }),
        RowKind::CommentOrStation => Some(Wording {
            message: "a row that starts with `#` is skipped as a comment",
            hint: "if it is a station, remove the `#`",
        }),
    }
}

fn about_quote(flaw: Flaw) -> Wording {
    match flaw {
        Flaw::Ditto => Wording {
            message: "a lone quote is taken for a ditto mark, not for the start of a quoted cell",
            hint: "repeat the text in its place",
        },
        Flaw::Stray => Wording {
            message: "a quote opens a cell and does not close it, so the quote is ignored",
            hint: "remove it, or close it at the end of its cell",
        },
        Flaw::HoldsRows => Wording {
            message: "a quote opens a cell of several lines that look like rows, but are not read as stations",
            hint: "if they are stations, remove the quote",
        },
        Flaw::TwoDittos => Wording {
            message: "two quotes around a separator are read as one cell",
            hint: "if they are ditto marks, repeat the values in their place",
        },
        Flaw::TextAfter | Flaw::DigitsAfter => Wording {
            message: "text follows a closing quote, and is read as part of the quoted cell",
            hint: "put the whole cell in quotes, and double any quote inside it",
        },
    }
}
