//! Runs a tape on plain intervals.

use crate::expr::{Binary, Reading, Table, Test, Unary};
use crate::number::Interval;
use crate::tape::{Lane, Number};

impl Number for Interval {
    fn constant(x: f64) -> Self {
        x.into()
    }

    fn pi() -> Self {
        Self::PI
    }

    #[inline(always)]
    fn unary(op: Unary, x: &Self) -> Self {
        op.enclose(*x)
    }

    #[inline(always)]
    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        op.enclose(*a, *b)
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        table.enclose(reading, *x)
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        test.enclose(*a, *b, *x, *y)
    }
}

impl Lane<3> for Interval {
    #[inline(always)]
    fn fields(self) -> [f64; 3] {
        [self.lo, self.hi, if self.partial { 1.0 } else { 0.0 }]
    }

    #[inline(always)]
    fn from_fields([lo, hi, partial]: [f64; 3]) -> Self {
        Self::new(lo, hi).partial_if(partial != 0.0)
    }
}

/// An interval that is empty at a pole, and not only outside a domain.
#[derive(Clone)]
pub(super) struct Strict(pub Interval);

impl Number for Strict {
    fn constant(x: f64) -> Self {
        Self(x.into())
    }

    fn pi() -> Self {
        Self(Interval::PI)
    }

    fn unary(op: Unary, x: &Self) -> Self {
        let pole = (op.singular_at_zero() && x.0.is_zero())
            || (matches!(op, Unary::Log1p | Unary::Factorial) && x.0.hi == -1.0);
        Self(if pole {
            Interval::EMPTY
        } else {
            op.enclose(x.0)
        })
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        let pole = (op == Binary::Div && b.0.is_zero())
            || (op == Binary::Pow(0) && a.0.is_zero() && b.0.hi < 0.0);
        Self(if pole {
            Interval::EMPTY
        } else {
            op.enclose(a.0, b.0)
        })
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        Self(table.enclose(reading, x.0))
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        Self(test.enclose(a.0, b.0, x.0, y.0))
    }
}

/// An interval on which every test that is in doubt counts as tied.
#[derive(Clone)]
pub(super) struct Tied(pub Interval);

impl Number for Tied {
    fn constant(x: f64) -> Self {
        Self(x.into())
    }

    fn pi() -> Self {
        Self(Interval::PI)
    }

    fn unary(op: Unary, x: &Self) -> Self {
        let at_tie = |end: f64| Interval::point(end).partial_if(x.0.partial);
        Self(op.enclose(match op {
            Unary::Floor => at_tie(x.0.hi),
            Unary::Ceil => at_tie(x.0.lo),
            _ => x.0,
        }))
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        Self(op.enclose(a.0, b.0))
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        Self(match reading {
            Reading::Slope => table
                .segment(table.segment_after(x.0.hi))
                .slope
                .partial_if(x.0.partial),
            Reading::Value => table.enclose(reading, x.0),
        })
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        let holds = test.decide(a.0, b.0).unwrap_or(!test.strict);
        let taken = if holds { x } else { y };
        Self(taken.0.partial_if(a.0.partial || b.0.partial))
    }
}
