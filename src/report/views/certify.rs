//! The view of `certify`.

use super::status::{bounds_phrase, idle_fact, rounded_toward, status_tone};
use crate::number::sum;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Detail, Digits, Fact, Table, Tabulate, columns, titled, word,
};
use crate::study::{Certificate, Status};

/// Enough of a shortfall or a miss to act on.
const DISTANCE_DIGITS: Digits = Digits(3);
/// Windows that moved by less than this share of their sum were only rounded.
const ROUNDING: f64 = 1e-14;

impl Tabulate for Certificate {
    fn holds(&self) -> bool {
        self.status == Status::Certified
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut blocks = titled(&self.title);
        let (shown, note) = detail.shown(self.windows.len(), "stations");
        blocks.push(Block::Table(window_table(self, shown)));
        blocks.extend(note);

        let mut facts = vec![status_fact(self)];
        facts.extend(scaling_fact(self));
        facts.extend(self.idle.map(|idle| idle_fact(idle, detail.digits)));
        facts.push(objective_fact(self, detail.digits));
        facts.push(shortfall_fact(self));
        blocks.push(Block::Facts(facts));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = ["name", "given", "window", "status", "shortfall"];
        let rows = window_rows(self).map(|mut row| {
            row.extend([Cell::text(word(self.status)), Cell::Number(self.shortfall)]);
            row
        });
        let stations = self.windows.iter();
        let mut table = Table::new(columns(&titles), rows)
            .and_column("cost", stations.clone().map(|_| self.cost))
            .and_column("weight", weights(self))
            .and_column("idle", stations.map(|_| self.idle));
        table.columns.extend(columns(&frame_titles(self)));
        table.rows = Box::new(table.rows.enumerate().map(|(station, mut row)| {
            row.extend(frame_cells(self, station, Cell::Empty));
            row
        }));
        table
    }
}

/// For each station: its name, the window given, and the window judged.
fn window_rows(certificate: &Certificate) -> impl Iterator<Item = Vec<Cell>> {
    let stations = certificate.given.iter().zip(&certificate.windows);
    stations.map(|((name, given), &judged)| {
        vec![Cell::text(name), Cell::Number(*given), Cell::Number(judged)]
    })
}

/// The columns that only a frame has.
fn frame_titles(certificate: &Certificate) -> Vec<&'static str> {
    let wavelength = certificate.wavelengths.as_ref().map(|_| "wavelength");
    let slots = certificate.slots.as_ref().map(|_| "slots");
    wavelength.into_iter().chain(slots).collect()
}

/// A station's cells in those columns. `skipped` stands for its wavelength if it has none.
fn frame_cells(certificate: &Certificate, station: usize, skipped: Cell) -> Vec<Cell> {
    let wavelength = (certificate.wavelengths.as_ref())
        .map(|wavelengths| wavelengths[station].map_or(skipped, Cell::count));
    let slots = (certificate.slots.as_ref()).map(|slots| Cell::Typed(slots[station].to_string()));
    wavelength.into_iter().chain(slots).collect()
}

fn objective(certificate: &Certificate) -> Objective {
    Objective::new(certificate.cost.is_some())
}

fn weights(certificate: &Certificate) -> impl Iterator<Item = Option<f64>> + Clone {
    (0..certificate.windows.len()).map(|station| Some(certificate.weights.as_ref()?[station]))
}

fn given_windows(certificate: &Certificate) -> impl Iterator<Item = f64> {
    certificate.given.iter().map(|&(_, window)| window)
}

fn total_window(certificate: &Certificate) -> f64 {
    sum(certificate.windows.iter().copied())
}

fn were_moved(certificate: &Certificate) -> bool {
    let rounding = ROUNDING * total_window(certificate);
    let mut pairs = given_windows(certificate).zip(&certificate.windows);
    pairs.any(|(given, judged)| (given - judged).abs() > rounding)
}

fn window_table(certificate: &Certificate, shown: usize) -> Table<'_> {
    let mut rows: Vec<_> = window_rows(certificate).take(shown).collect();
    if shown < certificate.windows.len() {
        rows.push(vec![Cell::text("…")]);
    }
    rows.push(vec![
        Cell::text("total"),
        Cell::Number(sum(given_windows(certificate))),
        Cell::Number(total_window(certificate)),
    ]);
    let mut titles = if were_moved(certificate) {
        columns(&["station", "window given", "window judged"])
    } else {
        columns(&["station", "window"])
    };
    for row in &mut rows {
        row.truncate(titles.len());
    }
    if let Some(weights) = &certificate.weights {
        titles.extend(columns(&["weight", "time used"]));
        let times = || {
            weights
                .iter()
                .zip(&certificate.windows)
                .map(|(weight, window)| weight * window)
        };
        for ((row, &weight), time) in rows[..shown].iter_mut().zip(weights).zip(times()) {
            row.extend([weight, time].map(Cell::Number));
        }
        if let Some(total) = rows.last_mut() {
            total.extend([Cell::Empty, Cell::Number(sum(times()))]);
        }
    }
    titles.extend(columns(&frame_titles(certificate)));
    for (station, row) in rows[..shown].iter_mut().enumerate() {
        row.extend(frame_cells(certificate, station, Cell::text("skipped")));
    }
    if let Some(total) = rows.last_mut() {
        total.resize_with(titles.len(), || Cell::Empty);
    }
    Table {
        has_total: true,
        ..Table::new(titles, rows)
    }
}

fn status_fact(certificate: &Certificate) -> Fact {
    let text = match certificate.status {
        Status::Certified => "certified: these windows are optimal, to within the gap",
        Status::Optimal => "not certified: the KKT conditions hold, but the bounds do not close",
        _ => "not certified: these windows are feasible, but not shown to be optimal",
    };
    Fact::new("status", text, status_tone(certificate.status))
}

fn scaling_fact(certificate: &Certificate) -> Option<Fact> {
    let unused = certificate.unused_budget;
    let side = if unused > 0.0 { "under" } else { "over" };
    let miss = DISTANCE_DIGITS.of(unused.abs());
    let text = if certificate.slots.is_some() {
        "moved to the nearest whole slots".into()
    } else if certificate.wavelengths.is_some() {
        "scaled to the time that the switchovers leave on their wavelength".into()
    } else if certificate.idle.is_some() && unused >= 0.0 {
        "moved into their ranges: the budget is not exceeded".into()
    } else if certificate.weights.is_some() {
        format!("scaled to the budget: with their weights, those given are {miss} {side} it")
    } else {
        format!("scaled to the budget: those given are {miss} {side} it")
    };
    were_moved(certificate).then(|| Fact::doubtful("windows", text))
}

fn objective_fact(certificate: &Certificate, digits: Digits) -> Fact {
    let objective = objective(certificate);
    let value = digits.of(objective.signed(certificate.revenue));
    let optimum = bounds_phrase(certificate.bounds, objective, digits);
    Fact::plain(objective.name(), format!("{value}; {optimum}"))
}

fn shortfall_fact(certificate: &Certificate) -> Fact {
    let shortfall = certificate.shortfall;
    if !shortfall.is_finite() {
        return Fact::doubtful("shortfall", "unknown: no finite bound was found");
    }
    let rounded_up = |x| rounded_toward(1.0, x, DISTANCE_DIGITS);
    let mut text = format!(
        "no windows improve on this {} by more than {}",
        objective(certificate).name(),
        rounded_up(shortfall)
    );
    let percent = 100.0 * shortfall / certificate.revenue.abs();
    if percent.is_finite() && !certificate.holds() {
        text += &format!(", or {}%", rounded_up(percent));
    }
    Fact::plain("shortfall", text)
}
