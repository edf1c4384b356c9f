//! The report of `simulate`.

use crate::report::sheet::{Block, Cell, Table, Tabulate, Tone, View, columns, failed};
use crate::study::{Estimate, SimulatedStation, Simulation};

/// A station's estimates, each with its packet type and its name for readers and for programs.
fn estimates(
    station: &SimulatedStation,
) -> impl Iterator<Item = (Cell, [&'static str; 2], Estimate)> {
    let measures = station.types.iter().zip(1..).flat_map(|(measures, k)| {
        let named = measures.labelled().into_iter().zip([
            "waiting_at_start",
            "waiting_at_end",
            "served",
            "lost",
        ]);
        named.map(move |((symbol, &estimate), name)| (Cell::count(k), [symbol, name], estimate))
    });
    measures.chain([(Cell::Empty, ["revenue"; 2], station.revenue)])
}

impl Simulation {
    fn rows<'a>(
        &'a self,
        stations: &'a [SimulatedStation],
        for_programs: bool,
    ) -> impl Iterator<Item = Vec<Cell>> + 'a {
        let each = stations.iter().flat_map(|station| {
            estimates(station).map(|row| {
                (
                    [Cell::text(&station.name), Cell::Number(station.window)],
                    row,
                )
            })
        });
        let totals = [
            (["total revenue", "revenue"], self.revenue),
            (["net revenue", "net_revenue"], self.net_revenue),
        ];
        let totals = totals
            .map(|(names, estimate)| ([Cell::Empty, Cell::Empty], (Cell::Empty, names, estimate)));
        each.chain(totals)
            .map(move |([name, window], (kind, names, estimate))| {
                let outside = Cell::Text(
                    if estimate.covers() || for_programs {
                        ""
                    } else {
                        "outside"
                    }
                    .into(),
                    Tone::Doubtful,
                );
                let numbers = [
                    Cell::Number(estimate.mean),
                    Cell::Rough(estimate.half_width),
                    Cell::Number(estimate.formula),
                ];
                [
                    name,
                    window,
                    kind,
                    Cell::text(names[usize::from(for_programs)]),
                ]
                .into_iter()
                .chain(numbers)
                .chain([outside])
                .collect()
            })
    }
}

impl Tabulate for Simulation {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let (shown, note) = view.shown(self.stations.len(), "stations");
        let titles = columns(&[
            "station",
            "window",
            "type",
            "per cycle",
            "simulated",
            "± 95%",
            "formula",
            "",
        ]);
        let table = Block::Table(Table::new(
            titles,
            self.rows(&self.stations[..shown], false),
        ));
        let all: Vec<bool> = self
            .stations
            .iter()
            .flat_map(estimates)
            .map(|row| row.2)
            .chain([self.revenue, self.net_revenue])
            .map(|estimate| estimate.covers())
            .collect();
        let covered = all.iter().filter(|&&covers| covers).count();
        let mut facts = vec![
            (
                "cycles",
                format!(
                    "{} after a warm-up of {}, from seed {}",
                    self.cycles, self.warm_up, self.seed
                ),
                Tone::Plain,
            ),
            (
                "coverage",
                format!(
                    "{covered} of {} intervals hold the formula's value; expect 19 in 20",
                    all.len()
                ),
                Tone::Plain,
            ),
        ];
        facts.extend(failed(&self.failures));
        self.title
            .clone()
            .map(Block::Heading)
            .into_iter()
            .chain([table])
            .chain(note)
            .chain([Block::Facts(facts)])
            .collect()
    }

    fn records(&self) -> Table<'_> {
        Table::new(
            columns(&[
                "station",
                "window",
                "type",
                "measure",
                "mean",
                "half_width",
                "formula",
            ]),
            self.rows(&self.stations, true),
        )
    }
}
