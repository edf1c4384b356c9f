//! The figures of `sweep`: curves along one parameter, and the map of regimes over two.

use super::figure::{Color, Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale, thinned};
use crate::study::{Axis, Sweep, SweepPoint};

pub(super) fn of_sweep(sweep: &Sweep) -> Figure {
    let (panels, remark) = match &sweep.axes[..] {
        [axis] => along(sweep, axis),
        [across, up] => (vec![map(sweep, across, up)], String::new()),
        _ => Default::default(),
    };
    Figure { title: sweep.title.clone().unwrap_or_else(|| "Sweep".into()) + &remark, panels }
}

fn along(sweep: &Sweep, axis: &Axis) -> (Vec<Panel>, String) {
    let mut points: Vec<(f64, &SweepPoint)> = axis.values.iter().copied().zip(&sweep.points).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let points: Vec<_> = points.iter().step_by(points.len().div_ceil(2_000).max(1)).collect();
    let line = |height: &dyn Fn(&SweepPoint) -> Option<f64>| {
        points.iter().map(|(x, point)| (*x, height(point).unwrap_or(f64::NAN))).collect()
    };
    let (shown, remark) = thinned(sweep.stations.len());
    let window = |(k, &index): (usize, &usize)| {
        let points = line(&|point| point.window_of(index));
        match shown.len() <= NAMED {
            true => Layer::new(Kind::Line, PALETTE[k], format!("station {}", sweep.stations[index]), points),
            false => Layer::new(Kind::FaintLine, PALETTE[0], "one station each", points),
        }
    };
    let windows: Vec<Layer> = shown.iter().enumerate().map(window).collect();
    let revenue = vec![Layer::new(Kind::Line, INK, "total revenue", line(&|point| point.revenue))];
    let thresholds =
        sweep.thresholds.as_deref().filter(|thresholds| thresholds.len() <= 20).unwrap_or_default();
    let panel = |caption: &str, label, mut layers: Vec<Layer>| {
        let y = Scale::around(
            label,
            layers.iter().flat_map(|layer| &layer.points).map(|point| point.1),
            false,
            0.05,
        );
        let dots: Vec<Layer> = layers.iter().map(Layer::lone_points).collect();
        layers.extend(dots);
        layers.extend(thresholds.iter().map(|t| {
            Layer::new(
                Kind::Dashes,
                GREY,
                "threshold",
                vec![(t.at, f64::NEG_INFINITY), (t.at, f64::INFINITY)],
            )
        }));
        Panel {
            caption: caption.into(),
            x: Scale::around(&axis.name, axis.values.iter().copied(), axis.logarithmic, 0.02),
            y,
            layers,
        }
    };
    (
        vec![panel("Optimal windows", "window V", windows), panel("Optimal revenue", "revenue", revenue)],
        remark,
    )
}

/// For each of the axis's values, the stretch that is nearer to it than to any other.
fn tiles(axis: &Axis) -> Vec<[f64; 2]> {
    let mut sorted = axis.values.clone();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let between = |a: f64, b: Option<&f64>| {
        b.map_or(a, |&b| if axis.logarithmic { a.sqrt() * b.sqrt() } else { 0.5 * (a + b) })
    };
    let tile = |&x: &f64| {
        let k = sorted.partition_point(|&other| other < x);
        if sorted.len() == 1 {
            [f64::NEG_INFINITY, f64::INFINITY]
        } else {
            [between(x, sorted.get(k.wrapping_sub(1))), between(x, sorted.get(k + 1))]
        }
    };
    axis.values.iter().map(tile).collect()
}

/// A step along a scale that runs from dark blue to yellow, and so reads by lightness alone.
fn shade(step: usize, steps: usize) -> Color {
    let share = step as f64 / (steps - 1).max(1) as f64;
    [(20.0, 250.0), (45.0, 225.0), (115.0, 80.0)].map(|(from, to)| (from + (to - from) * share) as u8)
}

/// The legend entry and colour of each point: its regime if there are few, else how many stations it serves.
fn keys(sweep: &Sweep) -> (&'static str, Vec<(usize, String, Color)>) {
    let regimes = sweep.regimes();
    let served = |point: &SweepPoint| point.windows.iter().flatten().filter(|&&x| x > 0.0).count();
    let counts = || sweep.points.iter().filter(|point| point.windows.is_some()).map(served);
    let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
    let by_count = regimes.len() > 2 * PALETTE.len() && most > least;
    let step = (most - least + 1).div_ceil(8);
    let key = |point: &SweepPoint| match point
        .regime
        .as_deref()
        .and_then(|regime| regimes.iter().take(2 * PALETTE.len()).position(|known| known.0 == regime))
    {
        _ if point.regime.is_none() => (usize::MAX, "invalid".into(), [225; 3]),
        _ if by_count => {
            let k = (served(point) - least) / step;
            let [from, to] = [least + k * step, most.min(least + (k + 1) * step - 1)];
            (
                k,
                if from == to { format!("{from} served") } else { format!("{from} to {to} served") },
                shade(k, (most - least) / step + 1),
            )
        }
        // The palette is used twice, the second time paler.
        Some(k) => (
            k,
            regimes[k].0.into(),
            PALETTE[k % PALETTE.len()].map(|c| if k < PALETTE.len() { c } else { 255 - (255 - c) / 3 }),
        ),
        None => (usize::MAX - 1, "other regimes".into(), GREY),
    };
    (if by_count { "Stations served" } else { "Regimes" }, sweep.points.iter().map(key).collect())
}

fn map(sweep: &Sweep, across: &Axis, up: &Axis) -> Panel {
    let (caption, keys) = keys(sweep);
    let rows = tiles(up);
    let mut layers = std::collections::BTreeMap::<usize, Layer>::new();
    for (column, keys) in tiles(across).into_iter().zip(keys.chunks(rows.len().max(1))) {
        for (row, (rank, label, color)) in rows.iter().zip(keys) {
            let points = &mut layers
                .entry(*rank)
                .or_insert_with(|| Layer::new(Kind::Tiles, *color, label, Vec::new()))
                .points;
            match points.last_mut() {
                Some(top) if *top == (column[1], row[0]) => top.1 = row[1],
                _ => points.extend([(column[0], row[0]), (column[1], row[1])]),
            }
        }
    }
    let [x, y] = [across, up]
        .map(|axis| Scale::around(&axis.name, axis.values.iter().copied(), axis.logarithmic, 0.0));
    Panel { caption: caption.into(), x, y, layers: layers.into_values().collect() }
}
