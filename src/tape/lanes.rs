//! Runs a tape on many stations at once: instructions outside, a cache-sized block inside, and the
//! widest vector instructions that the processor has.

use std::cell::{Cell, RefCell};

use multiversion::multiversion;

use super::program::{Step, Tape};
use crate::expr::{Binary, GammaPart, Node, Unary};
use crate::number::{gamma_kernel, kernel, sigmoid};

/// Floats in a vector: as many as the widest instructions take.
const LANES: usize = 8;
/// Vectors in a full block: a kilobyte a register.
const BLOCK: usize = 16;

/// A tape with more registers runs one vector at a time, or its block would outgrow the cache.
const MAX_BLOCK_REGISTERS: usize = 1024;
/// So does a batch of this many stations at most, which would leave most of a block idle.
const FEW_STATIONS: usize = 4 * LANES;

type Vector = [f64; LANES];

thread_local! {
    static REGISTERS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Tape {
    /// Fills `outputs` for each of `windows`. `parameter(k, start, column)` writes parameter `k` of the
    /// stations from `start` on.
    pub fn run_batch<const N: usize>(
        &self,
        windows: &[f64],
        parameter: impl Fn(usize, usize, &mut [f64]),
        mut outputs: [&mut [f64]; N],
    ) {
        let vectors = if self.registers > MAX_BLOCK_REGISTERS || windows.len() <= FEW_STATIONS {
            1
        } else {
            BLOCK
        };
        let width = vectors * LANES;
        REGISTERS.with_borrow_mut(|store| {
            let needed = self.registers * width;
            if store.len() < needed + LANES {
                store.resize(needed + LANES, 0.0);
            }
            let aligned = store.as_ptr().align_offset(size_of::<Vector>()).min(LANES);
            let registers = &mut store[aligned..][..needed];
            for (block, windows) in windows.chunks(width).enumerate() {
                let start = block * width;
                let count = windows.len();
                for (leaf, register) in self.inputs.iter().zip(registers.chunks_exact_mut(width)) {
                    if block == 0 {
                        // Spare lanes hold ones, which no operation is slow on.
                        let (vectors, _) = register.as_chunks_mut();
                        vectors.fill(match *leaf {
                            Node::Number(bits) => [f64::from_bits(bits); LANES],
                            Node::Pi => [std::f64::consts::PI; LANES],
                            _ => [1.0; LANES],
                        });
                    }
                    match *leaf {
                        Node::Name(k) => parameter(k as usize, start, &mut register[..count]),
                        Node::Window => register[..count].copy_from_slice(windows),
                        _ => {}
                    }
                }
                let all = registers.as_chunks_mut().0;
                if vectors == 1 {
                    execute::<1>(self, all.as_chunks_mut().0)
                } else {
                    execute::<BLOCK>(self, all.as_chunks_mut().0)
                }
                for (output, &register) in outputs.iter_mut().zip(&self.outputs) {
                    output[start..][..count]
                        .copy_from_slice(&registers[register as usize * width..][..count]);
                }
            }
        });
    }
}

/// Applies a scalar expression to every lane of its operands.
macro_rules! each_lane {
    ($out:ident, $($x:ident),+ => $value:expr) => {
        for (k, out) in $out.iter().enumerate() {
            $(let $x = $x[k].get();)+
            let mut result = [0.0; LANES];
            for (lane, result) in result.iter_mut().enumerate() {
                $(let $x = $x[lane];)+
                *result = $value;
            }
            out.set(result);
            // Keeps the compiler from vectorizing this outer loop as well, with slow strided loads.
            std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
        }
    };
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn execute<const VECTORS: usize>(tape: &Tape, registers: &mut [[Vector; VECTORS]]) {
    let registers = Cell::from_mut(registers).as_slice_of_cells();
    let at = |register: u32| registers[register as usize].as_array_of_cells();
    for &Step { node, target } in &tape.steps {
        let out = at(target);
        match node {
            Node::Unary(op, x) => {
                let x = at(x);
                match op {
                    Unary::Neg => each_lane!(out, x => -x),
                    Unary::Abs => each_lane!(out, x => x.abs()),
                    Unary::Sqrt => each_lane!(out, x => x.sqrt()),
                    Unary::Exp => each_lane!(out, x => kernel::exp(x)),
                    Unary::Ln => each_lane!(out, x => kernel::ln(x)),
                    Unary::Logistic => each_lane!(out, x => sigmoid::logistic(x, kernel::exp)),
                    Unary::Powi(-1) => each_lane!(out, x => 1.0 / x),
                    Unary::Powi(2) => each_lane!(out, x => x * x),
                    Unary::Powi(n @ -8..=8) if n != 0 => {
                        each_lane!(out, x => x);
                        for _ in 1..n.abs() {
                            each_lane!(out, out, x => out * x);
                        }
                        if n < 0 {
                            each_lane!(out, out => 1.0 / out);
                        }
                    }
                    _ => each_lane!(out, x => op.value(x)),
                }
            }
            Node::Binary(op, [a, b]) => {
                let (a, b) = (at(a), at(b));
                match op {
                    Binary::Add => each_lane!(out, a, b => a + b),
                    Binary::Sub => each_lane!(out, a, b => a - b),
                    Binary::Mul => each_lane!(out, a, b => a * b),
                    Binary::Div => each_lane!(out, a, b => a / b),
                    Binary::Min => each_lane!(out, a, b => Binary::Min.value(a, b)),
                    Binary::Max => each_lane!(out, a, b => Binary::Max.value(a, b)),
                    Binary::Gamma(GammaPart::Cdf) => {
                        for (k, out) in out.iter().enumerate() {
                            out.set(gamma_kernel::gammainc(a[k].get(), b[k].get()));
                        }
                    }
                    Binary::Gamma(GammaPart::Density(n)) => {
                        for (k, out) in out.iter().enumerate() {
                            out.set(gamma_kernel::density(a[k].get(), n, b[k].get()));
                        }
                    }
                    Binary::Gamma(part) => each_lane!(out, a, b => part.value(a, b)),
                    Binary::Pow(n) => {
                        each_lane!(out, a => kernel::ln(a));
                        each_lane!(out, out, b => kernel::exp(out * (b - f64::from(n))));
                        // A negative base, 0⁰ and 1^∞ come out as NaN, and are done one by one.
                        if out
                            .iter()
                            .any(|v| v.get().iter().fold(false, |nan, y| nan | y.is_nan()))
                        {
                            each_lane!(out, out, a, b => if out.is_nan() { op.value(a, b) } else { out });
                        }
                    }
                }
            }
            Node::If(test, [a, b, x, y]) => {
                let (a, b, x, y) = (at(a), at(b), at(x), at(y));
                each_lane!(out, a, b, x, y => test.pick(a, b, x, y));
            }
            Node::Lookup(table, reading, x) => {
                let table = tape.attachments[table as usize].table();
                let x = at(x);
                each_lane!(out, x => table.value(reading, x));
            }
            _ => {}
        }
    }
}
