//! Poses a pooled frame, or one wavelength, as a knapsack problem: in whole slots, or under staircases.

use super::menu::Menu;
use super::menus::Menus;
use super::roles::{Role, Roles};
use crate::number::Interval;
use crate::problem::Slot;
use crate::solve::shared::clock::Clock;
use crate::solve::shared::knapsack::{Choice, Goal, Knapsack};
use crate::solve::shared::staircase::{stairs, steepest_rise};

/// The slots that all stations together may offer.
const MOST_SLOTS: usize = 2_000_000;
/// Those that one station may.
const MOST_SLOTS_EACH: usize = 4_000;

/// A station, and what it may be.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    pub station: u32,
    pub roles: Roles,
}

/// One thing that a station can do.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub role: Role,
    pub window: f64,
    /// What the window takes, at least.
    time: f64,
    value: f64,
}

pub(super) struct Chosen {
    /// One for each seat, in the best solution that was found.
    pub offers: Option<Vec<Offer>>,
    /// No frame of these seats earns more, rigorously.
    pub upper: f64,
    /// `false` if work or time ran out.
    pub is_finished: bool,
}

/// What is to be solved.
#[derive(Clone, Copy)]
pub(super) struct Posed<'a> {
    pub seats: &'a [Seat],
    pub wavelengths: usize,
    /// The price of its relaxation,
    pub price: f64,
    /// and a rigorous bound at that price.
    pub bound: f64,
}

impl Menus<'_> {
    /// `None` if it is no knapsack problem: there are too many slots in question, or a revenue is no staircase.
    pub fn choose(&mut self, posed: Posed<'_>, goal: Goal) -> Option<Chosen> {
        match self.frame.slot.zip(self.clock) {
            Some((slot, clock)) => self.choose_slots(posed, slot, clock, goal),
            None => self.choose_stairs(posed, goal),
        }
    }

    /// Only the slots whose reduced cost is within the gap are offered.
    fn choose_slots(
        &mut self,
        posed: Posed<'_>,
        slot: Slot,
        clock: Clock,
        goal: Goal,
    ) -> Option<Chosen> {
        let Posed {
            seats,
            price,
            bound,
            ..
        } = posed;
        let gap = (bound - goal.cutoff).next_up();
        let most_slots = (MOST_SLOTS / seats.len()).min(MOST_SLOTS_EACH);
        let mut offers = Vec::with_capacity(seats.len());
        let mut leaves_some_out = false;
        for &Seat { station, roles } in seats {
            let menu = self.of_mut(station);
            let sharing = roles & Roles::SHARING;
            let peak = menu.peak(sharing, price);
            let floor = if gap.is_finite() {
                (peak - gap).next_down()
            } else {
                f64::NEG_INFINITY
            };
            if goal.deadline.passed() || !menu.tabulate(sharing, price, floor, most_slots) {
                return None;
            }
            let mut own = unshared_offers(menu, roles, 0.0);
            let own_price = menu.price_of_window(price);
            for role in sharing.iter() {
                for cell in menu.cells_of(Roles::only(role)) {
                    if cell.net(own_price) <= floor {
                        leaves_some_out = true;
                        continue;
                    }
                    let window = cell.left.window;
                    own.push(Offer {
                        role,
                        window,
                        time: menu.weight * window,
                        value: cell.left.height,
                    });
                }
            }
            offers.push(own);
        }
        let serving = |menu: &Menu<'_>, offer: &Offer| {
            clock
                .ticks(menu.weight * slot.length)
                .saturating_mul(slot.nearest(offer.window) as i64)
        };
        let mut chosen = self.pack(posed, offers, clock, self.capacity, serving, goal);
        if leaves_some_out {
            chosen.upper = chosen.upper.max(goal.cutoff);
        }
        Some(chosen)
    }

    fn choose_stairs(&self, posed: Posed<'_>, goal: Goal) -> Option<Chosen> {
        let seats = posed.seats;
        let menus = || seats.iter().map(|seat| (self.of(seat.station), seat.roles));
        let rises = menus()
            .map(|(menu, roles)| steepest_rise(menu.cells_of(roles & Roles::SHARING), menu.weight));
        let rate = rises.fold(0.0, f64::max);
        let are_fixed = menus().all(|(menu, _)| menu.cells().iter().all(|cell| cell.is_point()));
        if !are_fixed && (rate >= posed.price || !self.problem.may_jump()) {
            return None;
        }
        let offers_of = |(menu, roles): (&Menu<'_>, Roles)| {
            let mut own =
                unshared_offers(menu, roles, (Interval::point(rate) * self.time_alone()).lo);
            let for_switching = Interval::point(rate) * menu.switchover;
            for role in (roles & Roles::SHARING).iter() {
                let stairs = stairs(menu.cells_of(Roles::only(role)), menu.weight, rate);
                own.extend(stairs.into_iter().map(|stair| Offer {
                    role,
                    window: stair.window,
                    time: stair.time,
                    value: (Interval::point(stair.value) - for_switching).hi,
                }));
            }
            own
        };
        let offers: Vec<Vec<Offer>> = menus().map(offers_of).collect();
        let total = self.capacity.hi * posed.wavelengths as f64;
        let times = offers.iter().flatten().map(|offer| offer.time);
        let clock = Clock::new(times.chain(menus().map(|(menu, _)| menu.switchover)), total);
        // A window may be longer than its stair starts.
        let least = if are_fixed { self.capacity.lo } else { 0.0 };
        let displacement: f64 = menus().map(|(menu, _)| menu.displacement).sum();
        let added_back = ((Interval::point(total) + displacement) * rate).hi;
        let goal = Goal {
            cutoff: goal.cutoff - added_back,
            ceiling: goal.ceiling - added_back,
            ..goal
        };
        let capacity = Interval::new(least, self.capacity.hi);
        let mut chosen = self.pack(
            posed,
            offers,
            clock,
            capacity,
            |_, offer| clock.ticks(offer.time),
            goal,
        );
        if chosen.upper.is_finite() {
            chosen.upper = (Interval::point(chosen.upper) + added_back).hi;
        }
        Some(chosen)
    }

    /// `serving` gives the ticks of an offer's window.
    fn pack(
        &self,
        posed: Posed<'_>,
        offers: Vec<Vec<Offer>>,
        clock: Clock,
        capacity: Interval,
        serving: impl Fn(&Menu<'_>, &Offer) -> i64,
        goal: Goal,
    ) -> Chosen {
        let (least, most) = clock.sums_within(capacity).into_inner();
        let choices_of = |(seat, offers): (&Seat, &Vec<Offer>)| {
            let menu = self.of(seat.station);
            let choice = |offer: &Offer| Choice {
                ticks: match offer.role {
                    Role::Skipped => 0,
                    Role::Alone => most,
                    _ => clock
                        .ticks(menu.switchover)
                        .saturating_add(serving(menu, offer)),
                },
                value: offer.value,
            };
            offers.iter().map(choice).collect()
        };
        let wavelengths = posed.wavelengths as i64;
        // A dedicated wavelength is filled by a window that need not be a sum of ticks.
        let may_be_alone = posed.seats.iter().any(|seat| seat.roles.has(Role::Alone));
        let least = if may_be_alone { least.min(most) } else { least };
        let knapsack = Knapsack {
            items: posed.seats.iter().zip(&offers).map(choices_of).collect(),
            capacity: least * wavelengths..=most * wavelengths,
        };
        let packed = knapsack.solve(goal);
        let taken = |choices: Vec<usize>| {
            offers
                .iter()
                .zip(choices)
                .map(|(offers, choice)| offers[choice])
                .collect()
        };
        Chosen {
            offers: packed.choices.map(taken),
            upper: packed.upper,
            is_finished: packed.is_finished,
        }
    }
}

/// Being skipped and being alone, as far as `roles` allow them. A wavelength costs `alone_pays`.
fn unshared_offers(menu: &Menu<'_>, roles: Roles, alone_pays: f64) -> Vec<Offer> {
    let offer = |role: Role| {
        let (window, value) = match role {
            Role::Alone => (
                menu.whole.best_at(0.0).window,
                (Interval::point(menu.most()) - alone_pays).hi,
            ),
            _ => (0.0, 0.0),
        };
        Offer {
            role,
            window,
            time: 0.0,
            value,
        }
    };
    (roles - Roles::SHARING).iter().map(offer).collect()
}
