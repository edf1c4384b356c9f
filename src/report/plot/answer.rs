//! The figures of `solve` and `check`: revenue and slope against the window.

use super::figure::{Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale, thinned};
use crate::check::Verdict;
use crate::number::brief;
use crate::problem::{Problem, StationView};
use crate::report::sheet::word;
use crate::study::{Answer, Check, Regime, StationCheck, Status};
use crate::tape::Side;

const SAMPLES: usize = 160;

/// Windows up to `reach`, with both sides of every break and the `extra` ones.
fn windows(station: &StationView<'_>, reach: f64, extra: &[f64]) -> Vec<f64> {
    let (lo, hi) = (
        station.range.lo,
        station.range.hi.min(reach).max(station.range.lo),
    );
    let even = (0..=SAMPLES).map(|k| lo + (hi - lo) * (k as f64 / SAMPLES as f64).powf(1.3));
    let breaks = station
        .breaks()
        .iter()
        .flat_map(|b| [b.left.next_down(), b.right.next_up()]);
    let mut windows: Vec<f64> = even
        .map(|x| x.min(hi))
        .chain(breaks)
        .chain(extra.iter().copied())
        .filter(|x| (lo..=hi).contains(x))
        .collect();
    windows.sort_by(f64::total_cmp);
    windows
}

/// The heights that a panel should hold: all of them, unless a few run off to a pole.
fn heights(curves: &[Layer], keep: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut all: Vec<f64> = curves
        .iter()
        .flat_map(|layer| &layer.points)
        .map(|point| point.1)
        .filter(|y| y.is_finite())
        .collect();
    all.sort_by(f64::total_cmp);
    let [low, high] =
        [all.len() / 8, all.len() * 7 / 8].map(|k| all.get(k).copied().unwrap_or(0.0));
    let has_pole = curves
        .iter()
        .flat_map(|layer| &layer.points)
        .any(|point| point.1.is_infinite());
    all.retain(|&y| {
        !has_pole || (low - 2.0 * (high - low)..=high + 2.0 * (high - low)).contains(&y)
    });
    all.into_iter().chain(keep).collect()
}

pub(super) fn of_answer(problem: &Problem, answer: &Answer) -> Figure {
    let (shown, remark) = thinned(problem.len().min(answer.stations.len()));
    let found = |index: usize| &answer.stations[index];
    let reach = 1.6
        * shown
            .iter()
            .map(|&index| found(index).window)
            .fold(0.0, f64::max);
    let (mut revenues, mut slopes) = (Vec::new(), Vec::new());
    for (k, &index) in shown.iter().enumerate() {
        let (station, window) = (problem.station(index), found(index).window);
        let (kind, color, label) = match (shown.len() <= NAMED, window > station.range.lo) {
            (true, _) => (
                Kind::Line,
                PALETTE[k],
                format!("station {}", found(index).name),
            ),
            (false, true) => (Kind::FaintLine, PALETTE[0], "stations served".into()),
            (false, false) => (
                Kind::FaintLine,
                PALETTE[1],
                "stations left at their minimum".into(),
            ),
        };
        let jets: Vec<_> = windows(&station, reach, &[window])
            .into_iter()
            .map(|x| (x, station.jet(x, Side::Right)))
            .collect();
        revenues.push(Layer::new(
            kind,
            color,
            &label,
            jets.iter().map(|(x, jet)| (*x, jet.value)).collect(),
        ));
        slopes.push(Layer::new(
            kind,
            color,
            label,
            jets.iter().map(|(x, jet)| (*x, jet.slope)).collect(),
        ));
    }
    let x = Scale::around(
        "window V",
        revenues
            .iter()
            .flat_map(|layer| &layer.points)
            .map(|point| point.0),
        false,
        0.02,
    );
    let optimum = |height: &dyn Fn(usize) -> f64| {
        let label = if answer.status == Status::Certified {
            "optimum"
        } else {
            "best windows found"
        };
        Layer::new(
            Kind::Dots,
            INK,
            label,
            shown
                .iter()
                .map(|&index| (found(index).window, height(index)))
                .collect(),
        )
    };
    let earned = optimum(&|index| found(index).revenue);
    let y = Scale::around(
        "revenue M(V)",
        heights(&revenues, earned.points.iter().map(|point| point.1)),
        false,
        0.05,
    );
    revenues.push(earned);

    // On a kink the price line passes through the jump in the slope, so that is where the mark goes.
    let marks = optimum(&|index| match (found(index).regime, answer.price) {
        (Regime::OnKink, Some(price)) => price
            .min(
                problem
                    .station(index)
                    .jet(found(index).window, Side::Left)
                    .slope,
            )
            .max(found(index).slope),
        _ => found(index).slope,
    });
    let mut all = heights(&slopes, answer.price);
    let logarithmic = answer.price.is_some_and(|price| {
        price > 0.0 && all.iter().all(|&y| y >= 0.0) && all.iter().any(|&y| y > 20.0 * price)
    });
    all.retain(|&y| !logarithmic || answer.price.is_some_and(|price| y > 0.01 * price));
    slopes.extend(answer.price.map(|price| {
        Layer::new(
            Kind::Dashes,
            INK,
            format!("price {}", brief(price)),
            vec![(f64::NEG_INFINITY, price), (f64::INFINITY, price)],
        )
    }));
    slopes.push(marks);
    let panels = vec![
        Panel {
            caption: format!("Revenue {}, {}", brief(answer.revenue), word(answer.status)),
            x: x.clone(),
            y,
            layers: revenues,
        },
        Panel {
            caption: "Slopes against the price".into(),
            x,
            y: Scale::around("slope M′(V)", all, logarithmic, 0.05),
            layers: slopes,
        },
    ];
    Figure {
        title: answer.title.clone().unwrap_or_else(|| "Allocation".into()) + &remark,
        panels,
    }
}

/// How far a station's curve is worth drawing: a little past its trouble, or until it has levelled off.
fn interesting(station: &StationView<'_>, found: &StationCheck) -> f64 {
    let range = station.range;
    let trouble = found
        .convex
        .iter()
        .map(|range| range[1])
        .chain(found.witness.map(|witness| witness[2]))
        .reduce(f64::max);
    let (middle, last) = (
        station.revenue(range.lo + 1e-9 * range.width()),
        station.revenue(range.hi),
    );
    let levelled = (1..40)
        .map(|k| range.lo + range.width() * 0.7f64.powi(k))
        .take_while(|&x| (station.revenue(x) - last).abs() <= 0.005 * (middle - last).abs());
    trouble.map_or_else(
        || {
            levelled
                .last()
                .filter(|_| middle != last)
                .map_or(range.hi, |x| 2.0 * x)
        },
        |x| range.lo + 2.0 * (x - range.lo),
    )
}

fn check_panel(station: &StationView<'_>, found: &StationCheck) -> Panel {
    let edges = found
        .convex
        .iter()
        .take(50)
        .flat_map(|&[a, b]| [a, b, b + 0.5 * (b - a)]);
    let extra: Vec<f64> = edges.chain(found.witness.into_iter().flatten()).collect();
    let point = |x: f64| (x, station.revenue(x));
    let curve = Layer::new(
        Kind::Line,
        PALETTE[0],
        "revenue",
        windows(station, interesting(station, found), &extra)
            .into_iter()
            .map(point)
            .collect(),
    );
    let x = Scale::around(
        "window V",
        curve.points.iter().map(|point| point.0),
        false,
        0.02,
    );
    let y = Scale::around(
        "revenue M(V)",
        heights(std::slice::from_ref(&curve), []),
        false,
        0.05,
    );
    let shade = |ranges: &[[f64; 2]], color, label| {
        Layer::new(
            Kind::Shade,
            color,
            label,
            ranges
                .iter()
                .flat_map(|&[a, b]| [(a, f64::NEG_INFINITY), (b, f64::INFINITY)])
                .collect(),
        )
    };
    let mut layers = vec![
        shade(&found.convex, PALETTE[1], "convex"),
        shade(&found.open, GREY, "no proof"),
        curve,
    ];
    if let Some([a, b, c]) = found.witness {
        layers.push(Layer::new(
            Kind::Dashes,
            PALETTE[3],
            "chord above the curve",
            vec![point(a), point(c)],
        ));
        layers.push(Layer::new(
            Kind::Dots,
            INK,
            "witness",
            [a, b, c].map(point).into(),
        ));
    }
    Panel {
        caption: format!("Station {}: {}", found.name, word(found.concavity)),
        x,
        y,
        layers,
    }
}

pub(super) fn of_check(problem: &Problem, check: &Check) -> Figure {
    let mut order: Vec<usize> = (0..problem.len().min(check.stations.len())).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(check.stations[index].concavity));
    let violated = check
        .stations
        .iter()
        .filter(|station| station.concavity == Verdict::Violated)
        .count();
    let remark = if order.len() > NAMED {
        format!(
            " ({NAMED} of {} stations; {violated} not concave)",
            order.len()
        )
    } else {
        String::new()
    };
    let panels = order
        .into_iter()
        .take(NAMED)
        .map(|index| check_panel(&problem.station(index), &check.stations[index]))
        .collect();
    Figure {
        title: check.title.clone().unwrap_or_else(|| "Concavity".into()) + &remark,
        panels,
    }
}
