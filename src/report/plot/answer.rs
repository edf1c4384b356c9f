//! The figure of `solve`: revenue and slope against the window.

use super::curves::{heights, windows};
use super::figure::{Figure, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale, thinned};
use crate::number::brief;
use crate::problem::Problem;
use crate::report::sheet::word;
use crate::study::{Answer, Regime, Status};
use crate::tape::Side;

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
