//! What a reader is shown of the answer for a frame.

use std::time::Duration;

use pollopt::{Answer, Format, Options, Report, Status};

use crate::common::{assert_shows, compile};

/// Only two stations fit on a wavelength, which no bound shows at once.
pub const NO_FRAME: &str = "cycle = 10\nwavelengths = 10\n[[station]]\ncount = 21\nrevenue = 'V'\nmin_window = '3.4 + i/100'";
/// Stations 2 and 3 each fill a wavelength, at prices of 2 and 3.
pub const ONE_SKIPPED: &str = "cycle = 2\nwavelengths = 2\nskip = true\n[[station]]\ncount = 3\nswitchover = 1\nrevenue = 'i*V'";
/// Without slots, each station has 1.5 and earns 3.75. With them, one earns 3 and the other 4.
const IN_SLOTS: &str = "budget = 3\nslot = 1\n[[station]]\ncount = 2\nrevenue = '4*V - V^2'";

fn solved(text: &str) -> Answer {
    pollopt::solve(&compile(text), &Options::default()).unwrap()
}

#[test]
fn slots_have_a_column_a_price_and_a_cost() {
    let phrases = [
        "station slots window revenue",
        "total 3 3 7",
        "price 1: what the best next slot earns per unit of time",
        "without slots revenue 7.5, so the slots cost 0.5 (6.7%)",
    ];
    assert_shows(&solved(IN_SLOTS), &phrases);
    let even = IN_SLOTS.replace("budget = 3", "budget = 2");
    assert_shows(&solved(&even), &["revenue 6, so the slots cost nothing"]);
}

#[test]
fn an_optimum_without_slots_that_is_not_certified_is_given_by_its_bounds() {
    let mut answer = solved(IN_SLOTS);
    let other = answer.without_slots.as_mut().unwrap();
    other.status = Status::Feasible;
    (other.bounds.lower, other.bounds.upper) = (7.25, 8.0);
    let phrase = "not certified: the optimum lies in [7.25, 8], so the slots cost at most 1";
    assert_shows(&answer, &[phrase]);
}

#[test]
fn several_wavelengths_have_a_table_and_no_single_price() {
    let answer = solved(ONE_SKIPPED);
    let phrases = [
        "station wavelength window revenue",
        "1 0 0 skipped",
        "wavelength stations revenue idle price",
        "1 2 2 0 2 2 3 3 0 3",
        "skipped station 1",
        "price one for each wavelength",
    ];
    assert_shows(&answer, &phrases);
    let csv = "name,window,revenue,slope,regime,idle,wavelength,slots\n1,0,0,0,skipped,0,,\n";
    assert!(answer.render(Format::Csv.into()).starts_with(csv));
}

#[test]
fn a_frame_need_not_be_concave() {
    let answer = solved("budget = 3\nslot = 1\n[[station]]\ncount = 2\nrevenue = 'i*V^2'");
    assert_shows(&answer, &["concavity not needed: station 1 is not concave"]);
}

#[test]
fn an_answer_without_a_frame_has_no_figures_in_any_format() {
    let options = Options::default().time_limit(Duration::ZERO);
    let answer = pollopt::solve(&compile(NO_FRAME), &options).unwrap();
    assert_shows(
        &answer,
        &["invalid: the optimum, if there is one, is at most"],
    );
    for format in [Format::Table, Format::Json, Format::Markdown, Format::Latex] {
        let text = answer.render(format.into());
        assert!(text.contains("no frame was found in time"), "{text}");
        assert!(
            ["NaN", "inf", "total"]
                .iter()
                .all(|word| !text.contains(word)),
            "{text}"
        );
    }
    assert_eq!(answer.render(Format::Csv.into()).lines().count(), 1);
}
