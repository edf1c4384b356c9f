//! What the plot of a sweep is asked to show.

use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result, did_you_mean};
use crate::model::Model;
use crate::study::Axis;

/// What [`Plot::of_sweep_showing`](crate::Plot::of_sweep_showing) draws. Needs the `plot` feature.
///
/// It parses from `regime`, `revenue`, `cost`, `price` and `STATION.window`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Show {
    /// The map of regimes, over two parameters.
    Regime,
    /// The optimal revenue, or the least cost if the model has `minimize`.
    Revenue,
    /// The budget's price.
    Price,
    /// The optimal window of the station with this name or position.
    Window(String),
    /// The least cost of a model with `minimize`.
    Cost,
}

impl Show {
    /// Finds out before a sweep is run whether this can be shown of it.
    ///
    /// # Errors
    /// If the station is unknown, regimes are asked for along one parameter, the cost of a model
    /// without `minimize`, or the price of several wavelengths.
    pub fn check(&self, model: &Model, axes: &[Axis]) -> Result<()> {
        self.check_axes(axes)?;
        if *self == Self::Cost && !model.top.minimizes() {
            return Err(no_cost());
        }
        let varies_wavelengths = axes.iter().any(|axis| axis.name == "wavelengths");
        if *self == Self::Price && model.top.has_several_wavelengths() && !varies_wavelengths {
            return Err(no_single_price());
        }
        let Self::Window(station) = self else {
            return Ok(());
        };
        // Along `count`, a sweep has the stations of the largest count.
        let count_axes = axes.iter().filter(|axis| axis.name == "count");
        let counts = count_axes.flat_map(|axis| &axis.values);
        let mut model = model.clone();
        if let Some(largest) = counts.copied().reduce(f64::max) {
            model.set("count", largest.floor())?;
        }
        model.find_station(station).map(drop)
    }

    pub(super) fn check_axes(&self, axes: &[Axis]) -> Result<()> {
        if *self == Self::Regime && axes.len() == 1 {
            let hint = "along one, every plot marks the thresholds between regimes";
            return Err(Error::value("a map of regimes needs two parameters").hint(hint));
        }
        Ok(())
    }
}

impl FromStr for Show {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "regime" => Ok(Self::Regime),
            "revenue" => Ok(Self::Revenue),
            "cost" => Ok(Self::Cost),
            "price" => Ok(Self::Price),
            other => match other.strip_suffix(".window") {
                Some(station) if !station.is_empty() => Ok(Self::Window(station.into())),
                _ => Err(unknown(other)),
            },
        }
    }
}

pub(super) fn no_cost() -> Error {
    Error::value("a model without `minimize` has no cost to show").hint("write `revenue`")
}

pub(super) fn no_single_price() -> Error {
    Error::value("each of several wavelengths has its own price, so there is no single one to show")
        .hint(
            "`solve` lists them; for the worth of a wavelength, show `revenue` along `wavelengths`",
        )
}

fn unknown(text: &str) -> Error {
    let hint = did_you_mean(text, ["regime", "revenue", "cost", "price"])
        .unwrap_or_else(|| "write `regime`, `revenue`, `cost`, `price` or `STATION.window`".into());
    Error::new(ErrorKind::Name, format!("a sweep cannot show `{text}`")).hint(hint)
}
