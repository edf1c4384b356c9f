//! Fills one wavelength along the hulls of its stations. That is quick, and optimal unless it ends in a valley.

use smallvec::SmallVec;

use super::hull::Hull;
use super::menus::Menus;
use super::roles::{Role, Roles};
use crate::number::{Interval, Sum, sum};
use crate::problem::Slot;
use crate::solve::shared::dual_price::{Demand, best_price};

pub(super) struct Fill {
    /// One for each member.
    pub windows: SmallVec<[f64; 8]>,
    /// About what they earn.
    pub earned: f64,
    pub price: f64,
    /// By how much the members' limits miss the budget. Unless it is 0, no windows fit.
    pub misfit: f64,
    /// The position of a member that was left in its valley, where its hull overstates it.
    in_valley: Option<usize>,
}

/// A member, by its position, that is held to one side of its valley.
#[derive(Clone, Copy)]
struct Held {
    position: usize,
    role: Role,
}

fn role_at(held: &[Held], position: usize) -> Option<Role> {
    held.iter()
        .find(|held| held.position == position)
        .map(|held| held.role)
}

/// A quick bound holds no more members than this.
const MOST_HELD: usize = 5;

impl Menus<'_> {
    /// What the windows of `members` may take in all. With slots and no weights, that is whole slots.
    fn budget_for(&self, members: &[u32]) -> f64 {
        let budget = self.frame.cycle - sum(self.frame.paid_switchovers(members));
        match self.frame.slot {
            Some(slot) if budget > 0.0 && !self.problem.feasible.is_weighted() => {
                slot.times(slot.within(budget + self.leeway()))
            }
            _ => budget,
        }
    }

    /// `members` must be stations that can be served. `hint` is about what the price is.
    pub fn fill(&self, members: &[u32], hint: f64) -> Fill {
        let along_hulls = self.fill_within(members, &[], hint);
        let Some(position) = along_hulls.in_valley.filter(|_| members.len() > 1) else {
            return along_hulls;
        };
        // The others can take up what a station on one side of its valley leaves or needs.
        let on_sides = [Role::Short, Role::Long]
            .map(|role| self.fill_within(members, &[Held { position, role }], along_hulls.price));
        let better = |best: Fill, other: Fill| {
            if other.misfit == 0.0 && other.earned > best.earned {
                other
            } else {
                best
            }
        };
        on_sides.into_iter().fold(along_hulls, better)
    }

    /// The same, with some members held to one side of their valleys.
    fn fill_within(&self, members: &[u32], held: &[Held], hint: f64) -> Fill {
        let hull = |(position, &station): (usize, &u32)| {
            let menu = self.of(station);
            role_at(held, position).map_or(&menu.whole, |role| menu.hull_of(role))
        };
        let hulls: SmallVec<[&Hull; 8]> = members.iter().enumerate().map(hull).collect();
        let budget = self.budget_for(members);
        let leeway = self.leeway();
        let demand = |price: f64| {
            let mut revenue = 0.0;
            let time = sum(hulls.iter().map(|hull| {
                let vertex = hull.best_at(price);
                revenue += vertex.height;
                vertex.time
            }));
            Demand { revenue, time }
        };
        let least = if self.frame.allows_idle {
            0.0
        } else {
            budget - leeway
        };
        let too_long = sum(hulls.iter().map(|hull| hull.shortest().time)) - budget;
        let too_short = if least > 0.0 {
            budget - demand(f64::NEG_INFINITY).time
        } else {
            0.0
        };
        if too_long > leeway || too_short > leeway {
            let price = if too_long > leeway {
                f64::INFINITY
            } else {
                f64::NEG_INFINITY
            };
            return Fill {
                price: hint,
                misfit: too_long.max(too_short),
                ..Fill::at(&hulls, price)
            };
        }

        let prices = best_price(demand, Interval::new(least, budget + leeway), hint);
        let mut fill = Fill {
            price: prices.best,
            ..Fill::at(&hulls, prices.for_less)
        };
        // What is left goes to the stations that are indifferent at the price.
        let mut left = budget - demand(prices.for_less).time;
        for (position, window) in fill.windows.iter_mut().enumerate() {
            let menu = self.of(members[position]);
            let [from, to] =
                [prices.for_less, prices.for_more].map(|price| hulls[position].best_at(price));
            if to.time <= from.time || left <= leeway {
                continue;
            }
            let (longer, earned) = if to.time - from.time <= left + leeway {
                (to.window, to.earned)
            } else {
                if role_at(held, position).is_none()
                    && menu.has_valley_between(from.window, to.window)
                {
                    fill.in_valley = Some(position);
                }
                let longer = self.longest_window(from.window + left / menu.weight, menu.weight);
                (longer, menu.earned_at(longer))
            };
            if earned > from.earned || !self.frame.allows_idle {
                left -= menu.weight * (longer - *window);
                fill.earned += earned - from.earned;
                *window = longer;
            }
        }
        fill
    }

    /// The longest window that is allowed up to `window`.
    fn longest_window(&self, window: f64, weight: f64) -> f64 {
        let in_slots =
            |slot: Slot| slot.times(slot.within(window + self.frame.rounding() / weight));
        self.frame.slot.map_or(window, in_slots)
    }

    /// A rigorous bound on what `members` earn on one wavelength. It is sharpened while it is above `floor`.
    pub fn bound_on_wavelength(&self, members: &[u32], hint: f64, floor: f64) -> f64 {
        self.bound_within(members, &[], hint, floor)
    }

    fn bound_within(&self, members: &[u32], held: &[Held], hint: f64, floor: f64) -> f64 {
        let fill = self.fill_within(members, held, hint);
        if fill.misfit > self.displacement(members) {
            return f64::NEG_INFINITY;
        }
        let price = fill.price;
        let peak = |(position, &station): (usize, &u32)| match role_at(held, position) {
            Some(role) => self.of(station).peak(Roles::only(role), price),
            None if price == 0.0 => self.of(station).most(),
            None => self.of(station).peak(Roles::SERVED, price),
        };
        let peaks = Sum::of(members.iter().enumerate().map(peak)).enclosure();
        let budget = Interval::new(-self.leeway(), self.leeway()) + self.budget_for(members);
        let bound = (peaks + budget * price).hi;

        // The two sides cover only the windows that fit beside a switchover, so one station is not split.
        let is_worth_splitting = bound > floor && held.len() < MOST_HELD && members.len() > 1;
        let Some(position) = fill.in_valley.filter(|_| is_worth_splitting) else {
            return bound;
        };
        let on_side = |role: Role| {
            let held: SmallVec<[Held; MOST_HELD]> = held
                .iter()
                .copied()
                .chain([Held { position, role }])
                .collect();
            self.bound_within(members, &held, price, floor)
        };
        bound.min(on_side(Role::Short).max(on_side(Role::Long)))
    }

    /// The Lagrangian dual of `members` on one wavelength, with its switchovers and all of its capacity priced.
    pub fn dual_on_wavelength(&self, members: &[u32], price: f64) -> f64 {
        let peaks = members
            .iter()
            .map(|&station| self.of(station).shared_peak(Roles::SHARING, price));
        (Sum::of(peaks).enclosure() + self.capacity * price).hi
    }

    /// The best window of whole slots for a station that is by itself, to within `tolerance`, and a rigorous bound
    /// on what it earns. `None` if no window fits.
    pub fn best_slot_alone(&mut self, station: u32, tolerance: f64) -> Option<(f64, f64)> {
        let frame = self.frame;
        let slot = frame.slot?;
        let budget = self.budget_for(&[station]);
        let leeway = self.leeway();
        let menu = self.of_mut(station);
        let most = slot.within((budget + leeway) / menu.weight);
        let fewest = if frame.allows_idle { 0 } else { most };
        let counts = (budget >= -leeway).then_some(fewest..=most)?;
        menu.best_among(slot, counts, tolerance)
    }

    fn displacement(&self, members: &[u32]) -> f64 {
        members
            .iter()
            .map(|&station| self.of(station).displacement)
            .sum()
    }
}

impl Fill {
    /// Each station at its best vertex.
    fn at(hulls: &[&Hull], price: f64) -> Self {
        let vertices = || hulls.iter().map(|hull| hull.best_at(price));
        Self {
            windows: vertices().map(|vertex| vertex.window).collect(),
            earned: vertices().map(|vertex| vertex.earned).sum(),
            price,
            misfit: 0.0,
            in_valley: None,
        }
    }
}
