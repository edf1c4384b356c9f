//! The view of `check`.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::concavity::{
    FEW_RANGES, concavity_sentence, distinct, proof_phrase, ranges_phrase, verdict_tone,
};
use crate::check::{Assumptions, Proof, Verdict};
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Detail, Fact, Table, Tabulate, columns, stations, titled, word,
};
use crate::study::{Check, StationCheck};

impl Tabulate for Check {
    fn holds(&self) -> bool {
        self.concavity != Verdict::Violated
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut listed: Vec<&StationCheck> = self.stations.iter().collect();
        let (shown, note) = detail.shown(listed.len(), "stations, worst first");
        if note.is_some() {
            listed.sort_by_key(|station| Reverse(station.concavity));
            listed.truncate(shown);
        }
        let mut facts = vec![concavity_fact(self)];
        facts.extend(assumptions_fact(self));

        let mut blocks = titled(&self.title);
        blocks.push(Block::Table(concavity_table(
            &listed,
            Objective::new(self.minimizes),
        )));
        blocks.extend(assumptions_table(&listed).map(Block::Table));
        blocks.extend(note);
        blocks.push(Block::Facts(facts));
        blocks.extend(self.note.clone().map(Block::Note));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = [
            "name",
            "concavity",
            "proof",
            "convex",
            "open",
            "witness_left",
            "witness_middle",
            "witness_right",
            "p_increasing",
            "p_concave",
            "q_decreasing",
            "q_convex",
            "r_increasing",
            "p_probability",
            "q_probability",
        ];
        Table::new(columns(&titles), self.stations.iter().map(record))
    }
}

fn verdict_cell(verdict: Verdict) -> Cell {
    Cell::Text(word(verdict), verdict_tone(verdict))
}

fn assumption_cells(station: &StationCheck) -> impl Iterator<Item = Cell> {
    station
        .assumptions
        .into_iter()
        .flat_map(Assumptions::verdicts)
        .map(verdict_cell)
}

fn record(station: &StationCheck) -> Vec<Cell> {
    let mut row = vec![
        Cell::text(&station.name),
        verdict_cell(station.concavity),
        Cell::text(word(station.proof)),
        Cell::text(ranges_phrase(&station.convex, usize::MAX)),
        Cell::text(ranges_phrase(&station.open, usize::MAX)),
    ];
    let witness = station
        .witness
        .map_or([None; 3], |windows| windows.map(Some));
    row.extend(witness.map(Cell::number));
    row.extend(assumption_cells(station));
    row
}

fn concavity_table<'a>(listed: &[&StationCheck], objective: Objective) -> Table<'a> {
    let bends_on = format!("{} on", objective.wrong_bend());
    let titles = [
        "station",
        objective.shape(),
        "by",
        &bends_on,
        "no proof on",
        "witness",
    ];
    let rows = listed.iter().map(|station| {
        let witness = station.witness.map(|witness| distinct(witness).join(", "));
        vec![
            Cell::text(&station.name),
            verdict_cell(station.concavity),
            Cell::text(station.proof.map_or("", proof_phrase)),
            Cell::text(ranges_phrase(&station.convex, FEW_RANGES)),
            Cell::text(ranges_phrase(&station.open, FEW_RANGES)),
            Cell::optional_text(&witness),
        ]
    });
    Table::new(columns(&titles), Vec::from_iter(rows))
}

fn assumptions_table<'a>(listed: &[&StationCheck]) -> Option<Table<'a>> {
    let mut titles = columns(&["station"]);
    titles.extend(columns(&Assumptions::LABELS));
    let mut rows = Vec::new();
    for station in listed.iter().filter(|own| own.assumptions.is_some()) {
        let mut row = vec![Cell::text(&station.name)];
        row.extend(assumption_cells(station));
        rows.push(row);
    }
    (!rows.is_empty()).then(|| Table::new(titles, rows))
}

fn concavity_fact(check: &Check) -> Fact {
    let each = || check.stations.iter();
    let proofs: BTreeSet<Proof> = each().filter_map(|station| station.proof).collect();
    let culprit = each().find(|own| own.concavity == check.concavity && own.proof.is_none());
    let objective = Objective::new(check.minimizes);
    let text = concavity_sentence(check.concavity, &Vec::from_iter(proofs), culprit, objective);
    Fact::new(objective.shape(), text, verdict_tone(check.concavity))
}

fn assumptions_fact(check: &Check) -> Option<Fact> {
    let worst = |station: &StationCheck| station.assumptions?.verdicts().into_iter().max();
    let verdict = check.stations.iter().filter_map(worst).max()?;
    if verdict == Verdict::Proved {
        let text = "proved: all of the paper's assumptions hold";
        return Some(Fact::good("assumptions", text));
    }
    let names: Vec<&str> = check
        .stations
        .iter()
        .filter(|station| worst(station) == Some(verdict))
        .map(|station| &*station.name)
        .collect();
    let bearing = Objective::new(check.minimizes).either(
        "are sufficient for concavity, not necessary",
        "concern the paper's revenue, not this cost",
    );
    let text = format!("{}: at {}; they {bearing}", word(verdict), stations(&names));
    Some(Fact::doubtful("assumptions", text))
}
