//! A LaTeX fragment with booktabs tables.

mod text;

use std::io::{self, Write};

use self::text::escaped;
use crate::report::sheet::{Block, Column, Digits, Grid};

/// A tabular cannot break across pages, so a longer table becomes several.
const PAGE_ROWS: usize = 40;

fn number(text: &str) -> String {
    match text.split_once('e') {
        _ if text.is_empty() => String::new(),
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
                facts.iter().try_for_each(|(label, text, _)| {
                    writeln!(out, r"\item[{}] {}", escaped(label), escaped(text))
                })?;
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
    let title = |column: &Column| {
        column
            .symbol
            .as_ref()
            .map_or_else(|| escaped(&column.title), |symbol| format!("${symbol}$"))
    };
    let titles = grid
        .columns
        .iter()
        .map(title)
        .collect::<Vec<_>>()
        .join(" & ");
    // The sizes at which tables of so many characters fit the text width of an article.
    let size = match grid.widths().iter().map(|width| width + 2).sum() {
        0..64 => "",
        64..92 => r"\footnotesize\setlength{\tabcolsep}{3.5pt}",
        92..106 => r"\scriptsize\setlength{\tabcolsep}{2.5pt}",
        _ => r"\tiny\setlength{\tabcolsep}{2pt}",
    };
    for (page, rows) in grid.rows.chunks(PAGE_ROWS).enumerate() {
        writeln!(
            out,
            "\\noindent{{{size}\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{titles} \\\\\n\\midrule"
        )?;
        for (k, row) in rows.iter().enumerate() {
            if grid.has_total && page * PAGE_ROWS + k + 1 == grid.rows.len() {
                writeln!(out, r"\midrule")?;
            }
            let cells = row.iter().map(|(text, tone)| {
                if tone.is_some() {
                    escaped(text)
                } else {
                    number(text)
                }
            });
            let line = cells.collect::<Vec<_>>().join(" & ");
            // booktabs reads a bracket after a rule as an option.
            writeln!(
                out,
                r"{}{line} \\",
                if line.starts_with('(') { "{}" } else { "" }
            )?;
        }
        writeln!(out, "\\bottomrule\n\\end{{tabular}}}}\\par\\medskip")?;
    }
    Ok(())
}
