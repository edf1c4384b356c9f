//! `curve`, `check`, `derive` and the plot of `solve`, on frames.

use pollopt::Options;

use crate::common::{assert_shows, compile};
use crate::frame_views::ONE_SKIPPED;

/// V² at whole slots, and no value between them.
const ONLY_AT_SLOTS: &str =
    "budget = 4\nslot = 1\n[[station]]\ncount = 2\nrevenue = 'V^2 + sqrt(floor(V) - V)'";

#[test]
fn a_curve_in_slots_has_differences_for_derivatives() {
    let problem = compile(ONLY_AT_SLOTS);
    let curve = &pollopt::curve(&problem, &["1"], None).unwrap().stations[0];
    assert_eq!(curve.window, [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(curve.revenue, [0.0, 1.0, 4.0, 9.0, 16.0]);
    assert_eq!(curve.slope, [1.0, 3.0, 5.0, 7.0, 7.0].map(Some));
    assert_eq!(
        curve.curvature,
        [None, Some(2.0), Some(2.0), Some(2.0), None]
    );

    let fewer = pollopt::curve(&problem, &["1"], Some(4)).unwrap();
    assert_eq!(fewer.stations[0].window, [0.0, 1.0, 2.0, 4.0]);
}

#[test]
fn curves_in_slots_may_differ_in_length() {
    let problem = compile(
        "cycle = 3\nslot = 1\nskip = true\n[defaults]\nrevenue = 'V'
        [[station]]\nmin_window = 5\n[[station]]\nmin_window = 3\n[[station]]",
    );
    let table = pollopt::curve(&problem, &[], None).unwrap();
    let lengths = table.stations.iter().map(|curve| curve.window.len());
    assert_eq!(Vec::from_iter(lengths), [0, 1, 4]);
    assert_shows(
        &table,
        &["fits on no wavelength", "choices of `slot` and `skip`"],
    );
    #[cfg(feature = "plot")]
    {
        let svg = pollopt::Plot::of_curves(&problem, &table).svg().unwrap();
        assert!(svg.contains("at whole slots of 1") && !svg.contains("station 1"));
    }
}

#[test]
fn check_refuses_a_formula_without_values_between_slots() {
    let error = pollopt::check(&compile(ONLY_AT_SLOTS), &Options::default()).unwrap_err();
    let diagnostic = error.diagnostic();
    assert!(diagnostic.message().contains("only at whole slots"));
    assert_eq!(diagnostic.place().unwrap().line(), 2);
}

#[test]
fn check_and_derive_say_that_they_leave_the_choices_out() {
    let phrase = "not about the discrete choices of `skip` and `wavelengths`";
    let frame = compile(ONE_SKIPPED);
    assert_shows(
        &pollopt::check(&frame, &Options::default()).unwrap(),
        &[phrase],
    );
    assert_shows(&pollopt::derive(&frame).unwrap(), &[phrase]);
    let plain = compile("budget = 1\n[[station]]\ncount = 2\nrevenue = 'V'");
    assert_eq!(pollopt::derive(&plain).unwrap().note, None);
}

#[cfg(feature = "plot")]
#[test]
fn the_plot_of_an_answer_has_skipped_stations_and_every_price() {
    let svg = |text: &str, options: Options| {
        let problem = compile(text);
        let answer = pollopt::solve(&problem, &options).unwrap();
        pollopt::Plot::of_answer(&problem, &answer).svg().unwrap()
    };
    let several = svg(ONE_SKIPPED, Options::default());
    assert!(several.contains("station 1, skipped") && several.contains("price of a wavelength"));
    assert!(svg(ONLY_AT_SLOTS, Options::default()).contains("slope to the next slot"));
    let no_time = Options::default().time_limit(std::time::Duration::ZERO);
    let none = svg(crate::frame_views::NO_FRAME, no_time);
    assert!(none.contains("No frame was found") && none.contains("there is no price"));
}
