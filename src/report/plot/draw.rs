//! Draws a figure, as SVG or PNG. Lengths are in units of the SVG.

use plotters::prelude::{BitMapBackend, DrawingBackend, SVGBackend};

use super::canvas::{Align, Canvas, Drawn};
use super::clip::runs;
use super::figure::{Color, ColorKey, Figure, Kind, Layer, Panel, Point, Rows, Tag, WHITE};
use super::layout::{CHARACTER_WIDTH, Frame, Layout, LegendEntry, TITLE_HEIGHT, clipped};
use super::lettering::{on_bars, row_ticks};
use super::ticks::{Tick, ticks};

/// A PNG has this many pixels to each unit of the SVG.
const PNG_ZOOM: i32 = 2;

// The sizes of the lettering.
const TITLE_SIZE: i32 = 21;
const CAPTION_SIZE: i32 = 17;
const AXIS_SIZE: i32 = 16;
const LEGEND_SIZE: i32 = 15;
const TICK_SIZE: i32 = 14;
const BAR_NAME_SIZE: i32 = 15;
const BAR_DETAIL_SIZE: i32 = 12;
/// The mean width of a character in the title.
const TITLE_CHARACTER_WIDTH: i32 = 9;

// How far things stand off a panel's frame.
const TICK_LENGTH: i32 = 4;
const X_TICK_OFFSET: i32 = 14;
const Y_TICK_OFFSET: i32 = 7;
const X_LABEL_OFFSET: i32 = 35;
const Y_LABEL_OFFSET: i32 = 64;
const CAPTION_OFFSET: i32 = 14;
/// From the longest label of a colour bar's ticks.
const BAR_LABEL_OFFSET: i32 = 26;

// The white ground of a contour's tag.
const TAG_HEIGHT: i32 = 16;
const TAG_PADDING: i32 = 3;

// A legend's sample, and the gap between it and its label.
const SAMPLE_WIDTH: i32 = 24;
const SAMPLE_HEIGHT: i32 = 14;
const SAMPLE_GAP: i32 = 6;

const GRID_COLOR: Color = [228; 3];
const FRAME_COLOR: Color = [110; 3];

const LINE_WIDTH: u32 = 2;
/// A line is drawn this much wider for each later one that covers it, so that all show.
const WIDENING: u32 = 3;
/// A line that is widened more often than this would hide its neighbours.
const MOST_WIDENINGS: usize = 3;
/// Lines whose heights agree to this share cover each other.
const SAME_HEIGHT: f64 = 1e-6;

pub(super) fn svg(figure: &Figure) -> Result<String, String> {
    let layout = Layout::new(figure);
    let mut text = String::new();
    let backend = SVGBackend::with_string(&mut text, layout.size(1));
    Canvas::blank(backend, 1)?.figure(figure, &layout)?;
    // Smoothing the edges of a map's tiles would show as a grid of seams.
    Ok(text.replace("<rect ", "<rect shape-rendering=\"crispEdges\" "))
}

pub(super) fn png(figure: &Figure) -> Result<Vec<u8>, String> {
    let layout = Layout::new(figure);
    let (width, height) = layout.size(PNG_ZOOM);
    let mut rgb = vec![0; (3 * width * height) as usize];
    let backend = BitMapBackend::with_buffer(&mut rgb, (width, height));
    Canvas::blank(backend, PNG_ZOOM)?.figure(figure, &layout)?;
    encode(&rgb, width, height).map_err(|cause| cause.to_string())
}

fn encode(rgb: &[u8], width: u32, height: u32) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgb)?;
    writer.finish()?;
    Ok(file)
}

impl<B: DrawingBackend> Canvas<B> {
    fn figure(self, figure: &Figure, layout: &Layout<'_>) -> Drawn {
        let longest = (layout.width / TITLE_CHARACTER_WIDTH) as usize;
        let title = clipped(&figure.title, longest);
        let at = (layout.width / 2, TITLE_HEIGHT / 2);
        self.text(&title, at, TITLE_SIZE, Align::Center)?;
        for (panel, &frame) in figure.panels.iter().zip(&layout.frames) {
            self.grid(panel, figure.rows.as_ref(), frame)?;
            self.layers(panel, frame)?;
            self.outline(frame, FRAME_COLOR)?;
            self.labels(panel, frame)?;
        }
        if let (Some(key), Some(&frame)) = (&figure.key, layout.frames.first()) {
            self.color_bar(key, frame.bar())?;
            key.tags.iter().try_for_each(|tag| self.tag(tag, frame))?;
        }
        if let (Some(rows), [panel], &[frame]) =
            (&figure.rows, &figure.panels[..], &layout.frames[..])
        {
            self.bar_labels(rows, panel, frame)?;
        }
        for entry in &layout.legend {
            self.legend_entry(entry)?;
        }
        self.finish()
    }

    fn grid(&self, panel: &Panel, rows: Option<&Rows>, frame: Frame) -> Drawn {
        let Frame {
            left,
            top,
            right,
            bottom,
        } = frame;
        for Tick { place, label } in ticks(&panel.x) {
            let (x, _) = frame.pixel(Point::new(panel.x.share(place), 0.0), 1);
            self.rule((x, top), (x, bottom + TICK_LENGTH), GRID_COLOR)?;
            self.text(
                &label,
                (x, bottom + X_TICK_OFFSET),
                TICK_SIZE,
                Align::Center,
            )?;
        }
        // A line through a row of bars would show wherever it is idle.
        let (y_ticks, line_end) = match rows {
            Some(rows) => (row_ticks(rows, frame), left),
            None => (ticks(&panel.y), right),
        };
        for Tick { place, label } in y_ticks {
            let (_, y) = frame.pixel(Point::new(0.0, panel.y.share(place)), 1);
            self.rule((left - TICK_LENGTH, y), (line_end, y), GRID_COLOR)?;
            self.text(&label, (left - Y_TICK_OFFSET, y), TICK_SIZE, Align::Right)?;
        }
        Ok(())
    }

    fn layers(&self, panel: &Panel, frame: Frame) -> Drawn {
        for (k, layer) in panel.layers.iter().enumerate() {
            let is_gap = |point: &Point| layer.kind == Kind::Line && point.y.is_nan();
            for piece in layer.points.split(is_gap) {
                let width = line_width(panel, k, piece);
                for part in visible_parts(panel, layer.kind, piece) {
                    let pixels = part.into_iter().map(|point| frame.pixel(point, self.zoom));
                    self.marks(layer.kind, layer.color, pixels.collect(), width)?;
                }
            }
        }
        Ok(())
    }

    fn labels(&self, panel: &Panel, frame: Frame) -> Drawn {
        let longest = ((frame.right - frame.left) / CHARACTER_WIDTH) as usize;
        let label = |text, at, size, align| self.text(&clipped(text, longest), at, size, align);
        let middle_x = (frame.left + frame.right) / 2;
        let middle_y = (frame.top + frame.bottom) / 2;
        let above = (middle_x, frame.top - CAPTION_OFFSET);
        let below = (middle_x, frame.bottom + X_LABEL_OFFSET);
        let beside = (frame.left - Y_LABEL_OFFSET, middle_y);
        label(&panel.caption, above, CAPTION_SIZE, Align::Center)?;
        label(&panel.x.label, below, AXIS_SIZE, Align::Center)?;
        label(&panel.y.label, beside, AXIS_SIZE, Align::Upward)
    }

    fn bar_labels(&self, rows: &Rows, panel: &Panel, frame: Frame) -> Drawn {
        on_bars(rows, panel, frame).iter().try_for_each(|own| {
            let size = if own.is_detail {
                BAR_DETAIL_SIZE
            } else {
                BAR_NAME_SIZE
            };
            self.text(&own.text, own.at, size, own.align)
        })
    }

    fn color_bar(&self, key: &ColorKey, bar: Frame) -> Drawn {
        let share = |shade: usize| shade as f64 / key.shades.len() as f64;
        for (k, &color) in key.shades.iter().enumerate() {
            let corners = [Point::new(0.0, share(k)), Point::new(1.0, share(k + 1))];
            let pixels = corners.map(|corner| bar.pixel(corner, self.zoom));
            self.marks(Kind::Tiles, color, pixels.into(), LINE_WIDTH)?;
        }
        self.outline(bar, FRAME_COLOR)?;
        let mut longest = 0;
        for Tick { place, label } in ticks(&key.scale) {
            longest = longest.max(label.len() as i32);
            let (x, y) = bar.pixel(Point::new(1.0, key.scale.share(place)), 1);
            self.rule((x, y), (x + TICK_LENGTH, y), FRAME_COLOR)?;
            self.text(&label, (x + Y_TICK_OFFSET, y), TICK_SIZE, Align::Left)?;
        }
        let offset = CHARACTER_WIDTH * longest + BAR_LABEL_OFFSET;
        let beside = (bar.right + offset, (bar.top + bar.bottom) / 2);
        self.text(&key.scale.label, beside, AXIS_SIZE, Align::Upward)
    }

    fn tag(&self, tag: &Tag, frame: Frame) -> Drawn {
        let (x, y) = frame.pixel(tag.at, 1);
        let reach = CHARACTER_WIDTH * tag.text.chars().count() as i32 / 2 + TAG_PADDING;
        let corners = [
            (x - reach, y - TAG_HEIGHT / 2),
            (x + reach, y + TAG_HEIGHT / 2),
        ];
        let pixels = corners.map(|corner| self.zoomed(corner));
        self.marks(Kind::Tiles, WHITE, pixels.into(), LINE_WIDTH)?;
        self.text(&tag.text, (x, y), TICK_SIZE, Align::Center)
    }

    fn legend_entry(&self, entry: &LegendEntry<'_>) -> Drawn {
        let (left, y) = entry.at;
        let right = left + SAMPLE_WIDTH;
        let kind = match entry.layer.kind {
            // One faint line by itself would hardly show.
            Kind::FaintLine => Kind::Line,
            kind => kind,
        };
        let sample = match kind {
            Kind::Dots | Kind::Crosses => vec![(left + SAMPLE_WIDTH / 2, y)],
            Kind::Tiles | Kind::Bars | Kind::Shade => vec![
                (left, y - SAMPLE_HEIGHT / 2),
                (right, y + SAMPLE_HEIGHT / 2),
            ],
            Kind::Line | Kind::FaintLine | Kind::Contour | Kind::Dashes => {
                vec![(left, y), (right, y)]
            }
        };
        let pixels = sample.into_iter().map(|point| self.zoomed(point)).collect();
        self.marks(kind, entry.layer.color, pixels, LINE_WIDTH)?;
        let at = (right + SAMPLE_GAP, y);
        self.text(&entry.label, at, LEGEND_SIZE, Align::Left)
    }
}

/// What shows of a layer's points, with the panel as the unit square.
fn visible_parts(panel: &Panel, kind: Kind, points: &[Point]) -> Vec<Vec<Point>> {
    let in_square = |point: &Point| Point {
        x: panel.x.share(panel.x.place(point.x)),
        y: panel.y.share(panel.y.place(point.y)),
    };
    let mut points: Vec<Point> = points.iter().map(in_square).collect();
    match kind {
        Kind::Dots | Kind::Crosses => {
            points.retain(|point| (0.0..=1.0).contains(&point.y));
            vec![points]
        }
        Kind::Tiles | Kind::Bars | Kind::Shade => vec![points],
        Kind::Line | Kind::FaintLine | Kind::Contour | Kind::Dashes => runs(&points),
    }
}

/// The width of one unbroken `piece` of the layer at `index`.
fn line_width(panel: &Panel, index: usize, piece: &[Point]) -> u32 {
    let is_line = |layer: &&Layer| layer.kind == Kind::Line;
    let layer = &panel.layers[index];
    if !is_line(&layer) || panel.layers.iter().filter(is_line).count() == 1 {
        return LINE_WIDTH;
    }
    let later = panel.layers[index + 1..].iter();
    let covering = later
        .filter(is_line)
        .filter(|other| covers(other, layer) || passes_through(other, piece))
        .count();
    LINE_WIDTH + WIDENING * covering.min(MOST_WIDENINGS) as u32
}

fn covers(upper: &Layer, lower: &Layer) -> bool {
    let mut pairs = upper.points.iter().zip(&lower.points);
    upper.points.len() == lower.points.len() && pairs.all(|(a, b)| is_level(a, b))
}

/// Whether a line, which runs from left to right, has each of the points.
fn passes_through(line: &Layer, points: &[Point]) -> bool {
    points.iter().all(|point| {
        let first = line.points.partition_point(|own| own.x < point.x);
        let own = line.points.get(first);
        own.is_some_and(|own| own.x == point.x && is_level(own, point))
    })
}

fn is_level(a: &Point, b: &Point) -> bool {
    a.y == b.y || (a.y - b.y).abs() <= SAME_HEIGHT * a.y.abs()
}
