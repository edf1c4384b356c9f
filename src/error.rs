//! Errors and warnings: a cause, a place and a hint.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize, Serializer};

/// What kind of input was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A formula, model file or station table is not well formed.
    Syntax,
    /// A name is unknown, repeated, misspelt or defined through itself.
    Name,
    /// A value is missing, of the wrong kind or out of range.
    Value,
    /// No windows fit both the budget and the limits.
    Infeasible,
    /// A formula has no finite value inside a station's range, or `p` or `q` leaves [0, 1].
    Domain,
    /// The input is past a stated limit.
    Limit,
    /// Nothing was wrong with it, but the run was [interrupted](crate::Options::interrupted_by).
    Interrupted,
}

/// Where in a file or formula a problem lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    origin: String,
    line: usize,
    column: usize,
    excerpt: String,
    culprit: Range<usize>,
}

impl Place {
    /// The place of `span` in `text`. A long line is cut down to the culprit's surroundings.
    pub(crate) fn new(origin: &str, text: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 70;
        let boundary = |at: usize| {
            (0..=at.min(text.len()))
                .rfind(|&k| text.is_char_boundary(k))
                .unwrap_or(0)
        };
        let start = boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |k| k + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |k| start + k);
        let end = boundary(span.end.clamp(start, line_end).min(start + 2 * CONTEXT));
        let from = boundary(start.saturating_sub(CONTEXT).max(line_start));
        let to = boundary((end + CONTEXT).min(line_end));
        Self {
            origin: origin.into(),
            line: 1 + text[..start].matches('\n').count(),
            column: 1 + text[line_start..start].chars().count(),
            excerpt: text[from..to].into(),
            culprit: start - from..end - from,
        }
    }

    /// The file's path, or what else the text came from.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The line's text, shortened if long, and the culprit's bytes within it.
    pub fn excerpt(&self) -> (&str, Range<usize>) {
        (&self.excerpt, self.culprit.clone())
    }
}

/// What an error or a warning says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    message: String,
    place: Option<Place>,
    hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            place: None,
            hint: None,
        }
    }

    pub(crate) fn at(self, place: Option<Place>) -> Self {
        Self {
            place: place.or(self.place),
            ..self
        }
    }

    pub(crate) fn with_hint(self, hint: impl Into<Option<String>>) -> Self {
        Self {
            hint: hint.into().or(self.hint),
            ..self
        }
    }

    /// Says where it happened, in front of the cause.
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        Self {
            message: format!("{context}: {}", self.message),
            ..self
        }
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it lies, if the input came from text.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// What to try.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{}:{}:{}: ", place.origin, place.line, place.column)?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

/// One string, as it is displayed: the place, the cause and the hint.
impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Input that cannot be used. How a run on good input ended is a status in its result, not an error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{diagnostic}")]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
}

/// The result of anything that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            diagnostic: Box::new(Diagnostic::new(message)),
        }
    }

    pub(crate) fn value(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Value, message)
    }

    /// `what` is a plural noun, such as "stations".
    pub(crate) fn limit(what: &str, limit: impl fmt::Display) -> Self {
        Self::new(
            ErrorKind::Limit,
            format!("too many {what}: the limit is {limit}"),
        )
    }

    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        *self.diagnostic = self.diagnostic.at(place.into());
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.diagnostic.hint = Some(hint.into());
        self
    }

    pub(crate) fn maybe_hint(mut self, hint: Option<String>) -> Self {
        *self.diagnostic = self.diagnostic.with_hint(hint);
        self
    }

    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        *self.diagnostic = self.diagnostic.within(context);
        self
    }

    /// What kind of input was refused.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, place and hint.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

/// The candidate that `word` most likely stands for: another case of it, or a few edits away.
pub(crate) fn near_miss<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = word.chars().count();
    let allowed = (length / 2).min(2);
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|name| length <= 100 && name.chars().count().abs_diff(length) <= allowed)
        .map(|name| {
            (
                strsim::damerau_levenshtein(&word, &name.to_lowercase()),
                name,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, name)| name)
}

pub(crate) fn did_you_mean<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    near_miss(word, candidates).map(|name| format!("did you mean `{name}`?"))
}

/// All of a [`Diagnostic`], for sending it to another process. Its own serial form is only its text.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SentDiagnostic {
    message: String,
    place: Option<SentPlace>,
    hint: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SentPlace(#[serde(with = "PlaceFields")] Place);

/// Gives [`Place`] a serial form that is not public.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Place")]
struct PlaceFields {
    origin: String,
    line: usize,
    column: usize,
    excerpt: String,
    culprit: Range<usize>,
}

impl From<Diagnostic> for SentDiagnostic {
    fn from(diagnostic: Diagnostic) -> Self {
        Self {
            message: diagnostic.message,
            place: diagnostic.place.map(SentPlace),
            hint: diagnostic.hint,
        }
    }
}

impl From<SentDiagnostic> for Diagnostic {
    fn from(sent: SentDiagnostic) -> Self {
        Self {
            message: sent.message,
            place: sent.place.map(|SentPlace(place)| place),
            hint: sent.hint,
        }
    }
}
