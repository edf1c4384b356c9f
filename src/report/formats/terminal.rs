//! Aligned text for a terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::report::sheet::{Block, Digits, Grid, Tone};

const BOLD: &str = "1";
const DIM: &str = "2";

struct Painter(bool);

impl Painter {
    fn paint(&self, text: &str, code: &str) -> String {
        let text = text.replace(char::is_control, " ");
        if self.0 && !code.is_empty() && !text.is_empty() {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text
        }
    }
}

fn code(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "",
        Tone::Good => "32",
        Tone::Doubtful => "33",
        Tone::Bad => "1;31",
    }
}

pub(super) fn write(
    out: &mut impl Write,
    blocks: Vec<Block<'_>>,
    digits: Digits,
    color: bool,
) -> io::Result<()> {
    let painter = Painter(color);
    for (k, block) in blocks.into_iter().enumerate() {
        if k > 0 {
            writeln!(out)?;
        }
        match block {
            Block::Heading(text) => writeln!(out, "{}", painter.paint(&text, BOLD))?,
            Block::Note(text) => writeln!(out, "{}", painter.paint(&text, ""))?,
            Block::Table(table) => grid(out, &table.grid(digits), &painter)?,
            Block::Facts(facts) => {
                let width = facts.iter().map(|fact| fact.0.len()).max().unwrap_or(0);
                for (label, text, tone) in facts {
                    // The verdict comes before the colon, and is all that is coloured.
                    let (verdict, detail) = text.split_at(text.find(':').unwrap_or(text.len()));
                    writeln!(
                        out,
                        "{label:width$}  {}{}",
                        painter.paint(verdict, code(tone)),
                        painter.paint(detail, "")
                    )?;
                }
            }
            Block::Formulas(formulas) => {
                let width = formulas
                    .iter()
                    .map(|formula| formula.name.width())
                    .max()
                    .unwrap_or(0);
                formulas.iter().try_for_each(|f| {
                    writeln!(
                        out,
                        "{}{} = {}",
                        f.name,
                        " ".repeat(width - f.name.width()),
                        f.text
                    )
                })?;
            }
        }
    }
    Ok(())
}

fn grid(out: &mut impl Write, grid: &Grid, painter: &Painter) -> io::Result<()> {
    let widths = grid.widths();
    let line = |cells: Vec<(&str, &str)>| {
        let padded = cells.into_iter().enumerate().map(|(k, (text, code))| {
            let (padding, text) = (
                " ".repeat(widths[k] - text.width()),
                painter.paint(text, code),
            );
            if grid.numeric[k] {
                padding + &text
            } else {
                text + &padding
            }
        });
        padded.collect::<Vec<_>>().join("  ").trim_end().to_string()
    };
    let rule = painter.paint(
        &"─".repeat((widths.iter().map(|width| width + 2).sum::<usize>().max(2) - 2).min(160)),
        DIM,
    );
    writeln!(
        out,
        "{}\n{rule}",
        line(
            grid.columns
                .iter()
                .map(|column| (&*column.title, BOLD))
                .collect()
        )
    )?;
    for (k, row) in grid.rows.iter().enumerate() {
        if grid.has_total && k + 1 == grid.rows.len() {
            writeln!(out, "{rule}")?;
        }
        writeln!(
            out,
            "{}",
            line(
                row.iter()
                    .map(|(text, tone)| (&**text, tone.map_or("", code)))
                    .collect()
            )
        )?;
    }
    Ok(())
}
