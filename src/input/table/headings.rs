//! Matches a column's heading to the name that it stands for.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::expr::normalize_name;

/// The headings that make each row a packet type.
pub(super) const TYPE_KEYS: [&str; 3] = ["rate", "profit", "penalty"];

/// The names that a heading may stand for.
pub(super) type Known = FxHashSet<Arc<str>>;

/// A heading taken apart, as `# Retry rate (1/s)` is into `Retry rate` and a unit.
pub(super) struct Heading<'a> {
    pub label: Cow<'a, str>,
    pub has_unit: bool,
}

impl<'a> Heading<'a> {
    pub fn new(text: &'a str, column: usize) -> Self {
        // NumPy writes its header as a comment.
        let text = if column == 0 {
            text.trim_start_matches('#')
        } else {
            text
        };
        let before_unit = text.split_once(['(', '[']).map(|(label, _)| label);
        Self {
            label: normalize_name(before_unit.unwrap_or(text).trim()),
            has_unit: before_unit.is_some(),
        }
    }

    /// The known names that it could mean: itself, or else those that differ in case and spacing.
    pub fn meanings<'k>(&self, known: &'k Known) -> Vec<&'k Arc<str>> {
        if let Some(exact) = known.get(&*self.label) {
            return vec![exact];
        }
        let loose = self.label.to_lowercase().replace([' ', '-'], "_");
        let mut found: Vec<_> = known
            .iter()
            .filter(|name| name.len() == loose.len() && name.to_lowercase() == loose)
            .collect();
        found.sort_unstable();
        found
    }
}
