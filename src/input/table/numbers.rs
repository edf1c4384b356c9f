//! Reads a table's numbers as spreadsheets write them, and refuses those that could mean two things.

/// What a cell's text is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numeral {
    /// A number, and the decimal mark that it shows the table to use.
    Plain(f64, Option<char>),
    /// Like `1,234`: the value if `mark` is decimal. If it groups thousands, the value is 1000 times that.
    Ambiguous {
        value: f64,
        mark: char,
    },
    /// It is probably this, although it might parse as a formula.
    Misleading(&'static str),
    Other,
}

impl Numeral {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Plain(..) | Self::Ambiguous { .. })
    }
}

const SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is digits in groups of three, parted by `marks`.
fn is_grouped(whole: &str, marks: &[char]) -> bool {
    let mut groups = whole.split(marks);
    let first = groups
        .next()
        .is_some_and(|group| is_digits(group) && group.len() <= 3 && !group.starts_with('0'));
    first && whole.contains(marks) && groups.all(|group| is_digits(group) && group.len() == 3)
}

pub(super) fn numeral(cell: &str) -> Numeral {
    if cell.starts_with('#')
        || [
            "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "-", "–", "—",
        ]
        .contains(&cell)
    {
        return Numeral::Misleading("a missing value");
    }
    if let Some(share) = cell.strip_suffix('%').filter(|share| !share.contains('%')) {
        return match numeral(share.trim_end()) {
            Numeral::Plain(x, mark) => {
                Numeral::Plain(format!("{x}e-2").parse().unwrap_or(x / 100.0), mark)
            }
            _ => Numeral::Other,
        };
    }
    let unsigned = cell.strip_prefix(['-', '−', '–']);
    let (sign, body) = unsigned.map_or((1.0, cell.strip_prefix('+').unwrap_or(cell)), |body| {
        (-1.0, body)
    });
    if !body.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
        let inner = cell
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'))
            .filter(|inner| !inner.starts_with('('));
        return match inner.map(numeral) {
            Some(Numeral::Plain(..) | Numeral::Ambiguous { .. }) => {
                Numeral::Misleading("an accountant's negative number")
            }
            _ if body.eq_ignore_ascii_case("inf") => Numeral::Plain(sign * f64::INFINITY, None),
            _ => Numeral::Other,
        };
    }
    let mark = body
        .rfind(['.', ','])
        .map(|k| (k, body.as_bytes()[k] as char));
    let Some((at, mark)) = mark.filter(|&(_, mark)| body.matches(mark).count() == 1) else {
        let parts =
            |separator| body.split(separator).count() == 3 && body.split(separator).all(is_digits);
        let grouped = [&SPACES[..], &[','], &['.']]
            .iter()
            .any(|marks| is_grouped(body, marks));
        return match if grouped {
            body.replace(|c: char| !c.is_ascii_digit(), "").parse()
        } else {
            body.parse::<f64>()
        } {
            Ok(x) => Numeral::Plain(sign * x, None),
            Err(_) if parts('/') || parts('-') || parts('.') => Numeral::Misleading("a date"),
            Err(_) => Numeral::Other,
        };
    };
    let (whole, fraction) = (&body[..at], &body[at + 1..]);
    let parsed = if is_grouped(whole, &SPACES) || is_grouped(whole, &['.', ',']) {
        format!(
            "{}.{fraction}",
            whole.replace(|c: char| !c.is_ascii_digit(), "")
        )
        .parse::<f64>()
    } else if mark == ',' {
        body.replace(',', ".").parse()
    } else {
        body.parse()
    };
    match parsed {
        Ok(x) if is_grouped(body, &[mark]) => Numeral::Ambiguous {
            value: sign * x,
            mark,
        },
        Ok(x) => Numeral::Plain(sign * x, Some(mark)),
        Err(_) => Numeral::Other,
    }
}

/// The decimal marks that a table's unambiguous numbers use.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    point: bool,
    comma: bool,
}

impl Marks {
    pub fn note(&mut self, numeral: Numeral) {
        self.point |= matches!(numeral, Numeral::Plain(_, Some('.')));
        self.comma |= matches!(numeral, Numeral::Plain(_, Some(',')));
    }

    /// Whether `mark` is surely decimal: the table uses only it, or uses none and its separator implies it.
    pub fn is_decimal(self, mark: char, separator: char) -> bool {
        match (self.point, self.comma) {
            (true, true) => false,
            (false, false) => mark == if separator == ';' { ',' } else { '.' },
            (point, _) => point == (mark == '.'),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Numeral::{Ambiguous, Misleading, Other, Plain};

    #[test]
    fn numerals() {
        for (text, expected) in [
            ("3", Plain(3.0, None)),
            ("−0,5", Plain(-0.5, Some(','))),
            ("1.5E-3", Plain(0.0015, Some('.'))),
            ("0.011", Plain(0.011, Some('.'))),
            ("1.234,5", Plain(1234.5, Some(','))),
            ("1,234.5", Plain(1234.5, Some('.'))),
            ("1 234 567", Plain(1_234_567.0, None)),
            ("1,234,567", Plain(1_234_567.0, None)),
            ("1.1 %", Plain(0.011, Some('.'))),
            (
                "1,234",
                Ambiguous {
                    value: 1.234,
                    mark: ',',
                },
            ),
            ("2024-01-02", Misleading("a date")),
            ("(3.5)", Misleading("an accountant's negative number")),
            ("1/3", Other),
            ("2*i", Other),
            ("1,2,3", Other),
            ("NaN", Misleading("a missing value")),
        ] {
            assert_eq!(super::numeral(text), expected, "{text}");
        }
    }
}
