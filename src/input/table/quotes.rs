//! Tells a quote that opens a cell from a stray one or a ditto mark, which would swallow the rows below it.

use super::numbers::numeral;

/// For an error in a cell that has a flaw.
pub(super) const QUOTE_HINT: &str = "see that this quote closes at the end of its cell";

/// What is doubtful about a cell that starts with a quote.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    /// The quote is the whole cell.
    Ditto,
    /// The quote has no partner, and is left out.
    Stray,
    /// The cell is properly quoted and read so, but the lines in it look like rows.
    HoldsRows,
    /// The cell is a quoted separator and read so, but could be two ditto marks.
    TwoDittos,
    /// More follows the closing quote, and is read as part of the cell.
    TextAfter,
    /// There are digits on both sides of the closing quote, as in `"3"0`.
    DigitsAfter,
}

/// How to read the cell that a quote starts.
pub(super) enum Reading {
    /// Up to the quote at `close`, which is the end of the text if the last line leaves it out.
    Quoted {
        close: usize,
        flaw: Option<Flaw>,
    },
    /// Up to the next separator, like a cell without quotes.
    Bare(Flaw),
    NeverCloses,
}

/// A quote at the start of a cell.
pub(super) struct Opening<'a> {
    pub text: &'a str,
    pub separator: char,
    pub at: usize,
    /// An earlier quote was a stray one, so this one may have lost it as its partner.
    pub follows_stray: bool,
}

impl Opening<'_> {
    pub fn reading(&self) -> Reading {
        match closing_quote(self.text, self.at) {
            None => self.without_partner(),
            Some(close) if self.inside(close).contains('\n') => self.over_lines(close),
            Some(close) => Reading::Quoted {
                close,
                flaw: self.flaw_within_line(close),
            },
        }
    }

    fn without_partner(&self) -> Reading {
        let is_on_last_line = !self.text[self.at..].trim_end_matches('\n').contains('\n');
        let is_all_of_last_line = is_on_last_line && self.text.trim_end().ends_with("\n\"");
        if !is_all_of_last_line && (self.stands_alone() || self.follows_stray) {
            self.bare()
        } else if is_on_last_line {
            Reading::Quoted {
                close: self.text.len(),
                flaw: None,
            }
        } else {
            Reading::NeverCloses
        }
    }

    /// Valid CSV keeps its meaning, unless both quotes are plainly ditto marks.
    fn over_lines(&self, close: usize) -> Reading {
        let closes_properly = self.rest_of_cell(close).is_empty();
        if !self.holds_rows(close) {
            return Reading::Quoted {
                close,
                flaw: (!closes_properly).then_some(Flaw::TextAfter),
            };
        }
        let partner_stands_alone = self
            .inside(close)
            .trim_end_matches(' ')
            .ends_with([self.separator, '\n']);
        if !closes_properly || (self.stands_alone() && partner_stands_alone) {
            return self.bare();
        }
        Reading::Quoted {
            close,
            flaw: Some(Flaw::HoldsRows),
        }
    }

    fn flaw_within_line(&self, close: usize) -> Option<Flaw> {
        let inside = self.inside(close);
        let has_digits = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        match self.rest_of_cell(close) {
            "" => inside
                .chars()
                .eq([self.separator])
                .then_some(Flaw::TwoDittos),
            rest if has_digits(inside) && has_digits(rest) => Some(Flaw::DigitsAfter),
            _ => Some(Flaw::TextAfter),
        }
    }

    fn bare(&self) -> Reading {
        Reading::Bare(if self.stands_alone() {
            Flaw::Ditto
        } else {
            Flaw::Stray
        })
    }

    fn stands_alone(&self) -> bool {
        self.rest_of_cell(self.at).is_empty()
    }

    fn inside(&self, close: usize) -> &str {
        &self.text[self.at + 1..close]
    }

    /// What stands between the quote at `quote` and the next separator or line end.
    fn rest_of_cell(&self, quote: usize) -> &str {
        self.text[quote + 1..]
            .split([self.separator, '\n'])
            .next()
            .unwrap_or("")
            .trim()
    }

    /// Whether a later line between the quotes resembles the line on which they open.
    fn holds_rows(&self, close: usize) -> bool {
        let line_start = self.text[..self.at].rfind('\n').map_or(0, |end| end + 1);
        let mut lines = self.text[line_start..].split('\n');
        let first = cells_of_line(lines.next().unwrap_or(""), self.separator);
        let inside = self.inside(close);
        // To reach the same column of the next row, a cell has to take in a row's worth of separators.
        let spans_a_row =
            first.len() > 1 && inside.matches(self.separator).count() + 1 >= first.len();
        lines
            .zip(inside.split('\n').skip(1))
            .any(|(line, quoted_part)| {
                share_a_number_column(&first, &cells_of_line(quoted_part, self.separator))
                    || (spans_a_row
                        && have_one_layout(&first, &cells_of_line(line, self.separator)))
            })
    }
}

/// The partner of the quote at `open`. A doubled quote stands for one, and closes nothing.
fn closing_quote(text: &str, open: usize) -> Option<usize> {
    let mut from = open + 1;
    loop {
        let quote = from + text[from..].find('"')?;
        if !text[quote + 1..].starts_with('"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}

/// The cells of a line on its own, where only quotes that close on it hide a separator.
fn cells_of_line(mut line: &str, separator: char) -> Vec<&str> {
    let mut cells = Vec::new();
    loop {
        let close = line
            .starts_with('"')
            .then(|| closing_quote(line, 0))
            .flatten()
            .unwrap_or(0);
        let end = line[close..]
            .find(separator)
            .map_or(line.len(), |k| close + k);
        cells.push(line[..end].trim().trim_matches('"'));
        match line.get(end + 1..) {
            Some(rest) => line = rest,
            None => return cells,
        }
    }
}

fn share_a_number_column(first: &[&str], later: &[&str]) -> bool {
    first
        .iter()
        .zip(later)
        .any(|(above, below)| numeral(above).is_number() && numeral(below).is_number())
}

/// Equally many cells, and no mere words under a number.
fn have_one_layout(first: &[&str], later: &[&str]) -> bool {
    let is_prose =
        |cell: &str| cell.len() > 1 && cell.chars().all(|c| c.is_alphabetic() || " .".contains(c));
    let clashes = first
        .iter()
        .zip(later)
        .any(|(above, below)| numeral(above).is_number() && is_prose(below));
    first.len() == later.len() && !clashes
}
