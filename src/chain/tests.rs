//! The chain against closed forms, and against its transition matrix written out draw by draw.

use rand::prelude::*;

use super::Rules;
use crate::number::Interval;

const UNLIMITED: f64 = f64::INFINITY;

fn rules([during, between, retry, drop]: [f64; 4], capacity: f64, buffer: f64) -> Rules {
    Rules {
        during: during.into(),
        between: between.into(),
        retry: retry.into(),
        drop: drop.into(),
        capacity,
        buffer,
    }
}

#[track_caller]
fn assert_tightly_holds(enclosure: Interval, value: f64) {
    let slack = 1e-13 * (1.0 + value);
    let holds = enclosure.lo - slack <= value && value <= enclosure.hi + slack;
    assert!(
        holds && enclosure.width() < 2e-9 * (1.0 + value),
        "{enclosure:?} for {value}"
    );
}

fn poisson(mean: f64) -> Vec<f64> {
    let next =
        |mass: &mut f64, k: u32| Some(std::mem::replace(mass, *mass * mean / f64::from(k + 1)));
    (0..45).scan((-mean).exp(), next).collect()
}

fn binomial(trials: usize, chance: f64) -> Vec<f64> {
    (0..trials).fold(vec![1.0], |row, _| {
        let at = |k: usize| row.get(k).copied().unwrap_or(0.0);
        (0..=row.len())
            .map(|k| at(k) * (1.0 - chance) + at(k.wrapping_sub(1)) * chance)
            .collect()
    })
}

/// The mean waiting, served and overflow, by running the distribution of the queue until it stands still.
fn by_brute_force([during, between, p, q]: [f64; 4], capacity: usize, buffer: usize) -> [f64; 3] {
    let of_state = |waiting: usize| {
        let mut present = vec![0.0; buffer + 45];
        let mut served = 0.0;
        for (retried, a) in binomial(waiting, p).into_iter().enumerate() {
            for (fresh, b) in poisson(during).into_iter().enumerate() {
                let done = (retried + fresh).min(capacity);
                served += a * b * done as f64;
                present[waiting + fresh - done] += a * b;
            }
        }
        let mut next = vec![0.0; buffer + 1];
        let mut overflow = 0.0;
        for (there, a) in present.into_iter().enumerate() {
            for (dropped, b) in binomial(there, q).into_iter().enumerate() {
                for (arrived, c) in poisson(between).into_iter().enumerate() {
                    let wanting = there - dropped + arrived;
                    next[wanting.min(buffer)] += a * b * c;
                    overflow += a * b * c * wanting.saturating_sub(buffer) as f64;
                }
            }
        }
        (next, [waiting as f64, served, overflow])
    };
    let states: Vec<_> = (0..=buffer).map(of_state).collect();
    let mut shares = vec![1.0; buffer + 1];
    for _ in 0..3000 {
        let total: f64 = shares.iter().sum();
        let share_of = |to: usize| {
            states
                .iter()
                .zip(&shares)
                .map(|((next, _), share)| share * next[to])
                .sum::<f64>()
                / total
        };
        shares = (0..=buffer).map(share_of).collect();
    }
    [0, 1, 2].map(|k| {
        states
            .iter()
            .zip(&shares)
            .map(|((_, means), share)| share * means[k])
            .sum()
    })
}

fn random_numbers(rng: &mut StdRng) -> [f64; 4] {
    let mut chance = || {
        *[0.0, 1.0, rng.random(), rng.random(), rng.random()]
            .choose(rng)
            .unwrap()
    };
    let [p, q] = [chance(), chance()];
    [rng.random_range(0.0..4.0), rng.random_range(0.5..6.0), p, q]
}

#[test]
fn small_chains_agree_with_brute_force() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..60 {
        let numbers = random_numbers(&mut rng);
        let [capacity, buffer] = [rng.random_range(0..10), rng.random_range(0..9)];
        let [waiting, served, overflow] = by_brute_force(numbers, capacity, buffer);
        let rules = rules(numbers, capacity as f64, buffer as f64);
        assert_tightly_holds(rules.served(), served);
        let counts = rules.counts(served).unwrap();
        assert!(
            (counts.waiting_at_start - waiting).abs() + (counts.overflow - overflow).abs() < 1e-8,
            "{rules:?}"
        );
    }
}

#[test]
fn served_and_lost_add_up_to_what_arrives() {
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..100 {
        let [during, between, p, q] = random_numbers(&mut rng);
        let numbers = [8.0 * during, 8.0 * between, p, q.max(0.02)];
        let capacity = *[UNLIMITED, rng.random_range(0.0..80.0f64).floor()]
            .choose(&mut rng)
            .unwrap();
        let buffer = *[UNLIMITED, rng.random_range(0.0..150.0f64).floor()]
            .choose(&mut rng)
            .unwrap();
        let rules = rules(numbers, capacity, buffer);
        let served = rules.served();
        let counts = rules.counts(served.mid()).unwrap();
        let accounted_for = counts.served + counts.dropped + counts.overflow;
        assert!(
            (accounted_for / rules.arrivals().mid() - 1.0).abs() < 1e-8,
            "{rules:?} {counts:?}"
        );
    }
}

#[test]
fn the_chain_tends_to_the_papers_formulas_as_both_limits_grow() {
    let numbers @ [during, between, p, q] = [9.0, 33.0, 0.6, 0.25];
    let r = p + q - p * q;
    let paper = between * p / r + during;
    let shortfalls =
        [20.0, 40.0, 60.0, 80.0].map(|limit| paper - rules(numbers, limit, limit).served().mid());
    assert!(
        shortfalls.is_sorted_by(|a, b| *a > 2.0 * b && *b > 0.0),
        "{shortfalls:?}"
    );
    for limit in [200.0, 1e9, UNLIMITED] {
        let rules = rules(numbers, limit, limit);
        assert_tightly_holds(rules.served(), paper);
        let counts = rules.counts(paper).unwrap();
        assert!((counts.waiting_at_start - between / r).abs() < 1e-8);
        assert!((counts.waiting_at_end - between / r * (1.0 - r)).abs() < 1e-8);
        assert!(
            (counts.dropped - between / r * (1.0 - p) * q).abs() < 1e-8 && counts.overflow == 0.0
        );
    }
}

#[test]
fn a_cut_chain_encloses_a_far_longer_one() {
    // Near saturation and with few drops, the queue is far longer than the first cut.
    for numbers in [
        [2.0, 7.5, 0.9, 0.002],
        [2.0, 9.0, 0.9, 0.01],
        [2.0, 7.0, 0.5, 0.0],
    ] {
        let whole = super::cycle::Cycle::new(rules(numbers, 10.0, 700.0), 700);
        let served = super::mean::long_run_mean(&whole, &whole.served());
        let cut = rules(numbers, 10.0, 700.0).served();
        assert!(
            !cut.meet(served).is_empty() && cut.width() < 1e-7,
            "{cut:?} {served:?}"
        );
    }
}

#[test]
fn rules_that_are_in_doubt_widen_the_enclosure() {
    let numbers = [2.0, 5.0, 0.5, 0.3];
    for doubted in 0..4 {
        let mut doubtful = rules(numbers, 5.0, 6.0);
        let fields = [
            &mut doubtful.during,
            &mut doubtful.between,
            &mut doubtful.retry,
            &mut doubtful.drop,
        ];
        *fields.into_iter().nth(doubted).unwrap() =
            Interval::new(numbers[doubted] - 1e-4, numbers[doubted] + 1e-4);
        for shift in [-1e-4, 1e-4] {
            let mut shifted = numbers;
            shifted[doubted] += shift;
            assert!(doubtful.served().contains(by_brute_force(shifted, 5, 6)[1]));
        }
    }
}

#[test]
fn a_queue_that_never_loses_needs_more_capacity_than_arrivals() {
    let lossless = |retry, capacity| rules([2.0, 6.0, retry, 0.0], capacity, UNLIMITED);
    assert!(lossless(0.5, 8.0).is_unstable() && lossless(0.0, 100.0).is_unstable());
    assert!(!lossless(0.5, 9.0).is_unstable());
    assert_eq!(lossless(0.5, 9.0).served(), 8.0.into());
}
