//! The steps of RANK, as `solve --trace` shows them.

use crate::report::objective::Objective;
use crate::report::sheet::{Block, Cell, Detail, Table, columns};
use crate::solve::{Admission, Trace};

pub(super) fn blocks(trace: &Trace, objective: Objective, detail: Detail) -> Vec<Block<'_>> {
    let (shown, note) = detail.shown(trace.ranking.len(), "stations in the ranking");
    let mut blocks = vec![Block::Table(ranking(trace, objective, shown))];
    blocks.extend(note);
    blocks.push(Block::Table(admissions(trace, objective, shown)));
    blocks
}

fn ranking(trace: &Trace, objective: Objective, shown: usize) -> Table<'_> {
    let ranked = trace.ranking[..shown].iter().zip(1..);
    let rows = ranked.map(move |((name, slope), rank)| {
        vec![
            Cell::count(rank),
            Cell::text(name),
            Cell::Number(objective.signed(*slope)),
        ]
    });
    Table::new(columns(&["rank", "station", "slope at its minimum"]), rows)
}

/// The first steps, and the last.
fn admissions(trace: &Trace, objective: Objective, shown: usize) -> Table<'_> {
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
        .map(move |(step, admission)| admission_row(step, admission, objective));
    Table::new(columns(&titles), rows)
}

fn admission_row(step: usize, admission: &Admission, objective: Objective) -> Vec<Cell> {
    let test = match admission.next_slope {
        None => "stop: all are admitted",
        Some(next) if next <= admission.common_slope => {
            objective.either("stop: next <= common", "stop: next >= common")
        }
        Some(_) => objective.either("go on: next > common", "go on: next < common"),
    };
    vec![
        Cell::count(step),
        Cell::text(&admission.station),
        Cell::Number(admission.window),
        Cell::Number(objective.signed(admission.common_slope)),
        Cell::number(admission.next_slope.map(|slope| objective.signed(slope))),
        Cell::text(test),
    ]
}
