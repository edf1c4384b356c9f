//! The view of `curve`.

use crate::report::objective::Objective;
use crate::report::sheet::{Block, Cell, Column, Detail, Digits, Table, Tabulate, columns, titled};
use crate::study::{CurveTable, StationCurve};

/// A curve that is too long to list is shown at every tenth of the way, with both ends.
const SPREAD_POINTS: usize = 11;
/// More kinks than this would not fit on a line.
const MOST_BREAKS: usize = 6;

impl Tabulate for CurveTable {
    fn holds(&self) -> bool {
        true
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let objective = Objective::new(self.minimizes);
        let whole = Extent::of(self);
        let shown = whole.cut_to(detail.most_rows);
        let mut blocks = titled(&self.title);
        for station in &self.stations[..shown.stations] {
            blocks.push(Block::Heading(format!("Station {}", station.name)));
            blocks.push(points_block(station, shown.points, objective));
            blocks.extend(breaks_note(station, detail.digits));
        }
        blocks.extend(shown.note(whole));
        if self.is_cut_short {
            let note = "The ranges go on; a station picked with --station is shown whole.";
            blocks.push(Block::Note(note.into()));
        }
        blocks.extend(self.note.clone().map(Block::Note));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let mut titles = columns(&["name"]);
        titles.extend(point_titles(Objective::Revenue));
        let rows = self.stations.iter().flat_map(|station| {
            (0..station.window.len()).map(|point| {
                [
                    vec![Cell::text(&station.name)],
                    point_row(station, point, Objective::Revenue),
                ]
                .concat()
            })
        });
        let costs = self
            .stations
            .iter()
            .flat_map(|station| station.cost.iter().flatten());
        let by_paper = self.stations.iter().flat_map(|station| {
            (0..station.window.len()).map(|point| paper_revenue(station, point))
        });
        Table::new(titles, rows)
            .and_column("cost", costs.copied().map(Some))
            .and_column("paper_revenue", by_paper)
    }
}

/// At most so many of a station's points, evenly spread.
fn points_block(station: &StationCurve, most: usize, objective: Objective) -> Block<'_> {
    let Some(last) = station.window.len().checked_sub(1) else {
        return Block::Note(
            "It is always skipped: its shortest window fits on no wavelength.".into(),
        );
    };
    let steps = last.min(most - 1);
    let points = (0..=steps).map(move |k| k * last / steps.max(1));
    let by_paper = points.clone().map(|point| paper_revenue(station, point));
    let rows = points.map(move |point| point_row(station, point, objective));
    Block::Table(Table::new(point_titles(objective), rows).and_column("paper's revenue", by_paper))
}

fn paper_revenue(station: &StationCurve, point: usize) -> Option<f64> {
    Some(station.paper_revenue.as_ref()?[point]).filter(|revenue| !revenue.is_nan())
}

/// So many stations, with at most so many points each.
#[derive(Clone, Copy)]
struct Extent {
    stations: usize,
    points: usize,
}

impl Extent {
    fn of(table: &CurveTable) -> Self {
        let lengths = table.stations.iter().map(|station| station.window.len());
        Self {
            stations: table.stations.len(),
            points: lengths.max().unwrap_or(0),
        }
    }

    fn cut_to(self, most_rows: usize) -> Self {
        if self.stations * self.points <= most_rows {
            return self;
        }
        Self {
            stations: self.stations.min(most_rows / SPREAD_POINTS),
            points: self.points.min(SPREAD_POINTS),
        }
    }

    /// Says what is left out of the `whole`, if anything is.
    fn note(self, whole: Self) -> Option<Block<'static>> {
        let mut parts = Vec::new();
        if self.stations < whole.stations {
            parts.push(format!("{} of {} stations", self.stations, whole.stations));
        }
        if self.points < whole.points {
            parts.push(format!("{} of {} points", self.points, whole.points));
        }
        let note = format!("{}; JSON and CSV have them all.", parts.join(", at "));
        (!parts.is_empty()).then_some(Block::Note(note))
    }
}

fn point_titles(objective: Objective) -> Vec<Column> {
    columns(&[
        "window",
        objective.name(),
        "slope",
        "curvature",
        "p",
        "q",
        "r",
    ])
}

fn point_row(station: &StationCurve, point: usize, objective: Objective) -> Vec<Cell> {
    let signed = |x| objective.signed(x);
    vec![
        Cell::Number(station.window[point]),
        Cell::Number(signed(station.revenue[point])),
        Cell::number(station.slope[point].map(signed)),
        Cell::number(station.curvature[point].map(signed)),
        Cell::number(station.p[point]),
        Cell::number(station.q[point]),
        Cell::number(station.r[point]),
    ]
}

/// Kinks and jumps mostly fall between the rows, where a reader would miss them.
fn breaks_note(station: &StationCurve, digits: Digits) -> Option<Block<'static>> {
    let listed = station.breaks.iter().take(MOST_BREAKS);
    let places = Vec::from_iter(listed.map(|&at| digits.of(at))).join(", ");
    let note = match station.breaks.len() {
        0 => return None,
        1 => format!("A kink or jump at V = {places}."),
        2..=MOST_BREAKS => format!("Kinks or jumps at V = {places}."),
        all => format!(
            "Kinks or jumps at V = {places} and {} more.",
            all - MOST_BREAKS
        ),
    };
    Some(Block::Note(note))
}
