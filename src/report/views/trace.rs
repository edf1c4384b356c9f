//! The steps of RANK, as `solve --trace` shows them.

use crate::report::sheet::{Block, Cell, Detail, Table, columns};
use crate::solve::{Admission, Trace};

pub(super) fn blocks(trace: &Trace, detail: Detail) -> Vec<Block<'_>> {
    let (shown, note) = detail.shown(trace.ranking.len(), "stations in the ranking");
    let mut blocks = vec![Block::Table(ranking(trace, shown))];
    blocks.extend(note);
    blocks.push(Block::Table(admissions(trace, shown)));
    blocks
}

fn ranking(trace: &Trace, shown: usize) -> Table<'_> {
    let ranked = trace.ranking[..shown].iter().zip(1..);
    let rows = ranked.map(|((name, slope), rank)| {
        vec![Cell::count(rank), Cell::text(name), Cell::Number(*slope)]
    });
    Table::new(columns(&["rank", "station", "slope at its minimum"]), rows)
}

/// The first steps, and the last.
fn admissions(trace: &Trace, shown: usize) -> Table<'_> {
    let titles = [
        "step",
        "admits",
        "its window",
        "common slope",
        "next slope",
        "test",
    ];
    let last = trace.admissions.len();
    let rows = (1..)
        .zip(&trace.admissions)
        .filter(move |&(step, _)| step <= shown || step == last)
        .map(|(step, admission)| admission_row(step, admission));
    Table::new(columns(&titles), rows)
}

fn admission_row(step: usize, admission: &Admission) -> Vec<Cell> {
    let test = match admission.next_slope {
        None => "stop: all are admitted",
        Some(next) if next <= admission.common_slope => "stop: next <= common",
        Some(_) => "go on: next > common",
    };
    vec![
        Cell::count(step),
        Cell::text(&admission.station),
        Cell::Number(admission.window),
        Cell::Number(admission.common_slope),
        Cell::number(admission.next_slope),
        Cell::text(test),
    ]
}
