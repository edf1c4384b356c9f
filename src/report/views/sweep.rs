//! The view of `sweep`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::assignment::assignment_cell;
use super::status::status_cell;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Column, Detail, Digits, Fact, Table, Tabulate, Tone, columns, spaced_word, titled,
    word,
};
use crate::study::{Status, Sweep, SweepPoint};

/// Past this many stations, a reader's table leaves the windows out.
const MOST_WINDOWS: usize = 8;
/// A sweep that is too long to list is shown at every twentieth of the way, with both ends.
const SPREAD_POINTS: usize = 21;
/// Thresholds are located to more digits than a table usually shows.
const THRESHOLD_DIGITS: Digits = Digits(9);

impl Tabulate for Sweep {
    fn holds(&self) -> bool {
        self.points.iter().all(|point| point.error.is_none())
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut blocks = titled(&self.title);
        blocks.extend(point_blocks(self, detail));
        if self.axes.len() == 2 {
            blocks.extend(regime_blocks(self, detail));
        }
        blocks.extend(threshold_blocks(self, detail));

        let mut facts = vec![points_fact(self)];
        facts.extend(thresholds_fact(self));
        facts.extend(flatness_fact(self));
        facts.extend(first_failure(self));
        blocks.push(Block::Facts(facts));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let windows = self.stations.len();
        let rows = self
            .points
            .iter()
            .map(move |point| point_row(self, point, windows, Objective::Revenue, Cell::Number));
        let each = |number: fn(&SweepPoint) -> Option<f64>| self.points.iter().map(number);
        let table = Table::new(
            point_titles(self, windows, Objective::Revenue, "window."),
            rows,
        )
        .and_column("cost", each(|point| point.cost))
        .and_column("idle", each(|point| point.idle))
        .and_column("revenue_gain", each(|point| point.revenue_gain));
        with_wavelength_columns(table, self)
    }
}

pub(in crate::report) struct RegimeCount<'a> {
    pub regime: &'a str,
    pub points: usize,
}

impl Sweep {
    /// Its regimes, commonest first.
    pub(in crate::report) fn regimes(&self) -> Vec<RegimeCount<'_>> {
        let mut counts = BTreeMap::<&str, usize>::new();
        for regime in self.points.iter().flat_map(|point| &point.regime) {
            *counts.entry(regime).or_default() += 1;
        }
        let mut regimes: Vec<_> = counts
            .into_iter()
            .map(|(regime, points)| RegimeCount { regime, points })
            .collect();
        regimes.sort_by_key(|count| Reverse(count.points));
        regimes
    }
}

fn point_titles(
    sweep: &Sweep,
    windows: usize,
    objective: Objective,
    window_prefix: &str,
) -> Vec<Column> {
    let mut titles: Vec<Column> = sweep.axes.iter().map(|axis| (&axis.name).into()).collect();
    titles.extend(columns(&["status", objective.name(), "price"]));
    for name in &sweep.stations[..windows] {
        titles.push(format!("{window_prefix}{name}").into());
    }
    titles.extend(columns(&["regime", "error", "net_revenue"]));
    titles
}

fn point_row(
    sweep: &Sweep,
    point: &SweepPoint,
    windows: usize,
    objective: Objective,
    parameter_cell: impl Fn(f64) -> Cell,
) -> Vec<Cell> {
    let mut row = Vec::new();
    for axis in &sweep.axes {
        let value = point.at.get(&axis.name).copied();
        row.push(value.map_or(Cell::Empty, &parameter_cell));
    }
    row.push(status_cell(point.status));
    for of_revenue in [point.revenue, point.price] {
        row.push(Cell::number(of_revenue.map(|x| objective.signed(x))));
    }
    row.extend((0..windows).map(|station| Cell::number(point.window_of(station))));
    row.push(Cell::optional_text(&point.regime));
    row.push(Cell::optional_text(&point.error));
    row.push(Cell::number(point.net_revenue));
    row
}

/// Adds each station's wavelength to a table of all points, if any of them is a frame.
fn with_wavelength_columns<'a>(mut table: Table<'a>, sweep: &'a Sweep) -> Table<'a> {
    if !sweep.has_frames() {
        return table;
    }
    let titles = sweep
        .stations
        .iter()
        .map(|name| format!("wavelength.{name}").into());
    table.columns.extend(titles);
    let rows = table.rows.zip(&sweep.points).map(|(mut row, point)| {
        let wavelengths = (0..sweep.stations.len()).map(|station| point.wavelength_of(station));
        row.extend(wavelengths.map(|own| own.map_or(Cell::Empty, Cell::count)));
        row
    });
    Table::new(table.columns, rows)
}

/// All points if they fit. Otherwise an even spread along one axis, and none of a grid of two.
fn point_blocks(sweep: &Sweep, detail: Detail) -> Vec<Block<'_>> {
    let total = sweep.points.len();
    let shown = match sweep.axes.len() {
        _ if total <= detail.most_rows => total,
        1 => SPREAD_POINTS,
        _ => return Vec::new(),
    };
    let windows = match sweep.stations.len() {
        few @ ..=MOST_WINDOWS => few,
        _ => 0,
    };
    let objective = Objective::of_sweep(sweep);
    let listed = (0..shown).map(move |k| &sweep.points[k * (total - 1) / (shown - 1).max(1)]);
    let idle = listed.clone().map(|point| point.idle);
    // The gain stands beside the revenue. Like the assignment, it is left out where it is empty.
    let gain_column = sweep.axes.len() + 2;
    let rows = listed.map(move |point| {
        let mut row = point_row(sweep, point, windows, objective, |x| {
            Cell::Typed(detail.digits.of(x))
        });
        row.insert(gain_column, Cell::number(point.revenue_gain));
        row.push(assignment_cell(&point.wavelengths));
        row
    });
    let mut titles = point_titles(sweep, windows, objective, "V ");
    titles.insert(
        gain_column,
        objective.either("revenue gain", "cost saved").into(),
    );
    titles.push("assignment".into());
    let mut blocks = vec![Block::Table(
        Table::new(titles, rows).and_column("idle", idle),
    )];
    if shown < total {
        let note = format!("{shown} of {total} points; JSON and CSV have them all.");
        blocks.push(Block::Note(note));
    }
    blocks
}

fn regime_blocks(sweep: &Sweep, detail: Detail) -> Vec<Block<'_>> {
    let mut titles = columns(&["regime", "points"]);
    for axis in &sweep.axes {
        titles.extend(columns(&[&format!("{} from", axis.name), "to"]));
    }
    let regimes = sweep.regimes();
    let (shown, note) = detail.shown(regimes.len(), "regimes");
    let rows = regimes
        .into_iter()
        .take(shown)
        .map(|count| regime_row(sweep, count));
    let mut blocks = vec![Block::Table(Table::new(titles, rows))];
    blocks.extend(note);
    blocks
}

/// A regime, and how far it extends along each axis.
fn regime_row(sweep: &Sweep, count: RegimeCount<'_>) -> Vec<Cell> {
    let is_member = |point: &&SweepPoint| point.regime.as_deref() == Some(count.regime);
    let mut row = vec![Cell::text(count.regime), Cell::count(count.points)];
    for axis in &sweep.axes {
        let members = sweep.points.iter().filter(is_member);
        let values = members.filter_map(|point| point.at.get(&axis.name).copied());
        row.push(Cell::number(values.clone().reduce(f64::min)));
        row.push(Cell::number(values.reduce(f64::max)));
    }
    row
}

fn threshold_blocks(sweep: &Sweep, detail: Detail) -> Vec<Block<'_>> {
    let thresholds = sweep.thresholds.as_deref().unwrap_or_default();
    if thresholds.is_empty() {
        return Vec::new();
    }
    let (shown, note) = detail.shown(thresholds.len(), "thresholds");
    let digits = if detail.chosen_digits || sweep.has_frames() {
        detail.digits
    } else {
        THRESHOLD_DIGITS
    };
    let rows = thresholds[..shown].iter().map(move |threshold| {
        vec![
            Cell::Typed(digits.of(threshold.at)),
            Cell::rough(threshold.within),
            Cell::text(&threshold.station),
            Cell::text(spaced_word(threshold.event)),
        ]
    });
    let axis = &sweep.axes[0];
    let verb = if sweep.is_whole(axis) {
        "reaches"
    } else {
        "passes"
    };
    let passing = format!("as {} {verb}", axis.name);
    let titles = columns(&[&passing, "within", "station", "event"]);
    let mut blocks = vec![Block::Table(Table::new(titles, rows))];
    blocks.extend(note);
    blocks
}

fn points_fact(sweep: &Sweep) -> Fact {
    let mut counts = Vec::new();
    for status in [
        Status::Certified,
        Status::Optimal,
        Status::Feasible,
        Status::Invalid,
    ] {
        let has_status = |point: &&SweepPoint| point.status == status;
        let count = sweep.points.iter().filter(has_status).count();
        if count > 0 {
            counts.push(format!("{count} {}", word(status)));
        }
    }
    let tone = if sweep.holds() { Tone::Good } else { Tone::Bad };
    Fact::new("points", counts.join(", "), tone)
}

/// Why there is no table of thresholds, where one is to be expected.
fn thresholds_fact(sweep: &Sweep) -> Option<Fact> {
    let text = match sweep.thresholds.as_deref() {
        Some([]) if sweep.holds() => "none between these points",
        Some([]) => "none between the points whose checks held",
        None if sweep.axes.len() == 1 => "not located: the stations change, or too many of them do",
        _ => return None,
    };
    Some(Fact::plain("thresholds", text))
}

fn flatness_fact(sweep: &Sweep) -> Option<Fact> {
    let is_flat = |point: &&SweepPoint| point.windows_determined == Some(false);
    let flat = sweep.points.iter().filter(is_flat).count();
    let text = format!("not determined: the optimum is flat at {flat} of the points");
    (flat > 0).then(|| Fact::doubtful("windows", text))
}

fn first_failure(sweep: &Sweep) -> Option<Fact> {
    sweep.points.iter().find_map(|point| {
        let error = point.error.as_ref()?;
        let text = format!("at {}: {error}", point.place());
        Some(Fact::bad("first failure", text))
    })
}
