//! Sweeps, their thresholds and their maps of regimes.

use pollopt::{Event, Model, Options, Report, Status, Sweep};

use crate::common::*;

fn sweep(model: &Model, axes: &[&str]) -> Sweep {
    let axes: Vec<_> = axes.iter().map(|axis| axis.parse().unwrap()).collect();
    pollopt::sweep(model, &axes, &Options::default()).unwrap()
}

#[track_caller]
fn assert_thresholds(sweep: &Sweep, expected: &[(&str, Event, f64)]) {
    let found = sweep.thresholds.as_ref().unwrap();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (found, &(station, event, at)) in found.iter().zip(expected) {
        assert_eq!((&*found.station, found.event), (station, event));
        assert_near(found.at / at, 1.0, 1e-9);
    }
}

#[test]
fn the_third_port_opens_where_its_first_slope_meets_the_price() {
    for grid in ["3.gain=0.001:3:5:log", "3.gain=3:0.001:2", "3.gain=[1,0.005,0.02]"] {
        assert_thresholds(
            &sweep(&changed(EXAMPLE_2, &["gain=3"]), &[grid]),
            &[("3", Event::Opens, 0.0106056510207)],
        );
    }
}

#[test]
fn several_thresholds_between_two_points_are_all_found() {
    let limited = sweep(&changed("models/paper/example1.toml", &[]), &["1.gain=[0.1,9]"]);
    assert_thresholds(
        &limited,
        &[("2", Event::LeavesKink, 11.0 / 13.0), ("1", Event::ReachesKink, 13.0 / 11.0)],
    );
    // Water stands at the level (budget + Σ noise)/n over the n open channels.
    let filling = sweep(&changed("models/water-filling.toml", &[]), &["budget=[0.1,9]"]);
    let expected = [
        ("average", Event::Opens, 0.2),
        ("loud", Event::Opens, 0.6),
        ("loud", Event::ReachesMaximum, 2.1),
        ("jammed", Event::Opens, 4.7),
    ];
    assert_thresholds(&filling, &expected);
}

#[test]
fn the_maps_of_example_1_follow_its_closed_forms() {
    let regimes = [
        "station 1 closed",
        "station 2 closed",
        "all free",
        "all free",
        "station 1 on a kink",
        "station 2 on a kink",
    ];
    for (cycle, switchover) in [(6.0, 2.0), (14.0, 4.5)] {
        let model = changed(
            "models/paper/example1.toml",
            &[&format!("cycle={cycle}"), &format!("switchover={switchover}")],
        );
        let map = sweep(&model, &["1.gain=0.11:5:30", "2.gain=0.13:5.1:31:log"]);
        assert!(map.points.len() == 30 * 31 && map.thresholds.is_none());
        for point in map.points {
            let (case, window) = crate::paper::example_1(
                [point.at["1.gain"], point.at["2.gain"]],
                cycle,
                2.0 * switchover,
                3.0,
            );
            assert_eq!(
                (point.status, point.regime.as_deref()),
                (Status::Certified, Some(regimes[case - 1])),
                "{:?}",
                point.at
            );
            assert_near(point.windows.unwrap()[0], window.unwrap(), 1e-11);
        }
    }
}

#[test]
fn a_point_equals_a_fresh_solve_and_an_invalid_one_does_not_end_the_run() {
    let found = sweep(&changed("models/weibull.toml", &[]), &["cycle=[5,14]", "shape=[0.5,1,2]"]);
    assert!(!found.passed());
    for point in &found.points[..3] {
        assert!(
            point.status == Status::Invalid
                && point.windows.is_none()
                && point.error.as_ref().unwrap().contains("switchovers")
        );
    }
    for point in &found.points[3..] {
        let fresh = certified(
            &changed("models/weibull.toml", &[&format!("shape={}", point.at["shape"])]).compile().unwrap(),
        );
        assert_eq!(
            (point.status, point.revenue, point.windows.clone()),
            (fresh.status, Some(fresh.revenue), Some(fresh.windows()))
        );
    }
}

#[test]
fn one_stations_value_goes_on_top_of_that_of_all() {
    let found = sweep(&changed(EXAMPLE_2, &[]), &["3.nu=[2]", "nu=[1.5]"]);
    assert_eq!(
        found.points[0].windows,
        Some(certified(&changed(EXAMPLE_2, &["nu=[1.5,1.5,2]"]).compile().unwrap()).windows())
    );
}

#[test]
fn degenerate_points_keep_their_warnings_and_thresholds() {
    let found = sweep(&changed(EXAMPLE_2, &[]), &["k=[0,0.5]"]);
    assert!(
        found.warnings[0].message().starts_with("at k = 0")
            && found.points[0].windows_determined == Some(false)
    );
    let first = sweep(&changed(EXAMPLE_2, &[]), &["cycle=[6,7]"]).thresholds.unwrap().remove(0);
    assert!(first.station == "1" && first.event == Event::Opens && (first.at - 6.0).abs() < 1e-6);
}

#[test]
fn a_sweep_that_can_show_nothing_is_refused() {
    let model = changed(EXAMPLE_2, &[]);
    for (axes, cause) in [
        (&["mu=1:2:3"][..], "`nu`"),
        (&["4.nu=1:2:3"], "no station"),
        (&["cycle=1:2:3"], "switchovers"),
        (&["cycle=[9]", "budget=[1]"], "twice"),
        (&[], "one or two"),
    ] {
        let axes: Vec<_> = axes.iter().map(|axis| axis.parse().unwrap()).collect();
        let error = pollopt::sweep(&model, &axes, &Options::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
