//! The breaks in the stations' revenues, and where windows stand to those that are jumps.

use super::break_table::BreakTable;
use super::compiled::Problem;
use super::jump::{Jump, Ledge, first_jump, jump_reach};
use super::station::StationView;
use crate::enclose::{Break, break_at};
use crate::number::Interval;
use crate::tape::Side;

impl Problem {
    /// Where a station's revenue has kinks or jumps. The first call finds them for all stations, in
    /// parallel, so it should not come from a parallel loop.
    pub(crate) fn breaks(&self, index: usize) -> &[Break] {
        self.all_breaks()
            .map_or(&[], |table| table.of_station(index))
    }

    /// The break of a station that holds `window`.
    pub(crate) fn break_at(&self, index: usize, window: f64) -> Option<Break> {
        break_at(self.breaks(index), window)
    }

    /// Finds every break, if that is still to do. A smooth problem has no table.
    pub(crate) fn all_breaks(&self) -> Option<&BreakTable> {
        if self.smooth {
            return None;
        }
        if let Some(found) = self.breaks.get() {
            return Some(found);
        }
        // Not under the lock: a thread that waits for this work may pick up a task that asks again.
        let found = BreakTable::new(self.len, |index| {
            let station = self.station(index);
            let revenue = &station.curves.revenue;
            revenue.breaks(&station.parameters, station.range)
        });
        Some(self.breaks.get_or_init(|| found))
    }

    /// By how much the allocations that bounds speak of may miss the budget. Only at a jump does that matter.
    pub(crate) fn leeway(&self) -> f64 {
        if self.may_jump {
            self.feasible.budget().rounding
        } else {
            0.0
        }
    }

    /// If `windows` get past their jumps only by rounding: the side to which one of them must step down.
    pub(crate) fn overrun_by_jumps(&self, windows: &[f64]) -> Option<Side> {
        if !self.may_jump {
            return None;
        }
        // Found now, because the parallel loop asks for them.
        self.all_breaks();
        let stretches = self.map_stations(|station| {
            let edge = |side| {
                station
                    .ledge(windows[station.index], side)
                    .map(|ledge| ledge.edge)
            };
            Interval::new(
                edge(Side::Left).unwrap_or(station.range.lo),
                edge(Side::Right).unwrap_or(station.range.hi),
            )
        });
        self.feasible.overrun(&stretches, self.leeway())
    }
}

impl StationView<'_> {
    pub(crate) fn jump(&self, zone: Break) -> Option<Jump> {
        let curve = &self.curves.revenue;
        Jump::new(zone, self.range, curve, &self.parameters, |x| {
            self.revenue_at_float(x)
        })
    }

    /// The jump that `window` is on, to within rounding.
    pub(crate) fn jump_at(&self, window: f64) -> Option<Jump> {
        let reach = jump_reach(self.budget());
        let is_near = |zone: &&Break| zone.holds(window) || (window - zone.at).abs() <= reach;
        self.jump(*self.breaks().iter().find(is_near)?)
    }

    /// What is earned for sure at a `window` that encloses as `value`, and that may fit the budget only by rounding.
    ///
    /// [`Problem::overrun_by_jumps`] answers for the jumps that are listed. Any other one counts at its own value if
    /// a search nearby finds it, and otherwise at its lower side.
    pub(crate) fn despite_unlisted_jumps(&self, window: f64, value: Interval) -> Interval {
        let revenue = self.restrict(&self.curves.revenue);
        if !revenue.curve.has_branches() || self.jump_at(window).is_some() {
            return value;
        }
        let reach = jump_reach(self.budget());
        let nearby = Interval::new(window - reach, window + reach).narrowed(self.range);
        if revenue
            .curve
            .enclose(&revenue.parameters, nearby)
            .jumps
            .is_zero()
        {
            return value;
        }
        let located = first_jump(&revenue, nearby).filter(|jump| jump.unattained.is_none());
        let other = match located {
            Some(jump) => self.enclose(jump.own_window),
            None => revenue.values(nearby, |_| false),
        };
        if other.partial {
            value
        } else {
            value.hull(other)
        }
    }

    /// A break among `windows` whose own branches no float takes, and what they earn as typed.
    pub(crate) fn unattained_in(&self, windows: Interval) -> Option<(Break, Interval)> {
        let breaks = self.breaks();
        breaks[breaks.partition_point(|zone| zone.at < windows.lo)..]
            .iter()
            .take_while(|zone| zone.at <= windows.hi)
            .filter(|zone| zone.own_window().is_none())
            .find_map(|&zone| Some((zone, self.jump(zone)?.unattained?)))
    }

    /// The ledge that `window` would fall off if it moved a little to `side`.
    pub(crate) fn ledge(&self, window: f64, side: Side) -> Option<Ledge> {
        self.jump_at(window)?.ledge(window, side, self.budget())
    }
}
