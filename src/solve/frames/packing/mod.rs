//! The set-packing bound, and an exact search among the sets of stations that it leaves in question.
//!
//! Charge π for each station that is served, with π ≥ 0 where it may be skipped. A set's profit is what it earns on
//! one wavelength less its charges. No frame then earns more than Σπ + K·(the best profit, or 0). That holds for any
//! charges, so an inexact linear program can choose them.

mod classes;
mod columns;
mod cover;
mod master;

use rustc_hash::FxHashSet;

use self::classes::{Charges, Class, Pattern, classes, group_of};
use self::columns::{Allowance, Column, Lister, Listing};
use self::cover::Cover;
pub(super) use self::cover::Covered;
use self::master::Master;
use super::effort::Effort;
use super::incumbent::Incumbent;
use super::planner::Planner;
use super::pooled::PooledBound;
use super::roles::Roles;

/// Sets that may be sifted in one listing, at the first level of effort.
const LISTING_WORK: usize = 10_000_000;
/// Columns that are kept in one, at first and at most.
const COLUMNS: usize = 10_000;
const MOST_COLUMNS: usize = 2_000_000;
/// A listing for the linear program keeps this many, so that its threshold soon rises.
const PRICED_COLUMNS: usize = 2_000;
/// Of each listing, the linear program gets this many new columns for each class.
const NEW_COLUMNS_PER_CLASS: usize = 8;
/// Linear programs that may be solved, at the first level of effort.
const ROUNDS: usize = 15;
/// The charges are good enough once a step promises less than this share of the gap.
const LEAST_PROMISE: f64 = 0.05;
/// A listing for the linear program reaches this share of the gap below the best profit.
const PRICING_DEPTH: f64 = 0.25;

/// What the packing of one subproblem starts from.
pub(super) struct Start<'a> {
    pub roles: &'a [Roles],
    /// The pooled bound, with no toll.
    pub pooled: &'a PooledBound,
    pub price: f64,
    /// The price, or a typical revenue for a unit of time if that is 0.
    pub typical_price: f64,
    /// Σ|revenue|, roughly.
    pub size: f64,
}

/// Bounds the frames in which the stations have these roles, and offers the best to `best`. `None` if the sets
/// are too many to list with this effort.
pub(super) fn pack(
    planner: &mut Planner<'_>,
    best: &mut Incumbent,
    start: &Start<'_>,
    effort: Effort,
) -> Option<Covered> {
    let classes = classes(&planner.menus, start.roles);
    let charges = classes
        .iter()
        .map(|class| start.pooled.peak(class.stations[0] as usize));
    let mut packing = Packing {
        centre: Centre {
            charges: Charges(charges.collect()),
            best_profit: (start.price * planner.menus.capacity.hi).max(0.0),
            bound: start.pooled.value,
        },
        planner,
        best,
        classes: &classes,
        start,
        effort,
        columns: Vec::new(),
        patterns: FxHashSet::default(),
    };
    packing.improve_charges()?;
    let Centre {
        charges,
        best_profit,
        bound,
    } = packing.centre.clone();
    let by_charges = Covered {
        upper: bound,
        is_final: bound <= packing.best.cutoff(),
    };
    if by_charges.is_final {
        return Some(by_charges);
    }
    // Down to the best frame, which is a tolerance deeper than the gap, so that rounding cannot leave that open.
    let depth = (bound - packing.best.lower).max(0.0);
    let Some(listing) = packing.list(
        &charges,
        best_profit - depth,
        effort.scaled(COLUMNS).min(MOST_COLUMNS),
    ) else {
        return Some(by_charges);
    };
    let covered = Cover::search(planner, best, &classes, &charges, listing, effort);
    Some(Covered {
        upper: covered.upper.min(bound),
        ..covered
    })
}

/// The best charges so far.
#[derive(Clone)]
struct Centre {
    charges: Charges,
    best_profit: f64,
    bound: f64,
}

struct Packing<'a, 'm> {
    planner: &'a mut Planner<'m>,
    best: &'a mut Incumbent,
    classes: &'a [Class],
    start: &'a Start<'a>,
    effort: Effort,
    centre: Centre,
    /// Those of the linear program.
    columns: Vec<Column>,
    patterns: FxHashSet<Pattern>,
}

impl Packing<'_, '_> {
    /// How far the bound is from closing. With no frame yet, it is the size of the revenues.
    fn gap(&self) -> f64 {
        (self.centre.bound - self.best.lower)
            .min(self.start.size)
            .max(f64::MIN_POSITIVE)
    }

    fn list(&self, charges: &Charges, threshold: f64, columns: usize) -> Option<Listing> {
        let allowance = Allowance {
            columns,
            work: self.effort.scaled(LISTING_WORK),
            deadline: self.effort.deadline,
        };
        Lister::list(
            self.planner,
            self.classes,
            charges,
            self.start.typical_price,
            threshold,
            allowance,
        )
    }

    /// Column generation. `None` if not even the first listing could be made.
    fn improve_charges(&mut self) -> Option<()> {
        let first = self.centre.clone();
        self.try_charges(first.charges, first.best_profit - self.gap())?;
        for _ in 0..ROUNDS * self.effort.root() {
            if self.centre.bound <= self.best.cutoff() {
                break;
            }
            let gap = self.gap();
            let master = Master {
                classes: self.classes,
                wavelengths: self.planner.menus.wavelengths,
                charges: &self.centre.charges,
                best_profit: self.centre.best_profit,
                gap,
            };
            let Some(correction) = master.solve(&self.columns, self.effort.deadline) else {
                break;
            };
            let overstated = self.solve_support(&correction.support);
            if correction.promise + overstated < LEAST_PROMISE * gap {
                break;
            }
            if self
                .try_charges(
                    correction.charges,
                    correction.best_profit - PRICING_DEPTH * gap,
                )
                .is_none()
            {
                break;
            }
        }
        Some(())
    }

    /// Takes `charges` for the centre if their bound is lower, and their best sets for the linear program.
    fn try_charges(&mut self, charges: Charges, threshold: f64) -> Option<()> {
        let listing = self.list(&charges, threshold, PRICED_COLUMNS)?;
        let best_profit = listing.best_profit();
        let bound = charges.bound(self.classes, self.planner.menus.wavelengths, best_profit);
        if bound < self.centre.bound {
            self.centre = Centre {
                charges,
                best_profit,
                bound,
            };
        }
        let mut added = vec![0; self.classes.len()];
        for column in listing.columns {
            let is_wanted = column
                .pattern
                .iter()
                .any(|&class| added[class as usize] < NEW_COLUMNS_PER_CLASS);
            if is_wanted && self.patterns.insert(column.pattern.clone()) {
                column
                    .pattern
                    .iter()
                    .for_each(|&class| added[class as usize] += 1);
                self.columns.push(column);
            }
        }
        Some(())
    }

    /// Solves the wavelengths that the linear program takes most of, since hulls may overstate them, and offers the
    /// frame that rounding gives. Returns by how much they were overstated in all.
    fn solve_support(&mut self, support: &[usize]) -> f64 {
        let wavelengths = self.planner.menus.wavelengths;
        let mut overstated = 0.0;
        let mut used = vec![0; self.classes.len()];
        let mut groups = Vec::new();
        for &index in support.iter().take(self.classes.len() + wavelengths) {
            if self.effort.deadline.passed() {
                break;
            }
            let column = &mut self.columns[index];
            let any_group = group_of(&self.planner.menus, self.classes, &column.pattern, |_| 0);
            let upper = self.planner.solve(&any_group, self.effort).upper;
            overstated += (column.revenue - upper).max(0.0);
            column.revenue = column.revenue.min(upper);

            let runs = || {
                column
                    .pattern
                    .chunk_by(|a, b| a == b)
                    .map(|run| (run[0] as usize, run.len()))
            };
            let fits = runs()
                .all(|(class, count)| used[class] + count <= self.classes[class].stations.len());
            if fits && groups.len() < wavelengths {
                groups.push(group_of(
                    &self.planner.menus,
                    self.classes,
                    &column.pattern,
                    |class| used[class as usize],
                ));
                runs().for_each(|(class, count)| used[class] += count);
            }
        }
        self.best.offer(self.planner, &groups);
        overstated
    }
}
