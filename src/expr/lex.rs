//! Cuts a formula into tokens, accepting the typography of a pasted paper.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{Error, ErrorKind, Place};

/// A message quotes about this many characters of a formula at most.
pub(super) const MAX_QUOTED: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
    /// A raised whole exponent, as in `V²`.
    Raised(f64),
    Compare {
        greater: bool,
        strict: bool,
    },
    /// `==`, or `!=` if negated.
    Equals {
        negated: bool,
    },
    /// What stands between the brackets of a list of numbers.
    List(&'a str),
    End,
}

/// A syntax error, not yet placed in its file.
#[derive(Debug)]
pub(crate) struct Fault {
    pub error: Error,
    pub span: Range<usize>,
}

impl Fault {
    pub(super) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            error: Error::new(ErrorKind::Syntax, message),
            span,
        }
    }

    pub(super) fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            error: self.error.hint(hint),
            ..self
        }
    }

    pub fn in_text(self, origin: &str, text: &str) -> Error {
        self.error.at(Place::new(origin, text, self.span))
    }
}

const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// Merges letters that look alike: the micro sign is μ, and a PDF's italic 𝑉 is V.
pub(crate) fn normalize_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    let shifted = |c: char, from: char, to: char| {
        char::from_u32(c as u32 - from as u32 + to as u32).unwrap_or(c)
    };
    let plain = |c| match c {
        '\u{b5}' => 'μ',
        'ℎ' => 'h',
        '𝐴'..='𝑍' => shifted(c, '𝐴', 'A'),
        '𝑎'..='𝑧' => shifted(c, '𝑎', 'a'),
        '𝛢'..='𝛺' => shifted(c, '𝛢', 'Α'),
        '𝛼'..='𝜔' => shifted(c, '𝛼', 'α'),
        _ => c,
    };
    name.chars().map(plain).collect()
}

/// The numbers of a list, given what stands between its brackets. `None` if one is not a plain number.
pub(super) fn list_numbers(inside: &str) -> Option<Vec<f64>> {
    let items = inside.trim().trim_end_matches(',').split_terminator(',');
    let number = |item: &str| {
        item.trim()
            .replace('−', "-")
            .parse()
            .ok()
            .filter(|x: &f64| x.is_finite())
    };
    items.map(number).collect()
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.text[self.at..].starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    pub fn next(&mut self) -> Result<(Token<'a>, Range<usize>), Fault> {
        self.take(|c| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2061}' | '\u{feff}'));
        let start = self.at;
        let rest = &self.text[start..];
        let Some(c) = rest.chars().next() else {
            return Ok((Token::End, start..start));
        };
        let token = if c.is_ascii_digit()
            || (c == '.' && rest[1..].starts_with(|c: char| c.is_ascii_digit()))
        {
            self.number()?
        } else if starts_name(c) {
            self.name()?
        } else if c == '⁻' || RAISED.contains(c) {
            let sign = if self.eat("⁻") { -1.0 } else { 1.0 };
            let digits = self
                .take(|c| RAISED.contains(c))
                .chars()
                .filter_map(|c| RAISED.chars().position(|d| d == c));
            let exponent = digits
                .map(|digit| digit as f64)
                .reduce(|n, digit| 10.0 * n + digit);
            let unreadable =
                || Fault::new(start..self.at, "a raised exponent must be a whole number");
            Token::Raised(sign * exponent.filter(|n| n.is_finite()).ok_or_else(unreadable)?)
        } else {
            self.at += c.len_utf8();
            self.symbol(c, start)?
        };
        Ok((token, start..self.at))
    }

    fn number(&mut self) -> Result<Token<'a>, Fault> {
        let start = self.at;
        self.take(|c| c.is_ascii_digit() || c == '.');
        let mantissa_end = self.at;
        if self.eat("e") || self.eat("E") {
            let _ = self.eat("+") || self.eat("-") || self.eat("−");
            if self.take(|c| c.is_ascii_digit()).is_empty() {
                self.at = mantissa_end;
            }
        }
        match self.text[start..self.at].replace('−', "-").parse::<f64>() {
            Ok(x) if x.is_finite() => Ok(Token::Number(x)),
            Ok(_) => Err(Fault::new(
                start..self.at,
                "this number is too large for a float",
            )),
            Err(_) => Err(Fault::new(start..self.at, "this is not a number")),
        }
    }

    fn name(&mut self) -> Result<Token<'a>, Fault> {
        let start = self.at;
        let name = self.take(continues_name);
        if self.text[self.at..]
            .strip_prefix('.')
            .is_some_and(|rest| rest.starts_with(starts_name))
        {
            self.at += 1;
            let member = self.take(continues_name);
            return Err(
                Fault::new(start..self.at, format!("`{name}.{member}` is not a name"))
                    .hint(format!("write `{member}` without `{name}.`")),
            );
        }
        Ok(Token::Name(name))
    }

    fn symbol(&mut self, c: char, start: usize) -> Result<Token<'a>, Fault> {
        Ok(match c {
            '*' if self.eat("*") => Token::Symbol('^'),
            '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' => Token::Symbol(c),
            '−' | '–' | '‐' | '‑' => Token::Symbol('-'),
            '×' | '·' | '⋅' | '∙' | '∗' | '\u{2062}' => Token::Symbol('*'),
            '÷' | '∕' | '⁄' => Token::Symbol('/'),
            '<' | '>' => Token::Compare {
                greater: c == '>',
                strict: !self.eat("="),
            },
            '=' | '!' if self.eat("=") => Token::Equals { negated: c == '!' },
            '≠' => Token::Equals { negated: true },
            '[' if let Some(inside) = self.list_at(start) => {
                self.at += inside.len() + 1;
                Token::List(inside)
            }
            '≤' | '⩽' => Token::Compare {
                greater: false,
                strict: false,
            },
            '≥' | '⩾' => Token::Compare {
                greater: true,
                strict: false,
            },
            _ => {
                let fault = Fault::new(
                    start..self.at,
                    format!("unexpected character `{}`", c.escape_debug()),
                );
                return Err(match self.habit(c, start) {
                    Some(hint) => fault.hint(hint),
                    None => fault,
                });
            }
        })
    }

    /// The inside of the list that opens at `start`. A list is a whole formula, or follows a comma.
    fn list_at(&self, start: usize) -> Option<&'a str> {
        let before = self.text[..start].trim_end();
        let (inside, _) = self.text[self.at..].split_once(']')?;
        let may_open = before.is_empty() || before.ends_with(',');
        (may_open && list_numbers(inside).is_some()).then_some(inside)
    }

    /// The right spelling of what a stray character means in another tool.
    fn habit(&self, c: char, at: usize) -> Option<String> {
        let hint = match c {
            '[' if self.text[..at].contains("interp")
                && self.text[..at].trim_end().ends_with(',') =>
            {
                "a list holds plain numbers and is closed by `]`: `[0, 0.5, 2]`"
            }
            '[' | ']' => {
                let before = self.text[..at].trim_end();
                let name = before
                    .rsplit(|c| !continues_name(c))
                    .next()
                    .unwrap_or("")
                    .to_lowercase();
                let inside = self.text[self.at..]
                    .split(']')
                    .next()
                    .filter(|s| s.len() < MAX_QUOTED)
                    .unwrap_or("…");
                return Some(format!("use round brackets: `{name}({inside})`"));
            }
            '{' | '}' | '\\' => {
                "formulas are plain text, not LaTeX: `exp(-nu*V)`, `a/b`, `x^(k - 1)`"
            }
            '=' => "a test of equality is `==`, and a formula does not start with `=`",
            '!' => "write `factorial(n)`, or in a test `not` or `!=`",
            '&' => "write `and`",
            '|' if self.text[self.at..].starts_with('|') => "write `or`",
            '√' => "write `sqrt(x)`",
            '|' => "write `abs(x)`",
            '%' => "write a share as a decimal: 0.5 for 50%",
            '.' => "write `*`, `/` and `^` without a dot",
            ';' => "separate arguments with `,`",
            '?' | ':' => "write `if(a < b, x, y)`",
            _ => return None,
        };
        Some(hint.into())
    }
}
