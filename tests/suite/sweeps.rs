//! Sweeps, their thresholds and their maps of regimes.

use pollopt::{Event, Format, Model, Options, Report, Status, Sweep};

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
    for grid in [
        "3.gain=0.001:3:5:log",
        "3.gain=3:0.001:2",
        "3.gain=[1,0.005,0.02]",
    ] {
        assert_thresholds(
            &sweep(&changed(EXAMPLE_2, &["gain=3"]), &[grid]),
            &[("3", Event::Opens, 0.0106056510207)],
        );
    }
}

#[test]
fn several_thresholds_between_two_points_are_all_found() {
    let limited = sweep(
        &changed("models/paper/example1.toml", &[]),
        &["1.gain=[0.1,9]"],
    );
    assert_thresholds(
        &limited,
        &[
            ("2", Event::LeavesKink, 11.0 / 13.0),
            ("1", Event::ReachesKink, 13.0 / 11.0),
        ],
    );
    // Water stands at the level (budget + Σ noise)/n over the n open channels.
    let filling = sweep(
        &changed("models/water-filling.toml", &[]),
        &["budget=[0.1,9]"],
    );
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
            &[
                &format!("cycle={cycle}"),
                &format!("switchover={switchover}"),
            ],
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
    let found = sweep(
        &changed("models/weibull.toml", &[]),
        &["cycle=[5,14]", "shape=[0.5,1,2]"],
    );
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
            &changed(
                "models/weibull.toml",
                &[&format!("shape={}", point.at["shape"])],
            )
            .compile()
            .unwrap(),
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
    let first = sweep(&changed(EXAMPLE_2, &[]), &["cycle=[6,7]"])
        .thresholds
        .unwrap()
        .remove(0);
    assert!(first.station == "1" && first.event == Event::Opens && (first.at - 6.0).abs() < 1e-6);
}

/// Stations that earn w·ln(V) share the budget in proportion to w.
const WEIGHTED: &str = "budget = 8\n[defaults]\nrevenue = 'w*ln(V)'\n\
                        [[station]]\nname = 'a'\nw = 1\n[[station]]\nname = 'b'\nw = 3";

#[test]
fn along_count_each_window_stands_under_its_own_station() {
    let model: Model = WEIGHTED.parse().unwrap();
    for axes in [
        &["count=[1,2]"][..],
        &["budget=[8]", "count=[1,2]"],
        &["count=[1,2]", "budget=[8]"],
    ] {
        let found = sweep(&model, axes);
        assert_eq!(found.stations, ["a-1", "a-2", "b-1", "b-2"]);
        assert_all_near(found.points[0].windows.as_ref().unwrap(), &[2.0, 6.0], 1e-9);
        assert_eq!(found.points[0].station_indices, Some(vec![0, 2]));
        assert_eq!(found.points[1].station_indices, None);
        let csv = found.render(pollopt::Style::from(Format::Csv).digits(3));
        let windows = |line: &str| -> Vec<Option<f64>> {
            line.split(',')
                .skip(axes.len() + 3)
                .take(4)
                .map(|cell| cell.parse().ok())
                .collect()
        };
        let rows: Vec<_> = csv.lines().skip(1).map(windows).collect();
        assert_eq!(
            rows,
            [
                [Some(2.0), None, Some(6.0), None],
                [1.0, 1.0, 3.0, 3.0].map(Some)
            ],
            "{csv}"
        );
    }
}

#[test]
fn along_count_a_regime_names_the_stations_as_the_columns_do() {
    // The second entry is station 2 by itself at a count of 1, and begins at station 4 at a count of 3.
    let model = free_form(1.0, &["sqrt(V)", "-V"]).parse().unwrap();
    let found = sweep(&model, &["count=[3,1,2]"]);
    let regimes: Vec<_> = found
        .points
        .iter()
        .map(|point| point.regime.as_deref().unwrap())
        .collect();
    assert_eq!(
        regimes,
        [
            "stations 4, 5, 6 closed",
            "station 4 closed",
            "stations 4, 5 closed"
        ]
    );
    assert_eq!(found.points[2].station_indices, Some(vec![0, 1, 3, 4]));
}

#[cfg(feature = "plot")]
#[test]
fn a_station_that_only_one_point_has_is_plotted_as_a_dot() {
    let svg = pollopt::Plot::of_sweep(&sweep(&WEIGHTED.parse().unwrap(), &["count=[1,2]"]))
        .svg()
        .unwrap();
    let dots: Vec<&str> = svg
        .lines()
        .filter(|line| line.starts_with("<circle"))
        .collect();
    // The second and fourth colours, those of a-2 and b-2.
    assert!(
        dots.len() == 2 && dots[0].contains("#E69F00") && dots[1].contains("#D55E00"),
        "{dots:?}"
    );
}

#[cfg(feature = "plot")]
#[test]
fn a_plot_marks_the_points_whose_bounds_do_not_close() {
    let plot = |axes: &[&str], options: &Options| {
        let axes: Vec<_> = axes.iter().map(|axis| axis.parse().unwrap()).collect();
        let found = pollopt::sweep(&changed(EXAMPLE_2, &[]), &axes, options).unwrap();
        (
            found.passed(),
            pollopt::Plot::of_sweep(&found).svg().unwrap(),
        )
    };
    // Bounds that are rounded outward never meet exactly.
    let unreachable = Options::default()
        .gap(0.0)
        .time_limit(std::time::Duration::ZERO);
    for axes in [&["nu=[1,2]"][..], &["nu=[1,2]", "k=[0.3,0.6]"]] {
        let (passed, svg) = plot(axes, &unreachable);
        assert!(
            !passed && svg.contains("not certified") && !svg.contains("Optimal"),
            "{axes:?}"
        );
        let (passed, svg) = plot(axes, &Options::default());
        assert!(passed && !svg.contains("not certified"), "{axes:?}");
    }
    assert!(
        plot(&["nu=[1,2]"], &Options::default())
            .1
            .contains("Optimal windows")
    );
    assert!(
        !plot(&["nu=[1,2]"], &Options::default().verify(false))
            .1
            .contains("Optimal")
    );
}

#[test]
fn thresholds_are_not_ruled_out_beside_a_point_that_failed() {
    let table = sweep(&changed(EXAMPLE_2, &[]), &["cycle=[1,14]"]).render(Format::Table.into());
    assert!(
        table.contains("none between the points whose checks held"),
        "{table}"
    );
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

#[test]
fn points_have_the_net_revenue_of_their_packet_types() {
    // Every packet is served, so a cycle nets its length times rate·profit.
    let text = "cycle = 4\n[[station]]\nswitchover = 1\np = 1\nq = 0.5\n\
                types = [{ rate = 2, profit = 3, penalty = 5 }]";
    let found = sweep(&text.parse().unwrap(), &["cycle=[4,10]"]);
    assert_near(found.points[0].net_revenue.unwrap(), 24.0, 1e-12);
    let csv = found.render(Format::Csv.into());
    assert!(
        csv.contains(",error,net_revenue\n") && csv.ends_with(",60\n"),
        "{csv}"
    );
}

#[cfg(feature = "plot")]
#[test]
fn a_line_is_broken_at_a_jump_but_not_on_a_steep_stretch() {
    let lines = |first: &str, second: &str| {
        let text = format!("{}a = 1", free_form(1.0, &[first, second]));
        let found = sweep(&text.parse().unwrap(), &["2.a=0.3:1.8:6"]);
        let svg = pollopt::Plot::of_sweep(&found).svg().unwrap();
        // Less the legend's stroke: the first window, and the revenue.
        ["#0072B2", "#1E1E1E"].map(|color| strokes(&svg, color) - 1)
    };
    // The whole budget changes hands at a = 1, and the revenue max(1, a) is continuous.
    assert_eq!(lines("V", "a*V"), [2, 1]);
    // It changes hands gradually, from a = 0.98 to a = 1.
    assert_eq!(lines("V - V^2/100", "a*V"), [1, 1]);
    // The windows stay at a half, and the revenue steps up.
    assert_eq!(lines("sqrt(V)", "sqrt(V) + if(a > 1, 1, 0)"), [1, 2]);
}

#[cfg(feature = "plot")]
#[test]
fn a_line_still_shows_after_it_jumps_under_another() {
    // The first station has the whole budget until a = 1, and then shares it equally.
    let model = free_form(1.0, &["sqrt(V)", "if(a > 1, sqrt(V), 0)"]) + "a = 1";
    let found = sweep(&model.parse().unwrap(), &["2.a=0.3:1.8:6"]);
    let svg = pollopt::Plot::of_sweep(&found).svg().unwrap();
    assert_eq!(strokes(&svg, "#0072B2\" stroke-width=\"5\""), 1);
}
