//! The dynamic program over a core: partial sums, each with the changes that lead to it.

use std::ops::RangeInclusive;

use super::core::{Change, Core, Outlook};
use crate::solve::options::Deadline;

/// No more partial sums than this are held at once.
const MOST_STATES: usize = 4_000_000;
/// Unused links are cleared out when there are this many, or twice as many as were left the last time.
const FEWEST_LINKS_TO_CLEAR: usize = 1 << 20;
/// The search gives up with more links in use than this.
const MOST_LINKS: usize = 30_000_000;
const NO_LINK: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct State {
    ticks: i64,
    value: f64,
    /// The last change that leads here.
    link: u32,
}

#[derive(Clone, Copy)]
struct Link {
    item: u32,
    choice: u32,
    earlier: u32,
}

pub(super) struct States<'a> {
    core: &'a Core,
    least: i64,
    most: i64,
    /// In the order of their ticks.
    live: Vec<State>,
    links: Vec<Link>,
    clear_at: usize,
    /// The highest value of any solution, here or in an earlier pass.
    pub best: f64,
    /// Set if that was found here.
    best_link: Option<u32>,
    /// A bound on all solutions that were not followed to their end.
    pub dropped: f64,
}

impl<'a> States<'a> {
    pub fn new(core: &'a Core, capacity: &RangeInclusive<i64>, best: f64) -> Self {
        let start = State {
            ticks: core.start_ticks,
            value: core.start_value,
            link: NO_LINK,
        };
        let is_best = capacity.contains(&start.ticks) && start.value > best;
        Self {
            core,
            least: *capacity.start(),
            most: *capacity.end(),
            live: vec![start],
            links: Vec::new(),
            clear_at: FEWEST_LINKS_TO_CLEAR,
            best: if is_best { start.value } else { best },
            best_link: is_best.then_some(NO_LINK),
            dropped: f64::NEG_INFINITY,
        }
    }

    /// Looks for solutions above `aim`, and more than `tolerance` above the best, up to `ceiling`. Returns
    /// `false` if `work` or time ran out.
    pub fn expand(
        &mut self,
        aim: f64,
        tolerance: f64,
        ceiling: f64,
        work: &mut usize,
        deadline: Deadline,
    ) -> bool {
        let core = self.core;
        for (changes, outlooks) in core.stages.iter().zip(core.outlooks.array_windows()) {
            let [before, after] = outlooks;
            let floor = aim.max(self.best + tolerance);
            let needed = self.live.len() * (changes.len() + 1);
            let is_spent = needed > *work
                || self.live.len() > MOST_STATES
                || self.links.len() > MOST_LINKS
                || deadline.passed();
            if is_spent || floor >= ceiling || self.live.is_empty() {
                let bounds = self.live.iter().map(|state| self.bound(state, before));
                self.dropped = bounds.fold(self.dropped, f64::max);
                return !is_spent;
            }
            *work -= needed;
            self.enter(changes, after, floor);
            if self.links.len() > self.clear_at {
                self.clear_links();
            }
        }
        true
    }

    /// Lets one more item change.
    fn enter(&mut self, changes: &[Change], outlook: &Outlook, floor: f64) {
        let earlier = std::mem::take(&mut self.live);
        let mut next = Vec::with_capacity(earlier.len());
        next.extend(
            earlier
                .iter()
                .filter(|state| self.is_promising(state, outlook, floor)),
        );
        for change in changes {
            let bound = self.core.bound - change.cost;
            if bound <= floor {
                self.dropped = self.dropped.max(bound);
            } else {
                next = self.merged(&next, &earlier, change, outlook, floor);
            }
        }
        self.live = next;
    }

    /// The `kept` states, and the promising ones that `change` makes of the `earlier`.
    fn merged(
        &mut self,
        kept: &[State],
        earlier: &[State],
        change: &Change,
        outlook: &Outlook,
        floor: f64,
    ) -> Vec<State> {
        let mut merged: Vec<State> = Vec::with_capacity(kept.len() + earlier.len());
        let mut kept = kept.iter().peekable();
        for from in earlier {
            let mut state = State {
                ticks: from.ticks.saturating_add(change.ticks),
                value: from.value + change.value,
                link: from.link,
            };
            while let Some(&before) = kept.next_if(|other| other.ticks <= state.ticks) {
                self.push_unless_dominated(&mut merged, before);
            }
            if self.is_dominated(&merged, &state) {
                continue;
            }
            let is_best =
                state.value > self.best && (self.least..=self.most).contains(&state.ticks);
            let is_promising = self.is_promising(&state, outlook, floor);
            if is_best || is_promising {
                self.links.push(Link {
                    item: change.item as u32,
                    choice: change.choice as u32,
                    earlier: from.link,
                });
                state.link = self.links.len() as u32 - 1;
            }
            if is_best {
                self.best = state.value;
                self.best_link = Some(state.link);
            }
            if is_promising {
                self.push_unless_dominated(&mut merged, state);
            }
        }
        kept.for_each(|&state| self.push_unless_dominated(&mut merged, state));
        merged
    }

    /// A state with fewer ticks can stand in for another only if time may be left over.
    #[inline]
    fn is_dominated(&self, states: &[State], state: &State) -> bool {
        states.last().is_some_and(|last| {
            last.value >= state.value && (self.least <= 0 || last.ticks == state.ticks)
        })
    }

    #[inline]
    fn push_unless_dominated(&self, states: &mut Vec<State>, state: State) {
        if !self.is_dominated(states, &state) {
            states.pop_if(|last| last.ticks == state.ticks);
            states.push(state);
        }
    }

    #[inline]
    fn is_promising(&mut self, state: &State, outlook: &Outlook, floor: f64) -> bool {
        let bound = self.bound(state, outlook);
        if bound <= floor {
            self.dropped = self.dropped.max(bound);
        }
        bound > floor
    }

    /// The most that further changes, one at least, can make of `state`.
    #[inline]
    fn bound(&self, state: &State, outlook: &Outlook) -> f64 {
        let fewest = self
            .least
            .saturating_sub(state.ticks)
            .max(-outlook.most_given_up);
        let most = self
            .most
            .saturating_sub(state.ticks)
            .min(outlook.most_added);
        if fewest > most || outlook.least_cost == f64::INFINITY {
            return f64::NEG_INFINITY;
        }
        let by_rates = |ticks: i64| match ticks {
            1.. => outlook.gain_rate * ticks as f64,
            ..0 => outlook.loss_rate * ticks as f64,
            0 => 0.0,
        };
        // Both bounds are concave in the ticks that are added, and the first bends only at 0.
        let by_rates = by_rates(fewest)
            .max(by_rates(most))
            .max(by_rates(0.clamp(fewest, most)));
        let price = self.core.price;
        let by_cost = (price * fewest as f64).max(price * most as f64) - outlook.least_cost;
        state.value + by_rates.min(by_cost)
    }

    /// Keeps only the links that lead to a live state or to the best. A link comes after its `earlier` one.
    fn clear_links(&mut self) {
        let mut is_used = vec![false; self.links.len()];
        for mut link in self
            .live
            .iter()
            .map(|state| state.link)
            .chain(self.best_link)
        {
            while link != NO_LINK && !std::mem::replace(&mut is_used[link as usize], true) {
                link = self.links[link as usize].earlier;
            }
        }
        let mut new_index = vec![NO_LINK; self.links.len()];
        let renumbered =
            |new_index: &[u32], link: u32| new_index.get(link as usize).copied().unwrap_or(NO_LINK);
        let mut kept = 0;
        for index in (0..self.links.len()).filter(|&index| is_used[index]) {
            let link = self.links[index];
            self.links[kept] = Link {
                earlier: renumbered(&new_index, link.earlier),
                ..link
            };
            new_index[index] = kept as u32;
            kept += 1;
        }
        self.links.truncate(kept);
        self.clear_at = FEWEST_LINKS_TO_CLEAR.max(2 * kept);
        for link in self
            .live
            .iter_mut()
            .map(|state| &mut state.link)
            .chain(&mut self.best_link)
        {
            *link = renumbered(&new_index, *link);
        }
    }

    /// The items that the best solution changes, each with its choice, if that solution was found here.
    pub fn best_changes(&self) -> Option<Vec<(usize, usize)>> {
        let link = |index: u32| self.links.get(index as usize);
        let chain = std::iter::successors(link(self.best_link?), |last| link(last.earlier));
        Some(
            chain
                .map(|link| (link.item as usize, link.choice as usize))
                .collect(),
        )
    }
}
