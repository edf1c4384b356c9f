//! What the view of `solve` says of the paper's model, where there is a `service_rate` or a `buffer`.

use crate::number::sum;
use crate::report::sheet::{Cell, Digits, Fact, rough};
use crate::study::{Answer, PaperChoice, Status};

const LABEL: &str = "paper's model";

/// The titles of [`cells`].
pub(super) const TITLES: [&str; 2] = ["paper's window", "paper's wavelength"];

/// What the paper's model gives the station at `index`.
pub(super) fn cells(answer: &Answer, index: usize) -> [Cell; 2] {
    let Some(paper) = &answer.paper_model else {
        return [Cell::Empty, Cell::Empty];
    };
    match paper.wavelengths[index] {
        None => [Cell::text("skipped"), Cell::Empty],
        Some(_) if answer.choices.wavelengths == 1 => {
            [Cell::Number(paper.windows[index]), Cell::Empty]
        }
        Some(wavelength) => [Cell::Number(paper.windows[index]), Cell::count(wavelength)],
    }
}

/// The sum under the first of [`cells`].
pub(super) fn total(answer: &Answer) -> Cell {
    let paper = answer.paper_model.as_ref();
    Cell::number(paper.map(|paper| sum(paper.windows.iter().copied())))
}

/// What its windows promise, and what they earn.
pub(super) fn fact(answer: &Answer, digits: Digits) -> Option<Fact> {
    let paper = answer.paper_model.as_ref()?;
    let promised = digits.of(paper.promised);
    let text = format!(
        "its windows promise {promised}, {}",
        outcome(answer, paper, digits)
    );
    Some(match paper.status {
        Status::Certified => Fact::plain(LABEL, text),
        _ => Fact::doubtful(LABEL, format!("not certified: {text}")),
    })
}

fn outcome(answer: &Answer, paper: &PaperChoice, digits: Digits) -> String {
    let Some(revenue) = paper.revenue else {
        return "but with them a queue would grow without bound".into();
    };
    let earned = format!("and earn {} here", digits.of(revenue));
    let loss = answer.revenue - revenue;
    let surely_earned = answer.bounds.map_or(answer.revenue, |bounds| bounds.lower);
    let is_certified = answer.status == Status::Certified;
    if revenue >= surely_earned {
        let verdict = match is_certified {
            true => "so they lose nothing",
            false => "no less than the best windows found",
        };
        return format!("{earned}, {verdict}");
    }
    let percent = 100.0 * loss / answer.revenue.abs();
    let share = match percent.is_finite() {
        true => format!(" ({}%)", rough(percent)),
        false => String::new(),
    };
    let at_least = if is_certified { "" } else { "at least " };
    format!("{earned}, a loss of {at_least}{}{share}", digits.of(loss))
}
