//! One step of the search for a frame: relax a subproblem, look for frames in it, and close, split or keep it.

use super::anneal::{self, anneal};
use super::choices::Offer;
use super::effort::Effort;
use super::incumbent::Incumbent;
use super::menu::Accuracy;
use super::menus::Menus;
use super::node::Node;
use super::planner::{Group, Planner};
use super::pooled::{Pool, PooledBound, Relaxed};
use super::roles::{Role, Roles};
use crate::solve::options::Deadline;
use crate::solve::shared::tolerance::tolerance;

/// Rounds of relaxing and refining for one subproblem.
const MAX_REFINEMENTS: usize = 40;
/// Each round aims at this share of the slack that the last one left, since the price is still moving.
const SLACK_PER_ROUND: f64 = 1.0 / 32.0;
/// The envelopes may take up this share of the tolerance.
const SHARE_FOR_SLACK: f64 = 0.2;
/// With several wavelengths, each has a price of its own. Reduced costs are then kept right to this share.
const GRADING_FOR_WAVELENGTHS: f64 = 0.02;
/// A split is made before any other work if it lowers both bounds by this share of the gap.
const WORTHWHILE_DROP: f64 = 0.25;
/// After set packing has run out of work, this share is enough. With less, it is tried again with more work.
const USEFUL_DROP: f64 = 0.05;
/// A mixture's count is whole if it is this close to a whole number.
const WHOLE: f64 = 1e-9;

/// What all subproblems share.
pub(super) struct Tree<'a> {
    pub planner: Planner<'a>,
    pub best: Incumbent,
    pub deadline: Deadline,
    /// The roles that the stations can have at all.
    pub possible: Vec<Roles>,
    /// The highest bound of everything that has been closed or dropped.
    pub closed: f64,
    /// How often annealing has run, which is the seed of the next run.
    annealings: u64,
}

/// What became of a subproblem under an exact method.
#[derive(PartialEq)]
pub(super) enum Attempt {
    /// Its bound is as low as the method can bring it.
    Finished,
    /// More work may lower it.
    Unfinished,
    NotApplicable,
}

impl<'a> Tree<'a> {
    pub fn new(menus: Menus<'a>, root: &Node, gap: f64, deadline: Deadline) -> Self {
        Self {
            planner: Planner::new(menus, gap),
            best: Incumbent::new(gap),
            deadline,
            possible: root.roles.clone(),
            closed: f64::NEG_INFINITY,
            annealings: 0,
        }
    }

    pub(super) fn menus(&self) -> &Menus<'a> {
        &self.planner.menus
    }

    pub(super) fn effort(&self, node: &Node) -> Effort {
        Effort {
            level: node.level,
            deadline: self.deadline,
        }
    }

    pub(super) fn is_closed(&self, node: &Node) -> bool {
        node.bound <= self.best.cutoff()
    }

    /// Works on `node`, and returns what is still open of it.
    pub fn expand(&mut self, mut node: Node) -> Vec<Node> {
        let parts = self.work_on(&mut node);
        if parts.is_empty() {
            self.closed = self.closed.max(node.bound);
        }
        parts
    }

    fn work_on(&mut self, node: &mut Node) -> Vec<Node> {
        if self.is_closed(node) {
            return Vec::new();
        }
        let Some((relaxed, dual)) = self.relax(node) else {
            node.bound = f64::NEG_INFINITY;
            return Vec::new();
        };
        if !self.is_closed(node)
            && (self.menus().wavelengths == 1 || self.best.allocation.is_none())
        {
            self.look_for_frames(node, &relaxed);
        }
        if self.is_closed(node) {
            return Vec::new();
        }
        if let Some(dual) = &dual {
            self.closed = self
                .closed
                .max(dual.narrow(&mut node.roles, self.best.cutoff()));
        }
        let split = self.split_mixture(node, &relaxed);
        if let Some(parts) = split
            .as_ref()
            .filter(|parts| self.lowers_by(WORTHWHILE_DROP, node, parts))
        {
            return parts.clone();
        }

        let attempt = self.solve_exactly(node, &relaxed);
        if self.is_closed(node) {
            return Vec::new();
        }
        let has_one_wavelength = self.menus().wavelengths == 1;
        let parts = match attempt {
            Attempt::Finished if !has_one_wavelength => Some(Vec::new()),
            // Branching on one station at a time is no match for a dynamic program with more work.
            Attempt::Unfinished if has_one_wavelength => {
                split.filter(|parts| self.lowers_by(WORTHWHILE_DROP, node, parts))
            }
            Attempt::Unfinished => split.filter(|parts| self.lowers_by(USEFUL_DROP, node, parts)),
            _ if node.is_decided() => Some(Vec::new()),
            _ => split.or_else(|| self.split_undecided(node, dual.as_ref())),
        };
        let again = || {
            vec![Node {
                level: node.level + 1,
                ..node.clone()
            }]
        };
        let mut parts = parts.unwrap_or_else(again);
        parts
            .iter_mut()
            .for_each(|part| part.bound = part.bound.min(node.bound));
        parts
    }

    /// Solves the pooled relaxation with tight envelopes, and lowers the node's bound. `None` if it is infeasible.
    fn relax(&mut self, node: &mut Node) -> Option<(Relaxed, Option<PooledBound>)> {
        let grading = if self.menus().wavelengths > 1 {
            GRADING_FOR_WAVELENGTHS
        } else {
            1.0
        };
        let mut rounds = 0;
        loop {
            let pool = Pool::of(self.menus(), node);
            let relaxed = pool.relax(node.price)?;
            let dual = pool.dual(relaxed.price, relaxed.toll);
            node.price = relaxed.price;
            node.bound = node
                .bound
                .min(dual.as_ref().map_or(f64::INFINITY, |dual| dual.value));
            self.planner.hint = relaxed.price;

            let slack = (SHARE_FOR_SLACK * self.tolerance(node, &relaxed))
                .max(SLACK_PER_ROUND * relaxed.slack());
            let accuracy = Accuracy {
                slack: slack / self.menus().stations() as f64,
                grading,
            };
            rounds += 1;
            let may_go_on =
                rounds < MAX_REFINEMENTS && !self.is_closed(node) && !self.deadline.passed();
            if !(may_go_on
                && self.planner.menus.refine_pooled(
                    &node.roles,
                    relaxed.price,
                    relaxed.toll,
                    accuracy,
                ))
            {
                return Some((relaxed, dual));
            }
        }
    }

    /// The incumbent's, or what it will be about.
    pub(super) fn tolerance(&self, node: &Node, relaxed: &Relaxed) -> f64 {
        match self.best.allocation {
            Some(_) => self.best.tolerance(),
            None => tolerance(self.best.gap, node.bound.min(f64::MAX), relaxed.size()),
        }
    }

    /// The price, or else a revenue for a unit of time that is of the right size.
    pub(super) fn typical_price(&self, relaxed: &Relaxed) -> f64 {
        let time = self.menus().capacity.hi * self.menus().wavelengths as f64;
        let candidates = [relaxed.price, relaxed.size() / time];
        candidates
            .into_iter()
            .find(|&price| price > 0.0 && price.is_finite())
            .unwrap_or(1.0)
    }

    /// Rounds the relaxed optimum.
    pub(super) fn look_for_frames(&mut self, node: &Node, relaxed: &Relaxed) {
        let [nearer, further] = relaxed.rounded();
        if self.menus().wavelengths > 1 {
            return self.anneal(node, relaxed, &nearer);
        }
        self.offer_wavelength(&nearer, None);
        if further != nearer {
            self.offer_wavelength(&further, None);
        }
    }

    pub(super) fn served(&self, roles: &[Role]) -> Group {
        let served = roles
            .iter()
            .zip(0..)
            .filter(|&(&role, _)| role != Role::Skipped);
        Group::new(self.menus(), served.map(|(_, station)| station).collect())
    }

    /// Offers the frame of one wavelength in which the stations have these `roles`, and perhaps these windows.
    pub(super) fn offer_wavelength(&mut self, roles: &[Role], offers: Option<&[Offer]>) {
        let group = self.served(roles);
        if let Some(offers) = offers.filter(|_| !group.members().is_empty()) {
            let windows = group
                .members()
                .iter()
                .map(|&station| offers[station as usize].window);
            self.planner.plan(&group, Some(&Vec::from_iter(windows)));
        }
        if group.members().is_empty()
            || self.planner.bound(&group, self.best.lower) > self.best.lower
        {
            self.best.offer(&mut self.planner, &[group]);
        }
    }

    pub(super) fn anneal(&mut self, node: &Node, relaxed: &Relaxed, roles: &[Role]) {
        let start = anneal::Start {
            possible: &self.possible,
            roles,
            price: self.typical_price(relaxed),
            bound: node.bound.min(f64::MAX),
            tolerance: self.tolerance(node, relaxed),
        };
        let found = anneal(self.menus(), &start, self.effort(node), self.annealings);
        self.annealings += 1;
        if let Some(found) = found.filter(|found| found.earned > self.best.lower) {
            let groups = found
                .wavelengths
                .into_iter()
                .map(|members| Group::new(self.menus(), members));
            let groups: Vec<Group> = groups.collect();
            self.best.offer(&mut self.planner, &groups);
        }
    }

    /// Parts the two responses that the relaxed optimum mixes, if they differ in their roles.
    fn split_mixture(&self, node: &Node, relaxed: &Relaxed) -> Option<Vec<Node>> {
        let [less, more] = [&relaxed.less, &relaxed.more].map(|response| response.count() as f64);
        let count = less + relaxed.share * (more - less);
        let parts = if (count - count.round()).abs() > WHOLE {
            node.split_count(count.floor() as usize)
        } else {
            let picks = relaxed.less.picks.iter().zip(&relaxed.more.picks).zip(0..);
            let mixed = picks.filter(|&((less, more), station)| {
                let roles = node.roles[station as usize];
                less.role != more.role && roles.has(less.role) && roles.has(more.role)
            });
            let mixed: Vec<(u32, Role)> = mixed
                .map(|((less, more), station)| (station, less.role.max(more.role)))
                .collect();
            let &(station, role) = mixed
                .get(mixed.len() / 2)
                .filter(|_| 0.0 < relaxed.share && relaxed.share < 1.0)?;
            node.split_role(self.menus(), station, role)
        };
        Some(parts.into_iter().map(|part| self.bounded(part)).collect())
    }

    /// The node with the bound of its relaxation, from the envelopes as they are.
    fn bounded(&self, mut node: Node) -> Node {
        let pool = Pool::of(self.menus(), &node);
        let bound = match pool.relax(node.price) {
            Some(relaxed) => pool
                .dual(relaxed.price, relaxed.toll)
                .map_or(f64::INFINITY, |dual| dual.value),
            None => f64::NEG_INFINITY,
        };
        node.bound = node.bound.min(bound);
        node
    }

    /// Whether every part's bound is lower than the node's by this `share` of the gap.
    fn lowers_by(&self, share: f64, node: &Node, parts: &[Node]) -> bool {
        let enough = node.bound - share * (node.bound - self.best.cutoff());
        parts.iter().all(|part| part.bound <= enough)
    }

    /// Splits the roles of the undecided station whose second best role is nearest its best.
    fn split_undecided(&self, node: &Node, dual: Option<&PooledBound>) -> Option<Vec<Node>> {
        let undecided = node
            .roles
            .iter()
            .enumerate()
            .filter(|(_, roles)| !roles.is_decided());
        let worst_role = |&(station, roles): &(usize, &Roles)| {
            let bounds = roles
                .iter()
                .filter_map(|role| Some(dual?.with_role(station, role)));
            bounds.fold(f64::INFINITY, f64::min)
        };
        let (station, roles) = undecided.max_by(|a, b| worst_role(a).total_cmp(&worst_role(b)))?;
        let role = if roles.has(Role::Skipped) {
            Role::Short
        } else {
            Role::Alone
        };
        Some(node.split_role(self.menus(), station as u32, role).into())
    }
}
