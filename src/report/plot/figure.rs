//! What a plot shows, apart from how it is drawn.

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
pub(super) const INK: Color = [30, 30, 30];
pub(super) const GREY: Color = [150, 150, 150];
/// Up to this many stations get a colour and a legend entry each. Yellow is too faint for a line.
pub(super) const NAMED: usize = 6;
/// More curves than this are thinned out.
pub(super) const MOST_CURVES: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Line,
    /// One of many lines.
    FaintLine,
    Dashes,
    Dots,
    /// Marks on points that are in doubt.
    Crosses,
    /// A solid rectangle between each pair of points.
    Tiles,
    /// A see-through rectangle between each pair of points.
    Shade,
}

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub kind: Kind,
    pub color: Color,
    /// An infinite coordinate stands for the edge of the panel, and NaN breaks a line.
    pub points: Vec<(f64, f64)>,
    /// Layers with equal labels share an entry in the legend; an empty label has none.
    pub label: String,
}

impl Layer {
    pub fn new(
        kind: Kind,
        color: Color,
        label: impl Into<String>,
        points: Vec<(f64, f64)>,
    ) -> Self {
        Self {
            kind,
            color,
            points,
            label: label.into(),
        }
    }

    /// Dots for the points of this line that have no neighbour to be joined to, and would not show.
    pub fn lone_points(&self) -> Self {
        let is_drawn = |k: usize| self.points.get(k).is_some_and(|(_, y)| !y.is_nan());
        let is_lone = |&k: &usize| is_drawn(k) && !is_drawn(k + 1) && (k == 0 || !is_drawn(k - 1));
        let points = (0..self.points.len())
            .filter(is_lone)
            .map(|k| self.points[k])
            .collect();
        Self::new(Kind::Dots, self.color, "", points)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub label: String,
    pub ends: [f64; 2],
    pub logarithmic: bool,
}

impl Scale {
    /// A scale that holds the finite `values`, with a share `margin` to spare at each end.
    pub fn around(
        label: &str,
        values: impl IntoIterator<Item = f64>,
        logarithmic: bool,
        margin: f64,
    ) -> Self {
        let mut scale = Self {
            label: label.into(),
            ends: [0.0; 2],
            logarithmic,
        };
        let placed = values
            .into_iter()
            .map(|x| scale.place(x))
            .filter(|x| x.abs() < 1e300);
        let [lo, hi] = placed
            .map(|x| [x, x])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
            .unwrap_or([0.0, 1.0]);
        let size = lo.abs().max(hi.abs());
        let spare = if hi - lo > (1e-9 * size).max(1e-290) {
            margin * (hi - lo)
        } else if size > 1e-280 {
            0.05 * size
        } else {
            1.0
        };
        scale.ends = [lo - spare, hi + spare];
        scale
    }

    /// Where a value lies along the scale.
    pub fn place(&self, x: f64) -> f64 {
        if self.logarithmic && !x.is_nan() && x != f64::INFINITY {
            x.max(0.0).log10()
        } else {
            x
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Panel {
    pub caption: String,
    pub x: Scale,
    pub y: Scale,
    pub layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
}

/// At most [`MOST_CURVES`] of `count` stations, evenly spread, and a remark if that is not all of them.
pub(super) fn thinned(count: usize) -> (Vec<usize>, String) {
    let shown = count.min(MOST_CURVES);
    let remark = if shown < count {
        format!(" ({shown} of {count} stations)")
    } else {
        String::new()
    };
    ((0..shown).map(|k| k * count / shown).collect(), remark)
}
