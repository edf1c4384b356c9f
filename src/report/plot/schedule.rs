//! The figure of `schedule`: a row of bars for each wavelength, against time.

use super::figure::{BarLabel, Color, Figure, Kind, Layer, Panel, Point, Rows, VERMILION, thinned};
use super::scale::Scale;
use crate::number::{brief, significant};
use crate::report::objective::Objective;
use crate::report::sheet::{stations, word};
use crate::study::{IntervalKind, Schedule, ScheduleInterval};

// Far apart in lightness, so that they can be told apart in grey. Black lettering reads well on a window.
const WINDOW_COLOR: Color = [158, 208, 240];
const SWITCHOVER_COLOR: Color = [55, 60, 70];
const IDLE_COLOR: Color = VERMILION;

/// The share of its row's height that a bar has.
const BAR_HEIGHT: f64 = 0.76;
/// Idle time is a thin bar, so that its shape tells it from the others as well.
const IDLE_HEIGHT: f64 = 0.25;
/// A row has room for about this many bars that can be told apart,
const MOST_BARS_IN_A_ROW: usize = 300;
/// and more than this in all would make a file of many megabytes.
const MOST_BARS: usize = 12_000;
/// The digits of a window's length, as it is written on its bar.
const LENGTH_DIGITS: usize = 3;

pub(super) fn of_schedule(schedule: &Schedule) -> Figure {
    let all: Vec<&[ScheduleInterval]> = schedule.rows().collect();
    let (shown, _) = thinned(all.len());
    let bars_in_a_row = MOST_BARS_IN_A_ROW.min(MOST_BARS / shown.len().max(1));
    let mut chart = Chart::new(schedule.cycle / bars_in_a_row as f64);
    for &k in &shown {
        chart.add_row(all[k]);
    }
    let remark = if shown.len() < all.len() {
        format!(" ({} of {} wavelengths)", shown.len(), all.len())
    } else {
        String::new()
    };
    let time = match chart.has_pooled {
        true => "time (intervals too short to draw are stacked by their share of it)",
        false => "time",
    };
    let panel = Panel {
        caption: caption(schedule),
        x: Scale::around(time, [0.0, schedule.cycle], false, 0.0),
        y: chart.rows.scale("wavelength"),
        layers: vec![chart.windows, chart.switchovers, chart.idle],
    };
    Figure {
        rows: Some(chart.rows),
        ..Figure::new(&schedule.title, "Schedule", &remark, vec![panel])
    }
}

fn caption(schedule: &Schedule) -> String {
    if schedule.intervals.is_empty() {
        return "No frame was found".into();
    }
    let objective = Objective::new(schedule.cost.is_some());
    let skipped = match schedule.skipped.len() {
        0 => String::new(),
        _ => format!("; skipped: {}", stations(&schedule.skipped)),
    };
    let earned = brief(objective.signed(schedule.revenue));
    let status = word(schedule.status);
    format!("{} {earned}, {status}{skipped}", objective.heading())
}

/// The bars so far.
struct Chart {
    /// Neighbours that are shorter than this are pooled.
    resolution: f64,
    has_pooled: bool,
    rows: Rows,
    windows: Layer,
    switchovers: Layer,
    idle: Layer,
}

impl Chart {
    fn new(resolution: f64) -> Self {
        Self {
            resolution,
            has_pooled: false,
            rows: Rows::default(),
            windows: Layer::new(Kind::Bars, WINDOW_COLOR, "a station's window", Vec::new()),
            switchovers: Layer::new(Kind::Tiles, SWITCHOVER_COLOR, "switchover", Vec::new()),
            idle: Layer::new(Kind::Tiles, IDLE_COLOR, "idle", Vec::new()),
        }
    }

    fn add_row(&mut self, mut intervals: &[ScheduleInterval]) {
        let row = self.rows.names.len() as f64;
        self.rows.names.push(intervals[0].wavelength.to_string());
        while !intervals.is_empty() {
            let (pool, rest) = intervals.split_at(self.pool_size(intervals));
            match pool {
                [only] => self.add_interval(row, only),
                _ => self.add_pool(row, pool),
            }
            intervals = rest;
        }
    }

    /// How many of the first `intervals` share one bar.
    fn pool_size(&self, intervals: &[ScheduleInterval]) -> usize {
        let joins = |own: &&ScheduleInterval| {
            own.kind != IntervalKind::Idle
                && own.length() < self.resolution
                && own.start - intervals[0].start < self.resolution
        };
        intervals.iter().take_while(joins).count().max(1)
    }

    fn add_interval(&mut self, row: f64, interval: &ScheduleInterval) {
        let (layer, height) = match interval.kind {
            IntervalKind::Window => (&mut self.windows, BAR_HEIGHT),
            IntervalKind::Switchover => (&mut self.switchovers, BAR_HEIGHT),
            IntervalKind::Idle => (&mut self.idle, IDLE_HEIGHT),
        };
        let during = [interval.start, interval.end];
        add_bar(layer, during, [row - height / 2.0, row + height / 2.0]);
        if let (IntervalKind::Window, Some(name)) = (interval.kind, &interval.station) {
            self.rows.labels.push(BarLabel {
                name: name.clone(),
                detail: format!("length {}", significant(interval.length(), LENGTH_DIGITS)),
                row,
                during,
            });
        }
    }

    /// One bar, whose height is divided as its time is: windows above, and switchovers below.
    fn add_pool(&mut self, row: f64, pool: &[ScheduleInterval]) {
        self.has_pooled = true;
        let during @ [start, end] = [pool[0].start, pool[pool.len() - 1].end];
        let windows = pool.iter().filter(|own| own.kind == IntervalKind::Window);
        let share = windows.clone().map(ScheduleInterval::length).sum::<f64>() / (end - start);
        let [top, bottom] = [row - BAR_HEIGHT / 2.0, row + BAR_HEIGHT / 2.0];
        let divide = top + share * BAR_HEIGHT;
        if share > 0.0 {
            add_bar(&mut self.windows, during, [top, divide]);
        }
        if windows.count() < pool.len() {
            add_bar(&mut self.switchovers, during, [divide, bottom]);
        }
    }
}

fn add_bar(layer: &mut Layer, [start, end]: [f64; 2], [top, bottom]: [f64; 2]) {
    let corners = [Point::new(start, top), Point::new(end, bottom)];
    layer.points.extend(corners);
}
