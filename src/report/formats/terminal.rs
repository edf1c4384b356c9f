//! Aligned text for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::report::sheet::{Block, Digits, Fact, Grid, Tone};
use crate::study::DerivedFormula;

// The ANSI codes of styles.
const PLAIN: &str = "";
const BOLD: &str = "1";
const DIM: &str = "2";
const GREEN: &str = "32";
const YELLOW: &str = "33";
const BOLD_RED: &str = "1;31";

const COLUMN_GAP: &str = "  ";
/// A longer rule would wrap on even a wide terminal.
const LONGEST_RULE: usize = 160;

struct Painter {
    color: bool,
}

impl Painter {
    fn paint(&self, text: &str, code: &str) -> String {
        let text = text.replace(char::is_control, " ");
        if self.color && !code.is_empty() && !text.is_empty() {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text
        }
    }
}

fn code(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => PLAIN,
        Tone::Good => GREEN,
        Tone::Doubtful => YELLOW,
        Tone::Bad => BOLD_RED,
    }
}

pub(super) fn write(
    out: &mut impl Write,
    blocks: Vec<Block<'_>>,
    digits: Digits,
    color: bool,
) -> io::Result<()> {
    let painter = Painter { color };
    for (k, block) in blocks.into_iter().enumerate() {
        if k > 0 {
            writeln!(out)?;
        }
        match block {
            Block::Heading(text) => writeln!(out, "{}", painter.paint(&text, BOLD))?,
            Block::Note(text) => writeln!(out, "{}", painter.paint(&text, PLAIN))?,
            Block::Table(table) => write_grid(out, &table.grid(digits), &painter)?,
            Block::Facts(facts) => write_facts(out, &facts, &painter)?,
            Block::Formulas(formulas) => write_formulas(out, &formulas)?,
        }
    }
    Ok(())
}

fn write_facts(out: &mut impl Write, facts: &[Fact], painter: &Painter) -> io::Result<()> {
    let width = facts.iter().map(|fact| fact.label.len()).max().unwrap_or(0);
    for Fact { label, text, tone } in facts {
        // The verdict comes before the colon, and is all that is coloured.
        let (verdict, details) = text.split_at(text.find(':').unwrap_or(text.len()));
        let verdict = painter.paint(verdict, code(*tone));
        let details = painter.paint(details, PLAIN);
        writeln!(out, "{label:width$}{COLUMN_GAP}{verdict}{details}")?;
    }
    Ok(())
}

fn write_formulas(out: &mut impl Write, formulas: &[&DerivedFormula]) -> io::Result<()> {
    let widths = formulas.iter().map(|formula| formula.name.width());
    let width = widths.max().unwrap_or(0);
    for DerivedFormula { name, text, .. } in formulas {
        let padding = " ".repeat(width - name.width());
        writeln!(out, "{name}{padding} = {text}")?;
    }
    Ok(())
}

fn write_grid(out: &mut impl Write, grid: &Grid, painter: &Painter) -> io::Result<()> {
    let widths = grid.widths();
    let padded = |column: usize, text: &str, code: &str| {
        let padding = " ".repeat(widths[column] - text.width());
        let text = painter.paint(text, code);
        if grid.numeric[column] {
            padding + &text
        } else {
            text + &padding
        }
    };
    let gaps = COLUMN_GAP.len() * widths.len().saturating_sub(1);
    let length = widths.iter().sum::<usize>() + gaps;
    let rule = painter.paint(&"─".repeat(length.min(LONGEST_RULE)), DIM);

    let titles = grid.columns.iter().enumerate();
    write_row(
        out,
        titles.map(|(k, column)| padded(k, &column.title, BOLD)),
    )?;
    writeln!(out, "{rule}")?;
    for (index, row) in grid.rows.iter().enumerate() {
        if grid.is_total(index) {
            writeln!(out, "{rule}")?;
        }
        let entries = row.iter().enumerate();
        write_row(
            out,
            entries.map(|(k, entry)| padded(k, &entry.text, code(entry.tone))),
        )?;
    }
    Ok(())
}

fn write_row(out: &mut impl Write, cells: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(out, "{}", Vec::from_iter(cells).join(COLUMN_GAP).trim_end())
}
