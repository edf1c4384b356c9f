//! What a plot shows, apart from how it is drawn.

use serde::{Serialize, Serializer};

use super::scale::Scale;

/// Red, green and blue.
pub(super) type Color = [u8; 3];

/// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
pub(super) const PALETTE: [Color; 7] = [
    [0, 114, 178],
    [230, 159, 0],
    [0, 158, 115],
    [213, 94, 0],
    [204, 121, 167],
    [86, 180, 233],
    [240, 228, 66],
];
pub(super) const BLUE: Color = PALETTE[0];
pub(super) const ORANGE: Color = PALETTE[1];
pub(super) const VERMILION: Color = PALETTE[3];
pub(super) const INK: Color = [30, 30, 30];
pub(super) const GREY: Color = [150, 150, 150];
pub(super) const LIGHT_GREY: Color = [225; 3];
pub(super) const WHITE: Color = [255; 3];
/// Up to this many stations get a colour and a legend entry each. Yellow is too faint for a line.
pub(super) const NAMED: usize = 6;
/// More curves than this are thinned out.
const MOST_CURVES: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

/// JSON has no infinity, so the largest float stands in for it. NaN is `null`.
impl Serialize for Point {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [self.x, self.y]
            .map(|x| x.clamp(f64::MIN, f64::MAX))
            .serialize(serializer)
    }
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Line,
    /// One of many lines.
    FaintLine,
    /// A thin line, along which a map is level.
    Contour,
    Dashes,
    Dots,
    /// Marks on points that are in doubt.
    Crosses,
    /// A solid rectangle between each pair of points.
    Tiles,
    /// Tiles with an outline, so that neighbours stay apart.
    Bars,
    /// A see-through rectangle between each pair of points.
    Shade,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Layer {
    pub kind: Kind,
    pub color: Color,
    /// An infinite coordinate stands for the edge of the panel, and NaN breaks a line.
    pub points: Vec<Point>,
    /// Layers with equal labels share an entry in the legend; an empty label has none.
    pub label: String,
}

impl Layer {
    pub fn new(kind: Kind, color: Color, label: impl Into<String>, points: Vec<Point>) -> Self {
        Self {
            kind,
            color,
            points,
            label: label.into(),
        }
    }

    /// Dots for the points of this line that have no neighbour to be joined to, and would not show.
    pub fn lone_points(&self) -> Self {
        let is_drawn = |k: usize| self.points.get(k).is_some_and(|point| !point.y.is_nan());
        let is_lone = |&k: &usize| is_drawn(k) && !is_drawn(k + 1) && (k == 0 || !is_drawn(k - 1));
        let points = (0..self.points.len())
            .filter(is_lone)
            .map(|k| self.points[k])
            .collect();
        Self::new(Kind::Dots, self.color, "", points)
    }
}

/// The points of all the layers.
pub(super) fn points_of(layers: &[Layer]) -> impl Iterator<Item = Point> {
    layers.iter().flat_map(|layer| &layer.points).copied()
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Panel {
    pub caption: String,
    pub x: Scale,
    pub y: Scale,
    pub layers: Vec<Layer>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    /// For a figure whose only panel is a heat map.
    pub key: Option<ColorKey>,
    /// For a figure whose only panel is a timetable.
    pub rows: Option<Rows>,
}

/// What a timetable is read by. Row k, counted from 0, is centred on the height k.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Rows {
    pub names: Vec<String>,
    /// Each is written only if its bar has room.
    pub labels: Vec<BarLabel>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct BarLabel {
    pub name: String,
    pub detail: String,
    pub row: f64,
    /// Where the bar starts and ends.
    pub during: [f64; 2],
}

impl Rows {
    /// It runs downward, so that the first row is on top.
    pub fn scale(&self, label: &str) -> Scale {
        Scale {
            label: label.into(),
            lo: self.names.len().max(1) as f64 - 0.5,
            hi: -0.5,
            logarithmic: false,
            is_whole: true,
        }
    }
}

/// What a heat map is read by: its colour bar, and the values on its contours.
#[derive(Clone, Debug, Serialize)]
pub(super) struct ColorKey {
    pub scale: Scale,
    /// For equal parts of the scale, from its low end.
    pub shades: Vec<Color>,
    pub tags: Vec<Tag>,
}

/// A contour's value, written on it.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Tag {
    pub text: String,
    /// With the panel as the unit square.
    pub at: Point,
}

impl Figure {
    /// `remark` follows the model's title, or `untitled` if it has none.
    pub fn new(title: &Option<String>, untitled: &str, remark: &str, panels: Vec<Panel>) -> Self {
        let title = format!("{}{remark}", title.as_deref().unwrap_or(untitled));
        Self {
            title,
            panels,
            key: None,
            rows: None,
        }
    }
}

/// At most [`MOST_CURVES`] of `count` stations, evenly spread, and a remark if that is not all of
/// them.
pub(super) fn thinned(count: usize) -> (Vec<usize>, String) {
    thinned_to(MOST_CURVES, count)
}

/// Likewise, at `most` so many.
pub(super) fn thinned_to(most: usize, count: usize) -> (Vec<usize>, String) {
    let shown = count.min(most);
    let remark = if shown < count {
        format!(" ({shown} of {count} stations)")
    } else {
        String::new()
    };
    ((0..shown).map(|k| k * count / shown).collect(), remark)
}
