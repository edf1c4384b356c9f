//! Looks for a good assignment to wavelengths by simulated annealing. It proves nothing.
//!
//! It starts from the roles of a pooled solution, packed longest first, and swaps up to two stations for up to
//! two others. The temperature is a falling share of what each wavelength still loses to the bound, so it needs no
//! scale of its own.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use smallvec::SmallVec;

use super::effort::Effort;
use super::menus::Menus;
use super::price_grid::AtPrices;
use super::roles::{Role, Roles};

/// Moves for each station in a run, at the first level of effort.
const MOVES_PER_STATION: usize = 1_500;
/// A run starts at these multiples of the loss for each wavelength, in turn.
const HEATS: [f64; 2] = [0.3, 1.0];
/// A run has this many stages of one temperature each.
const STAGES: usize = 50;
/// Overrunning a wavelength costs this multiple of the price,
const OVERRUN_COST: f64 = 4.0;
/// and in the last stages this many times more, so that a run ends on a frame that fits.
const STRICTNESS: f64 = 1e6;
const STRICT_STAGES: usize = 8;
/// The share of the moves that involve the skipped stations, once those may change.
const SKIP_MOVES: f64 = 0.15;
/// Moves between two looks at the clock.
const MOVES_PER_LOOK: usize = 256;

type Few = SmallVec<[u32; 8]>;

/// What annealing starts from and aims at.
pub(super) struct Start<'a> {
    /// The roles that the stations can have at all.
    pub possible: &'a [Roles],
    /// Their roles in a pooled solution.
    pub roles: &'a [Role],
    /// That solution's price, or a typical revenue for a unit of time if that is 0.
    pub price: f64,
    /// No frame is sought above this,
    pub bound: f64,
    /// and one this close to it will do.
    pub tolerance: f64,
}

/// The stations on each wavelength in the best frame that was met.
pub(super) struct Annealed {
    pub wavelengths: Vec<Vec<u32>>,
    /// About what it earns.
    pub earned: f64,
}

/// The same `seed` gives the same result.
pub(super) fn anneal(
    menus: &Menus<'_>,
    start: &Start<'_>,
    effort: Effort,
    seed: u64,
) -> Option<Annealed> {
    let mut annealer = Annealer::new(menus, start, seed);
    let moves = MOVES_PER_STATION * menus.stations() * effort.root();
    for (run, &heat) in HEATS
        .iter()
        .cycle()
        .take(HEATS.len() * effort.root())
        .enumerate()
    {
        annealer.pack_longest_first();
        // The pooled roles are usually right, and a hasty change to them is hard to undo.
        let first_free_stage = if run % 2 == 0 { STAGES / 2 } else { 0 };
        for stage in 0..STAGES {
            if stage == STAGES - STRICT_STAGES {
                annealer.set_overrun_cost(STRICTNESS * OVERRUN_COST * start.price);
            }
            let cooled = heat
                * (1.0 - stage as f64 / (STAGES - STRICT_STAGES / 2) as f64)
                    .max(0.0)
                    .powi(2);
            for count in 0..moves / STAGES {
                if annealer.is_done() || (count % MOVES_PER_LOOK == 0 && effort.deadline.passed()) {
                    return annealer.best;
                }
                annealer.try_move(cooled, stage >= first_free_stage);
            }
        }
    }
    annealer.best
}

#[derive(Clone)]
struct Wavelength {
    members: Few,
    /// Its duals.
    duals: AtPrices,
    /// About what it earns, less the cost of any overrun.
    value: f64,
    fits: bool,
    /// How far that is below its dual at the pooled price.
    loss: f64,
}

struct Annealer<'a> {
    menus: &'a Menus<'a>,
    start: &'a Start<'a>,
    rng: StdRng,
    /// For each kind of station, what it nets at each price when it shares a wavelength.
    nets: Vec<AtPrices>,
    /// What a wavelength's time is worth at each price. It is infinite where an overrun would cost less.
    capacity: AtPrices,
    overrun_cost: f64,
    wavelengths: Vec<Wavelength>,
    /// Those that could be served.
    skipped: Vec<u32>,
    value: f64,
    misfits: usize,
    best: Option<Annealed>,
}

impl<'a> Annealer<'a> {
    fn new(menus: &'a Menus<'a>, start: &'a Start<'a>, seed: u64) -> Self {
        let prices = AtPrices::prices_around(start.price);
        let nets = menus.all.iter().map(|menu| {
            if menu.whole.is_empty() {
                return AtPrices::ZERO;
            }
            prices.map(|price| {
                let vertex = menu.whole.best_at(price);
                vertex.height - price * (menu.switchover + vertex.time)
            })
        });
        Self {
            menus,
            start,
            rng: StdRng::seed_from_u64(seed),
            nets: nets.collect(),
            capacity: AtPrices::ZERO,
            overrun_cost: 0.0,
            wavelengths: Vec::new(),
            skipped: Vec::new(),
            value: 0.0,
            misfits: 0,
            best: None,
        }
    }

    fn is_done(&self) -> bool {
        let target = self.start.bound - self.start.tolerance;
        self.best.as_ref().is_some_and(|best| best.earned >= target)
    }

    /// Puts each station, the longest first, on the wavelength with most time left.
    fn pack_longest_first(&mut self) {
        let menus = self.menus;
        let Start {
            roles,
            possible,
            price,
            ..
        } = *self.start;
        let time = |station: u32| match roles[station as usize] {
            Role::Alone => f64::MAX,
            role => {
                menus.of(station).switchover + menus.of(station).hull_of(role).best_at(price).time
            }
        };
        let servable = (0..menus.stations() as u32)
            .filter(|&station| possible[station as usize].meets(Roles::SERVED));
        let (skipped, mut served): (Vec<u32>, Vec<u32>) =
            servable.partition(|&station| roles[station as usize] == Role::Skipped);
        served.sort_by(|&a, &b| time(b).total_cmp(&time(a)));
        let mut loads = vec![(0.0, Few::new()); menus.wavelengths];
        for station in served {
            if let Some((load, members)) = loads
                .iter_mut()
                .min_by(|a: &&mut (f64, Few), b| a.0.total_cmp(&b.0))
            {
                *load += time(station);
                members.push(station);
            }
        }
        self.skipped = skipped;
        self.wavelengths = loads
            .into_iter()
            .map(|(_, members)| self.valued(members))
            .collect();
        self.set_overrun_cost(OVERRUN_COST * price);
    }

    fn set_overrun_cost(&mut self, cost: f64) {
        let time = self.menus.capacity.hi;
        self.overrun_cost = cost;
        self.capacity = AtPrices::prices_around(self.start.price).map(|price| {
            if price <= cost {
                price * time
            } else {
                f64::MAX / 4.0
            }
        });
        let revalued = self
            .wavelengths
            .iter()
            .map(|wavelength| self.valued(wavelength.members.clone()));
        self.wavelengths = revalued.collect();
        self.value = self
            .wavelengths
            .iter()
            .map(|wavelength| wavelength.value)
            .sum();
        self.misfits = self
            .wavelengths
            .iter()
            .filter(|wavelength| !wavelength.fits)
            .count();
        self.note_if_best();
    }

    fn net(&self, station: u32) -> &AtPrices {
        &self.nets[self.menus.kind(station) as usize]
    }

    fn valued(&self, members: Few) -> Wavelength {
        let duals = members.iter().fold(self.capacity, |duals, &station| {
            duals.plus(self.net(station))
        });
        let (earned, misfit) = if members.is_empty() {
            (0.0, 0.0)
        } else {
            let fill = self.menus.fill(&members, self.start.price);
            (fill.earned, fill.misfit)
        };
        let value = earned - self.overrun_cost * misfit;
        Wavelength {
            members,
            duals,
            value,
            fits: misfit == 0.0,
            loss: duals.at_pooled_price() - value,
        }
    }

    fn note_if_best(&mut self) {
        let rounding = 4.0 * f64::EPSILON * self.value.abs();
        if self.misfits == 0
            && self
                .best
                .as_ref()
                .is_none_or(|best| self.value > best.earned + rounding)
        {
            // Summed anew, since the running total keeps the rounding of every overrun's cost.
            self.value = self
                .wavelengths
                .iter()
                .map(|wavelength| wavelength.value)
                .sum();
            if self
                .best
                .as_ref()
                .is_none_or(|best| self.value > best.earned)
            {
                self.best = Some(Annealed {
                    wavelengths: self
                        .wavelengths
                        .iter()
                        .map(|wavelength| wavelength.members.to_vec())
                        .collect(),
                    earned: self.value,
                });
            }
        }
    }

    /// The one that loses most, of a few.
    fn pick_wavelength(&mut self, candidates: usize) -> usize {
        let count = self.wavelengths.len();
        let picks = (0..candidates).map(|_| self.rng.random_range(0..count));
        picks
            .max_by(|&a, &b| {
                self.wavelengths[a]
                    .loss
                    .total_cmp(&self.wavelengths[b].loss)
            })
            .unwrap_or(0)
    }

    fn try_move(&mut self, heat: f64, may_change_roles: bool) {
        let loss = (self.start.bound - self.value).max(0.0) / self.wavelengths.len() as f64;
        let allowed = -heat * loss * (1.0 - self.rng.random::<f64>()).ln();
        let first = self.pick_wavelength(3);
        if (may_change_roles || self.misfits > 0) && self.rng.random_bool(SKIP_MOVES) {
            return self.try_skipping(first, allowed);
        }
        let second = self.pick_wavelength(2);
        let [given, taken] = [first, second]
            .map(|k| pick_positions(&mut self.rng, self.wavelengths[k].members.len()));
        if first == second || given.len() + taken.len() == 0 {
            return;
        }
        let [a, b] = [first, second].map(|k| &self.wavelengths[k]);
        let leaving = at_positions(&a.members, &given);
        let arriving = at_positions(&b.members, &taken);
        let least = a.value + b.value - allowed;
        let bound_of_second = self.bound_after(b, &arriving, &leaving);
        if self.bound_after(a, &leaving, &arriving) + bound_of_second < least {
            return;
        }
        let new_first = self.valued(exchanged(&a.members, &leaving, &arriving));
        if new_first.value + bound_of_second < least {
            return;
        }
        let new_second = self.valued(exchanged(&b.members, &arriving, &leaving));
        if new_first.value + new_second.value >= least {
            self.replace(first, new_first);
            self.replace(second, new_second);
            self.note_if_best();
        }
    }

    /// Exchanges stations between one wavelength and those that are skipped.
    fn try_skipping(&mut self, index: usize, allowed: f64) {
        let given = pick_positions(&mut self.rng, self.wavelengths[index].members.len());
        let mut taken = pick_positions(&mut self.rng, self.skipped.len());
        let old = &self.wavelengths[index];
        let leaving = at_positions(&old.members, &given);
        let arriving = at_positions(&self.skipped, &taken);
        let may_leave = leaving
            .iter()
            .all(|&station| self.start.possible[station as usize].has(Role::Skipped));
        let least = old.value - allowed;
        if !may_leave
            || given.len() + taken.len() == 0
            || self.bound_after(old, &leaving, &arriving) < least
        {
            return;
        }
        let new = self.valued(exchanged(&old.members, &leaving, &arriving));
        if new.value >= least {
            taken.sort_unstable();
            for position in taken.into_iter().rev() {
                self.skipped.swap_remove(position);
            }
            self.skipped.extend(leaving);
            self.replace(index, new);
            self.note_if_best();
        }
    }

    /// About the most that a wavelength can earn after an exchange.
    #[inline]
    fn bound_after(&self, wavelength: &Wavelength, leaving: &[u32], arriving: &[u32]) -> f64 {
        if self.menus.frame.dedicated
            && wavelength.members.len() + arriving.len() == leaving.len() + 1
        {
            let staying = wavelength
                .members
                .iter()
                .filter(|station| !leaving.contains(station));
            return staying
                .chain(arriving)
                .map(|&alone| self.menus.of(alone).whole.best_at(0.0).height)
                .sum();
        }
        let without = leaving.iter().fold(wavelength.duals, |duals, &station| {
            duals.minus(self.net(station))
        });
        let least = arriving
            .iter()
            .fold(without, |duals, &station| duals.plus(self.net(station)))
            .least();
        least + DUAL_ROUNDING * least.abs()
    }

    fn replace(&mut self, index: usize, new: Wavelength) {
        let old = &self.wavelengths[index];
        self.value += new.value - old.value;
        self.misfits = self.misfits + usize::from(!new.fits) - usize::from(!old.fits);
        self.wavelengths[index] = new;
    }
}

/// A dual may be rounded down by this share, and must still let a move through that changes nothing.
const DUAL_ROUNDING: f64 = 1e-13;

/// Up to two different positions below `len`, most often one.
fn pick_positions(rng: &mut StdRng, len: usize) -> SmallVec<[usize; 2]> {
    const SIZES: [usize; 8] = [0, 1, 1, 1, 1, 2, 2, 2];
    let wanted = SIZES[rng.random_range(0..SIZES.len())].min(len);
    let mut positions: SmallVec<[usize; 2]> =
        (0..wanted).map(|_| rng.random_range(0..len)).collect();
    positions.dedup();
    positions
}

fn at_positions(stations: &[u32], positions: &[usize]) -> SmallVec<[u32; 2]> {
    positions
        .iter()
        .map(|&position| stations[position])
        .collect()
}

fn exchanged(members: &[u32], leaving: &[u32], arriving: &[u32]) -> Few {
    let staying = members.iter().filter(|station| !leaving.contains(station));
    staying.chain(arriving).copied().collect()
}
