//! Which names of rows and bars have room to be written, and how. Lengths are in units of the SVG.

use super::canvas::Align;
use super::figure::{BarLabel, Panel, Point, Rows};
use super::layout::{CHARACTER_WIDTH, Frame, Pixel, clipped};
use super::ticks::Tick;

/// The height of a line of lettering.
const LINE: i32 = 14;
/// What a bar keeps clear beside its lettering, and above and below it in all.
const SIDE_PADDING: i32 = 2;
const ROW_PADDING: i32 = 6;
/// A name that is cut to fewer characters than this says nothing.
const SHORTEST_NAME: usize = 5;
/// The rows that are named, if not all can be, are so many apart.
const ROUND_STEPS: [usize; 6] = [1, 2, 5, 10, 20, 50];

pub(super) struct Lettering {
    pub text: String,
    pub at: Pixel,
    pub align: Align,
    /// It is written smaller.
    pub is_detail: bool,
}

fn row_height(rows: &Rows, frame: Frame) -> i32 {
    (frame.bottom - frame.top) / rows.names.len().max(1) as i32
}

/// The first row, and every so many after it.
pub(super) fn row_ticks(rows: &Rows, frame: Frame) -> Vec<Tick> {
    let is_roomy = |&step: &usize| step as i32 * row_height(rows, frame) >= LINE + SIDE_PADDING;
    let step = ROUND_STEPS.into_iter().find(is_roomy).unwrap_or(usize::MAX);
    let named = rows.names.iter().enumerate();
    named
        .filter(|&(row, _)| row == 0 || (row + 1) % step == 0)
        .map(|(row, name)| Tick {
            place: row as f64,
            label: name.clone(),
        })
        .collect()
}

/// What fits on the bars.
pub(super) fn on_bars(rows: &Rows, panel: &Panel, frame: Frame) -> Vec<Lettering> {
    let height = row_height(rows, frame) - ROW_PADDING;
    if height < LINE {
        return Vec::new();
    }
    let on_bar = |label: &BarLabel| {
        let pixel = |x| frame.pixel(Point::new(panel.x.share(x), panel.y.share(label.row)), 1);
        let [(left, y), (right, _)] = label.during.map(pixel);
        on_bar(
            label,
            ((left + right) / 2, y),
            right - left - SIDE_PADDING,
            height,
        )
    };
    rows.labels.iter().flat_map(on_bar).collect()
}

/// The first of these that fits: the name over its detail, the name, the name upright, and its beginning.
fn on_bar(label: &BarLabel, (x, y): Pixel, width: i32, height: i32) -> Vec<Lettering> {
    let characters = |length: i32| (length.max(0) / CHARACTER_WIDTH) as usize;
    let fits = |text: &str, length| text.chars().count() <= characters(length);
    let name = |length, y, align| Lettering {
        text: clipped(&label.name, characters(length)),
        at: (x, y),
        align,
        is_detail: false,
    };
    if fits(&label.name, width) && fits(&label.detail, width) && height >= 3 * LINE {
        let detail = Lettering {
            text: label.detail.clone(),
            at: (x, y + LINE * 2 / 3),
            align: Align::Center,
            is_detail: true,
        };
        vec![name(width, y - LINE / 2, Align::Center), detail]
    } else if fits(&label.name, width) {
        vec![name(width, y, Align::Center)]
    } else if width >= LINE && fits(&label.name, height - LINE / 2) {
        vec![name(height, y, Align::Upward)]
    } else if characters(width) >= SHORTEST_NAME {
        vec![name(width, y, Align::Center)]
    } else {
        Vec::new()
    }
}
