//! GitHub's Markdown.

use std::io::{self, Write};

use crate::report::sheet::{Block, Digits};

fn escaped(text: &str) -> String {
    let mut out = String::new();
    for c in text.chars() {
        if r"\`*_[]<>|#~&$".contains(c) {
            out.push('\\');
        }
        out.push(if c.is_control() { ' ' } else { c });
    }
    out
}

pub(super) fn write(
    out: &mut impl Write,
    blocks: Vec<Block<'_>>,
    digits: Digits,
) -> io::Result<()> {
    for (k, block) in blocks.into_iter().enumerate() {
        if k > 0 {
            writeln!(out)?;
        }
        match block {
            Block::Heading(text) => writeln!(out, "### {}", escaped(&text))?,
            Block::Note(text) => writeln!(out, "{}", escaped(&text))?,
            Block::Facts(facts) => facts.iter().try_for_each(|(label, text, _)| {
                writeln!(out, "- **{label}** {}", escaped(text))
            })?,
            Block::Formulas(formulas) => {
                writeln!(out, "```text")?;
                formulas
                    .iter()
                    .try_for_each(|formula| writeln!(out, "{} = {}", formula.name, formula.text))?;
                writeln!(out, "```")?;
            }
            Block::Table(table) => {
                let grid = table.grid(digits);
                let mut row = |cells: Vec<String>| writeln!(out, "| {} |", cells.join(" | "));
                row(grid
                    .columns
                    .iter()
                    .map(|column| escaped(&column.title))
                    .collect())?;
                row(grid
                    .numeric
                    .iter()
                    .map(|&numeric| if numeric { "--:" } else { "---" }.into())
                    .collect())?;
                grid.rows.iter().try_for_each(|cells| {
                    row(cells.iter().map(|cell| escaped(&cell.0)).collect())
                })?;
            }
        }
    }
    Ok(())
}
