//! The report of `check`.

use std::collections::BTreeSet;

use super::concavity::{concavity_sentence, distinct, proof_phrase, ranges_phrase, verdict_tone};
use crate::check::{Assumptions, Proof, Verdict};
use crate::report::sheet::{
    Block, Cell, Column, Table, Tabulate, Tone, View, columns, stations, word,
};
use crate::study::{Check, StationCheck};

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

impl Tabulate for Check {
    fn holds(&self) -> bool {
        self.concavity != Verdict::Violated
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let mut blocks = Vec::from_iter(self.title.clone().map(Block::Heading));
        let mut listed: Vec<&StationCheck> = self.stations.iter().collect();
        let (shown, note) = view.shown(listed.len(), "stations, worst first");
        if note.is_some() {
            listed.sort_by_key(|station| std::cmp::Reverse(station.concavity));
            listed.truncate(shown);
        }
        let rows = listed.iter().map(|station| {
            let [convex, open] =
                [&station.convex, &station.open].map(|ranges| Cell::text(ranges_phrase(ranges, 2)));
            let witness = Cell::text(
                station
                    .witness
                    .map_or(String::new(), |witness| distinct(witness).join(", ")),
            );
            vec![
                Cell::text(&station.name),
                verdict_cell(station.concavity),
                Cell::text(station.proof.map_or("", proof_phrase)),
                convex,
                open,
                witness,
            ]
        });
        let titles = columns(&[
            "station",
            "concavity",
            "by",
            "convex on",
            "no proof on",
            "witness",
        ]);
        blocks.push(Block::Table(Table::new(titles, rows.collect::<Vec<_>>())));
        let rows = listed
            .iter()
            .filter(|station| station.assumptions.is_some());
        let rows: Vec<Vec<Cell>> = rows
            .map(|station| {
                [Cell::text(&station.name)]
                    .into_iter()
                    .chain(assumption_cells(station))
                    .collect()
            })
            .collect();
        if !rows.is_empty() {
            blocks.push(Block::Table(Table::new(
                ["station"]
                    .into_iter()
                    .chain(Assumptions::LABELS)
                    .map(Column::from)
                    .collect(),
                rows,
            )));
        }
        blocks.extend(note);

        let proofs: BTreeSet<Proof> = self
            .stations
            .iter()
            .filter_map(|station| station.proof)
            .collect();
        let culprit = self
            .stations
            .iter()
            .find(|station| station.concavity == self.concavity && station.proof.is_none());
        let mut facts = vec![(
            "concavity",
            concavity_sentence(self.concavity, &Vec::from_iter(proofs), culprit),
            verdict_tone(self.concavity),
        )];
        let worst = |station: &StationCheck| {
            station
                .assumptions
                .and_then(|assumptions| assumptions.verdicts().into_iter().max())
        };
        if let Some(verdict) = self.stations.iter().filter_map(worst).max() {
            let names: Vec<&str> = self
                .stations
                .iter()
                .filter(|station| worst(station) == Some(verdict))
                .map(|station| &*station.name)
                .collect();
            let sentence = match verdict {
                Verdict::Proved => "proved: all of the paper's assumptions hold".into(),
                _ => format!(
                    "{}: at {}; they are sufficient for concavity, not necessary",
                    word(verdict),
                    stations(&names)
                ),
            };
            facts.push((
                "assumptions",
                sentence,
                if verdict == Verdict::Proved {
                    Tone::Good
                } else {
                    Tone::Doubtful
                },
            ));
        }
        blocks.push(Block::Facts(facts));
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
        ];
        let assumptions = [
            "p_increasing",
            "p_concave",
            "q_decreasing",
            "q_convex",
            "r_increasing",
            "p_probability",
            "q_probability",
        ];
        let rows = self.stations.iter().map(|station| {
            let mut row = vec![
                Cell::text(&station.name),
                verdict_cell(station.concavity),
                Cell::text(word(station.proof)),
            ];
            row.extend(
                [&station.convex, &station.open]
                    .map(|ranges| Cell::text(ranges_phrase(ranges, usize::MAX))),
            );
            row.extend(
                (0..3)
                    .map(|k| Cell::number(station.witness.map(|witness| witness[k])))
                    .chain(assumption_cells(station)),
            );
            row
        });
        Table::new(columns(&[&titles[..], &assumptions].concat()), rows)
    }
}
