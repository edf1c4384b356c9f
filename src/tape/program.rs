//! The instruction list, and running it on one station.

use multiversion::multiversion;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::expr::{Attachment, Binary, Graph, Id, Node, Reading, Table, Test, Unary};

/// What a tape can run on.
pub(crate) trait Number: Clone {
    fn constant(x: f64) -> Self;
    fn pi() -> Self;
    fn unary(op: Unary, x: &Self) -> Self;
    fn binary(op: Binary, a: &Self, b: &Self) -> Self;
    /// The two sides of the test, then the two branches.
    fn choice(test: Test, operands: [&Self; 4]) -> Self;
    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self;
}

impl Number for f64 {
    fn constant(x: f64) -> Self {
        x
    }

    fn pi() -> Self {
        std::f64::consts::PI
    }

    #[inline(always)]
    fn unary(op: Unary, x: &Self) -> Self {
        op.value(*x)
    }

    #[inline(always)]
    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        op.value(*a, *b)
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        table.value(reading, *x)
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        test.pick(*a, *b, *x, *y)
    }
}

/// One instruction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// Its children are registers.
    pub node: Node,
    /// The register that it writes.
    pub target: u32,
}

/// Straight-line code for several outputs. A register is reused once its value is dead, so that a
/// batch stays in the first-level cache.
#[derive(Debug)]
pub(crate) struct Tape {
    /// The leaves, which keep the first registers to themselves.
    pub inputs: Vec<Node>,
    pub(super) steps: Vec<Step>,
    pub outputs: Vec<u32>,
    pub(super) registers: usize,
    /// Those of its graph, for the tables that it reads.
    pub(super) attachments: Vec<Attachment>,
}

impl Tape {
    pub fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let (leaves, inner): (Vec<Id>, Vec<Id>) = graph
            .under(outputs)
            .into_iter()
            .partition(|&id| graph.node(id).children().is_empty());
        let mut last_use = FxHashMap::default();
        for &id in &inner {
            last_use.extend(graph.node(id).children().iter().map(|&child| (child, id)));
        }
        for id in leaves.iter().chain(outputs) {
            last_use.remove(id);
        }
        let mut register: FxHashMap<Id, u32> = leaves.iter().copied().zip(0..).collect();
        let mut registers = leaves.len();
        let mut free = Vec::new();
        let mut steps = Vec::with_capacity(inner.len());
        for id in inner {
            let node = graph.node(id);
            let target = free.pop().unwrap_or_else(|| {
                registers += 1;
                registers as u32 - 1
            });
            steps.push(Step {
                node: node.map(|child| register[&child]),
                target,
            });
            register.insert(id, target);
            for child in node.children() {
                if last_use.get(child) == Some(&id) {
                    last_use.remove(child);
                    free.push(register[child]);
                }
            }
        }
        let inputs = leaves.iter().map(|&id| graph.node(id)).collect();
        Self {
            inputs,
            steps,
            outputs: outputs.iter().map(|id| register[id]).collect(),
            registers,
            attachments: graph.attachments().into(),
        }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// Runs the tape and hands `read` a way to get each output.
    pub fn run_with<T: Number, R>(
        &self,
        window: T,
        parameter: impl Fn(usize) -> T,
        read: impl FnOnce(&dyn Fn(usize) -> T) -> R,
    ) -> R {
        let mut registers = SmallVec::<[T; 32]>::new();
        registers.reserve(self.registers);
        let unused = T::constant(0.0);
        registers.extend((0..self.registers).map(|k| match self.inputs.get(k) {
            Some(&Node::Number(bits)) => T::constant(f64::from_bits(bits)),
            Some(&Node::Name(k)) => parameter(k as usize),
            Some(Node::Pi) => T::pi(),
            Some(_) => window.clone(),
            None => unused.clone(),
        }));
        execute(self, &mut registers);
        read(&|k| registers[self.outputs[k] as usize].clone())
    }

    /// The first `N` outputs.
    pub fn run<T: Number, P: Copy + Into<T>, const N: usize>(
        &self,
        window: T,
        parameters: &[P],
    ) -> [T; N] {
        self.run_with(
            window,
            |k| parameters[k].into(),
            |output| std::array::from_fn(output),
        )
    }
}

/// Directed rounding needs a fused multiply-add, which is a slow call unless the instruction may be used.
#[multiversion(targets("x86_64+avx2+fma"))]
fn execute<T: Number>(tape: &Tape, registers: &mut [T]) {
    for &Step { node, target } in &tape.steps {
        let at = |register: u32| &registers[register as usize];
        registers[target as usize] = match node {
            Node::Unary(op, x) => T::unary(op, at(x)),
            Node::Binary(op, [a, b]) => T::binary(op, at(a), at(b)),
            Node::If(test, operands) => T::choice(test, operands.map(at)),
            Node::Lookup(table, reading, x) => {
                T::lookup(tape.attachments[table as usize].table(), reading, at(x))
            }
            _ => continue,
        };
    }
}
