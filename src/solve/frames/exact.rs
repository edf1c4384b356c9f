//! The exact methods that may close a subproblem without splitting it, and which of them applies.

use super::choices::{Offer, Posed, Seat};
use super::node::{Count, Node};
use super::packing::{self, pack};
use super::pooled::{Pool, PooledBound, Relaxed};
use super::roles::{Role, Roles};
use super::tree::{Attempt, Tree};
use crate::number::Sum;
use crate::solve::shared::knapsack::Goal;

/// A knapsack problem is solved to this share of the tolerance.
const SHARE_FOR_KNAPSACK: f64 = 0.5;

impl Tree<'_> {
    pub(super) fn solve_exactly(&mut self, node: &mut Node, relaxed: &Relaxed) -> Attempt {
        if self.menus().wavelengths == 1 && node.is_decided() {
            return self.solve_wavelength(node);
        }
        let Some((price, pooled)) = self.uncounted(&node.roles, node.price) else {
            return Attempt::NotApplicable;
        };
        let (attempt, offers) = self.solve_pooled(node, relaxed, price, pooled.value);
        let roles = offers
            .as_ref()
            .map(|offers| Vec::from_iter(offers.iter().map(|offer| offer.role)));
        if self.menus().wavelengths == 1 {
            roles.inspect(|roles| self.offer_wavelength(roles, offers.as_deref()));
            return attempt;
        }
        let roles = roles.or_else(|| self.search_pooled(node, relaxed));
        match roles {
            _ if self.is_closed(node) => return Attempt::Finished,
            Some(roles) => self.anneal(node, relaxed, &roles),
            None => self.look_for_frames(node, relaxed),
        }
        if self.is_closed(node) {
            return Attempt::Finished;
        }
        self.pack(node, relaxed)
    }

    /// The price and the pooled bound for these `roles` with any count, of which the exact methods know nothing.
    fn uncounted(&self, roles: &[Roles], hint: f64) -> Option<(f64, PooledBound)> {
        let pool = Pool {
            menus: self.menus(),
            roles,
            count: Count::ANY,
        };
        let price = pool.relax(hint)?.price;
        Some((price, pool.dual(price, 0.0)?))
    }

    /// Where the stations that share are known, and the relaxation leaves one in a valley, the plain search solves the
    /// pooled problem. Returns the roles in its solution.
    fn search_pooled(&mut self, node: &mut Node, relaxed: &Relaxed) -> Option<Vec<Role>> {
        let is_overstated = self.overstatement(relaxed) > self.best.tolerance();
        if !(node.is_decided() && self.menus().frame.slot.is_none() && is_overstated) {
            return None;
        }
        let with = |wanted: Roles| {
            let stations = node
                .roles
                .iter()
                .zip(0..)
                .filter(move |(roles, _)| roles.meets(wanted));
            Vec::from_iter(stations.map(|(_, station)| station))
        };
        let (sharing, alone): (Vec<u32>, Vec<u32>) =
            (with(Roles::SHARING), with(Roles::only(Role::Alone)));
        let shared = self
            .menus()
            .wavelengths
            .checked_sub(alone.len())
            .filter(|_| sharing.len() > 1)?;
        let (upper, windows) = self
            .planner
            .solve_pooled(&sharing, shared, self.effort(node))?;
        let earned = alone.iter().map(|&station| self.menus().of(station).most());
        node.bound = node
            .bound
            .min(Sum::of(earned.chain([upper])).enclosure().hi);

        let mut roles = relaxed.less.roles();
        for (&station, window) in sharing.iter().zip(windows) {
            roles[station as usize] = self.menus().of(station).role_at(window);
        }
        Some(roles)
    }

    /// By how much the hull is above the revenue of a station whose window the relaxation mixes.
    fn overstatement(&self, relaxed: &Relaxed) -> f64 {
        let picks = relaxed.less.picks.iter().zip(&relaxed.more.picks).zip(0..);
        let mixed =
            picks.filter(|((less, more), _)| less.time != more.time && less.role != Role::Skipped);
        let of_each = mixed.map(|((less, more), station)| {
            let menu = self.menus().of(station);
            let between = |a: f64, b: f64| a + relaxed.share * (b - a);
            let window = (between(less.time, more.time) - menu.switchover) / menu.weight;
            between(less.height, more.height) - menu.earned_at(window)
        });
        of_each.fold(0.0, f64::max)
    }

    /// For a subproblem of one wavelength, whose stations are all known.
    fn solve_wavelength(&mut self, node: &mut Node) -> Attempt {
        let roles: Vec<Role> = node
            .roles
            .iter()
            .filter_map(|roles| roles.iter().next())
            .collect();
        let group = self.served(&roles);
        let mut is_final = true;
        if group.members().is_empty() {
            let frame = self.menus().frame;
            node.bound = if frame.cycle <= frame.most_unused() {
                0.0
            } else {
                f64::NEG_INFINITY
            };
        } else {
            let solved = self.planner.solve(&group, self.effort(node));
            node.bound = node.bound.min(solved.upper);
            is_final = solved.is_final;
        }
        self.best.offer(&mut self.planner, &[group]);
        if is_final {
            Attempt::Finished
        } else {
            Attempt::Unfinished
        }
    }

    /// Solves the pooled problem itself, if it is a knapsack problem. Returns its best solution too.
    fn solve_pooled(
        &mut self,
        node: &mut Node,
        relaxed: &Relaxed,
        price: f64,
        bound: f64,
    ) -> (Attempt, Option<Vec<Offer>>) {
        let seats: Vec<Seat> = node
            .roles
            .iter()
            .zip(0..)
            .map(|(&roles, station)| Seat { station, roles })
            .collect();
        let posed = Posed {
            seats: &seats,
            wavelengths: self.menus().wavelengths,
            price,
            bound,
        };
        let goal = Goal {
            cutoff: self.best.lower + SHARE_FOR_KNAPSACK * self.best.tolerance(),
            tolerance: SHARE_FOR_KNAPSACK * self.tolerance(node, relaxed),
            ceiling: node.bound,
            work: self.effort(node).partial_sums(),
            deadline: self.deadline,
        };
        let Some(chosen) = self.planner.menus.choose(posed, goal) else {
            return (Attempt::NotApplicable, None);
        };
        node.bound = node.bound.min(chosen.upper);
        let attempt = if chosen.is_finished {
            Attempt::Finished
        } else {
            Attempt::Unfinished
        };
        (attempt, chosen.offers)
    }

    fn pack(&mut self, node: &mut Node, relaxed: &Relaxed) -> Attempt {
        // A set of stations is valued at its best windows, on whichever side of a valley those are.
        let widened = |(&roles, &possible): (&Roles, &Roles)| {
            if roles.meets(Roles::SHARING) {
                roles | (possible & Roles::SHARING)
            } else {
                roles
            }
        };
        let roles: Vec<Roles> = node.roles.iter().zip(&self.possible).map(widened).collect();
        let Some((price, pooled)) = self.uncounted(&roles, node.price) else {
            return Attempt::NotApplicable;
        };
        let start = packing::Start {
            roles: &roles,
            pooled: &pooled,
            price,
            typical_price: self.typical_price(relaxed),
            size: relaxed.size(),
        };
        let effort = self.effort(node);
        let Some(covered) = pack(&mut self.planner, &mut self.best, &start, effort) else {
            return Attempt::Unfinished;
        };
        node.bound = node.bound.min(covered.upper);
        if covered.is_final {
            Attempt::Finished
        } else {
            Attempt::Unfinished
        }
    }
}
