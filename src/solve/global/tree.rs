//! One step of the search: bound a subproblem, narrow it, and refine or split it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hull::{Corner, deepest, push_hull};
use super::incumbent::Incumbent;
use super::node::Node;
use super::relax::{Hulls, Relaxed};
use crate::check::{Cell, Envelope};
use crate::number::{Interval, Sum};
use crate::problem::{Problem, overrun};
use crate::solve::options::Deadline;
use crate::solve::solver::{Cause, Obstacle};

/// Rounds of refinement before a subproblem is put back behind better ones.
const MAX_ROUNDS: usize = 60;

/// Identical stations. They share an envelope, and only allocations that give them falling windows are searched.
struct Group<'a> {
    envelope: Envelope<'a>,
    members: Vec<usize>,
    threshold: f64,
}

pub(super) struct Tree<'a> {
    problem: &'a Problem,
    deadline: Deadline,
    groups: Vec<Group<'a>>,
    group_of: Vec<usize>,
    has_thresholds: bool,
    hulls: Hulls,
    /// The time by which the cells' windows may be out, in all, from those of an allocation that fits.
    doubtful_time: f64,
    /// The best bound of everything that has been given up.
    pub closed: f64,
    /// What holds that bound up.
    pub obstacle: Option<Obstacle>,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem, deadline: Deadline) -> Self {
        let mut known = FxHashMap::<Vec<u64>, usize>::default();
        let (mut members, mut group_of) = (Vec::<Vec<usize>>::new(), Vec::new());
        for station in problem.stations() {
            let numbers = station
                .parameters
                .iter()
                .chain([&station.range.lo, &station.range.hi])
                .map(|x| x.to_bits());
            let group = *known
                .entry(
                    numbers
                        .chain([problem.placed(station.index).0 as u64])
                        .collect(),
                )
                .or_insert(members.len());
            members.resize(members.len().max(group + 1), Vec::new());
            members[group].push(station.index);
            group_of.push(group);
        }
        let group = |members: Vec<usize>| Group {
            envelope: Envelope::new(&problem.station(members[0])).with_clearances(),
            members,
            threshold: f64::INFINITY,
        };
        let groups: Vec<_> = members.into_par_iter().map(group).collect();
        // Without a bound on some revenue, the search can still find a good allocation, but proves nothing.
        let obstacle = groups.iter().find_map(|group| {
            Some(Obstacle {
                station: group.members[0],
                windows: group.envelope.unbounded?,
                cause: Cause::Unbounded,
            })
        });
        let closed = if obstacle.is_some() {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        };
        let displaced: f64 = groups
            .iter()
            .map(|group| group.envelope.displacement() * group.members.len() as f64)
            .sum();
        let doubtful_time = problem.leeway() + displaced;
        Self {
            problem,
            deadline,
            groups,
            group_of,
            has_thresholds: false,
            hulls: Hulls::default(),
            doubtful_time,
            closed,
            obstacle,
        }
    }

    /// The whole problem.
    pub fn root(&self) -> Node {
        let ranges = (0..self.problem.len())
            .map(|index| self.problem.range(index))
            .collect();
        Node {
            ranges,
            count: [0, self.problem.len()],
            bound: f64::INFINITY,
            price: f64::NAN,
            most_overstated: None,
        }
    }

    pub fn evaluations(&self) -> usize {
        self.groups
            .iter()
            .map(|group| group.envelope.evaluations)
            .sum()
    }

    /// A station's cells before and past its threshold.
    fn cells(&self, index: usize, range: Interval) -> [&[Cell]; 2] {
        let group = &self.groups[self.group_of[index]];
        let cells = group.envelope.cells(range);
        cells
            .split_at(cells.partition_point(|cell| cell.left.window < group.threshold))
            .into()
    }

    /// Works on `node`, and returns what is left of it.
    pub fn expand(&mut self, mut node: Node, best: &mut Incumbent<'_>, gap: f64) -> Vec<Node> {
        let budget = self.problem.budget();
        for round in 0..MAX_ROUNDS {
            if node.bound <= best.lower + best.tolerance(gap) {
                return self.close(&node);
            }
            if round > 0 && self.deadline.passed() {
                break;
            }
            let mut hulls = std::mem::take(&mut self.hulls);
            hulls.clear();
            node.ranges
                .iter()
                .enumerate()
                .for_each(|(index, &range)| hulls.push(self.cells(index, range)));
            let relaxed = hulls
                .relax(self.problem.feasible.budget(), node.count, node.price)
                .filter(|_| self.has_room(&node));
            self.hulls = hulls;
            let Some(relaxed) = relaxed else {
                return Vec::new();
            };

            let (corners, between) = relaxed.rounded(budget);
            let between =
                between.map(|(index, x)| (index, x, self.problem.station(index).revenue(x)));
            let hoped = |(index, corner): (usize, &Corner)| match between {
                Some((other, _, revenue)) if other == index => revenue,
                _ if self.problem.breaks(index).iter().any(|b| b.holds(corner.x)) => corner.height,
                _ => corner.height - corner.slack,
            };
            if corners.iter().enumerate().map(hoped).sum::<f64>()
                > best.lower + 0.01 * best.tolerance(gap)
                || best.lower == f64::NEG_INFINITY
            {
                let mut windows: Vec<f64> = corners.iter().map(|corner| corner.x).collect();
                between.iter().for_each(|&(index, x, _)| windows[index] = x);
                best.offer(windows);
            }

            node.most_overstated = relaxed.most_overstated(between);
            let level = best.lower + best.tolerance(gap);
            self.narrow(&mut node, &relaxed, level);
            if node.bound <= level {
                return self.close(&node);
            }
            if !self.has_room(&node) {
                return Vec::new();
            }
            let excess = (node.bound - best.lower).min(node.bound.abs() + best.size);
            if self.refine(&node, &relaxed, between, 0.1 * excess) {
                continue;
            }
            if !self.has_thresholds {
                self.choose_thresholds(&node, relaxed.price, excess);
                continue;
            }
            if let Some(children) = self.branch(
                &node,
                &relaxed,
                between.map(|(index, x, _)| (index, x)),
                excess,
            ) {
                return children;
            }
            if !self.refine(&node, &relaxed, between, 1e-3 * excess) {
                return self.close(&node);
            }
        }
        vec![node]
    }

    fn close(&mut self, node: &Node) -> Vec<Node> {
        if node.bound > self.closed {
            self.closed = node.bound;
            self.obstacle = node.obstacle(Cause::Loose);
        }
        Vec::new()
    }

    fn has_room(&self, node: &Node) -> bool {
        overrun(&node.ranges, self.problem.budget(), self.problem.leeway()).is_none()
    }

    /// Computes the node's rigorous bound at the relaxation's multipliers, and drops the cells at the ends of
    /// each range that cannot earn more than `level`.
    fn narrow(&mut self, node: &mut Node, relaxed: &Relaxed, level: f64) {
        let (price, toll) = (relaxed.price, relaxed.toll);
        let nets = |index: usize, range: Interval| {
            let [before, past] = self.cells(index, range);
            let net = move |cell: &Cell| cell.net(price);
            let tolled = past
                .iter()
                .map(move |cell| (cell.windows(), (net(cell) - toll).next_up()));
            before
                .iter()
                .map(move |cell| (cell.windows(), net(cell)))
                .chain(tolled)
        };
        let peak = |(index, &range): (usize, &Interval)| {
            nets(index, range)
                .map(|cell| cell.1)
                .fold(f64::NEG_INFINITY, f64::max)
        };
        let peaks: Vec<f64> = node.ranges.iter().enumerate().map(peak).collect();
        let tolls = Interval::point(toll) * node.count[usize::from(toll > 0.0)] as f64;
        let time = Interval::new(-self.doubtful_time, self.doubtful_time) + self.problem.budget();
        let bound = Sum::of(peaks.iter().copied()).enclosure() + time * price + tolls;
        if !bound.is_bounded() {
            return;
        }
        (node.bound, node.price) = (node.bound.min(bound.hi), price);
        if node.bound <= level {
            return;
        }
        let mut dropped = f64::NEG_INFINITY;
        for (index, range) in node.ranges.iter_mut().enumerate() {
            let others = (bound - peaks[index]).hi;
            let mut is_alive = |cell: &(Interval, f64)| {
                let reach = (others + cell.1).next_up();
                dropped = if reach <= level {
                    dropped.max(reach)
                } else {
                    dropped
                };
                reach > level
            };
            if let (Some(first), Some(last)) = (
                nets(index, *range).find(&mut is_alive),
                nets(index, *range).rfind(&mut is_alive),
            ) {
                *range = Interval::new(first.0.lo, last.0.hi);
            }
        }
        self.closed = self.closed.max(dropped);
    }

    /// Splits the cells that the relaxation rests on, if together they overstate it by more than `allowed`.
    fn refine(
        &mut self,
        node: &Node,
        relaxed: &Relaxed,
        between: Option<(usize, f64, f64)>,
        allowed: f64,
    ) -> bool {
        let before = self.evaluations();
        if let Some((index, x, revenue)) = between {
            let envelope = &mut self.groups[self.group_of[index]].envelope;
            if envelope
                .cells(Interval::new(x.next_down(), x.next_up()))
                .first()
                .is_some_and(|cell| cell.height_at(x) - revenue > allowed)
            {
                envelope.split_around(x);
            }
        }
        let corners = |index: usize| [relaxed.under.corners[index], relaxed.over.corners[index]];
        let slack = |index: usize| corners(index)[0].slack.max(corners(index)[1].slack);
        if (0..node.ranges.len()).map(slack).sum::<f64>() > allowed {
            let each = 0.25 * allowed / node.ranges.len() as f64;
            let tighten = |group: &mut Group<'_>| {
                let mut done = Vec::new();
                for (index, corner) in group
                    .members
                    .iter()
                    .flat_map(|&index| corners(index).map(|corner| (index, corner)))
                {
                    let range = node.ranges[index];
                    let side = if corner.past {
                        Interval::new(range.lo.max(group.threshold), range.hi)
                    } else {
                        Interval::new(range.lo, range.hi.min(group.threshold))
                    };
                    if corner.slack > each && !done.contains(&(side, corner.x)) {
                        group.envelope.split_beside(side, corner.x, each);
                        group.envelope.tighten(side, relaxed.price, each, 3);
                        done.push((side, corner.x));
                    }
                }
            };
            self.groups
                .par_iter_mut()
                .with_min_len(64)
                .for_each(tighten);
        }
        self.evaluations() > before
    }

    /// Gives each group that has two basins worth choosing between a threshold in the valley between them.
    fn choose_thresholds(&mut self, root: &Node, price: f64, excess: f64) {
        self.has_thresholds = true;
        for group in &mut self.groups {
            let (cells, mut hull) = (
                group.envelope.cells(root.ranges[group.members[0]]),
                Vec::new(),
            );
            push_hull(&mut hull, cells, false);
            let net = |corner: &Corner| corner.height - price * corner.x;
            let peak = hull.iter().map(net).fold(f64::NEG_INFINITY, f64::max);
            let edges = hull
                .windows(2)
                .filter(|edge| edge.iter().all(|corner| net(corner) >= peak - excess));
            let valleys = edges
                .filter_map(|edge| deepest(cells, edge[0], edge[1]))
                .filter(|valley| valley.0 > 0.25 * excess);
            group.threshold = valleys
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(f64::INFINITY, |valley| valley.1);
        }
    }

    fn branch(
        &self,
        node: &Node,
        relaxed: &Relaxed,
        between: Option<(usize, f64)>,
        excess: f64,
    ) -> Option<Vec<Node>> {
        let (under, over, share) = (
            &relaxed.under,
            &relaxed.over,
            relaxed.share(self.problem.budget()),
        );
        if under.past != over.past {
            let relaxed_count = under.past as f64 + share * (over.past as f64 - under.past as f64);
            let at_most = (relaxed_count as usize)
                .clamp(under.past.min(over.past), under.past.max(over.past) - 1);
            return Some(
                [[node.count[0], at_most], [at_most + 1, node.count[1]]]
                    .map(|count| Node {
                        count,
                        ..node.clone()
                    })
                    .into(),
            );
        }
        let inside = |index: usize, x: f64| node.ranges[index].lo < x && x < node.ranges[index].hi;
        let valley = |index: usize, near: Option<f64>| {
            let (a, b) = (under.corners[index], over.corners[index]);
            let (a, b) = if a.x < b.x { (a, b) } else { (b, a) };
            let cells = self.groups[self.group_of[index]]
                .envelope
                .cells(Interval::new(a.x, b.x));
            let (depth, bottom) = deepest(cells, a, b)?;
            // Cutting near the relaxed window removes it from both parts; cutting at the bottom parts the basins.
            let aim = near.map_or(bottom, |x| 0.5 * (x + bottom));
            let cuts = cells
                .iter()
                .skip(1)
                .map(|cell| cell.left.window)
                .filter(|_| a.x < bottom && bottom < b.x);
            let cut = cuts
                .min_by(|p, q| (p - aim).abs().total_cmp(&(q - aim).abs()))
                .unwrap_or(bottom);
            (depth > 0.01 * excess && inside(index, cut)).then_some((depth, index, cut))
        };
        let differing =
            (0..node.ranges.len()).filter(|&index| under.corners[index].x != over.corners[index].x);
        let (_, index, cut) = between
            .and_then(|(index, x)| valley(index, Some(x)))
            .or_else(|| {
                differing
                    .filter_map(|index| valley(index, None))
                    .max_by(|a, b| a.0.total_cmp(&b.0))
            })?;
        Some(self.split(node, index, cut))
    }

    fn split(&self, node: &Node, index: usize, cut: f64) -> Vec<Node> {
        let (mut low, mut high) = (node.clone(), node.clone());
        let members = &self.groups[self.group_of[index]].members;
        for &member in members {
            low.ranges[member].hi = if member >= index {
                low.ranges[member].hi.min(cut)
            } else {
                low.ranges[member].hi
            };
            high.ranges[member].lo = if member <= index {
                high.ranges[member].lo.max(cut)
            } else {
                high.ranges[member].lo
            };
        }
        [low, high]
            .into_iter()
            .filter(|child| {
                members
                    .iter()
                    .all(|&k| child.ranges[k].lo < child.ranges[k].hi)
            })
            .collect()
    }
}
