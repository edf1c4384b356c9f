//! Writes names and letters in LaTeX's math mode, with nothing that pdfLaTeX lacks where that can be helped.

use super::greek::{greek_letter, greek_spelling};

const SUBSCRIPT_DIGITS: &str = "₀₁₂₃₄₅₆₇₈₉";

/// A name in math mode: Greek letters as such, `nu2` and `x_max` with subscripts, and `gain` as Γ.
pub(crate) fn latex_name(name: &str) -> String {
    let name: String = name
        .chars()
        .map(|c| subscript_digit(c).unwrap_or(c))
        .collect();
    let stem = name.trim_end_matches('\'');
    let primes = &name[stem.len()..];
    // The primes come last, where TeX joins them to an exponent. Before a subscript they would be a
    // superscript of their own, and the exponent a second one.
    match split_index(stem) {
        (head, "") => format!("{}{primes}", word(head)),
        (head, index) => format!("{}_{{{}}}{primes}", word(head), word(index)),
    }
}

/// The plain digit for one such as `₁`.
pub(crate) fn subscript_digit(c: char) -> Option<char> {
    let digit = SUBSCRIPT_DIGITS
        .chars()
        .position(|subscript| subscript == c)?;
    char::from_digit(digit as u32, 10)
}

/// What stands before the first `_` or the last digits, and the rest.
fn split_index(stem: &str) -> (&str, &str) {
    let before_digits = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    let at_underscore = stem
        .split_once('_')
        .filter(|(head, index)| !head.is_empty() && !index.is_empty());
    at_underscore.unwrap_or(stem.split_at(before_digits.len()))
}

fn word(text: &str) -> String {
    let text = if text == "gain" { "Gamma" } else { text };
    if greek_letter(text).is_some() {
        return format!(r"\{text}");
    }
    let is_one_letter = text.len() == 1 && text.bytes().all(|byte| byte.is_ascii_alphabetic());
    if is_one_letter || text.bytes().all(|byte| byte.is_ascii_digit()) {
        return text.into();
    }
    let letters: Vec<char> = text.chars().collect();
    let runs = letters.chunk_by(|&a, &b| latex_letter(a).is_none() && latex_letter(b).is_none());
    runs.map(|run| latex_letter(run[0]).unwrap_or_else(|| italic(run)))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Accented letters work only in text mode.
fn italic(letters: &[char]) -> String {
    let text: String = letters.iter().collect();
    let command = if text.is_ascii() { "mathit" } else { "textit" };
    format!(
        r"\{command}{{{}}}",
        text.replace(|c: char| !c.is_alphanumeric(), r"\_")
    )
}

/// A letter that pdfLaTeX has only in math mode: all of modern Greek, and a few more.
pub(crate) fn latex_letter(letter: char) -> Option<String> {
    if letter.is_ascii() {
        return None;
    }
    if let Some(spelling) = greek_spelling(letter) {
        return Some(format!(r"\{spelling}"));
    }
    if let Some(latin) = counterpart(letter, "ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX") {
        return Some(format!(r"\mathrm{{{latin}}}"));
    }
    if let Some(plain) = counterpart(letter, "άέήίόύώΐΰΆΈΉΊΌΎΏ", "αεηιουωϊϋΑΕΗΙΟΥΩ")
    {
        return Some(format!(r"\acute{{{}}}", latex_letter(plain)?));
    }
    if let Some(plain) = counterpart(letter, "ϊϋΪΫ", "ιυΙΥ") {
        return Some(format!(r"\ddot{{{}}}", latex_letter(plain)?));
    }
    let command = match letter {
        'ο' => "o",
        'ς' => r"\varsigma",
        'Υ' => r"\Upsilon",
        'ϑ' => r"\vartheta",
        'ϕ' => r"\phi",
        'ϖ' => r"\varpi",
        'ϱ' => r"\varrho",
        'ϵ' => r"\epsilon",
        'ϰ' => r"\kappa",
        'ℓ' => r"\ell",
        'ℏ' => r"\hbar",
        // The ohm sign.
        '\u{2126}' => r"\Omega",
        _ => return None,
    };
    Some(command.into())
}

/// The character of `to` that stands where `letter` does in `from`.
fn counterpart(letter: char, from: &str, to: &str) -> Option<char> {
    from.chars()
        .zip(to.chars())
        .find_map(|(own, other)| (own == letter).then_some(other))
}
