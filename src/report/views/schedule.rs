//! The view of `schedule`.

use super::status::{invalid_fact, skipped_fact, status_fact};
use crate::number::sum;
use crate::report::objective::Objective;
use crate::report::sheet::{
    Block, Cell, Detail, Digits, Fact, Table, Tabulate, columns, failed, titled, word,
};
use crate::study::{IntervalKind, Schedule, ScheduleInterval};

/// A station takes two rows, and a third if idle time follows. So many times the usual rows are listed, which
/// holds the timetable of any answer that `solve` lists whole.
const ROWS_PER_STATION: usize = 3;

impl Tabulate for Schedule {
    fn holds(&self) -> bool {
        self.failures.is_empty()
    }

    fn sheet(&self, detail: Detail) -> Vec<Block<'_>> {
        let mut blocks = titled(&self.title);
        if !self.intervals.is_empty() {
            let longer = Detail {
                most_rows: detail.most_rows.saturating_mul(ROWS_PER_STATION),
                ..detail
            };
            let (shown, note) = longer.shown(self.intervals.len(), "intervals");
            let has_several = self.rows().nth(1).is_some();
            blocks.push(Block::Table(timetable(
                &self.intervals[..shown],
                has_several,
            )));
            blocks.extend(note);
        }
        blocks.push(Block::Facts(facts(self, detail.digits)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let titles = ["wavelength", "station", "kind", "start", "end"];
        Table::new(columns(&titles), self.intervals.iter().map(record))
    }
}

fn record(interval: &ScheduleInterval) -> Vec<Cell> {
    vec![
        Cell::count(interval.wavelength),
        Cell::optional_text(&interval.station),
        Cell::text(word(interval.kind)),
        Cell::Number(interval.start),
        Cell::Number(interval.end),
    ]
}

/// A wavelength is named only on its first row, so that the eye finds where each begins.
fn timetable(listed: &[ScheduleInterval], has_several: bool) -> Table<'_> {
    let rows = listed.iter().map(move |interval| {
        let mut row = record(interval);
        if !has_several || interval.start > 0.0 {
            row[0] = Cell::Empty;
        }
        row.push(Cell::Number(interval.length()));
        row
    });
    let titles = ["wavelength", "station", "kind", "start", "end", "length"];
    Table::new(columns(&titles), rows)
}

fn facts(schedule: &Schedule, digits: Digits) -> Vec<Fact> {
    let objective = Objective::new(schedule.cost.is_some());
    let mut facts = Vec::new();
    if schedule.intervals.is_empty() {
        facts.push(invalid_fact(schedule.bounds, objective, digits));
    } else {
        facts.push(status_fact(
            schedule.status,
            schedule.bounds,
            objective,
            digits,
        ));
        let earned = digits.of(objective.signed(schedule.revenue));
        facts.push(Fact::plain(objective.name(), earned));
        facts.extend(time_facts(schedule, digits));
    }
    facts.extend(skipped_fact(&schedule.skipped));
    facts.push(Fact::plain("solver", &schedule.solver));
    facts.extend(failed(&schedule.failures));
    facts
}

fn time_facts(schedule: &Schedule, digits: Digits) -> [Fact; 2] {
    let spent_on = |kind| {
        let intervals = schedule.intervals.iter().filter(|own| own.kind == kind);
        digits.of(sum(intervals.map(ScheduleInterval::length)))
    };
    let cycle = digits.of(schedule.cycle);
    let cycle = match schedule.rows().count() {
        1 => cycle,
        count => format!("{cycle} on each of {count} wavelengths"),
    };
    let time = format!(
        "{} in windows, {} in switchovers, {} idle",
        spent_on(IntervalKind::Window),
        spent_on(IntervalKind::Switchover),
        spent_on(IntervalKind::Idle)
    );
    [Fact::plain("cycle", cycle), Fact::plain("time", time)]
}
