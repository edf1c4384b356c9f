//! What holds each window where it is, and the events by which that changes.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::problem::{Problem, StationView};
use crate::tape::Side;

/// With more stations than this, their names would not fit in a legend, so they are counted.
const MOST_NAMED: usize = 8;

/// Where in its range a station's window lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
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
    /// It is left out of the frame.
    Skipped,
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
    /// It is left out of the frame.
    IsSkipped,
    /// It is taken into the frame.
    IsServed,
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
        let own_window = zone.own_window().unwrap_or(zone.at);
        // With many stations, an ordinary slope loses that share over so short a way. It goes on at that rate.
        let mirrored = (2.0 * window - own_window).clamp(station.range.lo, station.range.hi);
        let by_slope = 2.0 * (station.revenue(mirrored) - earned).abs();
        if station.revenue(own_window) < earned - Self::LOSS * earned.abs() - by_slope {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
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
            Self::Skipped => "skipped",
        }
    }

    fn arriving(self) -> Option<Event> {
        match self {
            Self::Closed => Some(Event::Closes),
            Self::Skipped => Some(Event::IsSkipped),
            Self::AtMinimum => Some(Event::ReachesMinimum),
            Self::OnKink => Some(Event::ReachesKink),
            Self::AtMaximum => Some(Event::ReachesMaximum),
            Self::Free => None,
        }
    }

    fn leaving(self) -> Option<Event> {
        match self {
            Self::Closed => Some(Event::Opens),
            Self::Skipped => Some(Event::IsServed),
            Self::AtMinimum => Some(Event::LeavesMinimum),
            Self::OnKink => Some(Event::LeavesKink),
            Self::AtMaximum => Some(Event::LeavesMaximum),
            Self::Free => None,
        }
    }
}

impl Position {
    const PLAINLY_FREE: Self = Self {
        regime: Regime::Free,
        kinks_below: 0,
    };

    pub const SKIPPED: Self = Self {
        regime: Regime::Skipped,
        kinks_below: 0,
    };

    /// Of a station that is served.
    pub fn of(problem: &Problem, index: usize, window: f64) -> Self {
        let range = problem.range(index);
        // A window of whole slots is held by those, and not by a kink.
        let breaks = if problem.slot().is_some() {
            &[]
        } else {
            problem.breaks(index)
        };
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
        match (self.regime.leaving(), next.regime.arriving()) {
            _ if self == next => Vec::new(),
            // A skipped station has no window, so nothing else happens to that.
            (Some(event @ Event::IsServed), _) | (_, Some(event @ Event::IsSkipped)) => vec![event],
            (None, None) => vec![Event::PassesKink],
            (leaving, arriving) => leaving.into_iter().chain(arriving).collect(),
        }
    }

    /// At a limit, the words are the same however many kinks lie below.
    fn as_worded(self) -> Self {
        match self.regime {
            Regime::Free | Regime::OnKink => self,
            regime => Self {
                regime,
                kinks_below: 0,
            },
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

/// Names the regime of a whole allocation: station by station if there are few, and by counts
/// otherwise.
pub(super) fn describe<'a>(positions: &[Position], name: impl Fn(usize) -> Cow<'a, str>) -> String {
    let mut groups = BTreeMap::<Position, Vec<usize>>::new();
    for (index, position) in positions.iter().enumerate() {
        groups.entry(position.as_worded()).or_default().push(index);
    }
    groups.remove(&Position::PLAINLY_FREE);
    if groups.is_empty() {
        return "all free".into();
    }
    let clause = |(position, members): (Position, Vec<usize>)| {
        let subject = match members[..] {
            _ if positions.len() > MOST_NAMED => {
                format!("{} of {}", members.len(), positions.len())
            }
            [only] => format!("station {}", name(only)),
            _ => {
                let names: Vec<_> = members.iter().map(|&index| name(index)).collect();
                format!("stations {}", names.join(", "))
            }
        };
        format!("{subject} {}", position.phrase())
    };
    let clauses: Vec<String> = groups.into_iter().map(clause).collect();
    clauses.join("; ")
}
