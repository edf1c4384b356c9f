//! A second visit within a frame never helps: the exact revenue of tables of visits, against the certified
//! optimum of cyclic service. docs/paper.md has the argument.

use pollopt::{Options, Status};
use rand::prelude::*;

use crate::common::*;

const CYCLE: f64 = 10.0;
const MODELS: u64 = 20;
const TABLES: usize = 300;
/// A certified revenue is within this share of the optimum.
const GAP: f64 = 1e-6;

/// A chance as a function of the window, for the model and for the exact revenue.
struct Chance {
    formula: String,
    at: Box<dyn Fn(f64) -> f64>,
}

impl Chance {
    /// Goes from `start` at a window of 0 towards `end`. It is concave if it rises, and convex if it falls.
    fn settling(start: f64, end: f64, speed: f64) -> Self {
        Self {
            formula: format!("{end} + ({start} - {end})*exp(-{speed}*V)"),
            at: Box::new(move |window| end + (start - end) * (-speed * window).exp()),
        }
    }
}

struct Port {
    gain: f64,
    switchover: f64,
    p: Chance,
    q: Chance,
}

impl Port {
    /// Its p rises, from 0 or from above it, and its q falls or is level.
    fn random(rng: &mut StdRng) -> Self {
        let first_p = *[0.0, 0.2].choose(rng).unwrap();
        let first_q = rng.random_range(0.1..1.0);
        let last_q = first_q * [1.0, 0.5].choose(rng).unwrap();
        Self {
            gain: rng.random_range(0.1..2.0f64).powi(3),
            // With free switchovers, a second visit has the least against it.
            switchover: *[0.0, 0.05, 0.6].choose(rng).unwrap(),
            p: Chance::settling(first_p, 1.0, rng.random_range(0.2..2.0)),
            q: Chance::settling(first_q, last_q, rng.random_range(0.1..1.0)),
        }
    }
}

/// A switchover to the port, and then a window.
#[derive(Clone, Copy, Debug)]
struct Visit {
    port: usize,
    window: f64,
}

/// One of a port's own visits, with the time since its last one ended.
struct Turn {
    gap: f64,
    window: f64,
}

fn turns(ports: &[Port], table: &[Visit], port: usize) -> Vec<Turn> {
    let mut turns = Vec::new();
    let mut gap = 0.0;
    for visit in table {
        gap += ports[visit.port].switchover;
        if visit.port == port {
            turns.push(Turn {
                gap,
                window: visit.window,
            });
            gap = 0.0;
        } else {
            gap += visit.window;
        }
    }
    if let Some(first) = turns.first_mut() {
        first.gap += gap;
    }
    turns
}

/// The chance that a packet which waits for the turn `next` is ever served. It is served within one round of the
/// table, or stays through it and has the same chance again.
fn chance_of_service(port: &Port, turns: &[Turn], next: usize) -> f64 {
    let (mut served, mut stays) = (0.0, 1.0);
    for turn in turns[next..].iter().chain(&turns[..next]) {
        let [p, q] = [&port.p, &port.q].map(|chance| (chance.at)(turn.window));
        served += stays * p;
        stays *= (1.0 - p) * (1.0 - q);
    }
    served / (1.0 - stays)
}

fn revenue(ports: &[Port], table: &[Visit]) -> f64 {
    let of_port = |(index, port): (usize, &Port)| {
        let turns = turns(ports, table, index);
        let served =
            |(k, turn): (usize, &Turn)| turn.window + turn.gap * chance_of_service(port, &turns, k);
        port.gain * turns.iter().enumerate().map(served).sum::<f64>()
    };
    ports.iter().enumerate().map(of_port).sum()
}

/// The certified optimum of cyclic service, and its table.
fn cyclic_optimum(ports: &[Port], skip: bool) -> (f64, Vec<Visit>) {
    let mut text = format!("cycle = {CYCLE}\nskip = {skip}\n");
    for Port {
        gain,
        switchover,
        p,
        q,
    } in ports
    {
        text += &format!(
            "[[station]]\ngain = {gain}\nswitchover = {switchover}\np = \"{}\"\nq = \"{}\"\n",
            p.formula, q.formula
        );
    }
    let answer = pollopt::solve(&compile(&text), &Options::default()).unwrap();
    assert_eq!(answer.status, Status::Certified, "{text}");
    let stations = answer.stations.iter().enumerate();
    let table: Vec<_> = stations
        .filter(|(_, station)| station.wavelength.is_some())
        .map(|(port, station)| Visit {
            port,
            window: station.window,
        })
        .collect();
    // On a cyclic table the recursion has to give the paper's formula.
    assert_near(
        revenue(ports, &table),
        answer.revenue,
        1e-9 * answer.revenue,
    );
    (answer.revenue, table)
}

/// Splits some visits in two, shuffles them all, and stretches the windows to fill the cycle.
fn with_second_visits(ports: &[Port], mut table: Vec<Visit>, rng: &mut StdRng) -> Vec<Visit> {
    for _ in 0..rng.random_range(1..5) {
        let visit = table.choose_mut(rng).unwrap();
        // Often a very short visit, since the closest rivals of the optimum have those.
        let window = visit.window * rng.random::<f64>().powi(3);
        visit.window -= window;
        let port = visit.port;
        table.push(Visit { port, window });
    }
    table.shuffle(rng);
    let switchovers: f64 = table.iter().map(|visit| ports[visit.port].switchover).sum();
    let windows: f64 = table.iter().map(|visit| visit.window).sum();
    for visit in &mut table {
        visit.window *= (CYCLE - switchovers) / windows;
    }
    table
}

/// Visits every port once, or with `skip` some of them.
fn random_round(ports: &[Port], skip: bool, rng: &mut StdRng) -> Vec<Visit> {
    let mut table: Vec<_> = (0..ports.len())
        .map(|port| Visit {
            port,
            window: rng.random_range(0.01..1.0),
        })
        .collect();
    if skip {
        table.shuffle(rng);
        table.truncate(rng.random_range(1..=ports.len()));
    }
    table
}

fn assert_no_table_beats_the_optimum(skip: bool) {
    let mut closest = 0.0f64;
    for seed in 0..MODELS {
        let rng = &mut StdRng::seed_from_u64(seed);
        let ports: Vec<_> = (0..rng.random_range(2..5))
            .map(|_| Port::random(rng))
            .collect();
        let (optimum, optimal_table) = cyclic_optimum(&ports, skip);
        for _ in 0..TABLES {
            for round in [optimal_table.clone(), random_round(&ports, skip, rng)] {
                let table = with_second_visits(&ports, round, rng);
                let share = revenue(&ports, &table) / optimum;
                assert!(share <= 1.0 + GAP, "seed {seed}: {share} from {table:?}");
                closest = closest.max(share);
            }
        }
    }
    assert!(closest > 0.999, "the tables are no rivals: {closest}");
}

#[test]
fn no_table_that_visits_every_port_beats_cyclic_service() {
    assert_no_table_beats_the_optimum(false);
}

#[test]
fn no_table_that_omits_ports_beats_cyclic_service_with_skip() {
    assert_no_table_beats_the_optimum(true);
}

#[test]
fn a_second_visit_helps_if_a_long_window_drops_more() {
    let ports = [Port {
        gain: 1.0,
        switchover: 1.0,
        p: Chance {
            formula: "0.1".into(),
            at: Box::new(|_| 0.1),
        },
        q: Chance {
            formula: "(V/10)^8".into(),
            at: Box::new(|window| (window / 10.0).powi(8)),
        },
    }];
    let twice = [Visit {
        port: 0,
        window: 4.0,
    }; 2];
    assert_near(cyclic_optimum(&ports, false).0, 9.21, 0.005);
    assert_near(revenue(&ports, &twice), 9.99, 0.005);
}
