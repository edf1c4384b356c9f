//! A quantity over two parameters, as colours with contours.

use super::contours::{Node, Segment, contour};
use super::doubt::{NOT_CERTIFIED, is_in_doubt};
use super::figure::{
    Color, ColorKey, GREY, INK, Kind, LIGHT_GREY, Layer, Panel, Point, Tag, VERMILION, WHITE,
};
use super::quantity::Quantity;
use super::scale::Scale;
use super::ticks::{Tick, ticks};
use super::tiles::{scale, tiles};
use crate::number::brief;
use crate::study::{Axis, Sweep, SweepPoint};

/// Enough to look continuous, and few enough that neighbouring tiles merge.
const SHADES: usize = 96;
/// Values that differ by less than this share differ only by a solver's tolerance.
const NOISE: f64 = 1e-7;
/// Prices fall exponentially with the budget. Over a wider ratio than this, their scale is
/// logarithmic.
const WIDE_RATIO: f64 = 1e3;
/// A contour this close to an end of the scale would trace the noise on a plateau.
const END_SHARE: f64 = 1e-6;
/// Below this share of the scale the colours are dark, and a contour is white.
const DARK_SHARE: f64 = 0.6;
/// The width and height that a tag needs, as shares of the panel.
const TAG_ROOM: Point = Point { x: 0.1, y: 0.06 };

/// What a tile shows, in the order of the legend.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Shade(usize),
    /// The point is valid, but has no price, or lacks the station.
    NoValue,
    Invalid,
}

struct HeatMap<'a> {
    sweep: &'a Sweep,
    axes: [&'a Axis; 2],
    quantity: Quantity,
    /// What the colours stand for.
    colors: Scale,
    /// The value, if all points have the same.
    constant: Option<f64>,
}

/// The map, and its key unless there is nothing to tell apart.
pub(super) fn heat_map(
    sweep: &Sweep,
    axes: [&Axis; 2],
    quantity: Quantity,
) -> (Panel, Option<ColorKey>) {
    let map = HeatMap::new(sweep, axes, quantity);
    let class = |point: &SweepPoint| map.class(point);
    let [x, y] = axes.map(|axis| scale(sweep, axis));
    let mut panel = Panel {
        caption: map.caption(),
        x,
        y,
        layers: tiles(sweep, axes, class, |class| map.empty_layer(class)),
    };
    let has_values = sweep.points.iter().any(|point| map.value(point).is_some());
    let key = (has_values && map.constant.is_none()).then(|| ColorKey {
        tags: map.add_contours(&mut panel),
        shades: (0..SHADES).map(shade_color).collect(),
        scale: map.colors.clone(),
    });
    panel.layers.push(map.doubts());
    (panel, key)
}

impl<'a> HeatMap<'a> {
    fn new(sweep: &'a Sweep, axes: [&'a Axis; 2], quantity: Quantity) -> Self {
        let values = sweep.points.iter().filter_map(|point| quantity.at(point));
        let values = values.filter(|x| x.is_finite());
        let least = values.clone().fold(f64::INFINITY, f64::min);
        let most = values.fold(f64::NEG_INFINITY, f64::max);
        let logarithmic =
            matches!(quantity, Quantity::Price(_)) && least > 0.0 && most > WIDE_RATIO * least;
        let is_constant = most.is_finite() && most - least <= NOISE * most.abs();
        Self {
            sweep,
            axes,
            quantity,
            colors: Scale::around(quantity.name(), [least, most], logarithmic, 0.0),
            constant: is_constant.then_some(most),
        }
    }

    fn value(&self, point: &SweepPoint) -> Option<f64> {
        self.quantity.at(point).filter(|x| x.is_finite())
    }

    /// How far along the colour scale a point's value lies.
    fn height(&self, point: &SweepPoint) -> Option<f64> {
        Some(self.colors.share(self.colors.place(self.value(point)?)))
    }

    fn caption(&self) -> String {
        let caption = self.quantity.caption(self.sweep);
        let is_flat = |point: &SweepPoint| point.windows_determined == Some(false);
        let is_window = matches!(self.quantity, Quantity::Window(_));
        match self.constant {
            Some(value) => format!("{caption}: {} throughout", brief(value)),
            None if is_window && self.sweep.points.iter().any(is_flat) => {
                format!("{caption} (not unique at some points)")
            }
            None => caption,
        }
    }

    fn class(&self, point: &SweepPoint) -> Class {
        match self.height(point) {
            Some(_) if self.constant.is_some() => Class::Shade(SHADES / 2),
            Some(height) => Class::Shade(((height * SHADES as f64) as usize).min(SHADES - 1)),
            None if point.is_valid() => Class::NoValue,
            None => Class::Invalid,
        }
    }

    fn empty_layer(&self, class: Class) -> Layer {
        let name = self.quantity.name();
        let (color, label) = match (class, self.constant) {
            (Class::Shade(shade), None) => (shade_color(shade), String::new()),
            (Class::Shade(shade), Some(x)) => (shade_color(shade), format!("{name} {}", brief(x))),
            (Class::NoValue, _) => (GREY, format!("no {name}")),
            (Class::Invalid, _) => (LIGHT_GREY, "invalid".into()),
        };
        Layer::new(Kind::Tiles, color, label, Vec::new())
    }

    /// Crosses, which leave the value to be seen, in a colour that the scale does not have.
    fn doubts(&self) -> Layer {
        let [across, up] = self.axes.map(|axis| &axis.values);
        let places = across
            .iter()
            .flat_map(|&x| up.iter().map(move |&y| Point::new(x, y)));
        let doubtful = places
            .zip(&self.sweep.points)
            .filter_map(|(place, point)| is_in_doubt(point).then_some(place));
        Layer::new(Kind::Crosses, VERMILION, NOT_CERTIFIED, doubtful.collect())
    }

    /// The points in the order of their values, with the panel as the unit square.
    fn nodes(&self, panel: &Panel) -> Vec<Vec<Node>> {
        let [across, up] = self.axes;
        let node = |column: usize, row: usize| {
            let point = self.sweep.points.get(column * up.values.len() + row);
            Node {
                at: Point {
                    x: panel.x.share(panel.x.place(across.values[column])),
                    y: panel.y.share(panel.y.place(up.values[row])),
                },
                height: point
                    .and_then(|point| self.height(point))
                    .unwrap_or(f64::NAN),
            }
        };
        let rows = increasing(up);
        let nodes_of = |column| rows.iter().map(|&row| node(column, row)).collect();
        increasing(across).into_iter().map(nodes_of).collect()
    }

    /// Draws a contour for each tick of the colour bar, and returns their tags.
    fn add_contours(&self, panel: &mut Panel) -> Vec<Tag> {
        let nodes = self.nodes(panel);
        let mut tags = Vec::new();
        for Tick { place, label } in ticks(&self.colors) {
            let level = self.colors.share(place);
            if !(END_SHARE..1.0 - END_SHARE).contains(&level) {
                continue;
            }
            let segments = contour(&nodes, level);
            if let Some(at) = place_for_tag(&segments, &tags) {
                tags.push(Tag { text: label, at });
            }
            let color = if level < DARK_SHARE { WHITE } else { INK };
            let line = line_of(&segments, panel);
            panel
                .layers
                .push(Layer::new(Kind::Contour, color, "", line));
        }
        tags
    }
}

/// Viridis is perceptually uniform, and reads by lightness alone.
fn shade_color(shade: usize) -> Color {
    colorous::VIRIDIS.eval_rational(shade, SHADES).into_array()
}

/// The indices of the axis's values, from the least up.
fn increasing(axis: &Axis) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..axis.values.len()).collect();
    indices.sort_by(|&a, &b| axis.values[a].total_cmp(&axis.values[b]));
    indices
}

/// The segments in the panel's own units, with a gap after each.
fn line_of(segments: &[Segment], panel: &Panel) -> Vec<Point> {
    let gap = Point::new(f64::NAN, f64::NAN);
    let in_units = |point: Point| Point::new(panel.x.value(point.x), panel.y.value(point.y));
    let strokes = segments
        .iter()
        .map(|&[from, to]| [in_units(from), in_units(to), gap]);
    strokes.flatten().collect()
}

/// The place on a contour nearest the middle of the panel that is clear of the frame and of `others`.
fn place_for_tag(segments: &[Segment], others: &[Tag]) -> Option<Point> {
    let is_inside = |share: f64, room: f64| (room / 2.0..1.0 - room / 2.0).contains(&share);
    let is_clear = |at: &Point| {
        let is_apart = |other: &Tag| {
            (at.x - other.at.x).abs() > TAG_ROOM.x || (at.y - other.at.y).abs() > TAG_ROOM.y
        };
        is_inside(at.x, TAG_ROOM.x) && is_inside(at.y, TAG_ROOM.y) && others.iter().all(is_apart)
    };
    let off_middle = |at: &Point| (at.x - 0.5).hypot(at.y - 0.5);
    segments
        .iter()
        .map(|[a, b]| Point::new(a.x.midpoint(b.x), a.y.midpoint(b.y)))
        .filter(is_clear)
        .min_by(|a, b| off_middle(a).total_cmp(&off_middle(b)))
}
