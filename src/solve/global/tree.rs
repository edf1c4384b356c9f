//! One step of the search: relax a subproblem, bound and narrow it, and refine or split it.

use super::bound::DualBound;
use super::branch;
use super::groups::Groups;
use super::incumbent::Incumbent;
use super::node::Node;
use super::one_price::OnePrice;
use super::refine::{refine, refine_at_price};
use super::relax::Hulls;
use super::steps::staircase_bound;
use crate::number::Interval;
use crate::problem::Problem;
use crate::solve::options::Deadline;
use crate::solve::solver::{Cause, Obstacle};

/// Rounds of refinement before a subproblem is put back behind better ones.
const MAX_ROUNDS: usize = 60;
/// Envelopes are refined until they cause at most this share of a subproblem's gap. The rest is for branching.
const SLACK_BEFORE_BRANCHING: f64 = 0.1;
/// With nothing to branch on, they are refined to this share before the subproblem is given up.
const SLACK_BEFORE_GIVING_UP: f64 = 1e-3;

/// A peak may matter somewhere in the search if it is within this multiple of the root's gap of the highest.
const RIVAL_MARGIN: f64 = 8.0;

/// What all subproblems share.
pub(super) struct Tree<'a> {
    problem: &'a Problem,
    deadline: Deadline,
    groups: Groups<'a>,
    /// Thresholds are chosen once, when the root has been refined.
    has_thresholds: bool,
    hulls: Hulls,
    /// What the cells' windows may add up to, for an allocation that fits.
    budget: Interval,
    /// The highest bound of everything that has been closed or dropped.
    pub closed: f64,
    /// What holds that bound up.
    pub obstacle: Option<Obstacle>,
    /// A bound on the whole problem that does not come from the subproblems.
    pub ceiling: f64,
    root_price: Option<f64>,
}

/// What one round of work leaves of a subproblem.
enum Outcome {
    /// No allocation lies in it.
    Infeasible,
    /// It cannot beat the incumbent, or its bound cannot be improved.
    Closed,
    /// Its relaxation has changed, and is worth solving again.
    Refined,
    Split(Vec<Node>),
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, deadline: Deadline) -> Self {
        let groups = Groups::new(problem);
        let doubt = problem.leeway() + groups.displacement();
        // Without a bound on some revenue, the search can still find a good allocation, but proves nothing.
        let obstacle = groups.unbounded();
        Self {
            problem,
            deadline,
            groups,
            has_thresholds: false,
            hulls: Hulls::default(),
            budget: Interval::new(-doubt, doubt) + problem.budget(),
            closed: obstacle.map_or(f64::NEG_INFINITY, |_| f64::INFINITY),
            obstacle,
            ceiling: f64::INFINITY,
            root_price: None,
        }
    }

    pub fn evaluations(&self) -> usize {
        self.groups.evaluations()
    }

    /// Refines every envelope at a price that is known to be about right. Rounds of relaxing would get there too,
    /// but each takes several passes over all stations.
    pub fn start_at(&mut self, priced: &OnePrice<'_>, root: &mut Node, best: &Incumbent<'_>) {
        let price = priced.price();
        root.price = Some(price);
        let margin = RIVAL_MARGIN * best.gap_to(priced.estimate()).max(best.tolerance());
        let allowed = SLACK_BEFORE_BRANCHING * best.tolerance();
        refine_at_price(
            &mut self.groups,
            root,
            price,
            allowed,
            margin,
            self.deadline,
        );
    }

    /// Lowers the [`ceiling`](Self::ceiling) by a dynamic program, if the revenues are steps.
    pub fn try_staircases(&mut self, best: &mut Incumbent<'_>, work: usize) {
        let price = self.root_price.filter(|_| self.problem.may_jump());
        let bound =
            price.and_then(|price| staircase_bound(&self.groups, price, best, work, self.deadline));
        self.ceiling = self.ceiling.min(bound.unwrap_or(f64::INFINITY));
    }

    /// Works on `node`, and returns what is still open of it.
    pub fn expand(&mut self, mut node: Node, best: &mut Incumbent<'_>) -> Vec<Node> {
        for round in 0..MAX_ROUNDS {
            if node.bound <= best.cutoff() {
                return self.close(&node);
            }
            if round > 0 && self.deadline.passed() {
                break;
            }
            match self.work_on(&mut node, best) {
                Outcome::Infeasible => return Vec::new(),
                Outcome::Closed => return self.close(&node),
                Outcome::Refined => {}
                Outcome::Split(parts) => return parts,
            }
        }
        vec![node]
    }

    fn work_on(&mut self, node: &mut Node, best: &mut Incumbent<'_>) -> Outcome {
        let problem = self.problem;
        if !node.has_room(problem) {
            return Outcome::Infeasible;
        }
        let basins = self.groups.basins(&node.ranges);
        self.hulls.rebuild(&basins);
        let Some(relaxed) = self
            .hulls
            .relax(problem.feasible.budget(), node.count, node.price)
        else {
            return Outcome::Infeasible;
        };

        // Rounding the relaxed optimum may give a better allocation.
        let basic = relaxed.basic_solution(problem);
        if best.may_be_beaten_by(basic.hoped_revenue(problem)) {
            best.offer(basic.windows());
        }
        let fractional = basic.fractional;
        node.most_overstated = relaxed.most_overstated(fractional);

        if let Some(dual) = DualBound::new(problem, &basins, node.count, &relaxed, self.budget) {
            node.price = Some(relaxed.price);
            self.closed = self.closed.max(dual.bound_and_narrow(node, best.cutoff()));
        }
        if node.bound <= best.cutoff() {
            return Outcome::Closed;
        }
        if !node.has_room(problem) {
            return Outcome::Infeasible;
        }

        // The gap has two causes: envelopes that lie above the revenues, and hulls that bridge valleys.
        let gap = best.gap_to(node.bound);
        let refine_to = |groups: &mut Groups<'_>, share: f64| {
            refine(groups, node, &relaxed, fractional, share * gap)
        };
        if refine_to(&mut self.groups, SLACK_BEFORE_BRANCHING) {
            return Outcome::Refined;
        }
        if !self.has_thresholds {
            branch::choose_thresholds(&mut self.groups, node, relaxed.price, gap);
            self.has_thresholds = true;
            self.root_price = Some(relaxed.price);
            return Outcome::Refined;
        }
        let parts = branch::on_count(node, &relaxed, problem.budget())
            .or_else(|| branch::on_window(&self.groups, node, &relaxed, fractional, gap));
        match parts {
            Some(parts) => Outcome::Split(parts),
            None if refine_to(&mut self.groups, SLACK_BEFORE_GIVING_UP) => Outcome::Refined,
            None => Outcome::Closed,
        }
    }

    /// A closed subproblem leaves no parts, but its bound still counts towards that of the whole.
    fn close(&mut self, node: &Node) -> Vec<Node> {
        if node.bound > self.closed {
            self.closed = node.bound;
            self.obstacle = node.obstacle(Cause::Loose);
        }
        Vec::new()
    }
}
