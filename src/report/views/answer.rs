//! The report of `solve`.

use std::collections::BTreeMap;

use super::concavity::{concavity_sentence, verdict_tone};
use super::status::{UNDETERMINED, bounds_phrase, status_tone};
use crate::number::sum;
use crate::report::sheet::{
    Block, Cell, Digits, Table, Tabulate, Tone, View, columns, failed, rough, stations, word,
};
use crate::solve::Trace;
use crate::study::{Answer, AtJump, CrossCheck, Regime, Seconds, StationAnswer};

/// The CSV columns of [`measures`].
const MEASURE_TITLES: [&str; 5] = [
    "type",
    "waiting_at_start",
    "waiting_at_end",
    "served",
    "lost",
];

fn station_row(station: &StationAnswer, regime: String) -> Vec<Cell> {
    let numbers = [station.window, station.revenue, station.slope].map(Cell::Number);
    [Cell::text(&station.name)]
        .into_iter()
        .chain(numbers)
        .chain([Cell::text(regime)])
        .collect()
}

fn measures(station: &StationAnswer) -> impl Iterator<Item = Vec<Cell>> {
    station.types.iter().zip(1..).map(|(measures, k)| {
        [Cell::count(k)]
            .into_iter()
            .chain(measures.labelled().map(|(_, &x)| Cell::Number(x)))
            .collect()
    })
}

/// A station's CSV rows in a model with packet types: one for each type, or one in all if it has none.
fn type_records(station: &StationAnswer) -> Vec<Vec<Cell>> {
    let own = station_row(station, word(station.regime));
    let record = |measures: Vec<Cell>, revenue| {
        [own.clone(), measures, vec![Cell::Number(revenue)]].concat()
    };
    if station.types.is_empty() {
        return vec![record(
            vec![Cell::Empty; MEASURE_TITLES.len()],
            station.revenue,
        )];
    }
    measures(station)
        .zip(&station.type_revenues)
        .map(|(cells, &revenue)| record(cells, revenue))
        .collect()
}

impl Tabulate for Answer {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let mut blocks = Vec::from_iter(self.title.clone().map(Block::Heading));
        blocks.extend(
            self.trace
                .iter()
                .flat_map(|trace| trace_blocks(trace, view)),
        );
        let (shown, note) = view.shown(self.stations.len(), "stations");
        let stations = &self.stations[..shown];
        let gap = note.is_some().then(|| vec![Cell::text("…")]);
        let total = vec![
            Cell::text("total"),
            Cell::Number(self.budget),
            Cell::Number(self.revenue),
        ];
        let rows = stations
            .iter()
            .map(|station| {
                station_row(
                    station,
                    station
                        .at_jump
                        .map_or(station.regime.phrase(), AtJump::phrase)
                        .into(),
                )
            })
            .chain(gap)
            .chain([total]);
        blocks.push(Block::Table(Table {
            has_total: true,
            ..Table::new(
                columns(&["station", "window", "revenue", "slope", ""]),
                rows,
            )
        }));
        if let Some(note) = note {
            blocks.extend([note, Block::Table(self.summary())]);
        }
        if stations.iter().any(|station| !station.types.is_empty()) {
            let rows = stations.iter().flat_map(|station| {
                measures(station).map(|row| [vec![Cell::text(&station.name)], row].concat())
            });
            blocks.push(Block::Table(Table::new(
                columns(&[
                    "station",
                    "type",
                    "at start E[X]",
                    "at end E[Y]",
                    "served E[T]",
                    "lost E[L]",
                ]),
                rows,
            )));
        }
        blocks.push(Block::Facts(self.facts(view.digits)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = ["name", "window", "revenue", "slope", "regime"];
        if self.net_revenue.is_none() {
            let rows = self
                .stations
                .iter()
                .map(|station| station_row(station, word(station.regime)));
            return Table::new(columns(&titles), rows);
        }
        let titles = [&titles[..], &MEASURE_TITLES, &["type_revenue"]].concat();
        Table::new(
            columns(&titles),
            self.stations.iter().flat_map(type_records),
        )
    }
}

impl Answer {
    fn summary(&self) -> Table<'_> {
        let mut groups = BTreeMap::<Regime, Vec<&StationAnswer>>::new();
        self.stations
            .iter()
            .for_each(|station| groups.entry(station.regime).or_default().push(station));
        let row = |(regime, group): (Regime, Vec<&StationAnswer>)| {
            let windows = || group.iter().map(|station| station.window);
            let numbers = [
                windows().fold(f64::INFINITY, f64::min),
                windows().fold(0.0, f64::max),
                sum(windows()),
                sum(group.iter().map(|station| station.revenue)),
            ];
            [
                Cell::text(word(regime).replace('_', " ")),
                Cell::count(group.len()),
            ]
            .into_iter()
            .chain(numbers.map(Cell::Number))
            .collect()
        };
        Table::new(
            columns(&[
                "regime",
                "stations",
                "shortest window",
                "longest window",
                "time",
                "revenue",
            ]),
            groups.into_iter().map(row),
        )
    }

    fn facts(&self, digits: Digits) -> Vec<(&'static str, String, Tone)> {
        let status = match self.bounds {
            Some(bounds) => format!("{}: {}", word(self.status), bounds_phrase(bounds, digits)),
            None => format!("{}: nothing was verified", word(self.status)),
        };
        let mut facts = vec![("status", status, status_tone(self.status))];
        facts.extend(self.net_revenue.map(|net| {
            (
                "net revenue",
                format!("{} after penalties", digits.of(net)),
                Tone::Plain,
            )
        }));
        let price = self.price.map_or(
            "none: no station can take more time at a finite slope".into(),
            |price| format!("{} for one more unit of budget", digits.of(price)),
        );
        facts.push(("price", price, Tone::Plain));
        if let Some(verdict) = self.concavity {
            // `global` does not need concavity, so there a violation is news and not a failure.
            let tone = if self.failures.is_empty() && verdict_tone(verdict) == Tone::Bad {
                Tone::Doubtful
            } else {
                verdict_tone(verdict)
            };
            facts.push((
                "concavity",
                concavity_sentence(verdict, &self.proofs, self.concavity_detail.as_ref()),
                tone,
            ));
        }
        let reason = self
            .solver_reason
            .as_ref()
            .map_or(String::new(), |reason| format!(", because {reason}"));
        facts.push(("solver", format!("{}{reason}", self.solver), Tone::Plain));
        facts.extend(
            self.cross_check
                .as_ref()
                .map(|other| self.cross_check_fact(other)),
        );
        facts.extend(
            (!self.windows_determined).then(|| ("windows", UNDETERMINED.into(), Tone::Doubtful)),
        );
        let at_jumps = self
            .stations
            .iter()
            .filter(|station| station.at_jump.is_some_and(|at| at != AtJump::On));
        let names: Vec<&str> = at_jumps.map(|station| &*station.name).collect();
        facts.extend((!names.is_empty()).then(|| {
            let advice =
                "would earn less on the jump itself, as printed here; JSON and CSV have all the digits";
            ("jumps", format!("{} {advice}", stations(&names)), Tone::Doubtful)
        }));
        facts.extend(
            self.seconds
                .map(|seconds| ("seconds", stages(seconds), Tone::Plain)),
        );
        facts.extend(failed(&self.failures));
        facts
    }

    fn cross_check_fact(&self, other: &CrossCheck) -> (&'static str, String, Tone) {
        let CrossCheck {
            solver,
            agrees,
            revenue_gap,
            window_gap,
            stops_lower,
        } = other;
        let gaps = format!(
            "revenue differs by {}, windows by {}",
            rough(*revenue_gap),
            rough(*window_gap)
        );
        match (agrees, !stops_lower) {
            (false, _) => (
                "cross-check",
                format!("{solver} disagrees: {gaps}"),
                Tone::Bad,
            ),
            (true, true) => (
                "cross-check",
                format!("{solver} agrees: {gaps}"),
                Tone::Good,
            ),
            (true, false) => (
                "cross-check",
                format!(
                    "{solver} finds nothing better: it stops {} lower",
                    rough(*revenue_gap)
                ),
                Tone::Good,
            ),
        }
    }
}

fn stages(seconds: Seconds) -> String {
    let Seconds {
        load,
        check,
        solve,
        cross_check,
        certify,
    } = seconds;
    let stages = [
        ("load", load),
        ("check", check),
        ("solve", solve),
        ("cross-check", cross_check),
        ("certify", certify),
    ];
    stages
        .into_iter()
        .filter_map(|(stage, time)| Some(format!("{stage} {}", rough(time?))))
        .collect::<Vec<_>>()
        .join(", ")
}

fn trace_blocks(trace: &Trace, view: View) -> Vec<Block<'_>> {
    let (shown, note) = view.shown(trace.ranking.len(), "stations in the ranking");
    let ranking = trace.ranking[..shown]
        .iter()
        .zip(1..)
        .map(|((name, slope), k)| vec![Cell::count(k), Cell::text(name), Cell::Number(*slope)]);
    let steps = trace.admissions.len();
    let admissions = trace
        .admissions
        .iter()
        .zip(1..)
        .filter(move |&(_, k)| k <= shown || k == steps)
        .map(|(step, k)| {
            let test = match step.next_slope {
                None => "stop: all are admitted",
                Some(next) if next <= step.common_slope => "stop: next <= common",
                Some(_) => "go on: next > common",
            };
            vec![
                Cell::count(k),
                Cell::text(&step.station),
                Cell::Number(step.window),
                Cell::Number(step.common_slope),
                Cell::number(step.next_slope),
                Cell::text(test),
            ]
        });
    let mut blocks = vec![Block::Table(Table::new(
        columns(&["rank", "station", "slope at its minimum"]),
        ranking,
    ))];
    blocks.extend(note);
    blocks.push(Block::Table(Table::new(
        columns(&[
            "step",
            "admits",
            "its window",
            "common slope",
            "next slope",
            "test",
        ]),
        admissions,
    )));
    blocks
}
