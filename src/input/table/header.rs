//! Finds a station table's separator and its header, among the titles and comments above the stations.

use super::headings::{Heading, Known};
use super::numbers::numeral;
use super::rows::{Row, Rows};
use crate::limits;
use crate::model::name_meant_by;

/// In the order of preference.
const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// Rows in which the header is looked for, not counting comments.
const PREAMBLE_ROWS: usize = 50;
/// The same with comments, of which an instrument may write pages.
const PREAMBLE_LINES: usize = 1_000;
/// A row with this many known names is no title, and ends the search.
const SURE_NAMES: usize = 2;

/// A row that may be the header.
pub(super) struct Header<'a> {
    pub row: Row<'a>,
    pub separator: char,
    score: Score,
    /// Neither it nor a row above it holds a number.
    precedes_numbers: bool,
}

/// How many of a row's cells look like headings. Scores compare by their fields in order.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Score {
    names: usize,
    /// Known names with a unit, and other symbols for them, as `ν` is for `nu`.
    near_names: usize,
}

/// The best rows so far, of those that start with `#` and of the others.
#[derive(Default)]
struct Search<'a> {
    commented: Option<Header<'a>>,
    plain: Option<Header<'a>>,
}

pub(super) fn find<'a>(text: &'a str, known: &Known) -> Option<Header<'a>> {
    let mut search = Search::default();
    let first_line = text.lines().next().unwrap_or("");
    match declared_separator(first_line) {
        Some(separator) => search.scan(
            Rows::new(text, separator, first_line.len()),
            separator,
            known,
        ),
        None => {
            for separator in SEPARATORS {
                search.scan(Rows::new(text, separator, 0), separator, known);
            }
        }
    }
    search.winner()
}

/// The separator that Excel's `sep=;` line names.
fn declared_separator(line: &str) -> Option<char> {
    let line = line.trim_start_matches('"').to_ascii_lowercase();
    line.strip_prefix("sep=")?
        .chars()
        .next()
        .filter(char::is_ascii)
}

impl<'a> Search<'a> {
    fn scan(&mut self, rows: Rows<'a>, separator: char, known: &Known) {
        let mut plain_rows = 0;
        let mut precedes_numbers = true;
        // With the wrong separator the quotes may not pair up; that only rules the separator out.
        for row in rows.map_while(Result::ok).take(PREAMBLE_LINES) {
            let score = Score::of(&row, known);
            if row.cells[0].text.starts_with('#') {
                self.offer_commented(Header {
                    row,
                    separator,
                    score,
                    precedes_numbers,
                });
                continue;
            }
            precedes_numbers &= !row.cells.iter().any(|cell| numeral(&cell.text).is_number());
            if score > best_score(&self.plain) {
                self.plain = Some(Header {
                    row,
                    separator,
                    score,
                    precedes_numbers,
                });
            }
            plain_rows += 1;
            if plain_rows == PREAMBLE_ROWS || score.names >= SURE_NAMES {
                break;
            }
        }
    }

    /// Of two comments that score the same, the one nearer to the stations wins.
    fn offer_commented(&mut self, header: Header<'a>) {
        let ties_from_below = self.commented.as_ref().is_some_and(|best| {
            header.score == best.score && header.precedes_numbers && header.is_below(best)
        });
        if header.score > best_score(&self.commented) || ties_from_below {
            self.commented = Some(header);
        }
    }

    fn winner(self) -> Option<Header<'a>> {
        match (self.plain, self.commented) {
            (Some(plain), Some(commented)) => Some(if plain.beats(&commented) {
                plain
            } else {
                commented
            }),
            (plain, commented) => plain.or(commented),
        }
    }
}

fn best_score(best: &Option<Header<'_>>) -> Score {
    best.as_ref()
        .map_or(Score::default(), |header| header.score)
}

impl Header<'_> {
    /// A comment is the header only if this row is a title above it, or a station below it.
    fn beats(&self, commented: &Self) -> bool {
        if self.is_below(commented) {
            // A station's formulas can be known names too, but seldom as many as the header has.
            let has_as_many_names = self.score.names >= commented.score.names.max(SURE_NAMES);
            self.precedes_numbers || has_as_many_names
        } else {
            self.score >= commented.score || !commented.precedes_numbers
        }
    }

    fn is_below(&self, other: &Self) -> bool {
        self.row.span.start > other.row.span.start
    }
}

impl Score {
    fn of(row: &Row<'_>, known: &Known) -> Self {
        let mut score = Self::default();
        for (column, cell) in row.cells.iter().take(limits::COLUMNS).enumerate() {
            let heading = Heading::new(&cell.text, column);
            let is_known = !heading.meanings(known).is_empty();
            if is_known && !heading.has_unit {
                score.names += 1;
            } else if is_known
                || name_meant_by(&heading.label, |name| known.contains(name)).is_some()
            {
                score.near_names += 1;
            }
        }
        score
    }
}
