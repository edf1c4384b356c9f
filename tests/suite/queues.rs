//! A finite service rate or buffer, against closed forms, the paper's limit and enumeration.

use pollopt::{ErrorKind, Model, Options};
use rand::prelude::*;

use crate::common::{EXAMPLE_2, assert_near, changed, solved};

/// The paper's three ports in slots of 0.5, with more changes.
fn three_ports(changes: &[&str]) -> Model {
    changed(EXAMPLE_2, &[&["slot=0.5"], changes].concat())
}

#[track_caller]
fn assert_refused(model: &Model, kind: ErrorKind, words: &str) {
    let error = model
        .compile()
        .and_then(|problem| pollopt::solve(&problem, &Options::default()))
        .unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(words),
        "{error}"
    );
}

/// The mean of min(N, `most`) for a Poisson N.
fn capped_poisson(mean: f64, most: u32) -> f64 {
    let masses = (0..most).scan((-mean).exp(), |mass, k| {
        Some(std::mem::replace(mass, *mass * mean / f64::from(k + 1)))
    });
    let short_of_it: f64 = masses
        .zip(0..)
        .map(|(mass, k)| mass * f64::from(most - k))
        .sum();
    f64::from(most) - short_of_it
}

#[test]
fn a_slow_line_moves_the_windows() {
    // The optimum is that of a dense chain in another program, at every split of the slots.
    let answer = solved(&three_ports(&["service_rate=10"]));
    assert_eq!(answer.windows(), [4.0, 2.5, 1.5]);
    assert_near(answer.revenue, 75.33307800827, 1e-8);
    let bounds = answer.bounds.unwrap();
    assert!(bounds.lower <= 75.33307800828 && 75.33307800827 <= bounds.upper);

    let unlimited = solved(&three_ports(&[]));
    let paper = answer.paper_model.unwrap();
    assert_eq!(
        (&paper.windows, paper.promised),
        (&unlimited.windows(), unlimited.revenue)
    );
    let problem = three_ports(&["service_rate=10"]).compile().unwrap();
    let really = pollopt::certify(&problem, &paper.windows, &Options::default()).unwrap();
    assert_near(paper.revenue.unwrap(), really.revenue, 1e-8);
    assert!(really.revenue < answer.revenue - 1.0);
}

#[test]
fn if_all_retry_and_the_rest_are_dropped_the_counts_are_capped_poisson_ones() {
    let line = solved(&three_ports(&["p=1", "q=1", "service_rate=10"]));
    let buffer = solved(&three_ports(&["p=1", "q=1", "buffer=20"]));
    for (k, rate) in [3.0, 2.0, 1.0].into_iter().enumerate() {
        let capacity = (10.0 * line.stations[k].window) as u32;
        assert_near(
            line.stations[k].revenue,
            capped_poisson(14.0 * rate, capacity),
            1e-8,
        );

        let window = buffer.stations[k].window;
        let waiting = capped_poisson(rate * (14.0 - window), 20);
        let counts = buffer.stations[k].types[0];
        assert_near(counts.waiting_at_start, waiting, 1e-8);
        assert_near(counts.served, waiting + rate * window, 1e-8);
        assert_near(
            counts.overflow.unwrap(),
            rate * (14.0 - window) - waiting,
            1e-8,
        );
        assert_near(counts.lost, counts.overflow.unwrap(), 1e-8);
    }
}

#[test]
fn the_optimum_rises_to_the_papers_as_both_limits_grow() {
    let paper = solved(&three_ports(&[])).revenue;
    let with = |limit: u32| {
        solved(&three_ports(&[
            &format!("service_rate={limit}"),
            &format!("buffer={limit}"),
        ]))
        .revenue
    };
    let revenues = [10, 20, 40, 1_000_000_000].map(with);
    assert!(revenues.is_sorted_by(|a, b| a < b), "{revenues:?}");
    assert_near(revenues[3], paper, 1e-8);
}

#[test]
fn each_type_has_its_share_and_nothing_goes_missing() {
    let answer = solved(&changed(
        "models/packet-types.toml",
        &["slot=0.5", "service_rate=4", "buffer=12"],
    ));
    let unlimited = solved(&changed("models/packet-types.toml", &["slot=0.5"]));
    for (station, paper) in answer.stations.iter().zip(&unlimited.stations) {
        assert_eq!(station.types.len(), paper.types.len());
        for (counts, paper) in station.types.iter().zip(&paper.types) {
            assert_near(counts.served + counts.lost, paper.served + paper.lost, 1e-8);
            assert!(0.0 < counts.overflow.unwrap() && counts.overflow.unwrap() <= counts.lost);
            assert_eq!(paper.overflow, None);
        }
    }
}

#[test]
fn a_window_sends_what_it_does_as_typed() {
    // So many wait that the line is always full. In floats, 100 times 0.29 is less than 29.
    let text = "cycle = 10.29\nslot = 0.01\nservice_rate = 100\n[[station]]\nswitchover = 10\ngain = 50\np = 1\nq = 0.5\n";
    assert_near(solved(&text.parse().unwrap()).revenue, 29.0, 1e-8);
}

#[test]
fn a_step_in_p_is_on_its_slot_though_the_papers_revenue_hides_it() {
    // Nothing is dropped, so all 6 packets of each station are served if both pass their steps.
    let text = "cycle = 0.6\nslot = 0.1\nservice_rate = 100\n[[station]]\ncount = 2\ngain = 10\nq = 0\nd = 0.1\np = \"if(V >= 3*d, 1, 0)\"\n";
    assert_near(solved(&text.parse().unwrap()).revenue, 12.0, 1e-8);
}

#[test]
fn a_window_on_a_step_in_p_still_sends_what_its_slots_do() {
    let earns = |test: &str| {
        let text = format!(
            "cycle = 8\nslot = 0.1\nidle = true\nservice_rate = 10\nbuffer = 20\n[[station]]\ngain = 2\nq = 0.1\nmax_window = 0.3\np = 'if({test}, 0.9, 0)'"
        );
        solved(&text.parse().unwrap()).revenue
    };
    // The buffer is as good as always full, so a window of 0.2 sends two packets.
    assert_near(earns("V + 2.2 <= 2.4"), 2.0, 1e-8);
    assert_near(earns("V <= C - 7.8"), 2.0, 1e-8);
}

#[test]
fn stations_that_differ_only_in_their_buffers_are_not_identical() {
    let changes = ["gain=2", "buffer=room", "room=[5,40,40]"];
    let answer = solved(&three_ports(&changes));
    assert!(answer.stations[0].revenue < answer.stations[1].revenue - 1.0);
    let reversed = solved(&three_ports(&["gain=2", "buffer=room", "room=[40,40,5]"]));
    assert_near(answer.revenue, reversed.revenue, 1e-8);
}

#[test]
fn a_station_may_have_no_limit_of_its_own() {
    let text = "cycle = 8\nslot = 1\nbuffer = \"room\"\n[defaults]\ngain = 1\np = 0.5\nq = 0.5\n\
                min_window = 4\n[[station]]\nroom = inf\n[[station]]\nroom = 0\n";
    let answer = solved(&text.parse().unwrap());
    assert_near(answer.stations[0].revenue, 4.0 + 4.0 * 0.5 / 0.75, 1e-9);
    assert_near(answer.stations[1].revenue, 4.0, 1e-9);
}

#[test]
fn the_search_finds_the_best_of_all_splits() {
    const RETRIALS: [&str; 4] = [
        "1 - exp(-V)",
        "min(V/2, 1)",
        "if(V >= 1.5, 0.9, 0.1)",
        "V^3/(4 + V^3)",
    ];
    const DROPS: [&str; 4] = ["0.3", "exp(-V/2)", "1", "0.02"];
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..40 {
        let limits = [
            format!("service_rate = {}", rng.random_range(1.0..8.0)),
            format!("buffer = {}", rng.random_range(0..25)),
        ];
        let limits = &limits[[0..1, 1..2, 0..2].choose(&mut rng).unwrap().clone()];
        let mut text = format!(
            "cycle = 9\nslot = 0.5\nidle = true\nskip = true\n{}\n",
            limits.join("\n")
        );
        for _ in 0..3 {
            let [p, q] = [RETRIALS, DROPS].map(|formulas| *formulas.choose(&mut rng).unwrap());
            let [rate, profit] = [rng.random_range(0.1..2.0), rng.random_range(-0.3..3.0)];
            text += &format!(
                "[[station]]\nswitchover = 1\np = \"{p}\"\nq = \"{q}\"\ntypes = [{{ rate = {rate}, profit = {profit} }}]\n"
            );
        }
        let model: Model = text.parse().unwrap();
        let answer = solved(&model);
        // The best revenue for each number of slots, a switchover being two of them.
        let mut best = [0.0; 19];
        for station in model.compile().unwrap().stations() {
            let revenues: Vec<f64> = (0..=16)
                .map(|count| station.revenue(0.5 * f64::from(count)))
                .collect();
            best = std::array::from_fn(|total| {
                (2..=total)
                    .map(|own| best[total - own] + revenues[own - 2])
                    .fold(best[total], f64::max)
            });
        }
        assert_near(answer.revenue, best[18], 1e-7);
    }
}

#[test]
fn a_queue_that_loses_nothing_needs_a_window_that_keeps_up() {
    // 42, 28 and 14 arrive in a cycle, so the windows must send 43, 29 and 15.
    let answer = solved(&three_ports(&["q=0", "service_rate=12"]));
    assert_eq!(
        (answer.windows(), answer.revenue),
        (vec![4.0, 2.5, 1.5], 84.0)
    );
    assert!(answer.warnings.iter().any(|warning| {
        warning
            .message()
            .contains("grows without bound at windows below 4")
    }));
    assert_eq!(answer.paper_model.unwrap().revenue, None);
    assert_refused(
        &three_ports(&["q=0", "service_rate=11"]),
        ErrorKind::Infeasible,
        "grows without bound",
    );
    assert_refused(
        &three_ports(&["q=0", "service_rate=2"]),
        ErrorKind::Infeasible,
        "at every window",
    );
    assert!(solved(&three_ports(&["q=0", "service_rate=2", "buffer=30"])).revenue <= 16.0);
}

#[test]
fn bad_queues_are_refused_with_their_cause() {
    assert_refused(
        &changed(EXAMPLE_2, &["buffer=9"]),
        ErrorKind::Value,
        "write `slot = 0.2`",
    );
    for (changes, kind, words) in [
        (
            &["buffer=-1"][..],
            ErrorKind::Value,
            "a whole number of packets from 0 up, not -1",
        ),
        (&["buffer=2.5"], ErrorKind::Value, "not 2.5"),
        (
            &["buffer=V"],
            ErrorKind::Value,
            "`buffer` may not depend on the window",
        ),
        (
            &["service_rate=0"],
            ErrorKind::Value,
            "`service_rate` must be positive",
        ),
        (
            &["buffer=9", "r=p"],
            ErrorKind::Value,
            "`r` cannot be given with `buffer`",
        ),
        (
            &["service_rate=9", "revenue=gain*p*q"],
            ErrorKind::Value,
            "`revenue` cannot be given",
        ),
        (
            &["service_rate=9", "minimize=gain*p*q"],
            ErrorKind::Value,
            "`minimize` cannot be given",
        ),
        (
            &["buffer=9", "gain=-1"],
            ErrorKind::Value,
            "is the arrival rate",
        ),
        (
            &["buffer=9", "gain=1e4"],
            ErrorKind::Limit,
            "too many arrivals",
        ),
        (
            &["buffer=5000", "gain=400"],
            ErrorKind::Limit,
            "too many waiting packets",
        ),
        (
            &["buffer=9", "slot=1e-7"],
            ErrorKind::Limit,
            "too many slots",
        ),
    ] {
        assert_refused(&three_ports(changes), kind, words);
    }
}
