//! What holds each window where it is, and the events by which that changes.

use std::borrow::Cow;

use serde::Serialize;

use crate::problem::{Problem, StationView};
use crate::tape::Side;

/// Where in its range a station's window lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Regime {
    /// Its window is exactly 0.
    Closed,
    /// At a positive `min_window`.
    AtMinimum,
    /// On a kink or jump of its revenue.
    OnKink,
    /// At its `max_window`.
    AtMaximum,
    /// Anywhere else.
    Free,
}

/// A change in one station's [`Regime`] as a parameter grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    /// Its window becomes positive.
    Opens,
    /// Its window becomes 0.
    Closes,
    /// It comes to rest on a kink or jump.
    ReachesKink,
    /// It moves off one.
    LeavesKink,
    /// It crosses one without resting there.
    PassesKink,
    /// It comes down to its `min_window`.
    ReachesMinimum,
    /// It rises from there.
    LeavesMinimum,
    /// It comes up to its `max_window`.
    ReachesMaximum,
    /// It falls from there.
    LeavesMaximum,
}

/// Where a window lies that would lose a jump in its revenue if it were rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AtJump {
    JustShort,
    On,
    JustPast,
}

impl AtJump {
    /// A window this close to a break, relative to the budget, is printed as the break is.
    const NEAR: f64 = 1e-8;
    /// What is lost over so short a way must be a jump if it is this share of the revenue.
    const LOSS: f64 = 1e-5;

    pub(super) fn of(station: &StationView<'_>, window: f64) -> Option<Self> {
        let near = Self::NEAR * station.budget().time;
        let zone = station
            .breaks()
            .iter()
            .find(|b| (window - b.at).abs() <= near)?;
        let earned = station.revenue(window);
        let is_lost_at = |x: f64| station.revenue(x) < earned - Self::LOSS * earned.abs();
        let own_window = zone.own_window().unwrap_or(zone.at);
        if is_lost_at(own_window) {
            return Some(if window > own_window {
                Self::JustPast
            } else {
                Self::JustShort
            });
        }
        let jump = station.jump(*zone)?;
        (jump.drops_to(Side::Left) || jump.drops_to(Side::Right)).then_some(Self::On)
    }

    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::JustShort => "just short of a jump",
            Self::On => "on a jump",
            Self::JustPast => "just past a jump",
        }
    }
}

/// A regime, and how many kinks lie below the window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Position {
    pub regime: Regime,
    pub kinks_below: usize,
}

impl Regime {
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::Closed => "closed",
            Self::AtMinimum => "at minimum",
            Self::OnKink => "on a kink",
            Self::AtMaximum => "at maximum",
            Self::Free => "",
        }
    }

    /// The events of arriving and of leaving.
    fn events(self) -> Option<[Event; 2]> {
        match self {
            Self::Closed => Some([Event::Closes, Event::Opens]),
            Self::AtMinimum => Some([Event::ReachesMinimum, Event::LeavesMinimum]),
            Self::OnKink => Some([Event::ReachesKink, Event::LeavesKink]),
            Self::AtMaximum => Some([Event::ReachesMaximum, Event::LeavesMaximum]),
            Self::Free => None,
        }
    }
}

impl Position {
    pub fn of(problem: &Problem, index: usize, window: f64) -> Self {
        let (range, breaks) = (problem.range(index), problem.breaks(index));
        let regime = match window {
            0.0 => Regime::Closed,
            _ if window == range.lo => Regime::AtMinimum,
            _ if window == problem.feasible.max_window(index) => Regime::AtMaximum,
            _ if breaks.iter().any(|b| b.holds(window)) => Regime::OnKink,
            _ => Regime::Free,
        };
        Self {
            regime,
            kinks_below: breaks
                .iter()
                .filter(|b| range.lo < b.left && b.right < window)
                .count(),
        }
    }

    /// What happens on the way from here to `next`.
    pub fn events(self, next: Self) -> Vec<Event> {
        match (self.regime.events(), next.regime.events()) {
            _ if self == next => Vec::new(),
            (None, None) => vec![Event::PassesKink],
            (from, to) => from
                .map(|events| events[1])
                .into_iter()
                .chain(to.map(|events| events[0]))
                .collect(),
        }
    }

    fn phrase(self) -> String {
        match (self.regime, self.kinks_below) {
            (Regime::Free, 1) => "past a kink".into(),
            (Regime::Free, n @ 2..) => format!("past {n} kinks"),
            (Regime::OnKink, n @ 1..) => format!("on kink {}", n + 1),
            (regime, _) => regime.phrase().into(),
        }
    }
}

/// Names the regime of a whole allocation: station by station if there are few, and by counts otherwise.
pub(super) fn describe<'a>(positions: &[Position], name: impl Fn(usize) -> Cow<'a, str>) -> String {
    let mut groups = std::collections::BTreeMap::<Position, Vec<usize>>::new();
    for (index, &position) in positions.iter().enumerate() {
        let kinks_below = if matches!(position.regime, Regime::Free | Regime::OnKink) {
            position.kinks_below
        } else {
            0
        };
        groups
            .entry(Position {
                kinks_below,
                ..position
            })
            .or_default()
            .push(index);
    }
    groups.remove(&Position {
        regime: Regime::Free,
        kinks_below: 0,
    });
    let group = |(position, members): (Position, Vec<usize>)| {
        let names: Vec<_> = members.iter().take(8).map(|&index| name(index)).collect();
        match names.len() {
            _ if positions.len() > 8 => {
                format!(
                    "{} of {} {}",
                    members.len(),
                    positions.len(),
                    position.phrase()
                )
            }
            1 => format!("station {} {}", names[0], position.phrase()),
            _ => format!("stations {} {}", names.join(", "), position.phrase()),
        }
    };
    if groups.is_empty() {
        "all free".into()
    } else {
        groups.into_iter().map(group).collect::<Vec<_>>().join("; ")
    }
}
