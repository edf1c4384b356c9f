//! The numbers of several stations as one, so that a tape runs on all of them in vector instructions.
//!
//! Each lane gets the very bits that it would get alone, so a proof may rest on a bundle. The solvers' batches in
//! `lanes.rs` are faster still, but round their own way.

use std::marker::PhantomData;

use multiversion::multiversion;

use super::program::Number;
use crate::expr::{Binary, Reading, Table, Test, Unary};

/// Lanes in a bundle: four of the widest vectors, which are then in flight together.
pub(crate) const BUNDLE: usize = 32;
/// With fewer stations than this, it is quicker to take them one by one.
pub(crate) const LEAST_BUNDLE: usize = 8;

/// A number that is held in `FIELDS` floats. Its common operations should be inlined and call nothing.
pub(crate) trait Lane<const FIELDS: usize>: Number + Copy {
    fn fields(self) -> [f64; FIELDS];
    fn from_fields(fields: [f64; FIELDS]) -> Self;
}

impl Lane<1> for f64 {
    #[inline(always)]
    fn fields(self) -> [f64; 1] {
        [self]
    }

    #[inline(always)]
    fn from_fields([x]: [f64; 1]) -> Self {
        x
    }
}

/// [`BUNDLE`] numbers, stored field by field.
#[derive(Clone, Copy)]
pub(crate) struct Bundle<T, const FIELDS: usize> {
    fields: [[f64; BUNDLE]; FIELDS],
    number: PhantomData<T>,
}

/// A bundle whose lane `k` is the expression. A closure would not get the caller's vector instructions.
macro_rules! each_lane {
    ($k:ident => $value:expr) => {{
        let mut bundle = Bundle {
            fields: [[0.0; BUNDLE]; FIELDS],
            number: PhantomData,
        };
        for $k in 0..BUNDLE {
            bundle.set($k, $value);
        }
        bundle
    }};
}

impl<T: Lane<FIELDS>, const FIELDS: usize> Bundle<T, FIELDS> {
    /// The first `len` lanes are `number(lane)`, and the others repeat the last of those.
    pub fn from_fn(len: usize, number: impl Fn(usize) -> T) -> Self {
        each_lane!(k => number(k.min(len - 1)))
    }

    /// The same number in every lane.
    #[inline(always)]
    pub fn splat(number: T) -> Self {
        each_lane!(k => number)
    }

    #[inline(always)]
    pub fn lane(&self, k: usize) -> T {
        let mut fields = [0.0; FIELDS];
        for (field, lanes) in fields.iter_mut().zip(&self.fields) {
            *field = lanes[k];
        }
        T::from_fields(fields)
    }

    #[inline(always)]
    fn set(&mut self, k: usize, number: T) {
        for (lanes, field) in self.fields.iter_mut().zip(&number.fields()) {
            lanes[k] = *field;
        }
    }
}

impl<T: Lane<FIELDS>, const FIELDS: usize> Number for Bundle<T, FIELDS> {
    #[inline(always)]
    fn constant(x: f64) -> Self {
        Self::splat(T::constant(x))
    }

    fn pi() -> Self {
        Self::splat(T::pi())
    }

    fn unary(op: Unary, x: &Self) -> Self {
        unary(op, x)
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        binary(op, a, b)
    }

    fn choice(test: Test, operands: [&Self; 4]) -> Self {
        each_lane!(k => T::choice(test, operands.map(|operand| operand.lane(k)).each_ref()))
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        each_lane!(k => T::lookup(table, reading, &x.lane(k)))
    }
}

/// Each common operator is named in its loop, so that the loop is compiled for it alone.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2+fma"))]
fn unary<T: Lane<FIELDS>, const FIELDS: usize>(
    op: Unary,
    x: &Bundle<T, FIELDS>,
) -> Bundle<T, FIELDS> {
    match op {
        Unary::Neg => each_lane!(k => T::unary(Unary::Neg, &x.lane(k))),
        Unary::Powi(-1) => each_lane!(k => T::unary(Unary::Powi(-1), &x.lane(k))),
        Unary::Powi(2) => each_lane!(k => T::unary(Unary::Powi(2), &x.lane(k))),
        Unary::Exp => each_lane!(k => T::unary(Unary::Exp, &x.lane(k))),
        Unary::Sin => each_lane!(k => T::unary(Unary::Sin, &x.lane(k))),
        Unary::Cos => each_lane!(k => T::unary(Unary::Cos, &x.lane(k))),
        _ => each_lane!(k => T::unary(op, &x.lane(k))),
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2+fma"))]
fn binary<T: Lane<FIELDS>, const FIELDS: usize>(
    op: Binary,
    a: &Bundle<T, FIELDS>,
    b: &Bundle<T, FIELDS>,
) -> Bundle<T, FIELDS> {
    match op {
        Binary::Add => each_lane!(k => T::binary(Binary::Add, &a.lane(k), &b.lane(k))),
        Binary::Sub => each_lane!(k => T::binary(Binary::Sub, &a.lane(k), &b.lane(k))),
        Binary::Mul => each_lane!(k => T::binary(Binary::Mul, &a.lane(k), &b.lane(k))),
        Binary::Div => each_lane!(k => T::binary(Binary::Div, &a.lane(k), &b.lane(k))),
        _ => each_lane!(k => T::binary(op, &a.lane(k), &b.lane(k))),
    }
}
