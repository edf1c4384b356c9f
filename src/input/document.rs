//! A TOML document with spans, and reading single values out of it.

use std::ops::Range;

use rustc_hash::FxHashMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::markdown::{FENCE_HINT, is_fence};
use crate::error::{Error, ErrorKind, Place, Result, did_you_mean};
use crate::expr::{Formula, is_name, normalize_name};
use crate::model::{Span, TopKey, Value};

pub(super) type Item<'a> = Spanned<DeValue<'a>>;

/// A model file is always its model's first source.
pub(super) fn span(range: Range<usize>) -> Span {
    Span::new(1, range)
}

pub(super) struct Document<'a> {
    pub origin: &'a str,
    pub text: &'a str,
    /// Stations that repeat a formula share it, and so compile once.
    formulas: FxHashMap<String, Value>,
}

/// One `key = item` of a table.
pub(super) struct Pair<'t, 'a> {
    pub key: &'t str,
    pub key_range: Range<usize>,
    pub item: &'t Item<'a>,
}

/// A table's pairs, in the order in which they were typed.
pub(super) fn pairs<'t, 'a>(table: &'t DeTable<'a>) -> Vec<Pair<'t, 'a>> {
    let mut pairs: Vec<_> = table
        .iter()
        .map(|(key, item)| Pair {
            key: key.get_ref(),
            key_range: key.span(),
            item,
        })
        .collect();
    pairs.sort_by_key(|pair| pair.key_range.start);
    pairs
}

/// Undoes what a word processor does to each line, and quotes a Greek key, which TOML does not allow bare.
pub(super) fn tidied(text: &str) -> String {
    let lines: Vec<String> = text.split('\n').map(tidied_line).collect();
    lines.join("\n")
}

fn tidied_line(line: &str) -> String {
    const SPECIAL_SPACES: [char; 4] = ['\u{a0}', '\u{202f}', '\u{2009}', '\u{3000}'];
    let line = line.replace(SPECIAL_SPACES, " ");
    let Some((key, value)) = line.split_once('=').filter(|(key, _)| is_name(key.trim())) else {
        return line;
    };
    let key = if key.is_ascii() {
        key.into()
    } else {
        key.replace(key.trim(), &format!("\"{}\"", key.trim()))
    };
    if value.trim_start().starts_with(['"', '\'']) {
        return format!("{key}={value}");
    }
    let value = value
        .replace(['“', '”', '„', '‘', '’'], "\"")
        .replace(['−', '–'], "-");
    format!("{key}={value}")
}

/// How to write the value on a `line` that is not valid TOML, if it is neither quoted nor in brackets.
fn bare_value_hint(line: &str) -> Option<String> {
    let (_, rest) = line.split_once('=')?;
    let value = rest.split('#').next().unwrap_or("").trim();
    if value.is_empty() || value.starts_with(['"', '\'', '[', '{']) {
        return None;
    }
    let number = |text: &str| text.parse::<f64>().ok();
    Some(
        match number(value).or_else(|| number(&value.replace(',', "."))) {
            Some(x) => {
                format!("write the number as {x}, with a decimal point and no thousands separator")
            }
            None => format!("a formula or a name needs quotes: \"{value}\""),
        },
    )
}

impl<'a> Document<'a> {
    pub fn new(origin: &'a str, text: &'a str) -> Self {
        Self {
            origin,
            text,
            formulas: FxHashMap::default(),
        }
    }

    pub fn root(&self) -> Result<DeTable<'a>> {
        let parsed = DeTable::parse(self.text).map_err(|cause| self.syntax_error(&cause))?;
        Ok(parsed.into_inner())
    }

    fn syntax_error(&self, cause: &toml::de::Error) -> Error {
        if let Some(fence) = self.first_fence() {
            let error = Error::new(ErrorKind::Syntax, "this line is a Markdown fence, not TOML");
            return error.at(self.place(fence)).hint(FENCE_HINT);
        }
        let place = self.place(cause.span().unwrap_or(0..0));
        let (line, _) = place.excerpt();
        let hint = bare_value_hint(line).filter(|_| !cause.message().contains("duplicate"));
        let message = format!("not valid TOML: {}", cause.message());
        Error::new(ErrorKind::Syntax, message)
            .at(place)
            .maybe_hint(hint)
    }

    fn first_fence(&self) -> Option<Range<usize>> {
        let fence = self.text.lines().find(|line| is_fence(line))?;
        let start = fence.as_ptr() as usize - self.text.as_ptr() as usize;
        Some(start..start + fence.len())
    }

    pub fn place(&self, range: Range<usize>) -> Place {
        Place::new(self.origin, self.text, range)
    }

    pub fn wrong_kind(&self, key: &str, item: &Item<'_>, wanted: &str) -> Error {
        let kind = item.get_ref().type_str();
        let article = if kind.starts_with(['a', 'i']) {
            "an"
        } else {
            "a"
        };
        Error::value(format!("`{key}` must be {wanted}, not {article} {kind}"))
            .at(self.place(item.span()))
    }

    pub fn unknown_key(
        &self,
        key: &str,
        range: Range<usize>,
        within: &str,
        known: &[&str],
    ) -> Error {
        let hint = did_you_mean(key, known.iter().copied())
            .unwrap_or_else(|| format!("the keys are `{}`", known.join("`, `")));
        Error::new(ErrorKind::Name, format!("`{key}` is not a key of {within}"))
            .at(self.place(range))
            .hint(hint)
    }

    /// A number, or a formula in quotes.
    pub fn value(&mut self, key: &str, item: &Item<'_>) -> Result<Value> {
        let number = match item.get_ref() {
            DeValue::Integer(n) if n.radix() != 10 => i64::from_str_radix(n.as_str(), n.radix())
                .ok()
                .map(|n| n as f64),
            DeValue::Integer(n) => n.as_str().parse().ok(),
            DeValue::Float(x) => x.as_str().parse().ok(),
            DeValue::String(text) => return self.formula(key, text, item.span()),
            _ => None,
        };
        number
            .map(Value::Number)
            .ok_or_else(|| self.wrong_kind(key, item, "a number, or a formula in quotes"))
    }

    fn formula(&mut self, key: &str, text: &str, range: Range<usize>) -> Result<Value> {
        if let Some(known) = self.formulas.get(text) {
            return Ok(known.clone());
        }
        let formula = Formula::parse_among(text, &|name| self.defines(name)).map_err(|fault| {
            let place = self.place(self.narrowed(range, text, fault.span));
            fault.error.within(format_args!("in `{key}`")).at(place)
        })?;
        let value = Value::from(formula);
        self.formulas.insert(text.into(), value.clone());
        Ok(value)
    }

    /// The range of `part` of a `formula` that is quoted in `range`, or all of that if escapes hide it.
    fn narrowed(&self, range: Range<usize>, formula: &str, part: Range<usize>) -> Range<usize> {
        let typed = self.text.get(range.clone());
        let Some(offset) = typed.and_then(|typed| typed.find(formula)) else {
            return range;
        };
        let start = range.start + offset;
        start + part.start..start + part.end
    }

    /// Whether the defaults or some station have this key. It parses the file again, so it is for errors only.
    fn defines(&self, name: &str) -> bool {
        let Ok(root) = self.root() else { return false };
        let stations = root
            .get("station")
            .and_then(|item| item.get_ref().as_array());
        let items = stations
            .into_iter()
            .flat_map(|stations| stations.iter())
            .chain(root.get("defaults"));
        let mut keys = items
            .filter_map(|item| item.get_ref().as_table())
            .flat_map(|table| table.keys());
        keys.any(|key| normalize_name(key.get_ref()) == name)
    }

    pub fn number(&mut self, key: &str, item: &Item<'_>) -> Result<f64> {
        let not_a_number = || {
            Error::value(format!(
                "`{key}` must be a number, not a formula with names"
            ))
        };
        self.value(key, item)?
            .number()
            .ok_or_else(|| not_a_number().at(self.place(item.span())))
    }

    pub fn truth(&self, key: &str, item: &Item<'_>) -> Result<bool> {
        let truth = item.get_ref().as_bool();
        truth.ok_or_else(|| self.wrong_kind(key, item, "`true` or `false`"))
    }

    /// What a case sets `key` to. A key such as `idle` may be a boolean, which is read as `--set` reads that word.
    pub fn setting(&mut self, key: &str, item: &Item<'_>) -> Result<Value> {
        match item.get_ref().as_bool() {
            Some(truth) if TopKey::named(key).is_some_and(TopKey::takes_truth) => {
                self.formula(key, &truth.to_string(), item.span())
            }
            _ => self.value(key, item),
        }
    }

    /// A string, or a whole number that stands as a label.
    pub fn text(&self, key: &str, item: &Item<'_>) -> Result<String> {
        match item.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(n) if n.radix() == 10 => Ok(n.as_str().into()),
            _ => Err(self.wrong_kind(key, item, "text in quotes")),
        }
    }

    pub fn table<'t, 'i>(&self, key: &str, item: &'t Item<'i>) -> Result<&'t DeTable<'i>> {
        item.get_ref()
            .as_table()
            .ok_or_else(|| self.wrong_kind(key, item, "a table"))
    }

    pub fn list<'t, 'i>(&self, key: &str, item: &'t Item<'i>) -> Result<&'t [Item<'i>]> {
        let hint = item
            .get_ref()
            .as_table()
            .map(|_| format!("write [[{key}]] with double brackets"));
        item.get_ref()
            .as_array()
            .map(|items| &items[..])
            .ok_or_else(|| self.wrong_kind(key, item, "a list").maybe_hint(hint))
    }
}
