//! Formulas as a list of distinct nodes, children first.
//!
//! Every traversal is a loop over the list, so the shape of the input never controls the stack depth,
//! and a definition used twice is stored once.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::op::{Binary, Test, Unary};
use super::table::{List, Reading, Table};

pub(crate) type Id = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a float.
    Number(u64),
    /// The real number π, which derivative rules need. The `pi` that users type is the nearest float.
    Pi,
    Window,
    /// A definition or a parameter; the graph's owner knows which.
    Name(u32),
    Unary(Unary, Id),
    Binary(Binary, [Id; 2]),
    /// The two sides of the test, then the branches for when it holds and when it does not.
    If(Test, [Id; 4]),
    /// A reading of an attached table. It is what an `Interp` is lowered to.
    Lookup(u32, Reading, Id),

    // The rest stand only in a formula as typed. `lower.rs` removes them, so no tape sees one.
    /// An attached list.
    List(u32),
    /// The argument, then the two lists.
    Interp(Reading, [Id; 3]),
    /// The index of a sum: its attached label, and its two ends.
    Index(u32, [Id; 2]),
    /// The index, then the term.
    Sum([Id; 2]),
}

/// What a node refers to that is too large to be part of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Attachment {
    List(List),
    Table(Arc<Table>),
    Label(Arc<str>),
}

impl Attachment {
    #[inline]
    pub fn table(&self) -> &Table {
        match self {
            Self::Table(table) => table,
            _ => unreachable!("a lookup refers to a table"),
        }
    }
}

impl Node {
    pub fn children(&self) -> &[Id] {
        match self {
            Self::Unary(_, x) | Self::Lookup(.., x) => std::slice::from_ref(x),
            Self::Binary(_, ids) | Self::Index(_, ids) | Self::Sum(ids) => ids,
            Self::Interp(_, ids) => ids,
            Self::If(_, ids) => ids,
            _ => &[],
        }
    }

    pub fn map(self, mut f: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Unary(op, x) => Self::Unary(op, f(x)),
            Self::Binary(op, ids) => Self::Binary(op, ids.map(f)),
            Self::If(test, ids) => Self::If(test, ids.map(f)),
            Self::Lookup(table, reading, x) => Self::Lookup(table, reading, f(x)),
            Self::Interp(reading, ids) => Self::Interp(reading, ids.map(f)),
            Self::Index(label, ids) => Self::Index(label, ids.map(f)),
            Self::Sum(ids) => Self::Sum(ids.map(f)),
            leaf => leaf,
        }
    }
}

/// Where the nodes of a formula went.
pub(crate) type Mapping = FxHashMap<Id, Id>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    varies: Vec<bool>,
    index: FxHashMap<Node, Id>,
    attachments: Vec<Attachment>,
}

impl Graph {
    /// An empty graph, for nodes that refer to these.
    pub fn with_attachments(attachments: &[Attachment]) -> Self {
        Self {
            attachments: attachments.into(),
            ..Self::default()
        }
    }

    pub fn attachments(&self) -> &[Attachment] {
        &self.attachments
    }

    /// Returns the number by which nodes refer to it.
    pub fn attach(&mut self, attachment: Attachment) -> u32 {
        let known = self
            .attachments
            .iter()
            .position(|known| *known == attachment);
        known.unwrap_or_else(|| {
            self.attachments.push(attachment);
            self.attachments.len() - 1
        }) as u32
    }

    pub fn list(&self, attachment: u32) -> &List {
        match &self.attachments[attachment as usize] {
            Attachment::List(list) => list,
            _ => unreachable!("a list node refers to a list"),
        }
    }

    pub fn table(&self, attachment: u32) -> &Table {
        self.attachments[attachment as usize].table()
    }

    pub fn label(&self, attachment: u32) -> &str {
        match &self.attachments[attachment as usize] {
            Attachment::Label(label) => label,
            _ => unreachable!("an index refers to a label"),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id as usize]
    }

    /// Whether the node depends on the window.
    pub fn varies(&self, id: Id) -> bool {
        self.varies[id as usize]
    }

    pub fn find(&self, node: Node) -> Option<Id> {
        self.index.get(&node).copied()
    }

    /// Adds the node exactly as given.
    pub fn push(&mut self, node: Node) -> Id {
        *self.index.entry(node).or_insert_with(|| {
            let varies =
                node == Node::Window || node.children().iter().any(|&c| self.varies[c as usize]);
            self.varies.push(varies);
            self.nodes.push(node);
            self.nodes.len() as Id - 1
        })
    }

    pub fn number(&mut self, x: f64) -> Id {
        self.push(Node::Number((x + 0.0).to_bits()))
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        if let Node::Number(bits) = self.node(id) {
            Some(f64::from_bits(bits))
        } else {
            None
        }
    }

    pub fn is(&self, id: Id, x: f64) -> bool {
        self.as_number(id) == Some(x)
    }

    /// For a `min`, `max`, `abs` or `if`: what is negative on one side of its switch and positive on the other.
    pub fn margin(&mut self, id: Id) -> Option<Id> {
        match self.node(id) {
            Node::Unary(Unary::Abs, x) => Some(x),
            Node::Binary(Binary::Min | Binary::Max, [a, b]) | Node::If(_, [a, b, ..]) => {
                Some(self.push(Node::Binary(Binary::Sub, [a, b])))
            }
            _ => None,
        }
    }

    /// The nodes under `roots`, children first, not looking below those where `stop` holds.
    pub fn walk(&self, roots: &[Id], stop: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut seen = vec![0u64; self.len().div_ceil(64)];
        let mut stack: SmallVec<[Id; 32]> = roots.into();
        let mut found = Vec::new();
        while let Some(id) = stack.pop() {
            let word = &mut seen[id as usize / 64];
            let bit = 1 << (id % 64);
            if *word & bit == 0 {
                *word |= bit;
                found.push(id);
                if !stop(id) {
                    stack.extend_from_slice(self.nodes[id as usize].children());
                }
            }
        }
        found.sort_unstable();
        found
    }

    pub fn under(&self, roots: &[Id]) -> Vec<Id> {
        self.walk(roots, |_| false)
    }

    /// Copies all of `other` in as written, with each name replaced by `name`. Returns where each node went.
    pub fn import(&mut self, other: &Self, mut name: impl FnMut(&mut Self, u32) -> Id) -> Vec<Id> {
        let mut map: Vec<Id> = Vec::with_capacity(other.len());
        let attached: Vec<u32> = other
            .attachments
            .iter()
            .map(|attachment| self.attach(attachment.clone()))
            .collect();
        for &node in &other.nodes {
            let id = match node.map(|child| map[child as usize]) {
                Node::Name(k) => name(self, k),
                Node::List(list) => self.push(Node::List(attached[list as usize])),
                Node::Index(label, ends) => self.push(Node::Index(attached[label as usize], ends)),
                Node::Lookup(table, reading, x) => {
                    self.push(Node::Lookup(attached[table as usize], reading, x))
                }
                plain => self.push(plain),
            };
            map.push(id);
        }
        map
    }

    /// The number of symbols in `root` when it is written out, saturating.
    pub fn written_size(&self, root: Id) -> usize {
        let mut sizes = FxHashMap::<Id, usize>::default();
        for id in self.under(&[root]) {
            let size = self
                .node(id)
                .children()
                .iter()
                .fold(1usize, |n, c| n.saturating_add(sizes[c]));
            sizes.insert(id, size);
        }
        sizes[&root]
    }
}
