//! A number for each station.

use crate::number::Interval;

/// For this many rows or fewer, testing whether they are consecutive costs more than a block copy saves.
const FEW_ROWS: usize = 8;

/// A number for each station, stored once while they are all the same.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    /// Empty while `span` is a single point.
    values: Vec<f64>,
    len: usize,
    /// From the least value to the greatest.
    pub span: Interval,
}

impl Default for Column {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            len: 0,
            span: Interval::new(f64::INFINITY, f64::NEG_INFINITY),
        }
    }
}

impl FromIterator<f64> for Column {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut column = Self::default();
        column.extend(values);
        column
    }
}

impl Extend<f64> for Column {
    #[inline]
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        let mut values = values.into_iter();
        while self.values.is_empty() {
            // A run of the one value so far is only counted.
            let (common, mut run) = (self.span.is_point().then_some(self.span.lo), 0);
            let other = values.find(|&x| {
                run += usize::from(Some(x) == common);
                Some(x) != common
            });
            self.len += run;
            match other {
                Some(x) => self.push(x),
                None => return,
            }
        }
        self.values.extend(values);
        for &x in &self.values[self.len..] {
            if !self.span.contains(x) {
                self.span = self.span.hull(x.into());
            }
        }
        self.len = self.values.len();
    }
}

impl Column {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn push(&mut self, x: f64) {
        if !self.span.contains(x) {
            if self.span.is_point() {
                self.values = vec![self.span.lo; self.len];
            }
            self.span = self.span.hull(x.into());
        }
        self.len += 1;
        if !self.values.is_empty() {
            self.values.push(x);
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> f64 {
        self.values.get(row).copied().unwrap_or(self.span.lo)
    }

    /// Copies the first of `rows` into `out`.
    #[inline]
    pub fn gather(&self, rows: &[u32], out: &mut [f64]) {
        let rows = &rows[..out.len()];
        if self.values.is_empty() {
            out.fill(self.span.lo);
        } else if rows.len() > FEW_ROWS && are_consecutive(rows) {
            out.copy_from_slice(&self.values[rows[0] as usize..][..out.len()]);
        } else {
            out.iter_mut()
                .zip(rows)
                .for_each(|(out, &row)| *out = self.values[row as usize]);
        }
    }
}

/// `rows` must not be empty.
#[inline]
fn are_consecutive(rows: &[u32]) -> bool {
    let first = rows[0];
    let ends_agree = rows[rows.len() - 1] == first + rows.len() as u32 - 1;
    // Unlike `all`, a fold has no early exit, and so runs in vector instructions.
    ends_agree
        && rows
            .iter()
            .zip(first..)
            .fold(true, |so_far, (&row, next)| so_far & (row == next))
}
