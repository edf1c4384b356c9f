//! Recognizes the Markdown that comes along when a file is pasted from a page or a chat.

pub(super) const FENCE_HINT: &str = "delete both fences, and any text outside them";

/// Whether the line opens or closes a block of code.
pub(super) fn is_fence(line: &str) -> bool {
    ["```", "~~~"]
        .iter()
        .any(|fence| line.trim_start().starts_with(fence))
}

/// Whether the line is like `|---|--:|`, which stands under a table's header.
pub(super) fn is_table_rule(line: &str) -> bool {
    line.chars().all(|c| "|-: ".contains(c)) && line.contains('|') && line.contains("--")
}
