//! The map of regimes over two parameters.

use super::doubt::{BLACK, NOT_CERTIFIED, is_in_doubt};
use super::figure::{Color, GREY, Kind, LIGHT_GREY, Layer, PALETTE, Panel};
use super::tiles::{scale, tiles};
use crate::study::{Axis, Sweep, SweepPoint};

/// The palette is used twice, the second time paler.
const MOST_REGIMES: usize = 2 * PALETTE.len();
/// More shades than this could not be matched to the legend.
const MOST_SHADES: usize = 8;
/// The ends of a scale of shades that reads by lightness alone.
const DARK_BLUE: Color = [20, 45, 115];
const YELLOW: Color = [250, 225, 80];

/// What a tile shows, in the order of the legend.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    /// By its rank among the commonest.
    Regime(usize),
    /// By its band of [`Bands`].
    Served(usize),
    OtherRegime,
    InDoubt,
    Invalid,
}

/// The numbers of stations served, cut into bands of equal width.
struct Bands {
    least: usize,
    most: usize,
    width: usize,
}

impl Bands {
    fn new(sweep: &Sweep) -> Self {
        let valid = sweep.points.iter().filter(|point| point.is_valid());
        let least = valid.clone().map(served).min().unwrap_or(0);
        let most = valid.map(served).max().unwrap_or(0);
        let width = (most - least + 1).div_ceil(MOST_SHADES);
        Self { least, most, width }
    }

    fn of(&self, served: usize) -> usize {
        (served - self.least) / self.width
    }

    fn label(&self, band: usize) -> String {
        let from = self.least + band * self.width;
        let to = self.most.min(from + self.width - 1);
        if from == to {
            format!("{from} served")
        } else {
            format!("{from} to {to} served")
        }
    }

    fn color(&self, band: usize) -> Color {
        let share = band as f64 / self.of(self.most).max(1) as f64;
        std::array::from_fn(|channel| {
            let from = f64::from(DARK_BLUE[channel]);
            let to = f64::from(YELLOW[channel]);
            (from + (to - from) * share) as u8
        })
    }
}

fn served(point: &SweepPoint) -> usize {
    point.windows.iter().flatten().filter(|&&x| x > 0.0).count()
}

/// Colours a point by its regime if there are few, and else by how many stations it serves.
struct Coloring<'a> {
    commonest: Vec<&'a str>,
    bands: Bands,
    is_by_count: bool,
}

impl<'a> Coloring<'a> {
    fn new(sweep: &'a Sweep) -> Self {
        let regimes = sweep.regimes();
        let commonest = regimes.iter().take(MOST_REGIMES);
        let bands = Bands::new(sweep);
        Self {
            commonest: commonest.map(|count| count.regime).collect(),
            is_by_count: regimes.len() > MOST_REGIMES && bands.most > bands.least,
            bands,
        }
    }

    fn caption(&self) -> &'static str {
        if self.is_by_count {
            "Stations served"
        } else {
            "Regimes"
        }
    }

    fn class(&self, point: &SweepPoint) -> Class {
        match &point.regime {
            None => Class::Invalid,
            Some(_) if is_in_doubt(point) => Class::InDoubt,
            Some(_) if self.is_by_count => Class::Served(self.bands.of(served(point))),
            Some(regime) => {
                let rank = self.commonest.iter().position(|known| known == regime);
                rank.map_or(Class::OtherRegime, Class::Regime)
            }
        }
    }

    fn empty_layer(&self, class: Class) -> Layer {
        let layer = |color, label: &str| Layer::new(Kind::Tiles, color, label, Vec::new());
        match class {
            Class::Regime(rank) => layer(regime_color(rank), self.commonest[rank]),
            Class::Served(band) => layer(self.bands.color(band), &self.bands.label(band)),
            Class::OtherRegime => layer(GREY, "other regimes"),
            Class::InDoubt => layer(BLACK, NOT_CERTIFIED),
            Class::Invalid => layer(LIGHT_GREY, "invalid"),
        }
    }
}

fn regime_color(rank: usize) -> Color {
    let paler = |channel: u8| 255 - (255 - channel) / 3;
    let color = PALETTE[rank % PALETTE.len()];
    if rank < PALETTE.len() {
        color
    } else {
        color.map(paler)
    }
}

pub(super) fn map(sweep: &Sweep, across: &Axis, up: &Axis) -> Panel {
    let coloring = Coloring::new(sweep);
    let class = |point: &SweepPoint| coloring.class(point);
    let layers = tiles(sweep, [across, up], class, |class| {
        coloring.empty_layer(class)
    });
    Panel {
        caption: coloring.caption().into(),
        x: scale(sweep, across),
        y: scale(sweep, up),
        layers,
    }
}
