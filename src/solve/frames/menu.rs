//! What one kind of station offers: rigorous lines above its revenue, at any window or at whole slots.

use std::ops::RangeInclusive;

use super::hull::{Hull, Vertex};
use super::roles::{Role, Roles};
use crate::check::{Cell, CellEnd, Envelope, SlotEnvelope};
use crate::number::Interval;
use crate::problem::{Frame, Problem, Slot};
use crate::solve::options::Deadline;

/// A menu is refined no further once it has this many cells, besides those that it began with.
const MOST_CELLS: usize = 20_000;
/// Rounds of splitting in one refinement. Each halves the loose cells.
const MAX_ROUNDS: usize = 64;
/// Slack below this share of a height is rounding.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The whole range is refined in this many rounds, to this share of the revenue's spread, to find its valleys.
const SURVEY_ROUNDS: usize = 5;
const SURVEY_SLACK: f64 = 0.01;

enum Bounding<'a> {
    Windows(Envelope<'a>),
    Slots(SlotEnvelope<'a>),
}

/// How closely a menu is bounded around its best window at some price.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// The slack that is allowed at that window,
    pub slack: f64,
    /// and in addition, this share of a cell's reduced cost.
    pub grading: f64,
}

/// Identical stations share one.
pub(super) struct Menu<'a> {
    bounding: Bounding<'a>,
    /// In order.
    pub members: Vec<u32>,
    pub switchover: f64,
    pub weight: f64,
    /// No longer window fits beside the switchover.
    longest_shared: f64,
    /// The cells that start before this window are those of [`Role::Short`].
    valley: f64,
    /// How far the envelope has moved any window to clear a strict jump, as a time.
    pub displacement: f64,
    most_cells: usize,
    /// Set for a queue, whose every split solves a chain.
    deadline: Option<Deadline>,
    pub whole: Hull,
    short: Hull,
    long: Hull,
}

impl<'a> Menu<'a> {
    pub fn new(problem: &'a Problem, frame: &Frame, members: Vec<u32>, deadline: Deadline) -> Self {
        let index = members[0] as usize;
        let station = problem.station(index);
        let weight = station.weight();
        let (bounding, displacement) = match frame.slot {
            Some(slot) => (
                Bounding::Slots(SlotEnvelope::new(problem, frame, slot, index)),
                0.0,
            ),
            None => {
                let envelope = Envelope::new(&station).with_clearances();
                let displacement = weight * envelope.displacement();
                (Bounding::Windows(envelope), displacement)
            }
        };
        let switchover = frame.switchover(index);
        let mut menu = Self {
            bounding,
            members,
            switchover,
            weight,
            longest_shared: (frame.cycle + 2.0 * frame.rounding() - switchover + displacement)
                / weight,
            valley: f64::NEG_INFINITY,
            displacement,
            most_cells: 0,
            deadline: problem.has_queues().then_some(deadline),
            whole: Hull::default(),
            short: Hull::default(),
            long: Hull::default(),
        };
        menu.most_cells = menu.cells().len() + MOST_CELLS;
        menu.survey();
        menu
    }

    /// Finds the deepest valley that the hull bridges.
    fn survey(&mut self) {
        for _ in 0..SURVEY_ROUNDS {
            let earnings = || {
                self.cells()
                    .iter()
                    .flat_map(Cell::ends)
                    .map(|end| end.earned())
            };
            let spread = earnings().fold(f64::NEG_INFINITY, f64::max)
                - earnings().fold(f64::INFINITY, f64::min);
            self.split_where(|cell| {
                cell.ends()
                    .iter()
                    .any(|end| end.slack > SURVEY_SLACK * spread)
            });
        }
        let shared = self.cells_of(Roles::SHARING);
        let hull = Hull::of(shared, self.weight);
        let depth = |cell: &Cell| {
            let CellEnd { window, height, .. } = cell.left;
            let next = hull
                .vertices()
                .partition_point(|vertex| vertex.window < window);
            let Some(&[from, to]) = hull
                .vertices()
                .get(next.wrapping_sub(1)..next + 1)
                .and_then(<[Vertex]>::as_array)
            else {
                return 0.0;
            };
            let share = (window - from.window) / (to.window - from.window);
            // Measured from what is earned, so that slack alone makes no valley.
            from.earned + share * (to.earned - from.earned) - height - ROUNDING * height.abs()
        };
        let valleys = shared.iter().map(|cell| (depth(cell), cell.left.window));
        let deepest = valleys
            .filter(|&(depth, _)| depth > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        self.valley = deepest.map_or(f64::NEG_INFINITY, |(_, window)| window);
        self.rebuild_hulls();
    }

    fn rebuild_hulls(&mut self) {
        self.whole = Hull::of(self.cells(), self.weight);
        self.short = Hull::of(self.cells_of(Roles::only(Role::Short)), self.weight);
        self.long = Hull::of(self.cells_of(Roles::only(Role::Long)), self.weight);
    }

    pub fn cells(&self) -> &[Cell] {
        match &self.bounding {
            Bounding::Windows(envelope) => envelope.all_cells(),
            Bounding::Slots(envelope) => envelope.all_cells(),
        }
    }

    /// The cells that cover the windows of `roles`.
    pub fn cells_of(&self, roles: Roles) -> &[Cell] {
        let cells = self.cells();
        if roles.has(Role::Alone) {
            return cells;
        }
        let shared =
            &cells[..cells.partition_point(|cell| cell.left.window <= self.longest_shared)];
        let (short, long) =
            shared.split_at(shared.partition_point(|cell| cell.left.window < self.valley));
        match (roles.has(Role::Short), roles.has(Role::Long)) {
            (true, true) => shared,
            (true, false) => short,
            (false, true) => long,
            (false, false) => &[],
        }
    }

    /// The hull of the windows of a role in which the station is served.
    #[inline]
    pub fn hull_of(&self, role: Role) -> &Hull {
        match role {
            Role::Short => &self.short,
            Role::Long => &self.long,
            _ => &self.whole,
        }
    }

    /// The role of a station that shares a wavelength with this window.
    pub fn role_at(&self, window: f64) -> Role {
        let is_short = !self.short.is_empty() && (window < self.valley || self.long.is_empty());
        if is_short { Role::Short } else { Role::Long }
    }

    /// Whether the two windows are on different sides of the valley, and each side can be served.
    pub fn has_valley_between(&self, shorter: f64, longer: f64) -> bool {
        shorter < self.valley
            && self.valley <= longer
            && !self.short.is_empty()
            && !self.long.is_empty()
    }

    /// Windows that have no bound, if there are any.
    pub fn unbounded(&self) -> Option<Interval> {
        match &self.bounding {
            Bounding::Windows(envelope) => envelope.unbounded,
            Bounding::Slots(envelope) => envelope.unbounded,
        }
    }

    pub fn evaluations(&self) -> usize {
        match &self.bounding {
            Bounding::Windows(envelope) => envelope.evaluations,
            Bounding::Slots(envelope) => envelope.evaluations,
        }
    }

    /// What a unit of window pays, rounded down: no window is negative, so that leaves the most.
    pub fn price_of_window(&self, price: f64) -> f64 {
        (Interval::point(price) * self.weight).lo
    }

    /// A rigorous bound on revenue − `price`·weight·window over the windows of `roles`. It is −∞ if there are none.
    pub fn peak(&self, roles: Roles, price: f64) -> f64 {
        let own_price = self.price_of_window(price);
        let nets = self.cells_of(roles).iter().map(|cell| cell.net(own_price));
        let peak = nets.fold(f64::NEG_INFINITY, f64::max);
        if self.displacement == 0.0 || peak == f64::NEG_INFINITY {
            return peak;
        }
        (Interval::point(self.displacement) * price.abs() + peak).hi
    }

    /// The same for sharing a wavelength, with the switchover paid too.
    pub fn shared_peak(&self, roles: Roles, price: f64) -> f64 {
        match self.peak(roles & Roles::SHARING, price) {
            f64::NEG_INFINITY => f64::NEG_INFINITY,
            peak => (Interval::point(self.switchover) * -price + peak).hi,
        }
    }

    /// A rigorous bound on the revenue at any window.
    pub fn most(&self) -> f64 {
        let heights = self
            .cells()
            .iter()
            .flat_map(Cell::ends)
            .map(|end| end.height);
        heights.fold(f64::NEG_INFINITY, f64::max)
    }

    /// About what is earned at `window`, or at the last whole slot before it that has a cell.
    pub fn earned_at(&self, window: f64) -> f64 {
        let cells = self.cells();
        let after = cells.partition_point(|cell| cell.left.window <= window);
        let Cell { left, right } = cells[after.saturating_sub(1)];
        if window >= right.window {
            return right.earned();
        }
        let share = ((window - left.window) / (right.window - left.window)).max(0.0);
        left.earned() + share * (right.earned() - left.earned())
    }

    /// Refines around the best window of `roles` at `price`, unless that nets less than `floor`. Returns whether
    /// anything changed.
    pub fn refine(&mut self, roles: Roles, price: f64, floor: f64, accuracy: Accuracy) -> bool {
        let own_price = self.price_of_window(price);
        let sure_net = |end: &CellEnd| end.earned() - own_price * end.window;
        self.split_repeatedly(|menu| {
            let cells = menu.cells_of(roles);
            let best = cells
                .iter()
                .flat_map(Cell::ends)
                .map(|end| sure_net(&end))
                .fold(floor, f64::max);
            let span = span_of(cells);
            move |cell: &Cell| {
                let is_loose = |end: &CellEnd| {
                    let cost = (best - end.net(own_price)).max(0.0);
                    end.slack
                        > accuracy.slack + accuracy.grading * cost + ROUNDING * end.height.abs()
                };
                span.contains(cell.left.window) && cell.ends().iter().any(is_loose)
            }
        })
    }

    /// Splits down to single slots whatever nets more than `floor` at `price`, among the windows of `roles`.
    /// Returns `false` if that would be more than `most_slots` of them.
    pub fn tabulate(&mut self, roles: Roles, price: f64, floor: f64, most_slots: usize) -> bool {
        let own_price = self.price_of_window(price);
        let is_wanted = move |cell: &Cell| cell.net(own_price) > floor;
        self.split_repeatedly(|menu| {
            let cells = menu.cells_of(roles);
            let has_room = cells.iter().filter(|cell| is_wanted(cell)).count() <= most_slots;
            let span = span_of(cells);
            move |cell: &Cell| has_room && span.contains(cell.left.window) && is_wanted(cell)
        });
        self.cells_of(roles)
            .iter()
            .all(|cell| cell.is_exact() || !is_wanted(cell))
    }

    /// The best of the windows with these `counts` of slots, to within `tolerance`, and a rigorous bound on what
    /// it earns. `None` if none has a cell.
    pub fn best_among(
        &mut self,
        slot: Slot,
        counts: RangeInclusive<u64>,
        tolerance: f64,
    ) -> Option<(f64, f64)> {
        let [fewest, most] = [*counts.start(), *counts.end()];
        let is_allowed = move |end: &CellEnd| (fewest..=most).contains(&slot.nearest(end.window));
        let reaches = move |cell: &Cell| {
            slot.nearest(cell.left.window) <= most && fewest <= slot.nearest(cell.right.window)
        };
        let best_end = |menu: &Self| {
            let ends = menu.cells().iter().flat_map(Cell::ends).filter(is_allowed);
            ends.max_by(|a, b| a.earned().total_cmp(&b.earned()))
        };
        self.split_repeatedly(|menu| {
            let enough = best_end(menu).map_or(f64::NEG_INFINITY, |end| end.earned() + tolerance);
            move |cell: &Cell| reaches(cell) && cell.net(0.0) > enough
        });
        let heights = self
            .cells()
            .iter()
            .filter(|cell| reaches(cell))
            .flat_map(Cell::ends);
        let upper = heights.map(|end| end.height).reduce(f64::max)?;
        Some((
            best_end(self).map_or(slot.times(most), |end| end.window),
            upper,
        ))
    }

    fn split_repeatedly<F: Fn(&Cell) -> bool>(&mut self, next_test: impl Fn(&Self) -> F) -> bool {
        let mut rounds = 0;
        while rounds < MAX_ROUNDS && self.split_where(next_test(self)) {
            rounds += 1;
        }
        if rounds > 0 {
            self.rebuild_hulls();
        }
        rounds > 0
    }

    fn split_where(&mut self, is_loose: impl Fn(&Cell) -> bool) -> bool {
        let deadline = self.deadline;
        let is_loose = |cell: &Cell| is_loose(cell) && !deadline.is_some_and(Deadline::passed);
        self.cells().len() < self.most_cells
            && match &mut self.bounding {
                Bounding::Windows(envelope) => envelope.split_where(is_loose),
                Bounding::Slots(envelope) => envelope.split_where(is_loose),
            }
    }
}

/// Where `cells` start.
fn span_of(cells: &[Cell]) -> Interval {
    match (cells.first(), cells.last()) {
        (Some(first), Some(last)) => Interval::new(first.left.window, last.left.window),
        _ => Interval::EMPTY,
    }
}
