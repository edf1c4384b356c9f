//! Lines with a label each.

use super::table::Tone;

pub struct Fact {
    pub label: &'static str,
    /// A verdict, then perhaps a colon and the details.
    pub text: String,
    /// That of the verdict.
    pub tone: Tone,
}

impl Fact {
    pub fn new(label: &'static str, text: impl Into<String>, tone: Tone) -> Self {
        Self {
            label,
            text: text.into(),
            tone,
        }
    }

    pub fn plain(label: &'static str, text: impl Into<String>) -> Self {
        Self::new(label, text, Tone::Plain)
    }

    pub fn good(label: &'static str, text: impl Into<String>) -> Self {
        Self::new(label, text, Tone::Good)
    }

    pub fn doubtful(label: &'static str, text: impl Into<String>) -> Self {
        Self::new(label, text, Tone::Doubtful)
    }

    pub fn bad(label: &'static str, text: impl Into<String>) -> Self {
        Self::new(label, text, Tone::Bad)
    }
}

pub fn failed(failures: &[String]) -> impl Iterator<Item = Fact> {
    failures.iter().map(|failure| Fact::bad("failed", failure))
}
