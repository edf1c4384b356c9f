//! Where the parts of a figure go. Lengths are in units of the SVG, from the top left.

use super::figure::{Figure, Layer, Point};

pub(super) const TITLE_HEIGHT: i32 = 44;
/// The mean width of a character in a label.
pub(super) const CHARACTER_WIDTH: i32 = 7;

// The room around a panel's frame, for its caption and the labels of its axes.
const LEFT_ROOM: i32 = 80;
const TOP_ROOM: i32 = 28;
const RIGHT_ROOM: i32 = 22;
const BOTTOM_ROOM: i32 = 52;

// A colour bar, and the room for it and its labels to the right of the panels.
const BAR_WIDTH: i32 = 18;
const BAR_ROOM: i32 = 116;

// A timetable is wide, and grows with its rows. They are as high as lets them fill the usual height, within limits.
const TIMETABLE_WIDTH: i32 = 1000;
const USUAL_TIMETABLE_HEIGHT: i32 = 280;
const GREATEST_TIMETABLE_HEIGHT: i32 = 1300;
const HIGHEST_ROW: i32 = 110;
const LOWEST_ROW: i32 = 32;
/// Its last tick is on the frame's edge, so that label needs more room than usual.
const LAST_TICK_ROOM: i32 = 20;

const LEGEND_INDENT: i32 = 70;
const LEGEND_ROW: i32 = 22;
/// What an entry takes besides its label: the sample, and the gap before the next.
const LEGEND_ENTRY: i32 = 52;
/// The characters of a label that fit in the narrowest figure.
const LONGEST_LABEL: usize = 70;

/// x and y, as plotters takes them.
pub(super) type Pixel = (i32, i32);

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Frame {
    /// The colour bar beside this frame.
    pub fn bar(self) -> Self {
        let left = self.right + RIGHT_ROOM;
        Self {
            left,
            right: left + BAR_WIDTH,
            ..self
        }
    }

    /// The pixel of a point in the unit square, with `zoom` pixels to a unit.
    pub fn pixel(self, point: Point, zoom: i32) -> Pixel {
        let along = |from: i32, to: i32, share: f64| {
            let units = f64::from(from) + f64::from(to - from) * share.clamp(0.0, 1.0);
            (f64::from(zoom) * units).round() as i32
        };
        let x = along(self.left, self.right, point.x);
        let y = along(self.bottom, self.top, point.y);
        (x, y)
    }
}

/// The rows and columns of panels.
struct Tiling {
    columns: usize,
    panel_width: i32,
    panel_height: i32,
}

impl Tiling {
    fn new(panels: usize) -> Self {
        let tiling = |columns, panel_width, panel_height| Self {
            columns,
            panel_width,
            panel_height,
        };
        match panels {
            0 | 1 => tiling(1, 680, 520),
            2 => tiling(2, 500, 400),
            4 => tiling(2, 460, 320),
            _ => tiling(3, 380, 310),
        }
    }

    fn of_timetable(rows: usize) -> Self {
        let rows = rows.max(1) as i32;
        let row_height = (USUAL_TIMETABLE_HEIGHT / rows)
            .clamp(LOWEST_ROW, HIGHEST_ROW)
            .min(GREATEST_TIMETABLE_HEIGHT / rows);
        Self {
            columns: 1,
            panel_width: TIMETABLE_WIDTH,
            panel_height: TOP_ROOM + rows * row_height + BOTTOM_ROOM,
        }
    }

    fn frame(&self, panel: usize) -> Frame {
        let left = (panel % self.columns) as i32 * self.panel_width;
        let top = TITLE_HEIGHT + (panel / self.columns) as i32 * self.panel_height;
        Frame {
            left: left + LEFT_ROOM,
            top: top + TOP_ROOM,
            right: left + self.panel_width - RIGHT_ROOM,
            bottom: top + self.panel_height - BOTTOM_ROOM,
        }
    }
}

pub(super) struct LegendEntry<'a> {
    /// The first layer with this label.
    pub layer: &'a Layer,
    pub label: String,
    /// The middle of its left edge.
    pub at: Pixel,
}

pub(super) struct Layout<'a> {
    pub width: i32,
    pub height: i32,
    /// One for each panel.
    pub frames: Vec<Frame>,
    pub legend: Vec<LegendEntry<'a>>,
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let panels = figure.panels.len();
        let tiling = match &figure.rows {
            Some(rows) => Tiling::of_timetable(rows.names.len()),
            None => Tiling::new(panels),
        };
        let bar_room = if figure.key.is_some() { BAR_ROOM } else { 0 };
        let tick_room = if figure.rows.is_some() {
            LAST_TICK_ROOM
        } else {
            0
        };
        let width = tiling.columns as i32 * tiling.panel_width + bar_room + tick_room;
        let rows = panels.div_ceil(tiling.columns) as i32;

        let mut legend = Vec::new();
        let mut x = LEGEND_INDENT;
        let mut y = TITLE_HEIGHT + rows * tiling.panel_height + LEGEND_ROW / 2;
        for layer in labelled_layers(figure) {
            let label = clipped(&layer.label, LONGEST_LABEL);
            let length = LEGEND_ENTRY + CHARACTER_WIDTH * label.chars().count() as i32;
            if x + length > width && x > LEGEND_INDENT {
                x = LEGEND_INDENT;
                y += LEGEND_ROW;
            }
            legend.push(LegendEntry {
                layer,
                label,
                at: (x, y),
            });
            x += length;
        }
        Self {
            width,
            height: y + LEGEND_ROW,
            frames: (0..panels).map(|panel| tiling.frame(panel)).collect(),
            legend,
        }
    }

    /// The width and height in pixels.
    pub fn size(&self, zoom: i32) -> (u32, u32) {
        ((self.width * zoom) as u32, (self.height * zoom) as u32)
    }
}

/// For each label, the first layer that has it and shows something.
fn labelled_layers(figure: &Figure) -> Vec<&Layer> {
    let mut firsts: Vec<&Layer> = Vec::new();
    for layer in figure.panels.iter().flat_map(|panel| &panel.layers) {
        let is_new = firsts.iter().all(|first| first.label != layer.label);
        if is_new && !layer.label.is_empty() && !layer.points.is_empty() {
            firsts.push(layer);
        }
    }
    firsts
}

/// At most so many characters, and none that XML forbids.
pub(super) fn clipped(text: &str, most: usize) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_forbidden, " ");
    if text.chars().count() > most {
        text.chars().take(most - 1).chain(['…']).collect()
    } else {
        text
    }
}
