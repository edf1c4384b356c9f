//! A number that a sweep has at each point: its value, and the words for it.

use super::show::{Show, no_cost, no_single_price};
use crate::error::{Error, ErrorKind, Result, did_you_mean};
use crate::report::objective::Objective;
use crate::study::{Status, Sweep, SweepPoint};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Total(Objective),
    Price(Objective),
    /// By the station's index in the sweep.
    Window(usize),
}

impl Quantity {
    /// `None` for the regime, which is no number.
    pub fn shown(show: &Show, sweep: &Sweep) -> Result<Option<Self>> {
        let objective = Objective::of_sweep(sweep);
        Ok(match show {
            Show::Regime => None,
            Show::Cost if !sweep.minimizes => return Err(no_cost()),
            Show::Revenue | Show::Cost => Some(Self::Total(objective)),
            Show::Price if has_only_prices_by_wavelength(sweep) => return Err(no_single_price()),
            Show::Price => Some(Self::Price(objective)),
            Show::Window(station) => Some(Self::Window(find_station(sweep, station)?)),
        })
    }

    pub fn at(self, point: &SweepPoint) -> Option<f64> {
        match self {
            Self::Total(objective) => point.revenue.map(|x| objective.signed(x)),
            Self::Price(objective) => point.price.map(|x| objective.signed(x)),
            Self::Window(station) => point.window_of(station),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Total(objective) => objective.name(),
            Self::Price(_) => "price",
            Self::Window(_) => "window",
        }
    }

    pub fn caption(self, sweep: &Sweep) -> String {
        let best = best(sweep, self.name());
        match self {
            Self::Total(_) => best,
            Self::Price(_) => "Price of one more unit of budget".into(),
            Self::Window(station) => format!("{best} for station {}", sweep.stations[station]),
        }
    }
}

fn has_only_prices_by_wavelength(sweep: &Sweep) -> bool {
    let assignments = sweep.points.iter().flat_map(|point| &point.wavelengths);
    assignments
        .flatten()
        .any(|&wavelength| wavelength > Some(1))
        && sweep.points.iter().all(|point| point.price.is_none())
}

/// Calls `what` optimal only if every point that has windows is certified.
pub(super) fn best(sweep: &Sweep, what: &str) -> String {
    let mut valid = sweep.points.iter().filter(|point| point.is_valid());
    if valid.all(|point| point.status == Status::Certified) {
        format!("Optimal {what}")
    } else {
        format!("Best {what} found")
    }
}

/// By name, or else by position.
fn find_station(sweep: &Sweep, wanted: &str) -> Result<usize> {
    let names = &sweep.stations;
    let by_name = names.iter().position(|name| name == wanted);
    let by_position = wanted.parse::<usize>().ok().and_then(|k| k.checked_sub(1));
    let found = by_name.or(by_position).filter(|&index| index < names.len());
    found.ok_or_else(|| {
        let message = format!("no point that was solved has a station `{wanted}`");
        let hint = did_you_mean(wanted, names.iter().map(String::as_str));
        Error::new(ErrorKind::Name, message).maybe_hint(hint)
    })
}
