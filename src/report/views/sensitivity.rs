//! The report of `sensitivity`.

use super::status::status_tone;
use crate::report::sheet::{
    Block, Cell, Column, Table, Tabulate, Tone, View, columns, failed, word,
};
use crate::study::{Derivatives, Sensitivity};

/// Past this many stations, a reader's table gives only the window of a parameter's own station.
const MOST_WINDOWS: usize = 8;

fn row(
    parameter: &Derivatives,
    windows: impl Iterator<Item = Option<usize>>,
    missing: &Cell,
) -> Vec<Cell> {
    let derivative = |x: Option<f64>| x.map_or(missing.clone(), Cell::Number);
    let mut row = vec![
        Cell::text(&parameter.name),
        Cell::Typed(crate::number::shortest(parameter.value)),
        derivative(parameter.revenue),
    ];
    row.extend(windows.map(|k| {
        k.map_or(Cell::Empty, |k| {
            derivative(parameter.windows.as_ref().map(|windows| windows[k]))
        })
    }));
    row
}

impl Tabulate for Sensitivity {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let few = self.stations.len() <= MOST_WINDOWS;
        let mut titles = columns(&["parameter", "value", "d revenue"]);
        titles.extend(if few {
            self.stations
                .iter()
                .map(|name| format!("d V {name}").into())
                .collect()
        } else {
            columns(&["d own window"])
        });
        let (shown, note) = View {
            most_rows: view.most_rows.max(100),
            ..view
        }
        .shown(self.parameters.len(), "parameters");
        let missing = Cell::Text("none".into(), Tone::Doubtful);
        let rows = self.parameters[..shown].iter().map(move |parameter| {
            let windows: Vec<_> = if few { (0..self.stations.len()).map(Some).collect() } else { vec![parameter.station] };
            let mut row = row(parameter, windows.into_iter(), &missing);
            row[1] = Cell::Typed(view.digits.of(parameter.value));
            // What is left of terms that cancel is rounding error, and would crowd the table.
            let size = parameter.windows.iter().flatten().chain(&self.windows).fold(0.0, |size, x| x.abs().max(size));
            row[3..].iter_mut().filter(|cell| matches!(cell, Cell::Number(x) if (x * parameter.value).abs() < 1e-13 * size && parameter.value != 0.0)).for_each(|cell| *cell = Cell::Number(0.0));
            row
        });
        let mut facts = vec![(
            "optimum",
            format!(
                "{}: revenue {}",
                word(self.status),
                view.digits.of(self.revenue)
            ),
            status_tone(self.status),
        )];
        let reasons: std::collections::BTreeSet<_> = self
            .parameters
            .iter()
            .filter_map(|parameter| parameter.note.clone())
            .collect();
        facts.extend(reasons.into_iter().take(10).map(|reason| {
            (
                "none",
                format!("no derivative exists: {reason}"),
                Tone::Doubtful,
            )
        }));
        facts.extend(failed(&self.failures));
        let heading = self.title.clone().map(Block::Heading);
        heading
            .into_iter()
            .chain([Block::Table(Table::new(titles, rows))])
            .chain(note)
            .chain([Block::Facts(facts)])
            .collect()
    }

    fn records(&self) -> Table<'_> {
        let windows = self
            .stations
            .iter()
            .map(|name| Column::from(format!("window.{name}")));
        let titles = columns(&["parameter", "value", "revenue"])
            .into_iter()
            .chain(windows)
            .chain(columns(&["note"]))
            .collect();
        let rows = self.parameters.iter().map(|parameter| {
            let mut row = row(parameter, (0..self.stations.len()).map(Some), &Cell::Empty);
            row.push(Cell::text(parameter.note.clone().unwrap_or_default()));
            row
        });
        Table::new(titles, rows)
    }
}
