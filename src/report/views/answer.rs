//! The view of `solve`.

use std::collections::BTreeMap;
use std::iter::repeat_n;

use super::concavity::{concavity_sentence, verdict_tone};
use super::status::{idle_fact, invalid_fact, status_fact, undetermined_windows};
use super::{frame, paper_model, trace};
use crate::check::Verdict;
use crate::number::sum;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Detail, Digits, Fact, Table, Tabulate, Tone, columns, failed, rough, spaced_word,
    stations, titled, word,
};
use crate::study::{Answer, AtJump, CrossCheck, Regime, Seconds, StationAnswer};

/// The CSV columns of [`measures`].
const MEASURE_TITLES: [&str; 5] = [
    "type",
    "waiting_at_start",
    "waiting_at_end",
    "served",
    "lost",
];

/// From this many stations on, threads save more in formatting them than they cost.
const LONG_ANSWER: usize = 1_000;

impl Tabulate for Answer {
    fn long_answer(&self) -> Option<&Answer> {
        (self.stations.len() >= LONG_ANSWER).then_some(self)
    }

    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut blocks = titled(&self.title);
        if self.stations.is_empty() {
            blocks.push(Block::Facts(facts_without_a_frame(self, detail.digits)));
            return blocks;
        }
        if let Some(trace) = &self.trace {
            blocks.extend(trace::blocks(trace, Objective::of_answer(self), detail));
            if has_weights(self) {
                let note =
                    "The slopes above are per unit of budget: each is divided by its weight.";
                blocks.push(Block::Note(note.into()));
            }
        }
        let (shown, note) = detail.shown(self.stations.len(), "stations");
        let listed = &self.stations[..shown];
        blocks.push(Block::Table(window_table(self, listed)));
        if let Some(note) = note {
            blocks.extend([note, Block::Table(regime_table(self))]);
        }
        blocks.extend(frame::wavelength_blocks(self, detail));
        if listed.iter().any(|station| !station.types.is_empty()) {
            blocks.push(Block::Table(packet_table(listed)));
        }
        blocks.push(Block::Facts(facts(self, detail.digits)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let each = |number: fn(&StationAnswer) -> Option<f64>| {
            self.stations
                .iter()
                .flat_map(move |station| repeat_n(number(station), record_count(self, station)))
        };
        let records = revenue_records(self)
            .and_column("cost", each(|station| station.cost))
            .and_column("weight", each(|station| station.weight))
            .and_column("idle", each(|_| None).map(|_| self.idle));
        if !self.choices.is_frame {
            return records;
        }
        with_frame_columns(self, records).and_column("overflow", overflows(self))
    }
}

/// One for each row of [`revenue_records`].
fn overflows(answer: &Answer) -> impl Iterator<Item = Option<f64>> + Clone {
    answer.stations.iter().flat_map(|station| {
        (0..record_count(answer, station)).map(|k| station.types.get(k)?.overflow)
    })
}

/// Every frame has both columns, so that a script finds them even if all stations are skipped.
fn with_frame_columns<'a>(answer: &'a Answer, mut records: Table<'a>) -> Table<'a> {
    let cells = |station| repeat_n(frame::cells(station), record_count(answer, station));
    let rows = records.rows.zip(answer.stations.iter().flat_map(cells));
    records.columns.extend(columns(&frame::TITLES));
    Table::new(
        records.columns,
        rows.map(|(row, cells)| [row, cells.into()].concat()),
    )
}

/// The CSV columns that do not depend on the top-level keys.
fn revenue_records(answer: &Answer) -> Table<'_> {
    let titles = ["name", "window", "revenue", "slope", "regime"];
    if answer.net_revenue.is_none() {
        return Table::new(columns(&titles), answer.stations.iter().map(station_record));
    }
    let titles = [&titles[..], &MEASURE_TITLES, &["type_revenue"]].concat();
    Table::new(
        columns(&titles),
        answer
            .stations
            .iter()
            .zip(&answer.type_revenues)
            .flat_map(type_records),
    )
}

/// How many rows a station has in [`revenue_records`].
fn record_count(answer: &Answer, station: &StationAnswer) -> usize {
    answer.net_revenue.map_or(1, |_| station.types.len().max(1))
}

fn has_weights(answer: &Answer) -> bool {
    answer
        .stations
        .iter()
        .any(|station| station.weight.is_some())
}

/// What a station takes from the budget.
fn time_used(station: &StationAnswer) -> f64 {
    station.weight.unwrap_or(1.0) * station.window
}

fn station_record(station: &StationAnswer) -> Vec<Cell> {
    vec![
        Cell::text(&station.name),
        Cell::Number(station.window),
        Cell::Number(station.revenue),
        Cell::Number(station.slope),
        Cell::text(word(station.regime)),
    ]
}

/// For each packet type, its number and its counts.
fn measures(station: &StationAnswer) -> impl Iterator<Item = Vec<Cell>> {
    station.types.iter().zip(1..).map(|(measures, number)| {
        let mut cells = vec![Cell::count(number)];
        cells.extend(measures.labelled().map(|(_, &x)| Cell::Number(x)));
        cells
    })
}

/// A station's CSV rows in a model with packet types: one for each type, or one if it has none.
fn type_records((station, revenues): (&StationAnswer, &Vec<f64>)) -> Vec<Vec<Cell>> {
    let own = station_record(station);
    let record = |measures: Vec<Cell>, revenue| {
        [own.clone(), measures, vec![Cell::Number(revenue)]].concat()
    };
    if station.types.is_empty() {
        let no_measures = vec![Cell::Empty; MEASURE_TITLES.len()];
        return vec![record(no_measures, station.revenue)];
    }
    measures(station)
        .zip(revenues)
        .map(|(cells, &revenue)| record(cells, revenue))
        .collect()
}

/// A column that stays empty is left out, as those of a frame are in a plain model.
fn station_row(answer: &Answer, index: usize) -> Vec<Cell> {
    let station = &answer.stations[index];
    let objective = Objective::of_answer(answer);
    let regime = station
        .at_jump
        .map_or(station.regime.phrase(), AtJump::phrase);
    let is_served = station.wavelength.is_some();
    let wavelength = station
        .wavelength
        .filter(|_| answer.choices.wavelengths > 1);
    let mut row = vec![
        Cell::text(&station.name),
        wavelength.map_or(Cell::Empty, Cell::count),
        frame::slots_cell(station.slots),
        Cell::Number(station.window),
    ];
    if let Some(weight) = station.weight {
        row.extend([weight, time_used(station)].map(Cell::Number));
    }
    row.push(Cell::Number(objective.signed(station.revenue)));
    row.push(Cell::number(
        is_served.then(|| objective.signed(station.slope)),
    ));
    row.extend(paper_model::cells(answer, index));
    row.push(Cell::text(regime));
    row
}

fn window_table<'a>(answer: &Answer, listed: &[StationAnswer]) -> Table<'a> {
    let objective = Objective::of_answer(answer);
    let mut rows = Vec::from_iter((0..listed.len()).map(|index| station_row(answer, index)));
    if listed.len() < answer.stations.len() {
        rows.push(vec![Cell::text("…")]);
    }
    let mut titles = columns(&["station", "wavelength", "slots", "window"]);
    let slots = answer.stations.iter().map(|station| station.slots).sum();
    let mut total = vec![Cell::text("total"), Cell::Empty, frame::slots_cell(slots)];
    if has_weights(answer) {
        titles.extend(columns(&["weight", "time used"]));
        total.extend([Cell::Number(sum(answer.windows())), Cell::Empty]);
    }
    let time = match answer.idle {
        Some(_) => sum(answer.stations.iter().map(time_used)),
        None => answer.budget,
    };
    titles.extend(columns(&[objective.name(), "slope"]));
    titles.extend(columns(&paper_model::TITLES));
    titles.push("".into());
    total.extend([time, objective.signed(answer.revenue)].map(Cell::Number));
    total.extend([Cell::Empty, paper_model::total(answer)]);
    rows.push(total);
    Table {
        has_total: true,
        ..Table::new(titles, rows)
    }
}

/// Sums up the stations by regime, where they are too many to list.
fn regime_table(answer: &Answer) -> Table<'_> {
    let objective = Objective::of_answer(answer);
    let mut groups = BTreeMap::<Regime, Vec<&StationAnswer>>::new();
    for station in &answer.stations {
        groups.entry(station.regime).or_default().push(station);
    }
    let rows = groups.into_iter().map(move |(regime, group)| {
        let windows = || group.iter().map(|station| station.window);
        vec![
            Cell::text(spaced_word(regime)),
            Cell::count(group.len()),
            Cell::Number(windows().fold(f64::INFINITY, f64::min)),
            Cell::Number(windows().fold(0.0, f64::max)),
            Cell::Number(sum(group.iter().copied().map(time_used))),
            Cell::Number(objective.signed(sum(group.iter().map(|station| station.revenue)))),
        ]
    });
    let titles = [
        "regime",
        "stations",
        "shortest window",
        "longest window",
        "time",
        objective.name(),
    ];
    Table::new(columns(&titles), rows)
}

fn packet_table(listed: &[StationAnswer]) -> Table<'_> {
    let titles = [
        "station",
        "type",
        "at start E[X]",
        "at end E[Y]",
        "served E[T]",
        "lost E[L]",
    ];
    let rows = listed.iter().flat_map(|station| {
        measures(station).map(|row| [vec![Cell::text(&station.name)], row].concat())
    });
    let types = listed.iter().flat_map(|station| &station.types);
    Table::new(columns(&titles), rows)
        .and_column("of which overflow", types.map(|own| own.overflow))
}

fn facts(answer: &Answer, digits: Digits) -> Vec<Fact> {
    let objective = Objective::of_answer(answer);
    let mut facts = vec![status_fact(answer.status, answer.bounds, objective, digits)];
    if let Some(net) = answer.net_revenue {
        let text = format!("{} after penalties", digits.of(net));
        facts.push(Fact::plain("net revenue", text));
    }
    if answer.choices.is_frame {
        facts.extend(frame::facts(answer, digits));
    } else {
        facts.extend(answer.idle.map(|idle| idle_fact(idle, digits)));
        facts.push(price_fact(answer.price, objective, digits));
    }
    facts.extend(paper_model::fact(answer, digits));
    facts.extend(concavity_fact(answer));
    facts.push(solver_fact(answer));
    facts.extend(
        answer
            .cross_check
            .as_ref()
            .map(|other| cross_check_fact(other, objective)),
    );
    if !answer.windows_determined && !answer.stations.is_empty() {
        facts.push(undetermined_windows(objective));
    }
    facts.extend(jumps_fact(answer));
    facts.extend(answer.seconds.map(seconds_fact));
    facts.extend(failed(&answer.failures));
    facts
}

fn facts_without_a_frame(answer: &Answer, digits: Digits) -> Vec<Fact> {
    let objective = Objective::of_answer(answer);
    let mut facts = vec![
        invalid_fact(answer.bounds, objective, digits),
        solver_fact(answer),
    ];
    facts.extend(answer.seconds.map(seconds_fact));
    facts.extend(failed(&answer.failures));
    facts
}

fn price_fact(price: Option<f64>, objective: Objective, digits: Digits) -> Fact {
    let text = match price {
        Some(price) => format!(
            "{} {}for one more unit of budget",
            digits.of(objective.signed(price)),
            objective.either("", "added to the cost ")
        ),
        None => "none: no station can take more time at a finite slope".into(),
    };
    Fact::plain("price", text)
}

fn concavity_fact(answer: &Answer) -> Option<Fact> {
    let verdict = answer.concavity?;
    if answer.choices.is_frame && verdict != Verdict::Proved {
        return frame::unneeded_concavity(answer);
    }
    let tone = match verdict_tone(verdict) {
        // `global` does not need concavity, so there a violation is news and not a failure.
        Tone::Bad if answer.failures.is_empty() => Tone::Doubtful,
        tone => tone,
    };
    let objective = Objective::of_answer(answer);
    let text = concavity_sentence(
        verdict,
        &answer.proofs,
        answer.concavity_detail.as_ref(),
        objective,
    );
    Some(Fact::new(objective.shape(), text, tone))
}

fn solver_fact(answer: &Answer) -> Fact {
    match &answer.solver_reason {
        Some(reason) => Fact::plain("solver", format!("{}, because {reason}", answer.solver)),
        None => Fact::plain("solver", &answer.solver),
    }
}

fn cross_check_fact(other: &CrossCheck, objective: Objective) -> Fact {
    let solver = &other.solver;
    let revenue_gap = rough(other.revenue_gap);
    let window_gap = rough(other.window_gap);
    let gaps = format!(
        "{} differs by {revenue_gap}, windows by {window_gap}",
        objective.name()
    );
    if !other.agrees {
        Fact::bad("cross-check", format!("{solver} disagrees: {gaps}"))
    } else if other.stops_lower {
        let worse = objective.either("lower", "higher");
        let text = format!("{solver} finds nothing better: it stops {revenue_gap} {worse}");
        Fact::good("cross-check", text)
    } else {
        Fact::good("cross-check", format!("{solver} agrees: {gaps}"))
    }
}

fn jumps_fact(answer: &Answer) -> Option<Fact> {
    let names: Vec<&str> = answer
        .stations
        .iter()
        .filter(|station| station.at_jump.is_some_and(|at| at != AtJump::On))
        .map(|station| &*station.name)
        .collect();
    if names.is_empty() {
        return None;
    }
    let text = format!(
        "{} would {} on the jump itself, as printed here; JSON and CSV have all the digits",
        stations(&names),
        Objective::of_answer(answer).either("earn less", "cost more")
    );
    Some(Fact::doubtful("jumps", text))
}

fn seconds_fact(seconds: Seconds) -> Fact {
    let stages = [
        ("load", seconds.load),
        ("check", seconds.check),
        ("solve", seconds.solve),
        ("cross-check", seconds.cross_check),
        ("certify", seconds.certify),
    ];
    let timed: Vec<String> = stages
        .into_iter()
        .filter_map(|(stage, time)| Some(format!("{stage} {}", rough(time?))))
        .collect();
    Fact::plain("seconds", timed.join(", "))
}
