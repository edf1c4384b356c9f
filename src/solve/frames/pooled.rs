//! The pooled relaxation: all wavelengths as one budget.
//!
//! For any price λ and toll τ, no frame earns more than λ·K·C + τ·count + Σ peak, where a station's peak is the
//! most that its revenue less λ·time, and less τ if it is well served, can be in any of its roles. A station that
//! is alone takes a whole wavelength. That is weak duality, so poor multipliers give a loose bound, never a false one.

use rayon::prelude::*;

use super::menu::Accuracy;
use super::menus::Menus;
use super::node::{Count, Node};
use super::roles::{Role, Roles};
use crate::number::{Interval, Sum, sum};
use crate::solve::shared::dual_price::{Demand, best_price};

/// What one station takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pick {
    pub role: Role,
    /// Its switchover included.
    pub time: f64,
    pub height: f64,
    /// About how far that is above the revenue.
    pub slack: f64,
}

impl Pick {
    pub const SKIPPED: Self = Self {
        role: Role::Skipped,
        time: 0.0,
        height: 0.0,
        slack: 0.0,
    };

    fn net(&self, price: f64) -> f64 {
        self.height - price * self.time
    }
}

/// What every station takes at one price.
pub(super) struct Response {
    pub picks: Vec<Pick>,
    /// The multiplier of the limits on the count.
    pub toll: f64,
}

impl Response {
    pub fn time(&self) -> f64 {
        sum(self.picks.iter().map(|pick| pick.time))
    }

    pub fn count(&self) -> usize {
        self.picks
            .iter()
            .filter(|pick| pick.role.is_counted())
            .count()
    }

    pub fn roles(&self) -> Vec<Role> {
        self.picks.iter().map(|pick| pick.role).collect()
    }
}

/// The optimum of a relaxation: a mixture of two responses.
pub(super) struct Relaxed {
    pub price: f64,
    pub toll: f64,
    /// It fits in the capacity,
    pub less: Response,
    /// and this one fills it.
    pub more: Response,
    /// The share of `more` in the mixture.
    pub share: f64,
}

impl Relaxed {
    /// The mixture as whole stations: first with as many of them at their longer picks as its share allows, and
    /// then with one more. The nearer comes first.
    pub fn rounded(&self) -> [Vec<Role>; 2] {
        let mut left = self.share * (self.more.time() - self.less.time());
        let mut roles = self.less.roles();
        for (station, (less, more)) in self.less.picks.iter().zip(&self.more.picks).enumerate() {
            let added = more.time - less.time;
            if added > left && less.role != more.role {
                let mut with_one_more = roles.clone();
                with_one_more[station] = more.role;
                let is_nearer = left > 0.5 * added;
                return if is_nearer {
                    [with_one_more, roles]
                } else {
                    [roles, with_one_more]
                };
            }
            roles[station] = more.role;
            left -= added;
        }
        [roles.clone(), roles]
    }

    /// Σ|revenue|, roughly.
    pub fn size(&self) -> f64 {
        let size = |response: &Response| sum(response.picks.iter().map(|pick| pick.height.abs()));
        size(&self.less).max(size(&self.more))
    }

    /// About how much of its value is the envelopes' slack.
    pub fn slack(&self) -> f64 {
        let picks = self.less.picks.iter().zip(&self.more.picks);
        picks.map(|(less, more)| less.slack.max(more.slack)).sum()
    }
}

/// The relaxation of one subproblem.
#[derive(Clone, Copy)]
pub(super) struct Pool<'a> {
    pub menus: &'a Menus<'a>,
    pub roles: &'a [Roles],
    pub count: Count,
}

impl<'a> Pool<'a> {
    pub fn of(menus: &'a Menus<'a>, node: &'a Node) -> Self {
        Self {
            menus,
            roles: &node.roles,
            count: node.count,
        }
    }

    fn capacity(&self) -> Interval {
        self.menus.capacity * self.menus.wavelengths as f64
    }

    /// `None` if no frame lies in the subproblem. `hint` is about what the price is.
    pub fn relax(&self, hint: f64) -> Option<Relaxed> {
        if !self.has_room() {
            return None;
        }
        let demand = |price: f64| {
            let response = self.respond(price);
            Demand {
                revenue: sum(response.picks.iter().map(|pick| pick.height)),
                time: response.time(),
            }
        };
        let hint = if hint == 0.0 {
            let free = demand(0.0);
            free.revenue / free.time
        } else {
            hint
        };
        let capacity = self.capacity();
        let prices = best_price(demand, capacity, hint);
        let [less, more] = [prices.for_less, prices.for_more].map(|price| self.respond(price));
        let filled = if prices.best < 0.0 {
            capacity.lo
        } else {
            capacity.hi
        };
        let share = (filled - less.time()) / (more.time() - less.time());
        Some(Relaxed {
            price: prices.best,
            toll: self.respond(prices.best).toll,
            less,
            more,
            share: if share.is_finite() {
                share.clamp(0.0, 1.0)
            } else {
                0.0
            },
        })
    }

    fn has_room(&self) -> bool {
        let counted = Roles::from_up(Role::Long);
        let surely = self
            .roles
            .iter()
            .filter(|&&roles| roles - counted == Roles::NONE)
            .count();
        let possibly = self
            .roles
            .iter()
            .filter(|roles| roles.meets(counted))
            .count();
        if self.roles.contains(&Roles::NONE)
            || surely > self.count.most
            || possibly < self.count.least
        {
            return false;
        }
        let extreme = |sign: f64| {
            let pick = |station, role| self.pick(station, role, sign * f64::INFINITY);
            self.respond_by(pick, |pick| -sign * pick.time).time()
        };
        let displacement =
            sum((0..self.roles.len() as u32).map(|station| self.menus.of(station).displacement));
        let capacity = self.capacity();
        extreme(1.0) <= capacity.hi + displacement && extreme(-1.0) >= capacity.lo - displacement
    }

    /// What `station` takes in `role` at `price`.
    #[inline]
    fn pick(&self, station: u32, role: Role, price: f64) -> Pick {
        let menu = self.menus.of(station);
        let (vertex, time) = match role {
            Role::Skipped => return Pick::SKIPPED,
            Role::Alone => (menu.whole.best_at(0.0), self.menus.time_alone()),
            _ => {
                let vertex = menu.hull_of(role).best_at(price);
                (vertex, menu.switchover + vertex.time)
            }
        };
        Pick {
            role,
            time,
            height: vertex.height,
            slack: vertex.height - vertex.earned,
        }
    }

    pub fn respond(&self, price: f64) -> Response {
        self.respond_by(
            |station, role| self.pick(station, role, price),
            |pick| pick.net(price),
        )
    }

    /// The picks that make the sum of `worth` greatest, within the limits on the count.
    #[inline]
    fn respond_by(
        &self,
        pick: impl Fn(u32, Role) -> Pick,
        worth: impl Fn(&Pick) -> f64,
    ) -> Response {
        let counted = Roles::from_up(Role::Long);
        let best = |station: u32, roles: Roles| {
            let picks = roles.iter().map(|role| pick(station, role));
            picks.reduce(|a, b| if worth(&b) > worth(&a) { b } else { a })
        };
        let mut picks = Vec::with_capacity(self.roles.len());
        // The stations that may go either way, with what being well served gains them.
        let mut optional = Vec::new();
        let mut surely = 0;
        for (&roles, station) in self.roles.iter().zip(0..) {
            match (
                best(station, roles - counted),
                best(station, roles & counted),
            ) {
                (Some(out), Some(within)) => {
                    optional.push((worth(&within) - worth(&out), station, within));
                    picks.push(out);
                }
                (out, within) => {
                    surely += usize::from(within.is_some());
                    picks.push(out.or(within).unwrap_or(Pick::SKIPPED));
                }
            }
        }
        let willing = optional.iter().filter(|&&(gain, ..)| gain > 0.0).count();
        let [least, most] =
            [self.count.least, self.count.most].map(|count| count.saturating_sub(surely));
        let taken = willing.min(most).max(least).min(optional.len());
        let mut toll = 0.0;
        if taken == willing {
            optional.retain(|&(gain, ..)| gain > 0.0);
        } else {
            let marginal = if taken < willing { taken } else { taken - 1 };
            let by_gain = |a: &(f64, u32, Pick), b: &(f64, u32, Pick)| {
                b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))
            };
            toll = optional.select_nth_unstable_by(marginal, by_gain).1.0;
            optional.truncate(taken);
        }
        for (_, station, within) in optional {
            picks[station as usize] = within;
        }
        Response { picks, toll }
    }

    /// The rigorous bound at these multipliers. `None` if it is not finite.
    pub fn dual(&self, price: f64, toll: f64) -> Option<PooledBound> {
        let menus = self.menus;
        let alone_pays = Interval::point(menus.time_alone()) * price;
        let nets_of = |(station, &roles): (usize, &Roles)| {
            let menu = menus.of(station as u32);
            Role::ALL.map(|role| {
                let net = match role {
                    _ if !roles.has(role) => return f64::NEG_INFINITY,
                    Role::Skipped => 0.0,
                    Role::Alone => (Interval::point(menu.most()) - alone_pays).hi,
                    _ => menu.shared_peak(Roles::only(role), price),
                };
                if role.is_counted() {
                    (Interval::point(net) - toll).hi
                } else {
                    net
                }
            })
        };
        let nets: Vec<[f64; 4]> = self
            .roles
            .par_iter()
            .with_min_len(STATIONS_PER_TASK)
            .enumerate()
            .map(nets_of)
            .collect();
        let count = if toll > 0.0 {
            self.count.most
        } else {
            self.count.least
        };
        let peaks = Sum::of(nets.iter().map(highest)).enclosure();
        let total = peaks + self.capacity() * price + Interval::point(toll) * count as f64;
        total.hi.is_finite().then_some(PooledBound {
            nets,
            value: total.hi,
        })
    }
}

/// Fewer stations than this are not worth a thread.
const STATIONS_PER_TASK: usize = 256;

fn highest(nets: &[f64; 4]) -> f64 {
    nets.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The dual function of one subproblem, at given multipliers.
pub(super) struct PooledBound {
    /// For each station and role, the most that is left of the revenue.
    nets: Vec<[f64; 4]>,
    pub value: f64,
}

impl PooledBound {
    /// The most that a station nets in any role.
    pub fn peak(&self, station: usize) -> f64 {
        highest(&self.nets[station])
    }

    /// A bound on the frames in which `station` has `role`.
    pub fn with_role(&self, station: usize, role: Role) -> f64 {
        (Interval::point(self.value) - self.peak(station) + self.nets[station][role as usize]).hi
    }

    /// Drops the roles with which no frame can earn more than `cutoff`. Returns a bound on what was dropped.
    pub fn narrow(&self, roles: &mut [Roles], cutoff: f64) -> f64 {
        let mut dropped = f64::NEG_INFINITY;
        for (station, roles) in roles.iter_mut().enumerate() {
            let is_kept = |&role: &Role| {
                let bound = self.with_role(station, role);
                if bound <= cutoff {
                    dropped = dropped.max(bound);
                }
                bound > cutoff
            };
            *roles = roles.iter().filter(is_kept).collect();
        }
        dropped
    }
}

impl Menus<'_> {
    /// What a station that is alone counts as taking.
    pub fn time_alone(&self) -> f64 {
        (self.capacity.hi - self.leeway()).max(self.capacity.lo)
    }

    /// Refines each menu where its stations' `roles` would put it at these multipliers. Returns whether any changed.
    pub fn refine_pooled(
        &mut self,
        roles: &[Roles],
        price: f64,
        toll: f64,
        accuracy: Accuracy,
    ) -> bool {
        let alone_pays = price * self.time_alone();
        let refined = self.all.par_iter_mut().map(|menu| {
            let mut wanted: Vec<Roles> = menu
                .members
                .iter()
                .map(|&station| roles[station as usize])
                .collect();
            wanted.dedup();
            let mut has_changed = false;
            for roles in wanted {
                let pays = |role: Role| {
                    let for_time = if role == Role::Alone {
                        alone_pays
                    } else {
                        price * menu.switchover
                    };
                    for_time + if role.is_counted() { toll } else { 0.0 }
                };
                let price_in = |role: Role| if role == Role::Alone { 0.0 } else { price };
                let sure_net = |role: Role| match role {
                    Role::Skipped => 0.0,
                    _ => {
                        let vertex = menu.hull_of(role).best_at(price_in(role));
                        vertex.earned - price_in(role) * vertex.time - pays(role)
                    }
                };
                let best = roles.iter().map(sure_net).fold(f64::NEG_INFINITY, f64::max);
                let floors: Vec<(Role, f64)> = (roles & Roles::SERVED)
                    .iter()
                    .map(|role| (role, best + pays(role)))
                    .collect();
                for (role, floor) in floors {
                    has_changed |= menu.refine(Roles::only(role), price_in(role), floor, accuracy);
                }
            }
            has_changed
        });
        refined.reduce(|| false, |a, b| a | b)
    }
}
