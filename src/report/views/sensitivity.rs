//! The view of `sensitivity`.

use std::collections::BTreeSet;

use super::status::{idle_fact, status_tone};
use crate::number::shortest;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Column, Detail, Digits, Fact, Table, Tabulate, Tone, columns, failed, titled, word,
};
use crate::study::{Derivatives, DiscreteChoice, Sensitivity};

/// Past this many stations, a reader's table gives only the window of a parameter's own station.
const MOST_WINDOWS: usize = 8;
/// A few stations already have dozens of parameters, so this many are shown even on a terminal.
const MOST_PARAMETERS: usize = 100;
/// A reason may name a station, so there can be as many as stations. Only so many are listed.
const MOST_REASONS: usize = 10;
/// What is left of terms that cancel is rounding error, and would crowd the table. A derivative is
/// shown as 0 if, times its parameter, it is below this share of the largest window or derivative.
const ROUNDING: f64 = 1e-13;

impl Tabulate for Sensitivity {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let detail = Detail {
            most_rows: detail.most_rows.max(MOST_PARAMETERS),
            ..detail
        };
        let (shown, note) = detail.shown(self.parameters.len(), "parameters");
        let rows = self.parameters[..shown]
            .iter()
            .map(move |parameter| row(self, parameter, detail.digits));
        let mut blocks = titled(&self.title);
        if shown > 0 {
            blocks.push(Block::Table(Table::new(titles(self), rows)));
        }
        blocks.extend(note);
        blocks.push(Block::Facts(facts(self, detail.digits)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let mut titles = columns(&["parameter", "value", "revenue"]);
        titles.extend(
            self.stations
                .iter()
                .map(|name| format!("window.{name}").into()),
        );
        titles.push("note".into());
        let rows = self
            .parameters
            .iter()
            .map(|parameter| record(self, parameter));
        Table::new(titles, rows).and_column(
            "cost",
            self.parameters.iter().map(|parameter| parameter.cost),
        )
    }
}

fn objective(result: &Sensitivity) -> Objective {
    Objective::new(result.cost.is_some())
}

fn shows_every_window(result: &Sensitivity) -> bool {
    result.stations.len() <= MOST_WINDOWS
}

fn window_derivative(parameter: &Derivatives, station: usize) -> Option<f64> {
    parameter.windows.as_ref().map(|windows| windows[station])
}

fn titles(result: &Sensitivity) -> Vec<Column> {
    let derivative = format!("d {}", objective(result).name());
    let mut titles = columns(&["parameter", "value", &derivative]);
    if shows_every_window(result) {
        titles.extend(
            result
                .stations
                .iter()
                .map(|name| format!("d V {name}").into()),
        );
    } else {
        titles.push("d own window".into());
    }
    titles
}

fn row(result: &Sensitivity, parameter: &Derivatives, digits: Digits) -> Vec<Cell> {
    let cell = |derivative: Option<f64>| match derivative {
        Some(x) => Cell::Number(x),
        None => Cell::Text("none".into(), Tone::Doubtful),
    };
    let numbers = parameter.windows.iter().flatten().chain(&result.windows);
    let size = numbers.fold(0.0, |size, x| x.abs().max(size));
    let cleaned = |x: f64| {
        let is_rounding = parameter.value != 0.0 && (x * parameter.value).abs() < ROUNDING * size;
        if is_rounding { 0.0 } else { x }
    };
    let window_cell = |station| cell(window_derivative(parameter, station).map(cleaned));

    let mut row = vec![
        Cell::text(&parameter.name),
        Cell::Typed(digits.of(parameter.value)),
        cell(parameter.revenue.map(|x| objective(result).signed(x))),
    ];
    if shows_every_window(result) {
        row.extend((0..result.stations.len()).map(window_cell));
    } else {
        row.push(parameter.station.map_or(Cell::Empty, window_cell));
    }
    row
}

fn record(result: &Sensitivity, parameter: &Derivatives) -> Vec<Cell> {
    let mut row = vec![
        Cell::text(&parameter.name),
        Cell::Typed(shortest(parameter.value)),
        Cell::number(parameter.revenue),
    ];
    for station in 0..result.stations.len() {
        row.push(Cell::number(window_derivative(parameter, station)));
    }
    row.push(Cell::optional_text(&parameter.note));
    row
}

fn held_fixed_fact(choices: &[DiscreteChoice]) -> Option<Fact> {
    let phrase = |choice: &DiscreteChoice| match choice {
        DiscreteChoice::Skipped => "who is skipped",
        DiscreteChoice::Wavelengths => "who is on which wavelength",
        DiscreteChoice::Slots => "the slots of each window",
    };
    let phrases: Vec<&str> = choices.iter().map(phrase).collect();
    let text = format!("{}; `sweep` lets that change", phrases.join(", "));
    (!choices.is_empty()).then(|| Fact::plain("held fixed", text))
}

fn facts(result: &Sensitivity, digits: Digits) -> Vec<Fact> {
    let optimum = format!(
        "{}: {} {}",
        word(result.status),
        objective(result).name(),
        digits.of(objective(result).signed(result.revenue))
    );
    let mut facts = vec![Fact::new("optimum", optimum, status_tone(result.status))];
    facts.extend(result.idle.map(|idle| idle_fact(idle, digits)));
    facts.extend(held_fixed_fact(&result.held_fixed));
    if result.by_differences {
        let text = "finite differences of each queue's chain, good to about six digits";
        facts.push(Fact::plain("method", text));
    }
    let notes = result
        .parameters
        .iter()
        .flat_map(|parameter| &parameter.note);
    for reason in BTreeSet::from_iter(notes).into_iter().take(MOST_REASONS) {
        let text = format!("no derivative exists: {reason}");
        facts.push(Fact::doubtful("none", text));
    }
    facts.extend(failed(&result.failures));
    facts
}
