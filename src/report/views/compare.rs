//! The report of `compare`.

use super::concavity::verdict_tone;
use super::status::{UNDETERMINED, bounds_phrase, status_cell};
use crate::report::sheet::{
    Block, Cell, Table, Tabulate, Tone, View, columns, failed, rough, word,
};
use crate::study::{Comparison, Contender};

fn row(row: &Contender, scope: &str) -> Vec<Cell> {
    let mut cells = vec![
        Cell::text(&row.solver),
        Cell::text(scope),
        status_cell(row.status),
        Cell::number(row.revenue),
    ];
    cells.extend([row.revenue_gap, row.window_gap, row.kkt_residual].map(Cell::rough));
    cells.extend([
        Cell::count(row.iterations),
        Cell::count(row.evaluations),
        Cell::Rough(row.seconds),
    ]);
    cells
}

impl Tabulate for Comparison {
    fn holds(&self) -> bool {
        self.agrees && self.failures.is_empty()
    }

    fn sheet(&self, view: View) -> Vec<Block<'_>> {
        let titles = columns(&[
            "solver",
            "",
            "status",
            "revenue",
            "revenue gap",
            "window gap",
            "KKT residual",
            "iterations",
            "evaluations",
            "seconds",
        ]);
        let rows = self
            .solvers
            .iter()
            .map(|solver| row(solver, if solver.local { "local" } else { "" }));
        let dissenters: Vec<&str> = self
            .solvers
            .iter()
            .filter(|row| !row.agrees)
            .map(|row| &*row.solver)
            .collect();
        let has_local = self.solvers.iter().any(|row| row.local);
        let mut facts = vec![match (self.agrees, has_local) {
            (false, _) => (
                "agreement",
                format!("no: {} missed the best revenue", dissenters.join(", ")),
                Tone::Bad,
            ),
            (true, false) => (
                "agreement",
                "yes: every solver reaches the best revenue, to its own accuracy".into(),
                Tone::Good,
            ),
            (true, true) => (
                "agreement",
                "yes: no solver does better than `global`".into(),
                Tone::Good,
            ),
        }];
        facts.extend(
            self.bounds
                .map(|bounds| ("bounds", bounds_phrase(bounds, view.digits), Tone::Plain)),
        );
        facts.push((
            "concavity",
            word(self.concavity),
            if has_local {
                Tone::Doubtful
            } else {
                verdict_tone(self.concavity)
            },
        ));
        let left = |row: &Contender| {
            let (gap, revenue) = row
                .revenue_gap
                .zip(row.revenue)
                .filter(|&(gap, revenue)| row.local && gap > 1e-8 * revenue.abs())?;
            Some(format!(
                "{} leaves {} ({}%)",
                row.solver,
                rough(gap),
                rough(100.0 * gap / (revenue + gap).abs())
            ))
        };
        let losses: Vec<String> = self.solvers.iter().filter_map(left).collect();
        facts.extend(
            (!losses.is_empty()).then(|| ("on the table", losses.join(", "), Tone::Doubtful)),
        );
        facts.extend(
            (!self.windows_determined).then(|| ("windows", UNDETERMINED.into(), Tone::Doubtful)),
        );
        facts.extend(self.solvers.iter().filter_map(|row| {
            Some((
                "invalid",
                format!("{}: {}", row.solver, row.error.as_ref()?),
                Tone::Bad,
            ))
        }));
        facts.extend(
            self.skipped
                .iter()
                .map(|(solver, reason)| ("skipped", format!("{solver}: {reason}"), Tone::Plain)),
        );
        facts.extend(failed(&self.failures));
        self.title
            .clone()
            .map(Block::Heading)
            .into_iter()
            .chain([Block::Table(Table::new(titles, rows)), Block::Facts(facts)])
            .collect()
    }

    fn records(&self) -> Table<'_> {
        let titles = [
            "solver",
            "local",
            "status",
            "revenue",
            "revenue_gap",
            "window_gap",
            "kkt_residual",
            "iterations",
            "evaluations",
            "seconds",
        ];
        Table::new(
            columns(&titles),
            self.solvers
                .iter()
                .map(|solver| row(solver, &solver.local.to_string())),
        )
    }
}
