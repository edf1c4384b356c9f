//! Searches the listed sets for an exact cover of low reduced cost.
//!
//! A frame earns at most the bound less its reduced cost: that of each set, the charge of each station that it
//! skips, and the best profit for each wavelength that it leaves dark. None of these is negative, so a depth-first
//! search can stop as soon as their sum passes what is allowed. The allowance grows in passes.

use super::classes::{Charges, Class, group_of};
use super::columns::{Column, Listing};
use crate::number::Interval;
use crate::solve::frames::effort::Effort;
use crate::solve::frames::incumbent::Incumbent;
use crate::solve::frames::planner::{Group, Planner};

/// The first pass allows this share of the gap,
const FIRST_ALLOWANCE: f64 = 1.0 / 64.0;
/// and each later one this many times the last.
const GROWTH: f64 = 1.6;
/// Columns that may be looked at, at the first level of effort.
const WORK: usize = 30_000_000;
/// Solving one wavelength is about as much work as looking at this many.
const WORK_PER_WAVELENGTH: usize = 50_000;
/// The search is recursive, and goes no deeper than this.
const DEEPEST: usize = 2_000;

/// What is known of the frames of a subproblem after a search.
pub(crate) struct Covered {
    /// None earns more, rigorously.
    pub upper: f64,
    /// More work would not lower that.
    pub is_final: bool,
}

pub(super) struct Cover<'a, 'm> {
    planner: &'a mut Planner<'m>,
    best: &'a mut Incumbent,
    classes: &'a [Class],
    charges: &'a Charges,
    columns: Vec<Column>,
    best_profit: f64,
    /// What a frame with no reduced cost would earn, with room for the rounding of those costs.
    bound: f64,
    effort: Effort,
    work_left: usize,
    /// The reduced cost that this pass allows,
    allowance: f64,
    /// and the least of those that it has cut off.
    cut_off: f64,
    /// A bound on the frames that were met, and whether more work would not lower it.
    met: Covered,
    /// How many stations of each class are still to be placed.
    left: Vec<usize>,
    chosen: Vec<u32>,
    depth: usize,
}

impl<'a, 'm> Cover<'a, 'm> {
    pub fn search(
        planner: &'a mut Planner<'m>,
        best: &'a mut Incumbent,
        classes: &'a [Class],
        charges: &'a Charges,
        listing: Listing,
        effort: Effort,
    ) -> Covered {
        let wavelengths = planner.menus.wavelengths;
        let best_profit = listing.best_profit();
        let bound = charges.bound(classes, wavelengths, best_profit);
        let of_unlisted = (Interval::point(best_profit) - listing.threshold.max(f64::MIN)).lo;
        let mut cover = Self {
            planner,
            best,
            classes,
            charges,
            best_profit,
            columns: listing.columns,
            bound,
            effort,
            work_left: effort.scaled(WORK),
            allowance: 0.0,
            cut_off: 0.0,
            met: Covered {
                upper: f64::NEG_INFINITY,
                is_final: true,
            },
            left: classes.iter().map(|class| class.stations.len()).collect(),
            chosen: Vec::new(),
            depth: 0,
        };
        cover.deepen(if listing.threshold == f64::NEG_INFINITY {
            f64::INFINITY
        } else {
            of_unlisted
        })
    }

    /// A set that is not listed has a reduced cost of at least `of_unlisted`.
    fn deepen(&mut self, of_unlisted: f64) -> Covered {
        let all: Vec<u32> = (0..self.columns.len() as u32).collect();
        self.allowance = Some(FIRST_ALLOWANCE * self.gap().min(of_unlisted))
            .filter(|first| first.is_finite())
            .unwrap_or(0.0);
        // Every frame that costs less than this has been met.
        let mut searched = 0.0;
        loop {
            self.cut_off = f64::INFINITY;
            let is_complete = self.place(&all, 0.0).is_some();
            if is_complete {
                searched = self.cut_off.min(of_unlisted);
            }
            let is_enough = searched >= self.gap();
            if !is_complete || is_enough || self.cut_off == f64::INFINITY {
                return Covered {
                    upper: self.earnings_at(searched).max(self.met.upper),
                    is_final: is_enough && self.met.is_final,
                };
            }
            // Past the unlisted sets a pass proves nothing more, but it may still find a better frame.
            if self.allowance >= self.gap() {
                self.work_left = 0;
            }
            self.allowance = (GROWTH * self.allowance).max(self.cut_off);
        }
    }

    /// The reduced cost from which a frame is of no interest.
    fn gap(&self) -> f64 {
        self.bound - self.best.cutoff()
    }

    /// A bound on the frames whose reduced cost, summed in floats, is `cost` or more.
    fn earnings_at(&self, cost: f64) -> f64 {
        if cost == f64::INFINITY {
            return f64::NEG_INFINITY;
        }
        let roundings = (2 * self.planner.menus.stations() + 8) as f64 * f64::EPSILON;
        (Interval::point(self.bound) - cost * (1.0 - roundings)).hi
    }

    fn cost_of(&self, column: u32) -> f64 {
        self.best_profit - self.columns[column as usize].profit
    }

    /// Whether a frame that costs at least `cost` is wanted in this pass.
    fn admits(&mut self, cost: f64) -> bool {
        let is_wanted = cost <= self.allowance && cost < self.gap();
        if !is_wanted {
            self.cut_off = self.cut_off.min(cost);
        }
        is_wanted
    }

    fn fits(&self, column: u32) -> bool {
        let mut runs = self.columns[column as usize]
            .pattern
            .chunk_by(|a, b| a == b);
        runs.all(|run| run.len() <= self.left[run[0] as usize])
    }

    /// What it costs to skip all that are left of a class.
    fn cost_of_skipping(&self, class: usize) -> f64 {
        match self.left[class] {
            0 => 0.0,
            left if self.classes[class].may_be_skipped() => left as f64 * self.charges.0[class],
            _ => f64::INFINITY,
        }
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        (self.depth < DEEPEST && !self.effort.deadline.passed()).then_some(())
    }

    /// Completes the chosen sets, which have cost `spent`, from the `candidates`. `None` if work or time ran out.
    fn place(&mut self, candidates: &[u32], spent: f64) -> Option<()> {
        self.spend(candidates.len() + self.classes.len())?;
        let dark = self.planner.menus.wavelengths - self.chosen.len();
        let mut live = Vec::new();
        for &column in candidates.iter().filter(|_| dark > 0) {
            if self.fits(column) && self.admits(spent + self.cost_of(column)) {
                live.push(column);
            }
        }
        let Some(Branching { class, least_cost }) = self.survey(&live, dark) else {
            let cost = spent + dark as f64 * self.best_profit;
            return if self.admits(cost) {
                self.meet_frame()
            } else {
                Some(())
            };
        };
        if !self.admits(spent + least_cost) {
            return Some(());
        }

        self.depth += 1;
        let (with_class, mut rest): (Vec<u32>, Vec<u32>) = live.into_iter().partition(|&column| {
            self.columns[column as usize]
                .pattern
                .contains(&(class as u32))
        });
        let others = rest.len();
        for (k, &column) in with_class.iter().enumerate() {
            // The frames with an earlier column have all been seen.
            rest.truncate(others);
            if self.left[class] > 1 {
                rest.extend(&with_class[k..]);
            }
            self.take(column, |left| *left -= 1);
            self.chosen.push(column);
            self.place(&rest, spent + self.cost_of(column))?;
            self.chosen.pop();
            self.take(column, |left| *left += 1);
        }
        let cost = spent + self.cost_of_skipping(class);
        if cost.is_finite() && self.admits(cost) {
            let skipped = std::mem::take(&mut self.left[class]);
            self.place(&rest[..others], cost)?;
            self.left[class] = skipped;
        }
        self.depth -= 1;
        Some(())
    }

    fn take(&mut self, column: u32, change: fn(&mut usize)) {
        for &class in &self.columns[column as usize].pattern {
            change(&mut self.left[class as usize]);
        }
    }

    /// `None` if no station is left.
    fn survey(&self, live: &[u32], dark: usize) -> Option<Branching> {
        // For each class: in how many live columns it is, and its least share of the cost of one.
        let mut uses = vec![(0usize, f64::INFINITY); self.classes.len()];
        let mut cheapest = self.best_profit;
        let mut largest = 0;
        for &column in live {
            let pattern = &self.columns[column as usize].pattern;
            let cost = self.cost_of(column);
            cheapest = cheapest.min(cost);
            largest = largest.max(pattern.len());
            for &class in pattern {
                let (count, share) = &mut uses[class as usize];
                *count += 1;
                *share = share.min(cost / pattern.len() as f64);
            }
        }
        let open = || (0..self.classes.len()).filter(|&class| self.left[class] > 0);
        let class = open().min_by_key(|&class| uses[class].0)?;
        let by_stations: f64 = open()
            .map(|class| {
                self.cost_of_skipping(class)
                    .min(self.left[class] as f64 * uses[class].1)
            })
            .sum();
        let uncovered = open().filter(|&class| uses[class].0 == 0);
        let by_wavelengths = dark as f64 * cheapest
            + uncovered
                .map(|class| self.cost_of_skipping(class))
                .sum::<f64>();
        let required: usize = open()
            .filter(|&class| !self.classes[class].may_be_skipped())
            .map(|class| self.left[class])
            .sum();
        let least_cost = if required > dark * largest {
            f64::INFINITY
        } else {
            by_stations.max(by_wavelengths)
        };
        Some(Branching { class, least_cost })
    }

    /// Solves the wavelengths of the chosen sets, and offers the frame.
    fn meet_frame(&mut self) -> Option<()> {
        let mut used = vec![0; self.classes.len()];
        let mut groups: Vec<Group> = Vec::new();
        let mut upper = Interval::ZERO;
        let mut is_final = true;
        for column in self.chosen.clone() {
            self.spend(WORK_PER_WAVELENGTH)?;
            let column = &mut self.columns[column as usize];
            let group = group_of(
                &self.planner.menus,
                self.classes,
                &column.pattern,
                |class| used[class as usize],
            );
            column
                .pattern
                .iter()
                .for_each(|&class| used[class as usize] += 1);
            let solved = self.planner.solve(&group, self.effort);
            column.revenue = column.revenue.min(solved.upper);
            column.profit = self.charges.profit(&column.pattern, column.revenue);
            if column.revenue == f64::NEG_INFINITY {
                return Some(());
            }
            upper = upper + column.revenue;
            is_final &= solved.is_final;
            groups.push(group);
        }
        if upper.hi > self.best.lower {
            self.best.offer(self.planner, &groups);
        }
        self.met.upper = self.met.upper.max(upper.hi);
        self.met.is_final &= is_final || upper.hi <= self.best.cutoff();
        Some(())
    }
}

/// Where a search goes on.
struct Branching {
    /// The class with fewest live columns.
    class: usize,
    /// Placing the stations that are left costs at least this.
    least_cost: f64,
}
