//! The report of `sweep`.

use super::status::status_cell;
use crate::report::sheet::{
    Block, Cell, Column, Digits, Table, Tabulate, Tone, View, columns, word,
};
use crate::study::{Status, Sweep, SweepPoint};

/// Past this many stations, a reader's table leaves the windows out.
const MOST_WINDOWS: usize = 8;

impl Sweep {
    /// Each regime with its number of points, commonest first.
    pub(in crate::report) fn regimes(&self) -> Vec<(&str, usize)> {
        let mut counts = std::collections::BTreeMap::<&str, usize>::new();
        self.points
            .iter()
            .filter_map(|point| point.regime.as_deref())
            .for_each(|regime| *counts.entry(regime).or_default() += 1);
        let mut regimes = Vec::from_iter(counts);
        regimes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        regimes
    }

    /// For a reader if `digits` is given, and otherwise for a program.
    fn table<'a>(
        &'a self,
        points: impl Iterator<Item = &'a SweepPoint> + 'a,
        windows: usize,
        digits: Option<Digits>,
    ) -> Table<'a> {
        let prefix = if digits.is_some() { "V " } else { "window." };
        let value =
            move |x: f64| digits.map_or(Cell::Number(x), |digits| Cell::Typed(digits.of(x)));
        let mut titles: Vec<Column> = self.axes.iter().map(|axis| (&axis.name).into()).collect();
        titles.extend(columns(&["status", "revenue", "price"]));
        titles.extend(
            self.stations[..windows]
                .iter()
                .map(|name| format!("{prefix}{name}").into()),
        );
        titles.extend(columns(&["regime", "error"]));
        let row = move |point: &SweepPoint| {
            let mut row: Vec<Cell> = self
                .axes
                .iter()
                .map(|axis| point.at.get(&axis.name).map_or(Cell::Empty, |&x| value(x)))
                .collect();
            row.extend([
                status_cell(point.status),
                Cell::number(point.revenue),
                Cell::number(point.price),
            ]);
            row.extend((0..windows).map(|station| Cell::number(point.window_of(station))));
            row.extend(
                [&point.regime, &point.error]
                    .map(|text| Cell::text(text.clone().unwrap_or_default())),
            );
            row
        };
        Table::new(titles, points.map(row))
    }
}

impl Tabulate for Sweep {
    fn holds(&self) -> bool {
        self.points.iter().all(|point| point.error.is_none())
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let mut blocks = Vec::from_iter(self.title.clone().map(Block::Heading));
        let total = self.points.len();
        let shown = if total <= view.most_rows { total } else { 21 };
        let spread = (0..shown).map(move |k| &self.points[k * (total - 1) / (shown - 1).max(1)]);
        let windows = if self.stations.len() <= MOST_WINDOWS {
            self.stations.len()
        } else {
            0
        };
        if shown == total || self.axes.len() == 1 {
            blocks.push(Block::Table(self.table(spread, windows, Some(view.digits))));
            blocks.extend((shown < total).then(|| {
                Block::Note(format!(
                    "{shown} of {total} points; JSON and CSV have them all."
                ))
            }));
        }
        if self.axes.len() == 2 {
            let regimes = self.regimes();
            let (shown, note) = view.shown(regimes.len(), "regimes");
            let rows = regimes.into_iter().take(shown).map(|(regime, count)| {
                let points = || {
                    self.points
                        .iter()
                        .filter(|point| point.regime.as_deref() == Some(regime))
                };
                let extent = |name: &str, pick: fn(f64, f64) -> f64| {
                    Cell::number(
                        points()
                            .filter_map(|point| point.at.get(name).copied())
                            .reduce(pick),
                    )
                };
                let extents = self
                    .axes
                    .iter()
                    .flat_map(|axis| [extent(&axis.name, f64::min), extent(&axis.name, f64::max)]);
                [Cell::text(regime), Cell::count(count)]
                    .into_iter()
                    .chain(extents)
                    .collect()
            });
            let extents = self
                .axes
                .iter()
                .flat_map(|axis| [format!("{} from", axis.name).into(), "to".into()]);
            blocks.push(Block::Table(Table::new(
                columns(&["regime", "points"])
                    .into_iter()
                    .chain(extents)
                    .collect(),
                rows,
            )));
            blocks.extend(note);
        }
        if let Some(thresholds) = self
            .thresholds
            .as_ref()
            .filter(|thresholds| !thresholds.is_empty())
        {
            let (shown, note) = view.shown(thresholds.len(), "thresholds");
            let digits = if view.chosen_digits {
                view.digits
            } else {
                Digits(9)
            };
            let rows = thresholds[..shown].iter().map(move |t| {
                vec![
                    Cell::Typed(digits.of(t.at)),
                    Cell::text(&t.station),
                    Cell::text(word(t.event).replace('_', " ")),
                ]
            });
            blocks.push(Block::Table(Table::new(
                columns(&[
                    &format!("as {} passes", self.axes[0].name),
                    "station",
                    "event",
                ]),
                rows,
            )));
            blocks.extend(note);
        }

        let counts = [
            Status::Certified,
            Status::Optimal,
            Status::Feasible,
            Status::Invalid,
        ]
        .map(|status| {
            (
                self.points
                    .iter()
                    .filter(|point| point.status == status)
                    .count(),
                status,
            )
        });
        let counts: Vec<String> = counts
            .into_iter()
            .filter(|count| count.0 > 0)
            .map(|(count, status)| format!("{count} {}", word(status)))
            .collect();
        let mut facts = vec![(
            "points",
            counts.join(", "),
            if self.holds() { Tone::Good } else { Tone::Bad },
        )];
        match &self.thresholds {
            Some(thresholds) if thresholds.is_empty() => {
                let searched = if self.holds() {
                    "these points"
                } else {
                    "the points whose checks held"
                };
                facts.push((
                    "thresholds",
                    format!("none between {searched}"),
                    Tone::Plain,
                ))
            }
            None if self.axes.len() == 1 => facts.push((
                "thresholds",
                "not located: the stations change, or too many of them do".into(),
                Tone::Plain,
            )),
            _ => {}
        }
        let first_failure = self.points.iter().find_map(|point| {
            Some((
                "first failure",
                format!("at {}: {}", point.place(), point.error.as_ref()?),
                Tone::Bad,
            ))
        });
        let flat = self
            .points
            .iter()
            .filter(|point| point.windows_determined == Some(false))
            .count();
        facts.extend((flat > 0).then(|| {
            (
                "windows",
                format!("not determined: the optimum is flat at {flat} of the points"),
                Tone::Doubtful,
            )
        }));
        facts.extend(first_failure);
        blocks.push(Block::Facts(facts));
        blocks
    }

    fn records(&self) -> Table<'_> {
        self.table(self.points.iter(), self.stations.len(), None)
    }
}
