//! The timetable of a frame, and its plot.

use pollopt::{Format, IntervalKind, Options, Report, Schedule, Status};

use crate::common::{EXAMPLE_2, assert_near, assert_shows, changed, compile};

/// The best is `big` alone for the whole cycle, `a` and `b` together at their limits, and `poor` left out.
const TWO_WAVELENGTHS: &str =
    "cycle = 1\nwavelengths = 2\ndedicated = true\nskip = true\nslot = 0.1
    [defaults]\nswitchover = 0.1\nrevenue = 'g*V'
    [[station]]\nname = 'a'\ng = 3\nmax_window = 0.2
    [[station]]\nname = 'big'\ng = 9
    [[station]]\nname = 'poor'\ng = -1\nmin_window = 0.1
    [[station]]\nname = 'b'\ng = 2\nmax_window = 0.4";

fn schedule_of(text: &str) -> Schedule {
    let schedule = pollopt::schedule(&compile(text), &Options::default()).unwrap();
    assert!(schedule.passed(), "{:?}", schedule.failures);
    schedule
}

/// The CSV rows, without the titles.
fn rows(schedule: &Schedule) -> Vec<String> {
    let csv = schedule.render(Format::Csv.into());
    assert!(csv.starts_with("wavelength,station,kind,start,end\n"));
    csv.lines().skip(1).map(Into::into).collect()
}

#[track_caller]
fn assert_tiles(schedule: &Schedule, wavelengths: usize) {
    let mut rest = schedule.intervals.iter();
    for wavelength in 1..=wavelengths {
        let mut now = 0.0;
        while now != schedule.cycle {
            let interval = rest.next().expect("the cycle is not filled");
            assert_eq!((interval.wavelength, interval.start), (wavelength, now));
            assert!(interval.end > now);
            assert_eq!(
                interval.station.is_none(),
                interval.kind == IntervalKind::Idle
            );
            now = interval.end;
        }
    }
    assert_eq!(rest.next(), None);
}

#[test]
fn a_frame_is_laid_out_in_times_as_typed() {
    let schedule = schedule_of(TWO_WAVELENGTHS);
    let expected = [
        "1,a,switchover,0,0.1",
        "1,a,window,0.1,0.3",
        "1,b,switchover,0.3,0.4",
        "1,b,window,0.4,0.8",
        "1,,idle,0.8,1",
        "2,big,window,0,1",
    ];
    assert_eq!(rows(&schedule), expected);
    assert_eq!(schedule.skipped, ["poor"]);
    assert_near(schedule.revenue, 10.4, 1e-12);
    let time = "1.6 in windows, 0.2 in switchovers, 0.2 idle";
    assert_shows(&schedule, &[time, "skipped station poor"]);
}

#[test]
fn a_window_lasts_its_weight_times_its_length() {
    let schedule = schedule_of(
        "budget = 5\nslot = 1\nminimize = '(V - w)^2'\nweight = 'w'\n[[station]]\nw = 1\n[[station]]\nw = 2",
    );
    assert_eq!(rows(&schedule), ["1,1,window,0,1", "1,2,window,1,5"]);
    assert_eq!(schedule.cost, Some(0.0));
}

#[test]
fn a_closed_station_has_only_its_switchover() {
    let schedule =
        schedule_of("budget = 0.1\n[[station]]\ncount = 2\nswitchover = 0.1\nrevenue = 'i*V'");
    let expected = [
        "1,1,switchover,0,0.1",
        "1,2,switchover,0.1,0.2",
        "1,2,window,0.2,0.3",
    ];
    assert_eq!(rows(&schedule), expected);
}

#[test]
fn a_wavelength_without_stations_is_idle_throughout() {
    let schedule = schedule_of("cycle = 2\nwavelengths = 2\n[[station]]\nrevenue = 'V'");
    assert_eq!(rows(&schedule), ["1,1,window,0,2", "2,,idle,0,2"]);
}

#[test]
fn the_intervals_tile_every_wavelength() {
    for (changes, wavelengths) in [
        (&[][..], 1),
        (&["slot=0.7"], 1),
        (&["count=300", "cycle=2000.1"], 1),
        (&["idle=true", "max_window=1.1"], 1),
        (&["wavelengths=2", "weight=0.3", "slot=1"], 2),
    ] {
        let problem = changed(EXAMPLE_2, changes).compile().unwrap();
        let schedule = pollopt::schedule(&problem, &Options::default()).unwrap();
        assert_eq!(schedule.cycle, problem.cycle());
        assert_tiles(&schedule, wavelengths);
    }
}

#[test]
fn rounding_does_not_build_up_over_many_stations() {
    let schedule = schedule_of(
        "cycle = 600\n[[station]]\ncount = 2000\nswitchover = 0.1\nmax_window = 0.2\nrevenue = 'V'",
    );
    for (k, turn) in schedule.intervals.chunks(2).enumerate() {
        assert_eq!(turn[1].start, (3 * k + 1) as f64 / 10.0);
    }
    assert_eq!(schedule.intervals.len(), 4000);
}

#[test]
fn a_run_that_finds_no_frame_has_no_intervals() {
    let problem = compile(crate::frame_views::NO_FRAME);
    let options = Options::default().time_limit(std::time::Duration::ZERO);
    let schedule = pollopt::schedule(&problem, &options).unwrap();
    assert_eq!(
        (schedule.status, schedule.passed()),
        (Status::Invalid, false)
    );
    assert!(rows(&schedule).is_empty());
    assert_shows(&schedule, &["no frame was found in time"]);
    #[cfg(feature = "plot")]
    assert!(svg(&schedule).contains("No frame was found"));
}

#[cfg(feature = "plot")]
fn svg(schedule: &Schedule) -> String {
    pollopt::Plot::of_schedule(schedule).svg().unwrap()
}

#[cfg(feature = "plot")]
#[test]
fn the_plot_names_the_stations_on_their_windows() {
    let svg = svg(&schedule_of(TWO_WAVELENGTHS));
    for text in ["a", "b", "big", "length 0.4", "idle", "switchover"] {
        assert!(svg.lines().any(|line| line == text), "no `{text}`");
    }
    assert!(svg.contains("skipped: station poor"));
}

#[cfg(feature = "plot")]
#[test]
fn the_plot_pools_intervals_that_are_too_short_to_draw() {
    let svg = svg(&schedule_of(
        "budget = 300\n[[station]]\ncount = 3000\nswitchover = 0.1\nrevenue = 'ln(1 + V)'",
    ));
    assert!(svg.contains("too short to draw"));
    assert!((300..700).contains(&svg.matches("<rect").count()));
}
