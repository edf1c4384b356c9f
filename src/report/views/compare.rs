//! The view of `compare`.

use super::concavity::verdict_tone;
use super::status::{bounds_phrase, status_cell, undetermined_windows};
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Detail, Digits, Fact, Table, Tabulate, Tone, columns, failed, rough, titled, word,
};
use crate::study::{Comparison, Contender};

/// A local solver that falls short by less than this share, the default gap, has lost nothing.
const NEGLIGIBLE_LOSS: f64 = 1e-8;

/// One that falls short by more than this share is past any solver's own tolerance.
const CLEAR_LOSS: f64 = 1e-6;

impl Tabulate for Comparison {
    fn holds(&self) -> bool {
        self.agrees && self.failures.is_empty()
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let objective = Objective::new(self.minimizes);
        let gap = format!("{} gap", objective.name());
        let titles = [
            "solver",
            "",
            "status",
            objective.name(),
            &gap,
            "window gap",
            "KKT residual",
            "iterations",
            "evaluations",
            "seconds",
        ];
        let mark = if self.is_frame { "heuristic" } else { "local" };
        let rows = self
            .solvers
            .iter()
            .map(move |solver| row(solver, objective, if solver.local { mark } else { "" }));
        let mut blocks = titled(&self.title);
        let idle = self.solvers.iter().map(|solver| solver.idle);
        blocks.push(Block::Table(
            Table::new(columns(&titles), rows).and_column("idle", idle),
        ));
        blocks.push(Block::Facts(facts(self, detail.digits)));
        blocks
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
        let rows = self
            .solvers
            .iter()
            .map(|solver| row(solver, Objective::Revenue, &solver.local.to_string()));
        Table::new(columns(&titles), rows)
            .and_column("cost", self.solvers.iter().map(|solver| solver.cost))
            .and_column("idle", self.solvers.iter().map(|solver| solver.idle))
    }
}

fn row(contender: &Contender, objective: Objective, local: &str) -> Vec<Cell> {
    vec![
        Cell::text(&contender.solver),
        Cell::text(local),
        status_cell(contender.status),
        Cell::number(contender.revenue.map(|x| objective.signed(x))),
        Cell::rough(contender.revenue_gap),
        Cell::rough(contender.window_gap),
        Cell::rough(contender.kkt_residual),
        Cell::count(contender.iterations),
        Cell::count(contender.evaluations),
        Cell::Rough(contender.seconds),
    ]
}

fn facts(comparison: &Comparison, digits: Digits) -> Vec<Fact> {
    let objective = Objective::new(comparison.minimizes);
    let mut facts = vec![agreement_fact(comparison)];
    if let Some(bounds) = comparison.bounds {
        facts.push(Fact::plain(
            "bounds",
            bounds_phrase(bounds, objective, digits),
        ));
    }
    facts.push(concavity_fact(comparison));
    let losses: Vec<String> = comparison.solvers.iter().filter_map(loss).collect();
    if !losses.is_empty() {
        facts.push(Fact::doubtful("on the table", losses.join(", ")));
    }
    facts.extend(false_success_fact(comparison));
    if !comparison.windows_determined {
        facts.push(undetermined_windows(objective));
    }
    for Contender { solver, error, .. } in &comparison.solvers {
        if let Some(error) = error {
            facts.push(Fact::bad("invalid", format!("{solver}: {error}")));
        }
    }
    for (solver, reason) in &comparison.skipped {
        facts.push(Fact::plain("skipped", format!("{solver}: {reason}")));
    }
    facts.extend(failed(&comparison.failures));
    facts
}

/// Names the solvers that claim to have reached an optimum, and have not. A heuristic for frames claims none.
fn false_success_fact(comparison: &Comparison) -> Option<Fact> {
    let falls_short = |row: &&Contender| match row.revenue_gap.zip(row.revenue) {
        Some((gap, revenue)) => gap > CLEAR_LOSS * revenue.abs(),
        None => true,
    };
    let claims = |row: &&Contender| row.converged && !(comparison.is_frame && row.local);
    let rows = comparison.solvers.iter().filter(claims).filter(falls_short);
    let names: Vec<&str> = rows.map(|row| &*row.solver).collect();
    let text = format!("{} reported success, and fell short", names.join(", "));
    (!names.is_empty()).then(|| Fact::doubtful("false success", text))
}

fn has_local(comparison: &Comparison) -> bool {
    comparison.solvers.iter().any(|contender| contender.local)
}

fn agreement_fact(comparison: &Comparison) -> Fact {
    let best = Objective::new(comparison.minimizes).either("best revenue", "least cost");
    if !comparison.agrees {
        let dissenters = comparison.solvers.iter().filter(|row| !row.agrees);
        let names: Vec<&str> = dissenters.map(|row| &*row.solver).collect();
        let text = format!("no: {} missed the {best}", names.join(", "));
        return Fact::bad("agreement", text);
    }
    let text = if comparison.is_frame && comparison.solvers.iter().all(|row| row.local) {
        "yes: but no exact solver gave a frame".into()
    } else if comparison.is_frame && has_local(comparison) {
        format!("yes: every exact solver reaches the {best}, and no heuristic does better")
    } else if has_local(comparison) {
        "yes: no solver does better than `global`".into()
    } else {
        format!("yes: every solver reaches the {best}, to its own accuracy")
    };
    Fact::good("agreement", text)
}

fn concavity_fact(comparison: &Comparison) -> Fact {
    if comparison.has_queues {
        return Fact::plain("concavity", "not needed: a queue is solved slot by slot");
    }
    let tone = if has_local(comparison) && !comparison.is_frame {
        Tone::Doubtful
    } else {
        verdict_tone(comparison.concavity)
    };
    Fact::new(
        Objective::new(comparison.minimizes).shape(),
        word(comparison.concavity),
        tone,
    )
}

/// What a local solver or a heuristic fails to earn, in words.
fn loss(contender: &Contender) -> Option<String> {
    let gap = contender.revenue_gap?;
    let revenue = contender.revenue?;
    let is_loss = contender.local && gap > NEGLIGIBLE_LOSS * revenue.abs();
    let percent = 100.0 * gap / (revenue + gap).abs();
    let share = if percent.is_finite() {
        format!(" ({}%)", rough(percent))
    } else {
        String::new()
    };
    is_loss.then(|| format!("{} leaves {}{share}", contender.solver, rough(gap)))
}
