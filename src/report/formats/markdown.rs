//! GitHub's Markdown.

use std::io::{self, Write};

use crate::report::sheet::{Block, Digits, Fact, Grid};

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
            Block::Facts(facts) => {
                for Fact { label, text, .. } in facts {
                    writeln!(out, "- **{label}** {}", escaped(&text))?;
                }
            }
            Block::Formulas(formulas) => {
                writeln!(out, "```text")?;
                for formula in formulas {
                    writeln!(out, "{} = {}", formula.name, formula.text)?;
                }
                writeln!(out, "```")?;
            }
            Block::Table(table) => write_grid(out, &table.grid(digits))?,
        }
    }
    Ok(())
}

fn write_grid(out: &mut impl Write, grid: &Grid) -> io::Result<()> {
    let alignment = |&numeric: &bool| if numeric { "--:" } else { "---" }.to_string();
    write_row(
        out,
        grid.columns.iter().map(|column| escaped(&column.title)),
    )?;
    write_row(out, grid.numeric.iter().map(alignment))?;
    for row in &grid.rows {
        write_row(out, row.iter().map(|entry| escaped(&entry.text)))?;
    }
    Ok(())
}

fn write_row(out: &mut impl Write, cells: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(out, "| {} |", Vec::from_iter(cells).join(" | "))
}
