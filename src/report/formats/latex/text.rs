//! Writes any text so that LaTeX prints it, with commands for the signs that pdfLaTeX cannot read.

use crate::expr::{latex_letter, normalize_name, subscript_digit};

/// In the order of `0123456789+-`.
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻";

pub(super) fn escaped(text: &str) -> String {
    let mut out = String::new();
    let text = normalize_name(text);
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        let mut written = character(c);
        // macOS writes `é` as `e` and then an accent.
        while let Some(accent) = characters.peek().and_then(|&next| combining_accent(next)) {
            written = format!(r"\{accent}{{{written}}}");
            characters.next();
        }
        out += &written;
    }
    out
}

fn character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!(r"\{c}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '`' => "'".into(),
        // After `\\` or a rule, these would be read as options.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '…' => r"\dots{}".into(),
        '‐' | '‑' => "-".into(),
        '\u{200b}'..='\u{200f}' | '\u{2060}'..='\u{2064}' | '\u{feff}' => String::new(),
        _ if c.is_control() || (c.is_whitespace() && c != '\u{a0}') => " ".into(),
        _ => in_math_mode(c).map_or_else(|| c.into(), |math| format!("${math}$")),
    }
}

fn in_math_mode(c: char) -> Option<String> {
    if let Some(digit) = subscript_digit(c) {
        return Some(format!("_{{{digit}}}"));
    }
    if let Some((_, plain)) = SUPERSCRIPTS
        .chars()
        .zip("0123456789+-".chars())
        .find(|&(raised, _)| raised == c)
    {
        return Some(format!("^{{{plain}}}"));
    }
    sign(c).map(Into::into).or_else(|| latex_letter(c))
}

fn sign(c: char) -> Option<&'static str> {
    Some(match c {
        '<' => "<",
        '>' => ">",
        '|' => "|",
        '−' => "-",
        '∗' => "*",
        '∕' => "/",
        '′' => "'",
        '″' => "''",
        '≤' | '⩽' => r"\le",
        '≥' | '⩾' => r"\ge",
        '≠' => r"\ne",
        '≈' => r"\approx",
        '≡' => r"\equiv",
        '∼' => r"\sim",
        '∝' => r"\propto",
        '≪' => r"\ll",
        '≫' => r"\gg",
        '∈' => r"\in",
        '→' => r"\to",
        '↔' => r"\leftrightarrow",
        '⇒' => r"\Rightarrow",
        '∞' => r"\infty",
        '±' => r"\pm",
        '⋅' | '∙' => r"\cdot",
        '√' => r"\surd",
        '∂' => r"\partial",
        '∆' => r"\Delta",
        '∑' => r"\sum",
        '∏' => r"\prod",
        '∫' => r"\int",
        _ => return None,
    })
}

/// The command that puts this accent on a letter.
fn combining_accent(c: char) -> Option<char> {
    Some(match c {
        '\u{300}' => '`',
        '\u{301}' => '\'',
        '\u{302}' => '^',
        '\u{303}' => '~',
        '\u{304}' => '=',
        '\u{306}' => 'u',
        '\u{307}' => '.',
        '\u{308}' => '"',
        '\u{30a}' => 'r',
        '\u{30b}' => 'H',
        '\u{30c}' => 'v',
        '\u{327}' => 'c',
        _ => return None,
    })
}
