//! A LaTeX fragment with booktabs tables.

mod text;

use std::io::{self, Write};

use self::text::escaped;
use crate::report::sheet::{Block, Column, Digits, Entry, Fact, Grid};

/// A tabular cannot break across pages, so a longer table becomes several.
const PAGE_ROWS: usize = 40;

fn number(text: &str) -> String {
    match text.split_once('e') {
        Some((mantissa, power)) if text.parse::<f64>().is_ok() => {
            format!(r"${mantissa} \times 10^{{{power}}}$")
        }
        _ if text.parse::<f64>().is_ok() => format!("${}$", text.replace("inf", r"\infty")),
        _ => escaped(text),
    }
}

pub(super) fn write(
    out: &mut impl Write,
    blocks: Vec<Block<'_>>,
    digits: Digits,
) -> io::Result<()> {
    writeln!(out, r"% Needs \usepackage{{booktabs,amsmath}}")?;
    for block in blocks {
        writeln!(out)?;
        match block {
            Block::Heading(text) => writeln!(
                out,
                r"\medskip\noindent\textbf{{{}}}\par\nopagebreak\smallskip",
                escaped(&text)
            )?,
            Block::Note(text) => writeln!(out, r"\noindent {}", escaped(&text))?,
            Block::Table(table) => tabular(out, &table.grid(digits))?,
            Block::Facts(facts) => {
                writeln!(out, r"\begin{{description}}")?;
                for Fact { label, text, .. } in facts {
                    writeln!(out, r"\item[{}] {}", escaped(label), escaped(&text))?;
                }
                writeln!(out, r"\end{{description}}")?;
            }
            Block::Formulas(formulas) => {
                let lines: Vec<_> = formulas
                    .iter()
                    .map(|formula| format!("{} &= {}", formula.symbol, formula.latex))
                    .collect();
                writeln!(
                    out,
                    "\\begin{{align*}}\n{}\n\\end{{align*}}",
                    lines.join(" \\\\\n")
                )?;
            }
        }
    }
    Ok(())
}

fn tabular(out: &mut impl Write, grid: &Grid) -> io::Result<()> {
    let alignment: String = grid
        .numeric
        .iter()
        .map(|&numeric| if numeric { 'r' } else { 'l' })
        .collect();
    let titles: Vec<String> = grid.columns.iter().map(title).collect();
    let size = font_size(grid);
    for (page, rows) in grid.rows.chunks(PAGE_ROWS).enumerate() {
        writeln!(out, r"\noindent{{{size}\begin{{tabular}}{{{alignment}}}")?;
        writeln!(out, r"\toprule")?;
        writeln!(out, r"{} \\", titles.join(" & "))?;
        writeln!(out, r"\midrule")?;
        for (k, row) in rows.iter().enumerate() {
            if grid.is_total(page * PAGE_ROWS + k) {
                writeln!(out, r"\midrule")?;
            }
            write_row(out, row)?;
        }
        writeln!(out, r"\bottomrule")?;
        writeln!(out, r"\end{{tabular}}}}\par\medskip")?;
    }
    Ok(())
}

fn title(column: &Column) -> String {
    match &column.symbol {
        Some(symbol) => format!("${symbol}$"),
        None => escaped(&column.title),
    }
}

/// The sizes at which tables of so many characters fit the text width of an article.
fn font_size(grid: &Grid) -> &'static str {
    match grid.widths().iter().map(|width| width + 2).sum() {
        0..64 => "",
        64..92 => r"\footnotesize\setlength{\tabcolsep}{3.5pt}",
        92..106 => r"\scriptsize\setlength{\tabcolsep}{2.5pt}",
        _ => r"\tiny\setlength{\tabcolsep}{2pt}",
    }
}

fn write_row(out: &mut impl Write, row: &[Entry]) -> io::Result<()> {
    let cell = |entry: &Entry| {
        if entry.is_number {
            number(&entry.text)
        } else {
            escaped(&entry.text)
        }
    };
    let line = row.iter().map(cell).collect::<Vec<_>>().join(" & ");
    // booktabs reads a bracket after a rule as an option.
    let guard = if line.starts_with('(') { "{}" } else { "" };
    writeln!(out, r"{guard}{line} \\")
}
