//! The view of `certify`.

use super::status::{bounds_phrase, rounded_toward, status_tone};
use crate::number::sum;
use crate::report::sheet::{
    Block, Cell, Detail, Digits, Fact, Table, Tabulate, columns, titled, word,
};
use crate::study::{Certificate, Status};

/// What the windows are judged by.
const OBJECTIVE: &str = "revenue";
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
        Table::new(columns(&titles), rows)
    }
}

/// For each station: its name, the window given, and the window judged.
fn window_rows(certificate: &Certificate) -> impl Iterator<Item = Vec<Cell>> {
    let stations = certificate.given.iter().zip(&certificate.windows);
    stations.map(|((name, given), &judged)| {
        vec![Cell::text(name), Cell::Number(*given), Cell::Number(judged)]
    })
}

fn given_windows(certificate: &Certificate) -> impl Iterator<Item = f64> {
    certificate.given.iter().map(|&(_, window)| window)
}

fn total_time(certificate: &Certificate) -> f64 {
    sum(certificate.windows.iter().copied())
}

fn were_moved(certificate: &Certificate) -> bool {
    let rounding = ROUNDING * total_time(certificate);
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
        Cell::Number(total_time(certificate)),
    ]);
    // A cell without a title is left out.
    let titles: &[&str] = if were_moved(certificate) {
        &["station", "window given", "window judged"]
    } else {
        &["station", "window"]
    };
    Table {
        has_total: true,
        ..Table::new(columns(titles), rows)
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
    let text = format!("scaled to the budget: those given are {miss} {side} it");
    were_moved(certificate).then(|| Fact::doubtful("windows", text))
}

fn objective_fact(certificate: &Certificate, digits: Digits) -> Fact {
    let earned = digits.of(certificate.revenue);
    let optimum = bounds_phrase(certificate.bounds, digits);
    Fact::plain(OBJECTIVE, format!("{earned}; {optimum}"))
}

fn shortfall_fact(certificate: &Certificate) -> Fact {
    let shortfall = certificate.shortfall;
    if !shortfall.is_finite() {
        return Fact::doubtful("shortfall", "unknown: no finite bound was found");
    }
    let rounded_up = |x| rounded_toward(1.0, x, DISTANCE_DIGITS);
    let mut text = format!(
        "no windows improve on this {OBJECTIVE} by more than {}",
        rounded_up(shortfall)
    );
    let percent = 100.0 * shortfall / certificate.revenue.abs();
    if percent.is_finite() && !certificate.holds() {
        text += &format!(", or {}%", rounded_up(percent));
    }
    Fact::plain("shortfall", text)
}
