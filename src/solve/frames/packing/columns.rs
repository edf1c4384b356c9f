//! Lists the sets of stations whose profit on one wavelength may be above a threshold.

use super::classes::{Charges, Class, Pattern, group_of};
use crate::number::Interval;
use crate::solve::frames::planner::Planner;
use crate::solve::frames::price_grid::AtPrices;
use crate::solve::frames::roles::{Role, Roles};
use crate::solve::options::Deadline;

/// Bounding a set by its hulls is about this much more work than sifting it.
const WORK_PER_BOUND: usize = 100;
/// Work between two looks at the clock.
const WORK_PER_LOOK: usize = 100_000;
/// With more stations on a wavelength than this, the sets are too many to list.
const LARGEST_SET: usize = 1_000;

#[derive(Clone)]
pub(super) struct Column {
    pub pattern: Pattern,
    /// No windows of these stations earn more on one wavelength, rigorously.
    pub revenue: f64,
    /// That less their charges, rounded up.
    pub profit: f64,
}

pub(super) struct Listing {
    /// The most profitable first.
    pub columns: Vec<Column>,
    /// No other set has a higher profit. It is −∞ if there is no other.
    pub threshold: f64,
}

impl Listing {
    /// No set has a higher profit, the empty one included.
    pub fn best_profit(&self) -> f64 {
        let listed = self.columns.iter().map(|column| column.profit);
        listed.fold(self.threshold.max(0.0), f64::max)
    }
}

/// What a listing may take.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// With more columns than this, the threshold rises.
    pub columns: usize,
    pub work: usize,
    pub deadline: Deadline,
}

/// A depth-first search through the sets, each class after the one before.
pub(super) struct Lister<'a> {
    planner: &'a Planner<'a>,
    classes: &'a [Class],
    charges: &'a Charges,
    /// For each class and price, a bound on the profit that one of its stations adds. They are padded so that
    /// their sums in floats are bounds too.
    profits: Vec<AtPrices>,
    /// For each class, the most that it and the later ones can add.
    prospects: Vec<AtPrices>,
    /// The least time that a station of each class takes.
    least_times: Vec<f64>,
    pattern: Pattern,
    listing: Listing,
    allowance: Allowance,
    work: usize,
    next_look: usize,
}

impl<'a> Lister<'a> {
    /// `price` is about that of most wavelengths, and positive. `None` if work or time ran out.
    pub fn list(
        planner: &'a Planner<'a>,
        classes: &'a [Class],
        charges: &'a Charges,
        price: f64,
        threshold: f64,
        allowance: Allowance,
    ) -> Option<Listing> {
        let menus = &planner.menus;
        let prices = AtPrices::prices_around(price);
        let roundings = (menus.stations() + 4) as f64 * f64::EPSILON;
        let padded = move |x: f64| {
            if x.is_finite() {
                x + roundings * x.abs()
            } else {
                x
            }
        };
        let profits_of = |(class, &charge): (&Class, &f64)| {
            let menu = menus.of(class.stations[0]);
            prices.map(|price| match menu.shared_peak(class.roles, price) {
                f64::NEG_INFINITY => f64::NEG_INFINITY,
                peak => padded((Interval::point(peak) - charge).hi),
            })
        };
        let profits: Vec<AtPrices> = classes.iter().zip(&charges.0).map(profits_of).collect();
        let mut prospects = vec![AtPrices::ZERO; classes.len() + 1];
        for (k, class) in classes.iter().enumerate().rev() {
            let own = profits[k].map(|profit| profit.max(0.0) * class.stations.len() as f64);
            prospects[k] = prospects[k + 1].plus(&own);
        }
        let least_time = |class: &Class| {
            let menu = menus.of(class.stations[0]);
            let shortest = menu.cells_of(class.roles & Roles::SHARING).first();
            shortest.map_or(f64::INFINITY, |cell| {
                menu.switchover + menu.weight * cell.left.window - menu.displacement
            })
        };
        let mut lister = Self {
            planner,
            classes,
            charges,
            profits,
            prospects,
            least_times: classes.iter().map(least_time).collect(),
            pattern: Pattern::new(),
            listing: Listing {
                columns: Vec::new(),
                threshold,
            },
            allowance,
            work: 0,
            next_look: 0,
        };
        for class in (0..classes.len()).filter(|&class| classes[class].roles.has(Role::Alone)) {
            lister.consider(Pattern::from_slice(&[class as u32]));
        }
        let empty = prices.map(|price| padded((menus.capacity * price).hi));
        lister.extend(0, &empty, menus.capacity.hi + menus.leeway())?;
        lister.keep_best();
        Some(lister.listing)
    }

    /// Tries each class from `first` on as the next of the pattern, whose `duals` and time `left` are given.
    fn extend(&mut self, first: usize, duals: &AtPrices, left: f64) -> Option<()> {
        self.spend(self.classes.len() - first)?;
        let fewest = if self.planner.menus.frame.dedicated {
            2
        } else {
            1
        };
        for class in first..self.classes.len() {
            let longer = duals.plus(&self.profits[class]);
            let threshold = self.listing.threshold;
            if self.least_times[class] > left
                || longer.plus(&self.prospects[class]).least() <= threshold
            {
                continue;
            }
            self.pattern.push(class as u32);
            if self.pattern.len() >= fewest && longer.least() > threshold {
                self.consider(self.pattern.clone());
            }
            let taken = self
                .pattern
                .iter()
                .rev()
                .take_while(|&&last| last == class as u32)
                .count();
            let next = class + usize::from(taken == self.classes[class].stations.len());
            self.extend(next, &longer, left - self.least_times[class])?;
            self.pattern.pop();
        }
        Some(())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work += work + 1;
        if self.work > self.next_look {
            self.next_look = self.work + WORK_PER_LOOK;
            (!self.allowance.deadline.passed()).then_some(())?;
        }
        (self.work <= self.allowance.work && self.pattern.len() <= LARGEST_SET).then_some(())
    }

    fn consider(&mut self, pattern: Pattern) {
        self.work += WORK_PER_BOUND;
        let group = group_of(&self.planner.menus, self.classes, &pattern, |_| 0);
        let charged = -self.charges.profit(&pattern, 0.0);
        let revenue = self.planner.bound(&group, self.listing.threshold + charged);
        let profit = self.charges.profit(&pattern, revenue);
        if profit > self.listing.threshold {
            self.listing.columns.push(Column {
                pattern,
                revenue,
                profit,
            });
            if self.listing.columns.len() >= 2 * self.allowance.columns {
                self.keep_best();
            }
        }
    }

    fn keep_best(&mut self) {
        let Listing { columns, threshold } = &mut self.listing;
        columns.sort_by(|a, b| b.profit.total_cmp(&a.profit));
        if let Some(first_left_out) = columns.get(self.allowance.columns) {
            *threshold = threshold.max(first_left_out.profit);
            columns.truncate(self.allowance.columns);
        }
    }
}
