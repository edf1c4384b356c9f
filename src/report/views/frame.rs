//! What the view of `solve` says only of a frame.

use super::status::{bounds_phrase, rounded_toward, skipped_fact};
use crate::check::Verdict;
use crate::number::sum;
use crate::report::objective::Objective;
use crate::report::sheet::{Block, Cell, Detail, Digits, Fact, Table, columns, listed, rough};
use crate::study::{Alternative, Answer, StationAnswer, Status};

/// The titles of [`cells`].
pub(super) const TITLES: [&str; 2] = ["wavelength", "slots"];

/// A station's wavelength and slots, where it has them.
pub(super) fn cells(station: &StationAnswer) -> [Cell; 2] {
    [
        station.wavelength.map_or(Cell::Empty, Cell::count),
        slots_cell(station.slots),
    ]
}

pub(super) fn slots_cell(slots: Option<u64>) -> Cell {
    slots.map_or(Cell::Empty, |slots| Cell::Typed(slots.to_string()))
}

/// A row for each wavelength, if there are several.
pub(super) fn wavelength_blocks(answer: &Answer, detail: Detail) -> Vec<Block<'static>> {
    if answer.wavelengths.len() < 2 {
        return Vec::new();
    }
    let objective = Objective::of_answer(answer);
    let (shown, note) = detail.shown(answer.wavelengths.len(), "wavelengths");
    let mut members = vec![Vec::new(); answer.wavelengths.len()];
    for station in &answer.stations {
        if let Some(wavelength) = station.wavelength {
            members[wavelength - 1].push(station);
        }
    }
    let rows = (0..shown).map(|k| {
        let used = answer.wavelengths[k];
        let names = Vec::from_iter(members[k].iter().map(|station| &station.name));
        let revenue = sum(members[k].iter().map(|station| station.revenue));
        vec![
            Cell::count(k + 1),
            Cell::text(if names.is_empty() {
                "none".into()
            } else {
                listed(&names)
            }),
            Cell::Number(objective.signed(revenue)),
            Cell::number(used.idle),
            Cell::number(used.price.map(|price| objective.signed(price))),
        ]
    });
    let titles = ["wavelength", "stations", objective.name(), "idle", "price"];
    let mut blocks = vec![Block::Table(Table::new(
        columns(&titles),
        Vec::from_iter(rows),
    ))];
    if note.is_some() {
        let all = answer.wavelengths.len();
        let note = format!("The first {shown} of {all} wavelengths; JSON has them all.");
        blocks.push(Block::Note(note));
    }
    blocks
}

/// Who is left out, what is left unused, and what time and the slots are worth.
pub(super) fn facts(answer: &Answer, digits: Digits) -> Vec<Fact> {
    let skipped = answer
        .stations
        .iter()
        .filter(|own| own.wavelength.is_none());
    let skipped = Vec::from_iter(skipped.map(|station| &station.name));
    let mut facts = Vec::from_iter(skipped_fact(&skipped));
    facts.extend(answer.idle.map(|idle| idle_fact(answer, idle, digits)));
    facts.push(Fact::plain("price", price_phrase(answer, digits)));
    let without_slots = answer.without_slots;
    facts.extend(without_slots.map(|other| without_slots_fact(answer, other, digits)));
    facts
}

fn idle_fact(answer: &Answer, idle: f64, digits: Digits) -> Fact {
    let idle = digits.of(idle);
    let text = match answer.choices.wavelengths {
        1 => format!("{idle} of the cycle is left unused"),
        count => format!("{idle} in all is left unused on the {count} wavelengths"),
    };
    Fact::plain("idle", text)
}

fn price_phrase(answer: &Answer, digits: Digits) -> String {
    let objective = Objective::of_answer(answer);
    let does = objective.either("earns", "adds to the cost");
    let has_slots = answer.choices.slot.is_some();
    let meaning = if has_slots {
        format!("what the best next slot {does} per unit of time")
    } else {
        format!("what one more unit of time {does} with the same stations")
    };
    match answer.price {
        _ if answer.choices.wavelengths > 1 => format!("one for each wavelength: {meaning}"),
        Some(price) => format!("{}: {meaning}", digits.of(objective.signed(price))),
        None if has_slots => "none: no station that is served can take another slot".into(),
        None => "none: no station that is served can take more time at a finite slope".into(),
    }
}

fn without_slots_fact(answer: &Answer, other: Alternative, digits: Digits) -> Fact {
    const LABEL: &str = "without slots";
    let objective = Objective::of_answer(answer);
    if other.status != Status::Certified {
        let bounds = bounds_phrase(other.bounds, objective, digits);
        let most = (other.bounds.upper - answer.revenue).max(0.0);
        let most = rounded_toward(1.0, most, digits);
        let text = format!("not certified: {bounds}, so the slots cost at most {most}");
        return Fact::doubtful(LABEL, text);
    }
    let optimum = digits.of(objective.signed(other.revenue));
    let effect = effect_of_slots(answer, other, digits);
    Fact::plain(
        LABEL,
        format!("{} {optimum}, so {effect}", objective.name()),
    )
}

/// `other` is certified.
fn effect_of_slots(answer: &Answer, other: Alternative, digits: Digits) -> String {
    let own_upper = answer.bounds.map_or(answer.revenue, |bounds| bounds.upper);
    let is_certified = answer.status == Status::Certified;
    let loss = other.revenue - answer.revenue;
    if answer.revenue > other.bounds.upper {
        // Slots may leave a remainder unused, which the same model without them has to spend.
        return format!("this frame does better by {}", digits.of(-loss));
    }
    if loss <= 0.0 || (is_certified && other.bounds.lower <= own_upper) {
        return "the slots cost nothing".into();
    }
    let percent = 100.0 * loss / other.revenue.abs();
    let share = match percent.is_finite() {
        true => format!(" ({}%)", rough(percent)),
        false => String::new(),
    };
    let at_most = if is_certified { "" } else { "at most " };
    format!("the slots cost {at_most}{}{share}", digits.of(loss))
}

/// Stands in for a verdict other than `proved`, which is no fault in a frame.
pub(super) fn unneeded_concavity(answer: &Answer) -> Option<Fact> {
    let objective = Objective::of_answer(answer);
    let station = answer.concavity_detail.as_ref()?;
    let shape = objective.either("concave", "convex");
    let finding = match station.concavity {
        Verdict::Violated => format!("is not {shape}"),
        _ => format!("is not proved {shape}"),
    };
    let name = &station.name;
    let text = format!("not needed: station {name} {finding}, and the bounds hold all the same");
    Some(Fact::plain(objective.shape(), text))
}
